"""`battery verify`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from battery._cli import options


def verify(
    report: Annotated[Path, Argument(metavar="REPORT.json", help="A report, or its folder.")],
    sources: Annotated[
        list[str] | None,
        Argument(
            metavar="[SOURCE...]",
            help="The source again, or the config that has it: needed for cmd:, py: and lib: "
            "sources, for standard input, and for a file that has moved.",
        ),
    ] = None,
    plugins: options.Plugins = None,
    baseline: Annotated[
        Path | None, Option(metavar="OLD.json", help="The report's baseline, if it has moved.")
    ] = None,
    jobs: options.Jobs = None,
) -> None:
    """Run a report again and confirm every statistic, or name the first that differs.

    Exit status: 0 confirmed, 1 differs, 2 bad usage or input, 3 cannot be repeated.
    """
    from battery._cli.progress import progress_display
    from battery._machine import share_heaps
    from battery._report.phrases import printable
    from battery._results.load import load_report
    from battery._verify.verify import verify_report

    stored = load_report(report)
    share_heaps()
    with progress_display() as observer:
        found = verify_report(stored, sources or [], baseline, observer, plugins=plugins, jobs=jobs)
    print(f"{found.outcome.upper()}: {report}", *map(printable, found.lines), sep="\n  ")
    raise typer.Exit(found.exit_status)
