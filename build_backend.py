"""hatchling's build, but a wheel also gets the kernels that a first run needs, compiled.

They serve a machine with the same processor, Python, numba and numpy, which an install from
source has. Anywhere else they are ignored, and kernels are compiled on first use. A failure here
only leaves them out. So does BATTERY_PRECOMPILE=0, which saves the time.
"""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from hatchling import build
from hatchling.build import (  # noqa: F401, since a front end looks for these here
    build_editable,
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
)
from hatchling.builders.wheel import WheelBuilder

_IS_WANTED = os.environ.get("BATTERY_PRECOMPILE") != "0"
_SHIPPED = "battery/kernels/compiled"
_MOST_SECONDS = 900


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    to_run = WheelBuilder(os.getcwd()).metadata.core.dependencies if _IS_WANTED else []
    return [*build.get_requires_for_build_wheel(config_settings), *to_run]


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    name = build.build_wheel(wheel_directory, config_settings, metadata_directory)
    if _IS_WANTED:
        with tempfile.TemporaryDirectory() as scratch:
            builder = WheelBuilder(os.getcwd())
            for kernel in _compiled_kernels(Path(wheel_directory, name), Path(scratch)):
                builder.config.force_include[str(kernel)] = f"{_SHIPPED}/{kernel.name}"
            next(builder.build(directory=wheel_directory, versions=["standard"]))
    return name


def _compiled_kernels(wheel: Path, scratch: Path) -> list[Path]:
    installed, cache = scratch / "installed", scratch / "cache"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(installed)
    # pip puts the build's own libraries on PYTHONPATH.
    path = os.pathsep.join(filter(None, [str(installed), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path, "BATTERY_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "battery", "compile"]
    try:
        subprocess.run(command, cwd=scratch, env=environment, check=True, timeout=_MOST_SECONDS)
    except (OSError, subprocess.SubprocessError) as error:
        print(f"Some kernels will be compiled on first use instead: {error}", file=sys.stderr)
    return sorted(cache.glob("*.kernel"))
