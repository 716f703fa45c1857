"""Options that several commands share. They stay text here: the config model validates them."""

from pathlib import Path
from typing import Annotated

from typer import Option

Seed = Annotated[str | None, Option(metavar="N", help="The seed. [default: a fresh one]")]
Bits = Annotated[str | None, Option(metavar="W", help="The values have W bits.")]
Range = Annotated[str | None, Option(metavar="LO..HI", help="The values are integers in a range.")]
Column = Annotated[str | None, Option(metavar="NAME", help="The column to read from a table.")]
Draw = Annotated[
    str | None, Option(metavar="K", help="Rows of K values, drawn without replacement.")
]
Alphabet = Annotated[
    str | None, Option(metavar="CHARACTERS|NAME", help="The symbols that tokens are made of.")
]
Weights = Annotated[
    str | None, Option(metavar="OUTCOME=W,...", help="The stated odds of each outcome.")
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
