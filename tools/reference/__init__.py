"""Makes the reference pages in docs/tests/catalogue and docs/api from the docstrings."""

from tools.reference import api, catalogue
from tools.reference.markup import DOCS, GENERATED, IncompleteError

__all__ = ["DOCS", "FOLDERS", "IncompleteError", "pages"]

FOLDERS = (DOCS / catalogue.FOLDER, DOCS / api.FOLDER)


def pages() -> dict[str, str]:
    """The text of each page, by its path under docs/."""
    made = catalogue.pages() | api.pages()
    return {path: f"{GENERATED}\n\n{text}\n" for path, text in made.items()}
