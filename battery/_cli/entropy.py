"""`battery entropy`."""

from typing import Annotated, Any

import typer
from typer import Argument, Option

from battery._cli import options


def entropy(
    sources: Annotated[
        list[str],
        Argument(
            metavar="SOURCE...",
            help="Raw noise, as `battery run` takes it: best a file of 1,000,000 samples, one a "
            "byte. Several make a comparison.",
        ),
    ],
    bits: Annotated[
        str | None, Option(metavar="W", help="Bits a sample, 1 to 8. [default: as the data uses]")
    ] = None,
    claim: Annotated[
        str | None, Option(metavar="H", help="Fail unless a sample has H bits of min-entropy.")
    ] = None,
    iid: Annotated[
        bool | None, Option("--iid", help="Test for IID, and take that track if the data is.")
    ] = None,
    restart: Annotated[
        str | None, Option(metavar="FILE", help="Test 1,000 restarts of 1,000 samples too.")
    ] = None,
    conditioning: Annotated[
        str | None,
        Option(
            metavar="n_in=N,n_out=N[,nw=N]",
            help="Give the entropy after a conditioning function with these widths in bits.",
        ),
    ] = None,
    conditioned: Annotated[
        str | None, Option(metavar="FILE", help="That function's output, if it is not vetted.")
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="OLD.json", help="Fail if entropy has fallen since this report.")
    ] = None,
    output: options.Output = None,
    about: options.About = None,
    sign: options.Sign = None,
    format: Annotated[
        str | None, Option(metavar="F", help="How the data is stored: u8, u16, packed, text...")
    ] = None,
    range: options.Range = None,
    column: options.Column = None,
    view: options.Views = None,
    limit: Annotated[
        str | None, Option("--limit", "-n", metavar="N", help="Use only the first N samples.")
    ] = None,
    parts: Annotated[
        str | None, Option(metavar="N", help="Assess N disjoint parts, and take the least.")
    ] = None,
    seed: options.Seed = None,
    seeds: Annotated[
        str | None, Option(metavar="N", help="Assess N seeds, or those listed: 1,2,3.")
    ] = None,
    jobs: options.Jobs = None,
    timeout: Annotated[
        str | None, Option(metavar="T", help="Give up on a source that is silent this long.")
    ] = None,
    plugins: options.Plugins = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Estimate the min-entropy of raw noise, by NIST SP 800-90B.

    Exit status: 0 a figure or a claim met, 1 a claim not met, 2 bad usage or input, 3 not settled.
    """
    settings: dict[str, Any] = dict(locals())
    del settings["sources"], settings["quiet"], settings["as_json"]
    if seeds and "," in seeds:
        settings["seeds"] = [item for item in seeds.split(",") if item]

    from battery._cli.running import Printing, run_request
    from battery._entropy.request import request_assessment

    printing = Printing(quiet=quiet, as_json=as_json)
    raise typer.Exit(run_request(request_assessment(sources, settings), printing))
