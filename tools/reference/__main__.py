"""`make reference`."""

import sys

from tools.reference import DOCS, FOLDERS, IncompleteError, pages

try:
    fresh = pages()
except IncompleteError as error:
    sys.exit(str(error))
for folder in FOLDERS:
    for old in folder.glob("*.md"):
        old.unlink()
for path, text in fresh.items():
    (DOCS / path).write_text(text, encoding="utf-8", newline="\n")
