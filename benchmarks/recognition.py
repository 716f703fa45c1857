"""From how few values the generators of real runtimes are named. See docs/recognition.md.

    python benchmarks/recognition.py runtimes [PATTERN]   # the tables, and any wrong names
    python benchmarks/recognition.py strong [COUNT]       # names given to strong generators
    python benchmarks/recognition.py time                 # what the search adds to a run

A figure is the fewest lines from which three stretches of one stream are all named.
"""

import argparse
import base64
import re
import string
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from runtimes import RUNTIMES, Runtime

from battery._config.load import load_request
from battery._plugins.registry import Registry
from battery._runner.executing.recognition import recognise
from battery._runner.reading.open_source import OpenSource
from battery._runner.session import Session
from battery._streams.watchdog import Watchdog
from battery.plugin import Feed, Origin, Output

REGISTRY = Registry()
STARTS = (3, 1_001, 2_050)
LONGEST = 24_576
BASE62 = string.ascii_letters + string.digits
RANGES = (2, 6, 37, 100, 1_000_000)
CODE_LENGTH = 16
FEWEST_TOKENS = 24  # below which the reader cannot tell a token's fixed bits
HEX, BASE64 = "0123456789abcdef", string.ascii_uppercase + string.ascii_lowercase + "0123456789+/"
# Of the samples from strong generators: the symbols of each place of a token, and other outputs.
TOKEN_SHAPES = [[HEX] * 32, [HEX] * 15 + ["89ab"] + [HEX] * 15, [BASE64] * 24, [BASE62] * 20]
OUTPUTS = [
    *map(Output.floats, (20, 24, 48, 53)),
    *map(Output.words, (8, 15, 31, 32, 64)),
    *(Output.integers(0, size - 1) for size in (*RANGES, 10, 52)),
]

Form = tuple[str, list[str], dict[str, Any]]  # a name, lines of text, and how to read them


def name_of(lines: list[str], keys: dict[str, Any], folder: Path) -> str | None:
    """What a run on a file of these lines would name, without its tests."""
    (path := folder / "sample.txt").write_text("\n".join(lines) + "\n")
    planned = Session(load_request([path], keys), registry=REGISTRY).plan.groups[0][0]
    with planned.open(Watchdog()) as source:
        found = recognise(source, REGISTRY, keys.get("unpredictable"), 1e-6)
    assert not any("broke" in said for said in [*source.feed.notes, *source.feed.doubts])
    return found[0].generator if found else None


