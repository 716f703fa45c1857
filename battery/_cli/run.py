"""`battery run`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from battery._cli import options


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
        str | None, Option("--suite", "-s", metavar="SUITE", help="A name or a YAML file.")
    ] = None,
    seed: options.Seed = None,
    seeds: Annotated[
        str | None, Option(metavar="N", help="Test N seeds, or those listed: 1,2,3.")
    ] = None,
    parts: Annotated[
        str | None, Option(metavar="N", help="Test N disjoint parts of a file.")
    ] = None,
    only: Annotated[
        str | None, Option(metavar="LIST", help="Positions or id patterns: 3,7-9,'gap*'.")
    ] = None,
    alpha: Annotated[
        str | None, Option(metavar="A", help="The false-alarm rate. [default: 1e-6]")
    ] = None,
    jobs: options.Jobs = None,
    memory: Annotated[str | None, Option(metavar="SIZE", help="A memory limit: 2GB.")] = None,
    output: options.Output = None,
    format: Annotated[
        str | None, Option(metavar="F", help="How the data is stored: u32, f64, text, bits...")
    ] = None,
    bits: options.Bits = None,
    range: options.Range = None,
    column: options.Column = None,
    limit: Annotated[
        str | None, Option("--limit", "-n", metavar="N", help="Use only the first N values.")
    ] = None,
    view: options.Views = None,
    variate: options.Variate = None,
    dist: Annotated[
        str | None,
        Option(metavar="NAME[:k=v]", help="The scipy.stats law that the values should follow."),
    ] = None,
    plugins: options.Plugins = None,
) -> None:
    """Test generators or files, and write a report."""
    settings: dict[str, Any] = dict(locals())
    del settings["sources"]
    if seeds and "," in seeds:
        settings["seeds"] = [item for item in seeds.split(",") if item]

    from rich.console import Console

    from battery._cli.progress import progress_display
    from battery._config.load import load_request
    from battery._report.store import check_writable, new_folder, save_report
    from battery._report.terminal import print_report
    from battery._runner.session import Session

    request = load_request(sources, settings)
    with progress_display() as observer:
        session = Session(request, observer)
        check_writable(session.config.output or Path("reports"))
        report = session.run()
    folder = session.config.output or new_folder()
    print_report(report, Console(highlight=False))
    save_report(report, folder)
    print(f"Report: {folder / 'report.html'}")
    raise typer.Exit(report.exit_status)
