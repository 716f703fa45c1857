import random
import textwrap

import numpy as np
import pytest

import battery
from battery import BatteryError
from battery.plugin import Output, SourceError
from input_support import read, rng, subject

MODULE = """
    import random, time
    import numpy as np

    def counter(seed):
        while True:
            yield (seed := seed + 1)

    class Counter:
        def __init__(self, state):
            self.state = state
        def next(self):
            self.state += 1
            return self.state

    class Subclass(random.Random):
        def seed(self, a=None):
            self.state = a
        def random(self):
            self.state += 1
            return self.state

    def closure(seed=0):
        return counter(seed).__next__

    def refilled(seed):
        block = np.arange(3) + seed - 2
        while True:
            block += 3
            yield block

    state = 7
    def plain():
        global state
        return (state := state + 1)

    def reseed(value):
        global state
        state = value

    def sized(size):
        return [plain() for _ in range(size)]

    def raising():
        yield from range(3000)
        raise ValueError("out of entropy")

    def exiting():
        raise SystemExit(0)

    def spinning():
        yield 1
        while True:
            pass

    def nothing():
        while True:
            yield []

    def junk():
        yield from [1, 2, None]

    def needy(a, b):
        pass

    text = "123"
"""


@pytest.fixture
def module(tmp_path):
    (path := tmp_path / "mine.py").write_text(textwrap.dedent(MODULE))
    return f"py:{path}"


@pytest.mark.parametrize(
    "name", ["counter", "Counter", "Subclass", "closure", "refilled", "plain:seeder=reseed"]
)
def test_code_that_takes_a_seed_gets_it(module, name):
    assert read(f"{module}:{name}", seed=40, bits=32, limit=5000).values == [*range(41, 5041)]


@pytest.mark.parametrize("name", ["plain", "sized"])
def test_code_that_takes_no_seed_claims_none(module, name):
    assert read(f"{module}:{name}", bits=32, limit=50).values == [*range(8, 58)]


@pytest.mark.parametrize(
    ("name", "bits"),
    [("numpy.random:PCG64DXSM", 64), ("numpy.random:MT19937", 32), ("randomgen:Xoshiro256", 64)],
)
def test_bit_generators_give_their_own_words(name, bits):
    module, attribute = name.split(":")
    expected = getattr(pytest.importorskip(module), attribute)(5).random_raw(99).tolist()
    found = read(f"py:{name}", seed=5, limit=99)
    assert (found.values, found.output) == (expected, Output.words(bits))


def test_pythons_random_is_seeded_in_private():
    before, twin = random.getstate(), random.Random(5)
    assert read("py:random:random", seed=5, limit=9).values == [twin.random() for _ in range(9)]
    assert random.getstate() == before
    twin.seed(5)
    words = [twin.getrandbits(32) for _ in range(9)]
    assert read("py:random:Random", seed=5, limit=9).values == words
    assert read(random.Random(5), limit=9).values == words
    assert read("py:random:SystemRandom", limit=9).output == Output.words(32)


def test_objects_in_memory():
    words = rng().integers(0, 2**64, 100, np.uint64)
    for thing in (
        words,
        words.tolist(),
        iter(words),
        iter(words.tolist()),
        rng(),
        words.reshape(4, -1),
    ):
        found = read(thing, limit=100)
        assert (found.values, found.output) == (words.tolist(), Output.words(64))
    assert read(words % 2 == 1).output == Output.words(1)


@pytest.mark.parametrize(
    ("name", "error", "message"),
    [
        ("raising", SourceError, r"ValueError: out of entropy \(mine.py, line \d+\)"),
        ("exiting", SourceError, "SystemExit"),
        ("spinning", SourceError, "stalled"),
        ("nothing", SourceError, "stalled"),
        ("junk", BatteryError, "value 3: None is not a number"),
        ("needy", BatteryError, "needs the argument 'b'"),
        ("text", BatteryError, "no source of numbers"),
        ("plane", BatteryError, "Did you mean 'plain'"),
    ],
)
def test_faulty_code_is_reported(module, name, error, message):
    with pytest.raises(error, match=message):
        read(f"{module}:{name}", bits=32, timeout=0.3 if message == "stalled" else 30)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("py:no_such_module:x", "Cannot import no_such_module"),
        ("py:missing.py:x", "No such file"),
        ("py:random", "py:MODULE:ATTRIBUTE"),
        (np.ma.masked_equal([1, 2, 3], 2), "value 2: it is masked"),
        (np.array([1j]), "complex"),
        ([], "empty"),
    ],
)
def test_what_is_no_source_is_refused(source, message):
    with pytest.raises(BatteryError, match=message):
        read(source)


def test_an_argument_builds_its_source_again(module):
    for argument in (
        f"{module}:plain:seeder=reseed",
        "lib:libc.so.6:rand:seeder=srand",
        "cmd:a 'b c'",
    ):
        assert subject(argument).source.argument() == argument


def test_a_report_describes_an_array_without_holding_it():
    suite = ["weight_distribution"]
    report = battery.run(np.arange(99, dtype="u4"), suite=[{"test": name} for name in suite])
    assert report.runs[0].source.entry["params"]["value"] == "<ndarray>"
    assert report.command is None
