"""From the arguments of `battery calibrate` to the rows and the source that they mean."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from battery._config.load import Request, is_yaml
from battery._config.model import Jobs, Only, RowEntry, RunConfig, Seed
from battery._config.suite import Row, Suite, requested_suite, select
from battery._errors import BatteryError, did_you_mean
from battery._plugins.call import Strict
from battery._plugins.fields import Integer, Size, parse_integer
from battery._plugins.registry import Registry
from battery._streams.output import Output
from battery._validation import validate


class CalibrationConfig(Strict):
    runs: Annotated[Integer, Field(ge=1, le=1_000_000)] = 2000
    only: Only = []
    limit: Size | None = None
    scale: Annotated[float, Field(gt=0, le=1)] = 1.0
    bits: Annotated[Integer, Field(ge=1, le=4096)] | None = None
    range: Annotated[str, Field(pattern=r"^-?\d+\.\.-?\d+$")] | None = None
    columns: Annotated[Integer, Field(ge=2, le=256)] | None = None
    kind: str | None = None
    draw: Annotated[Integer, Field(ge=2)] | None = None
    sorted: bool = False
    alphabet: str | None = None
    length: Annotated[Integer, Field(ge=1, le=1024)] = 32
    weights: str | None = None
    pool: str | None = None
    decks: Integer | None = None
    group: str | None = None
    unordered: bool | None = None
    places: str | None = None
    hand: Annotated[Integer, Field(ge=2)] | None = None
    identifier: Literal["ulid", "monotonic-ulid", "uuid7", "uuid7-counter"] | None = None
    alpha: Annotated[float, Field(gt=0, le=0.5)] = 1e-3
    seed: Seed | None = None
    jobs: Jobs | None = None
    plugins: list[Path] = []

    def output(self) -> Output:
        if (self.bits or 0) > 64 and not self.alphabet:
            raise BatteryError("Without --alphabet, --bits is at most 64.")
        if self.range is None:
            return Output.words(min(64, self.bits or 32))
        output = Output.integers(*map(parse_integer, self.range.split("..")))
        if self.bits or output.bits > 32:
            raise BatteryError("Give --bits, or a --range of at most 2^32 values, not both.")
        return output


def target_suite(target: str, config: CalibrationConfig, registry: Registry) -> Suite:
    """A suite's name or file, or one test as `NAME[:k=v,...]`."""
    name = target.partition(":")[0]
    if is_yaml(target) or target.partition("@")[0] in registry.suites.entries:
        choice = RunConfig(suite=target)
    elif name in registry.tests.entries:
        choice = RunConfig(suite=[RowEntry.model_validate(target)])
    else:
        hint = did_you_mean(name, [*registry.suites.entries, *registry.tests.entries])
        raise BatteryError(
            "\n".join([f"Unknown suite or test '{name}'.{hint}", *registry.problems])
        )
    suite = requested_suite(Request(choice), registry)
    assert suite
    suite = select(suite, config.only)
    return replace(suite, rows=[_scaled(row, config.scale) for row in suite.rows])


def _scaled(row: Row, scale: float) -> Row:
    """By convention, a test's size is its parameter `samples`."""
    if row.test is None or scale == 1 or not (samples := getattr(row.test, "samples", None)):
        return row
    params = row.entry.params | {"samples": max(1, round(samples * scale))}
    return replace(row, test=validate(type(row.test), params, f"{row.id} at --scale {scale:g}"))
