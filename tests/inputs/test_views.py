import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from battery import BatteryError
from battery.plugin import Output
from input_support import read, rng


@given(st.sampled_from([8, 24, 31, 32, 40, 64]), st.integers(1, 8))
def test_views_agree_with_strings_of_bits(width, kept):
    words = rng(width).integers(0, 2**width, 50, np.uint64)
    expected = {
        f"high:bits={kept}": lambda s: s[:kept],
        f"low:bits={kept}": lambda s: s[-kept:],
        "bits:at=[0,7..5]": lambda s: s[-1] + s[-8:-5],
        "reverse": lambda s: s[::-1],
    }
    if width % 8 == 0:
        expected["byteswap"] = lambda s: "".join(s[i - 8 : i] for i in range(width, 0, -8))
    for view, change in expected.items():
        strings = [change(f"{word:0{width}b}") for word in words.tolist()]
        found = read(words, bits=width, view=view)
        assert found.values == [int(string, 2) for string in strings]
        assert found.output == Output.words(len(strings[0]))


@pytest.mark.parametrize(("k", "offset"), [(1, 0), (3, 2), (40_000, 7)])
def test_every_kth_value_across_blocks(k, offset):
    words = np.arange(100_000, dtype=np.uint32)
    found = read(words, view=f"every:k={k},offset={offset}")
    assert found.values == words[offset::k].tolist()
    assert found.length == len(found.values)


def test_views_stack_in_order():
    found = read([0b1100, 0b0001, 0b0110], bits=4, view=["reverse", "high:bits=2", "every:k=2"])
    assert found.values == [0b00, 0b01]


def test_the_bits_of_floats_and_of_a_prime_modulus():
    assert read([0.75, 0.25, 0.5], bits=24, view="high:bits=2").values == [3, 1, 2]
    assert read([1, 6, 2**31 - 2], range="1..2^31-2", view="low:bits=2").values == [1, 2, 2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"range": "1..6", "view": "low:bits=1"}, "not made of bits"),
        ({"bits": 4, "view": "high:bits=5"}, "only 4"),
        ({"bits": 4, "view": "bits:at=4"}, "no bit 4"),
        ({"bits": 4, "view": "bits:at=[1,1]"}, "twice"),
        ({"bits": 4, "view": "byteswap"}, "whole bytes"),
        ({"view": "every:k=2,offset=2"}, "less than k"),
    ],
)
def test_impossible_views_are_refused(settings, message):
    with pytest.raises(BatteryError, match=message):
        read([1, 2, 3], **settings)
