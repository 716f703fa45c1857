"""Looks for a known generator behind an opened source. See docs/recognition.md."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._errors import NotApplicableError, SourceError, describe
from battery._plugins.recogniser import Match, Recogniser, Sample
from battery._plugins.registry import Registry
from battery._plugins.source import Generator
from battery._results.recognition import Recognition
from battery._runner.reading.open_source import OpenSource
from battery._runner.reading.samples import (
    SAMPLE_LENGTH,
    row_by_row,
    samples_of_tokens,
    samples_of_values,
)
from battery._streams.values import take
from battery._wording import listed

_LOG10_MOST_CHANCE = -12
_LOG10_LEAST_SHOWN = -301
_LOG10_SHARE_OF_ALPHA = -3
_LOG10_MOST_SEARCHES = 4  # of one source: its samples, times the recognisers
_WITHOUT_VALUES = ("draws", "odds")  # records that the run itself turns into uniform values
_NOT_SOUGHT = (
    "No generator was looked for, since none can be recognised from draws or from outcomes with "
    "stated odds. This run does not show that they are unpredictable."
)
_OUT_OF_REACH = (
    "other generators, hashed output, draws that skip values by rejection (as Python's choice and "
    "randrange do), and samples with many values missing"
)


def recognise_fields(
    fields: Mapping[str, OpenSource],
    registry: Registry,
    unpredictable: bool | None,
    alpha: float,
    part: int | None = None,
) -> list[Recognition]:
    """Each field alone, and then together those of one kind that got no name."""
    if part and part > 1:  # a search costs more than many a part's tests
        fields = {name: own for name, own in fields.items() if _is_due(own, unpredictable)}
    found = [
        recognition
        for name, source in fields.items()
        for recognition in recognise(source, registry, unpredictable, alpha / len(fields), name)
    ]
    alike: dict[object, list[Recognition]] = {}
    for each in (each for each in found if each.tried):
        source = fields[each.field]
        alike.setdefault("tokens" if _tokens(source) else source.output, []).append(each)
    for group in (group for group in alike.values() if len(group) > 1):
        search = _Search(registry, alpha / len(fields), is_thorough=bool(unpredictable))
        names = [each.field for each in group]
        if match := search.first_match(_samples_together([fields[name] for name in names])):
            found = [each for each in found if each not in group]
            found.append(_named(*match, listed(names), group[0].unpredictable))
    return found


def recognise(
    source: OpenSource,
    registry: Registry,
    unpredictable: bool | None,
    alpha: float,
    field: str = "",
) -> list[Recognition]:
    """The search, if one is due. Call it before any test reads the source.

    `unpredictable` is what the user said. A recogniser that breaks leaves a doubt in the feed if
    the verdict could have depended on it, and otherwise a note.
    """
    origin, tokens = source.origin, _tokens(source)
    if source.feed.obstacle or (isinstance(origin.source, Generator) and not unpredictable):
        return []
    is_due = _is_due(source, unpredictable)
    search = _Search(registry, alpha, is_thorough=bool(unpredictable))
    unnamed = partial(Recognition, field=field, unpredictable=is_due)
    if origin.records is not None and origin.records.kind in _WITHOUT_VALUES:
        return [unnamed(account=_NOT_SOUGHT, untried=search.titles)] if is_due else []
    match = search.first_match(
        samples_of_tokens(tokens) if tokens else samples_of_values(_head(source), source.output)
    )
    (source.feed.doubts if is_due else source.feed.notes).extend(search.faults.values())
    if match:
        return [_named(*match, field, is_due)]
    tried = [title for title in search.titles if title in search.tried]
    untried = {title: search.obstacles.get(title) for title in search.titles if title not in tried}
    return [unnamed(account=_nothing_found(tried, untried), tried=tried, untried=list(untried))]


def _is_due(source: OpenSource, unpredictable: bool | None) -> bool:
    """Whether a recognised generator fails the run."""
    if unpredictable is None:
        return bool(_tokens(source)) and source.origin.seed is None
    return unpredictable


def _named(
    recogniser: Recogniser, sample: Sample, match: Match, field: str, is_due: bool
) -> Recognition:
    outcome = (
        "If that does not matter here, give --no-unpredictable."
        if is_due
        else "That does not itself harm a simulation, so it fails only with --unpredictable."
    )
    account = (
        f"The values come from {_title(recogniser)}. {recogniser.summary()} Read as {sample.form}, "
        f"{match.evidence}. The chance that a random source would fit any generator as well is "
        f"below 1e{math.floor(max(match.log10_chance, _LOG10_LEAST_SHOWN)) + 1}. Where values must "
        f"be unpredictable, use {recogniser.instead}: this one can be predicted from its output. "
        f"{outcome}"
    )
    return Recognition(
        field=field,
        unpredictable=is_due,
        generator=_title(recogniser),
        log10_chance=match.log10_chance,
        account=account,
    )


class _Search:
    def __init__(self, registry: Registry, alpha: float, *, is_thorough: bool) -> None:
        catalogue = registry.recognisers
        self._recognisers = [catalogue[name].model_construct() for name in catalogue.entries]
        self._log10_most_chance = min(_LOG10_MOST_CHANCE, math.log10(alpha) + _LOG10_SHARE_OF_ALPHA)
        self._is_thorough = is_thorough
        self.titles = list(dict.fromkeys(map(_title, self._recognisers)))
        self.tried: set[str] = set()
        self.obstacles: dict[str, str] = {}  # by title
        self.faults: dict[str, str] = {}

    def first_match(self, samples: Iterator[Sample]) -> tuple[Recogniser, Sample, Match] | None:
        """The match's chance is that of the whole search."""
        for sample in (replace(each, is_thorough=self._is_thorough) for each in samples):
            for recogniser in self._recognisers:
                if match := self._ask(recogniser, sample):
                    chance = round(match.log10_chance + _LOG10_MOST_SEARCHES, 3)
                    if chance <= self._log10_most_chance:
                        return recogniser, sample, replace(match, log10_chance=chance)
        return None

    def _ask(self, recogniser: Recogniser, sample: Sample) -> Match | None:
        try:
            match = recogniser.recognise(sample)
        except NotApplicableError as error:
            self.obstacles.setdefault(_title(recogniser), str(error))
            return None
        except Exception as error:
            name = recogniser.name
            self.faults.setdefault(name, f"The recogniser {name} broke: {describe(error)}.")
            return None
        self.tried.add(_title(recogniser))
        return match


