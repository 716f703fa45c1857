"""`battery report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from battery._cli import options
from battery._errors import BatteryError


def report(
    reports: Annotated[
        list[Path],
        Argument(metavar="REPORT...", help="Reports or their folders. Several are compared."),
    ],
    history: Annotated[
        bool,
        Option(
            "--history",
            help="Follow one generator through the reports, in order of time, and say which "
            "version broke or mended which test. Subfolders are searched too.",
        ),
    ] = False,
    generator: Annotated[
        str | None,
        Option(metavar="LABEL", help="The generator that a history follows, if there are several."),
    ] = None,
    output: options.Output = None,
    verbose: options.Verbose = False,
) -> None:
    """Write stored reports as HTML, JUnit XML, Markdown and CSV, without running anything.

    The exit status is 0 whatever their verdicts, and 2 if those contradict their statistics.
    """
    if history:
        _report_history(reports, generator, output)
    elif generator is not None:
        raise BatteryError("--generator chooses whose history is shown, so it needs --history.")
    else:
        _report_again(reports, output, verbose)


def _report_history(reports: list[Path], generator: str | None, output: Path | None) -> None:
    from battery._report.history import outputs
    from battery._report.history.changes import follow
    from battery._report.history.reading import read_snapshots
    from battery._report.store import new_folder

    snapshots, left_out = read_snapshots(reports, generator)
    history = outputs.History(follow(snapshots), left_out)
    outputs.save_history(history, folder := output or new_folder())
    print(*outputs.terminal_lines(history), f"Report: {folder / 'report.html'}", sep="\n")


def _report_again(reports: list[Path], output: Path | None, verbose: bool) -> None:
    from rich.console import Console

    from battery._plugins.registry import Registry
    from battery._report import store
    from battery._report.exports import save_exports
    from battery._report.terminal import print_report
    from battery._results.load import DATA, PAGE, report_file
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
        store.save_again(stored[0][0], folder, registry)
    else:
        store.save_report(shown, folder, registry=registry)
    print(f"Report: {folder / 'report.html'}")
    for path in save_exports(shown, folder, registry):
        print(f"Also written: {path}")
