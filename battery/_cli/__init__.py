"""The `battery` command. Commands import what they need when they run, so that --help is quick."""

import gc
import os
import sys
from typing import Annotated

import typer

from battery._cli import (
    analyze,
    calibrate,
    compiling,
    describe,
    entropy,
    generate,
    listing,
    published,
    report,
    run,
    verify,
)
from battery._cli.stdio import prepare_streams
from battery._errors import BatteryError, SourceError
from battery._version import __version__

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command("run")(run.run)
app.command("describe")(describe.describe)
app.command("entropy")(entropy.entropy)
app.command("list")(listing.list_plugins)
app.command("generate")(generate.generate)
app.command("analyze")(analyze.analyze)
app.command("calibrate")(calibrate.calibrate)
app.command("report")(report.report)
app.command("verify")(verify.verify)
app.command("compile")(compiling.compile_kernels)
app.command("config")(published.config)
app.command("schema")(published.schema)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rng-battery {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Empirical tests for random number generators.

    Exit status: 0 pass, 1 fail, 2 bad usage or input, 3 inconclusive.
    """


def main() -> None:
    # No test multiplies large matrices, and idle BLAS threads spin on the runner's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage.
    gc.set_threshold(1_000_000)
    if sys.argv[1:2] in (["run"], ["describe"], ["entropy"], ["verify"]):
        from battery._cli.startup import hasten_imports

        hasten_imports()
    prepare_streams()
    try:
        app(prog_name="battery")
    except (BatteryError, SourceError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except Exception:
        import traceback

        # Python's own status for an uncaught exception is 1, which would read as a verdict.
        traceback.print_exc()
        print("Error: this is a bug in rng-battery or in a plugin.", file=sys.stderr)
        sys.exit(3)
    finally:
        gc.freeze()  # spares the collection at exit
