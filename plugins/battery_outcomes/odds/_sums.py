"""Notices whole numbers that are plainly not meant to be equally likely, such as sums of dice."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery.plugin import Reading

_WIDEST_RANGE = 200
_PLAINLY_UNEVEN, _PLAUSIBLE = 1e-4, 1e-4
_MOST_DICE = 12


def weights_objection(values: NDArray[Any], reading: Reading) -> str:
    """A failure of equal odds would rest on our own guess, unless the user gave the range."""
    if reading.limits or "range" not in reading.guesses or values.dtype.kind not in "iu":
        return ""
    least, most = int(values.min()), int(values.max())
    if not 2 <= most - least < _WIDEST_RANGE:
        return ""
    counts = np.bincount((values - values.min()).astype(np.intp))
    if _fit(counts, np.ones(len(counts))) > _PLAINLY_UNEVEN:
        return ""
    is_in_doubt = any("--range" in doubt or "--bits" in doubt for doubt in reading.doubts)
    if not (found := _as_sums(counts, least)) and not (is_in_doubt and _tails_off(counts)):
        return ""
    like, weights = found or ("", f"{least}=W,...,{most}=W")
    return (
        f"The values from {least} to {most} are far from equally common{like}, and no odds are "
        f"stated. If they are not meant to be equally likely, give --weights {weights}. "
        "If they are, give their range with --range."
    )


def _fit(counts: NDArray[Any], weights: NDArray[Any]) -> float:
    deviance = 2 * special.kl_div(counts, counts.sum() * weights / weights.sum()).sum()
    return float(special.chdtrc(len(counts) - 1, deviance))


def _tails_off(counts: NDArray[Any]) -> bool:
    """Whether the values grow rare toward an end, so that the data cannot show where it is."""
    reach = max(1, len(counts) // 6)
    return bool(min(counts[:reach].mean(), counts[-reach:].mean()) < counts.mean() / 2.5)


def _as_sums(counts: NDArray[Any], least: int) -> tuple[str, str] | None:
    """The fewest dice whose sum fits, in words and as weights."""
    middle = 2 * least + 2 * np.average(np.arange(len(counts)), weights=counts)
    for dice in range(2, _MOST_DICE + 1):
        for faces in range(2, _WIDEST_RANGE // dice):
            ways = np.ones(1)
            for _ in range(dice):
                ways = np.convolve(ways, np.ones(faces))
            first = round((middle - len(ways) + 1) / 2)
            before, after = least - first, first + len(ways) - least - len(counts)
            is_usual = first in (0, dice) or 2 * first == 1 - len(ways)
            is_within = is_usual and min(before, after) >= 0
            if is_within and _fit(np.pad(counts, (before, after)), ways) > _PLAUSIBLE:
                pairs = ",".join(f"{first + n}={way:.0f}" for n, way in enumerate(ways))
                return f", as are the sums of {dice} dice with {faces} faces", pairs
    return None
