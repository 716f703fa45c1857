"""The tables in which theory is shown. `battery analyze --json` makes keys of their wording."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from battery.plugin import Table
from battery_generators._theory.numbers import UndeterminedError

Cell = int | float | str
Facts = Iterable[tuple[str, Cell]]

_MOST_STEPS = 1 << 14


class Step(Protocol):
    def __call__(self, state: int, /) -> int: ...


def fact_table(title: str, facts: Facts) -> Table:
    """Where `facts` gives up, the table keeps what came before and says why."""
    rows: list[Sequence[Cell]] = []
    try:
        for fact in facts:
            rows.append(fact)
    except UndeterminedError as obstacle:
        rows.append(("not determined", str(obstacle)))
    return Table(title=title, columns=["quantity", "value"], rows=rows)


def condition_table(title: str, conditions: Iterable[tuple[str, bool | None]]) -> Table:
    wording = {True: "yes", False: "no", None: "not determined"}
    rows = [(condition, wording[holds]) for condition, holds in conditions]
    return Table(title=title, columns=["condition", "holds"], rows=rows)


def followed_cycle(step: Step, state: int, modulus: int) -> Facts:
    """The tail and period of a map that has no theory, if its states soon repeat."""
    seen: dict[int, int] = {}
    steps = _MOST_STEPS // (1 + modulus.bit_length() // 128) ** 2
    while state not in seen:
        if len(seen) > steps:
            raise UndeterminedError(f"no state repeats in the first {steps:,} steps")
        seen[state] = len(seen)
        state = step(state)
    yield "tail", seen[state]
    yield "period", len(seen) - seen[state]
