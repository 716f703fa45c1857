"""The streams that a config asks to have tested: each source, by seed or by part."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from itertools import count

from battery._config.load import Request
from battery._config.model import RunConfig
from battery._config.subject import Subject, build_subject
from battery._errors import BatteryError
from battery._plugins.registry import Registry
from battery._runner.access import Access
from battery._streams.distribution import to_uniforms
from battery._streams.feed import BLOCK_SIZE, Blocks, Feed


@dataclass(frozen=True)
class Trial:
    subject: Subject
    label: str
    seed: int | None
    part: int | None = None  # from 1
    parts: int | None = None

    @contextmanager
    def open(self) -> Iterator[Access]:
        with self.subject.open(self.seed) as feed:
            feed, quantiles = self._part_of(feed) if self.part else feed, None
            if (law := self.subject.claimed_law()) is not None:
                feed, quantiles = to_uniforms(feed, law)
            with closing(Access(feed, self.label)) as access:
                access.quantiles = quantiles
                yield access

    def _part_of(self, feed: Feed) -> Feed:
        assert self.part and self.parts
        if feed.length is None or not feed.replayable:
            raise BatteryError(
                f"--parts needs a source of known length that can be read again, "
                f"such as a plain file. {self.label} is not one."
            )
        if not (length := feed.length // self.parts):
            raise BatteryError(f"{self.label} has too few values for {self.parts} parts.")
        start = (self.part - 1) * length
        return replace(feed, blocks=lambda size: _slice(feed, start, length), length=length)


def _slice(feed: Feed, start: int, length: int) -> Blocks:
    position = 0
    for block in feed.blocks(BLOCK_SIZE):
        yield block[max(0, start - position) : start + length - position]
        position += len(block)
        if position >= start + length:
            return


def build_subjects(request: Request, registry: Registry) -> list[Subject]:
    if not request.config.generators:
        raise BatteryError("Name a generator, a file or a config. See `battery list generators`.")
    subjects = []
    for index, entry in enumerate(request.config.generators):
        try:
            subjects.append(build_subject(entry, registry, request.base("generators")))
        except BatteryError as error:
            raise BatteryError(f"{request.where('generators', index)}{error}") from error
    return subjects


def build_trials(subjects: list[Subject], config: RunConfig, entropy: int) -> list[list[Trial]]:
    """The trials of each subject. `entropy` gives the seeds that the config leaves open."""
    if config.seeds and config.parts:
        raise BatteryError("Give --seeds or --parts, not both.")
    uses: Counter[str] = Counter()
    groups = []
    for subject in subjects:
        uses[subject.label] += 1
        label = subject.label + (f" ({uses[subject.label]})" if uses[subject.label] > 1 else "")
        seeds = _seeds(subject, config, entropy)
        if config.parts:
            parts = range(1, config.parts + 1)
            groups.append([Trial(subject, label, seeds[0], part, config.parts) for part in parts])
        else:
            groups.append([Trial(subject, label, seed) for seed in seeds])
    return groups


def _seeds(subject: Subject, config: RunConfig, entropy: int) -> list[int | None]:
    source = subject.source
    if not source.takes_seed():
        if config.seeds not in (None, 1):
            raise BatteryError(f"{subject.label} takes no seed. Split a file with --parts instead.")
        return [None]
    if isinstance(config.seeds, list):
        if len(set(config.seeds)) < len(config.seeds):
            raise BatteryError("A seed is listed twice, and data is never reused.")
        return list(config.seeds)
    given = [seed for seed in (subject.entry.seed, config.seed) if seed is not None]
    first = given[0] if given else source.pick_seed(entropy)
    wanted = config.seeds or 1
    seeds: dict[int | None, None] = {first: None}
    # Hashed, since many generators give related streams for neighbouring seeds.
    for attempt in count():
        if len(seeds) == wanted:
            break
        if attempt > 100 * wanted:
            raise BatteryError(f"{subject.label} has fewer than {wanted} usable seeds.")
        digest = hashlib.sha256(f"{first}/{attempt}".encode()).digest()
        seeds[source.pick_seed(int.from_bytes(digest[:16]))] = None
    return list(seeds)
