"""One assertion that tests a generator, for any test framework."""

from collections.abc import Sequence
from typing import Any

from battery._api import run
from battery._config.load import is_yaml
from battery._report import outline
from battery._results.digest import digest
from battery._results.model import Report

_MOST_LINES = 10


def assert_random(*sources: Any, **settings: Any) -> Report:
    """Test sources as `run` does, and raise `AssertionError` unless the verdict is a pass.

    Unless `suite` or a config says otherwise, a generator gets the suite `assertion`, and data that
    has an end gets its default suite. With `dist`, either gets the suite `sampler`. In pytest, a
    fixture of the same name also says how to repeat a failed test. See docs/ci.md.

    Parameters:
        *sources: What to test, in any form that `run` takes.
        **settings: The keys of a config, such as `suite`, `seed` or `range`.

    Returns:
        The report of the run that passed.

    Raises:
        AssertionError: The verdict is a failure or is inconclusive. The message gives the findings,
            and says how to repeat the run.
        BatteryError: A setting or the data is bad.

    Examples:
        >>> from battery import assert_random
        >>> assert_random("pcg64", seed=1).verdict
        'pass'
    """
    __tracebackhide__ = True
    return check(sources, settings)


def check(sources: Sequence[Any], settings: dict[str, Any], rerun: str = "") -> Report:
    """`rerun` is the command that runs the calling test again."""
    __tracebackhide__ = True
    if settings.get("suite") is None and not any(map(is_yaml, sources)):
        # Positions in `only` must mean the same tests for every source, and in every release.
        usual = "assertion" if settings.get("dist") is None else "sampler"
        settings = settings | {"suite": "classic" if settings.get("only") else usual}
    report = run(*sources, **settings)
    if report.verdict != "pass":
        lines = [f"{report.verdict.upper()}: {report.reason}", *_faults(report)]
        raise AssertionError("\n".join([*lines, *_repeats(report, rerun)]))
    return report


def _faults(report: Report) -> list[str]:
    if report.baseline:
        faults = [
            (change.generator, change.id, change.message)
            for change in report.baseline.changes
            if change.kind in ("worse", "unsettled", "stream")
        ]
        lines = [f"  {label}{f', {test}' if test else ''}: {text}" for label, test, text in faults]
    else:
        generators = digest(report)
        lines = [
            f"  {f'{generator.label}: ' * (len(generators) > 1)}{note}"
            for generator in generators
            if generator.summary.expect == "pass"
            for note in outline.answer(generator) or outline.unsettled(generator)
            if note.kind != "doubt" or note.text not in report.reason
        ]
    rest = len(lines) - _MOST_LINES
    return lines[:_MOST_LINES] + ([f"  and {rest} more"] if rest > 0 else [])


def _repeats(report: Report, rerun: str) -> list[str]:
    seed = next((run.seed for run in report.runs if run.seed is not None), None)
    commands = [report.command] if report.command else []
    if rerun:
        commands.append(rerun if seed is None else f"{rerun} --battery-seed {seed}")
    if not commands:
        settings = {key: value for key, value in report.config.items() if key != "generators"}
        settings |= {} if seed is None else {"seed": seed}
        keywords = ", ".join(f"{key}={value!r}" for key, value in settings.items())
        commands.append(f"battery.run(<the same source>, {keywords})")
    return [f"Repeat: {command}" for command in commands]
