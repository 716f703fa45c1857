"""Suite diehard beside dieharder's same 16 tests, at the default sizes.

    python benchmarks/diehard.py /usr/bin/dieharder

Both read one file of 932 MB from its start, and then both make MT19937's words themselves. Each
time is for whole processes. On the file, the two programs' p-values are compared too.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

TESTS = (*range(14), 15, 16)  # 14 is the sums test, which dieharder says not to use
MEGABYTES = 932
P_VALUE = re.compile(r"^ *diehard_\w+\|(?:[^|]*\|){3}([\d.]+)\|", re.MULTILINE)


def timed(command: list[str]) -> tuple[float, str]:
    started = time.perf_counter()
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - started, printed


def dieharder(program: Path, source: list[str]) -> tuple[float, list[float]]:
    # Without `rate` among the output flags, it does not spend time on timing the generator.
    flags = ["-s", "1", "-D", "test_name", "-D", "ntuple", "-D", "tsamples", "-D", "psamples"]
    flags += ["-D", "pvalues", "-D", "assessment"]
    runs = [timed([str(program), *source, "-d", str(test), *flags]) for test in TESTS]
    printed = "".join(text for _, text in runs)
    return sum(seconds for seconds, _ in runs), list(map(float, P_VALUE.findall(printed)))


def battery(source: list[str], folder: Path, *flags: str) -> tuple[float, list[float]]:
    command = [sys.executable, "-m", "battery", "run", *source, "-s", "diehard", "-o", str(folder)]
    seconds, _ = timed([*command, *flags])
    results = json.loads((folder / "report.json").read_text())["runs"][0]["results"]
    statistics = [statistic for result in results for statistic in result["statistics"]]
    return seconds, [statistic["details"]["dieharder_p_value"] for statistic in statistics]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("dieharder", type=Path)
    program = parser.parse_args().dieharder
    with tempfile.TemporaryDirectory() as name:
        folder, generator = Path(name), np.random.default_rng(1)
        with (capture := folder / "capture.bin").open("wb") as file:
            for _ in range(MEGABYTES):
                file.write(generator.bytes(10**6))
        print("| source | dieharder | battery, one core | all cores | ratio on one | on all |")
        print("|---|--:|--:|--:|--:|--:|")
        for title, their_source, our_source in (
            ("MT19937", ["-g", "13", "-S", "1"], ["mt19937", "--seed", "1"]),
            ("a file", ["-g", "201", "-f", str(capture)], [str(capture)]),
        ):
            battery(our_source, folder)  # compiles the kernels
            one, _ = battery(our_source, folder, "-j", "1")
            every, found = battery(our_source, folder)
            theirs, printed = dieharder(program, their_source)
            times = f"{theirs:.1f} s | {one:.1f} s | {every:.1f} s"
            print(f"| {title} | {times} | {theirs / one:.1f}× | {theirs / every:.1f}× |")
    gaps = np.abs(np.subtract(found, printed))
    print(f"\n{np.sum(gaps < 1e-8)} of {len(gaps)} p-values agree to the eight printed digits.")
    print(f"The largest difference is {gaps.max():.1e}.")


if __name__ == "__main__":
    main()
