"""What a request for an assessment must satisfy, and how its sources and files are read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from battery._config.entropy import EntropyOptions
from battery._config.load import Request, load_request
from battery._config.model import SourceEntry
from battery._config.subject import Subject, build_subject
from battery._entropy.capture import Capture, read_capture
from battery._errors import BatteryError
from battery._plugins.registry import Registry
from battery._streams.values import checked_values
from battery._validation import validate

_FOR_SUITES: tuple[str, ...] = (
    "suite",
    "also",
    "only",
    "scheduler",
    "dist",
    "reference",
    "draw",
    "weights",
)
_FOR_SUITES += ("kind", "pool", "decks", "group", "unordered", "places", "fields", "by")
_FOR_SUITES += ("rounding", "clip", "within", "unpredictable")


def request_assessment(sources: Sequence[Any], settings: Mapping[str, Any]) -> Request:
    """`settings` has the keys of `entropy` among a config's. They override a config file's."""
    own = EntropyOptions.model_fields.keys()
    request = load_request(sources, {k: v for k, v in settings.items() if k not in own})
    kept = (request.config.entropy or EntropyOptions()).model_dump(exclude_defaults=True)
    given = {key: value for key, value in settings.items() if key in own and value is not None}
    request.config.entropy = validate(EntropyOptions, kept | given, "Options")
    return request


def check_request(request: Request) -> None:
    config = request.config
    for key in _FOR_SUITES:
        if any(getattr(holder, key, None) for holder in (config, *config.generators)):
            raise BatteryError(
                f"{request.where(key)}'{key}' is for tests, and an entropy assessment runs none. "
                "Leave it out."
            )
    for key, path in config.entropy.files().items() if config.entropy else ():
        if not path.exists():
            raise BatteryError(f"No such file: {path} (given as '{key}').")


def as_noise(subject: Subject) -> Subject:
    """A source that has a `noise` learns from it that its numbers need not be uniform."""
    if "noise" not in type(subject.source).model_fields:
        return subject
    return replace(subject, source=subject.source.model_copy(update={"noise": True}))


def has_declared_width(subject: Subject) -> bool:
    return not subject.views and any(getattr(subject.source, k, None) for k in ("bits", "range"))


def read_file(path: Path, registry: Registry, like: Subject | None = None) -> Capture:
    """A further file of an assessment. Restarts are read `like` the capture."""
    said = {key: getattr(like and like.source, key, None) for key in ("format", "bits", "range")}
    entry = SourceEntry(source=path, view=like.entry.view if like else [], **said)
    subject = as_noise(build_subject(entry, registry))
    with subject.open(None) as feed:
        capture = read_capture(feed, checked_values(feed), str(path), has_declared_width(subject))
        capture.doubts += [
            f"{path}: {doubt}" for doubt in filter(None, [feed.obstacle, *feed.doubts])
        ]
        return capture
