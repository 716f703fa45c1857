"""The kind `reference`."""

from collections.abc import Sequence
from typing import Any, ClassVar

from battery.plugin import Column, Feed, FieldData, Kind


class Reference(Kind):
    """Numbers, outcomes or vectors that should follow another source. `--reference` chooses it."""

    name: ClassVar[str] = "reference"
    spans_columns: ClassVar[bool] = True

    original: Any = None  # that source. It is itself read by this kind, without one

    def choose(self, columns: Sequence[Column], first: Column | None) -> Sequence[Column]:
        return [first] if first else columns

    def read(self, field: FieldData) -> Feed:
        from battery_samplers.reference._reader import read_against, read_original

        if self.original is None:
            return read_original(field)
        if not hasattr(self.original, "open"):
            raise field.reading.error("name the original with --reference.")
        return read_against(field, self.original)
