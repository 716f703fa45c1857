"""Tells text from binary, and turns any text into UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterator
from typing import Any

_PIECE_BYTES = 1 << 18
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_PLAIN = re.compile(r"[ -~\t\r\n]")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x19\x1b-\x1f\x7f]")
_DIGIT = re.compile(r"[0-9]")
_NUMERIC = re.compile(r"[0-9.,;\r\n]")


def text_encoding(head: bytes) -> str | None:
    """The encoding of these first bytes, or None if they are binary."""
    marked = [encoding for mark, encoding in _MARKS.items() if head.startswith(mark)]
    for encoding in [*marked[:1], "utf-8", "utf-16-le", "utf-16-be"]:
        text = head.decode(encoding, "replace")
        plain = len(_PLAIN.findall(text)) / len(text)
        # A few bad bytes do not make text binary: they are reported with their line.
        is_text = plain > 0.9 or (plain > 0.6 and "\n" in text and not _CONTROL.search(text))
        # Rows may be mostly words of another script.
        is_text |= text.count("\n") > 8 and bool(_DIGIT.search(text)) and not _CONTROL.search(text)
        # Small binary samples can be all tabs and line ends, or pass for UTF-16.
        least = 0.5 if encoding != "utf-8" and not marked else 0
        if is_text and len(_NUMERIC.findall(text)) >= least * len(text):
            return encoding if text.strip() or len(head) < 64 else None
    return None


def is_utf8_lines(head: bytes) -> bool:
    """Text in any script, such as cards with their suit signs."""
    text = head[: head.rfind(b"\n") + 1].decode(errors="replace")
    return text.strip() != "" and "\ufffd" not in text and not _CONTROL.search(text)


def spells_numbers(text: str) -> bool:
    """Whether it is lines or lists of numbers, bits or hex, and not just printable bytes."""
    lines, symbols = text.split("\n"), set(text.lower())
    if _CONTROL.search(text):
        return False
    if len(lines) > 2 and sum(bool(re.search(r"\d", line)) for line in lines) > len(lines) / 3:
        return True
    is_hex = symbols <= set("0123456789abcdef \r\n") and {"0", "f"} <= symbols
    is_list = symbols <= set("0123456789-[] ,;\t\r\n") and bool(symbols & set(" ,;\t\n"))
    return is_hex or is_list or symbols <= set("01")


def plain_pieces(file: Any, encoding: str) -> Iterator[bytes]:
    """A buffered file's text, in pieces that end anywhere. A legacy code page passes through."""
    first = file.read(len(codecs.BOM_UTF32))
    for mark, marked in {codecs.BOM_UTF8: "utf-8", **_MARKS}.items():
        if first.startswith(mark):
            encoding, first = marked, first.removeprefix(mark)
            break
    encoding += "-le" * (encoding in ("utf-16", "utf-32"))
    decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)("replace")
    after_return = False
    while piece := first + file.read1(_PIECE_BYTES):
        first = b""
        if decoder:
            piece = decoder.decode(piece).encode()
        if after_return:
            piece = piece.removeprefix(b"\n")
        after_return = piece.endswith(b"\r")
        if b"\r" in piece:
            piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield piece
    if decoder:
        yield decoder.decode(b"", final=True).encode()
