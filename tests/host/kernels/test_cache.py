import importlib
import os
import pkgutil
import subprocess
import sys

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import battery._streams
import battery_generators
import battery_inputs
import battery_outcomes
import battery_stattests
from battery import kernels
from battery.kernels._fingerprint import argument_key, fingerprint


@kernels.kernel
def apply_all(word, other):
    counts = (kernels.popcount(word), kernels.leading_zeros(word), kernels.trailing_zeros(word))
    words = (kernels.reverse_bits(word), kernels.multiply_high(word, other))
    return (*counts, *words, kernels.rotate_left(word, 7))


@given(st.integers(0, 2**64 - 1), st.integers(0, 2**64 - 1))
def test_intrinsics_match_python(word, other):
    bits = f"{word:064b}"
    assert apply_all(np.uint64(word), np.uint64(other)) == (
        bits.count("1"),
        64 - len(bits.lstrip("0")),
        64 - len(bits.rstrip("0")),
        int(bits[::-1], 2),
        word * other >> 64,
        int(bits[7:] + bits[:7], 2),
    )


def test_a_cached_kernel_that_calls_on_numbas_own_library_still_links(tmp_path):
    (tmp_path / "main.py").write_text(
        "import numpy as np\nfrom battery.kernels import kernel\n"
        "@kernel\ndef f(x):\n    print(x)\n    return len({x: 1, 7: 2}) + hash(x) + np.sqrt(x)\n"
        "print(f(4))"
    )
    environment = os.environ | {"BATTERY_CACHE_DIR": str(tmp_path / "cache")}
    for _ in range(2):
        printed = subprocess.check_output([sys.executable, tmp_path / "main.py"], env=environment)
        assert printed.split() == [b"4", b"8.0"]


def test_the_cache_survives_damage_and_sees_edits_to_helpers(tmp_path):
    header = "from battery.kernels import kernel\n"
    (tmp_path / "main.py").write_text(
        f"{header}from battery.kernels._cache import compile_listeners\nfrom helper import helper\n"
        "compile_listeners.append(lambda: print('compiling'))\n"
        "@kernel\ndef outer(): return helper()\nprint(outer())"
    )

    def output(value, cache=tmp_path / "cache"):
        (tmp_path / "helper.py").write_text(f"{header}@kernel\ndef helper(): return {value}")
        environment = os.environ | {"BATTERY_CACHE_DIR": str(cache)}
        command = [sys.executable, "-B", tmp_path / "main.py"]
        printed = subprocess.check_output(command, env=environment, text=True).split()
        return "compiling" in printed, int(printed[-1])

    assert [output(1), output(1), output(2)] == [(True, 1), (False, 1), (True, 2)]
    for entry in (tmp_path / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:-100])
    assert output(2) == (True, 2)
    assert output(2, cache=tmp_path / "main.py" / "unwritable") == (True, 2)


HELPERS = """
import collections, enum, numba, numpy as np
from numba import extending, types
from numba.experimental import jitclass
from battery.kernels import kernel
CONSTANT = {0}
TABLE = np.array([{0}])
class Mode(enum.IntEnum): A = {0}
class Settings: step = {0}
PAIR = collections.namedtuple("Pair", "a b" if {0} == 1 else "b a")(1, 2)
@kernel
def plain(): return {0}
@kernel
def defaulted(x=CONSTANT): return x
@kernel
def member(module): return module.CONSTANT
@numba.njit
def jitted(): return {0}
@numba.vectorize
def vectorized(x): return x + {0}
@extending.register_jitable
def jitable(): return {0}
def overloaded(): pass
@extending.overload(overloaded)
def _(): return lambda: {0}
@extending.overload_method(types.Integer, "taught")
def _(x): return lambda x: {0}
@extending.intrinsic
def emitted(_): return types.int64(), lambda c, *_: c.get_constant(types.int64, Settings.step)
@jitclass([])
class Box:
    def __init__(self): pass
    def get(self): return {0}
"""
KEYED = ["CONSTANT", "TABLE[0]", "plain()", "defaulted()", "member(package.helpers)"]
UNKEYED = ["Mode.A.value", "PAIR.a", "jitted()", "vectorized(0)", "jitable()", "overloaded()"]
UNKEYED += ["CONSTANT.taught()", "emitted()", "Box().get()"]


def printed_by(folder, program):
    (folder / "main.py").write_text(f"from battery.kernels import kernel\n{program}")
    environment = os.environ | {"BATTERY_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", folder / "main.py"]
    return subprocess.check_output(command, env=environment, text=True).split()


def test_no_way_of_reaching_a_helper_serves_old_code(tmp_path):
    (tmp_path / "package").mkdir()
    program = "import package.helpers\n" + "".join(
        f"@kernel\ndef use{i}(): return package.helpers.{use}\nprint(use{i}())\n"
        for i, use in enumerate(KEYED + UNKEYED)
    )
    for value in "12":
        (tmp_path / "package" / "helpers.py").write_text(HELPERS.format(value))
        assert printed_by(tmp_path, program) == [value] * len(KEYED + UNKEYED)
    kept = {entry.name.partition("-")[0] for entry in (tmp_path / "cache").glob("use*")}
    assert kept == {f"use{i}" for i in range(len(KEYED))}


def test_a_change_after_import_does_not_poison_the_cache(tmp_path):
    source = "from battery.kernels import kernel\nSTEP = {0}\n@kernel\ndef f(): return {0}\n"
    source += "@kernel\ndef step(): return STEP\n@kernel\ndef outer(): return step()\n"
    (tmp_path / "helper.py").write_text(source.format(1))
    changing = f"open(helper.__file__, 'w').write({source.format(2)!r})\n"
    changing += "helper.step()\nhelper.STEP = 2\n"
    using = "print(helper.f(), helper.outer())"
    assert printed_by(tmp_path, f"import helper\n{changing}{using}") == ["1", "1"]
    assert printed_by(tmp_path, f"import helper\n{using}") == ["2", "2"]


def test_kernels_compile_plainly_when_numbas_internals_have_moved(tmp_path):
    program = "@kernel\ndef f(x): return x + 1\nprint(f(1))"
    moving = "import numba.core.caching as c, numba.core.runtime as r\n"
    moving += "import numba; numba.njit(lambda: 0)()\ndel c.NullCache, r.rtsys\n"
    assert printed_by(tmp_path, program) == ["2"]
    (tmp_path / "moved.py").write_text(f"{moving}import main")
    environment = os.environ | {"BATTERY_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, tmp_path / "moved.py"]
    assert subprocess.check_output(command, env=environment).split() == [b"2"]


def test_every_built_in_kernel_can_be_cached(tmp_path):
    np.savetxt(tmp_path / "rolls.txt", np.random.default_rng(1).integers(1, 7, 40_000), "%d")
    battery.run(tmp_path / "rolls.txt", jobs=1)
    found = []
    for package in (
        battery_generators,
        battery_inputs,
        battery_outcomes,
        battery_stattests,
        battery._streams,
    ):
        for entry in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            members = vars(importlib.import_module(entry.name)).values()
            found += [member for member in members if isinstance(member, type(apply_all))]
    assert len({fingerprint(member) for member in found}) == len(set(found)) > 100
    # Only a call shows the types of the arguments: this run's, and those of the tests before it.
    assert {argument_key(kind) for each in found for kinds in each.signatures for kind in kinds}
