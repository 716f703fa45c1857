"""`battery run` and `battery entropy`, for Python."""

from typing import Any

from battery._config.load import Request, load_request
from battery._entropy.request import request_assessment
from battery._errors import BatteryError
from battery._report.exports import save_exports
from battery._report.store import check_key, check_writable, save_report
from battery._results.model import Report
from battery._runner.session import Session


def run(*sources: Any, **settings: Any) -> Report:
    """Test sources, and return the report that `report.json` holds.

    A source is what the command line takes (a name, a file, a config), an entry of a config's
    `generators`, a `Source`, or a Python object that yields numbers. `settings` are a config's
    keys. Nothing is printed, and files are written only if `output` names a folder.

    >>> run("mt19937", suite="smallcrush", only=[3], seed=5489).verdict
    'pass'

    Raises `BatteryError` for bad usage or input.
    """
    return _carry_out(load_request(sources, settings))


def entropy(*sources: Any, **settings: Any) -> Report:
    """Assess the min-entropy of raw noise by NIST SP 800-90B. See docs/entropy.md.

    As `run`, with the keys under a config's `entropy` as settings too. The figure is
    `report.runs[0].entropy.min_entropy`.

    >>> entropy("pcg32", view="low:bits=1", seed=1, claim=0.7).verdict
    'pass'
    """
    return _carry_out(request_assessment(sources, settings))


def _carry_out(request: Request) -> Report:
    session = Session(request)
    if session.config.sign and not session.config.output:
        raise BatteryError("'sign' signs the files of a report, so name their folder in 'output'.")
    check_key(session.config.sign)
    if folder := session.config.output:
        check_writable(folder)
    report = session.run(folder)
    if folder:
        save_report(report, folder, session.config.sign, session.registry)
        save_exports(report, folder, session.registry)
    if report.interrupted:
        raise KeyboardInterrupt
    if session.bad_input:
        raise session.bad_input
    return report
