"""Null distributions: each function turns an observation into a `Statistic` with true tails.

`p_value` follows TestU01: the right tail of a continuous law and, of a discrete one, the right
tail if that is the smaller, otherwise one less the left tail. Keyword arguments beyond those
named, such as `finding` and `details`, go to the `Statistic`.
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
