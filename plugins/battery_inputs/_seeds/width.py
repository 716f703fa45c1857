"""How many bits a source's seed has, which tells a narrow seed from one that is cut short."""

import hashlib
from dataclasses import dataclass

import numpy as np

from battery.plugin import BatteryError, Source
from battery_inputs._seeds.reseeder import Heads, Reseeder, seed_array

WIDEST_SEED = 256
_USUAL_BITS = 64
_OVERFLOWS = ("OverflowError", "TypingError")
_BASE = 100  # small but not degenerate, and the first of a pair that only bit 0 tells apart
_LOWEST_PROBED = _BASE.bit_length()


@dataclass(frozen=True)
class Width:
    bits: int
    reason: str  # completes "Seeds of 32 bits are judged: ..."


def seed_width(reseeder: Reseeder, count: int, given: int | None = None) -> Width:
    """Find out how many bits of a source's seed should be judged.

    Parameters:
        reseeder: The source's reseeder.
        count: How many values are enough to tell two streams apart.
        given: The width that the user gave, if any.

    Returns:
        An object with the width in `bits`, and the `reason` for it as a clause.

    Raises:
        BatteryError: The given width is more than can be passed to the source.
    """
    source, widest = reseeder.source, reseeder.widest_seed
    if given:
        if widest and given > widest:
            raise BatteryError(f"{source.label()} is given seeds of at most {widest} bits.")
        return Width(given, "that width was given")
    if declared := source.declared_seed_bits():
        return Width(min(declared, WIDEST_SEED), f"{source.name} declares that width")
    picked = min(_picked_bits(source), WIDEST_SEED)
    most = max(_USUAL_BITS, picked)
    # One bit more shows whether wider seeds are refused.
    accepted, used = _probe(reseeder, range(most - 1, most if widest else most + 1), count)
    if used < most:
        lower = _probe(reseeder, range(_LOWEST_PROBED, most - 1), count)
        accepted, used = max(accepted, lower[0]), max(used, lower[1])
    if accepted < most + (not widest):
        # A limit such as 10^9 leaves most of its top bit's seeds refused.
        edge = reseeder.read(seed_array([(15 << accepted) // 16 | 1, (1 << accepted) + 1]), count)
        refusal = edge.troubles.get((1 << accepted) + 1)
        # That a seed does not fit a machine word says nothing of how much of it should count.
        overflows = (
            accepted >= _USUAL_BITS - 1 and refusal and refusal.reason.startswith(_OVERFLOWS)
        )
        if used == accepted or not overflows:
            return Width(accepted - (not edge.is_whole[0]), "the source refuses wider ones")
    if used >= most:
        return Width(most, "no more can be passed" if widest else "for more, give --seed-bits")
    # The usual 32 bits of `pick_seed` are nobody's claim, so a signed integer's 31 will do.
    if used >= (picked - 1 if picked == 32 else picked):
        advice = "If it should have more, give --seed-bits"
        return Width(used, f"the source takes wider ones, but cuts them to that. {advice}")
    return Width(picked, "the source declares no width, and is run on seeds that wide")


def _picked_bits(source: Source) -> int:
    hashes = (hashlib.sha256(bytes([number])).digest()[:16] for number in range(32))
    return max(source.pick_seed(int.from_bytes(entropy)) for entropy in hashes).bit_length()


def _probe(reseeder: Reseeder, bits: range, count: int) -> tuple[int, int]:
    """The widths up to the highest of `bits` that is accepted, and up to the highest that works.

    A bit works if it changes the stream, and leaves bit 0 as telling as it was. Parsers that
    saturate, and floats that round, fail the second test.
    """
    tops = [0, *(1 << bit for bit in bits)]
    wide = [top + _BASE + odd for top in tops for odd in (0, 1)]
    heads = reseeder.read(seed_array(wide), count)
    accepted = used = _LOWEST_PROBED
    for place, bit in enumerate(bits, 1):
        even, odd = 2 * place, 2 * place + 1
        if heads.is_whole[even] or heads.is_whole[odd]:
            accepted = bit + 1
            is_idle = _are_equal(heads, 0, even) or _are_equal(heads, 1, odd)
            is_blurred = _are_equal(heads, even, odd) and not _are_equal(heads, 0, 1)
            used = used if is_idle or is_blurred else accepted
    return accepted, used


def _are_equal(heads: Heads, first: int, second: int) -> bool:
    are_whole = heads.is_whole[first] and heads.is_whole[second]
    return bool(are_whole) and np.array_equal(heads.values[first], heads.values[second])
