"""The kind `vectors`."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import yaml
from pydantic import ValidationError, model_validator

from battery.plugin import Column, Feed, FieldData, Kind

_USUAL_RECORDS = 1000


class Vectors(Kind):
    """Vectors or matrices of a stated distribution, one to a record. `--dist` chooses this kind."""

    name: ClassVar[str] = "vectors"
    spans_columns: ClassVar[bool] = True

    law: str  # as for --dist

    @cached_property
    def joint(self) -> Any:
        from battery_samplers.vectors._laws import LAWS

        name, _, argument = self.law.partition(":")
        if name not in LAWS:
            raise ValueError(
                f"{name} cannot be tested by name, as {', '.join(LAWS)} can. Compare with a "
                "trusted sample of it by --reference"
            )
        try:
            params = yaml.load(f"{{{argument.replace('=', ': ')}}}", yaml.BaseLoader)
            return LAWS[name].model_validate(params)
        except yaml.YAMLError:
            raise ValueError(f"expected {name}:key=value,...") from None
        except ValidationError as error:
            first, keys = error.errors()[0], ", ".join(LAWS[name].model_fields)
            said = ": ".join(
                [*map(str, first["loc"][:1]), first["msg"].removeprefix("Value error, ")]
            )
            raise ValueError(f"{said} ({name} takes {keys})") from None

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        assert self.joint
        return self

    def choose(self, columns: Sequence[Column], first: Column | None) -> Sequence[Column]:
        has_lists = any(isinstance(cell, list) for cell in columns[0].cells)
        return columns[: 1 if has_lists else self.joint.width] if first else columns

    def read(self, field: FieldData) -> Feed:
        from battery_samplers.vectors._reader import read_vectors

        return read_vectors(field, self.joint)

    def fair(self, words: Callable[[int], Any], values: int | None, told: Mapping[str, Any]) -> Any:
        count = max(1, values // len(self.joint.subjects())) if values else _USUAL_RECORDS
        return self.joint.sample(np.random.default_rng(words(4)), count)
