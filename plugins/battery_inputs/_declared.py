"""What a user can say about outside data: the keys that inputs share."""

import codecs
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PrivateAttr,
    ValidationInfo,
    model_validator,
)

from battery import plugin
from battery.plugin import BatteryError, Distribution, Format, Integer, Kind, Source

Extent = Literal["finite", "pipe", "iterator", "function"]

WIDEST_WORD = 4096
_STALL_SECONDS = 30.0

RAW_FORMATS = [
    f"{kind}{bits}{order}"
    for kind, widths in (("u", (8, 16, 24, 32, 64)), ("i", (8, 16, 32, 64)), ("f", (16, 32, 64)))
    for bits in widths
    for order in ("", "le", "be")
] + ["bf16", "bf16le", "bf16be"]
PACKED_FORMATS = ["packed", "packed-lsb"]
NOTATIONS = ["bits", "digits", "hex", "dieharder"]  # of numbers, in the format text
_SYNONYMS = {"csv": "text", "tsv": "text", "int": "text", "jsonl": "json", "ndjson": "json"}
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "none": ""}
# Keys of kinds that are flags too. The kind that takes those that are given is the one meant.
_KIND_KEYS = ("draw", "alphabet", "weights", "pool", "decks", "group", "unordered", "places")


def _split_range(value: Any) -> Any:
    if isinstance(value, range) and value.step == 1:
        return value.start, value.stop - 1
    ends = value.split("..") if isinstance(value, str) else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError(f"expected LO..HI, such as 1..6, not {value!r}")
    return tuple(ends)


def _check_format(given: str, info: ValidationInfo) -> str:
    name = _SYNONYMS.get(given.lower(), given.lower())
    known = [*RAW_FORMATS, *PACKED_FORMATS, *NOTATIONS, "npy"]
    known += (info.context or {}).get("formats", ())
    if name not in known and given not in known:
        choices = ", ".join(name for name in known if not re.search(r"\d[lb]e$", name))
        raise ValueError(f"unknown format '{given}'. Choose from: {choices}, u32be and so on")
    return name if name in known else given


def _check_delimiter(given: str) -> str:
    mark = DELIMITERS.get(given.lower(), given.replace("\\t", "\t"))
    if len(mark) > 1 or not mark.isascii() or mark.isalnum() or (mark and mark in '"\r\n'):
        raise ValueError(f"expected one punctuation mark, or one of: {', '.join(DELIMITERS)}")
    return mark


def _header_line(given: Any) -> Any:
    answers = {"yes": "yes", "true": "yes", "no": 0, "false": 0, "none": 0}
    if (answer := answers.get(str(given).lower(), given)) != "yes" and not str(answer).isdecimal():
        raise ValueError("expected yes, no, or the number of the header's last line")
    return answer


def _check_encoding(given: str) -> str:
    try:
        "".encode(given)
    except LookupError:
        raise ValueError(f"unknown encoding '{given}'. Try utf-8, utf-16 or cp1252") from None
    return codecs.lookup(given).name


Range = Annotated[
    tuple[Integer, Integer],
    BeforeValidator(_split_range),
    PlainSerializer(lambda ends: f"{ends[0]}..{ends[1]}", when_used="json"),
]
Name = Annotated[str, Field(coerce_numbers_to_str=True)]


