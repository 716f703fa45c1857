"""Disjoint parts of one source, cut from a single reading of it."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from battery._config.subject import Subject
from battery._errors import BatteryError
from battery._streams.feed import Feed
from battery._streams.stream import Stream, stretch
from battery._streams.values import own_values


class Parts:
    """Ask for the parts in order, and close it afterwards."""

    def __init__(self, subject: Subject, seed: int | None, count: int) -> None:
        self.count = count
        self._subject, self._seed = subject, seed
        self._stack = ExitStack()
        self._opened: tuple[Feed, Stream] | None = None

    def close(self) -> None:
        self._stack.close()

    def feed(self, part: int) -> Feed:
        if self._opened is None:
            whole = self._stack.enter_context(self._subject.open(self._seed))
            # A stream marks its blocks as never changing, and the source may refill its own.
            blocks = (b.copy() if b.flags.writeable else b for b in own_values(whole))
            self._opened = whole, Stream(blocks, whole.output, 0)
        whole, stream = self._opened
        label = self._subject.label
        if (fields := whole.fields) and fields.cut:
            return self._rows(whole, fields.count, fields.cut, part)
        if whole.length is None:
            raise BatteryError(f"--parts needs the length of {label}. Give it with --limit.")
        if not (length := whole.length // self.count):
            raise BatteryError(f"{label} has too few values for {self.count} parts.")
        start = (part - 1) * length
        note = f"Part {part} of {self.count}: values {start + 1:,} to {start + length:,}."
        return replace(
            whole,
            blocks=lambda _: stretch(stream, start, start + length),
            replayable=False,
            length=length,
            notes=[*whole.notes, note],
            records=whole.records and whole.records.stretch(start, start + length),
            fields=fields and fields.stretch(start, start + length),
        )

    def _rows(self, whole: Feed, count: int, cut: Callable[[int, int], Feed], part: int) -> Feed:
        """Several fields are parted between rows."""
        if count < self.count:
            raise BatteryError(f"{self._subject.label} has too few rows for {self.count} parts.")
        start, end = (count * each // self.count for each in (part - 1, part))
        note = f"Part {part} of {self.count}: rows {start + 1:,} to {end:,} of the data."
        return replace(cut(start, end), sha256=whole.sha256, notes=[*whole.notes, note])
