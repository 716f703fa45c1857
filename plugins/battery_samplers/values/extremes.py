"""The least and the greatest value, and values that cannot occur."""

import math
from collections.abc import Iterator

from battery import laws
from battery.plugin import Stated, Statistic, Stream
from battery_samplers._distance import either_way
from battery_samplers._wording import exactly, number
from battery_samplers.values._base import ValueTest, stated_of

_LOG_WORTH_WORDS = math.log(1e-3)


class ValueExtremes(ValueTest):
    """Finds values that a distribution rules out, values too far out, and a tail that was cut off.

    Of n values, the greatest is at most x with chance F(x)^n, and likewise for the least. The tails
    come from the distribution's `logcdf` and `logsf`, so they keep their size however small. A
    single impossible value fails the test.

    Data:
        At least 20 numbers with a `--dist`.

    Source:
        Our own design, which builds on the exact distributions of the least and the greatest value.
    """

    name = "value_extremes"
    failure_means = "The most extreme values do not fit the stated distribution."

    def run(self, stream: Stream) -> Iterator[Statistic]:
        stated, start, count = stated_of(stream), stream.position, stream.allowance
        for _ in stream.blocks(count):
            pass
        found = stated.first_impossible(start, start + count)
        yield Statistic(
            "impossible",
            float(bool(found)),
            float(not found),
            log_left=0.0,
            log_right=-math.inf if found else 0.0,
            one_sided=True,
            finding=f"Value {found.place:,} is {exactly(found.value)}, which cannot occur."
            if found
            else "",
            advice="Look at the sampler's edge cases, such as a uniform number of exactly 0.",
        )
        for is_upper, extreme in enumerate(stated.extremes(start, start + count)):
            yield either_way(_judged(stated, extreme.value, extreme.place, bool(is_upper), count))


def _judged(stated: Stated, value: float, place: int, is_upper: bool, count: int) -> Statistic:
    """The statistic is minus the log of the tail, since the value itself may be a secret."""
    log_tail = stated.log_tail(value, is_upper)
    due_beyond = stated.share_beyond(value, is_upper)
    log_short = count * math.log1p(-due_beyond) if due_beyond < 1 else -math.inf
    log_far = log_tail + math.log(count)
    if log_far > -20:
        log_far = math.log(-math.expm1(count * math.log1p(-min(math.exp(log_tail), 1 - 1e-16))))
    side, beyond = ("upper", "above") if is_upper else ("lower", "below")
    finding = advice = ""
    if log_far < _LOG_WORTH_WORDS:
        chance = "cannot occur"
        if math.isfinite(log_far):
            power = math.floor(-log_far / math.log(10))
            chance = f"would come in fewer than one in 10^{power:,} samples of this size"
        finding = f"Value {place:,} is {exactly(value)}. One so far out {chance}."
        advice = "Look at the sampler's edge cases, such as a uniform number of exactly 0."
    elif log_short < _LOG_WORTH_WORDS:
        due = count * due_beyond
        finding = (
            f"The {side} tail stops short: no value is {beyond} {number(value, 6)}, where "
            f"{number(due, 3)} of the {count:,} should be."
        )
        advice = "Look for a missing tail or a cap. If the cap is meant, state it with --clip."
    return laws.discrete(
        "greatest" if is_upper else "least",
        min(-log_tail, 1e9),
        log_short,
        log_far,
        law="value",
        finding=finding,
        advice=advice,
    )
