"""`battery verify`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from battery._cli import options
from battery._errors import BatteryError


def verify(
    report: Annotated[
        Path, Argument(metavar="REPORT", help="A report.html, a report.json, or their folder.")
    ],
    sources: Annotated[
        list[str] | None,
        Argument(
            metavar="[SOURCE...]",
            help="The source again, or the config that has it: needed for cmd:, py: and lib: "
            "sources, for standard input, and for a file that has moved.",
        ),
    ] = None,
    signer: Annotated[
        str | None,
        Option(metavar="PUBLIC_KEY", help="Demand a signature by this SSH key, such as id.pub."),
    ] = None,
    plugins: options.Plugins = None,
    baseline: Annotated[
        Path | None, Option(metavar="OLD.json", help="The report's baseline, if it has moved.")
    ] = None,
    dist: Annotated[
        str | None, Option(metavar="py:MODULE:NAME", help="The report's py: distribution again.")
    ] = None,
    jobs: options.Jobs = None,
) -> None:
    """Check a report's page and signature, run its tests again, and compare every statistic.

    Exit status: 0 confirmed, 1 differs, 2 bad usage or input, 3 not all could be checked.
    """
    from battery._cli.progress import progress_display
    from battery._machine import share_heaps
    from battery._report.phrases import printable
    from battery._verify.document import check_document
    from battery._verify.outcome import Verification
    from battery._verify.verify import verify_report

    def print_outcome() -> None:
        # A report's own text must not be able to pose as a line of ours.
        lines = [printable(line).replace("\n", "\\n") for line in found.lines]
        print(f"{found.outcome.upper()}: {document.path}", *lines, sep="\n  ")

    found = Verification()
    document = check_document(report, signer, found)
    if document.report:
        share_heaps()
        try:
            with progress_display() as observer:
                settings: dict[str, Any] = {"plugins": plugins, "jobs": jobs, "dist": dist}
                verify_report(document.report, sources or [], baseline, observer, found, **settings)
        except BatteryError as error:
            if not found.differences:
                found.gaps.append("The tests could not be run again.")
                print_outcome()
                raise
            found.differences.append(f"The tests could not be run again. {error}")
    print_outcome()
    raise typer.Exit(found.exit_status)
