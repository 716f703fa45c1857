"""Registers the named suites in configs/suites, and the ready configs beside them."""

from collections.abc import Callable
from pathlib import Path

from battery.plugin import hookimpl

# The wheel puts configs/ inside this package; an editable install leaves it in the checkout.
_HERE = Path(__file__).parent
CONFIGS = _HERE / "configs" if (_HERE / "configs").is_dir() else _HERE.parents[1] / "configs"


@hookimpl
def battery_suites() -> list[Path]:
    return sorted((CONFIGS / "suites").glob("*.yaml"))


@hookimpl
def battery_configs() -> list[Path]:
    return sorted(CONFIGS.glob("*.yaml"))


@hookimpl
def battery_warm_ups() -> list[Callable[[Path], object]]:
    return [_run_usual_samples]


def _run_usual_samples(folder: Path) -> None:
    from battery_suites._samples import run_all

    run_all(folder)