def _title(recogniser: Recogniser) -> str:
    return recogniser.title or recogniser.name


def _tokens(source: OpenSource) -> Any:
    records = source.origin.records
    return records if records is not None and records.kind == "tokens" else None


def _head(source: OpenSource) -> NDArray[Any]:
    blocks = []
    with suppress(SourceError):  # the tests that reach the fault will report it
        for block in take(source.values(keep=SAMPLE_LENGTH), SAMPLE_LENGTH):
            blocks.append(block)
    return np.concatenate(blocks or [source.head])


def _samples_together(sources: list[OpenSource]) -> Iterator[Sample]:
    """The sources all have tokens, or all have one output."""
    if all(tokens := list(map(_tokens, sources))):
        fitting = 1 + SAMPLE_LENGTH // sum(each.width for each in tokens)
        rows = min(fitting, *(each.count for each in tokens))
        return row_by_row([samples_of_tokens(each, rows) for each in tokens], rows)
    heads = list(map(_head, sources))
    rows = min(1 + SAMPLE_LENGTH // len(heads), *map(len, heads))
    values = np.column_stack([head[:rows] for head in heads]).ravel()
    samples = samples_of_values(values, sources[0].output)
    return (replace(each, form=f"{each.form}, row by row") for each in samples)


def _nothing_found(tried: list[str], obstacles: dict[str, str | None]) -> str:
    sentences = ["No known generator was recognised, which does not prove the source strong."]
    if tried:
        sentences.append(f"Tried on its first values: {listed(tried, len(tried))}.")
    for obstacle in filter(None, dict.fromkeys(obstacles.values())):
        titles = [title for title, own in obstacles.items() if own == obstacle]
        sentences.append(f"Not tried, since {obstacle}: {listed(titles, len(titles))}.")
    return " ".join([*sentences, f"Always out of reach are {_OUT_OF_REACH}."])
