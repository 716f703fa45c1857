"""`battery run`."""

from typing import Annotated, Any

import typer
from typer import Argument, Option

from battery._cli import options


@options.with_source_options(after="sign")
def run(
    sources: Annotated[
        list[str],
        Argument(
            metavar="SOURCE...",
            help="CONFIG.yaml, NAME[:k=v,...], a file, - for standard input, cmd:COMMAND, "
            "py:MODULE:ATTRIBUTE or lib:PATH:SYMBOL. Several make a comparison.",
        ),
    ],
    suite: Annotated[
        str | None,
        Option("--suite", "-s", metavar="SUITE", help="NAME[@EDITION], a YAML file, or one test."),
    ] = None,
    also: Annotated[
        list[str] | None,
        Option(metavar="SUITE", help="Add this suite, once for each source that it applies to."),
    ] = None,
    seed: options.Seed = None,
    seeds: Annotated[
        str | None, Option(metavar="N", help="Test N seeds, or those listed: 1,2,3.")
    ] = None,
    seed_bits: Annotated[
        str | None,
        Option(metavar="W", help="How many bits of the seed should count, for the suite seeding."),
    ] = None,
    parts: Annotated[
        str | None, Option(metavar="N", help="Test N disjoint parts of a file.")
    ] = None,
    only: options.Only = None,
    alpha: Annotated[
        str | None, Option(metavar="A", help="The false-alarm rate. [default: 1e-6]")
    ] = None,
    jobs: options.Jobs = None,
    memory: Annotated[str | None, Option(metavar="SIZE", help="A memory limit: 2GB.")] = None,
    output: options.Output = None,
    about: options.About = None,
    sign: options.Sign = None,
    unpredictable: Annotated[
        bool | None,
        Option(
            "--unpredictable/--no-unpredictable",
            help="Fail if a known generator is recognised. That is the default for tokens.",
            show_default=False,
        ),
    ] = None,
    plugins: options.Plugins = None,
    time: Annotated[
        str | None, Option(metavar="T", help="How long a growing suite goes on: 90s, 10m, 2h.")
    ] = None,
    retests: Annotated[
        str | None,
        Option(metavar="growing|three", help="Retest while the evidence grows, or three times."),
    ] = None,
    keep_going: Annotated[
        bool | None, Option("--keep-going", help="Let a growing suite go on after a failure.")
    ] = None,
    fail_fast: Annotated[
        bool | None, Option("--fail-fast", "-x", help="End the run at the first failure.")
    ] = None,
    timeout: Annotated[
        str | None, Option(metavar="T", help="Give up on a source that is silent this long.")
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="OLD.json", help="Fail only on what is worse than this report.")
    ] = None,
    resume: Annotated[
        bool | None, Option("--resume", help="Continue the interrupted run in -o DIR.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None,
    keep_samples: Annotated[
        bool | None,
        Option("--keep-samples", help="Let the report hold the first values, for its pictures."),
    ] = None,
    verbose: options.Verbose = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Say how much data and memory the run needs, and stop.")
    ] = False,
    **reading: Any,
) -> None:
    """Test generators or files, and write a report."""
    settings: dict[str, Any] = locals() | reading
    for name in ("sources", "reading", "dry_run", "verbose", "quiet", "as_json"):
        del settings[name]
    if seeds and "," in seeds:
        settings["seeds"] = [item for item in seeds.split(",") if item]

    from battery._cli.running import Printing, run_request
    from battery._config.load import load_request

    printing = Printing(verbose, quiet, as_json)
    raise typer.Exit(run_request(load_request(sources, settings), printing, dry_run))
