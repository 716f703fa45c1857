"""What a verification found, sorted into what holds, what does not, and what was not checked."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass
class Verification:
    differences: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)  # each forbids a confirmation
    checked: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)  # what a confirmation does not cover

    @property
    def outcome(self) -> Literal["confirmed", "differs", "unconfirmed"]:
        return "differs" if self.differences else "unconfirmed" if self.gaps else "confirmed"

    @property
    def exit_status(self) -> int:
        return {"confirmed": 0, "differs": 1, "unconfirmed": 3}[self.outcome]

    @property
    def lines(self) -> list[str]:
        """The first difference ends the checking, so no list is complete after one."""
        if self.differences:
            return self.differences
        lines = list(self.gaps)
        for title, items in (("Checked:", self.checked), ("Not checked:", self.unchecked)):
            lines += [title, *(f"  {item}" for item in items)] if items else []
        return lines
