"""Settles what an entry's values are claimed to follow: its `dist`, or its `reference`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pydantic import Field

from battery._config.model import SourceOptions
from battery._errors import BatteryError
from battery._plugins.claim import Claim
from battery._plugins.registry import Registry
from battery._plugins.source import Source
from battery._plugins.tables import Kind
from battery._streams.stated import Terms
from battery._validation import validate

TERMS = ("rounding", "clip", "within")  # the keys that go with a distribution of single numbers


class TrustedClaim(Claim):
    """A `py:` distribution that the user gave to `verify`, which imports nothing else."""

    found: Claim | None = Field(exclude=True)


def imported(claim: Claim | None, build: Callable[[str], Any]) -> Claim | None:
    """`py:MODULE:ATTRIBUTE` is found as a source is, so what guards the one guards the other."""
    if not (claim and claim.is_import):
        return claim
    if isinstance(claim, TrustedClaim):
        return claim.found
    return validate(Claim, build(claim.name).named_object(), claim.name)


def with_own_terms(terms: Terms, own: dict[str, Any] | None) -> Terms:
    """With those that a field states for itself."""
    if not own:
        return terms
    checked = validate(SourceOptions, own, "A field")
    return replace(terms, **{key: getattr(checked, key) for key in own})


def kind_for(
    entry: Any, registry: Registry, build: Callable[[Kind], Source]
) -> tuple[Kind | None, Source | None]:
    """The kind of outcome that reads vectors or compares with a reference, and that reference.

    `build` makes the reference, to be read by the given kind.
    """
    is_joint = bool(entry.dist and entry.dist.is_joint)
    is_single = not is_joint and entry.reference is None and (entry.dist or entry.variate)
    for key in TERMS:
        if getattr(entry, key) is not None and not is_single:
            raise BatteryError(f"--{key} goes with a --dist of single numbers.")
    if not is_joint and entry.reference is None:
        return None, None
    flag = f"--dist {entry.dist.name}" if is_joint else "--reference"
    others = ("reference",) if is_joint else ("dist",)
    for key in (*others, "variate", "view", "kind", "draw", "alphabet", "weights", "bits", "range"):
        if getattr(entry, key) not in (None, []):
            raise BatteryError(f"{flag} does not go with --{key}.")
    if is_joint:
        return validate(registry.kinds["vectors"], {"law": str(entry.dist)}, "--dist"), None
    comparing = registry.kinds["reference"]
    reference = build(comparing())
    return comparing.model_validate({"original": reference}), reference
