"""Carries out `battery run`: progress, signals, the output folder and the printed result."""

import gc
import shutil
import signal
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rich.console import Console

from battery._cli.progress import progress_display
from battery._config.load import Request
from battery._errors import BatteryError
from battery._machine import share_heaps
from battery._report.exports import save_exports
from battery._report.store import check_key, check_writable, new_folder, report_json, save_report
from battery._report.terminal import one_line, print_report
from battery._results.model import Report
from battery._runner.checkpoint import FILE_NAME
from battery._runner.session import Session


@dataclass(frozen=True)
class Printing:
    verbose: bool = False
    quiet: bool = False
    as_json: bool = False

    def __post_init__(self) -> None:
        if self.quiet and self.verbose:
            raise BatteryError("Give either -q or -v, not both.")


def run_request(request: Request, printing: Printing, dry_run: bool = False) -> int:
    """Returns the exit status."""
    if dry_run and request.config.entropy:
        raise BatteryError("An entropy assessment has no dry run. It takes 1,000,000 samples.")
    if dry_run and (printing.quiet or printing.as_json):
        raise BatteryError("A dry run makes no report, so it takes neither -q nor --json.")
    check_key(request.config.sign)
    if dry_run:
        from battery._cli.dry_run import print_needs

        return print_needs(Session(request))
    share_heaps()
    # A scheduler's polite kill gets the partial report that Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    stdout = sys.stdout
    # A program will read standard output, so nothing that a generator prints may go there.
    with redirect_stdout(sys.stderr if printing.quiet or printing.as_json else stdout):
        with progress_display(printing.quiet) as observer:
            session = Session(request, observer)
            # The imports are done: never scan their objects, and collect the run's garbage.
            gc.freeze()
            gc.set_threshold(20_000)
            report, folder = _run_in_folder(session)
        for name in (signal.SIGINT, signal.SIGTERM):
            signal.signal(name, signal.SIG_IGN)
        console = Console(highlight=False, markup=False, emoji=False, quiet=printing.quiet)
        try:
            save_report(report, folder, request.config.sign, session.registry)
        finally:
            print_report(report, console, printing.verbose)
            if printing.as_json:
                print(report_json(report).decode(), file=stdout)
        if printing.quiet and not printing.as_json:
            print(f"{one_line(report)} Report: {folder / 'report.html'}", file=stdout)
        say = partial(console.print, soft_wrap=True)
        say(f"Report: {folder / 'report.html'}")
        if key := session.config.sign:
            say(f"Signed with the key {key}: report.html.sig and report.json.sig")
        for path in save_exports(report, folder, session.registry):
            say(f"Also written: {path}")
        if report.interrupted and not session.config.entropy:
            say(f"To go on, give the same command with: --resume -o {folder}")
        elif report.stopped_early:
            say(f"To run the rest, replace --fail-fast with: --resume -o {folder}")
    if session.bad_input:
        raise session.bad_input
    return report.exit_status


def _run_in_folder(session: Session) -> tuple[Report, Path]:
    if folder := session.config.output:
        check_writable(folder)
        return session.run(folder), folder
    folder = new_folder()
    try:
        return session.run(folder), folder
    except BatteryError:
        checkpoint = folder / FILE_NAME
        if not checkpoint.exists() or b'"result":' not in checkpoint.read_bytes():
            shutil.rmtree(folder, ignore_errors=True)
        raise
