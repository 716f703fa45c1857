"""An opened table whose columns or fields are also judged together."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._results.model import SourceFacts
from battery._runner.reading.open_source import OpenSource
from battery._streams.feed import Feed, Fields
from battery._streams.origin import Origin
from battery._streams.output import Output
from battery._wording import listed


class OpenTable(OpenSource):
    """Its own stream has a zero for each row, since the tests of fields read the fields instead.

    `members` are the fields by their keys. One field, in several columns, has the key "".
    """

    def __init__(
        self,
        whole: Feed,
        fields: Fields,
        members: dict[str, OpenSource],
        label: str,
        origin: Origin,
    ) -> None:
        def zeros(size: int) -> Iterator[NDArray[Any]]:
            return (
                np.zeros(size, np.uint32)[: max(1, fields.count) - at]
                for at in range(0, max(1, fields.count), size)
            )

        rows = Feed(
            Output.words(32), zeros, replayable=True, length=fields.count, sha256=whole.sha256
        )
        super().__init__(rows, label, replace(origin, records=fields))
        self.members, self._whole, self._fields = members, whole, fields

    def identity(self, *, wait: bool = True) -> dict[str, Any]:
        if "" in self.members:
            return self.members[""].identity(wait=wait)
        each = [member.identity(wait=False) for member in self.members.values()]
        marks = "".join(identity["fingerprint"] for identity in each)
        return {
            "output": f"{self._fields.count:,} rows of {listed(list(self.members))}",
            "fingerprint": hashlib.sha256(marks.encode()).hexdigest(),
            "sha256": self.feed.digest(wait=wait),
        }

    def facts(self, entry: dict[str, Any], with_sample: bool) -> SourceFacts:
        if "" in self.members:
            return self.members[""].facts(entry, with_sample)
        facts = SourceFacts(entry=entry, length=self._fields.count, **self.identity(wait=False))
        facts.length_unit = "rows"
        facts.notes, facts.doubts = list(self._whole.notes), list(self._whole.doubts)
        for field in (field for field in self._fields.members if not field.is_short):
            own = self.members[field.key].facts(entry, with_sample=False)
            if not field.stream:
                facts.notes += [" ".join([f"Field '{field.key}' holds {own.output}.", *own.notes])]
            facts.doubts += [f"Field '{field.key}': {doubt}" for doubt in own.doubts]
        return facts


def members_of(source: OpenSource) -> dict[str, OpenSource]:
    """The streams that are each tested by themselves."""
    return source.members if isinstance(source, OpenTable) else {"": source}
