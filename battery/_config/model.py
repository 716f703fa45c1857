"""The keys of a run's configuration. Flags, YAML and `battery.run` all end up here."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from battery._config.entropy import EntropyChoice
from battery._plugins.call import Call, Strict
from battery._plugins.claim import Claim, Clip
from battery._plugins.fields import Integer, Size, parse_integer
from battery._results.model import Retests
from battery._streams.stated import RoundingName

# Keys that say how to read a source's data. They become parameters of a source that has them.
FIELD_KEYS = (
    "column",
    "bits",
    "range",
    "kind",
    "draw",
    "alphabet",
    "weights",
    "pool",
    "decks",
    "group",
    "unordered",
    "places",
    "missing",
    "decimal",
)
READING_KEYS = ("format", "encoding", "sheet", "delimiter", "header", "fields", "by", *FIELD_KEYS)
_USUAL_FACTS = ("product", "version", "vendor", "tester")


def _as_list(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple) else [value]


def _parse_only(value: Any) -> Any:
    return [
        part.strip() for item in _as_list(value) for part in str(item).split(",") if part.strip()
    ]


def _parse_memory(value: Any) -> Any:
    units = isinstance(value, str) and re.fullmatch(r"([\d.]+) *([KMGT])(I?)B?", value.upper())
    if not units:
        return parse_integer(value)
    return int(float(units[1]) * (1024 if units[3] else 1000) ** ("KMGT".index(units[2]) + 1))


def _parse_duration(value: Any) -> Any:
    units = isinstance(value, str) and re.fullmatch(r"([\d.]+) *(s|m|min|h|d)", value)
    return (
        float(units[1]) * {"s": 1, "m": 60, "h": 3600, "d": 86400}[units[2][0]] if units else value
    )


def _parse_fields(value: Any) -> Any:
    """From `NAME:key=value,...`. A value may hold commas, as in `weights=H=1,T=1`."""
    if isinstance(value, dict):
        return {str(name): {} if keys is None else keys for name, keys in value.items()}
    fields: dict[str, dict[str, Any]] = {}
    known = "|".join([*FIELD_KEYS, "dist", "rounding", "clip"])
    for text in map(str, _as_list(value)):
        name, *rest = re.split(r":(?=\w+=)", text, maxsplit=1)
        if name in fields:
            raise ValueError(f"the field '{name}' is given twice")
        pairs = [
            part.partition("=") for more in rest for part in re.split(rf",(?=(?:{known})=)", more)
        ]
        fields[name] = {key: _unbracketed(key, given) for key, _, given in pairs}
        if len(fields[name]) < len(pairs):
            raise ValueError(f"the field '{name}' has a key twice")
    return fields


def _parse_about(value: Any) -> Any:
    """From a mapping, or from texts of the form `KEY=VALUE`."""
    value = {} if value is None else value
    pairs = value.items() if isinstance(value, dict) else map(_key_and_value, _as_list(value))
    about: dict[str, str] = {}
    for given, said in pairs:
        key = str(given).strip()
        key = key.lower() if key.lower() in _USUAL_FACTS else key
        if isinstance(said, dict | list | tuple):
            raise ValueError(f"the value of '{key}' must be text")
        if key in about:
            raise ValueError(f"'{key}' is given twice")
        about[key] = "" if said is None else str(said).strip()
        if not about[key] or not key:
            raise ValueError(f"'{key}' has no value" if key else f"'{said}' has no key")
    return about


def _key_and_value(text: Any) -> tuple[str, str]:
    key, is_pair, value = str(text).partition("=")
    if not is_pair:
        raise ValueError(f"expected KEY=VALUE, as in product=Acme, not {text!r}")
    return key, value


def _unbracketed(key: str, text: str) -> Any:
    if key == "column" and text.startswith("[") and text.endswith("]"):
        return text[1:-1].split(",")
    return text[1:-1] if text.startswith("(") and text.endswith(")") and key != "alphabet" else text


def _one_or_many(one: Any, many: Any) -> Any:
    """A union that reports the faults of the branch that was meant, not those of both."""
    branch = Discriminator(lambda value: "[]" if isinstance(value, list | tuple) else "()")
    return Annotated[Annotated[one, Tag("()")] | Annotated[many, Tag("[]")], branch]


Name = Annotated[str, Field(coerce_numbers_to_str=True)]
Seed = Annotated[Integer, Field(ge=0)]
Only = Annotated[list[str], BeforeValidator(_parse_only)]
Jobs = Annotated[Integer, Field(ge=1, le=4096)]
Duration = Annotated[float, BeforeValidator(_parse_duration), Field(gt=0)]
_MOST_SEEDS = 100_000


class RowEntry(Strict):
    """One row of a suite."""

    test: str
    id: str | None = None
    params: dict[str, Any] = {}
    weight: Annotated[float, Field(ge=1, le=500)] | None = None  # of its share of alpha
    optional: bool = False  # left out of the report if it does not apply to the source
    spread: bool = False  # reads stretches from all over a long file, instead of its start

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        call = Call.model_validate(value)
        return {"test": call.name, "params": call.params}


class SourceOptions(Strict):
    """What can be said of one source or, at the top of a config, of all of them."""

    format: str | None = None
    bits: Integer | None = None
    range: Any = None
    encoding: str | None = None
    sheet: Name | None = None
    delimiter: str | None = None
    header: bool | int | str | None = None
    decimal: str | None = None
    column: str | int | list[str | int] | None = None
    fields: Annotated[dict[str, dict[str, Any]], BeforeValidator(_parse_fields)] | None = None
    by: str | int | None = None
    missing: str | None = None
    kind: str | None = None
    draw: Integer | None = None
    alphabet: Name | None = None
    weights: Any = None
    pool: Any = None
    decks: Integer | None = None
    group: str | int | None = None
    unordered: bool | None = None
    places: Any = None
    view: Annotated[list[Call], BeforeValidator(_as_list)] = []
    variate: Call | None = None
    dist: Claim | None = None
    rounding: RoundingName | None = None
    clip: Clip | None = None
    within: Annotated[float, Field(ge=1e-5, lt=1)] | None = None
    reference: Any = None  # a source, or an entry like one of `generators`
    limit: Size | None = None
    seed_bits: Annotated[Integer, Field(ge=1, le=256)] | None = None
    unpredictable: bool | None = None  # None: only tokens from a source that takes no seed


class SourceEntry(SourceOptions):
    """One source: `source` as on the command line, or a plugin's `name` with `params`."""

    source: Any = None
    name: str | None = None
    params: dict[str, Any] = {}
    label: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    seed: Seed | None = None
    expect: Literal["pass", "fail"] = "pass"

    @model_validator(mode="before")
    @classmethod
    def _from_source(cls, value: Any) -> Any:
        return value if isinstance(value, dict | cls) else {"source": value}

    @model_validator(mode="after")
    def _is_named_once(self) -> "SourceEntry":
        if (self.source is None) == (self.name is None):
            raise ValueError("a generator needs either 'name' or 'source'")
        return self


