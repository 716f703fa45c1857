"""What a user can say about outside data: the fields that inputs share."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from battery.plugin import BatteryError, Integer, Source
from battery_inputs._outcomes.fields import Alphabet, Draw, Weights

WIDEST_WORD = 4096
_STALL_SECONDS = 30.0

RAW_FORMATS = [
    f"{kind}{bits}{order}"
    for kind, widths in (("u", (8, 16, 24, 32, 64)), ("i", (8, 16, 32, 64)), ("f", (16, 32, 64)))
    for bits in widths
    for order in ("", "le", "be")
] + ["bf16", "bf16le", "bf16be"]
PACKED_FORMATS = ["packed", "packed-lsb"]
TEXT_FORMATS = ["text", "bits", "digits", "hex", "dieharder"]
_FORMATS = [*RAW_FORMATS, *PACKED_FORMATS, *TEXT_FORMATS, "npy", "xlsx", "parquet"]
_SYNONYMS = {"csv": "text", "int": "text"}


def _split_range(value: Any) -> Any:
    if isinstance(value, range) and value.step == 1:
        return value.start, value.stop - 1
    ends = value.split("..") if isinstance(value, str) else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError(f"expected LO..HI, such as 1..6, not {value!r}")
    return tuple(ends)


def _check_format(given: str) -> str:
    name = _SYNONYMS.get(given.lower(), given.lower())
    if name not in _FORMATS:
        choices = ", ".join(name for name in _FORMATS if not name.endswith(("le", "be")))
        raise ValueError(f"unknown format '{given}'. Choose from: {choices}, u32be and so on")
    return name


Range = Annotated[
    tuple[Integer, Integer],
    BeforeValidator(_split_range),
    PlainSerializer(lambda ends: f"{ends[0]}..{ends[1]}", when_used="json"),
]
Format = Annotated[str, AfterValidator(_check_format)]


@dataclass
class Reading:
    """One opening of an input: what the user said of it, and what had to be assumed."""

    label: str
    format: str | None = None
    bits: int | None = None
    range: tuple[int, int] | None = None
    column: str | int | None = None
    sheet: str | None = None
    reals: bool = False
    noise: bool = False
    bytewise: bool = False
    draw: int | None = None
    alphabet: str | None = None
    weights: dict[str, float] | None = None
    limit: int | None = None
    is_called: bool = False  # the values come from a function, which never ends
    row_length: int | None = None  # of a table that is read whole
    guessed_format: str | None = None
    significand: int | None = None  # bits, of floats that came in a type that numpy lacks
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def limits(self) -> tuple[int, int] | None:
        """The least and greatest whole numbers that the user's flags allow."""
        return (0, 2**self.bits - 1) if self.bits else self.range

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def doubt(self, text: str) -> None:
        if text not in self.doubts:
            self.doubts.append(text)

    def error(self, problem: str, place: str = "") -> BatteryError:
        return BatteryError(f"{self.label}{', ' if place else ''}{place}: {problem}")

    def refuse_column(self, what: str) -> None:
        if self.column is not None:
            raise self.error(f"--column picks from a table, but this is {what}.")


class Input(Source):
    """A source whose numbers come from outside, so that it cannot declare them itself."""

    format: Format | None = None
    bits: Annotated[Integer, Field(ge=1, le=WIDEST_WORD)] | None = None
    range: Range | None = None
    column: str | int | None = None
    reals: bool = False
    noise: bool = False  # raw samples, which need not be uniform, so that nothing is inferred
    bytewise: bool = False  # binary data of no stated format or width is plain bytes
    draw: Draw | None = None
    alphabet: Alphabet | None = None
    weights: Weights | None = None
    limit: int | None = Field(None, exclude=True)  # the run's own --limit
    # No part of a run's record, since it changes no result.
    timeout: Annotated[float, Field(gt=0, le=1e6)] | None = Field(None, exclude=True)

    @model_validator(mode="after")
    def _is_declared_once(self) -> "Input":
        if self.bits is not None and self.range is not None:
            raise ValueError("give --bits or --range, not both")
        if self.range is not None and self.range[0] >= self.range[1]:
            raise ValueError("the range {}..{} must hold at least two values".format(*self.range))
        return self

    def _reading(self, sheet: str | None = None) -> Reading:
        told = {key: getattr(self, key) for key in Input.model_fields.keys() - {"timeout"}}
        return Reading(self.label(), sheet=sheet, **told)

    @property
    def _stall_seconds(self) -> float:
        """How long code that this source runs may stay silent."""
        return self.timeout or _STALL_SECONDS


def split_target(argument: str, usage: str) -> tuple[str, str, dict[str, str]]:
    """The parts of `PLACE:NAME[:key=value,...]`. The place may hold colons of its own."""
    target, _, last = argument.rpartition(":")
    pairs = [setting.partition("=") for setting in last.split(",")] if "=" in last else []
    settings = {key.strip(): value.strip() for key, _, value in pairs}
    place, _, name = (target if settings else argument).rpartition(":")
    if not place or not name:
        raise BatteryError(f"Expected {usage}.")
    return place, name, settings
