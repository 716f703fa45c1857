"""Options that several commands share. They stay text here: the config model validates them."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

Seed = Annotated[str | None, Option(metavar="N", help="The seed. [default: a fresh one]")]
Bits = Annotated[str | None, Option(metavar="W", help="The values have W bits.")]
Range = Annotated[str | None, Option(metavar="LO..HI", help="The values are integers in a range.")]
Format = Annotated[
    str | None, Option(metavar="F", help="How the data is stored: u32, f64, text, json, bits...")
]
Column = Annotated[
    str | None,
    Option(metavar="NAME[,NAME...]", help="The columns of a table to test, or all as one stream."),
]
Fields = Annotated[
    list[str] | None,
    Option(
        "--field",
        metavar="NAME[:k=v,...]",
        help="One field of a table, with keys of its own: red:range=1..26. Repeatable.",
    ),
]
By = Annotated[
    str | None, Option(metavar="COLUMN", help="Test and compare the rows of each player or device.")
]
Kind = Annotated[
    str | None, Option(metavar="NAME[:k=v]", help="The kind of outcome. See `list kinds`.")
]
Missing = Annotated[
    str | None, Option(metavar="refuse|skip", help="What to do with gaps. [default: refuse]")
]
Delimiter = Annotated[
    str | None, Option(metavar="MARK", help="What lies between cells: a mark, tab, space or none.")
]
Header = Annotated[
    str | None, Option(metavar="yes|no|N", help="Whether there is a header, or its last line.")
]
Decimal = Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="A text's encoding: utf-16, cp1252.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
Limit = Annotated[
    str | None, Option("--limit", "-n", metavar="N", help="Use only the first N values.")
]
Dist = Annotated[
    str | None,
    Option(
        metavar="NAME[:k=v]",
        help="The distribution that the values should follow: from scipy.stats, or py:MODULE:NAME.",
    ),
]
Rounding = Annotated[
    str | None,
    Option(metavar="nearest|down|up|exact", help="How the values of a --dist were rounded."),
]
Clip = Annotated[
    str | None, Option(metavar="LO..HI", help="Where they were capped. An end may be left open.")
]
Within = Annotated[
    str | None, Option(metavar="D", help="Read enough to rule out this distance between the CDFs.")
]
Reference = Annotated[
    str | None, Option(metavar="SOURCE", help="The values should follow what this source follows.")
]
Draw = Annotated[
    str | None, Option(metavar="K", help="Rows of K values, drawn without replacement.")
]
Alphabet = Annotated[
    str | None, Option(metavar="CHARACTERS|NAME", help="The symbols that tokens are made of.")
]
Weights = Annotated[
    str | None, Option(metavar="OUTCOME=W,...", help="The stated odds of each outcome.")
]
Pool = Annotated[
    str | None, Option(metavar="NAME=COUNT,...", help="What a draw is dealt from, with copies.")
]
Decks = Annotated[str | None, Option(metavar="N", help="Draws are dealt from N decks of 52 cards.")]
Group = Annotated[
    str | None, Option(metavar="COLUMN", help="Successive rows with one value there are one draw.")
]
Unordered = Annotated[bool | None, Option("--unordered", help="A draw's order means nothing.")]
Places = Annotated[
    str | None, Option(metavar="A..B", help="The characters of a token that should be random.")
]
Views = Annotated[
    list[str] | None,
    Option(metavar="NAME[:k=v]", help="Filter the source; repeat to stack. See `list views`."),
]
Variate = Annotated[
    str | None, Option(metavar="NAME[:k=v]", help="Make non-uniform variates from the source.")
]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE.py", help="Load a plugin file; repeatable.")
]
Jobs = Annotated[
    str | None, Option("--jobs", "-j", metavar="N", help="Cores to use. [default: all]")
]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="DIR", help="Where reports go. [default: under reports/]"),
]
Verbose = Annotated[
    bool, Option("--verbose", "-v", help="Print every test's result before the verdict.")
]
Only = Annotated[
    str | None, Option(metavar="LIST", help="Positions in the suite, or id patterns: 3,7-9,'gap*'.")
]
About = Annotated[
    list[str] | None,
    Option(
        metavar="KEY=VALUE",
        help="A fact for the report: product, version, vendor, tester or any other. Repeatable.",
    ),
]
Sign = Annotated[
    Path | None, Option(metavar="KEYFILE", help="Sign the report with this private SSH key.")
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print one line: the verdict and the report.")]
Json = Annotated[bool, Option("--json", help="Write report.json to standard output too.")]

_SOURCE_OPTIONS = {
    "format": Format,
    "bits": Bits,
    "range": Range,
    "column": Column,
    "fields": Fields,
    "by": By,
    "kind": Kind,
    "draw": Draw,
    "alphabet": Alphabet,
    "weights": Weights,
    "pool": Pool,
    "decks": Decks,
    "group": Group,
    "unordered": Unordered,
    "places": Places,
    "missing": Missing,
    "delimiter": Delimiter,
    "header": Header,
    "decimal": Decimal,
    "encoding": Encoding,
    "sheet": Sheet,
    "limit": Limit,
    "view": Views,
    "variate": Variate,
    "dist": Dist,
    "rounding": Rounding,
    "clip": Clip,
    "within": Within,
    "reference": Reference,
}


def with_source_options(after: str) -> Callable[[Any], Any]:
    """Give a command the options that say how to read a source, in place of its `**keywords`."""

    def decorate(command: Any) -> Any:
        signature = inspect.signature(command)
        *own, _ = signature.parameters.values()
        place = 1 + list(signature.parameters).index(after)
        shared = [own[place - 1].replace(name=n, annotation=a) for n, a in _SOURCE_OPTIONS.items()]
        command.__signature__ = signature.replace(parameters=own[:place] + shared + own[place:])
        return command

    return decorate
