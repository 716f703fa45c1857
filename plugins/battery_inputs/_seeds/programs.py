"""Reseeds a program or a C function from one child process, which `repeater.py` runs."""

import re
import shutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from battery.plugin import BatteryError, SourceError
from battery_inputs._bytes.data import ByteStream
from battery_inputs._formats.raw import Storage
from battery_inputs._outside import repeater
from battery_inputs._outside.process import Process, printable
from battery_inputs._seeds.outside import SAMPLE_BYTES, Decoder, OutsideReseeder
from battery_inputs._seeds.reseeder import Answer, Seeds, Trouble, seed_array
from battery_inputs.command import Command
from battery_inputs.library import Library

_COMPILED_SECONDS, _SCRIPT_SECONDS, _CALL_SECONDS = 2e-3, 0.05, 8e-6
_LAUNCHERS = re.compile(
    r"(python|pypy|node|nodejs|deno|bun|java|ruby|perl|php|R|Rscript|julia|octave|dotnet|mono|go"
    r"|cargo|uv|npx|env|wine|docker|pwsh|[a-z]{0,2}sh)[\d.]*"
)


class _Repeated(OutsideReseeder):
    starts_programs = True

    def _frames(
        self, seeds: Seeds, subject: str, arguments: list[str], folder: Path | None = None
    ) -> Iterator[tuple[int, bytes]]:
        with tempfile.NamedTemporaryFile("w") as listing:
            print(*seeds.tolist(), file=listing, flush=True)
            command = [sys.executable, "-P", repeater.__file__, listing.name, *arguments]
            reading = self.source._reading()
            with closing(Process(command, subject, self._stall_seconds, reading, folder)) as child:
                stream = ByteStream(child.read_into)
                while header := stream.read_exactly(repeater.HEADER.size):
                    status, size = repeater.HEADER.unpack(header)
                    yield status, stream.read_exactly(size) if size else b""


def _ending(status: int, errors: bytes) -> Trouble:
    """A failed assertion is a way to refuse. Any other signal is a crash."""
    how = f"killed by signal {-status}" if status < 0 else f"exit status {status}"
    said = printable(errors)
    return Trouble(f"{how}: {said}" if said else how, status < 0 and status != -signal.SIGABRT)


class ProgramReseeder(_Repeated):
    source: Command

    def _ways(self, seed: int) -> Iterator[None]:
        self.seconds = _SCRIPT_SECONDS if self._is_script() else _COMPILED_SECONDS
        ((sample, _),) = self._outputs(seed_array([seed]), SAMPLE_BYTES)
        self._decoder = Decoder(sample, self.source._reading())
        yield

    def _is_script(self) -> bool:
        program = Path(shutil.which(self.source.program()) or "")
        try:
            with program.open("rb") as file:
                return file.read(2) == b"#!" or bool(_LAUNCHERS.fullmatch(program.name))
        except OSError:
            return True

    def _outputs(self, seeds: Seeds, size: int) -> Iterator[tuple[bytes, Trouble]]:
        pieces = []
        arguments = ["program", str(size), *self.source.words()]
        for status, payload in self._frames(seeds, "the command", arguments, self.source.folder):
            if status == repeater.MORE:
                pieces.append(payload)
            else:
                yield b"".join(pieces), _ending(status, payload) if status else Trouble("")
                pieces = []

    def _answers(self, seeds: Seeds, count: int) -> Iterator[Answer]:
        size = self._decoder.bytes_for(count)
        for content, trouble in self._outputs(seeds, size):
            try:
                values = self._decoder.values(content, size)[:count] if content else np.empty(0)
            except (BatteryError, SourceError) as error:
                values, trouble = np.empty(0), trouble if trouble.reason else Trouble.of(error)
            yield trouble if trouble.reason and len(values) < count else values


class LibraryReseeder(_Repeated):
    source: Library
    widest_seed = 64

    def _ways(self, seed: int) -> Iterator[None]:
        self.seconds = _CALL_SECONDS
        yield

    def _answers(self, seeds: Seeds, count: int) -> Iterator[Answer]:
        storage = Storage.named(self.source.return_type())
        arguments = ["library", str(count), *self.source.target(), str(self.source.seeder)]
        for status, payload in self._frames(seeds, self.source.symbol, arguments):
            if status != repeater.MORE:
                yield _ending(status, payload)
            elif payload:
                yield storage.decode(np.frombuffer(payload, np.uint8)).reshape(-1, count)
