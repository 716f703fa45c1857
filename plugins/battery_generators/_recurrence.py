"""Linear recurrences x[n] = a[1] x[n-1] + ... + a[k] x[n-k] mod m: jumps, and values at speed.

A state is the last k values, oldest first.
"""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_generators._arithmetic import add_mod, divide, multiply_small, ratio
from battery_generators._base import MASK64, Blocks, exact_blocks, history_blocks, round_up

_LEAP = 256
_MOST_LEAPING_ORDER = 8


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
        """The values after a state. Their number is a function of `size` alone if m <= 2^64."""
        m, size = self.m, round_up(size, _LEAP)
        if m > 2**64:
            return exact_blocks(self.orbit(state), size, object)
        if m >= 2**32 or self.order > _MOST_LEAPING_ORDER:
            terms = np.array([(lag, a, ratio(a, m)) for lag, a in self.terms()], np.uint64)
            history = np.array(state, np.uint64)
            return history_blocks(_step, history, size, terms, np.uint64(m & MASK64))
        # Each value is computed from a state _LEAP places back, so neighbours are independent.
        leap = self.shift(_LEAP + self.order - 1)
        weights = np.array([(w, ratio(w, m)) for w in map(int, leap.coeffs() or [0])], np.uint64)
        history = np.fromiter(self.orbit(state), np.uint32, _LEAP + self.order - 1)
        return history_blocks(_leap, history, size, weights, np.uint64(m), with_history=True)


@kernel
def _step(terms: NDArray[np.uint64], m: np.uint64, known: int, x: NDArray[np.uint64]) -> None:
    for n in range(known, len(x)):
        total = np.uint64(0)
        for j in range(len(terms) - 1, -1, -1):  # the newest value is needed last
            past = x[np.uint64(n) - terms[j, 0]]
            total = add_mod(total, divide(past, terms[j, 1], terms[j, 2], m)[1], m)
        x[n] = total


@kernel
def _leap(weights: NDArray[np.uint64], m: np.uint64, known: int, x: NDArray[np.uint32]) -> None:
    for start in range(known, len(x), _LEAP):
        values = x[start : start + _LEAP]
        for i in range(len(values)):
            values[i] = 0
        for j in range(len(weights)):
            weight, scaled, past = weights[j, 0], weights[j, 1], x[start - known + j :]
            for i in range(len(values)):
                total = values[i] + multiply_small(np.uint64(past[i]), weight, scaled, m)
                values[i] = min(total, total - m)
