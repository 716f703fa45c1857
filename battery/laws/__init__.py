"""Functions that turn what a test observed into a `Statistic`, one for each distribution.

The distribution, or law, is the one that the observation has if the source is truly random. Each
function works out both of its tails, which the verdict uses, and keeps their size where they are
too small for a float.

All but `pool_cells` take the statistic's `name` first. Keyword arguments beyond those named, such
as `finding` and `details`, are passed on to the `Statistic`.

`p_value` follows TestU01. For a continuous distribution it is the right tail. For a discrete one it
is the right tail if that is the smaller, and otherwise 1 minus the left tail, but at least 0.5.
"""

from battery.laws._anderson_darling import anderson_darling, anderson_darling_value, two_level
from battery.laws._chi_square import chi_square, chi_square_value, pool_cells
from battery.laws._simple import binomial, discrete, from_log_tails, normal, poisson

__all__ = [
    "anderson_darling",
    "anderson_darling_value",
    "binomial",
    "chi_square",
    "chi_square_value",
    "discrete",
    "from_log_tails",
    "normal",
    "poisson",
    "pool_cells",
    "two_level",
]
