"""The kind `draws`."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery.plugin import Column, Feed, FieldData, Integer, Kind, Reading
from battery_outcomes._alphabets import Alphabet
from battery_outcomes._names import Counts, Names, Weights
from battery_outcomes.deals._pool import Pool, stated_pool
from battery_outcomes.draws._undeclared import draw_objection

if TYPE_CHECKING:
    from battery_outcomes.draws._reader import Told


class Draws(Kind):
    """Values drawn without replacement, as in shuffles, lotteries, shoes and hands of cards."""

    name: ClassVar[str] = "draws"
    spans_columns: ClassVar[bool] = True

    draw: Annotated[Integer, Field(ge=2, le=1 << 24)] | None = None
    alphabet: Alphabet | None = None
    weights: Weights | None = None
    pool: Counts | None = None
    decks: Annotated[Integer, Field(ge=1, le=1000)] | None = None
    group: str | int | None = None
    unordered: bool = False
    as_rows: bool = False  # even a few long draws, as the releases before 0.3.0 read them

    @model_validator(mode="after")
    def _is_a_draw(self) -> Self:
        if not (self.draw or self.pool or self.decks or self.group is not None):
            raise ValueError("say what one draw is, with --draw K or --group COLUMN")
        if (pool := self._pool) and self.alphabet:
            raise ValueError("--alphabet does not go with --pool, --decks or --weights")
        if pool and (self.draw or 0) > pool.total:
            raise ValueError(f"--draw takes {self.draw} values, but the pool has {pool.total}")
        return self

    @property
    def _pool(self) -> Pool | None:
        is_stated = self.pool or self.decks or self.weights
        return stated_pool(self.pool, self.decks, self.weights) if is_stated else None

    @cached_property
    def _names(self) -> Names:
        return Names(list(self.pool or self.weights or ()))

    def _told(self) -> "Told":
        from battery_outcomes.draws._reader import Told

        decks, is_grouped = (
            None if self.pool or self.weights else self.decks,
            self.group is not None,
        )
        return Told(
            self.draw, self.alphabet, self._pool, decks, is_grouped, self.unordered, self.as_rows
        )

    def is_outcome(self, text: str) -> bool:
        is_symbol = len(text) == 1 and text in (self.alphabet or "")
        return is_symbol or self._names.number(text) is not None

    @classmethod
    def objection(cls, values: NDArray[Any], reading: Reading) -> str:
        return draw_objection(values, reading)

    def choose(self, columns: Sequence[Column], first: Column | None) -> Sequence[Column]:
        from battery_outcomes.draws._columns import draw_columns

        return draw_columns(columns, first, self._told().sought())

    def read(self, field: FieldData) -> Feed:
        from battery_outcomes.draws._reader import read_draws

        return read_draws(field, self._told())

    def fair(self, words: Callable[[int], Any], values: int | None, told: Mapping[str, Any]) -> Any:
        from battery_outcomes.draws._fair import fair_draws

        return fair_draws(words, values, self.draw, self._pool, self.group, told)
