"""The period and lattice of linear recurrences (Knuth, volume 2, section 3.2.2)."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from math import gcd, lcm, prod

from battery.plugin import Table
from battery_generators._recurrence import Recurrence
from battery_generators._theory.numbers import (
    LARGEST_BITS,
    Factors,
    UndeterminedError,
    factor,
    factor_power_less_one,
    is_prime,
    order,
)
from battery_generators._theory.spectral import LAST_DIMENSION, spectral_table
from battery_generators._theory.tables import Facts, condition_table, fact_table

_MOST_ORDER = 607

State = Sequence[int]


def recurrence_tables(recurrence: Recurrence, *states: State, stride: int = 1) -> list[Table]:
    """Several states run side by side, as a word's bits do. A value takes `stride` steps."""
    tables = [fact_table("Cycle", _cycle_facts(recurrence, states, stride))]
    if recurrence.m <= 2**LARGEST_BITS:
        tables.append(condition_table("Conditions for the longest period", _conditions(recurrence)))
        tables += [_lattice_table(recurrence)] if recurrence.m > 2 else []
    return tables


def combined_tables(parts: Sequence[Recurrence], states: Sequence[State]) -> list[Table]:
    """A difference of recurrences with coprime moduli is close to one with their product.

    See L'Ecuyer, "Combined multiple recursive random number generators" (1996).
    """
    periods = [period(part, state) for part, state in zip(parts, states, strict=True)]
    m = prod(part.m for part in parts)
    weights = [m // part.m * pow(m // part.m, -1, part.m) for part in parts]
    multipliers = [
        sum(a * weight for a, weight in zip(at_lag, weights, strict=True)) % m
        for at_lag in zip(*(part.multipliers for part in parts), strict=True)
    ]
    facts = [("tail", 0), ("period", lcm(*periods))]
    facts += [(f"period of part {number}", length) for number, length in enumerate(periods, 1)]
    conditions = [
        (f"part {number} has period m^k - 1", length == part.m**part.order - 1)
        for number, (part, length) in enumerate(zip(parts, periods, strict=True), 1)
    ]
    return [
        fact_table("Cycle", facts),
        condition_table("Conditions for the longest period", conditions),
        spectral_table(multipliers, m),
    ]


def period(recurrence: Recurrence, *states: State) -> int:
    multiple, polynomial = _period_multiple(recurrence), recurrence.polynomial()
    cycling = [recurrence.jump(state, _longest_tail(recurrence)) for state in states]
    return order(
        recurrence.shift(1),
        multiple,
        lambda shift, exponent: shift.pow_mod(exponent, polynomial),
        lambda shift: shift.is_one() or all(recurrence.shifted(s, shift) == s for s in cycling),
    )


def _longest_tail(recurrence: Recurrence) -> int:
    is_invertible = gcd(recurrence.multipliers[-1], recurrence.m) == 1
    return 0 if is_invertible else recurrence.order * recurrence.m.bit_length()


def _tail(recurrence: Recurrence, state: State, length: int) -> int:
    if not (bound := _longest_tail(recurrence)):
        return 0
    starts = state, recurrence.jump(state, length)
    early, late = ([*start, *islice(recurrence.orbit(start), bound)] for start in starts)
    return max((n + 1 for n in range(bound) if early[n] != late[n]), default=0)


@lru_cache
def _degrees(recurrence: Recurrence, prime: int) -> list[int]:
    """The degree of each irreducible factor of the polynomial, once for each time it divides."""
    if recurrence.order > _MOST_ORDER or recurrence.m**recurrence.order > 2 ** (2 * LARGEST_BITS):
        raise UndeterminedError("the state is too large")
    factors = recurrence.polynomial(prime).factor()[1]
    return [part.degree() for part, count in factors for _ in range(count)]


def _period_multiple(recurrence: Recurrence) -> Factors:
    multiple: Factors = Counter()
    for prime, exponent in factor(recurrence.m).items():
        degrees = _degrees(recurrence, prime)
        # Repeated factors and powers of the prime each lengthen the period by powers of the prime.
        multiple |= Counter({prime: exponent - 1 + (len(degrees) - 1).bit_length()})
        for degree in set(degrees):
            multiple |= factor_power_less_one(prime, degree)
    return multiple


@lru_cache
def _longest_period(recurrence: Recurrence) -> int:
    return period(recurrence, [0] * (recurrence.order - 1) + [1])


def _cycle_facts(recurrence: Recurrence, states: Sequence[State], stride: int) -> Facts:
    length = period(recurrence, *states)
    yield "tail", -(-max(_tail(recurrence, state, length) for state in states) // stride)
    for name, steps in ("period", length), ("longest period", _longest_period(recurrence)):
        yield name, steps // gcd(steps, stride)


def _conditions(recurrence: Recurrence) -> list[tuple[str, bool | None]]:
    """A power of two is judged by its lowest bit, whose period the others multiply."""
    m, k = recurrence.m, recurrence.order
    prime = 2 if m.bit_count() == 1 else m
    if not is_prime(prime):
        return [("m is a prime or a power of 2", False)]
    reduced = Recurrence(tuple(a % prime for a in recurrence.multipliers), prime)
    is_irreducible = is_primitive = None
    try:
        is_irreducible = _degrees(reduced, prime) == [k]
        is_primitive = (
            is_irreducible
            and reduced.multipliers[-1] != 0
            and _longest_period(reduced) == prime**k - 1
        )
    except UndeterminedError:
        pass
    return [
        ("m is a prime or a power of 2", True),
        (f"the characteristic polynomial is irreducible mod {prime}", is_irreducible),
        (f"it is primitive, for a period of {prime}^{k} - 1 mod {prime}", is_primitive),
    ]


def _lattice_table(recurrence: Recurrence) -> Table:
    if recurrence.order < LAST_DIMENSION:
        return spectral_table(recurrence.multipliers, recurrence.m)
    # Up to the order, tuples fill the whole grid. Beyond it, the recurrence is itself a relation.
    squares = (min(a, recurrence.m - a) ** 2 for a in recurrence.multipliers)
    facts = [("dimension", recurrence.order + 1), ("ν² at most", 1 + sum(squares))]
    return fact_table("Spectral bound", facts)


def bit_columns(words: Sequence[int], bits: int) -> list[list[int]]:
    """The sequence of each bit of some words, without repeats."""
    return list(map(list, {tuple(word >> bit & 1 for word in words) for bit in range(bits)}))