Seeds: Any = _one_or_many(
    Annotated[Integer, Field(ge=1, le=_MOST_SEEDS)],
    Annotated[list[Seed], Field(min_length=1, max_length=_MOST_SEEDS)],
)
SuiteChoice: Any = _one_or_many(
    Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, Path) else value)],
    Annotated[list[RowEntry], Field(min_length=1)],
)


class RunConfig(SourceOptions):
    """See docs/config.md."""

    generators: Annotated[list[SourceEntry], BeforeValidator(_as_list)] = []
    suite: SuiteChoice | None = None
    also: Annotated[list[str], BeforeValidator(_as_list)] = []
    only: Only = []
    entropy: EntropyChoice = None  # an assessment, in place of a suite
    seed: Seed | None = None
    seeds: Seeds | None = None
    parts: Annotated[Integer, Field(ge=1, le=_MOST_SEEDS)] | None = None
    alpha: Annotated[float, Field(ge=1e-100, le=0.5)] = 1e-6
    retests: Retests | None = None  # None leaves it to the suite
    jobs: Jobs | None = None
    memory: Annotated[int, BeforeValidator(_parse_memory), Field(ge=1)] | None = None
    time: Duration | None = None
    keep_going: bool = False
    keep_samples: bool = False  # lets the report hold values of a source that has no seed
    fail_fast: bool = False
    timeout: Duration | None = None
    scheduler: str | None = None
    baseline: Path | None = None
    about: Annotated[dict[str, str], BeforeValidator(_parse_about)] = {}
    sign: Path | None = None  # an SSH key
    output: Path | None = None
    resume: bool = False
    plugins: Annotated[list[Path], BeforeValidator(_as_list)] = []
