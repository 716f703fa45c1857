"""The pages of docs/api: the signature and the docstring of each name that a module exports."""

import re
from functools import cache
from typing import Any

import griffe

from tools.reference.markup import (
    ROOT,
    Doc,
    IncompleteError,
    labelled,
    paragraphs,
    parse,
    table,
    with_page_links,
)

FOLDER = "api"
MODULES = (
    "battery",
    "battery.plugin",
    "battery.laws",
    "battery.laws.extremes",
    "battery.laws.skewed",
    "battery.kernels",
    "battery.testing",
    "battery_inputs.reseeding",
)
_HOOKS = "battery._plugins.hookspecs"
_WIDTH = 96
# Their constructors are the host's business: a plugin is only given them.
_MADE_BY_THE_HOST = {"FieldData", "Noise", "Reseeder", "Stated", "Stream", "Workers"}
_FOR_THE_HOST = {"Stated.record"}
_HIDDEN_BASES = {"ABC", "Call", "Generic", "Record", "_Record"}


def pages() -> dict[str, str]:
    made = {"README": _index(), "hooks": _hooks()}
    made |= {_page(module): _module(module) for module in MODULES}
    return {f"{FOLDER}/{page}.md": with_page_links(text, FOLDER) for page, text in made.items()}


@cache
def _loaded() -> griffe.ModulesCollection:
    """The source is read, not imported, so that signatures stay as they were written."""
    loader = griffe.GriffeLoader(search_paths=[ROOT, ROOT / "plugins"], allow_inspection=False)
    for package in ("battery", "battery_inputs"):
        loader.load(package)
    return loader.modules_collection


def _page(module: str) -> str:
    return module.rpartition(".")[2]


def _exported(module: str) -> list[Any]:
    found = _loaded()[module]
    members = [found[name] for name in map(str, found.exports) if not name.startswith("_")]
    return [member.final_target if member.is_alias else member for member in members]


def _doc(thing: Any) -> Doc:
    if not thing.docstring:
        raise IncompleteError(f"{thing.path} is public, and has no docstring.")
    return parse(thing.docstring.value)


def _summary(thing: Any) -> str:
    return re.split(r"\n\n|(?<=\.)\s", _doc(thing).text)[0]


def _index() -> str:
    rows = [(f"[`{name}`]({_page(name)}.md)", _summary(_loaded()[name])) for name in MODULES]
    rows.insert(2, ("[Hooks](hooks.md)", "The functions through which a plugin registers."))
    return paragraphs(
        "# Python API",
        "These pages describe all that a program or a plugin can import. To call the battery,\n"
        "you need only the first module. [Compatibility](../compatibility.md) says what stays the\n"
        "same between releases.",
        table(("module", "what it holds"), rows),
    )


def _hooks() -> str:
    rows = [
        (f"`{name}`", f"`{hook.returns}`", _doc(hook).text)
        for name, hook in _loaded()[_HOOKS].functions.items()
        if name.startswith("battery_") and not hook.is_alias
    ]
    return paragraphs(
        "# Hooks",
        "A plugin registers its classes through functions that have these names, take no\n"
        "arguments, and are marked [`@hookimpl`](plugin.md#hookimpl). It needs only those that it\n"
        "uses. [`battery.plugin`](plugin.md) has the classes.",
        table(("hook", "returns", "what it lists"), rows),
    )


def _module(name: str) -> str:
    members = sorted(_exported(name), key=lambda member: member.name.lower())
    rows = [(f"[`{each.name}`](#{each.name.lower()})", _summary(each)) for each in members]
    return paragraphs(
        f"# {name}",
        _described(_loaded()[name]),
        table(("name", "summary"), rows),
        *(_class(each) if each.is_class else _member(each, "## ") for each in members),
    )


def _member(thing: Any, heading: str) -> str:
    signature = _code(_signature(thing)) if thing.is_function else ""
    return paragraphs(f"{heading}{thing.name}", signature, _described(thing))


