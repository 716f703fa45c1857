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
    """Test one or more sources of numbers, as the command `battery run` does.

    Nothing is printed, and files are written only if `output` names a folder. A source that fails
    raises no error, so look at the report's `verdict`.

    Parameters:
        *sources: What to test. Each may be anything that the command line takes (a generator's
            name, a file or a config), an entry of a config's `generators`, a `Source`, or a Python
            object that yields numbers, such as a list, an array or a function. See docs/sources.md.
            Several sources make a comparison.
        **settings: The keys of a config, such as `suite`, `seed`, `range` and `output`. See
            docs/config.md.

    Returns:
        The report, which has the same content as `report.json`.

    Raises:
        BatteryError: A setting or the data is bad. The message says why.
        KeyboardInterrupt: The run was interrupted. With `output`, the results so far are saved.

    Examples:
        >>> import battery
        >>> report = battery.run("mt19937", suite="smallcrush", only=[3], seed=5489)
        >>> report.verdict, report.runs[0].results[0].test
        ('pass', 'gap')
    """
    return _carry_out(load_request(sources, settings))


def entropy(*sources: Any, **settings: Any) -> Report:
    """Assess the min-entropy of raw noise by NIST SP 800-90B, as `battery entropy` does.

    Parameters:
        *sources: The noise, in any form that `run` takes.
        **settings: The settings of `run`, and the keys under a config's `entropy`, such as `claim`.
            See docs/entropy.md.

    Returns:
        The report. The figure, in bits a sample, is `report.runs[0].entropy.min_entropy`.

    Raises:
        BatteryError: A setting or the data is bad. The message says why.

    Examples:
        >>> import battery
        >>> battery.entropy("pcg32", view="low:bits=1", seed=1, claim=0.7).verdict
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
