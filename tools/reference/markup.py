"""Reads docstrings in Google's style, and writes Markdown that also reads well as plain text."""

import inspect
import posixpath
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import griffe

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
GENERATED = "<!-- `make reference` writes this page from the docstrings. Edit those instead. -->"


class IncompleteError(Exception):
    """A docstring lacks something that the reference needs."""


@dataclass
class Doc:
    """A docstring's opening text, its sections of prose, and its sections of named items."""

    text: str = ""
    prose: dict[str, str] = field(default_factory=dict)
    items: dict[str, dict[str, str]] = field(default_factory=dict)


def parse(docstring: str | None) -> Doc:
    doc = Doc()
    sections = griffe.parse_google(
        griffe.Docstring(inspect.cleandoc(docstring or "")),
        warnings=False,
        returns_multiple_items=False,
        returns_named_value=False,
        trim_doctest_flags=False,
    )
    for section in sections:
        kind, value = section.kind.value, section.value
        if kind == "text":
            doc.text = paragraphs(doc.text, value)
        elif kind == "admonition":
            doc.prose[str(section.title).lower()] = value.description
        elif kind == "examples":
            doc.prose[kind] = "\n\n".join(text for _, text in value)
        elif kind in ("returns", "yields"):
            doc.prose[kind] = value[0].description
        else:
            doc.items[kind] = {
                str(item.annotation if kind == "raises" else item.name): item.description
                for item in value
            }
    return doc


def paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def labelled(label: str, text: str) -> str:
    return text and f"**{label}:**" + ("\n\n" if text.startswith("- ") else " ") + text


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table without rows is left out."""
    lines = [" | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in row) for row in rows]
    head = [f"| {' | '.join(headings)} |", "|---" * len(headings) + "|"]
    return "\n".join([*head, *(f"| {line} |" for line in lines)]) if lines else ""


def with_page_links(text: str, folder: str) -> str:
    """Turn each `docs/PAGE.md` of a docstring into a link that works from `folder`."""

    def link(found: re.Match[str]) -> str:
        return f"[{found[0]}]({posixpath.relpath(found[1], folder)})"

    return re.sub(r"\bdocs/([\w/-]+\.md)", link, text)
