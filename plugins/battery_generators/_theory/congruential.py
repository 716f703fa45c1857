"""The theory of x -> a x + c mod m (Knuth, volume 2, sections 3.2.1.2 and 3.3.3)."""

from fractions import Fraction
from functools import lru_cache
from itertools import islice, pairwise
from math import gcd
from typing import NamedTuple

from battery.plugin import Table
from battery_generators._congruence import Congruence
from battery_generators._theory.numbers import (
    LARGEST_BITS,
    UndeterminedError,
    factor,
    is_prime,
    order,
    product,
    split_coprime,
    unit_exponent,
)
from battery_generators._theory.spectral import spectral_table
from battery_generators._theory.tables import Facts, condition_table, fact_table

_MOST_LISTED = 1 << 14
_NO_SHAPE = "the cycle is too long to list, and is no union of a few residue classes"


def congruential_tables(step: Congruence, state: int) -> list[Table]:
    if step.m > 2**LARGEST_BITS:
        return [fact_table("Cycle", [("not determined", f"m is above 2^{LARGEST_BITS}")])]
    return [
        fact_table("Cycle", _cycle_facts(step, state)),
        condition_table("Conditions for the longest period", _conditions(step, state)),
        fact_table("Density", _density(step, state)),
        fact_table("Serial correlation", _correlation(step, state)),
        spectral_table([step.a], step.m, is_affine=step.c != 0),
    ]


