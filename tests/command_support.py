"""Calls the command without starting another Python."""

import gc
import signal
from unittest import mock

from typer.testing import CliRunner

from battery._cli import app
from battery._errors import BatteryError


def command(*arguments):
    """The exit status, standard output and standard error."""
    status, printed, errors = command_bytes(*arguments)
    return status, printed.decode(errors="replace"), errors


def command_bytes(*arguments):
    # The command tunes its own process, which other tests must not inherit.
    with (
        mock.patch.object(signal, "signal"),
        mock.patch.multiple(gc, freeze=mock.DEFAULT, set_threshold=mock.DEFAULT),
        mock.patch("battery._cli.running.share_heaps"),
        mock.patch("battery._machine.share_heaps"),
    ):
        done = CliRunner().invoke(app, list(map(str, arguments)), prog_name="battery")
    if isinstance(done.exception, BatteryError):
        return 2, done.stdout_bytes, f"Error: {done.exception}"
    if not isinstance(done.exception, SystemExit | None):
        raise done.exception
    return done.exit_code, done.stdout_bytes, done.stderr
