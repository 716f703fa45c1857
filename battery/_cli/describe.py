"""`battery describe`."""

from typing import Annotated, Any

from typer import Argument

from battery._cli import options


def describe(
    source: Annotated[str, Argument(metavar="SOURCE", help="As for `battery run`.")],
    seed: options.Seed = None,
    format: options.Format = None,
    bits: options.Bits = None,
    range: options.Range = None,
    column: options.Column = None,
    fields: options.Fields = None,
    by: options.By = None,
    kind: options.Kind = None,
    draw: options.Draw = None,
    alphabet: options.Alphabet = None,
    weights: options.Weights = None,
    pool: options.Pool = None,
    decks: options.Decks = None,
    group: options.Group = None,
    unordered: options.Unordered = None,
    places: options.Places = None,
    missing: options.Missing = None,
    delimiter: options.Delimiter = None,
    header: options.Header = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    limit: options.Limit = None,
    view: options.Views = None,
    variate: options.Variate = None,
    dist: options.Dist = None,
    rounding: options.Rounding = None,
    clip: options.Clip = None,
    within: options.Within = None,
    reference: options.Reference = None,
    plugins: options.Plugins = None,
) -> None:
    """Print how a source is read, as a config that `battery run` takes. No test is run."""
    settings: dict[str, Any] = dict(locals())
    del settings["source"]

    from battery._config.load import load_request
    from battery._runner.description import described

    print(described(load_request([source], settings)), end="")