def _reach(step: Congruence, stride: int) -> tuple[int, int]:
    """The modulus within which a state cycles, and its tail, from the size of its first step.

    After n steps it has moved by stride * (1 + a + ... + a^(n-1)).
    """
    return split_coprime(step.m // gcd(stride, step.m), step.a)


@lru_cache
def _period_within(a: int, reach: int) -> int:
    """The least n for which `reach` divides 1 + a + ... + a^(n-1)."""
    unit = Congruence(a % reach, 1 % reach, reach)
    multiple = factor(reach) + unit_exponent(reach)
    return order(unit, multiple, Congruence.power, lambda power: power.c == 0)


def period(step: Congruence, state: int) -> int:
    return _period_within(step.a, _reach(step, step(state) - state)[0])


def _cycle_facts(step: Congruence, state: int) -> Facts:
    yield "modulus", step.m
    yield "tail", _reach(step, step(state) - state)[1]
    yield "period", period(step, state)
    yield "longest period", _period_within(step.a, _reach(step, gcd(step.a - 1, step.c))[0])


def _conditions(step: Congruence, state: int) -> list[tuple[str, bool | None]]:
    a, c, m = step
    if c:
        return [
            ("c and m are coprime", gcd(c, m) == 1),
            ("every prime factor of m divides a - 1", split_coprime(m, a - 1)[0] == 1),
            ("4 divides a - 1 if it divides m", m % 4 != 0 or a % 4 == 1),
        ]
    if step.is_binary and m >= 16:
        return [("the seed is odd", state % 2 == 1), ("a mod 8 is 3 or 5", a % 8 in (3, 5))]
    if is_prime(m):
        wording = "the seed is not 0", "a is a primitive root of the prime m"
    else:
        wording = "the seed and m are coprime", "a has the largest order of any number mod m"
    return list(zip(wording, [gcd(state, m) == 1, _has_largest_order(a, m)], strict=True))


def _has_largest_order(a: int, m: int) -> bool | None:
    try:
        largest = unit_exponent(m)
        if m % 8 == 0:  # no unit generates all the others: Carmichael's function is halved there
            twos = (m & -m).bit_length() - 1
            largest[2] = max(twos - 2, unit_exponent(m >> twos)[2])
    except UndeterminedError:
        return None
    whole = product(largest)
    return gcd(a, m) == 1 and all(pow(a, whole // prime, m) != 1 for prime in +largest)


class _Cycle(NamedTuple):
    """All the numbers below m that are one of `residues` mod `spacing`, but for `missing`."""

    residues: list[int]
    spacing: int
    missing: int | None = None


@lru_cache(maxsize=1)
def _cycle(step: Congruence, state: int) -> _Cycle:
    reach, tail = _reach(step, step(state) - state)
    length, state = period(step, state), step.power(tail)(state)
    a, c, m = step
    # These settle a full period, every multiplier mod 2^b, and most mod 10^d.
    for part in 1, gcd(reach, 4 * (a + 1)), gcd(reach, 400):
        count, spacing = _period_within(a, part), m // reach * part
        if count * (reach // part) == length:
            return _Cycle(sorted(x % spacing for x in islice(step.orbit(state), count)), spacing)
    if length == m - 1:  # m is prime, and only the fixed point is left out
        return _Cycle([0], 1, missing=c * pow(1 - a, -1, m) % m)
    if length <= _MOST_LISTED:
        return _Cycle(sorted(islice(step.orbit(state), length)), m)
    raise UndeterminedError(_NO_SHAPE)


def _density(step: Congruence, state: int) -> Facts:
    yield "share of values reached", period(step, state) / step.m
    residues, spacing, missing = _cycle(step, state)
    values = residues + [residues[0] + spacing] * (spacing < step.m)
    if missing is not None and 0 < missing < step.m - 1:
        values = [missing - 1, missing + 1]
    if gap := max((high - low for low, high in pairwise(values)), default=0):
        yield "largest gap", gap
        yield "largest gap over m", gap / step.m


def _correlation(step: Congruence, state: int) -> Facts:
    a, c, m = step
    yield "Greenberger's estimate", float(Fraction(m * m - 6 * c * (m - c), a * m * m))
    yield "its error bound", a / m
    residues, spacing, missing = _cycle(step, state)
    n, total, squares, products = 0, 0, 0, 0
    per_class = m // spacing
    indices, index_squares = _power_sums(per_class)
    for residue in residues:
        # The class holds x = residue + spacing * i. What follows x is linear in i, mod m.
        slope, start = a * spacing % m, step(residue)
        floors, weighted_floors, _ = _floor_sums(slope, start, m, per_class)
        followers = slope * indices + start * per_class - m * floors
        weighted = slope * index_squares + start * indices - m * weighted_floors
        n += per_class
        total += residue * per_class + spacing * indices
        squares += residue * (residue * per_class + 2 * spacing * indices)
        squares += spacing**2 * index_squares
        products += residue * followers + spacing * weighted
    if missing is not None:
        n, total = n - 1, total - missing
        squares, products = squares - missing**2, products - missing**2
    if n > 1:
        yield "exact over the cycle", (n * products - total**2) / (n * squares - total**2)


def _power_sums(n: int) -> tuple[int, int]:
    """The sums of i and of i^2 over i < n."""
    return n * (n - 1) // 2, n * (n - 1) * (2 * n - 1) // 6


def _floor_sums(a: int, b: int, m: int, n: int) -> tuple[int, int, int]:
    """The sums of q, i q and q^2 over i < n, where q = (a i + b) // m, by Euclid's algorithm."""
    descent = []
    while n:
        top = (a % m * (n - 1) + b % m) // m
        descent.append((a // m, b // m, n, top))
        a, b, m, n = m, m - b % m - 1, a % m, top  # count the same points by rows, not columns
    plain = weighted = squared = 0
    for slope, offset, n, top in reversed(descent):
        last, (indices, index_squares) = n - 1, _power_sums(n)
        plain, weighted, squared = (
            last * top - plain,
            (top * last * n - squared - plain) // 2,
            last * top * top - 2 * weighted - plain,
        )
        squared += slope**2 * index_squares + 2 * slope * offset * indices + offset**2 * n
        squared += 2 * (slope * weighted + offset * plain)
        weighted += slope * index_squares + offset * indices
        plain += slope * indices + offset * n
    return plain, weighted, squared