def token_forms(hexes: list[str]) -> Iterator[Form]:
    blocks = list(map(bytes.fromhex, hexes))
    yield "bytes", list(map(str, b"".join(blocks[: LONGEST // 4]))), {"bits": 8}
    yield "hex", hexes, {"alphabet": "hex"}
    yield "base64", [base64.b64encode(block).decode() for block in blocks], {"alphabet": "base64"}
    yield "UUIDs", [str(uuid.UUID(bytes=block, version=4)) for block in blocks], {}


def forms_of(runtime: Runtime, folder: Path) -> Iterator[tuple[str, Form]]:
    """Each with its call, if that draws from a range."""
    plain = {kind: call for kind, call in runtime.calls.items() if not re.search(r"\bN\b", call)}
    sizes = [size for size in (*RANGES, len(BASE62)) if size < 2**runtime.word_bits]
    ranged = [(kind, size) for kind in runtime.calls if kind not in plain for size in sizes]
    calls = [re.sub(r"\bN\b", str(size), runtime.calls[kind]) for kind, size in ranged]
    outputs = runtime.output([*plain.values(), *calls], LONGEST + STARTS[-1], folder)
    for kind, lines in zip(plain, outputs, strict=False):
        if kind == "word":
            yield "", ("words", lines, {"bits": runtime.word_bits})
        elif kind == "float":
            yield "", ("floats", lines, {})
            yield "", ("6 decimals", [f"{float(line):.6f}" for line in lines], {})
        elif kind.startswith("tokens"):
            yield kind.removeprefix("tokens: "), ("tokens", lines[: 2 * STARTS[-1]], {})
        else:
            yield from (("", form) for form in token_forms(lines[: 2 * STARTS[-1]]))
    for (kind, size), lines in zip(ranged, outputs[len(plain) :], strict=True):
        if size in RANGES:
            yield kind, (f"{size:,}", lines, {"range": f"0..{size - 1}"})
        else:
            text = "".join(BASE62[int(line)] for line in lines)
            yield kind, ("codes", re.findall("." * CODE_LENGTH, text), {"alphabet": "base62"})


def fewest(is_named: Callable[[int], bool], least: int, most: int) -> int | None:
    """To within 2%, by bisection."""
    if not is_named(most):
        return None
    low = least - 1
    while most - low > max(1, most // 50):
        middle = max(low + 1, int((low * most) ** 0.5))
        low, most = (low, middle) if is_named(middle) else (middle, most)
    return most


def measure(runtime: Runtime, form: Form, folder: Path, wrong: list[str]) -> str:
    name, lines, keys = form
    are_tokens = name in ("hex", "base64", "UUIDs", "codes", "tokens")
    starts = [start // CODE_LENGTH for start in STARTS] if are_tokens else STARTS

    def is_named(count: int, keys: dict[str, Any]) -> bool:
        for start in starts:
            if (found := name_of(lines[start : start + count], keys, folder)) is None:
                return False
            if found != runtime.generator:
                wrong.append(f"{runtime.label}, {name}: {found}")
        return True

    least, most = FEWEST_TOKENS if are_tokens else 4, min(LONGEST, len(lines) - starts[-1])
    for mark, own in [("", keys), ("*", keys | {"unpredictable": True})]:
        if count := fewest(lambda count, own=own: is_named(count, own), least, most):
            return f"{count:,}{mark}"
    return "–"


def tabulate(pattern: str, folder: Path) -> int:
    tables: list[dict[str, dict[str, str]]] = [{}, {}, {}]
    wrong: list[str] = []
    for runtime in (each for each in RUNTIMES if re.search(pattern, each.label)):
        if not runtime.is_installed:
            print(f"{runtime.label} is not installed.", file=sys.stderr)
            continue
        for call, form in forms_of(runtime, folder):
            table = tables[2 if form[0] == "tokens" else bool(call)]
            row = table.setdefault(runtime.label + f", {call}" * bool(call), {})
            row[form[0]] = measure(runtime, form, folder, wrong)
            print(runtime.label, call, form[0], row[form[0]], file=sys.stderr)
    for table in tables:
        columns = list({column: None for row in table.values() for column in row})
        print(f"| source | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
        for label, row in table.items():
            print(f"| {label} | {' | '.join(row.get(column, '') for column in columns)} |")
        print()
    print(f"Wrong names: {len(wrong)}", *dict.fromkeys(wrong), sep="\n")
    return bool(wrong)


def strong_source(number: int) -> OpenSource:
    """The forms and the generators take turns. Lengths spread evenly over their logarithm.

    No file is written, since reading it would take longer than the search.
    """
    kinds = (np.random.PCG64DXSM, np.random.Philox, np.random.SFC64)
    source = np.random.Generator(kinds[number % 3](number))
    count, turn = int(32 * (LONGEST / 32) ** source.random()), number // 3 % 20
    tokens = None
    if turn < len(TOKEN_SHAPES):
        symbols, output = TOKEN_SHAPES[turn], Output.words(8)
        shape = (FEWEST_TOKENS + count // 16, len(symbols))
        rows = source.integers(0, list(map(len, symbols)), shape, np.uint8)
        tokens = SimpleNamespace(kind="tokens", names=symbols[0], symbols=symbols)
        tokens.count, tokens.width, tokens.blocks = *shape, lambda: iter([rows])
    else:
        output = OUTPUTS[turn - len(TOKEN_SHAPES)]
    values = source.integers(0, output.size, count, np.uint64)
    block = values / output.size if output.kind == "floats" else values
    feed = Feed(output, lambda _: iter([block]), replayable=True, length=count)
    return OpenSource(feed, "sample", Origin(records=tokens))


def count_names(count: int) -> int:
    """One sample in 97 gets the costly searches too."""
    names = 0
    for number in range(count):
        source = strong_source(number)
        (found,) = recognise(source, REGISTRY, number % 97 == 0 or None, 1e-6)
        assert not (source.feed.notes or source.feed.doubts)
        if found.generator:
            names += 1
            print(f"Sample {number} was named {found.generator}.")
    print(f"{names} of {count:,} samples from strong generators were named.")
    return bool(names)


# A whole run of the command, which prints the time that the search took within it.
_TIMED_RUN = """
import atexit, sys, time
from battery._cli import main
from battery._runner.executing import run
search = run.recognise_fields
def timed(*arguments, **keys):
    started = time.perf_counter()
    found = search(*arguments, **keys)
    print(time.perf_counter() - started, file=sys.stderr)
    return found
run.recognise_fields = timed
main()
"""


def time_runs(folder: Path) -> int:
    source = np.random.default_rng(1)
    hexes = [source.bytes(16).hex() for _ in range(5000)]
    codes = ["".join(source.choice(list(BASE62), 20)) for _ in range(3000)]
    files = {
        "1,000 floats": "\n".join(map(repr, source.random(1000).tolist())).encode(),
        "30,000 dice": "\n".join(map(str, source.integers(1, 7, 30_000))).encode(),
        "500 hex tokens": "\n".join(hexes[:500]).encode(),
        "5,000 hex tokens": "\n".join(hexes).encode(),
        "3,000 codes": "\n".join(codes).encode(),
        "16 KiB": source.bytes(1 << 14),
        "1 MiB": source.bytes(1 << 20),
    }
    print("| file | run, s | search, ms | added |\n|---|--:|--:|--:|")
    for label, content in files.items():
        (path := folder / ("data.bin" if "iB" in label else "data.txt")).write_bytes(content)
        command = [sys.executable, "-c", _TIMED_RUN, "run", str(path), "-o", str(folder / "out")]
        timings = []
        for _ in range(4):  # the first compiles
            started = time.perf_counter()
            done = subprocess.run(command, capture_output=True, text=True, check=True)
            timings.append((time.perf_counter() - started, float(done.stderr.split()[0])))
        whole, search = np.median(timings[1:], axis=0)
        print(f"| {label} | {whole:.2f} | {1000 * search:.0f} | {search / (whole - search):.0%} |")
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=["runtimes", "strong", "time"])
    parser.add_argument("argument", nargs="?")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if options.what == "runtimes":
            return tabulate(options.argument or "", Path(name))
        if options.what == "strong":
            return count_names(int(options.argument or 10_000))
        return time_runs(Path(name))


if __name__ == "__main__":
    raise SystemExit(main())
