"""Primes, factors and orders."""

from functools import lru_cache


@lru_cache
def is_prime(number: int) -> bool:
    """The Baillie-PSW test: exact below 2^64, and with no known exception above."""
    from flint import fmpz

    return bool(fmpz(number).is_probable_prime())
