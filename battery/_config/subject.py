"""From a config's entry to the thing under test: a source with its views, variate and law."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from battery._config.claimed import TERMS, imported, kind_for
from battery._config.model import READING_KEYS, SourceEntry
from battery._errors import BatteryError, SourceError
from battery._plugins.call import Call, parse_params
from battery._plugins.claim import Claim
from battery._plugins.fields import locate
from battery._plugins.registry import Registry, UnknownNameError
from battery._plugins.source import Generator, Source, Variate, View, describe_source
from battery._plugins.tables import Kind
from battery._streams.feed import Feed, Field
from battery._streams.stated import Terms
from battery._streams.values import blaming_source, take
from battery._streams.variates import variates_of
from battery._streams.watchdog import Watchdog
from battery._validation import validate

_NO_TERMS = Terms()


@dataclass(frozen=True)
class Subject:
    entry: SourceEntry
    source: Source
    views: list[View]
    variate: Variate | None
    base: Path | None
    claim: Claim | None = None  # the entry's `dist`, after any import
    reference: Source | None = None
    terms: Terms = _NO_TERMS

    @property
    def label(self) -> str:
        stages = [*self.entry.view, self.entry.variate, self.entry.dist]
        return self.entry.label or " | ".join(
            [self.source.label(), *map(str, filter(None, stages))]
        )

    @property
    def argument(self) -> str | None:
        """The source as a command line would give it, if one can."""
        given = self.entry.source
        if isinstance(given, str | Path) and not self.entry.params:
            beside_config = self.base is not None and os.path.isfile(self.base / given)
            return str(locate(given, self.base) if beside_config else given)
        return self.source.argument()

    @property
    def may_have_fields(self) -> bool:
        fields, by, column = (getattr(self.source, key, None) for key in ("fields", "by", "column"))
        return bool(fields or by or isinstance(column, list) or "," in str(column))

    def claimed_law(self) -> Any:
        """The distribution that the values should follow, or None if they should be uniform."""
        if self.claim:
            return None if self.claim.is_joint else self.claim.frozen()
        return self.variate and self.variate.distribution()

    def description(self) -> dict[str, Any]:
        """The config entry that builds this subject again."""
        kept = {"label", "view", "variate", "dist", "limit", "expect", "seed_bits", "unpredictable"}
        options = self.entry.model_dump(mode="json", include={*kept, *TERMS}, exclude_defaults=True)
        if self.reference:
            options["reference"] = describe_source(self.reference)
        return describe_source(self.source) | options

    @contextmanager
    def open(self, seed: int | None, watch: Watchdog | None = None) -> Iterator[Feed]:
        """The source's feed, after its views and its variate."""
        with ExitStack() as stack:
            try:
                with blaming_source():
                    feed = stack.enter_context(self.source.open(seed))
                    # Other sources run outside the process, and keep their own time.
                    if watch and isinstance(self.source, Generator):
                        feed = watch.over(feed)
                    feed = self._filtered(feed)
            except SourceError as error:
                raise SourceError(f"{self.label} could not be opened: {error}") from error
            yield feed if self.entry.limit is None else _limited(feed, self.entry.limit)

    def _filtered(self, feed: Feed) -> Feed:
        if not (self.views or self.variate):
            return feed
        if (fields := feed.fields) and (cut := fields.cut):
            members = [self._filtered_field(field) for field in fields.members]
            again = replace(fields, members=members, cut=lambda *rows: self._filtered(cut(*rows)))
            return replace(feed, fields=again)
        for view in self.views:
            feed = view.apply(feed)
        feed = variates_of(feed, self.variate) if self.variate else feed
        return replace(feed, records=None, fields=None)

    def _filtered_field(self, field: Field) -> Field:
        feed = self._filtered(field.feed)
        is_in_step = field.places and field.places.count == feed.length == field.feed.length
        return replace(field, feed=feed, places=field.places if is_in_step else None)


def _limited(feed: Feed, limit: int) -> Feed:
    """Of several fields, it counts the rows."""
    if feed.fields and feed.fields.cut:
        cut = feed.fields.cut(0, limit) if limit < feed.fields.count else feed
        return replace(cut, sha256=feed.sha256)
    return replace(
        feed,
        blocks=lambda size: take(iter(feed.blocks(min(size, limit))), limit),
        length=limit if feed.length is None else min(limit, feed.length),
        endless=False,
        records=feed.records and feed.records.stretch(0, limit),
        fields=feed.fields and feed.fields.stretch(0, limit),
    )


def build_subject(entry: SourceEntry, registry: Registry, base: Path | None = None) -> Subject:
    def build(catalogue: Any, call: Call) -> Any:
        return validate(catalogue[call.name], call.params, call.name, _context(registry, base))

    views = [build(registry.views, call) for call in entry.view]
    variate = build(registry.variates, entry.variate) if entry.variate else None

    def build_reference(kind: Kind) -> Source:
        """Unless it is an entry with keys of its own, it is read as the source is."""
        keys = {key: getattr(entry, key) for key in READING_KEYS}
        given = entry.reference
        given = given if isinstance(given, dict) else {"source": given, **keys}
        return _build_source(validate(SourceEntry, given, "reference"), registry, base, kind)

    claim = imported(
        entry.dist, lambda name: _build_source(SourceEntry(source=name), registry, base)
    )
    settled = entry.model_copy(update={"dist": claim})
    kind, reference = kind_for(settled, registry, build_reference)
    source = _build_source(settled, registry, base, kind)
    terms = Terms(entry.rounding, entry.clip, entry.within)
    return Subject(entry, source, views, variate, base, claim, reference, terms)


