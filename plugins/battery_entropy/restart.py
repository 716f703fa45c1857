"""The restart tests of SP 800-90B, 3.1.4, on 1,000 restarts of 1,000 samples."""

import hashlib
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from battery.plugin import Estimate, Noise, Restart, RestartCheck

SIDE = 1000
_ALPHA = 1 - 0.99 ** (1 / (2 * SIDE))  # for each row and column


class Restarts(RestartCheck):
    """Checks that no value is too common, and that rows and columns keep half the entropy."""

    name = "sp800_90b_restart"
    restarts = samples = SIDE

    def run(
        self,
        matrix: NDArray[np.uint8],
        initial: float,
        estimate: Callable[[Sequence[Noise]], Sequence[Estimate]],
    ) -> Restart:
        (in_row, row, row_value), (in_column, column, column_value) = (
            _commonest(lines) for lines in (matrix, matrix.T)
        )
        commonest, cutoff = max(in_row, in_column), sanity_cutoff(initial)
        figures: Sequence[float | None] = (None, None)
        if commonest > cutoff:
            is_accepted = False
            where = f"Sample {column + 1:,} is {column_value} after {in_column:,} of the restarts"
            if in_row > in_column:
                where = f"After restart {row + 1:,}, {in_row:,} of the samples are {row_value}"
            finding = f"{where}, and {initial:.6g} bits a sample allow at most {cutoff:,}."
        else:
            rows, columns = estimate([Noise(matrix.ravel()), Noise(matrix.T.ravel())])
            figures = rows.min_entropy, columns.min_entropy
            worst = rows if rows.min_entropy <= columns.min_entropy else columns
            is_accepted = worst.min_entropy >= initial / 2
            reading = "Read restart by restart" if worst is rows else "Read across restarts"
            finding = (
                f"{reading}, the samples keep {worst.min_entropy:.6g} bits, "
                f"{'at least' if is_accepted else 'under'} half of {initial:.6g}. "
                f"{worst.finding}"
            )
        return Restart(
            sha256=hashlib.sha256(matrix.tobytes()).hexdigest(),
            initial=initial,
            commonest=commonest,
            cutoff=cutoff,
            rows=figures[0],
            columns=figures[1],
            is_accepted=is_accepted,
            finding=finding,
        )


def sanity_cutoff(entropy: float) -> int:
    """The greatest count of one value that a row or column may have.

    The standard's binomial law watches one value, and so rejects good sources. NIST's tool
    simulates the worst case, in which as many values as can be are the likeliest. This far into
    the tail, the sum of their chances gives the same cutoff without the simulation's noise.
    """
    chance, counts = 2**-entropy, np.arange(SIDE + 1)
    likeliest = math.floor(1 / chance)
    rest = max(0.0, 1 - likeliest * chance)
    exceeds = likeliest * bdtrc(counts, SIDE, chance) + bdtrc(counts, SIDE, rest)
    return int(np.argmax(exceeds <= _ALPHA))


def _commonest(lines: NDArray[np.uint8]) -> tuple[int, int, int]:
    """The greatest count of a value in a line, that line, and that value."""
    counts = np.array([np.bincount(line, minlength=256) for line in lines])
    line, value = divmod(int(counts.argmax()), 256)
    return int(counts[line, value]), line, value
