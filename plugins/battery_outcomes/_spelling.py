"""The ways in which one cell may hold several outcomes."""

import re
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Spelling:
    """The arguments of `Cells.split`. This splits a few first cells alike, to judge them by."""

    separators: str = ""
    last: str | None = ""

    def split(self, cell: str) -> list[str]:
        words = re.split(f"[{re.escape(self.separators)}]", cell) if self.separators else [cell]
        if self.last != "":
            item = f".*?[{self.last}]|.+" if self.last else "."
            words = [piece for word in words for piece in re.findall(item, word)]
        return [word.strip() for word in words if word.strip()]

    def split_all(self, cells: Iterable[str]) -> list[str]:
        return [item for cell in cells for item in self.split(cell[:10_000])]
