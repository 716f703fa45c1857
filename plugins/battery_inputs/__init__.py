"""Files, pipes, outside code, and the views that stack on any source. Private.

Every run imports the sources, so they import their decoders only when they are opened.
"""

from battery.plugin import Format, Kind, Source, View, discover, hookimpl


@hookimpl
def battery_generators() -> list[type[Source]]:
    return discover(__name__, Source)


@hookimpl
def battery_formats() -> list[type[Format]]:
    return discover(__name__, Format)


@hookimpl
def battery_kinds() -> list[type[Kind]]:
    return discover(__name__, Kind)


@hookimpl
def battery_views() -> list[type[View]]:
    return discover(__name__, View)
