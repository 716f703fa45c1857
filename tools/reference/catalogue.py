"""The pages of docs/tests/catalogue: an entry for each built-in test, from its docstring."""

import re
import textwrap
from functools import cache
from pkgutil import resolve_name

from battery._plugins.registry import Registry
from battery.plugin import StatTest
from tools.reference import parameters
from tools.reference.markup import (
    DOCS,
    Doc,
    IncompleteError,
    labelled,
    paragraphs,
    parse,
    table,
    with_page_links,
)

FOLDER = "tests/catalogue"

Test = type[StatTest]

# The page of each package's tests. A package of battery_stattests has the page of its own name.
_PAGE_OF = {
    "battery_stattests.rabbit": "hardware",
    "battery_entropy": "hardware",
    "battery_outcomes.fields": "fields",
    "battery_outcomes": "games",
    "battery_samplers": "samplers",
}
_TITLES = {
    "frequency": "Tests of frequency",
    "runs": "Tests of runs",
    "gaps": "Tests of gaps",
    "poker": "Poker and permutation tests",
    "autocorrelation": "Tests of autocorrelation",
    "serial": "Serial and lattice tests",
    "repeats": "Tests of repeats",
    "algebra": "Algebraic tests",
    "weights": "Tests of weights",
    "nist": "Tests of NIST, FIPS and ent",
    "diehard": "Tests of Diehard",
    "gmt0005": "Tests of GM/T 0005",
    "hardware": "Tests of AIS 31, Rabbit and Alphabit",
    "seeding": "Tests of seeding",
    "games": "Tests of draws, tokens and odds",
    "fields": "Tests of several fields",
    "samplers": "Tests of samplers",
}
# Base classes whose parameters are described once, on the page of families.
_FAMILIES: dict[Test, str] = {
    resolve_name(f"battery_stattests.{path}"): title
    for path, title in {
        "_bases.sized:SizedTest": "Textbook tests",
        "_bases.fractions:WordTest": "TestU01's tests",
        "_bases.fractions:BitTest": "TestU01's tests of bits",
        "_bases.whole_values:WideTest": "Whole-value tests",
        "_bases.points:PointTest": "Whole-value tests of points",
        "nist._sequences:SequenceTest": "SP 800-22 tests",
        "diehard._repeated:Repeated": "Diehard tests",
        "gmt0005._samples:SampleTest": "GM/T 0005 tests",
        "seeding._base:SeedingTest": "Seeding tests",
    }.items()
}
_HEADINGS = ("parameter", "default", "allowed", "meaning")


def pages() -> dict[str, str]:
    made = {"README": _index(), "families": _families()}
    for page, title in _TITLES.items():
        tests = [test for test in _tests().values() if _page(test) == page]
        made[page] = paragraphs(
            f"# {title}",
            "[How the tests work](../README.md) explains the terms that these entries use.",
            ", ".join(f"[`{test.name}`]" for test in tests),
            *map(entry, tests),
        )
    return {f"{FOLDER}/{page}.md": _linked(text, page) for page, text in made.items()}


def entry(test: Test) -> str:
    """Raises `IncompleteError` unless the docstring says all that an entry needs."""
    doc = _doc(test)
    lacks = [name.title() for name in ("data", "source") if not doc.prose.get(name)]
    if "\n\n" not in doc.text:
        lacks.insert(0, "a paragraph on how it works")
    if lacks:
        raise IncompleteError(f"The docstring of the test {test.name} lacks: {', '.join(lacks)}.")
    if unknown := doc.items.get("parameters", {}).keys() - test.model_fields.keys():
        raise IncompleteError(f"The test {test.name} has no parameter {min(unknown)}.")

    families = [base for base in reversed(test.__mro__) if base in _FAMILIES]
    shared = {
        base: [name for name in _own_parameters(base) if _is_as_in(base, test, name)]
        for base in families
    }
    own = [name for name in test.model_fields if not any(name in some for some in shared.values())]
    inherited = [
        f"{', '.join(f'`{name}`' for name in names)} (see {_family_link(base)})"
        for base, names in shared.items()
        if names
    ]
    return paragraphs(
        f"## {test.name}",
        doc.text,
        labelled("If it fails", test.failure_means),
        labelled("Data", doc.prose["data"]),
        table(_HEADINGS, [_row(test, name) for name in own]),
        labelled("Shared parameters", "; ".join(inherited)),
        labelled("Source", _cited(doc.prose["source"], test)),
    )