class FieldKeys(BaseModel):
    """What can be said of one field, or of a source for all its fields."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)

    column: str | int | list[str | int] | None = None
    bits: Annotated[Integer, Field(ge=1, le=WIDEST_WORD)] | None = None
    range: Range | None = None
    kind: str | None = None  # NAME[:key=value,...]
    draw: Annotated[Integer, Field(ge=1)] | None = None
    alphabet: Name | None = None
    weights: Any = None
    pool: Any = None
    decks: Annotated[Integer, Field(ge=1)] | None = None
    group: str | int | None = None
    unordered: bool | None = None
    places: Any = None
    missing: Literal["refuse", "skip"] | None = None
    decimal: Literal[".", ","] | None = None

    _kind: Kind | None = PrivateAttr(None)

    @property
    def declared_kind(self) -> Kind | None:
        return self._kind

    @model_validator(mode="after")
    def _is_declared_once(self, info: ValidationInfo) -> Self:
        if self.bits is not None and self.range is not None:
            raise ValueError("give --bits or --range, not both")
        if self.range is not None and self.range[0] >= self.range[1]:
            raise ValueError("the range {}..{} must hold at least two values".format(*self.range))
        given = {key: value for key in _KIND_KEYS if (value := getattr(self, key)) is not None}
        if self.draw == 1:  # which says that each value stands alone
            del given["draw"]
        if self.unordered is False:
            del given["unordered"]
        if (given or self.kind) and info.context:
            self._kind = kind = info.context["build_kind"](self.kind, given)
            vars(self).update({key: getattr(kind, key) for key in given})  # as reports hold them
        return self


class FieldEntry(FieldKeys):
    dist: Distribution | None = None
    rounding: str | None = None  # this and `clip` are checked by the host, as a source's own are
    clip: str | list[float | None] | None = None


@dataclass
class Reading(plugin.Reading):
    """One opening of an input, or of one of its fields. See `Input` for the keys."""

    format: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    header: int | Literal["yes"] | None = None
    decimal: str | None = None
    encoding: str | None = None
    column: str | int | list[str | int] | None = None
    by: str | int | None = None
    group: str | int | None = None
    missing: str | None = None
    fields: Mapping[str, FieldEntry] | None = None
    reals: bool = False
    noise: bool = False
    bytewise: bool = False
    kind: Kind | None = None
    formats: Sequence[Format] = ()
    kinds: Sequence[type[Kind]] = ()
    is_called: bool = False  # the values come from a function, which never ends
    row_length: int | None = None  # of a table that is read whole
    significand: int | None = None  # bits, of floats that came in a type that numpy lacks
    # Set once it is known that a text's lines may be of any length. Shared by all its fields.
    long_lines: set[Literal["list", "run"]] = field(default_factory=set)

    def refuse_column(self, what: str) -> None:
        told = {"column": self.column, "field": self.fields, "by": self.by, "group": self.group}
        if flag := next((flag for flag, value in told.items() if value is not None), None):
            raise self.error(f"--{flag} picks from a table, but this is {what}.")

    def is_outcome(self, text: str) -> bool:
        """Whether the user's keys name this text as an outcome."""
        kinds = [self.kind, *(entry.declared_kind for entry in (self.fields or {}).values())]
        return any(kind.is_outcome(text) for kind in kinds if kind)


class Input(Source, FieldKeys):
    """A source whose numbers come from outside, so that it cannot declare them itself."""

    format: Annotated[str, AfterValidator(_check_format)] | None = None
    delimiter: Annotated[str, AfterValidator(_check_delimiter)] | None = None
    header: Annotated[int | Literal["yes"], BeforeValidator(_header_line)] | None = None
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    sheet: Name | None = None
    fields: Annotated[dict[str, FieldEntry], Field(min_length=1)] | None = None
    by: str | int | None = None
    reals: bool = False
    read_as: Any = Field(None, exclude=True)  # the `Kind` that `dist` or `reference` calls for
    noise: bool = False  # raw samples, which need not be uniform, so that nothing is inferred
    bytewise: bool = False  # binary data of no stated format or width is plain bytes
    limit: int | None = Field(None, exclude=True)  # the run's own --limit
    # No part of a run's record, since it changes no result.
    timeout: Annotated[float, Field(gt=0, le=1e6)] | None = Field(None, exclude=True)

    _formats: Sequence[Format] = PrivateAttr(())
    _kinds: Sequence[type[Kind]] = PrivateAttr(())

    @model_validator(mode="after")
    def _takes_the_readers(self, info: ValidationInfo) -> Self:
        if self.fields and self.column is not None:
            raise ValueError("give --column or --field, not both")
        if info.context:
            self._formats = [make() for make in info.context["formats"].values()]
            self._kinds = list(info.context["kinds"].values())
        return self

    def _reading(self) -> Reading:
        keys = Input.model_fields.keys() - {"timeout", "read_as", "kind", *_KIND_KEYS}
        return Reading(
            self.label(),
            group=self.group,
            kind=self.read_as or self._kind,
            stands_alone=self.draw == 1,
            formats=self._formats,
            kinds=self._kinds,
            **{key: getattr(self, key) for key in keys},
        )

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
