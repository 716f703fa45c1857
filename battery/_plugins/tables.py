"""The classes that formats of tables and kinds of outcome derive from."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, BinaryIO, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from battery._errors import BatteryError
from battery._plugins.base import Plugin
from battery._streams.feed import Feed
from battery._tables.reading import FieldData, Reading
from battery._tables.table import Column, DataTable

RandomWords = Callable[[int], NDArray[np.uint64]]


class Format(Plugin):
    """The base class of readers of tables, such as CSV or Parquet.

    A format is used if it recognises a file's first bytes, or if the user gives `--format NAME`.

    Attributes:
        needs_seeking: Set it if the reader must move about in the file. A pipe is then saved to a
            temporary file first.
    """

    needs_seeking: ClassVar[bool] = False

    def recognises(self, head: bytes) -> bool:
        """Say whether data that starts with `head` (up to 4,096 bytes) surely has this format."""
        return False

    @abstractmethod
    def read(self, file: BinaryIO, reading: Reading) -> DataTable:
        """Return the table that a file holds.

        Parameters:
            file: The open file. If it was compressed, it is already unpacked.
            reading: What the user said of the data, and the place for notes and doubts.

        Raises:
            BatteryError: The file is bad. Make the error with `reading.error`.
        """


class Kind(Plugin):
    """The base class of kinds of outcome, such as a lottery draw or a token.

    A kind says what a fair outcome is. Its pydantic fields are the keys that the user can give it,
    as in `--kind NAME:key=value`.

    Attributes:
        spans_columns: Set it if one outcome may take up several columns, as a lottery draw does.
    """

    spans_columns: ClassVar[bool] = False

    @abstractmethod
    def read(self, field: FieldData) -> Feed:
        """Check the cells of `field`, and turn them into values that are uniform if it is fair.

        Raises:
            BatteryError: A cell cannot be such an outcome. Make the error with `field.error`.
        """

    @classmethod
    def guess(cls, field: FieldData) -> Self | None:
        """Return this kind if `field.sample` plainly holds it, or else None.

        It is asked only if the user has named no kind.
        """
        return None

    @classmethod
    def objection(cls, values: NDArray[Any], reading: Reading) -> str:
        """Name the flag to give, if a source's first whole numbers seem to be of this kind.

        The default, an empty string, raises no objection to testing them as plain numbers.
        """
        return ""

    def is_outcome(self, text: str) -> bool:
        """Say whether `text` is surely an outcome, and so neither a heading nor a missing value."""
        return False

    def choose(self, columns: Sequence[Column], first: Column | None) -> Sequence[Column]:
        """Return those of a table's columns that hold such outcomes.

        Parameters:
            columns: The columns to choose from.
            first: The column that the user named, if any.
        """
        return [first] if first else columns

    def fair(self, words: RandomWords, values: int | None, told: Mapping[str, Any]) -> Any:
        """Return an array of fair outcomes, on which `battery calibrate` can try the tests.

        Parameters:
            words: A function that gives so many random 64-bit words.
            values: About how many values the outcomes should give.
            told: The command's `range`, as a pair of ends, and its `length`, `sorted`, `hand` and
                `bits`.

        Raises:
            BatteryError: The kind cannot make fair data. That is the default.
        """
        raise BatteryError(f"The kind {self.name} makes no fair data to calibrate with.")
