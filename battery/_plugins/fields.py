"""Parameter types that accept numbers and paths as people write them."""

import os
import re
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

LARGEST_SIZE = 2**42
_MOST_DIGITS = 4000
_POWER = re.compile(r"(\d{1,20})(?:\^|\*\*)(\d{1,5})([+-]\d{1,100})?")


def parse_integer(value: Any) -> Any:
    """Read 1e6, 1_000_000, 0xff, 2^31-1 and 2**64 exactly. Leave other things to pydantic."""
    if isinstance(value, bool):
        raise ValueError("expected a whole number, not true or false")
    if not isinstance(value, str | float):
        return value
    text = str(value).strip().replace("_", "")
    if power := _POWER.fullmatch(text.replace(" ", "")):
        base, exponent = int(power[1]), int(power[2])
        if base.bit_length() * exponent > 3 * _MOST_DIGITS:
            raise ValueError(f"{value} is absurdly large")
        return base**exponent + int(power[3] or 0)
    try:
        number = Decimal(int(text, 16) if text.lower().startswith("0x") else text)
    except (InvalidOperation, ValueError):
        raise ValueError(
            f"expected a whole number such as 1000000, 1e6 or 2^20: {value!r}"
        ) from None
    if number.is_finite() and number.adjusted() > _MOST_DIGITS:
        raise ValueError(f"{value} is absurdly large")
    if not number.is_finite() or number != number.to_integral_value():
        raise ValueError(f"expected a whole number: {value!r}")
    return int(number)


def _check_size(size: int) -> int:
    if size < 1:
        raise ValueError(f"a size must be at least 1, not {size}")
    if size > LARGEST_SIZE:
        raise ValueError(f"{Decimal(size):.3g} is too large: the limit is {LARGEST_SIZE:.3g}")
    return size


def locate(path: str | Path, base: Path | None) -> Path:
    """A path in a config file is looked for beside that file, then in the working folder."""
    given = Path(path).expanduser()
    if base is not None and os.path.exists(base / given):
        return base / given
    return given


def _locate_field(path: Path, info: ValidationInfo) -> Path:
    return locate(path, (info.context or {}).get("base"))


Integer = Annotated[int, BeforeValidator(parse_integer)]
"""The type of a whole-number parameter, which users may write as `1e6`, `0xff` or `2^31-1`."""

Size = Annotated[int, BeforeValidator(parse_integer), AfterValidator(_check_size)]
"""The type of a parameter that is a count: an `Integer` from 1 to 2^42."""

LocalPath = Annotated[Path, AfterValidator(_locate_field)]
"""The type of a parameter that is a path. It is sought beside the config that gives it, and then in
the working folder.
"""
