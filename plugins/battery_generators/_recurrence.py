"""Linear recurrences x[n] = a[1] x[n-1] + ... + a[k] x[n-k] mod m: jumps, and values at speed.

A state is the last k values, oldest first.
"""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_generators._arithmetic import Word, add_mod, multiplication_for, ratio
from battery_generators._base import (
    MASK64,
    Blocks,
    dtype_for,
    exact_blocks,
    history_blocks,
    range_output,
    round_up,
)

_LEAP = 256
_MOST_LEAPING_ORDER = 8
_LEAST_RUN = 16


class Recurrence(NamedTuple):
    multipliers: tuple[int, ...]
    m: int

    @classmethod
    def of(cls, terms: Mapping[int, int], m: int) -> "Recurrence":
        """From the multiplier at each lag."""
        return cls(tuple(terms.get(lag, 0) % m for lag in range(1, max(terms) + 1)), m)

    @property
    def order(self) -> int:
        return len(self.multipliers)

    def terms(self) -> list[tuple[int, int]]:
        return [(lag, a) for lag, a in enumerate(self.multipliers, 1) if a]

    def orbit(self, state: Sequence[int]) -> Iterator[int]:
        """The values after a state."""
        past, terms = deque(state, self.order), self.terms()
        while True:
            past.append(sum(a * past[-lag] for lag, a in terms) % self.m)
            yield past[-1]

    def polynomial(self, modulus: int | None = None) -> Any:
        """The characteristic polynomial, z^k - a[1] z^(k-1) - ... - a[k]."""
        from flint import fmpz_mod_poly_ctx

        return fmpz_mod_poly_ctx(modulus or self.m)([-a for a in self.multipliers[::-1]] + [1])

    def shift(self, steps: int) -> Any:
        """z^steps mod the polynomial. Its coefficients weigh a state into a value that far on."""
        polynomial = self.polynomial()
        return (polynomial.context().gen() % polynomial).pow_mod(steps, polynomial)

    def shifted(self, state: Sequence[int], shift: Any) -> list[int]:
        k = self.order
        values = [*state, *islice(self.orbit(state), k - 1)]
        product = shift * shift.context()(values[::-1])
        return [int(product[2 * k - 2 - i]) for i in range(k)]

    def jump(self, state: Sequence[int], steps: int) -> list[int]:
        return self.shifted(state, self.shift(steps)) if steps else list(state)

    def blocks(self, state: Sequence[int], size: int) -> Blocks:
        """The values after a state. For any m up to 2^64, blocks have the same length."""
        m, size = self.m, round_up(size, _LEAP)
        if m > 2**64:
            return exact_blocks(self.orbit(state), size, object)
        dtype, is_dense = dtype_for(range_output(m)), self.order <= _MOST_LEAPING_ORDER
        if is_dense:
            # Each value is computed from a state _LEAP places back, so that neighbours are
            # independent.
            known = _LEAP + self.order - 1
            weights = self.shift(known).coeffs() or [0]
            terms = [(known - j, int(weight)) for j, weight in enumerate(weights)]
            history = np.fromiter(self.orbit(state), dtype, known)
        else:
            terms, history = self.terms()[::-1], np.array(state, dtype)
        table = np.array([(lag, a, ratio(a, m)) for lag, a in terms], np.uint64)
        run = min(terms[-1][0], _LEAP)
        extend = (_by_runs if run >= _LEAST_RUN else _one_by_one)(multiplication_for(m))
        arguments = table, np.uint64(m & MASK64), run
        return history_blocks(extend, history, size, *arguments, with_history=is_dense)


@cache
def _one_by_one(multiply: Any) -> Any:
    @kernel
    def extend(terms: NDArray[np.uint64], m: Word, _run: int, known: int, x: NDArray[Any]) -> None:
        for n in range(known, len(x)):
            total = np.uint64(0)
            for j in range(len(terms)):
                past = np.uint64(x[np.uint64(n) - terms[j, 0]])
                total = add_mod(total, multiply(past, terms[j, 1], terms[j, 2], m), m)
            x[n] = total

    return extend


@cache
def _by_runs(multiply: Any) -> Any:
    """No value in a run depends on another, so each term is added to a whole run at once."""

    @kernel
    def extend(terms: NDArray[np.uint64], m: Word, run: int, known: int, x: NDArray[Any]) -> None:
        for start in range(known, len(x), run):
            values = x[start : start + run]
            for i in range(len(values)):
                values[i] = 0
            for j in range(len(terms)):
                a, scaled, past = terms[j, 1], terms[j, 2], x[start - np.int64(terms[j, 0]) :]
                for i in range(len(values)):
                    term = multiply(np.uint64(past[i]), a, scaled, m)
                    values[i] = add_mod(np.uint64(values[i]), term, m)

    return extend
