"""The suites of one run. A table has one for each field, and one for the fields together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from battery._config.suite import Suite
from battery._runner.reading.open_source import OpenSource

SHARE_OF_FIELDS_TOGETHER = 1 / 3


@dataclass(frozen=True)
class Stage:
    suite: Suite
    source: OpenSource
    share: float = 1.0  # of the run's false-alarm rate
    field: str = ""


def numbered(stages: Sequence[Stage]) -> list[Stage]:
    """With ids that name their field, and positions that run on from stage to stage."""
    found, before = [], 0
    for stage in stages:
        prefix = f"{stage.field}." * bool(stage.field)
        rows = [
            replace(row, id=prefix + row.id, position=before + row.position, field=stage.field)
            for row in stage.suite.rows
        ]
        found.append(replace(stage, suite=replace(stage.suite, rows=rows)))
        before = rows[-1].position
    return found


def joined(stages: Sequence[Stage], named_after: Suite) -> Suite:
    return replace(named_after, rows=[row for stage in stages for row in stage.suite.rows])


def keeping(stages: Sequence[Stage], chosen: Suite) -> list[Stage]:
    """Only the rows of `chosen`. Stages that have none give up their share to the others."""
    ids = {row.id for row in chosen.rows}
    rows = [[row for row in stage.suite.rows if row.id in ids] for stage in stages]
    kept = [
        replace(s, suite=replace(s.suite, rows=own))
        for s, own in zip(stages, rows, strict=True)
        if own
    ]
    total = sum(stage.share for stage in kept)
    return [replace(stage, share=stage.share / total) for stage in kept]
