"""The birthday spacings test."""

import numpy as np
from scipy import special

from battery import laws
from battery.plugin import Statistic, Stream
from battery_stattests.diehard._repeated import Repeated, as_dieharder

_YEARS, _BIRTHDAYS = 100, 512
_CELLS = 6
_POISSON = _YEARS * np.exp(-2) * 2.0 ** np.arange(_CELLS) / special.factorial(np.arange(_CELLS))


class Birthdays(Repeated):
    """Draws 512 birthdays in a year of 2^24 days, and counts the spacings that occur twice.

    One repetition takes 100 such years. The number of repeated spacings in a year is nearly Poisson
    with a mean of 2, and chi-square compares the years with that distribution.

    Data:
        38,400 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 0`.
    """

    name = "diehard_birthdays"
    failure_means = "The numbers lie on a lattice, so equal spacings are too common or too rare."
    words = _YEARS * _BIRTHDAYS * 3 // 4

    def once(self, stream: Stream) -> list[Statistic]:
        octets = stream.read(self.words).astype("<u4", copy=False).view(np.uint8)
        low, middle, high = octets.reshape(-1, 3).T.astype(np.int32)
        days = np.sort((high << 16 | middle << 8 | low).reshape(_YEARS, _BIRTHDAYS))
        spacings = np.sort(np.diff(days, prepend=np.int32(0)))
        is_equal = np.pad(spacings[:, 1:] == spacings[:, :-1], ((0, 0), (2, 0)))
        is_new = is_equal[:, 2:] & ~is_equal[:, 1:-1]
        repeats = is_new.sum(axis=1)
        statistic = laws.chi_square(
            "chi_square",
            np.bincount(np.minimum(repeats, _CELLS - 1), minlength=_CELLS),
            [*_POISSON[:-1], _YEARS - _POISSON[:-1].sum()],
            minimum=5,
            x_label="spacings that recur",
            finding=f"On average {repeats.mean():g} spacings recur in a year, where 2 should.",
        )
        # dieharder overlooks a pair that directly follows another repeat in sorted order, and
        # leaves out the years with six repeats or more.
        is_pair = ~np.pad(is_equal[:, 3:], ((0, 0), (0, 1)))
        seen = repeats - (is_new & is_pair & is_equal[:, :-2]).sum(axis=1)
        excess = np.bincount(seen, minlength=_CELLS)[:_CELLS] - _POISSON
        return [as_dieharder(statistic, special.chdtrc(_CELLS - 1, np.sum(excess**2 / _POISSON)))]
