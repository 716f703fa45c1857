import os
import subprocess
import sys

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from battery import kernels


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
