"""Installs the wheel with each dependency at its floor, and on other Pythons, and runs it.

python benchmarks/floors.py [--python python3.13]...

This Python gets the floors, with the extras and pytest 6. Each `--python` gets the newest releases.
What a floor depends on in turn is left to pip, as it is for a user.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
OLDEST_PYTEST = "pytest==6.2.5"  # the first that runs on Python 3.11
LICENCES = {"LICENSE", "NOTICE", "Apache-2.0.txt"}
# Each with its exit status. Together they use every dependency.
COMMANDS = [
    (0, "battery --help"),
    (0, "battery run --help"),
    (2, "battery run pcg64 --no-such-flag"),
    (0, "battery list tests"),
    (0, "battery schema report"),
    (0, "battery analyze randu"),
    (0, "battery generate mt19937 --seed 1 -n 5"),
    (0, "battery run ready.yaml -o good"),
    (0, "battery verify good"),
    (1, "battery run randu -s classic --only bit_frequency --seeds 2 -o bad"),
    (0, "battery report good bad -o both"),
    (0, "battery run rolls.xlsx -s frequency -o table"),
    (0, "battery run normal.npy -s frequency --dist norm -o law"),
    (0, "battery entropy pcg32 --view low:bits=1 --limit 20000 --seed 1 -o noise"),
    (0, "python -m pytest -q test_project.py"),
]
CLUSTER = """
import battery, distributed
with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1",
                              dashboard_address=None) as cluster:
    battery.assert_random("ready.yaml", scheduler=cluster.scheduler_address)
"""
FILES = {
    "ready.yaml": "generators: [pcg64]\nsuite: [frequency, autocorrelation]\nseed: 1\n",
    "test_project.py": "def test_rng(assert_random):\n    assert_random('ready.yaml')\n",
    "cluster.py": CLUSTER,
    "make_data.py": """
import numpy, openpyxl
source, book = numpy.random.default_rng(1), openpyxl.Workbook()
for roll in source.integers(1, 7, 2000).tolist():
    book.active.append([roll])
book.save("rolls.xlsx")
numpy.save("normal.npy", source.normal(size=2000))
""",
    "other_formats.py": """
import battery, numpy, pyarrow, pyarrow.parquet
from backports import zstd
words = numpy.random.default_rng(1).integers(0, 2**32, 2000, numpy.uint32)
pyarrow.parquet.write_table(pyarrow.table({"word": words}), "words.parquet")
with open("words.bin.zst", "wb") as file:
    file.write(zstd.compress(words.tobytes()))
battery.assert_random("words.parquet", "words.bin.zst", suite="frequency")
""",
}


def floors() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [needs for name, needs in project["optional-dependencies"].items() if name != "dev"]
    return [
        need.replace(">=", "==") for needs in (project["dependencies"], *extras) for need in needs
    ]


def build_wheel(folder: Path) -> Path:
    os.environ["BATTERY_PRECOMPILE"] = "0"  # other versions of numba would ignore the kernels
    command = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT]
    subprocess.run(command, check=True)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        if missing := LICENCES - {Path(name).name for name in archive.namelist()}:
            sys.exit(f"The wheel lacks {', '.join(sorted(missing))}.")
    return wheel


def works(python: str, requirements: list[str], scripts: list[str], folder: Path) -> bool:
    subprocess.run([python, "-m", "venv", folder], check=True)
    programs = folder / ("Scripts" if sys.platform == "win32" else "bin")
    environment = os.environ | {"BATTERY_CACHE_DIR": str(folder / "kernels")}
    environment.pop("PYTHONPATH", None)
    for name, text in FILES.items():
        (folder / name).write_text(text)

    def exits_with(status: int, program: str, *arguments: str) -> bool:
        command = [str(programs / program), *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
        is_right = done.returncode == status and b"Traceback" not in done.stderr
        print(f"  {'ok    ' if is_right else 'FAILED'} {program} {' '.join(arguments)}", flush=True)
        if not is_right:
            print((done.stdout + done.stderr).decode(errors="replace")[-2000:])
        return is_right

    if not exits_with(0, "python", "-m", "pip", "install", "--no-compile", *requirements):
        return False
    commands = [(0, "python make_data.py"), *COMMANDS, *((0, f"python {s}") for s in scripts)]
    outcomes = [exits_with(status, *command.split()) for status, command in commands]
    return all(outcomes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", action="append", default=[], help="another Python to try")
    parser.add_argument("--skip-floors", action="store_true", help="try only the other Pythons")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        wheel = str(build_wheel(Path(scratch)))
        trials = [(python, [wheel, "pytest"], []) for python in options.python]
        if not options.skip_floors:
            needs = [wheel, *floors(), OLDEST_PYTEST]
            trials.insert(0, (sys.executable, needs, ["other_formats.py", "cluster.py"]))
        outcomes = []
        for number, (python, requirements, scripts) in enumerate(trials):
            subprocess.run([python, "--version"], check=True)
            outcomes.append(works(python, requirements, scripts, Path(scratch, str(number))))
    sys.exit(0 if all(outcomes) else 1)


if __name__ == "__main__":
    main()
