"""Runs one test on given values, cut into blocks of a chosen size, without the runner."""

import numpy as np

from battery._streams import forms
from battery.plugin import Output, Statistic, Stream, Supply

WORDS = Output.words(32)


def random_words(count, seed=1):
    return np.random.default_rng(seed).integers(0, 2**32, count, dtype=np.uint32)


def as_words(uniforms):
    return (np.asarray(uniforms) * 2.0**32).astype(np.uint32)


def stream_for(test, values, output=WORDS, block=1000):
    values = np.asarray(values, np.uint64 if output.bits > 32 else np.uint32)
    items = int(len(values) * forms.items_per_value(test.reads, output))
    needs = test.needs(Supply(output, items))
    assert items >= (needs.minimum or 0)
    blocks = (values[start : start + block] for start in range(0, len(values), block))
    converted = forms.convert(test.reads, output, blocks, forms.filler_key(values))
    return Stream(iter(converted), output, min(items, needs.count))


def statistics(test, values, output=WORDS, block=1000):
    found = test.run(stream_for(test, values, output, block))
    return {item.name: item for item in found if isinstance(item, Statistic)}


def statistic(test, values, output=WORDS, block=1000):
    (only,) = statistics(test, values, output, block).values()
    return only


def log10_tail(found):
    return min(found.log_left, found.log_right) / np.log(10)
