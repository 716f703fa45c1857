"""Figures for findings."""

import math

HARM = "Any simulation or estimate that draws from this sampler inherits the error."


def apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers, with three digits or as many as show their difference to two."""
    size, gap = max(abs(first), abs(second)), abs(first - second)
    digits = min(17, max(3, 2 + math.floor(math.log10(size / gap)))) if 0 < gap < math.inf else 3
    found = f"{first:#.{digits}g}" if 0.1 <= abs(first) < 10 else number(first, digits)
    return found, number(second, digits)


def number(value: float, digits: int = 4) -> str:
    rounded = float(f"{value:.{digits}g}") + 0.0
    return (
        f"{rounded:,.0f}"
        if 1000 <= abs(rounded) < 1e18 and not rounded % 1
        else f"{rounded:.{digits}g}"
    )


def exactly(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def times(count: float, expected: float) -> str:
    due = f"{expected:,.0f}" if expected >= 100 else f"{expected:.3g}"
    return f"{count:,.0f} time{'s' * bool(count != 1)}, where {due} are expected"


def percents(first: float, second: float) -> tuple[str, str]:
    found, due = apart(100 * first, 100 * second)
    return f"{found}%", f"{due}%"
