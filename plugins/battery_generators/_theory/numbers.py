"""Primes, factors and orders."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from math import gcd, prod
from typing import TypeVar

Factors = Counter[int]  # prime: exponent. `+` multiplies, and `|` takes the least common multiple.
Element = TypeVar("Element")

LARGEST_BITS = 2048
_SIEVED_BITS = 130  # a twentieth of a second at worst
_SMOOTH_BITS = 28


class UndeterminedError(Exception):
    """The answer would take too long. The message says what stands in the way."""


@lru_cache
def is_prime(number: int) -> bool:
    """The Baillie-PSW test: exact below 2^64, and with no known exception above."""
    from flint import fmpz

    return bool(fmpz(number).is_probable_prime())


def factor(number: int) -> Factors:
    return Counter(dict(_factor(number)))


@lru_cache(maxsize=1024)
def _factor(number: int) -> tuple[tuple[int, int], ...]:
    from flint import fmpz

    if number.bit_length() > LARGEST_BITS + 1:
        raise UndeterminedError(f"it needs the factors of a {number.bit_length()}-bit number")
    found: Factors = Counter()
    for part, exponent in fmpz(number).factor_smooth(_SMOOTH_BITS):
        if is_prime(int(part)):
            found[int(part)] += exponent
        elif part.bit_length() > _SIEVED_BITS:
            raise UndeterminedError(f"it needs the factors of a {part.bit_length()}-bit number")
        else:
            for prime, count in part.factor():
                found[int(prime)] += count * exponent
    return tuple(found.items())


def factor_power_less_one(base: int, exponent: int) -> Factors:
    """base^exponent - 1, split first into its cyclotomic parts."""
    from flint import fmpz_poly

    divisors = (d for d in range(1, exponent + 1) if exponent % d == 0)
    return sum((factor(int(fmpz_poly.cyclotomic(d)(base))) for d in divisors), Counter())


def unit_exponent(modulus: int) -> Factors:
    """A multiple of the order of every unit."""
    multiple: Factors = Counter()
    for prime, exponent in factor(modulus).items():
        multiple |= factor(prime - 1) + Counter({prime: exponent - 1})
    return multiple


def order(
    element: Element,
    multiple: Factors,
    power: Callable[[Element, int], Element],
    is_identity: Callable[[Element], bool],
) -> int:
    """The least n for which element^n is the identity, given a multiple of it."""
    parts = list(multiple.items())
    if len(parts) > 1:  # halving the primes spares a full power for each
        halves = Counter(dict(parts[::2])), Counter(dict(parts[1::2]))
        return prod(
            order(power(element, product(other)), own, power, is_identity)
            for own, other in (halves, halves[::-1])
        )
    least = 1
    for prime in multiple.elements():
        if is_identity(element):
            break
        element, least = power(element, prime), least * prime
    return least


def product(factors: Factors) -> int:
    return prod(prime**exponent for prime, exponent in factors.items())


def unit_order(unit: int, modulus: int) -> int:
    multiple = unit_exponent(modulus)
    return order(unit % modulus, multiple, lambda x, n: pow(x, n, modulus), lambda x: x == 1)


def split_coprime(number: int, other: int) -> tuple[int, int]:
    """The largest divisor coprime to `other`, and the power of `other` that holds the rest."""
    exponent = 0
    while (shared := gcd(number, other)) > 1:
        number, exponent = number // shared, exponent + 1
    return number, exponent
