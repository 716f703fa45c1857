"""What a statistical test promises: true p-values, and a result that depends only on the data."""

from collections.abc import Iterator
from copy import copy
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from battery._calibration.checks import LEVELS, judge_calibration
from battery._calibration.request import CalibrationConfig
from battery._calibration.sampling import reference_generator, sample_tails
from battery._config.load import load_request
from battery._plugins.registry import Catalogue
from battery._plugins.source import Generator
from battery._plugins.stattest import StatTest
from battery._results.model import Result
from battery._runner.planning.tasks import Task, plan_row
from battery._runner.session import Session
from battery._streams.output import Output
from battery._validation import validate
from battery.testing._shared import installed, require, requiring

__tracebackhide__ = True

_ALPHA = 1e-4  # the chance that a true law is called wrong


class _Sample(Generator):
    """Good values, or only the lowest one, whatever the length of the blocks."""

    name: ClassVar[str] = "sample"

    low: int = 0
    size: int
    block: int = 1 << 16
    is_blank: bool = False

    def output(self) -> Output:
        output = Output.integers(self.low, self.low + self.size - 1)
        return Output.words(output.bits) if output.is_binary and not self.low else output

    def blocks(self, seed: int, size: int) -> Iterator[NDArray[Any]]:
        source, end = np.random.default_rng(seed), self.low + (1 if self.is_blank else self.size)
        while True:
            values = source.integers(self.low, end, 1 << 16, np.int64 if self.low else np.uint64)
            yield from np.split(values, np.arange(self.block, len(values), self.block))


def check_test(
    test: StatTest | type[StatTest],
    *,
    runs: int = 1000,
    limit: int | None = None,
    bits: int | None = None,
    range: str | None = None,
    conservative: bool = False,
) -> None:
    """Check that a statistical test is well behaved, and that its p-values are true.

    It must read no more than it declares, give the same statistics however the data is cut into
    blocks, and survive dice, single bits and constant data. Then its tails must be true over many
    runs on a cryptographic generator, so give it a small sample size, as in
    `check_test(MyTest(samples=1000))`.

    Parameters:
        test: The test, or its class to have the default parameters. It need not be installed.
        runs: How many runs the tails are checked on.
        limit: How many values each run has, for a test that sizes itself.
        bits: The width of those values, if they should not be 32-bit words.
        range: Their range, such as "1..6", in place of `bits`.
        conservative: Whether to allow tails that are too large, as those of a bound or of a count
            with few likely values are.

    Raises:
        AssertionError: A promise is broken. The message says which.
    """
    instance = test() if isinstance(test, type) else test
    require(getattr(instance, "name", ""), instance, "has no `name`.")
    output = validate(CalibrationConfig, {"bits": bits, "range": range}, "Options").output()
    good = _Sample(low=output.low, size=output.size)
    with requiring(instance, "could not be run:"):
        _check_runs(instance, good, limit)
        _check_law(instance, good, runs, limit, conservative)


def _session(test: StatTest, sample: _Sample, limit: int | None) -> Session:
    """The test need not be installed, and stands in for any that has its name."""
    registry = copy(installed())
    registry.tests = Catalogue("test", [])
    registry.tests.add(test.name, type(test), type(test).__module__)
    row = {"test": test.name, "params": test.model_dump(mode="json", exclude_defaults=True)}
    settings = {"suite": [row], "limit": limit, "seed": 1, "jobs": 1}
    return Session(load_request([sample], settings), registry=registry)


def _result(test: StatTest, data: str, sample: _Sample, limit: int | None) -> Result:
    report = _session(test, sample, limit).run()
    if report.interrupted:
        raise KeyboardInterrupt
    result = report.runs[0].results[0]
    require(result.status != "error", test, f"breaks on {data}. {result.reason}")
    fails = result.status == "fail" and not sample.is_blank
    require(not fails, test, f"fails {data}, so its law is wrong.")
    return result


def _check_runs(test: StatTest, good: _Sample, limit: int | None) -> None:
    first = _result(test, "good data", good, limit)
    require(first.statistics, test, f"does not run on {good.output()}. {first.reason}")
    for sample, fault in [
        (good, "gives other statistics each time, for the same data."),
        (
            good.model_copy(update={"block": 1001}),
            "gives other statistics when the data comes in other blocks.",
        ),
    ]:
        again = _result(test, "good data", sample, limit)
        before, after = ([s.value for s in each.statistics] for each in (first, again))
        require(len(before) == len(after) and np.allclose(before, after, 1e-6), test, fault)
    _result(test, "a fair die", _Sample(low=1, size=6), limit)
    _result(test, "fair single bits", _Sample(size=2), limit)
    _result(test, "constant data", good.model_copy(update={"is_blank": True}), limit)
    suite = _session(test, good, limit).plan.suite
    assert suite
    if isinstance(task := plan_row(suite.rows[0], good.output(), limit), Task):
        fault = f"reads {first.words:,} values, but declares a need of {task.values:,}."
        require(first.words <= task.values, test, fault)


def _check_law(
    test: StatTest, good: _Sample, runs: int, limit: int | None, conservative: bool
) -> None:
    suite = _session(test, good, limit).plan.suite
    assert suite
    generator = reference_generator(installed())
    tails = sample_tails(
        suite,
        generator,
        good.output(),
        length=limit,
        runs=runs,
        seed=1,
        jobs=1,
        on_progress=lambda _: None,
    )
    (found,) = judge_calibration(tails, _ALPHA)
    require(found.status != "wrong", test, f"has a wrong law. {found.note}.")
    require(found.runs, test, f"could not be calibrated. {found.note}")
    require(
        conservative or found.status != "conservative",
        test,
        f"has a wrong law, or a cautious one: its tails were below {LEVELS[0]} in "
        f"{found.rates[0]:.2%} of runs. If that is meant, pass conservative=True.",
    )
