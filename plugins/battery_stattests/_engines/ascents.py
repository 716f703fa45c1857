"""The law of runs up, when ties continue a run."""

import math


def log_run_chance(length: int, skip_bits: int) -> float:
    """The logarithm of the chance that `length` numbers never go down: 1 / length! without ties."""
    step = 2.0 ** (skip_bits - 32)
    if length > 1000:  # where the logarithms of gamma are precise enough
        ties = math.lgamma(1 / step + length) - math.lgamma(1 / step) + length * math.log(step)
    else:
        ties = sum(math.log1p(i * step) for i in range(length))
    return ties - math.lgamma(length + 1)
