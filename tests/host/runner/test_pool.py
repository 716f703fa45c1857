"""However a stream is cut, into blocks or into pieces, a test gives the very same statistics."""

import numpy as np
import pytest

from battery._plugins.registry import Registry
from battery._runner.executing.findings import collect
from battery.plugin import Output, Stream, Supply

TESTS = Registry().tests


class InPieces(Stream):
    def __init__(self, values, output, allowance):
        self.values, self.pieces = values, 0
        super().__init__(iter([values]), output, allowance)

    def split(self, work, count, *, overlap=0, multiple=1):
        step = -(-(count - overlap) // (3 * multiple)) * multiple
        results = []
        for start in reversed(range(0, count - overlap, step)):
            length = min(step + overlap, count - start)
            blocks = np.array_split(self.values[start : start + length], 5)
            results.insert(0, work(Stream(iter(blocks), self.output, length), start, length))
            self.pieces += 1
        self.read(count)
        return results


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("avalanche", {"levels": 6}),
        ("bit_faults", {}),
        ("bit_tuples", {"fields": ["high4", "low1", "transitions"]}),
        ("finite_differences", {}),
        ("repeated_words", {}),
        ("replay", {"marks": 2**14}),
        ("residue_patterns", {}),
        ("twins", {"kept": 2**17}),
        ("weight_patterns", {}),
        ("weight_patterns", {"transitions": True}),
        ("weight_patterns", {"unit": "byte", "levels": 2}),
        ("word_gaps", {}),
    ],
)
def test_pieces_add_up_to_the_whole(name, params, bits):
    output, test = Output.words(bits), TESTS[name](**params)
    values = np.random.default_rng(1).integers(0, 2**bits, 1_000_003, f"u{bits // 8}")
    values[700_000:700_500] = values[:500]  # so that rare events are counted too
    values[333_300:333_400] = values[333_300]
    count = test.needs(Supply(output, len(values))).count
    whole, cut = Stream(iter([values]), output, count), InPieces(values, output, count)
    assert collect(test.run(cut)) == collect(test.run(whole))
    assert (cut.pieces, cut.position) == (3, whole.position)


def test_a_sum_of_logarithms_does_not_depend_on_the_blocks():
    test = TESTS["appearance_spacings"](warmup=5000, samples=2_000_000)
    words = np.random.default_rng(1).integers(0, 2**32, 600_000, np.uint32)
    streams = [Stream(iter(np.array_split(words, n)), Output.words(32), 0) for n in (1, 7, 101)]
    assert len({next(test.run(stream)).value for stream in streams}) == 1
