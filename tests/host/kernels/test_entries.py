import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from battery.kernels import _cache, kernel

PROGRAM = """
import sys, numpy as np
from battery.kernels import kernel

@kernel
def squares(count):
    if count < 0:
        raise ValueError("negative")
    values = np.zeros(count, np.int64)
    for i in range(count):
        values[i] = i * i
    return values

@kernel
def total(count):
    return squares(count).sum()

print(*squares(4), "numba.np.arrayobj" in sys.modules)
try:
    squares(-1)
except ValueError as error:
    print(error)
if sys.argv[1:]:
    print(total(4))
"""


def test_a_stored_kernel_runs_without_the_compiler_and_links_into_a_new_one(tmp_path):
    (tmp_path / "main.py").write_text(PROGRAM)
    environment = os.environ | {"BATTERY_CACHE_DIR": str(tmp_path / "cache")}

    def printed(*arguments):
        command = [sys.executable, tmp_path / "main.py", *arguments]
        return subprocess.check_output(command, env=environment, text=True).splitlines()

    assert printed() == ["0 1 4 9 True", "negative"]
    assert printed("more") == ["0 1 4 9 False", "negative", "14"]


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_kernel_from_the_wheel_is_used_unless_it_is_damaged(tmp_path, monkeypatch, is_damaged):
    def tripled():
        @kernel
        def triple(value):
            return 3 * value

        return triple(np.int16(5))

    monkeypatch.setenv("BATTERY_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(_cache, "_SHIPPED", tmp_path / "wheel")
    assert tripled() == 15
    shutil.move(tmp_path / "cache", tmp_path / "wheel")
    (entry,) = (tmp_path / "wheel").iterdir()
    assert os.fsencode(__file__) not in entry.read_bytes()
    entry.write_bytes(entry.read_bytes()[: -1 if is_damaged else None])
    compiled = []
    monkeypatch.setattr(_cache, "compile_listeners", [lambda: compiled.append(True)])
    assert tripled() == 15
    assert any(compiled) == is_damaged
