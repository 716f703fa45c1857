"""What a report and a checkpoint record so that a run can be repeated."""

import platform
import sys
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import Any

from battery._config.load import is_yaml
from battery._config.model import READING_KEYS, RunConfig
from battery._config.suite import Row
from battery._plugins.call import Call
from battery._plugins.claim import clip_text
from battery._plugins.registry import Registry
from battery._runner.executing.run import ActiveRun
from battery._runner.planning.plan import Plan
from battery._wording import command_line

_DEFAULT_ALPHA = RunConfig.model_fields["alpha"].default


def versions(registry: Registry) -> dict[str, str]:
    libraries = {name: sys.modules[name].__version__ for name in ("numpy", "scipy", "numba")}
    system = f"{sys.platform} {platform.machine()}"
    return registry.versions | libraries | {"python": platform.python_version(), "platform": system}


def _settled_config(plan: Plan) -> dict[str, Any]:
    """The config with its seeds drawn, and without what cannot change a result."""
    config, suite = plan.config, plan.suite
    kept = {
        "suite",
        "also",
        "only",
        "seeds",
        "parts",
        "keep_going",
        "keep_samples",
        "plugins",
        "entropy",
        "retests",
    }
    settled = config.model_dump(mode="json", include=kept, exclude_defaults=True)
    if suite and is_yaml(suite.name) and not suite.file.grow:
        settled["suite"] = [entry.model_dump(exclude_defaults=True) for entry in suite.file.tests]
        if "retests" in suite.file.model_fields_set:
            settled["retests"] = plan.retests_in(suite)
    seeded = [
        first.subject.description() | ({} if first.seed is None else {"seed": first.seed})
        for first, *_ in plan.groups
    ]
    return {"generators": seeded, **settled, "alpha": config.alpha}


def settings(plan: Plan) -> dict[str, Any]:
    """All that must be the same for a run to be resumed. A release may change; a test may not."""
    rows = plan.suite.rows if plan.suite else []
    files = {name: v for name, v in plan.registry.versions.items() if v.startswith("sha256:")}
    tests = [[row.id, _as_first_written(row)] for row in rows]
    settled = _settled_config(plan)
    for entry, (first, *_) in zip(settled["generators"], plan.groups, strict=True):
        # Without defaults, so that a later release may add parameters.
        given = first.subject.source.model_dump(mode="json", exclude_defaults=True)
        entry["params"] = {key: value for key, value in given.items() if key != "timeout"}
    return settled | {"tests": tests, "plugins": files}


def _as_first_written(row: Row) -> dict[str, Any]:
    """Without parameters that only ask for what the test did before it had them."""
    former = row.test.former_defaults if row.test else {}
    entry = row.entry.model_dump(mode="json", include={"test", "id", "params"})
    entry |= row.entry.model_dump(mode="json", exclude_defaults=True)
    given = entry["params"].items()
    return entry | {"params": {k: v for k, v in given if k not in former or former[k] != v}}


def repeating_config(plan: Plan, groups: Sequence[Sequence[ActiveRun]]) -> dict[str, Any]:
    config = _settled_config(plan)
    suites = [run.suite for runs in groups for run in runs if run.suite]
    if len({suite.full_name for suite in suites}) == 1 and suites[0].edition:
        config["suite"] = suites[0].full_name
    if plan.also:
        config["also"] = [suite.full_name for suite in plan.also]
    for entry, runs in zip(config["generators"], groups, strict=True):
        if limit := _limit(runs):
            entry["limit"] = limit
    return config


def _limit(runs: Sequence[ActiveRun]) -> int | None:
    """A growing suite that the clock stopped is repeated by its size."""
    ends = [run.looks[-1].end for run in runs if run.looks]
    return max(ends) if ends and not runs[0].planned.parts else runs[0].planned.subject.entry.limit


def command(runs: Sequence[ActiveRun], plan: Plan) -> str | None:
    """The command that repeats these runs of one source, if one line can."""
    request = plan.request
    config, first, suite = request.config, runs[0].planned, runs[0].suite
    entry = first.subject.entry
    if (source := first.subject.argument) is None or not (suite or config.entropy):
        return None
    reference = first.subject.reference and first.subject.reference.argument()
    needs_more = isinstance(entry.reference, dict) or (first.subject.reference and not reference)
    if needs_more or (entry.dist and entry.dist.is_object):
        return None
    if config.entropy:
        words = [source, *config.entropy.flags()]
        if entry.variate:
            return None
    elif suite and not isinstance(config.suite, list):
        words = [source, "-s", suite.full_name]
    elif request.file and "suite" in request.file_keys:
        words = [str(request.file.path), source]
    else:
        return None
    seeds = config.seeds if len(runs) > 1 else 1 if config.seeds and request.file else None
    alpha = config.alpha if len(runs) > 1 or first.parts else runs[0].alpha
    flags = {
        "seed": None if isinstance(seeds, list) else first.seed,
        "seeds": ",".join(map(str, seeds)) if isinstance(seeds, list) else seeds,
        **{key: getattr(entry, key) for key in (*READING_KEYS, "variate", "dist", "rounding")},
        "clip": entry.clip and clip_text(entry.clip),
        "within": entry.within,
        "reference": reference,
        "fields": None,
        "unordered": None,
        "seed-bits": entry.seed_bits,
        "limit": _limit(runs),
        "parts": config.parts,
        "retests": config.retests,
        "only": ",".join(config.only) or None,
        "alpha": None if alpha == _DEFAULT_ALPHA or config.entropy else alpha,
    }
    pairs = [*flags.items(), *(("view", view) for view in entry.view)]
    pairs += [("field", _field_text(*pair)) for pair in (entry.fields or {}).items()]
    pairs += [("also", other.full_name) for other in plan.added_to(first)]
    for flag, value in pairs + [("plugin", path) for path in config.plugins]:
        if value is not None:
            words += [f"--{flag}", _flag_text(flag, value)]
    if entry.unpredictable is not None and not config.entropy:
        words.append("--unpredictable" if entry.unpredictable else "--no-unpredictable")
    verb = "entropy" if config.entropy else "run"
    words += ["--unordered"] * bool(entry.unordered)
    words += ["--keep-going"] * config.keep_going + ["--keep-samples"] * config.keep_samples
    return command_line(["battery", verb, *words])


def _field_text(name: str, keys: Mapping[str, Any]) -> str:
    texts = [f"{key}={_flag_text(key, value)}" for key, value in keys.items()]
    return ":".join([name, *[",".join(texts)] * bool(texts)])


def _flag_text(key: str, value: Any) -> str:
    if key == "dist":
        return str(Call.model_validate(value))
    if isinstance(value, Mapping):
        named = {k.name if isinstance(k, Enum) else str(k): v for k, v in value.items()}
        is_plain = not any("," in name for name in named)
        return ",".join(f"{name}={v}" for name, v in named.items()) if is_plain else repr(named)
    if isinstance(value, range):
        return f"{value.start}..{value.stop - 1}"
    between = "," if key == "column" else ".."
    return between.join(map(str, value)) if isinstance(value, list | tuple) else str(value)
