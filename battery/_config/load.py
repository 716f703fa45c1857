"""Merges a config file with the settings that override it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from battery._config.model import RunConfig, SourceEntry, SourceOptions
from battery._config.yaml_file import YamlFile, load_yaml
from battery._errors import BatteryError
from battery._plugins.fields import locate
from battery._validation import validate
from battery._wording import command_line

YAML_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True)
class Request:
    """A validated config, and the file that gave some of its keys."""

    config: RunConfig
    file: YamlFile | None = None
    file_keys: frozenset[str] = frozenset()

    def base(self, key: str) -> Path | None:
        """The folder in which to look for a path given under `key`."""
        return self.file.path.parent if self.file and key in self.file_keys else None

    def where(self, *keys: str | int) -> str:
        """A prefix for a message about a key: its file and line, if it came from a file."""
        return f"{self.file.where(keys)}: " if self.file and keys[0] in self.file_keys else ""


def is_yaml(thing: object) -> bool:
    """Whether an argument names a YAML file, rather than being a command that ends in one."""
    if not isinstance(thing, str | Path) or not str(thing).lower().endswith(YAML_SUFFIXES):
        return False
    return ":" not in str(thing)[2:] or Path(thing).is_file()


def load_request(arguments: Sequence[Any], settings: Mapping[str, Any]) -> Request:
    """`arguments` are sources and at most one config file. Settings of None are left out."""
    paths = [Path(argument) for argument in arguments if is_yaml(argument)]
    if len(paths) > 1:
        raise BatteryError(f"Give one config file, not {paths[0]} and {paths[1]}.")
    given = {key: value for key, value in settings.items() if value is not None}
    if sources := [argument for argument in arguments if not is_yaml(argument)]:
        given["generators"] = sources
    overrides = validate(RunConfig, given, "Options")
    request = _merge(load_yaml(paths[0]), overrides) if paths else Request(overrides)
    config = request.config
    config.generators = [_with_shared_options(entry, config) for entry in config.generators]
    return request


def _merge(file: YamlFile, overrides: RunConfig) -> Request:
    if _is_suite(file.data):
        raise BatteryError(
            f"{file.path} looks like a suite of tests, not a config. Give a suite after -s: "
            f"battery run SOURCE -s {command_line([str(file.path)])}"
        )
    config = validate(RunConfig, _with_about_as_written(file), file.where)
    changes = {key: getattr(overrides, key) for key in overrides.model_fields_set}
    changes["plugins"] = [locate(path, file.path.parent) for path in config.plugins]
    changes["plugins"] += overrides.plugins
    changes["about"] = config.about | overrides.about
    if config.sign:
        changes.setdefault("sign", locate(config.sign, file.path.parent))
    if config.entropy:
        for key, path in config.entropy.files().items():
            config.entropy = config.entropy.model_copy(update={key: locate(path, file.path.parent)})
    if "seed" in changes and "seeds" not in changes and isinstance(config.seeds, list):
        changes["seeds"] = None
    for given, replaced in (("parts", "seeds"), ("seeds", "parts")):
        if given in changes:
            changes.setdefault(replaced, None)
    # A flag overrides the file, even what the file says of one generator.
    forced = {key: changes[key] for key in changes.keys() & {"seed", *SourceOptions.model_fields}}
    for given, replaced in (
        ("column", "fields"),
        ("fields", "column"),
        ("bits", "range"),
        ("range", "bits"),
    ):
        if given in forced:
            changes[replaced] = forced.setdefault(replaced, None)
    config.generators = [entry.model_copy(update=forced) for entry in config.generators]
    file_keys = frozenset(config.model_fields_set - overrides.model_fields_set)
    return Request(config.model_copy(update=changes), file, file_keys)


def _is_suite(data: Any) -> bool:
    return isinstance(data, list) or (
        isinstance(data, dict) and "tests" in data and "generators" not in data
    )


def _with_about_as_written(file: YamlFile) -> Any:
    """YAML would read `version: 1.10` as the number 1.1."""
    if not (isinstance(file.data, dict) and isinstance(file.data.get("about"), dict)):
        return file.data
    node = {key.value: value for key, value in file.root.value}["about"]
    about = {key.value: value.value for key, value in node.value}
    return file.data | {"about": about}


def _with_shared_options(entry: SourceEntry, config: RunConfig) -> SourceEntry:
    shared = (config.model_fields_set & SourceOptions.model_fields.keys()) - entry.model_fields_set
    return entry.model_copy(update={key: getattr(config, key) for key in shared})
