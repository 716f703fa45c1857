"""What a report records so that its run can be repeated."""

import platform
import shlex
import sys
from collections.abc import Sequence
from typing import Any

from battery._config.load import Request, is_yaml
from battery._config.model import READING_KEYS, RunConfig
from battery._config.suite import Suite
from battery._plugins.registry import Registry
from battery._runner.trials import Trial


def versions(registry: Registry) -> dict[str, str]:
    libraries = {name: sys.modules[name].__version__ for name in ("numpy", "scipy", "numba")}
    system = {
        "python": platform.python_version(),
        "platform": f"{sys.platform} {platform.machine()}",
    }
    return registry.versions | libraries | system


def settled_config(
    config: RunConfig, firsts: Sequence[Trial], suite: Suite | None
) -> dict[str, Any]:
    """The config with its seeds drawn, and without what cannot change a result."""
    kept = {"suite", "only", "seeds", "parts", "alpha", "plugins"}
    settled = config.model_dump(mode="json", include=kept, exclude_defaults=True)
    if suite and is_yaml(suite.name):
        settled["suite"] = [entry.model_dump(exclude_defaults=True) for entry in suite.file.tests]
    seeded = [
        trial.subject.description() | ({} if trial.seed is None else {"seed": trial.seed})
        for trial in firsts
    ]
    return {"generators": seeded, **settled, "alpha": config.alpha}


def command(trials: Sequence[Trial], request: Request, suite: Suite, alpha: float) -> str | None:
    """The command that repeats these trials of one source, if one line can."""
    config, first = request.config, trials[0]
    entry = first.subject.entry
    if (source := first.subject.argument) is None:
        return None
    if not isinstance(config.suite, list):
        words = [source, "-s", suite.name]
    elif request.file and "suite" in request.file_keys:
        words = [str(request.file.path), source]
    else:
        return None
    if first.seed is not None and len(trials) > 1 and isinstance(config.seeds, list):
        words += ["--seeds", ",".join(map(str, config.seeds))]
    elif first.seed is not None:
        words += ["--seed", str(first.seed)]
    flags = {key: getattr(entry, key) for key in (*READING_KEYS, "variate", "dist", "limit")}
    flags["seeds"] = config.seeds if len(trials) > 1 and isinstance(config.seeds, int) else None
    flags["parts"] = first.parts
    flags["only"] = ",".join(config.only) or None
    flags["alpha"] = None if alpha == RunConfig.model_fields["alpha"].default else alpha
    pairs = [*flags.items(), *(("view", view) for view in entry.view)]
    pairs += [("plugin", path) for path in config.plugins]
    for flag, value in pairs:
        if value is not None:
            text = "..".join(map(str, value)) if isinstance(value, list) else str(value)
            words += [f"--{flag}", text]
    return shlex.join(["battery", "run", *words])
