"""The streams that a config asks to have tested: each source, by seed or by part."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from battery._config.claimed import with_own_terms
from battery._config.load import Request
from battery._config.model import READING_KEYS, RunConfig, SourceEntry
from battery._config.subject import Subject, build_subject, reads_data
from battery._entropy.request import as_noise
from battery._errors import BatteryError
from battery._plugins.registry import Registry
from battery._plugins.source import Generator
from battery._results.model import Chart
from battery._runner.reading.fields import OpenTable
from battery._runner.reading.marks import Marks
from battery._runner.reading.open_source import OpenSource
from battery._runner.reading.parts import Parts
from battery._seeds import derived_entropy
from battery._streams.distribution import to_uniforms
from battery._streams.feed import Feed
from battery._streams.origin import Origin
from battery._streams.values import tested_output
from battery._streams.watchdog import Watchdog
from battery._streams.wide import in_words


@dataclass(frozen=True)
class PlannedRun:
    subject: Subject
    label: str
    seed: int | None
    part: int | None = None  # from 1
    parts: Parts | None = None
    is_first: bool = False  # of its subject's, and so the one whose pictures are kept

    @property
    def key(self) -> str:
        """Unique within a session."""
        seed = "" if self.seed is None else f", seed {self.seed}"
        return f"{self.label}{seed}{f', part {self.part}' if self.part else ''}"

    @contextmanager
    def open(self, watch: Watchdog, siblings: int = 1) -> Iterator[OpenSource]:
        """`siblings` counts the runs that will be compared with each other."""
        with ExitStack() as stack:
            if self.parts and self.part:
                feed = self.parts.feed(self.part)
            else:
                feed = stack.enter_context(self.subject.open(self.seed, watch))
            if not (fields := feed.fields):
                yield self._opened(feed, watch, siblings, stack)
                return
            alone = {field.key: field.feed for field in fields.members if not field.is_short}
            feeds = alone if fields.cut else {"": feed}
            members = {key: self._opened(own, watch, siblings, stack) for key, own in feeds.items()}
            yield OpenTable(feed, fields, members, self.label, self._origin(feed))

    def _opened(self, feed: Feed, watch: Watchdog, siblings: int, stack: ExitStack) -> OpenSource:
        feed, quantiles = _made_uniform(feed, self.subject)
        marks = None
        if siblings > 1:
            marks = Marks(tested_output(feed.output), siblings, self.part and feed.length)
        origin, generator = self._origin(feed), self.subject.source
        # A view or a law may treat blocks of another size, or from another start, otherwise.
        is_plain = not (origin.is_filtered or self.parts) and feed.output.cut_from is None
        is_steady = is_plain and isinstance(generator, Generator) and generator.takes_any_size
        jump = self._jump(watch) if is_steady else None
        source = OpenSource(feed, self.label, origin, marks, takes_any_size=is_steady, jump=jump)
        stack.callback(source.close)
        source.quantiles = quantiles
        return source

    def _jump(self, watch: Watchdog) -> Callable[[int], Feed] | None:
        generator = self.subject.source
        if not isinstance(generator, Generator) or generator.ahead(0) is None:
            return None

        def jump(count: int) -> Feed:
            later = generator.ahead(count)
            assert later is not None
            blocks = partial(later.blocks, self.seed or 0)
            return watch.over(Feed(later.output(), blocks, replayable=True, endless=True))

        return jump

    def _origin(self, feed: Feed) -> Origin:
        subject = self.subject

        @contextmanager
        def reopen(seed: int) -> Iterator[Feed]:
            with subject.open(seed) as other:
                yield _made_uniform(other, subject)[0]

        is_filtered = bool(subject.views or subject.variate or feed.stated)
        seeded = None if self.seed is None else reopen
        is_repeatable = feed.replayable or (seeded is not None and not self.parts)
        return Origin(
            subject.source,
            self.seed,
            seeded,
            is_filtered,
            feed.records,
            subject.entry.seed_bits,
            is_repeatable=is_repeatable,
            stated=feed.stated,
        )


def _made_uniform(feed: Feed, subject: Subject) -> tuple[Feed, Chart | None]:
    law = feed.law or subject.claimed_law()
    if law is None:
        return in_words(feed), None
    return to_uniforms(feed, law, with_own_terms(subject.terms, feed.terms))


def build_subjects(request: Request, registry: Registry) -> list[Subject]:
    if not request.config.generators:
        raise BatteryError("Name a generator, a file or a config. See `battery list generators`.")
    entries, base = request.config.generators, request.base("generators")

    def each(work: Callable[[SourceEntry, Registry, Path | None], Any]) -> Iterator[Any]:
        for index, entry in enumerate(entries):
            try:
                yield work(entry, registry, base)
            except BatteryError as error:
                raise BatteryError(f"{request.where('generators', index)}{error}") from error

    # When files are compared with generators, flags such as --format are meant for the files.
    unset = dict.fromkeys(request.config.model_fields_set & set(READING_KEYS))
    if unset and len(entries) > 1 and any(readers := list(each(reads_data))):
        pairs = zip(entries, readers, strict=True)
        entries = [entry if reads else entry.model_copy(update=unset) for entry, reads in pairs]
    subjects = each(build_subject)
    if request.config.entropy:
        subjects = map(as_noise, subjects)
    return [_with_timeout(subject, request.config.timeout) for subject in subjects]


def as_bytes(subject: Subject) -> Subject:
    """A source that has a `bytewise` learns from it not to guess at the words of binary data."""
    if "bytewise" not in type(subject.source).model_fields:
        return subject
    return replace(subject, source=subject.source.model_copy(update={"bytewise": True}))


def _with_timeout(subject: Subject, timeout: float | None) -> Subject:
    """A source that has a `timeout` watches for stalls itself, and can say more about them."""
    if timeout is None or "timeout" not in type(subject.source).model_fields:
        return subject
    return replace(subject, source=subject.source.model_copy(update={"timeout": timeout}))


def plan_runs(subjects: list[Subject], config: RunConfig, entropy: int) -> list[list[PlannedRun]]:
    """The runs of each subject. `entropy` gives the seeds that the config leaves open."""
    if config.seeds and config.parts:
        raise BatteryError("Give --seeds or --parts, not both.")
    uses: Counter[str] = Counter()
    groups = []
    for subject in subjects:
        uses[subject.label] += 1
        label = subject.label + (f" ({uses[subject.label]})" if uses[subject.label] > 1 else "")
        seeds = _seeds(subject, config, entropy)
        alpha = config.alpha / (config.parts or len(seeds))
        subject = replace(subject, terms=replace(subject.terms, alpha=alpha))
        if config.parts:
            parts = Parts(subject, seeds[0], config.parts)
            runs = [PlannedRun(subject, label, seeds[0], n + 1, parts) for n in range(config.parts)]
        else:
            runs = [PlannedRun(subject, label, seed) for seed in seeds]
        groups.append([replace(runs[0], is_first=True), *runs[1:]])
    return groups


def _seeds(subject: Subject, config: RunConfig, entropy: int) -> list[int | None]:
    source = subject.source
    if not source.takes_seed():
        if config.seeds not in (None, 1):
            raise BatteryError(
                f"{subject.label} takes no seed. Test it whole with --seeds 1, or in pieces with "
                "--parts N. A program gets its seed where you write {seed}, as in "
                "'cmd:./rng {seed}'."
            )
        return [None]
    if isinstance(config.seeds, list):
        if len(set(config.seeds)) < len(config.seeds):
            raise BatteryError("A seed is listed twice, and data is never reused.")
        return list(config.seeds)
    given = [seed for seed in (subject.entry.seed, config.seed) if seed is not None]
    first = given[0] if given else source.pick_seed(entropy)
    wanted = config.seeds or 1
    seeds: dict[int | None, None] = {first: None}
    for attempt in count():
        if len(seeds) == wanted:
            break
        if attempt > 100 * wanted:
            raise BatteryError(f"{subject.label} has fewer than {wanted} usable seeds.")
        seeds[source.pick_seed(derived_entropy(first, attempt))] = None
    return list(seeds)
