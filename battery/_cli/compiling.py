"""`battery compile`."""

import tempfile
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from battery._cli import options
from battery._errors import BatteryError, describe


def compile_kernels(
    sources: Annotated[
        list[str] | None,
        Argument(metavar="[SOURCE]...", help="Also prepare for these sources or configs."),
    ] = None,
    suites: Annotated[
        list[str] | None,
        Option("--suite", "-s", help="Run each SOURCE with this suite. It can be repeated."),
    ] = None,
    plugins: options.Plugins = None,
) -> None:
    """Fill the cache of compiled code, so that later runs on this processor start at once.

    It runs the default tests on small samples of the usual kinds of data. For any other generator
    or suite, name it: it is then run once in full, and its verdict is ignored.
    """
    from battery._api import run
    from battery._files import cache_folder
    from battery._machine import usable_cores
    from battery._plugins.registry import Registry
    from battery.kernels._cache import can_write
    from battery.kernels._compilers import compiling_on

    if suites and not sources:
        raise BatteryError(
            f"Name the source to run the suite on, as in `battery compile pcg64 -s {suites[0]}`. "
            "The code that is compiled depends on both."
        )
    if not can_write(folder := cache_folder()):
        raise BatteryError(f"Cannot write to {folder}. Set BATTERY_CACHE_DIR to another folder.")
    registry = Registry(plugins or [])
    if registry.problems:
        raise BatteryError("\n".join(registry.problems))
    started, before = time.monotonic(), set(folder.glob("*.kernel"))
    settings = {"plugins": plugins} if plugins else {}
    with compiling_on(usable_cores()):
        for source in sources or ():
            for choice in [{"suite": suite} for suite in suites or ()] or [{}]:
                run(source, **choice, **settings)
        for warm_up in registry.warm_ups:
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    warm_up(Path(scratch))
                except Exception as error:
                    raise BatteryError(f"A plugin's warm-up broke: {describe(error)}") from error
    added = len(set(folder.glob("*.kernel")) - before)
    seconds = time.monotonic() - started
    print(f"The cache in {folder} is ready. Kernels compiled: {added}, in {seconds:.0f} s.")
