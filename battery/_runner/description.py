"""How a source is read, written as a config. Each guess appears as the key that overrides it."""

import secrets
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import yaml

from battery._config.load import Request
from battery._config.model import READING_KEYS
from battery._plugins.registry import Registry
from battery._runner.planning.runs import PlannedRun, build_subjects, plan_runs
from battery._streams.feed import Feed

_WIDTH = 96


def described(request: Request) -> str:
    config = request.config
    subjects = build_subjects(request, Registry(config.plugins))
    lines = list(_keys({"plugins": list(map(str, config.plugins))}, "")) * bool(config.plugins)
    lines.append("generators:")
    for run, *_ in plan_runs(subjects, config, secrets.randbits(128)):
        with run.subject.open(run.seed) as feed:
            lines += _entry(run, feed)
    return "".join(f"{line}\n" for line in lines)


def _entry(run: PlannedRun, feed: Feed) -> Iterator[str]:
    subject, indent = run.subject, "    "
    told = subject.description()
    params, name = told.pop("params"), told.pop("name")
    keys = {key: params.pop(key) for key in READING_KEYS if key in params}
    head = {"source": subject.argument} if subject.argument else {"name": name, "params": params}
    first, *rest = _keys(head | told | ({} if run.seed is None else {"seed": run.seed}), indent)
    yield from [f"  - {first.lstrip()}", *rest]
    if not (feed.fields and feed.fields.cut):
        if "fields" in keys:  # of one field, whose own keys stand there
            yield from _guessed(keys, feed, indent, but=("column", "range", "alphabet", "weights"))
        else:
            yield from _guessed(keys, feed, indent)
        yield from _comments([f"The values are {feed.output}."], indent)
        return
    declared = keys.pop("fields", {})
    keys.pop("column", None)
    yield from _guessed(keys, feed, indent, but=("column",))
    yield f"{indent}fields:"
    for field in feed.fields.members:
        if not field.stream:
            yield from _keys({field.name: None}, f"{indent}  ")
            yield from _guessed(declared.get(field.name, {}), field.feed, f"{indent}    ")
            yield from _comments([f"The values are {field.feed.output}."], f"{indent}    ")


def _guessed(
    told: dict[str, Any], feed: Feed, indent: str, but: Iterable[str] = ()
) -> Iterator[str]:
    """A guess that is in doubt stays a comment, or the config would settle the doubt unasked."""
    doubts = list(filter(None, [feed.obstacle, *feed.doubts]))
    guesses = {k: v for k, v in feed.guesses.items() if k not in told and k not in but}
    said = " ".join(doubts)
    is_unsure = {
        k: f"--{k}" in said or (bool(doubts) and k in ("range", "alphabet", "weights"))
        for k in guesses
    }
    is_unsure["column"] = is_unsure.get("column", False) or "--draw" in said
    yield from _keys(told | {k: v for k, v in guesses.items() if not is_unsure[k]}, indent)
    yield from _keys({k: v for k, v in guesses.items() if is_unsure[k]}, f"{indent}# ")
    yield from _comments([*feed.notes, *(f"To be settled: {doubt}" for doubt in doubts)], indent)


def _keys(keys: dict[str, Any], indent: str) -> Iterator[str]:
    for key, value in keys.items():
        style = None if isinstance(value, list | dict) else False
        text = yaml.safe_dump(
            {key: value},
            default_flow_style=style,
            allow_unicode=True,
            width=1 << 30,
            sort_keys=False,
        )
        yield from (
            indent + line
            for line in text.replace(": null\n", ":\n", value is None).split("\n")[:-1]
        )


def _comments(sentences: Iterable[str], indent: str) -> Iterator[str]:
    for sentence in sentences:
        plain = "".join(c if c.isprintable() else " " for c in sentence)
        lines = textwrap.wrap(plain, _WIDTH - len(indent), break_on_hyphens=False)
        yield from (f"{indent}# {line}" for line in lines)
