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
    """A way of storing a table. `--format NAME` chooses it, if its first bytes do not."""

    needs_seeking: ClassVar[bool] = False  # a pipe is then saved to a temporary file first

    def recognises(self, head: bytes) -> bool:
        """Whether data that starts with these bytes, 4,096 at most, is surely in this format."""
        return False

    @abstractmethod
    def read(self, file: BinaryIO, reading: Reading) -> DataTable:
        """The table in a file, which is already unpacked. Raise `reading.error` if it is bad."""


class Kind(Plugin):
    """What a fair outcome is, such as a draw or a token. Its fields are the keys that it takes."""

    # True if one outcome may take up several columns, as a lottery draw does.
    spans_columns: ClassVar[bool] = False

    @abstractmethod
    def read(self, field: FieldData) -> Feed:
        """Check the cells, and turn them into values that are uniform if the outcomes are fair."""

    @classmethod
    def guess(cls, field: FieldData) -> Self | None:
        """This kind, if `field.sample` plainly holds it and the user has named none."""
        return None

    @classmethod
    def objection(cls, values: NDArray[Any], reading: Reading) -> str:
        """If the first whole numbers of a source seem to be of this kind, the flag to give."""
        return ""

    def is_outcome(self, text: str) -> bool:
        """Whether this text is surely an outcome, and so no heading and no missing value."""
        return False

    def choose(self, columns: Sequence[Column], first: Column | None) -> Sequence[Column]:
        """Those of the columns that hold such outcomes. `first` is one that the user named."""
        return [first] if first else columns

    def fair(self, words: RandomWords, values: int | None, told: Mapping[str, Any]) -> Any:
        """An array of fair outcomes, for `battery calibrate`, that gives about so many `values`.

        `words(count)` gives random 64-bit words. `told` has the command's `range`, as a pair of
        ends, and its `length`, `sorted`, `hand` and `bits`.
        """
        raise BatteryError(f"The kind {self.name} makes no fair data to calibrate with.")
