"""Any program's output."""

import os
import re
import shlex
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, ClassVar

from pydantic import field_validator

from battery.plugin import BatteryError, Feed, LocalPath
from battery_inputs._bytes.data import ByteStream, Data
from battery_inputs._declared import Input

_SEED = "{seed}"
_MOST_HASHED_BYTES = 1 << 28  # a larger argument is data, and would hold up the run
_SHELL_SIGNS = re.compile(r"(?<=\s)(\|\|?|&&?|;|2?>>?|<)(?=\s)")
_QUOTED = re.compile(r"""\\.|'[^']*'|"(\\.|[^"\\])*\"""", re.DOTALL)


class Command(Input):
    """A program's standard output: `cmd:COMMAND`. `{seed}` in it is replaced. No shell is used."""

    name: ClassVar[str] = "cmd"
    runs_code: ClassVar[bool] = True

    command: str
    folder: LocalPath | None = None

    @field_validator("command", mode="before")
    @classmethod
    def _is_one_program(cls, command: Any) -> Any:
        if isinstance(command, list | tuple):
            return shlex.join(map(str, command))
        if isinstance(command, str) and not shlex.split(command):
            raise ValueError("it is empty. Write cmd:PROGRAM ARGUMENTS")
        if sign := _SHELL_SIGNS.search(_QUOTED.sub("x", str(command))):
            raise ValueError(f"no shell is used, so '{sign[0]}' has no effect. Use sh -c '...'")
        return command

    def takes_seed(self) -> bool:
        return _SEED in self.command

    def pick_seed(self, entropy: int) -> int:
        return 1 + entropy % (2**31 - 2)  # fits the int that most programs parse it into

    def words(self) -> list[str]:
        return shlex.split(self.command)

    def program(self) -> str:
        name = self.words()[0]
        return str((self.folder or Path()).absolute() / name) if "/" in name else name

    def code_files(self) -> list[Path]:
        """The program, and the files that its arguments name, as in `python rng.py`."""
        folder, program = self.folder or Path(), shutil.which(self.program())
        # The argument of `sh -c` is a command too.
        names = [name for word in self.words()[1:] for name in (word, *word.split())]
        named = [folder / name for name in names if os.path.isfile(folder / name)]
        small = [path for path in named if path.stat().st_size <= _MOST_HASHED_BYTES]
        return [Path(program), *small] if program else []

    @contextmanager
    def open(self, seed: int | None) -> Iterator[Feed]:
        from battery_inputs._formats.detect import read_data
        from battery_inputs._outside.process import Process

        words = [word.replace(_SEED, str(seed)) for word in self.words()]
        if shutil.which(self.program().replace(_SEED, str(seed))) is None:
            raise BatteryError(f"Cannot run '{words[0]}': no such program, or not an executable.")
        with (reading := self._reading()).stack as stack:
            process = Process(words, "the command", self._stall_seconds, reading, self.folder)
            stack.enter_context(closing(process))
            yield read_data(Data(ByteStream(process.read_into)), reading)

    def label(self) -> str:
        return f"cmd:{self.command}"

    def argument(self) -> str | None:
        return None if self.folder else self.label()

    @classmethod
    def parse(cls, argument: str) -> dict[str, Any]:
        return {"command": argument}
