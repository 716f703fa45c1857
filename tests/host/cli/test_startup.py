import os
import subprocess
import sys

PROGRAM = """
import dataclasses, sys
from battery._cli.startup import hasten_imports
hasten_imports()
import numpy as np, scipy.special

@dataclasses.dataclass(frozen=True)
class Point:
    x: int = 1

print("numpy.f2py" in sys.modules, Point(), Point(2) == Point(2))
np.testing.assert_equal(np.ma.masked_less([1, 5], 2).sum(), 5)
"""


def test_a_users_code_works_as_before_even_if_the_stored_methods_are_damaged(tmp_path):
    def printed():
        environment = os.environ | {"BATTERY_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True)

    assert printed() == printed() == "False Point(x=1) True\n"
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes().replace(b"__eq__", b"__ne__"))
    assert printed() == "False Point(x=1) True\n"
