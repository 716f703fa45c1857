"""What a user can say about outside data: the fields that every input shares."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from battery.plugin import Integer, Source

WIDEST_WORD = 4096


def _split_range(value: Any) -> Any:
    if isinstance(value, range) and value.step == 1:
        return value.start, value.stop - 1
    ends = re.split(r"\.\.", value) if isinstance(value, str) else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError(f"expected LO..HI, such as 1..6, not {value!r}")
    return tuple(ends)


Range = Annotated[
    tuple[Integer, Integer],
    BeforeValidator(_split_range),
    PlainSerializer(lambda ends: f"{ends[0]}..{ends[1]}", when_used="json"),
]


class Input(Source):
    """A source whose numbers come from outside, so that it cannot declare them itself."""

    bits: Annotated[Integer, Field(ge=1, le=WIDEST_WORD)] | None = None
    range: Range | None = None
    reals: bool = False

    @model_validator(mode="after")
    def _is_declared_once(self) -> "Input":
        if self.bits is not None and self.range is not None:
            raise ValueError("give --bits or --range, not both")
        if self.range is not None and self.range[0] >= self.range[1]:
            raise ValueError("the range {}..{} must hold at least two values".format(*self.range))
        return self
