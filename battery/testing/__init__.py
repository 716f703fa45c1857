"""The checks that the built-in plugins pass, for testing your own.

Call them from your plugin's unit tests. Each raises `AssertionError` with the promise that was
broken. They are seeded, so they give the same result every time.
"""

from battery.testing._generators import check_generator
from battery.testing._stattests import check_test

__all__ = ["check_generator", "check_test"]
