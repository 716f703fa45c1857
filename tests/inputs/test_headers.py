"""A first row that could be data is read, or is named as left out. A header is never data."""

import random
import string

import pytest

from battery import BatteryError
from input_support import lines, read

BASE62 = string.ascii_letters + string.digits


def tokens(alphabet, count, seed, lengths=(6, 14)):
    draw = random.Random(seed)
    return ["".join(draw.choices(alphabet, k=draw.randint(*lengths))) for _ in range(count)]


@pytest.mark.parametrize("alphabet", [string.ascii_lowercase, string.ascii_letters, f"{BASE62}#%"])
@pytest.mark.parametrize("count", [10, 30])
def test_the_first_of_a_few_uneven_tokens_is_never_dropped_quietly(alphabet, count):
    for seed in range(25):
        made = tokens(alphabet, count, seed)
        found = read(lines(made).encode(), alphabet=alphabet)
        assert len(found.values) == len("".join(made)) or "--header no" in found.doubts


def test_either_answer_settles_a_doubtful_header():
    made = ["abracadabrazoom", *tokens(string.ascii_lowercase, 12, 1, (6, 9))]
    content, letters = lines(made).encode(), len("".join(made))
    assert "--header 1" in read(content, alphabet="lower").doubts
    for header, count in (("no", letters), (1, letters - len(made[0]))):
        found = read(content, alphabet="lower", header=header)
        assert (len(found.values), found.doubts) == (count, "")


@pytest.mark.parametrize("heading", ["token", "Password", "api_key", "sessionId"])
@pytest.mark.parametrize("count", [10, 300])
def test_a_usual_heading_is_no_token(heading, count):
    made = tokens(BASE62, count, 1)
    found = read(lines([heading, *made]).encode(), alphabet="base62")
    assert (len(found.values), found.doubts) == (len("".join(made)), "")


@pytest.mark.parametrize("header", [[], ["a,b"]])
@pytest.mark.parametrize("flags", [{"pool": "A=2,B=2", "draw": 2}, {"weights": "A=1,B=1"}])
def test_headings_are_not_the_outcomes_that_they_spell_in_another_case(header, flags):
    draw = random.Random(1)
    rows = [",".join(draw.sample("AABB", 2)) for _ in range(200)]
    found = read(lines([*header, *rows]).encode(), column="all", **flags)
    assert (len(found.values), found.doubts) == (400, "")


def test_passwords_may_be_joined_by_commas_unless_they_hold_some():
    made = tokens(f"{BASE62}!@#$%^&*", 200, 1, (12, 12))
    assert read(", ".join(made).encode()).values == read(lines(made).encode()).values
    with pytest.raises(BatteryError, match="',' separates its values, but also stands within"):
        read(", ".join([*made, "ab,cd#ef%gh!", *made]).encode())
