"""Files, pipes, outside code, and the views that stack on any source. Private.

Every run imports the sources, so they import their decoders only when they are opened.
"""

from battery.plugin import Source, View, discover, hookimpl


@hookimpl
def battery_generators() -> list[type[Source]]:
    return discover(__name__, Source)


@hookimpl
def battery_views() -> list[type[View]]:
    return discover(__name__, View)
