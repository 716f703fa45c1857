"""Guesses which numbers a generator returned, from the words, bytes or tokens made of them."""

import math
import string
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._plugins.recogniser import Sample
from battery._streams.output import Output

# The leading bit of a Mersenne Twister shows a relation only after 19,937 values.
SAMPLE_LENGTH = 24_576

Bytes = NDArray[np.uint8]

_CLASSES = (string.ascii_lowercase, string.ascii_uppercase, string.digits)
_SIGN_ORDERS = ("+/", "-_", "_-")
_UUID_WIDTHS = [16] * 15 + [4] + [16] * 15  # the free digits: all but the version
_UUID_VERSION = 12
_DOUBLE_BITS = 53
_MOST_WORDS = 4096
_GO_BYTES = 7  # that Go's Rand.Read takes from each value
# The bytes of a word, and their order.
_WORDS = [(4, "little"), (4, "big"), (8, "little"), (8, "big"), (_GO_BYTES, "little"), (2, "big")]


def samples_of_values(values: NDArray[Any], output: Output) -> Iterator[Sample]:
    """`values` are counted from the least that `output` allows."""
    own = values.astype(np.uint64)
    if output.kind == "floats":
        filler = np.uint64(output.bits - output.real_bits)
        yield Sample(own >> filler, 1 << output.real_bits, "floats", are_floats=True)
        return
    yield Sample(own, output.size, str(output))
    if (used := int(own.max()).bit_length()) and 1 << used < output.size:
        yield Sample(own, 1 << used, f"{used}-bit words")
    if not output.is_binary or output.low:
        return
    if output.bits % 8 == 0:
        stored = own.astype("<u8").view(np.uint8).reshape(-1, 8)[:, : output.bits // 8]
        stream = (stored[:, ::-1] if output.big_endian else stored).ravel()
        if output.bits > 8:
            yield Sample(stream[:SAMPLE_LENGTH].astype(np.uint64), 256, "bytes")
        if output.bits == 8:  # a text of bits or hex digits is read as bytes
            bits = np.unpackbits(stream[: SAMPLE_LENGTH // 8]).astype(np.uint64)
            digits = (stream[: SAMPLE_LENGTH // 2, None] >> np.array([4, 0], np.uint64)).ravel()
            yield Sample(bits, 2, "single bits")
            yield Sample(digits & np.uint64(15), 16, "hex digits")
        for sample in _words_of_stream(stream[None, :], _WORDS):
            if not np.array_equal(sample.values, own[: len(sample.values)]):
                yield sample
    elif output.bits in (1, 4):
        yield from _words_of_stream(_packed(own[None, :], output.bits), _WORDS)


def samples_of_tokens(tokens: Any, most: int | None = None) -> Iterator[Sample]:
    """`tokens` are records of that kind, of which at most `most` are read."""
    if not tokens.count:
        return
    alphabet = "".join(dict.fromkeys("".join([*tokens.names, *tokens.symbols])))
    rows = _first_rows(tokens, most or -(-2 * SAMPLE_LENGTH // tokens.width))  # for hex bytes
    tables = [np.array([alphabet.index(symbol) for symbol in own]) for own in tokens.symbols]
    digits = np.column_stack([table[rows[:, place]] for place, table in enumerate(tables)])
    if len(alphabet).bit_count() == 1:
        yield from _decoded(digits, [len(own) for own in tokens.symbols], len(alphabet))
    for order in _usual_orders(alphabet):
        ranks = np.array([order.index(symbol) for symbol in alphabet], np.uint64)[digits]
        form = f"one choice for each character, from {_spans(order)}"
        yield Sample(ranks.ravel()[:SAMPLE_LENGTH], len(order), form)
    if tokens.width > 1:
        yield from _as_numbers(digits.astype(np.uint64), len(alphabet))


def row_by_row(fields: Sequence[Iterable[Sample]], rows: int) -> Iterator[Sample]:
    """One generator may have filled each row's fields in turn. Each field has `rows` records."""
    by_form = [
        {(each.form, each.size): each for each in samples if len(each.values) % rows == 0}
        for samples in fields
    ]
    for form, first in by_form[0].items():
        if all(form in samples for samples in by_form):
            parts = [samples[form] for samples in by_form]
            values = np.hstack([part.values.reshape(rows, -1) for part in parts]).ravel()
            masks = [0 * part.values if part.lost is None else part.lost for part in parts]
            lost = np.hstack([mask.reshape(rows, -1) for mask in masks]).ravel()
            form_by_row = f"{first.form}, row by row"
            yield replace(first, values=values, form=form_by_row, lost=lost if lost.any() else None)


def _first_rows(tokens: Any, wanted: int) -> NDArray[Any]:
    blocks = []
    for block in tokens.blocks():
        blocks.append(block)
        if sum(map(len, blocks)) >= wanted:
            break
    return np.concatenate(blocks)[:wanted]


def _usual_orders(alphabet: str) -> list[str]:
    """As given, by character code, and with lower case, capitals and digits in every order."""
    groups = [own for each in _CLASSES if (own := "".join(c for c in each if c in alphabet))]
    signs = "".join(sorted(set(alphabet).difference(*groups)))
    endings = [order for order in _SIGN_ORDERS if set(order) == set(signs)] or [signs]
    orders = ["".join(each) + ending for each in permutations(groups) for ending in endings]
    return list(dict.fromkeys([alphabet, *orders, "".join(sorted(alphabet))]))


def _spans(order: str) -> str:
    for letters in _CLASSES:
        order = order.replace(letters, f"{letters[0]}-{letters[-1]}")
    return order


def _as_numbers(digits: NDArray[np.uint64], base: int) -> Iterator[Sample]:
    """A token may be one number, as a code of six digits is, or the places of one float."""
    count = min(digits.shape[1], int(_DOUBLE_BITS / math.log2(base)))
    weights = np.array([base**place for place in reversed(range(count))], np.uint64)
    numbers = (digits[:, :count] * weights).sum(axis=1, dtype=np.uint64)
    yield Sample(numbers, base**count, f"one number in base {base} for each token")


def _decoded(digits: NDArray[Any], widths: list[int], base: int) -> Iterator[Sample]:
    """The bytes that tokens spell, and the words that those may have been cut from."""
    lost = np.zeros_like(digits)
    if widths == _UUID_WIDTHS:
        lost[:, _UUID_WIDTHS.index(4)] = 0b1100
        digits = np.insert(digits, _UUID_VERSION, 4, axis=1)
        lost = np.insert(lost, _UUID_VERSION, 0b1111, axis=1)
    # The bytes of each token, and below them the masks of their lost bits.
    tokens = np.stack([_packed(rows, base.bit_length() - 1) for rows in (digits, lost)])
    if not (length := tokens.shape[2]):
        return
    stream = tokens.reshape(2, -1)
    yield _words(stream, 1, "big", "bytes")
    for width, order in _WORDS:
        if length >= width and width != _GO_BYTES:
            yield _words(_in_whole_words(tokens, width), width, order)
    if length > 4:
        form = "one number for each token, made of 32-bit words from the lowest up"
        yield _words(_in_whole_words(tokens[:, :, ::-1], 4), 4, "little", form)
    # Tokens may also be cut from one long run of bytes, as the lines of base64 are.
    yield from _words_of_stream(stream, [(_GO_BYTES, "little"), *_WORDS[:1] * bool(length % 4)])


def _in_whole_words(tokens: Bytes, width: int) -> Bytes:
    """A token that ends within a word drops the rest of it, and which part it keeps is unknown."""
    length = tokens.shape[2]
    padded = np.pad(tokens, [(0, 0), (0, 0), (0, -length % width)])
    padded[1, :, length - length % width :] = 255
    return padded.reshape(2, -1)


def _words_of_stream(stream: Bytes, layouts: Sequence[tuple[int, str]]) -> Iterator[Sample]:
    """The stream may start within a word. Generators write their bytes low first, as a rule.

    Go's sums show in its words wherever those are cut.
    """
    for width, order in layouts:
        for skipped in range(width if order == "little" and width != _GO_BYTES else 1):
            if stream.shape[1] >= skipped + width:
                yield _words(stream[:, skipped:], width, order)


def _words(stream: Bytes, width: int, order: str, form: str = "") -> Sample:
    """`stream` has a row of bytes and, if a format overwrote some of their bits, a row of masks."""
    count = min(stream.shape[1] // width, SAMPLE_LENGTH if width == 1 else _MOST_WORDS)
    cut = stream[:, : count * width].reshape(len(stream), count, width)
    wide = np.zeros((len(stream), count, 8), np.uint8)
    wide[:, :, :width] = cut if order == "little" else cut[:, :, ::-1]
    values, *lost = wide.view("<u8")[:, :, 0]
    form = form or f"{8 * width}-bit words, {'low' if order == 'little' else 'high'} byte first"
    return Sample(values, 256**width, form, lost=lost[0] if lost and lost[0].any() else None)


def _packed(rows: NDArray[Any], bits: int) -> Bytes:
    """The whole bytes that each row's digits of `bits` bits spell."""
    spread = np.unpackbits(rows.astype(np.uint8)[:, :, None], axis=2)[:, :, 8 - bits :]
    return np.packbits(spread.reshape(len(rows), -1), axis=1)[:, : rows.shape[1] * bits // 8]
