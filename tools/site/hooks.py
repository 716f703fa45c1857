"""MkDocs hooks that let the pages stay plain Markdown, written to be read in the repository."""

import json
import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
_COPIES = "repository"  # the site's folder for linked files and folders that are no pages


def on_config(config: MkDocsConfig) -> None:
    """Each section of index.md is a section of the navigation, with the pages that it links."""
    docs, seen = Path(config.docs_dir), {"index.md"}
    sections = re.split(r"^## ", _text(docs / "index.md"), flags=re.M)[1:]
    config.nav = [{"Home": "index.md"}]
    for section in sections:
        entries = [
            _entry(docs, title, path, seen)
            for title, path in re.findall(r"^- \[(.+?)\]\(([\w/-]+\.md)\)", section, re.M)
            if path not in seen
        ]
        if entries:
            config.nav.append({section.partition("\n")[0]: entries})


def _entry(docs: Path, title: str, path: str, seen: set[str]) -> dict[str, Any]:
    """A folder's README brings the rest of that folder, in the order in which it links them."""
    seen.add(path)
    folder, name = posixpath.split(path)
    if name != "README.md":
        return {title: path}
    linked = [_resolved(path, link) for link in _LINK.findall(_text(docs / path))]
    pages = [page for page in linked if page.startswith(f"{folder}/") and page.endswith(".md")]
    fresh = [page for page in dict.fromkeys(pages) if page not in seen]
    seen.update(fresh)
    return {title: [path, *fresh]}


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add a page for each folder, and each file outside docs/, that a page links."""
    root = Path(config.docs_dir).parent
    names = {
        _without_a_page(root, page.src_uri, link)
        for page in files.documentation_pages()
        for link in _LINK.findall(page.content_string)
    }
    for name in set(filter(None, names)):
        names |= {f"{name}/{page.name}" for page in (root / name).glob("*.html")}
    for name in sorted(filter(None, names)):
        content, hidden = _shown(root, name), InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, _copy(name), content=content, inclusion=hidden))


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, **_: Any) -> str:
    """Point those links at their pages. MkDocs reports any other link that has no target."""
    root, source = Path(config.docs_dir).parent, page.file.src_uri

    def redirected(link: re.Match[str]) -> str:
        name = _without_a_page(root, source, link[0])
        return posixpath.relpath(_copy(name), posixpath.dirname(source) or ".") if name else link[0]

    return markdown if source.startswith(f"{_COPIES}/") else _LINK.sub(redirected, markdown)


def _without_a_page(root: Path, page: str, link: str) -> str | None:
    """The link's target as a path in the repository, if it exists and the site would lack it."""
    name = _resolved(f"docs/{page}", link)
    is_outside = not name.startswith(("docs/", "../")) and (root / name).exists()
    return name if is_outside or (root / name).is_dir() else None


def _shown(root: Path, name: str) -> str | bytes:
    path = root / name
    if name.endswith(".html"):
        return path.read_bytes()
    if path.is_file():
        return f"# {name}\n\n{_block(path)}"
    parts = [
        f"## {each.name}\n\n"
        + (f"[Open it]({path.name}/{each.name}).\n" if each.suffix == ".html" else _block(each))
        for each in sorted(path.glob("[!.]*.*"))
        if each.is_file()
    ]
    return "\n".join([f"# {name}\n", *parts])


def _block(path: Path) -> str:
    return f"````{path.suffix[1:]}\n{_text(path)}````\n"


def _copy(name: str) -> str:
    return f"{_COPIES}/{name}" + ".md" * (not name.endswith(".html"))


def on_page_content(html: str, **_: Any) -> str:
    """In a table, GitHub needs a bar to be escaped even in code, and Python-Markdown does not."""
    return re.sub(r"<td.*", lambda cell: cell[0].replace("\\|", "|"), html)


def on_post_build(config: MkDocsConfig) -> None:
    """A page that is opened from disk may load a script, but may not fetch JSON."""
    index = Path(config.site_dir, "search", "search_index.json")
    entries = [
        entry
        for entry in json.loads(_text(index))["docs"]
        if not entry["location"].startswith(_COPIES)
    ]
    index.with_suffix(".js").write_text(f"const searchEntries = {json.dumps(entries)};")


def _resolved(page: str, link: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
