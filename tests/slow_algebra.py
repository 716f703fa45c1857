"""Slow and obvious versions of the algebra on strings of bits."""

import numpy as np


def pack(bits):
    """Pack the last axis into uint64, high bit first."""
    bits = np.asarray(bits, np.uint8)
    padding = [(0, 0)] * (bits.ndim - 1) + [(0, -bits.shape[-1] % 64)]
    return np.packbits(np.pad(bits, padding), axis=-1).view(">u8").astype(np.uint64)


def slow_rank(matrix):
    basis = {}
    for packed in np.packbits(np.asarray(matrix, np.uint8), axis=1):
        row = int.from_bytes(packed.tobytes())
        while row.bit_length() in basis:
            row ^= basis[row.bit_length()]
        if row:
            basis[row.bit_length()] = row
    return len(basis)


def slow_jumps(bits):
    """Massey's algorithm, with polynomials as integers."""
    current, previous, last_jump, complexity, seen, jumps = 1, 1, -1, 0, 0, []
    for step, bit in enumerate(np.asarray(bits, int).tolist()):
        seen = seen << 1 | bit
        if (seen & current).bit_count() % 2:
            before, current = current, current ^ previous << (step - last_jump)
            if 2 * complexity <= step:
                jumps.append(step + 1 - 2 * complexity)
                previous, last_jump, complexity = before, step, step + 1 - complexity
    return jumps


def longest_run_of_ones(bits):
    return max(map(len, "".join(str(int(bit)) for bit in bits).split("0")))
