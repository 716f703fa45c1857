"""Looks for a known generator behind an opened source. See docs/recognition.md."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from battery._errors import NotApplicableError, SourceError, describe
from battery._plugins.recogniser import Match, Recogniser, Sample
from battery._plugins.registry import Registry
from battery._plugins.source import Generator
from battery._results.recognition import Recognition
from battery._runner.reading.open_source import OpenSource
from battery._runner.reading.samples import SAMPLE_LENGTH, samples_of_tokens, samples_of_values
from battery._streams.values import take
from battery._wording import listed

_LOG10_MOST_CHANCE = -12
_LOG10_LEAST_SHOWN = -301
_LOG10_SHARE_OF_ALPHA = -3
_LOG10_MOST_SEARCHES = 4  # of one source: its samples, times the recognisers
_WITHOUT_VALUES = ("draws", "odds")  # records that the run itself turns into uniform values
_OUT_OF_REACH = (
    "other generators, hashed output, draws that skip values by rejection (as Python's choice and "
    "randrange do), and samples with many values missing"
)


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
    origin, records = source.origin, source.origin.records
    is_named = isinstance(origin.source, Generator)
    if source.feed.obstacle or (is_named and not unpredictable):
        return []
    are_tokens = records is not None and records.kind == "tokens"
    is_due = are_tokens and origin.seed is None if unpredictable is None else unpredictable
    search = _Search(registry, min(_LOG10_MOST_CHANCE, math.log10(alpha) + _LOG10_SHARE_OF_ALPHA))
    if records is not None and records.kind in _WITHOUT_VALUES:
        if not is_due:
            return []
        account = (
            "No generator was looked for, since none can be recognised from draws or from "
            "outcomes with stated odds. This run does not show that they are unpredictable."
        )
        return [
            Recognition(field=field, unpredictable=True, account=account, untried=search.titles)
        ]
    samples = samples_of_tokens(records) if are_tokens else _samples_of(source)
    found = search.first_match(replace(each, is_thorough=bool(unpredictable)) for each in samples)
    (source.feed.doubts if is_due else source.feed.notes).extend(search.faults.values())
    if found is None:
        tried = [title for title in search.titles if title in search.tried]
        untried = [title for title in search.titles if title not in tried]
        account = _nothing_found(tried, {title: search.obstacles.get(title) for title in untried})
        return [
            Recognition(
                field=field, unpredictable=is_due, account=account, tried=tried, untried=untried
            )
        ]
    recogniser, sample, match = found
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
    return [
        Recognition(
            field=field,
            unpredictable=is_due,
            generator=_title(recogniser),
            log10_chance=match.log10_chance,
            account=account,
        )
    ]


class _Search:
    def __init__(self, registry: Registry, log10_most_chance: float) -> None:
        catalogue = registry.recognisers
        self._recognisers = [catalogue[name].model_construct() for name in catalogue.entries]
        self._log10_most_chance = log10_most_chance
        self.titles = list(dict.fromkeys(map(_title, self._recognisers)))
        self.tried: set[str] = set()
        self.obstacles: dict[str, str] = {}  # by title
        self.faults: dict[str, str] = {}

    def first_match(self, samples: Iterator[Sample]) -> tuple[Recogniser, Sample, Match] | None:
        """The match's chance is that of the whole search."""
        for sample in samples:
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


def _samples_of(source: OpenSource) -> Iterator[Sample]:
    blocks = []
    with suppress(SourceError):  # the tests that reach the fault will report it
        for block in take(source.values(keep=SAMPLE_LENGTH), SAMPLE_LENGTH):
            blocks.append(block)
    return samples_of_values(np.concatenate(blocks or [source.head]), source.output)


def _nothing_found(tried: list[str], obstacles: dict[str, str | None]) -> str:
    sentences = ["No known generator was recognised, which does not prove the source strong."]
    if tried:
        sentences.append(f"Tried on its first values: {listed(tried, len(tried))}.")
    for obstacle in filter(None, dict.fromkeys(obstacles.values())):
        titles = [title for title, own in obstacles.items() if own == obstacle]
        sentences.append(f"Not tried, since {obstacle}: {listed(titles, len(titles))}.")
    return " ".join([*sentences, f"Always out of reach are {_OUT_OF_REACH}."])
