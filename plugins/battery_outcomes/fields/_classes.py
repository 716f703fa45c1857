"""Sorts the values of a series into a few classes, which can be counted against another's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery_outcomes.fields._panels import Block, Panel, Series

_MOST_PLACES = 8  # of a draw or a token. Of a longer one, those at its two ends are taken
_MOST_RANGES = 16


@dataclass(frozen=True)
class Classes:
    """One way to look at a series. Each name completes a sentence about it: "is 6"."""

    series: int
    label: str
    names: Sequence[str]
    place: int
    code: Callable[[NDArray[Any]], NDArray[Any]]
    is_exact: bool = False  # each class is one outcome
    is_ordered: bool = False

    def __len__(self) -> int:
        return len(self.names)

    def codes(self, block: Block) -> NDArray[np.intp]:
        """A row that has no value gets the code after the last class."""
        codes = self.code(block.values[self.series][:, self.place]).astype(np.intp)
        return np.where(block.present[self.series], codes, len(self))

    def saying(self, code: int) -> str:
        return f"{self.label} {self.names[code]}"


def classes_of(panel: Panel, finest: int) -> list[Classes]:
    """No more than `finest` outcomes are told apart."""
    found = []
    for number, series in enumerate(panel.series):
        width, half = series.width, _MOST_PLACES // 2
        places = (
            range(width) if width <= _MOST_PLACES else [*range(half), *range(width - half, width)]
        )
        for place in places:
            spelt = getattr(series.records, "places", range(1, width + 1))[place]
            label = f"place {spelt} of {series.label}" if width > 1 else series.label
            found += [
                Classes(number, label, names, place, code, **traits)
                for names, code, traits in _ways(series, place, finest)
            ]
    return found


def _ways(series: Series, place: int, finest: int) -> list[tuple[list[str], Any, dict[str, bool]]]:
    size, count, is_named = series.size, min(finest, _MOST_RANGES), series.records is not None
    is_named = is_named and isinstance(series.name(0), str) and series.name(0)[0] in "'\""
    if series.output.kind == "reals":
        cuts = np.quantile(series.first, np.arange(1, count) / count)
        edges = np.unique([float(f"{cut:.4g}") for cut in cuts])
        spans = [f"is above {low:g} and at most {high:g}" for low, high in pairwise(edges)]
        names = [f"is at most {edges[0]:g}", *spans, f"is above {edges[-1]:g}"]
        return [(names, edges.searchsorted, {"is_ordered": True})]
    if series.output.kind == "floats" and not series.records:
        names = [f"is from {n / count:.3g} to {(n + 1) / count:.3g}" for n in range(count)]
        if series.is_dealt:
            names = [
                f"is in part {n + 1} of {count} of what was left to draw" for n in range(count)
            ]
        return [(names, lambda x: np.minimum(x * (count / size), count - 1), {"is_ordered": True})]
    if size <= finest:
        own = getattr(series.records, "symbols", None)
        names = [f"is {name!r}" for name in own[place]] if own else []
        names = names or [f"is {series.name(value)}" for value in range(size)]
        return [(names, np.asarray, {"is_exact": True, "is_ordered": not is_named})]
    if (chances := series.chances) is not None:
        apart, table = np.argsort(-chances, kind="stable")[: finest - 1], np.full(size, finest - 1)
        table[apart] = np.arange(finest - 1)
        return [([*(f"is {series.name(n)}" for n in apart), "is a rarer outcome"], table.take, {})]
    step = -(-size // count)
    ends = [(start, min(size, start + step) - 1) for start in range(0, size, step)]
    ranges = [f"is from {series.name(start)} to {series.name(end)}" for start, end in ends]
    if series.output.size > size:
        ranges = [
            f"has its lowest 64 bits in range {n + 1} of {len(ends)}" for n in range(len(ends))
        ]
    firsts = [range(n, size, count)[:2] for n in range(count)]
    steps = [f"is {', '.join(map(series.name, first))} and so on" for first in firsts]
    return [
        (ranges, lambda x: x.astype(np.uint64) // np.uint64(step), {"is_ordered": not is_named}),
        (steps, lambda x: x.astype(np.uint64) % np.uint64(count), {}),
    ]
