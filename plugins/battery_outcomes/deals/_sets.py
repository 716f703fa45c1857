"""Gives an order back to hands whose order says nothing."""

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_outcomes.deals._pool import Pool
from battery_outcomes.deals._records import Block, Hands

LARGEST_WEIGHTED_SET = 12  # its orders are summed over all its subsets


def put_in_random_order(block: Block, sets: Hands, pool: Pool, mixer: np.random.Generator) -> None:
    """Each order gets the chance that it has, given the set. So a fair draw stays a fair draw."""
    weights = pool.weights if pool.is_weighted else np.empty(0)
    uniforms, mass = mixer.random(len(block.cells)), float(pool.masses.sum())
    _reorder(block.cells, block.bounds, np.array(sets, np.int64), weights, mass, uniforms)


@kernel
def _reorder(
    cells: NDArray[np.int32],
    bounds: NDArray[np.int64],
    sets: NDArray[np.int64],
    weights: NDArray[np.float64],
    mass: float,
    uniforms: NDArray[np.float64],
) -> None:
    ways, left = np.empty(1 << LARGEST_WEIGHTED_SET), np.empty(1 << LARGEST_WEIGHTED_SET)
    hand = np.empty(LARGEST_WEIGHTED_SET, np.int32)
    for draw in range(len(bounds) - 1):
        for index in range(len(sets)):
            start = bounds[draw] + sets[index, 0]
            size = min(bounds[draw] + sets[index, 1], bounds[draw + 1]) - start
            if not len(weights):
                for at in range(start + 1, start + size):
                    other = start + int(uniforms[at] * (at - start + 1))
                    cells[at], cells[other] = cells[other], cells[at]
                continue
            ways[0], left[0] = 1.0, mass
            for at in range(bounds[draw], start):
                left[0] -= weights[cells[at]]
            for item in range(size):
                hand[item] = cells[start + item]
            # The chance of drawing a subset first, over the product of its weights.
            for subset in range(1, 1 << size):
                ways[subset] = 0
                for item in range(size):
                    if subset >> item & 1:
                        rest = subset ^ 1 << item
                        ways[subset] += ways[rest] / left[rest]
                        left[subset] = left[rest] - weights[hand[item]]
            subset = (1 << size) - 1
            for at in range(start + size - 1, start - 1, -1):
                goal, rest = uniforms[at] * ways[subset], 0
                for item in range(size):
                    if subset >> item & 1 and goal >= 0:
                        rest, cells[at] = subset ^ 1 << item, hand[item]
                        goal -= ways[rest] / left[rest]
                subset = rest
