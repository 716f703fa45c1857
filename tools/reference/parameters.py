"""The default and the allowed values of a test's parameter, as its pydantic field has them."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from battery.plugin import Size

_SIZE_CHECK = get_args(Size)[-1]


def default(field: FieldInfo) -> str:
    return "" if field.default is None else _shown(field.default)


def allowed(field: FieldInfo) -> str:
    parts = [*field.metadata, *_parts(field.annotation)]
    if choices := [part for part in parts if get_origin(part) is Literal]:
        return ", ".join(map(_shown, get_args(choices[0])))
    if bool in parts:
        return "`true`, `false`"
    limits = {"ge": 1} if _SIZE_CHECK in parts else {}
    keys = ("ge", "gt", "le", "multiple_of")
    limits |= {key: getattr(part, key) for part in parts for key in keys if hasattr(part, key)}
    shown = {key: _shown(limit) for key, limit in limits.items()}
    if "ge" in shown:
        words = "{ge} to {le}" if "le" in shown else "{ge} or more"
    else:
        words = "above {gt}, up to {le}" * ("gt" in shown)
    return (words + ", a multiple of {multiple_of}" * ("multiple_of" in shown)).format(**shown)


def _parts(annotation: Any) -> Iterator[Any]:
    """The types and constraints within an annotation such as `Annotated[int, ...] | None`."""
    yield annotation
    if isinstance(annotation, FieldInfo):
        yield from annotation.metadata
    elif get_origin(annotation) is Annotated or type(None) in get_args(annotation):
        for argument in get_args(annotation):
            yield from _parts(argument)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool | str):
        return f"`{str(value).lower()}`"
    if isinstance(value, int) and value > 8192 and value.bit_count() == 1:
        return f"2^{value.bit_length() - 1}"
    return f"{value:,}".removesuffix(".0")
