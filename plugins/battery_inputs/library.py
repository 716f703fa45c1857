"""A C function in a shared library."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, ClassVar

from battery.plugin import BatteryError, Feed, LocalPath, SourceError
from battery_inputs._bytes.data import ByteStream, Data
from battery_inputs._declared import Input, split_target

_RETURN_TYPES = {
    **{f"u{bits}": f"uint{bits}_t" for bits in (8, 16, 32, 64)},
    **{f"i{bits}": f"int{bits}_t" for bits in (8, 16, 32, 64)},
    "f32": "float",
    "f64": "double",
}


class Library(Input):
    """A C function without arguments: `lib:PATH:SYMBOL[:seeder=NAME]`. --format is its type."""

    name: ClassVar[str] = "lib"
    runs_code: ClassVar[bool] = True

    path: LocalPath
    symbol: str
    seeder: str | None = None

    def takes_seed(self) -> bool:
        return self.seeder is not None

    @contextmanager
    def open(self, seed: int | None) -> Iterator[Feed]:
        from battery_inputs._formats.raw import Storage, numbers_feed, stored_numbers
        from battery_inputs._outside import caller
        from battery_inputs._outside.process import Process

        reading = self._reading()
        reading.refuse_column("a function")
        if seed is not None and seed >> 64:
            raise reading.error(f"a seed has at most 64 bits, and {seed} has more.")
        storage = Storage.named(format := self.return_type())
        if self.format is None:
            reading.note(
                f"{self.symbol} is taken to return {_RETURN_TYPES[format]} (see --format)."
            )
        arguments = self.target() + ([self.seeder, str(seed)] if self.seeder else [])
        command = [sys.executable, "-P", "-m", caller.__name__, *arguments]
        with reading.stack as stack:
            process = stack.enter_context(
                closing(Process(command, self.symbol, self._stall_seconds, reading))
            )
            numbers = stored_numbers(Data(ByteStream(process.read_into)), storage, reading)
            try:
                feed = numbers_feed(numbers, reading)
            except SourceError as error:
                if process.status == caller.NOT_FOUND:
                    raise reading.error(f"it cannot be loaded: {process.error_output}") from error
                raise
            yield feed

    def code_files(self) -> list[Path]:
        return [self.path] if self.path.is_file() else []

    def target(self) -> list[str]:
        """The library, the function and its type, as a child process is told them."""
        # A name without a slash is looked for among the system's libraries.
        path, kind = self.path.absolute() if self.path.is_file() else self.path, self.return_type()
        return [str(path), self.symbol, f"{kind[0]}{int(kind[1:]) // 8}"]

    def return_type(self) -> str:
        if self.format is None and not self.reals:
            low, high = self._reading().limits or (0, 1)
            return f"{'i' if low < 0 else 'u'}{64 if (high - low) >> 32 or high >> 32 else 32}"
        if self.format not in _RETURN_TYPES:
            raise BatteryError(
                f"Give the type that {self.symbol} returns as --format: {', '.join(_RETURN_TYPES)}."
            )
        return str(self.format)

    def label(self) -> str:
        return f"lib:{self.path}:{self.symbol}"

    def argument(self) -> str:
        return self.label() + (f":seeder={self.seeder}" if self.seeder else "")

    @classmethod
    def parse(cls, argument: str) -> dict[str, Any]:
        path, symbol, settings = split_target(argument, "lib:PATH:SYMBOL, as in lib:libc.so.6:rand")
        return settings | {"path": path, "symbol": symbol}
