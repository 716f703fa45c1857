"""Finds where a stored run and its repetition differ, statistics before verdicts."""

import math
import re
import reprlib
from collections.abc import Iterator, Mapping
from typing import Any

from battery._config.load import is_yaml
from battery._results.digest import run_name
from battery._results.model import Run, Summary

# Processors and library builds round sums differently, by far less than this.
_TOLERANCE = 1e-7
_TIMINGS = {"seconds", "values_per_second"}
# A later release may word these differently.
_PRESENTATION = {"reason", "finding", "law", "details", "chart", "charts", "tables", "notes"}
_PRESENTATION |= {"doubts", "analysis", "sample", "quantiles", "output", "params", "entry"}
_PRESENTATION |= {"findings", "along", "perfect", "ranges", "remarks", "ruled_out"}
_PRESENTATION |= {
    "fault",
    "matters",
    "advice",
    "is_indirect",
    "has_read_all",
    "overlaps",
    "recognitions",
}
_OF_THE_CARRIER = {"entry", "notes", "length", "output", "analysis", "recognitions"}
# A saved file holds secrets where its generator did not, and ends where that goes on.
_OF_THE_CARRIER |= {"sample", "quantiles", "chart", "finding", "has_read_all"}
# Like `command`, it depends on how the source was named, which a repetition does otherwise.
_ADVICE = re.compile(r" If this is raw noise, .* battery entropy .*")
_BY_ID = {"results", "tallies"}
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = 140

# By id, the tolerance of each test whose arithmetic was coarser in the report's release.
Slack = Mapping[str, float]


def run_differences(
    stored: Run, fresh: Run, slack: Slack, *, is_same_release: bool, is_same_source: bool
) -> Iterator[str]:
    """The same numbers may come from another source than the report's, such as a saved file."""
    place = ", ".join(filter(None, [stored.generator, run_name(stored)]))
    then, now = stored.source, fresh.source
    if then.sha256 and now.sha256 and then.sha256 != now.sha256:
        yield (
            f"{place}: the data has changed. Its SHA-256 was {then.sha256}, and is {now.sha256}."
        )
    if then.fingerprint and now.fingerprint and then.fingerprint != now.fingerprint:
        yield f"{place}: the source that was read gives other values than the report's."
    ignored = _TIMINGS | {"command", "generator"} | (set() if is_same_release else _PRESENTATION)
    if not is_same_source:
        ignored |= _OF_THE_CARRIER | {"sha256"} | ({"seed"} if fresh.seed is None else set())
    if is_yaml(stored.suite):
        ignored.add("suite")  # its rows were copied into the config, and lost their file's name
    # What an earlier release did not record cannot be wrong.
    before, after = stored.model_dump(exclude_unset=not is_same_release), fresh.model_dump()
    if stored.looks:  # a suite that grew until it stopped is repeated under a limit
        ignored.add("length")
        for dump in (before, after):
            dump["source"]["entry"].pop("limit", None)
    yield from _walk(before.pop("results"), after.pop("results"), place, "results", ignored, slack)
    yield from _walk(before, after, place, "run", ignored, {})


def summary_differences(
    stored: Summary, fresh: Summary, slack: Slack, is_same_release: bool
) -> Iterator[str]:
    ignored = {"generator"} | (set() if is_same_release else _PRESENTATION)
    place = f"{stored.generator}, summary"
    return _walk(
        stored.model_dump(exclude_unset=not is_same_release),
        fresh.model_dump(),
        place,
        "summary",
        ignored,
        slack,
    )


def difference(place: str, what: str, stored: Any, fresh: Any) -> str:
    then, now = _BRIEF.repr(stored), _BRIEF.repr(fresh)
    return f"{place}: {what} is {then} in the report, but {now} when run again."


def _walk(
    stored: Any,
    fresh: Any,
    place: str,
    key: str,
    ignored: set[str],
    slack: Slack,
    tolerance: float = _TOLERANCE,
) -> Iterator[str]:
    if key in ignored:
        return
    if key in ("entry", "params", "details"):  # their keys are users' own words
        ignored = set()
    if isinstance(stored, dict) and isinstance(fresh, dict):
        place = f"{place}, {name}" if (name := _name(stored)) and key != "entry" else place
        tolerance = slack.get(fresh["id"], tolerance) if key in _BY_ID else tolerance
        keys = {**fresh, **stored} if ignored.isdisjoint({"reason"}) else stored
        for inner in sorted(keys, key=lambda inner: inner != "statistics"):
            yield from _walk(
                stored.get(inner), fresh.get(inner), place, inner, ignored, slack, tolerance
            )
    elif isinstance(stored, list) and isinstance(fresh, list):
        if len(stored) != len(fresh):
            yield _other_length(stored, fresh, place, key)
        for then, now in zip(stored, fresh, strict=False):
            yield from _walk(then, now, place, key, ignored, slack, tolerance)
    elif not _is_equal(stored, fresh, key, tolerance):
        yield difference(place, key, stored, fresh)


def _name(record: Any) -> str:
    if not isinstance(record, dict):
        return ""
    return " ".join(
        str(record[key]) for key in ("id", "name", "statistic", "title") if key in record
    )


def _other_length(stored: list[Any], fresh: list[Any], place: str, key: str) -> str:
    then, now = list(map(_name, stored)), list(map(_name, fresh))
    if missing := [name for name in now if name not in then]:
        return f"{place}: {missing[0]} is missing from the report's {key}."
    return difference(place, f"the number of {key}", len(stored), len(fresh))


def _is_equal(stored: Any, fresh: Any, key: str, tolerance: float) -> bool:
    if key == "reason":
        stored, fresh = (_ADVICE.sub("", str(reason)) for reason in (stored, fresh))
    if not (isinstance(stored, float) and isinstance(fresh, float)):
        return bool(stored == fresh)
    if key == "alpha":
        return math.isclose(stored, fresh, rel_tol=_TOLERANCE)
    if key == "p_value":  # a tiny chance is no dust, but it magnifies its statistic's rounding
        stored, fresh = (math.log(max(chance, 1e-300)) - 1 for chance in (stored, fresh))
    # Rounding leaves dust where the answer is 0.
    return math.isclose(stored, fresh, rel_tol=tolerance, abs_tol=tolerance / 10)
