"""Infers the range of whole numbers, without letting a missing value redefine it quietly."""

from collections.abc import Iterator
from dataclasses import dataclass

from battery_inputs._declared import WIDEST_WORD, Reading

MACHINE_WIDTHS = (8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096)
# A range is ruled out if a fair sample would come nearer to one of its ends, but for this chance.
_LEAST_CHANCE = 1e-5
_DICE = (6, 12, 20)
_WIDEST_SMALL_SAMPLE = 4
_LONGEST_SHOWN = 256


@dataclass(frozen=True)
class _Candidate:
    low: int
    high: int
    is_usual: bool = True


def _candidates(widest: int) -> Iterator[_Candidate]:
    for bits in range(1, widest + 2):
        yield _Candidate(0, 2**bits - 1, bits <= _WIDEST_SMALL_SAMPLE or bits in MACHINE_WIDTHS)
        if bits <= 8:
            yield _Candidate(1, 2**bits)
        if bits in MACHINE_WIDTHS:
            yield _Candidate(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    for digits in range(1, 20):
        yield from (_Candidate(0, 10**digits - 1), _Candidate(1, 10**digits))
        yield _Candidate(0, 10**digits)
    yield from (_Candidate(1, faces) for faces in _DICE)
    yield _Candidate(0, 5)  # a die, as x % 6


def _fits(candidate: _Candidate, least: int, most: int, count: int) -> bool:
    if least < candidate.low or most > candidate.high:
        return False
    size = candidate.high - candidate.low + 1
    unseen = max(least - candidate.low, candidate.high - most)
    return (1 - unseen / size) ** count >= _LEAST_CHANCE


def _narrowest(least: int, most: int, count: int) -> _Candidate | None:
    candidates = sorted(
        _candidates(max(most, -least).bit_length()),
        key=lambda candidate: (not candidate.is_usual, candidate.high - candidate.low),
    )
    return next((c for c in candidates if _fits(c, least, most, count)), None)


def customary_range(least: int, most: int, count: int) -> tuple[int, int] | None:
    """The narrowest one that the values could fill, be it a signed one of any width."""
    half = 1 << max(most, ~least).bit_length()
    if least < 0 and _fits(_Candidate(-half, half - 1), least, most, count):
        return -half, half - 1
    return (found.low, found.high) if (found := _narrowest(least, most, count)) else None


def infer_range(least: int, most: int, count: int, reading: Reading) -> tuple[int, int]:
    """The narrowest customary range that `count` values from `least` to `most` could fill."""
    if (widest := max(most, ~least).bit_length()) > WIDEST_WORD:
        raise reading.error(f"its values have {widest:,} bits, and the limit is {WIDEST_WORD:,}.")
    seen = f"The values run from {least} to {most}"
    if widest > _LONGEST_SHOWN:
        seen = f"The values have up to {widest} bits"
    if least == most:
        reading.note(f"Every value seen is {least}.")
        return (0, max(1, most)) if least >= 0 else (least, 0)
    if (found := _narrowest(least, most, count)) is None:
        low, high = customary_range(least, most, count) or (least, most)
        # Taking the range that was seen, without thought, would excuse a die that never shows a 6.
        example = (
            ". Only if that is just what was seen, write"
            if (low, high) == (least, most)
            else ", as in"
        )
        reading.guesses["range"] = f"{least}..{most}"
        reading.doubt(
            f"{seen}, which is no usual range: the source may never reach its true ends. "
            f"Give the range that it should cover{example} --range {low}..{high}."
        )
        return least, most
    bits = found.high.bit_length()
    reading.guesses["range"] = f"{found.low}..{found.high}"
    if found.is_usual:
        reading.note(f"{seen}, so the range is taken as {found.low}..{found.high} (see --range).")
    else:
        wider = next((width for width in MACHINE_WIDTHS if width > bits), bits + 1)
        reading.doubt(
            f"{seen}: either they have {bits} bits, as was assumed, or they have {wider} and the "
            f"top is stuck at 0. Settle it with --bits {bits} or --bits {wider}."
        )
    return found.low, found.high
