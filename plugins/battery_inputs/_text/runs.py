"""Text in which every character is a value: bits, decimal digits, and bytes in hex."""

from collections.abc import Iterator

import numpy as np

from battery.plugin import Cells, Spans
from battery_inputs._declared import Reading
from battery_inputs._text.style import Notation
from battery_inputs._values.numbers import Chunk, counting_from

_BASES = {"bit run": (2, "a bit"), "digit run": (10, "a digit"), "hex run": (16, "a hex digit")}
_BLANK, _STRAY = 254, 255


def run_chunk(cells: Cells, notation: Notation, unit: str, reading: Reading) -> Chunk:
    spans = cells.values.packed() if isinstance(cells.values, Spans) else cells.spans()
    text, (base, noun) = spans.text.tobytes(), _BASES[notation]
    table = bytearray([_STRAY]) * 256
    for blank in b" \t\n":
        table[blank] = _BLANK
    for value, digit in enumerate("0123456789abcdef"[:base]):
        table[ord(digit)] = table[ord(digit.upper())] = value
    codes = text.translate(table)

    def place_at(offset: int) -> str:
        return f"{unit} {cells.places[spans.ends.searchsorted(offset)]}"

    if (stray := codes.find(_STRAY)) >= 0:
        word = Spans.decode(text[stray : stray + 20].split(b"\n")[0])
        problem = f"{reading.quoted(word[0])} in {reading.quoted(word)} is not {noun}."
        raise reading.error(problem, place_at(stray))

    def place(index: int) -> str:
        return place_at(int(np.flatnonzero(np.frombuffer(codes, np.uint8) != _BLANK)[index]))

    return Chunk(np.frombuffer(codes.translate(None, bytes([_BLANK])), np.uint8), place)


def hex_words(chunks: Iterator[Chunk], bits: int, reading: Reading) -> Iterator[Chunk]:
    """Hex digits as the words of the binary file that they spell."""
    spare, count = np.empty(0, np.uint8), 0
    for chunk in chunks:
        digits = np.concatenate([spare, chunk.values])
        digits, spare = np.split(digits, [len(digits) - len(digits) % (bits // 4)])
        words = (digits[::2] << 4 | digits[1::2]).view(f"<u{bits // 8}")
        yield Chunk(words, counting_from(count))
        count += len(words)
    if len(spare):
        reading.note(f"{len(spare)} trailing hex digits make no whole word, and went untested.")