def reads_data(entry: SourceEntry, registry: Registry, base: Path | None) -> bool:
    """Whether the source has to be told what its data is, unlike a generator."""
    found = _identify(entry, registry, base)
    kind = type(found) if isinstance(found, Source) else found[0]
    return not issubclass(kind, Generator) and not kind.model_fields.keys().isdisjoint(READING_KEYS)


def _context(registry: Registry, base: Path | None) -> dict[str, Any]:
    def build_nested(value: Any) -> Source:
        entry = validate(SourceEntry, value, "A nested generator")
        if extra := entry.model_fields_set - {"source", "name", "params", *READING_KEYS}:
            raise BatteryError(f"A nested generator cannot have '{min(extra)}'.")
        return _build_source(entry, registry, base)

    return {
        "base": base,
        "build_source": build_nested,
        "build_kind": partial(build_kind, registry),
        "formats": registry.formats.entries,
        "kinds": registry.kinds.entries,
    }


def build_kind(registry: Registry, call: str | None, keys: dict[str, Any]) -> Kind:
    """The kind of outcome that is named, or else the first that takes exactly these keys."""
    if call:
        named = Call.model_validate(call)
        return registry.kinds[named.name].model_validate(named.params | keys)
    for kind in sorted(registry.kinds.entries.values(), key=lambda kind: len(kind.model_fields)):
        required = {key for key, field in kind.model_fields.items() if field.is_required()}
        if required <= keys.keys() <= kind.model_fields.keys():
            return kind.model_validate(keys)
    flags = " and ".join(f"--{key}" for key in keys)
    raise BatteryError(
        "\n".join([f"No kind of outcome takes {flags} together.", *registry.problems])
    )


def _build_source(
    entry: SourceEntry, registry: Registry, base: Path | None, read_as: Kind | None = None
) -> Source:
    found = _identify(entry, registry, base)
    kind, params = (type(found), {}) if isinstance(found, Source) else found
    params = params | entry.params
    for key in READING_KEYS:
        if (value := getattr(entry, key)) is None:
            continue
        if issubclass(kind, Generator) or key not in kind.model_fields:
            raise BatteryError(
                f"--{key.replace('fields', 'field')} does not apply to {kind.name}, which declares "
                "its own output. To test some of its bits, use --view."
            )
        params[key] = value
    if read_as:
        if "read_as" not in kind.model_fields:
            raise BatteryError(
                f"{kind.name} gives uniform numbers. Vectors, and both sides of --reference, come "
                "from a file, a program or Python."
            )
        params["read_as"] = read_as
    # Such a source learns from this that its numbers need not be uniform.
    elif entry.dist and not entry.variate and "reals" in kind.model_fields:
        params["reals"] = True
    # And from this how much to draw, if it must draw it all before it can say what it yields.
    if entry.limit and (field := kind.model_fields.get("limit")) and field.exclude:
        params["limit"] = entry.limit
    if isinstance(found, Source):
        # One that reads tables must be validated here, to learn of the formats and kinds.
        if not params and "fields" not in kind.model_fields:
            return found
        params = {key: getattr(found, key) for key in found.model_fields_set} | params
    return validate(kind, params, kind.name, _context(registry, base))


def _identify(
    entry: SourceEntry, registry: Registry, base: Path | None
) -> Source | tuple[type[Source], dict[str, Any]]:
    thing = entry.source
    if entry.name is not None:
        return registry.sources[entry.name], {}
    if isinstance(thing, Source):
        return thing
    name, _, argument = thing.partition(":") if isinstance(thing, str) else ("", "", "")
    if name in registry.sources:
        if os.path.isfile((base or Path()) / thing):
            raise BatteryError(
                f"'{thing}' is both a file and a generator. "
                f"Write ./{thing} for the file, or {name}: for the generator."
            )
        kind = registry.sources[name]
        params = kind.parse(argument)
        return kind, parse_params(argument) if params is None else params
    for kind in registry.sources:
        if (claimed := kind.claim(thing, base)) is not None:
            return claimed
    if not isinstance(thing, str | Path):
        raise BatteryError(f"Cannot read numbers from a {type(thing).__name__}.")
    if isinstance(thing, Path) or {".", "/", os.sep} & set(name):
        hint = f". To test Python code, write py:{thing}" if name.endswith(".py") else ""
        raise BatteryError(f"No such file: {thing}{hint}")
    try:
        return registry.sources[name], {}
    except UnknownNameError as error:
        raise BatteryError(f"No file is named '{thing}'. {error}") from error
