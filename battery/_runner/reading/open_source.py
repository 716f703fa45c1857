"""An opened source, as the runner uses it: readable from the start, whatever its kind."""

import hashlib
import itertools
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._errors import BatteryError, SourceError
from battery._results.model import Chart, SourceFacts
from battery._runner.reading.marks import Marks
from battery._runner.reading.recording import Recording
from battery._streams import forms
from battery._streams.feed import LONG_BLOCK_BYTES, Blocks, Feed
from battery._streams.origin import UNKNOWN, Origin
from battery._streams.stream import Stream, stretch
from battery._streams.values import checked_values, take, tested_output

_HEAD_VALUES = 4096
_QUANTILE_STEPS = 40
_TIMING_SECONDS = 0.004
_LEAST_LONG_BLOCKS_A_SECOND = 20


class EmptySourceError(BatteryError):
    """The source ended before its first value."""


class OpenSource:
    def __init__(
        self,
        feed: Feed,
        label: str,
        origin: Origin = UNKNOWN,
        marks: Marks | None = None,
        *,
        takes_any_size: bool = False,
        jump: Callable[[int], Feed] | None = None,
    ) -> None:
        """`jump` gives the feed from a later value on."""
        self._marks, self._takes_any_size, self._jump = marks, takes_any_size, jump
        self.feed, self.origin = feed, origin
        if marks and feed.records and not origin.is_filtered:
            marks.trust_filler()
        self.span: tuple[int, int] | None = None  # if it is a stretch of a longer stream
        self._label = label
        self._cursor: Stream | None = None  # from which stretches are cut
        self.quantiles: Chart | None = None
        self.output = tested_output(feed.output)
        self._recording = None if feed.replayable else Recording(self._marked_values())
        self.head = self._read_head(label)
        self.key = forms.filler_key(self.head)
        self._speed = self._time_replayable() if feed.replayable else None

    def close(self) -> None:
        if self._recording:
            self._recording.close()

    @property
    def length(self) -> int | None:
        if self._recording and self._recording.length is not None:
            return self._recording.length
        return self.feed.length

    @property
    def values_per_second(self) -> float | None:
        if self._recording and self._recording.seconds:
            return self._recording.drawn / self._recording.seconds
        return self._speed

    def values(self, keep: int = 0, *, is_long: bool = False) -> Blocks:
        """Read from the start. `keep` is how far any later reading may go."""
        if self._recording:
            return self._recording.read(keep)
        return self._in_long_blocks(self.feed) if is_long else checked_values(self.feed)

    @property
    def can_jump(self) -> bool:
        return self._jump is not None

    def values_from(self, start: int) -> Blocks:
        """Another reading of a source that `is_repeatable`."""
        if self._jump:
            values = self._in_long_blocks(self._jump(start))
            return values if self.length is None else take(values, self.length - start)
        values = self.values(is_long=True) if self.feed.replayable else self._reopened()
        return stretch(Stream(values, self.output, 0), start, self.length or sys.maxsize)

    def _reopened(self) -> Blocks:
        assert self.origin.reopen and self.origin.seed is not None
        with self.origin.reopen(self.origin.seed) as feed:
            again = Stream(checked_values(feed), self.output, 0)
            if not np.array_equal(again.look_ahead(len(self.head)), self.head):
                raise SourceError("it gave other values when it was started again with its seed")
            yield from stretch(again, 0, sys.maxsize)

    def _in_long_blocks(self, feed: Feed) -> Blocks:
        """Only where the size cannot change the values, nor a block take long to come."""
        size = LONG_BLOCK_BYTES // self.head.itemsize
        if not self._takes_any_size or (self._speed or 0) < _LEAST_LONG_BLOCKS_A_SECOND * size:
            return checked_values(feed)
        return checked_values(replace(feed, blocks=lambda _: feed.blocks(size)))

    def _marked_values(self) -> Blocks:
        values = checked_values(self.feed)
        return self._marks.tapping(values) if self._marks else values

    def marks(self, count: int) -> Marks | None:
        """The marks of the first `count` values, if they were asked for. Call it last."""
        if marks := self._marks:
            count = min(marks.most, max(count, _HEAD_VALUES))
            blocks = self._recording.rest() if self._recording else self._marked_values()
            with suppress(SourceError):  # no test got that far
                while marks.seen < count and next(blocks, None) is not None:
                    pass
            marks.end_at(count)
        return marks

    def stretch(self, start: int, end: int) -> "OpenSource | None":
        """The values from `start` up to `end`, if there are any. Ask for stretches in order."""
        if self.length is not None and start >= self.length:
            return None
        jump = self._jump
        origin = replace(self.origin, records=None, start=start, is_repeatable=self.can_jump)
        try:
            if jump:
                later = jump(start)
                feed = replace(
                    later,
                    blocks=lambda size: take(iter(later.blocks(size)), end - start),
                    length=end - start,
                    endless=False,
                )
                source = OpenSource(
                    feed,
                    self._label,
                    origin,
                    takes_any_size=True,
                    jump=lambda more: jump(start + more),
                )
            else:
                cursor = self._cursor = self._cursor or Stream(
                    self.values(is_long=True), self.output, 0
                )
                output = replace(self.output, kind="integers", low=0)
                feed = Feed(output, lambda _: stretch(cursor, start, end), length=end - start)
                source = OpenSource(feed, self._label, origin)
        except EmptySourceError:
            return None
        source.output, source.span = self.output, (start, end)
        return source

    def identity(self, *, wait: bool = True) -> dict[str, Any]:
        """What tells this data from other data without reading it through."""
        fingerprint = hashlib.sha256(self.head.astype("<u8").tobytes()).hexdigest()
        sha256 = self.feed.digest(wait=wait)
        return {"output": str(self.output), "fingerprint": fingerprint, "sha256": sha256}

    def mark(self) -> tuple[int, int] | None:
        """A checksum of what has been read, for data that has no hash."""
        return self._recording.mark if self._recording and not self.feed.sha256 else None

    def agrees_with(self, mark: tuple[int, int] | None) -> bool:
        return mark is None or self._recording is None or self._recording.agrees_with(mark)

    def look_ahead(self, count: int) -> None:
        """Learn `length` if the source holds fewer than `count` values."""
        if self.length is None and not self.feed.endless:
            with suppress(SourceError):  # the tests that reach the fault will report it
                seen = sum(len(block) for block in take(self.values(keep=count), count))
                if seen < count:
                    self.feed = replace(self.feed, length=seen)

    def _read_head(self, label: str) -> NDArray[Any]:
        blocks = []
        try:
            for block in take(self.values(keep=_HEAD_VALUES), _HEAD_VALUES):
                blocks.append(block.copy())
        except SourceError as error:
            if not blocks:
                raise SourceError(f"{label} failed before its first value: {error}") from error
        if not blocks:
            raise EmptySourceError(f"{label} is empty: it holds no values.")
        return np.concatenate(blocks)

    def _time_replayable(self) -> float | None:
        blocks, fastest, spent = self.values(), 0.0, 0.0
        with suppress(SourceError):
            next(blocks, None)  # pays for seeding
            for turn in itertools.count():
                wanted = 1 << 17 if fastest * _TIMING_SECONDS > 1 << 17 else 1
                started, count = time.perf_counter(), 0
                while count < wanted and (block := next(blocks, None)) is not None:
                    count += len(block)
                if not count:
                    break
                seconds = time.perf_counter() - started
                fastest, spent = max(fastest, count / seconds), spent + seconds
                if spent >= _TIMING_SECONDS and turn:  # the first turn may have compiled a kernel
                    break
        return fastest or None

    def facts(self, entry: dict[str, Any], with_sample: bool) -> SourceFacts:
        shown = self.head[: _HEAD_VALUES if with_sample else 0]
        return SourceFacts(
            entry=entry,
            output=str(self.feed.output),
            bits=self.output.bits,
            levels=self.output.size,
            length=self.length,
            sha256=self.feed.digest(wait=False),
            fingerprint=self.identity(wait=False)["fingerprint"],
            values_per_second=self.values_per_second,
            notes=[*self.feed.notes, *self._width_notes()],
            quantiles=self.quantiles if with_sample else self._blurred_quantiles(),
            doubts=[*filter(None, [self.feed.obstacle]), *self.feed.doubts],
            sample=np.round((shown + 0.5) / self.output.size, 5).tolist(),
        )

    def _blurred_quantiles(self) -> Chart | None:
        """Rounded until they say no more than a histogram. Of seeds, only the first is pictured."""
        if not self.quantiles or self.origin.seed is not None:
            return None
        due = np.array(self.quantiles.expected)
        step = float(np.ptp(np.quantile(due, [0.1, 0.9]))) / _QUANTILE_STEPS or 1.0
        observed = (np.round(np.array(self.quantiles.observed) / step) * step).tolist()
        title = f"{self.quantiles.title}, rounded"
        return self.quantiles.model_copy(update={"observed": observed, "title": title})

    def _width_notes(self) -> list[str]:
        notes = []
        if forms.is_split(self.output):
            notes.append("Tests of 32-bit words read both halves of each value, low half first.")
        elif self.output.real_bits > 32:
            notes.append("Tests of 32-bit words read the leading 32 bits of each value.")
        return notes
