"""Parses JSON a piece at a time, so that a long list or a long log takes little memory."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pydantic_core import from_json, to_json

from battery.plugin import Batch, Spans
from battery_inputs._declared import Reading
from battery_inputs._formats.records import too_deep
from battery_inputs._formats.text import LONGEST_LINE

_BLANKS = re.compile(r"[ \t\n\x1a`]*")  # with the end of a Markdown fence
_COMMENTS = re.compile(r"(\s*+(//|#).*+\n)*+")  # before the data
_PIECE = 1 << 18
_SLACK = 40  # characters, within which the end of a piece may have cut a number or a word short


class TooLongError(Exception):
    """A value is longer than the caller would take whole."""


class _TwiceError(ValueError):
    """An object has a key twice, and `json` would quietly keep the last."""


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        keys = [key for key, _ in pairs]
        raise _TwiceError(
            next(key for key, kept in zip(keys, [*found, None], strict=False) if key != kept)
        )
    return found


def _quickly(items: str) -> list[Any]:
    """The values of a list's text, or none if `json` must say what is wrong with it.

    This parser is three times as fast. A key that comes twice shows as a colon that is lost.
    """
    with suppress(ValueError):
        found = from_json(f"[{items}]")
        if "{" not in items or (
            "\\u003" not in items and to_json(found).count(b":") == items.count(":")
        ):
            return found
    return []


class JsonText:
    def __init__(self, pieces: Iterator[bytes], reading: Reading) -> None:
        self._pieces, self._reading = pieces, reading
        self._text, self._at, self._spare, self._has_ended = "", 0, b"", False
        self._line, self._counted = 1, 0
        self._decoder = json.JSONDecoder(object_pairs_hook=_object)
        self._fill(_PIECE)
        self._at = _COMMENTS.match(self._text).end()  # type: ignore[union-attr]

    @property
    def line(self) -> int:
        self._line += self._text.count("\n", self._counted, self._at)
        self._counted = self._at
        return self._line

    def _fill(self, size: int) -> None:
        """Have `size` characters ahead, or all that are left."""
        if len(self._text) - self._at >= size or self._has_ended:
            return
        parts, _ = [self._text[self._at :]], self.line
        size -= len(parts[0])
        while size > 0 and not self._has_ended:
            piece = next(self._pieces, None)
            self._has_ended, piece = piece is None, self._spare + (piece or b"")
            # A piece may end within a character of several bytes.
            end = len(piece if self._has_ended else piece.rstrip(bytes(range(128, 256))))
            end = end or len(piece)
            parts.append(Spans.decode(piece[:end]))
            self._spare, size = piece[end:], size - end
        self._text, self._at, self._counted = "".join(parts), 0, 0

    def next_sign(self) -> str:
        """The next character that is not blank, or "" at the end."""
        while True:
            self._fill(1)
            self._at = _BLANKS.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or self._has_ended:
                return self._text[self._at : self._at + 1]

    def expect(self, signs: str) -> str:
        if not (sign := self.next_sign()) or sign not in signs:
            wanted = " or ".join(f"'{each}'" for each in signs)
            raise self.error(f"{wanted} is expected, not {sign!r}" if sign else "it is cut short")
        self._at += 1
        return sign

    def is_first_of_lines(self) -> bool:
        """Whether a whole value fills this line, and another follows it."""
        self._fill(_PIECE)
        with suppress(ValueError, RecursionError):
            end = self._decoder.raw_decode(self._text, self._at)[1]
            return "\n" not in self._text[self._at : end] and self._text[end:].lstrip()[:1] == "["
        return False

    def value(self, longest: int = LONGEST_LINE) -> Any:
        self.next_sign()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
                if end + _SLACK < len(self._text) or self._has_ended:
                    self._at = end
                    return value
            except json.JSONDecodeError as error:
                is_at_end = error.pos + _SLACK >= len(self._text) or "Unterminated" in error.msg
                if self._has_ended or not is_at_end:
                    self._at, is_cut = error.pos, not self._text[error.pos :].strip()
                    raise self.error("it is cut short" if is_cut else error.msg.lower()) from error
            except _TwiceError as error:
                raise self.error(
                    f"the key {self._reading.quoted(str(error))} comes twice"
                ) from None
            except ValueError as error:
                raise self.error("a number has too many digits") from error
            except RecursionError:
                raise too_deep(self._reading) from None
            if (held := len(self._text) - self._at) > longest:
                raise TooLongError
            self._fill(min(longest + 1, 4 * held + _PIECE))

    def error(self, problem: str) -> Exception:
        problem = problem.removesuffix(" at").removesuffix(" starting")
        return self._reading.error(f"it is not valid JSON: {problem}.", f"line {self.line}")

    def _record(self) -> Any:
        try:
            return self.value()
        except TooLongError:
            problem = f"a record is longer than the limit of {LONGEST_LINE >> 20} MiB."
            raise self._reading.error(problem, f"line {self.line}") from None

    def items(self, count: int = 0) -> Iterator[Batch]:
        """Those of the list that starts here, numbered from `count` + 1."""
        self.expect("[")
        is_over = self.next_sign() == "]" and bool(self.expect("]"))
        while not is_over:
            found = self._many_items()
            for _ in range(0 if found else 256):
                found.append(self._record())
                if is_over := self.expect(",]") == "]":
                    break
            yield Batch([found], range(count + 1, (count := count + len(found)) + 1))

    def _many_items(self) -> list[Any]:
        """Text that ends at a comma parses as a list only if that comma lies between items."""
        self._fill(_PIECE)
        closer = {"{": "}", "[": "]", '"': '"'}.get(sign := self.next_sign(), "")
        between = re.compile(f"(?s).*{re.escape(closer)}(,)\\s*{re.escape(sign) * bool(closer)}")
        if found := between.match(self._text, self._at, self._at + _PIECE):
            items = _quickly(self._text[self._at : found.start(1)])
            self._at = found.end(1) if items else self._at
            return items
        return []

    def lines(self) -> Iterator[Batch]:
        """The values that follow each other from here on, each with its line."""
        while self.next_sign():
            self._fill(_PIECE)
            end, first = self._text.rfind("\n", self._at, self._at + _PIECE), self.line
            lines = self._text[self._at : max(end, 0)].split("\n")
            places = [first + index for index, line in enumerate(lines) if line]
            found = _quickly(",".join(filter(None, lines)))
            if found and len(found) == len(places):
                self._at = end
            else:
                found, places = [], []
                while len(found) < max(1, len(lines)) and self.next_sign():
                    places.append(self.line)
                    found.append(self._record())
            yield Batch([found], places)
