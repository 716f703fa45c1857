"""The kind `draws`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.plugin import BatteryError, Column, Feed, FieldData, Integer, Kind, Reading
from battery_outcomes._alphabets import Alphabet
from battery_outcomes.draws._undeclared import draw_objection

_USUAL_RECORDS = 1000


class Draws(Kind):
    """Rows of `draw` values without replacement, such as shuffles and lottery draws."""

    name: ClassVar[str] = "draws"
    spans_columns: ClassVar[bool] = True

    draw: Annotated[Integer, Field(ge=2, le=1 << 16)]
    alphabet: Alphabet | None = None

    def is_outcome(self, text: str) -> bool:
        return len(text) == 1 and text in (self.alphabet or "")

    @classmethod
    def objection(cls, values: NDArray[Any], reading: Reading) -> str:
        return draw_objection(values, reading)

    def choose(self, columns: Sequence[Column], first: Column | None) -> Sequence[Column]:
        from battery_outcomes.draws._columns import draw_columns

        return draw_columns(columns, first, self.draw, self.alphabet)

    def read(self, field: FieldData) -> Feed:
        from battery_outcomes.draws._reader import read_draws

        return read_draws(field, self.draw, self.alphabet)

    def fair(self, words: Callable[[int], Any], values: int | None, told: Mapping[str, Any]) -> Any:
        """By sorting random keys or, where repeats are rare, by drawing such rows again."""
        low, high = told["range"] or (0, 0)
        width, size = self.draw, high - low + 1
        if size < width:
            raise BatteryError("--draw K needs a --range of at least K values.")
        count = max(1, values // width) if values else _USUAL_RECORDS
        rows, again = np.empty((count, width), np.int64), np.ones(count, np.bool_)
        if width * width > size:
            rows, again = np.argsort(words(count * size).reshape(count, size))[:, :width], ~again
        while again.any():
            rows[again] = (words(again.sum() * width) % size).reshape(-1, width)
            again = (np.diff(np.sort(rows)) == 0).any(axis=1)
        return low + (np.sort(rows) if told["sorted"] else rows)
