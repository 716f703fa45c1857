"""What hexdump, xxd and od print, turned back into the bytes that they were given."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Literal

from battery_inputs._bytes.archives import Expansion
from battery_inputs._bytes.data import Data, stream_of
from battery_inputs._declared import Reading
from battery_inputs._text.encoding import plain_pieces

_HEAD_BYTES = 1 << 13
_LINE = re.compile(r"(?:0x)?([0-9a-fA-F]{4,16}:?)( .*|)")
_WORD = re.compile(r"\S+")
_SHOWN_TEXT = re.compile(r"  +[|>].*[|<] *$")
_USUAL_STEP = 16
_LONGEST_LINE = 1 << 16
_MOST_TITLE_LINES = 5
_REPEATS_AT_ONCE = 1 << 12
_NAMES = {16: "hex", 8: "octal", 10: "decimal", 2: "binary"}


@dataclass(frozen=True)
class _Style:
    offset_base: int
    step: int  # bytes in a line
    base: int
    size: int  # bytes in a group
    end: int  # of the last group, counted from the end of the offset
    order: Literal["little", "big"]

    def decode(self, rest: str) -> bytes:
        """Raises ValueError or OverflowError for a line of another style."""
        groups = rest[: self.end].split()
        if rest[self.end : self.end + 1].strip():
            raise ValueError(rest)
        if self.base == 16:
            if {len(group) for group in groups[:-1]} - {2 * self.size}:
                raise ValueError(rest)
            if self.order == "big" or self.size == 1:
                return bytes.fromhex(rest[: self.end])
            return bytes.fromhex(" ".join(reversed(groups)))[::-1]
        return b"".join(
            int(group, self.base).to_bytes(self.size, self.order, signed=group[0] == "-")
            for group in groups
        )


def undumped(data: Data, encoding: str, reading: Reading) -> Data | None:
    """The bytes that a text spells, if each of its lines starts with their offset."""
    head = data.stream.peek(_HEAD_BYTES)
    lines = head.decode(encoding, "replace").lstrip("\ufeff").splitlines()
    lines = lines[: -1 if len(head) == _HEAD_BYTES else None]
    start = next((i for i, line in enumerate(lines) if _LINE.fullmatch(line)), len(lines))
    if start > _MOST_TITLE_LINES or not (style := _find_style(lines[start:], reading)):
        return None
    if any(len(re.findall(r"\b[0-9a-f]{2,}\b", line)) > 3 for line in lines[:start]):
        raise reading.error("it looks like a dump, but lacks its offset.", "line 1")
    groups = f"{style.order}-endian groups of {style.size} bytes" if style.size > 1 else "bytes"
    reading.note(
        f"The data is a dump of {groups} in {_NAMES[style.base]}. Its offsets are not tested."
    )
    text = plain_pieces(data.stream.as_file(), encoding)
    pieces = _decoded(_lines(text, reading), start, style, reading)
    return Data(stream_of(pieces), data.is_finite)


def _find_style(lines: list[str], reading: Reading) -> _Style | None:
    found = [_LINE.fullmatch(line) for line in lines if line.strip()]
    if len(found) < 2 or not found[0] or not found[0][2].strip():
        return None
    offset, rest = found[0].groups()
    has_colon = offset.endswith(":")
    is_usual = len(offset) >= 6 and (has_colon or offset[0] == "0")
    # Other offsets may be a table's times, unless hex follows them.
    if not is_usual and not re.search(r"[a-fA-F]", "".join(lines[:20])):
        return None
    pairs = [(a[1].rstrip(":"), b[1].rstrip(":")) for a, b in pairwise(found) if a and b and b[2]]
    rests = [line[2] for line in found if line and line[2].strip()]
    is_od = bool(re.match(r" [0-7]{6} [0-7]{6} ", rest))  # tells when `*` hides every step
    for offset_base in (8, 16, 10) if is_od else (16, 8, 10):
        try:
            steps = [int(b, offset_base) - int(a, offset_base) for a, b in pairs] or [_USUAL_STEP]
        except ValueError:
            continue
        step = max(set(steps), key=steps.count)
        if (
            step < (4 if is_usual else 8)
            or steps.count(step) < 0.8 * len(steps)
            or not (pairs or "*" in lines)
        ):
            continue
        if style := _grouping(rests[:-1] or rests, offset_base, step, has_colon):
            return _in_shown_order(style, rests)
    is_marked = (has_colon and len(offset) > 8) or _SHOWN_TEXT.search(rest)
    if len(pairs) > 8 and is_marked and len(rest.split()) > 8:
        raise reading.error("it is a dump in a style that is not read. Give the bytes themselves.")
    return None


def _grouping(rests: list[str], offset_base: int, step: int, has_colon: bool) -> _Style | None:
    """The groups that make `step` bytes of each line, and leave nothing but their text."""
    rows = [list(_WORD.finditer(rest)) for rest in rests]
    for base, size in product((16, 8, 2, 10), (1, 2, 4, 8, 16, 32)):
        count, spare = divmod(step, size)
        if spare or any(len(row) < count for row in rows):
            continue
        end, digits = rows[0][count - 1].end(), _digits(size, base)
        lengths = {len(word[0].lstrip("-")) for row in rows for word in row[:count]}
        is_full = lengths == {digits} or (base == 10 and end > count * digits >= max(lengths))
        after = [rest[end:] for rest in rests if rest[end:].strip()]
        if not is_full or not (has_colon or all(map(_SHOWN_TEXT.match, after))):
            continue
        style = _Style(offset_base, step, base, size, end, "big" if has_colon else "little")
        if sum(_fills(style, rest) for rest in rests) > 0.8 * len(rests):
            return style
    return None


def _digits(size: int, base: int) -> int:
    return len(format(256**size - 1, {16: "x", 8: "o", 10: "d", 2: "b"}[base]))


def _fills(style: _Style, rest: str) -> bool:
    try:
        return len(style.decode(rest)) == style.step and len(rest) <= style.end + style.step + 8
    except (ValueError, OverflowError):
        return False


def _in_shown_order(style: _Style, rests: list[str]) -> _Style:
    """The text beside the groups tells `xxd -e` from `xxd`."""

    def agreement(candidate: _Style) -> int:
        return sum(
            re.sub(rb"[^ -~]", b".", candidate.decode(rest)).decode() in rest[style.end :]
            for rest in rests
            if _fills(candidate, rest)
        )

    return max(style, replace(style, order="little"), replace(style, order="big"), key=agreement)


def _lines(pieces: Iterator[bytes], reading: Reading) -> Iterator[list[str]]:
    carry = ""
    for piece in pieces:
        *lines, carry = (carry + piece.decode("latin-1")).split("\n")
        if len(carry) > _LONGEST_LINE:
            raise reading.error(f"{reading.quoted(carry)} is no line of the dump.")
        yield lines
    yield [carry.rstrip("\x1a")]


def _decoded(
    batches: Iterator[list[str]], titles: int, style: _Style, reading: Reading
) -> Iterator[bytes]:
    """A line is held back until the next offset shows whether it was padded or repeated."""
    expansion, number, total = Expansion(reading), 0, 0
    held, held_at, is_starred = b"", None, False
    for batch in batches:
        done: list[bytes] = []
        for line in batch:
            number += 1
            expansion.packed += len(line)
            if number <= titles or line.strip() in ("", "*"):
                is_starred |= number > titles and "*" in line
                continue
            offset_text, space, rest = line.partition(" ")
            try:
                offset = int(offset_text.removesuffix(":").removeprefix("0x"), style.offset_base)
                content = style.decode(space + rest)
            except (ValueError, OverflowError):
                problem = f"{reading.quoted(line)} is no line of the dump."
                raise reading.error(problem, f"line {number}") from None
            gap = len(held) if held_at is None else offset - held_at
            expansion.check(total := total + gap)
            if is_starred and gap > 0 and len(held) == style.step:
                yield b"".join(done)
                done, stretch = [], held * _REPEATS_AT_ONCE
                yield from (stretch[: gap - start] for start in range(0, gap, len(stretch)))
            elif gap == len(held) or (not content and 0 < len(held) - gap < style.size):
                done.append(held[:gap])
            else:
                problem = (
                    f"offset {offset_text} does not follow the last: data is lost or repeated."
                )
                raise reading.error(problem, f"line {number}")
            held, held_at, is_starred = content, offset, False
        yield b"".join(done)
    if is_starred:
        raise reading.error("the dump ends in '*', which does not say how often its line repeats.")
    yield held
