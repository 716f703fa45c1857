"""`battery list`."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from battery._cli import options
from battery._errors import BatteryError, did_you_mean

if TYPE_CHECKING:
    from battery._plugins.base import Plugin
    from battery._plugins.registry import Registry

_KINDS = (
    "generators",
    "formats",
    "kinds",
    "tests",
    "suites",
    "views",
    "variates",
    "estimators",
    "recognisers",
)


def list_plugins(
    kind: Annotated[str, Argument(metavar="|".join(_KINDS))], plugins: options.Plugins = None
) -> None:
    """List what is installed, with parameters, or the data that each suite needs."""
    if kind not in _KINDS:
        raise BatteryError(f"Cannot list '{kind}'.{did_you_mean(kind, _KINDS)}")

    from battery._plugins.registry import Registry

    registry = Registry(plugins or [])
    if kind == "suites":
        rows = [_suite_row(name, registry) for name in registry.suites.editions()]
    else:
        catalogue = getattr(registry, "sources" if kind == "generators" else kind)
        rows = [_plugin_row(plugin) for plugin in catalogue.entries.values()]
    _print_rows(sorted(rows))
    for problem in registry.problems:
        print(problem, file=sys.stderr)


def _plugin_row(plugin: "type[Plugin]") -> tuple[str, str, str]:
    params = [
        name if field.is_required() or field.default is None else f"{name}={field.default}"
        for name, field in plugin.model_fields.items()
        if not field.exclude
    ]
    return plugin.name, plugin.summary(), f"Parameters: {', '.join(params)}" if params else ""


def _suite_row(name: str, registry: "Registry") -> tuple[str, str, str]:
    from battery._config.suite import named_suite
    from battery._runner.planning.preview import describe_needs
    from battery._streams.output import Output

    suite = named_suite(name, registry)
    needs = describe_needs(suite, Output.words(32))
    return name, suite.file.summary, f"Edition {suite.edition}. {needs}"


def _print_rows(rows: list[tuple[str, str, str]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for name, summary, detail in rows:
        table.add_row(Text(name), Text.assemble(summary, (f"\n{detail}" if detail else "", "dim")))
    Console().print(table)
