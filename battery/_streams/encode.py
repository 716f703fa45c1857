"""A feed's values as the bytes that `battery generate` writes."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from battery._errors import BatteryError, did_you_mean
from battery._streams import forms
from battery._streams.feed import Blocks, Feed
from battery._streams.values import checked_values, own_values

_BINARY = {
    f"{kind}{bits}{suffix}": np.dtype(f"{order}{kind}{bits // 8}")
    for kind, widths in (("u", (8, 16, 32, 64)), ("f", (32, 64)))
    for bits in widths
    for suffix, order in (("", "<"), ("le", "<"), ("be", ">"))
}
_FORMATS = ["int", "text", "hex", "bits", *_BINARY]


def encode(feed: Feed, format: str) -> Iterator[Any]:
    if format not in _FORMATS:
        raise BatteryError(f"Unknown format '{format}'.{did_you_mean(format, _FORMATS)}")
    if format == "text":
        return (_lines(map(repr, block.tolist())) for block in _numbers(feed))
    if format == "int":
        return (_lines(map(str, block.tolist())) for block in _integers(feed))
    if format == "hex":
        digits = -(-feed.output.bits // 4)
        return (_lines(f"{x:0{digits}x}" for x in block.tolist()) for block in _integers(feed))
    if format == "bits":
        return chain(((block + ord("0")).data for block in forms.read_as(feed, "bit")), [b"\n"])
    dtype = _BINARY[format]
    blocks = _numbers(feed) if dtype.kind == "f" else _words(feed, dtype.itemsize)
    return (np.ascontiguousarray(block, dtype).data for block in blocks)


def _lines(texts: Iterable[str]) -> bytes:
    return "".join(f"{text}\n" for text in texts).encode()


def _numbers(feed: Feed) -> Blocks:
    """As the textbooks do, u = x / m, where m is one more than the largest value."""
    output = feed.output
    if output.kind in ("floats", "reals"):
        yield from own_values(feed)
        return
    shift = min(0, output.low)
    for block in own_values(feed):
        fractions = (block - shift) / (output.low + output.size - shift)
        yield np.minimum(fractions.astype(np.float64), 1 - 2.0**-53)


def _integers(feed: Feed) -> Blocks:
    for block in own_values(feed):
        if block.dtype.kind == "f" and feed.output.kind == "floats":
            yield feed.output.offsets(block)
        elif block.dtype.kind == "f" and np.any(block != np.floor(block)):
            raise BatteryError("These numbers are not whole. Use --format text or f64.")
        else:
            yield block.astype(np.int64) if block.dtype.kind == "f" else block


def _words(feed: Feed, width: int) -> Blocks:
    """Values that fit are written as they are; wider ones are split or cut to their top."""
    output = feed.output
    if output.kind in ("words", "integers") and 0 <= output.low <= 256**width - output.size:
        return own_values(feed)
    if output.kind == "words" and output.bits in (16, 32, 64):
        return (block.view(f"<u{width}") for block in forms.read_as(feed, "byte"))
    if width <= 4:
        return (block >> (32 - 8 * width) for block in forms.read_as(feed, "u32"))
    if output.bits > 64 and output.is_binary:
        return checked_values(feed)
    raise BatteryError(f"Cannot write {output} as 64-bit words. Use --format u32 or f64.")
