"""Numbers and lists as people read them, the same in every output."""

import math
import re
import shlex
import sys
from collections.abc import Iterable, Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 4) -> str:
    """'a, b and c', or 'a, b, c, d and 5 more'."""
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def command_line(words: Sequence[str]) -> str:
    """Quoted for this system's shell. cmd.exe knows only double quotes."""
    if sys.platform != "win32":
        return shlex.join(words)
    # Backslashes are doubled only where a quote follows them.
    escaped = (re.sub(r'(\\*)("|\Z)', lambda m: 2 * m[1] + 2 * m[2], word) for word in words)
    return " ".join(
        word if re.fullmatch(r"[\w+=:./\\-][\w@+=:./\\-]*", word) else f'"{quoted}"'
        for word, quoted in zip(words, escaped, strict=True)
    )


def byte_size(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"


def amount(values: int, bits: int) -> str:
    """'51,200,000 values (205 MB)'. Only whole bytes have an obvious size."""
    size = f" ({byte_size(values * bits / 8)})" if bits % 8 == 0 and bits else ""
    return f"{counted(values, 'value')}{size}"


def tiny(log10: float) -> str:
    """A probability from its logarithm: '3.2e-41', or 'below 1e-300'."""
    if log10 < -300:
        return "below 1e-300"
    if log10 >= -3:
        return f"{10**log10:.3g}"
    exponent = math.floor(round(log10, 2))
    return f"{max(1, min(9.9, 10 ** (log10 - exponent))):.1f}e{exponent}"


def p_is(text: str) -> str:
    """'p = 0.02', or 'p below 1e-300'."""
    return f"p {'= ' * (not text.startswith('below'))}{text}"


def p_value(p: float, log10_left: float, log10_right: float, low: str = "too regular") -> str:
    """The published p-value, unless it has rounded to 0 or 1 and only a tail keeps its size.

    `low` says what a p-value near 1 means.
    """
    if p < 1e-300:
        return tiny(min(log10_left, log10_right))
    if p > 0.9999 and min(log10_left, log10_right) < -4:
        return f"{tiny(min(log10_left, log10_right))} ({low})"
    return f"{p:.4f}" if p >= 1e-3 else tiny(math.log10(p))


def bit_ranges(bits: Iterable[int]) -> str:
    """'31–22, 3', highest first."""
    spans: list[list[int]] = []
    for bit in sorted(set(bits), reverse=True):
        if spans and spans[-1][1] == bit + 1:
            spans[-1][1] = bit
        else:
            spans.append([bit, bit])
    return ", ".join(f"{high}" if high == low else f"{high}–{low}" for high, low in spans)
