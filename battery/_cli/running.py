"""Carries out `battery run`: progress, signals, the output folder and the printed result."""

import gc
import shutil
import signal
from pathlib import Path

from rich.console import Console

from battery._cli.progress import progress_display
from battery._config.load import Request
from battery._errors import BatteryError
from battery._machine import share_heaps
from battery._report.exports import save_exports
from battery._report.store import check_writable, new_folder, save_report
from battery._report.terminal import print_report
from battery._results.model import Report
from battery._runner.checkpoint import FILE_NAME
from battery._runner.session import Session


def run_request(request: Request, dry_run: bool, verbose: bool = False) -> int:
    """Returns the exit status."""
    if dry_run and request.config.entropy:
        raise BatteryError("An entropy assessment has no dry run. It takes 1,000,000 samples.")
    if dry_run:
        from battery._cli.dry_run import print_needs

        return print_needs(Session(request))
    share_heaps()
    # A scheduler's polite kill gets the partial report that Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with progress_display() as observer:
        session = Session(request, observer)
        # The imports are done: never scan their objects, and collect the run's garbage as usual.
        gc.freeze()
        gc.set_threshold(20_000)
        report, folder = _run_in_folder(session)
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, signal.SIG_IGN)
    try:
        save_report(report, folder)
    finally:
        console = Console(highlight=False, markup=False, emoji=False)
        print_report(report, console, verbose)
    console.print(f"Report: {folder / 'report.html'}", soft_wrap=True)
    for path in save_exports(report, folder, session.registry):
        console.print(f"Also written: {path}", soft_wrap=True)
    if report.interrupted and not request.config.entropy:
        console.print(f"To go on, give the same command with: --resume -o {folder}", soft_wrap=True)
    elif report.stopped_early:
        console.print(
            f"To run the rest, replace --fail-fast with: --resume -o {folder}", soft_wrap=True
        )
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
