"""The reference pages, which are made from the docstrings."""

import doctest
from importlib import import_module

import pytest
from pydantic import Field

from battery.plugin import Size, StatTest
from tools import reference
from tools.reference import api, catalogue, parameters

EXAMPLED = [name for name in api.MODULES if not name.endswith(("skewed", "reseeding"))]
COMPLETE = """Counts things.

It counts them one by one.

Data:
    At least 5 numbers.

Parameters:
    span: How far it looks.

Source:
    - [Knuth 1998], section 3.3.2.
"""


def made_up(docstring):
    namespace = {"__doc__": docstring, "__annotations__": {"span": Size}, "name": "made_up"}
    return type("MadeUp", (StatTest,), namespace | {"span": Field(1 << 20, le=1 << 30)})


def test_the_committed_pages_are_current():
    committed = {
        path.relative_to(reference.DOCS).as_posix(): path.read_text(encoding="utf-8")
        for folder in reference.FOLDERS
        for path in folder.glob("*.md")
    }
    fresh = reference.pages()
    stale = [path for path in committed | fresh if committed.get(path) != fresh.get(path)]
    assert not stale, "run `make reference`"


def test_an_entry_has_the_parameters_and_the_full_citation():
    entry = " ".join(catalogue.entry(made_up(COMPLETE)).split())
    assert "| `span` | 2^20 | 1 to 2^30 | How far it looks. |" in entry
    assert "third edition, Addison-Wesley, 1998, section 3.3.2." in entry


@pytest.mark.parametrize(
    ("part", "instead", "message"),
    [
        ("It counts them one by one.\n\n", "", "how it works"),
        ("Data:\n    At least 5 numbers.\n\n", "", "lacks: Data"),
        ("Source:\n    - [Knuth 1998], section 3.3.2.\n", "", "lacks: Source"),
        ("Parameters:\n    span: How far it looks.\n\n", "", "describes the parameter span"),
        ("span:", "spam:", "has no parameter spam"),
        ("Knuth 1998", "Knuth 1899", "references.md lacks"),
    ],
)
def test_an_incomplete_docstring_is_refused(part, instead, message):
    with pytest.raises(reference.IncompleteError, match=message):
        catalogue.entry(made_up(COMPLETE.replace(part, instead)))


@pytest.mark.parametrize(
    ("test", "name", "allowed"),
    [
        ("runs.random_walk:RandomWalk", "length", "4 to 2^20, a multiple of 2"),
        ("serial.serial:Serial", "divisions", "2 or more"),
        ("serial.twins:Twins", "share", "above 0, up to 1"),
        ("serial.word_spacings:WordSpacings", "end", "`low`, `high`"),
    ],
)
def test_the_allowed_values_are_those_of_the_field(test, name, allowed):
    module, _, kind = test.partition(":")
    fields = getattr(import_module(f"battery_stattests.{module}"), kind).model_fields
    assert parameters.allowed(fields[name]) == allowed


@pytest.mark.parametrize("module", EXAMPLED)
def test_the_examples_give_what_they_show(module):
    page = reference.DOCS / api.FOLDER / f"{module.rpartition('.')[2]}.md"
    text = page.read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {"__name__": "example"}, module, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed
