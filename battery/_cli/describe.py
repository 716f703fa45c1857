"""`battery describe`."""

from typing import Annotated, Any

from typer import Argument

from battery._cli import options


@options.with_source_options(after="seed")
def describe(
    source: Annotated[str, Argument(metavar="SOURCE", help="As for `battery run`.")],
    seed: options.Seed = None,
    plugins: options.Plugins = None,
    **reading: Any,
) -> None:
    """Print how a source is read, as a config that `battery run` takes. No test is run."""
    from battery._config.load import load_request
    from battery._runner.description import described

    settings = reading | {"seed": seed, "plugins": plugins}
    print(described(load_request([source], settings)), end="")
