"""Decides, before any test reads, which tests can run on a source and what each will take."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from battery._config.suite import Row
from battery._errors import BatteryError, NotApplicableError, describe
from battery._plugins.fields import LARGEST_SIZE
from battery._plugins.stattest import Needs, StatTest, Supply
from battery._results.model import Result, Retests
from battery._streams import forms
from battery._streams.origin import UNKNOWN, Origin
from battery._streams.output import Form, Output
from battery._wording import amount, counted

_SECONDS_PER_VALUE = 1e-9
_MOST_OUTCOMES = 1024


@dataclass(frozen=True)
class Task:
    row: Row
    test: StatTest
    needs: Needs
    output: Output
    allowance: int  # items
    origin: Origin
    length: int | None  # of the stream, in values
    # These are set when the run starts it.
    key: int = 0  # of the filler
    alpha: float = 0.0  # its part of the false-alarm rate
    share: float = 0.0  # its part of the generator's tests, over all its runs
    retests: Retests = "growing"
    memory: int = 0  # bytes that a test which `rereads` may hold
    is_weighted: bool = False  # in a suite that wastes no part of a share
    keeps_samples: bool = False  # so its result may hold values of the source

    def terms(self) -> dict[str, Any]:
        """What a worker that plans the row again must be told."""
        keys = ("length", "key", "alpha", "share", "retests", "is_weighted", "keeps_samples")
        return {key: getattr(self, key) for key in keys}

    @property
    def items_per_value(self) -> Fraction:
        return forms.items_per_value(self.test.reads, self.output)

    def values_for(self, items: int) -> int:
        return math.ceil(items / self.items_per_value)

    @cached_property
    def values(self) -> int:
        """How far into the source a reading goes."""
        return (self.row.entry.spread and self.length) or self.values_for(self.allowance)

    @property
    def is_final(self) -> bool:
        """Whether it is known beforehand that no data will be left for a retest."""
        return self.is_weighted and self.length is not None and 1.9 * self.values > self.length

    @property
    def is_indirect(self) -> bool:
        return _is_indirect(self.test, self.output, self.origin)

    @cached_property
    def cost(self) -> float:
        if self.needs.cost is None:
            return self.values * _SECONDS_PER_VALUE
        return self.needs.cost * self.allowance / self.needs.count


def _is_indirect(test: StatTest, output: Output, origin: Origin) -> bool:
    """Whether the test has words only for numbers, and the user has dice, cards or names."""
    if origin.stated:
        return test.speaks_of_bits
    if origin.records and not origin.is_filtered:
        return test.speaks_of_bits and output.kind != "words"
    is_small = output.kind == "integers" and output.size <= _MOST_OUTCOMES
    return test.speaks_of_bits and is_small and (output.low != 0 or not output.is_binary)


def result_for(row: Row, **fields: Any) -> Result:
    params = row.test.model_dump(mode="json") if row.test else row.entry.params
    fields |= {"params": params, "added_from": row.added_from, "field": row.field}
    return Result(position=row.position, id=row.id, test=row.entry.test, **fields)


def plan_row(
    row: Row, output: Output, length: int | None, origin: Origin = UNKNOWN
) -> Task | Result:
    """A task to run, or the result of a test that cannot."""
    if row.test is None:
        return result_for(row, status="error", reason=row.problem)
    rate = forms.items_per_value(row.test.reads, output)
    items = None if length is None else math.floor(length * rate)
    try:
        needs = row.test.needs(Supply(output, items, origin))
        if needs.rereads and not origin.is_repeatable:
            raise NotApplicableError(
                "It reads the data several times, so it needs a generator, a file of words, "
                "or a program or function that takes a seed."
            )
        if row.entry.spread and (needs.rereads or (items or 0) <= needs.count):
            raise NotApplicableError("It is for files that are longer than the test needs.")
        allowance = int(needs.count if items is None else min(needs.count, items))
    except NotApplicableError as error:
        is_in_our_terms = _is_indirect(row.test, output, origin) and "bit" in str(error)
        reason = f"It does not apply to {output}." if is_in_our_terms else str(error)
        return result_for(row, status="skipped", skip_cause="not_applicable", reason=reason)
    except BatteryError as error:
        raise BatteryError(f"Test {row.id}: {error}") from error
    except (Exception, SystemExit) as error:
        return result_for(row, status="error", reason=f"{row.entry.test} raised {describe(error)}")
    task = Task(row, row.test, needs, output, allowance, origin, length)
    if task.values_for(needs.minimum or needs.count) > LARGEST_SIZE:
        raise BatteryError(
            f"Test {row.id} would read {needs.count:.3g} values, which is too large: "
            f"the limit is {LARGEST_SIZE:.3g}."
        )
    if not bits_seen(row.test.reads, needs, output):
        reason = f"It skips {counted(needs.skip_bits, 'bit')}, and so sees nothing of {output}."
        return result_for(row, status="skipped", skip_cause="not_applicable", reason=reason)
    if needs.minimum is not None and allowance < needs.minimum:
        return short_of_data(task, needs.minimum, is_optional=True)
    if needs.minimum is None and allowance < needs.count:
        # A test that reads a varying amount may yet fit, so it gets its chance.
        if allowance < 0.9 * needs.count:
            return short_of_data(task, needs.count)
        return replace(task, allowance=int(needs.count))
    return task


def short_of_data(task: Task, items: int, *, is_optional: bool = False, **fields: Any) -> Result:
    needed = task.values_for(items)
    return result_for(
        task.row,
        status="skipped",
        skip_cause="sample_too_small" if is_optional else "out_of_data",
        words_needed=needed,
        reason=f"Too little data: it needs {amount(needed, task.output.bits)}.",
        **fields,
    )


def for_parts(result: Result, parts: int, bits: int) -> Result:
    """The result, saying what the whole source lacks where one part had too little."""
    if parts == 1 or result.words_needed is None:
        return result
    whole = amount(parts * result.words_needed, bits)
    reason = f"{result.reason.removesuffix('.')} in each part, or {whole} for {parts:,} parts."
    return result.model_copy(update={"reason": reason})


def bits_seen(form: Form, needs: Needs, output: Output) -> list[int]:
    """The source's own bits that a test looks at, numbered from 0 for the lowest."""
    if form in ("bit", "byte"):
        places = range(forms.bits_per_value(output))
        return sorted(output.bits - 1 - place for place in places)
    in_halves = form != "value" and forms.is_split(output)
    width = 32 if in_halves or form == "u32" else output.bits
    end = width if needs.take_bits is None else min(width, needs.skip_bits + needs.take_bits)
    places = range(needs.skip_bits, min(end, output.real_bits))
    halves = (0, 32) if in_halves else (0,)
    return sorted(output.bits - 1 - place - half for place in places for half in halves)
