"""`battery report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from battery._cli import options
from battery._errors import BatteryError


def report(
    reports: Annotated[
        list[Path],
        Argument(metavar="REPORT.json...", help="Reports or their folders. Several are compared."),
    ],
    output: options.Output = None,
    verbose: options.Verbose = False,
) -> None:
    """Write stored reports as HTML, JUnit XML, Markdown and CSV, without running anything.

    The exit status is 0 whatever their verdicts, and 2 if those contradict their statistics.
    """
    from rich.console import Console

    from battery._plugins.registry import Registry
    from battery._report import store
    from battery._report.exports import save_exports
    from battery._report.terminal import print_report
    from battery._results.load import DATA, PAGE, report_file, stored_data
    from battery._verdict.consistency import load_consistent

    stored = [(path, load_consistent(path)) for path in map(report_file, reports)]
    targets = [(output / name).resolve() for name in (DATA, PAGE)] if output else []
    replaced = [path for path, _ in stored if path.resolve() in targets]
    if len(stored) == 1:
        shown = stored[0][1]
    elif replaced:
        raise BatteryError(f"The comparison would replace {replaced[0]}. Choose another folder.")
    else:
        from battery._report.merge import merge_reports

        shown = merge_reports(stored)
    print_report(shown, Console(highlight=False), verbose)
    folder = output or store.new_folder()
    store.check_writable(folder)
    registry = Registry()
    if len(stored) == 1:
        store.save_again(*stored_data(stored[0][0]), folder, registry)
    else:
        store.save_report(shown, folder, registry=registry)
    print(f"Report: {folder / 'report.html'}")
    for path in save_exports(shown, folder, registry):
        print(f"Also written: {path}")