@cache
def _tests() -> dict[str, Test]:
    registry = Registry()
    if registry.problems:
        raise IncompleteError("\n".join(registry.problems))
    tests = {name: registry.tests[name] for name in sorted(registry.tests.entries)}
    return {name: test for name, test in tests.items() if _page(test)}


def _page(test: Test) -> str | None:
    """None is for a test of somebody else's plugin, which happens to be installed."""
    for package, page in _PAGE_OF.items():
        if test.__module__.startswith(f"{package}."):
            return page
    package, *inner = test.__module__.split(".")
    if package != "battery_stattests":
        return None
    if inner[0] not in _TITLES:
        raise IncompleteError(f"{__name__} has no title for the page of {test.name}.")
    return inner[0]


@cache
def _doc(test: type) -> Doc:
    return parse(test.__doc__)


def _own_parameters(test: type) -> dict[str, str]:
    return _doc(test).items.get("parameters", {})


def _row(test: Test, name: str) -> list[str]:
    """A parameter is described by the nearest class that does so."""
    meanings = (_own_parameters(base).get(name) for base in test.__mro__)
    if not (meaning := next(filter(None, meanings), None)):
        raise IncompleteError(f"No docstring describes the parameter {name} of {test.__name__}.")
    field = test.model_fields[name]
    return [f"`{name}`", parameters.default(field), parameters.allowed(field), meaning]


def _is_as_in(base: Test, test: Test, name: str) -> bool:
    return _row(test, name) == _row(base, name)


def _cited(source: str, test: Test) -> str:
    """Put the full citation in place of each `[Key]` of the bibliography."""
    lead, *works = re.split(r"^- ", source, flags=re.M)
    items = []
    for work in works:
        if key := re.match(r"\[(.+?)\]", work):
            if key[1] not in _bibliography():
                raise IncompleteError(f"{test.name} cites {key[0]}, which references.md lacks.")
            work = _bibliography()[key[1]] + work[key.end() :]
        text = " ".join(work.split())
        items.append(
            textwrap.fill(
                f"- {text}",
                100,
                subsequent_indent="  ",
                break_long_words=False,
                break_on_hyphens=False,
            )
        )
    return paragraphs(lead.strip(), "\n".join(items))


@cache
def _bibliography() -> dict[str, str]:
    text = (DOCS / "tests/references.md").read_text(encoding="utf-8")
    works = re.findall(r"^- \*\*(.+?)\*\*: (.+(?:\n  .+)*)", text, re.M)
    return {key: work.removesuffix(".") for key, work in works}


def _index() -> str:
    in_testu01 = [
        (f"`{function}`", f"[`{name}`]")
        for name, test in _tests().items()
        for function in re.findall(r"`([a-z]+_[A-Z]\w+)`", _doc(test).prose.get("source", ""))
    ]
    return paragraphs(
        "# All tests from A to Z",
        f"There are {len(_tests())} built-in tests. Each name leads to the test's method, data, "
        "parameters and sources.\n[How the tests work](../README.md) lists them by subject.",
        table(
            ("test", "what it does"),
            [(f"[`{name}`]", test.summary()) for name, test in _tests().items()],
        ),
        "## By their names in TestU01",
        table(("function of TestU01", "test"), sorted(in_testu01)),
    )


def _families() -> str:
    sections = [
        paragraphs(
            f"## {title}",
            _doc(base).text,
            table(_HEADINGS, [_row(base, name) for name in _own_parameters(base)]),
        )
        for base, title in _FAMILIES.items()
    ]
    opening = (
        "The tests of one family read their data in the same way, and share some parameters.\n"
        "A test's own entry lists any of these for which it has another meaning, default or limit."
    )
    return paragraphs("# Families of tests", opening, *sections)


def _linked(text: str, page: str) -> str:
    """Turn each [`name`] into a link to that test."""

    def link(found: re.Match[str]) -> str:
        if found[1] not in _tests():
            raise IncompleteError(f"A docstring on the page {page} names no test by {found[0]}.")
        other = _page(_tests()[found[1]])
        return f"{found[0]}({f'{other}.md' * (other != page)}#{found[1]})"

    return with_page_links(re.sub(r"\[`(\w+)`\](?!\()", link, text), FOLDER)


def _family_link(base: Test) -> str:
    anchor = re.sub(r"[^\w -]", "", _FAMILIES[base].lower()).replace(" ", "-")
    return f"[{_FAMILIES[base]}](families.md#{anchor})"