def _class(thing: Any) -> str:
    """Only the methods and properties that have a docstring are shown."""
    bases = ", ".join(
        base for base in map(str, thing.bases) if base.split("[")[0] not in _HIDDEN_BASES
    )
    signature = f"class {thing.name}" + f"({bases})" * bool(bases)
    if "__init__" in thing.members and thing.name not in _MADE_BY_THE_HOST:
        parent = f"  # derives from {bases}" * bool(bases)
        signature = _call(f"class {thing.name}", thing["__init__"], "") + parent
    shown = [
        member
        for name, member in thing.members.items()
        if not name.startswith("_") and not member.is_alias and member.docstring
        if f"{thing.name}.{name}" not in _FOR_THE_HOST
    ]
    return paragraphs(
        f"## {thing.name}",
        _code(signature),
        _described(thing, [member for member in shown if not member.is_function]),
        *(_member(member, f"### {thing.name}.") for member in shown if member.is_function),
    )


def _described(thing: Any, properties: list[Any] | None = None) -> str:
    doc = _doc(thing)
    attributes = doc.items.get("attributes", {})
    attributes |= {each.name: _doc(each).text for each in properties or []}
    _check_names(thing, doc)
    raised = [f"- `{error}`: {text}" for error, text in doc.items.get("raises", {}).items()]
    return paragraphs(
        doc.text,
        table(
            ("parameter", "meaning"),
            [(f"`{name}`", text) for name, text in doc.items.get("parameters", {}).items()],
        ),
        table(
            ("attribute", "meaning"),
            [(_attribute(thing, name), text) for name, text in attributes.items()],
        ),
        labelled("Returns", doc.prose.get("returns", "")),
        labelled("Yields", doc.prose.get("yields", "")),
        labelled("Raises", "\n".join(text.replace("\n", "\n  ") for text in raised)),
        _code(doc.prose["examples"], "pycon") if "examples" in doc.prose else "",
    )


def _check_names(thing: Any, doc: Doc) -> None:
    """A docstring must not outlive a parameter or an attribute."""
    unknown = [
        name
        for name in doc.items.get("attributes", {})
        if name not in thing.all_members and f"self.{name}" not in thing.source
    ]
    described = doc.items.get("parameters", {})
    unknown += [name for name in described if name.lstrip("*") not in thing.parameters]
    if unknown:
        raise IncompleteError(f"The docstring of {thing.path} has an unknown {unknown[0]}.")


def _attribute(thing: Any, name: str) -> str:
    """The defaults of a class's own settings are shown here, since no signature has them."""
    member = thing.members.get(name)
    is_setting = member and member.value and "ClassVar" in member.source
    return f"`{name} = {member.value}`" if is_setting else f"`{name}`"


def _signature(function: Any) -> str:
    marks = [f"@{mark}\n" for mark in ("classmethod", "staticmethod", "abstractmethod")]
    is_intrinsic = any(str(each.value) == "intrinsic" for each in function.decorators)
    if is_intrinsic:  # what is written is numba's recipe for the function, which has no types
        names = [each.name for each in function.parameters]
        return f"def {function.name}({', '.join(names[1:])})"
    returns = f" -> {function.returns}".replace("'", "")
    marked = "".join(mark for mark in marks if mark.strip("@\n") in function.labels)
    return marked + _call(f"def {function.name}", function, returns)


def _call(head: str, function: Any, returns: str) -> str:
    kinds, parts = griffe.ParameterKind, list[str]()
    for each in function.parameters:
        if each.name in ("self", "cls"):
            parts += [each.name] * head.startswith("def")
            continue
        if each.kind is kinds.keyword_only and not any(part[0] == "*" for part in parts):
            parts.append("*")
        stars = {kinds.var_positional: "*", kinds.var_keyword: "**"}.get(each.kind, "")
        default = f" = {each.default}" if each.default is not None and not stars else ""
        parts.append(f"{stars}{each.name}: {each.annotation}{default}")
    line = f"{head}({', '.join(parts)}){returns}"
    if len(line) <= _WIDTH:
        return line
    return f"{head}(\n" + "".join(f"    {part},\n" for part in parts) + f"){returns}"


def _code(text: str, language: str = "py") -> str:
    """Blocks that are marked `python` are whole programs, which tests/test_docs.py runs."""
    return f"```{language}\n{text}\n```"
