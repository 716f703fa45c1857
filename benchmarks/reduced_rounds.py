"""The most rounds of a cipher or hash that the default suite tells from random in 100 MiB.

    python benchmarks/reduced_rounds.py [PATTERN] [--seed N] [--only TESTS]

Each case starts at the published round, and goes up while the run fails, or down until it does.
The published rounds are those of ph4r05/SecurityMarginsPaper, for NIST's STS, dieharder, TestU01
and BoolTest together. See docs/ciphers.md.
"""

import argparse
import hashlib
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from reduced_functions import (
    Bytes,
    aes,
    chacha,
    counter,
    flipped,
    keccak,
    low_weight,
    md5,
    sha256,
    simon,
    speck,
    tea,
)

import battery

SIZE = 100 << 20


class Case(NamedTuple):
    function: Callable[[int, Bytes, Bytes], Bytes]
    inputs: Callable[[int, int], Iterator[Bytes]]
    width: int  # of an input, in bytes
    published: int

    @property
    def label(self) -> str:
        return f"{self.function.__name__}, {self.inputs.__name__}"

    def output(self, rounds: int, seed: int) -> bytes:
        key, data = np.random.default_rng(seed).integers(0, 256, 32, np.uint8), bytearray()
        batches = self.inputs(self.width, seed)
        while len(data) < SIZE:
            data += self.function(rounds, next(batches), key).tobytes()
        return bytes(data[:SIZE])


CASES = [
    Case(aes, counter, 16, 3),
    Case(chacha, counter, 16, 3),
    Case(tea, counter, 8, 5),
    Case(keccak, counter, 32, 4),
    Case(speck, counter, 16, 9),
    Case(simon, counter, 16, 18),
    Case(sha256, counter, 32, 7),
    Case(sha256, low_weight, 32, 13),
    Case(sha256, flipped, 32, 13),
    Case(md5, counter, 16, 13),
    Case(md5, low_weight, 16, 20),
    Case(md5, flipped, 16, 16),
]


def check_full_rounds() -> None:
    """Against hashlib, FIPS 197, RFC 8439, and the designers' vectors for the others."""

    def full(function: Callable[..., Bytes], rounds: int, text: bytes, key: bytes = b"") -> str:
        rows, padded = np.frombuffer(text, np.uint8)[None], key.ljust(32, b"\0")
        return function(rounds, rows, np.frombuffer(padded, np.uint8)).tobytes().hex()

    key = bytes(range(32))
    assert full(md5, 64, key[:16]) == hashlib.md5(key[:16]).hexdigest()
    assert full(sha256, 64, key) == hashlib.sha256(key).hexdigest()
    assert full(keccak, 24, key) == hashlib.sha3_256(key).hexdigest()
    assert full(aes, 10, bytes(range(0, 256, 17)), key) == "69c4e0d86a7b0430d8cdb78070b4c55a"
    assert full(chacha, 20, bytes(16)).startswith("76b8e0ada0f13d90405d6ae55386bd28")
    assert full(tea, 32, bytes(8)) == "0a3aea4140a9ba94"
    assert full(speck, 32, b" made it equival", key) == "180d575cdffe60786532787951985da6"
    assert full(simon, 68, b" travellers desc", key) == "bc0b4ef82a83aa653ffe541e1e1b6849"


def failures(case: Case, rounds: int, options: argparse.Namespace, path: Path) -> list[str]:
    path.write_bytes(case.output(rounds, options.seed))
    report = battery.run(path, only=options.only, jobs=options.jobs)
    return [result.id for result in report.runs[0].results if result.status == "fail"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    check_full_rounds()
    print("| function and input | published | ours | tests that fail there |\n|---|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "output.bin")
        for case in (case for case in CASES if re.search(options.pattern, case.label)):
            rounds = case.published
            while not (failed := failures(case, rounds, options, path)) and rounds > 1:
                rounds -= 1
            while rounds >= case.published and (more := failures(case, rounds + 1, options, path)):
                rounds, failed = rounds + 1, more
            tests = ", ".join(failed) if len(failed) < 5 else f"{len(failed)} tests"
            print(f"| {case.label} | {case.published} | {rounds} | {tests} |", flush=True)


if __name__ == "__main__":
    main()
