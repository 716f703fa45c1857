"""Counting repeats among millions of uint32 or uint64 keys, and among their spacings."""

from battery.kernels import kernel
from battery_stattests._engines.cells import Keys


def count_collisions(keys: Keys) -> int:
    """How many keys repeat an earlier one. `keys` is overwritten."""
    keys.sort()
    return int(_count_equal_neighbours(keys))


def count_repeated_spacings(keys: Keys, cells: int) -> int:
    """How many spacings repeat, with the keys on a circle of `cells`. `keys` is overwritten."""
    keys.sort()
    if keys[0] == keys[-1]:
        return max(0, len(keys) - 2)  # the one spacing that is not 0 may not fit a key
    around = cells - int(keys[-1]) + int(keys[0])
    _subtract_neighbours(keys)
    keys[-1] = around
    return count_collisions(keys)


@kernel
def _count_equal_neighbours(keys: Keys) -> int:
    count = 0
    for i in range(len(keys) - 1):
        count += keys[i] == keys[i + 1]
    return count


@kernel
def _subtract_neighbours(keys: Keys) -> None:
    for i in range(len(keys) - 1):
        keys[i] = keys[i + 1] - keys[i]
