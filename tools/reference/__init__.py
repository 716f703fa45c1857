"""Makes the reference pages in docs/tests/catalogue and docs/api from the docstrings."""

from tools.reference import api, catalogue
from tools.reference.markup import DOCS, GENERATED, IncompleteError

__all__ = ["DOCS", "FOLDERS", "IncompleteError", "pages"]

FOLDERS = (DOCS / catalogue.FOLDER, DOCS / api.FOLDER)


def pages() -> dict[str, str]:
    """The text of each page, by its path under docs/."""
    made = catalogue.pages() | api.pages()
    # MkDocs takes a page's title from its first line.
    return {path: text.replace("\n", f"\n\n{GENERATED}\n", 1) + "\n" for path, text in made.items()}
