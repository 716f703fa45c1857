"""From a suite's name, file or rows to the tests that will run."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from battery._config.load import Request, is_yaml
from battery._config.model import RowEntry
from battery._config.yaml_file import load_yaml
from battery._errors import BatteryError, did_you_mean
from battery._plugins.call import Strict
from battery._plugins.fields import Size, locate
from battery._plugins.registry import Registry, UnknownNameError
from battery._plugins.stattest import StatTest
from battery._results.model import Retests
from battery._validation import validate


class Growth(Strict):
    start: Size
    seconds: Annotated[float, Field(gt=0)] = 600


class SuiteFile(Strict):
    """See docs/config.md."""

    summary: str = ""
    default_for: list[str] = []
    strength: int = 0
    any_size: bool = False
    bytewise: bool = False  # binary data of no stated format or width is read as plain bytes
    only_for: Literal["seeded", "endless"] | None = None
    grow: Growth | None = None
    retests: Retests = "growing"
    tests: Annotated[list[RowEntry], Field(min_length=1)]
    include: list[str] = []
    then: list[RowEntry] = []  # after the included rows, which so keep their positions
    weights: dict[str, Annotated[float, Field(ge=1, le=500)]] = {}  # of included rows, by id


@dataclass(frozen=True)
class Row:
    position: int  # in the whole suite, from 1
    id: str
    entry: RowEntry
    test: StatTest | None  # None if its plugin may be the one that failed to load
    problem: str = ""
    added_from: str = ""  # the suite that `also` took it from
    field: str = ""  # that it reads, of a source that has several


@dataclass(frozen=True)
class Suite:
    name: str
    file: SuiteFile
    rows: list[Row]
    edition: int | None = None  # only a named suite has one

    @property
    def full_name(self) -> str:
        return self.name if self.edition is None else f"{self.name}@{self.edition}"


def requested_suite(request: Request, registry: Registry) -> Suite | None:
    """The suite that the config names or lists, if it does."""
    choice = request.config.suite
    if choice is None:
        return None
    if isinstance(choice, list):
        file = SuiteFile(tests=choice)
        return _build("custom", file, registry, lambda index: request.where("suite", index))
    if is_yaml(choice):
        path = locate(choice, request.base("suite"))
        return load_suite(path, registry, name=str(path))
    name = choice.partition(":")[0]
    if name.partition("@")[0] not in registry.suites and name in registry.tests:
        file = SuiteFile(tests=[RowEntry.model_validate(choice)])
        return _build(choice, file, registry, lambda _: request.where("suite"))
    return named_suite(choice, registry, request.where("suite"))


def named_suite(wanted: str, registry: Registry, where: str = "") -> Suite:
    try:
        path, name, edition = registry.suites.find(wanted)
    except BatteryError as error:
        hint = _test_hint(wanted, registry) if isinstance(error, UnknownNameError) else ""
        raise BatteryError(f"{where}{error}{hint}") from error
    return replace(load_suite(path, registry, name), edition=edition)


def _test_hint(wanted: str, registry: Registry) -> str:
    """`-s` takes a single test too, so an unknown suite may have been meant as one."""
    from difflib import get_close_matches

    name = wanted.partition(":")[0]
    if name in registry.tests:
        return f"\n'{name}' is a single test. Only -s takes one, or list it in a suite's file."
    if get_close_matches(name, registry.suites.entries, n=1):
        return ""
    if close := get_close_matches(name, registry.tests.entries, n=1, cutoff=0.8):
        return f"\nThere is a test named '{close[0]}'."
    return "\nNo test has that name either. If it is in a file of your own, add --plugin FILE.py."


def extended(suite: Suite, others: Sequence[Suite]) -> Suite:
    """`suite` with the rows of `others` after its own. Their ids say where they are from."""
    rows = list(suite.rows)
    for other in others:
        rows += [
            replace(row, id=f"{other.name}.{row.id}", position=place, added_from=other.name)
            for place, row in enumerate(other.rows, rows[-1].position + 1)
        ]
    return replace(suite, rows=rows)


def load_suite(path: Path, registry: Registry, name: str | None = None) -> Suite:
    file, places = _read_with_includes(path, registry, ())
    return _build(name or path.stem, file, registry, lambda row: f"{places[row]()}: ")


def _read_with_includes(
    path: Path, registry: Registry, includers: tuple[Path, ...]
) -> tuple[SuiteFile, list[Callable[[], str]]]:
    """The file with all its rows in `tests`, and where each row is written."""
    document = load_yaml(path, is_installed=path in registry.suites.entries.values())
    data = {"tests": document.data} if isinstance(document.data, list) else document.data
    if isinstance(data, dict) and data.keys() == {"suite"}:
        data = {"tests": data["suite"]}
    file = validate(SuiteFile, data, document.where)
    entries = list(file.tests)
    places: list[Callable[[], str]] = [
        partial(document.where, ["suite", "tests", row]) for row in range(len(entries))
    ]
    for index, name in enumerate(file.include):
        try:
            if (other := registry.suites.find(name)[0]) in (*includers, path):
                raise BatteryError(f"The suite {name} includes itself.")
        except BatteryError as error:
            raise BatteryError(f"{document.where(['include', index])}: {error}") from error
        included, its_places = _read_with_includes(other, registry, (*includers, path))
        own = {entry.id or entry.test for entry in entries}
        for entry, place in zip(included.tests, its_places, strict=True):
            if not (entry.optional and (entry.id or entry.test) in own):
                entries.append(entry)
                places.append(place)
    for index, entry in enumerate(entries):
        if weight := file.weights.get(entry.id or entry.test):
            entries[index] = entry.model_copy(update={"weight": weight})
    if unknown := file.weights.keys() - {entry.id or entry.test for entry in entries}:
        raise BatteryError(f"{document.where(['weights'])}: No test has the id '{min(unknown)}'.")
    entries += file.then
    places += [partial(document.where, ["then", row]) for row in range(len(file.then))]
    return file.model_copy(update={"tests": entries, "include": [], "then": []}), places


def default_suites(registry: Registry, kind: str) -> list[Suite]:
    """The suites that offer to be the default for this kind of source, strongest first."""
    # The text search spares parsing the other suites on every run.
    texts = {
        name: registry.suites.find(name)[0].read_bytes() for name in registry.suites.editions()
    }
    word = re.compile(rb"(?<!\w)%s(?!\w)" % re.escape(kind.encode()))
    offers = [name for name, text in texts.items() if b"default_for" in text and word.search(text)]
    suites = [named_suite(name, registry) for name in offers]
    suites = [suite for suite in suites if kind in suite.file.default_for]
    if not suites:
        raise BatteryError("Name a suite with -s. See `battery list suites`.")
    return sorted(suites, key=lambda suite: -suite.file.strength)


def _build(name: str, file: SuiteFile, registry: Registry, where: Callable[[int], str]) -> Suite:
    uses = Counter(entry.test for entry in file.tests if entry.id is None)
    rows: dict[str, Row] = {}
    for index, entry in enumerate(file.tests):
        row_id = entry.id or (entry.test if uses[entry.test] == 1 else f"{entry.test}_{index + 1}")
        try:
            if row_id in rows:
                raise BatteryError(f"Two tests have the id '{row_id}'.")
            test = validate(registry.tests[entry.test], entry.params, f"test {entry.test}")
            rows[row_id] = Row(index + 1, row_id, entry, test)
        except BatteryError as error:
            if not (isinstance(error, UnknownNameError) and registry.problems):
                raise BatteryError(f"{where(index)}{error}") from error
            rows[row_id] = Row(index + 1, row_id, entry, None, " ".join(str(error).split()))
    return Suite(name, file, list(rows.values()))


def select(suite: Suite, only: Sequence[str]) -> Suite:
    """Keep the rows at these positions or ranges, or whose id or test fits these patterns."""
    if not only:
        return suite
    chosen: set[int] = set()
    for pattern in only:
        if not (matches := {row.position for row in suite.rows if _matches(row, pattern)}):
            ids = [row.id for row in suite.rows]
            hint = "" if pattern.isdigit() else did_you_mean(pattern, ids)
            raise BatteryError(
                f"--only {pattern} matches none of the {len(ids)} tests of {suite.name}.{hint}"
            )
        chosen |= matches
    return replace(suite, rows=[row for row in suite.rows if row.position in chosen])


def _matches(row: Row, pattern: str) -> bool:
    first, _, last = pattern.partition("-")
    if first.isdecimal() and (last or first).isdecimal():
        return int(first) <= row.position <= int(last or first)
    return fnmatchcase(row.id, pattern) or fnmatchcase(row.entry.test, pattern)
