import itertools
import threading
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from battery._errors import OutOfDataError, SourceError
from battery._runner.reading.recording import Recording
from battery._runner.reading.window import Window
from battery._streams import forms
from battery.plugin import BatteryError, Feed, Output, Stream

sizes = st.lists(st.integers(1, 40), min_size=1, max_size=8)


def pieces(values, lengths):
    start = 0
    for length in cycle(lengths):
        if start >= len(values):
            return
        yield values[start : start + length]
        start += length


def read_as(form, output, values, lengths=(1000,)):
    feed = Feed(output, lambda _: pieces(values, lengths))
    return np.concatenate(list(forms.read_as(feed, form)))


@given(sizes, st.lists(st.tuples(st.sampled_from("rbp"), st.integers(1, 30), st.integers(1, 5))))
def test_any_mix_of_reads_sees_each_item_once_in_order(lengths, steps):
    stream = Stream(pieces(np.arange(100_000), lengths), Output.words(32), 0)
    seen = []
    for how, count, multiple in steps:
        if how == "r":
            seen += stream.read(count).tolist()
        elif how == "b":
            for block in stream.blocks(count * multiple, multiple):
                assert len(block) % multiple == 0
                seen += block.tolist()
        else:
            ahead = stream.peek(count)
            assert len(ahead) >= count
            seen += ahead[: count // multiple].tolist()
            stream.advance(count // multiple)
    assert seen == list(range(stream.position))


def test_peeking_returns_to_whole_blocks_after_a_seam():
    stream = Stream(pieces(np.arange(3000), [1000]), Output.words(32), 0)
    stream.read(995)
    stream.peek(10)
    stream.advance(6)
    assert len(stream.peek(10)) == 999


def test_the_end_of_the_data_stops_the_reader():
    with pytest.raises(OutOfDataError):
        Stream(pieces(np.arange(10), [3]), Output.words(32), 0).read(11)


@pytest.mark.parametrize("form", ["u32", "uniform", "value", "byte", "bit"])
@pytest.mark.parametrize("size", [2, 6, 256, 2**31 - 1, 2**31, 2**32, 10**12, 2**48, 2**64])
@given(lengths=sizes)
def test_forms_do_not_depend_on_block_sizes(form, size, lengths):
    values = np.random.default_rng(1).integers(0, size, 200, np.uint64)
    output = Output.integers(0, size - 1)
    items = read_as(form, output, values, lengths)
    assert np.array_equal(items, read_as(form, output, values))
    assert len(items) == int(200 * forms.items_per_value(form, output))


def test_a_die_is_spread_evenly_over_its_own_cells():
    from scipy import stats

    dice = np.random.default_rng(2).integers(1, 7, 100_000)
    uniforms = read_as("uniform", Output.integers(1, 6), dice)
    assert np.array_equal(np.floor(6 * uniforms) + 1, dice)
    assert stats.kstest(6 * uniforms % 1, "uniform").pvalue > 0.001
    assert np.array_equal(read_as("u32", Output.integers(1, 6), dice), np.floor(uniforms * 2**32))


def test_words_become_halves_bytes_and_bits_in_storage_order():
    word = np.array([0x0102030405060788], np.uint64)
    assert read_as("u32", Output.words(64), word).tolist() == [0x05060788, 0x01020304]
    assert read_as("byte", Output.words(64), word).tolist() == [0x88, 7, 6, 5, 4, 3, 2, 1]
    assert read_as("byte", Output.words(64, big_endian=True), word)[:2].tolist() == [1, 2]
    assert read_as("bit", Output.words(3), np.array([6, 1])).tolist() == [1, 1, 0, 0, 0, 1]


def test_negative_and_huge_values_are_offset_exactly():
    assert read_as("value", Output.integers(-3, 3), np.array([-3, 0, 3])).tolist() == [0, 3, 6]
    huge = np.array([2**127 + 2**64], object)
    assert read_as("value", Output.words(128), huge).tolist() == [2**63 + 1]


@pytest.mark.parametrize(
    ("output", "values", "message"),
    [
        (Output.words(31), [1, 2, 2**31], "Value 3 is 2147483648"),
        (Output.integers(1, 6), [1, 0], "Value 2 is 0"),
        (Output.floats(), [0.5, float("nan")], "Value 2 is nan"),
        (Output.words(32), [0.5], "yields float64"),
    ],
)
def test_a_value_that_does_not_belong_is_named(output, values, message):
    with pytest.raises(BatteryError, match=message):
        read_as("u32", output, np.array(values), [2])


@pytest.mark.parametrize("cores", [1, 3])
def test_a_window_gives_every_reader_the_same_values_from_one_reading(cores):
    values, drawn = np.arange(22_000_000, dtype=np.uint32), []
    source = (drawn.append(len(block)) or block for block in pieces(values, [30_000, 7]))
    wanted, is_right = [10, 18_000_000, 3_000_000, 17_999_999], {}
    window = Window(source, len(wanted), cores, 2**21, 30_000_000, 17_000_000)

    def read(reader):
        window.enter(reader)
        kept = list(Stream(window.read(reader), Output.words(32), 0).blocks(wanted[reader]))
        window.leave(reader)
        is_right[reader] = np.array_equal(np.concatenate(kept), values[: wanted[reader]])

    threads = [threading.Thread(target=read, args=(n,)) for n in range(len(wanted))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    window.close(wait=True)
    assert list(is_right.values()) == [True] * len(wanted)
    assert 18_000_000 <= sum(drawn) <= 18_000_000 + 2**20 + 30_000


def test_a_recording_replays_what_it_kept_and_never_invents_the_rest():
    recording = Recording(pieces(np.arange(1000, dtype=np.uint32), [100]))
    for _ in range(2):
        assert Stream(recording.read(keep=300), None, 0).read(300).tolist() == list(range(300))
    assert Stream(recording.read(keep=0), None, 0).read(600).tolist() == list(range(600))
    with pytest.raises(SourceError, match="cannot rewind"):
        Stream(recording.read(keep=0), None, 0).read(301)


@pytest.mark.parametrize("length", [500, 90_000])
def test_a_reader_that_takes_its_values_at_once_holds_no_other_back(length):
    values = np.arange(length, dtype=np.uint32)
    window = Window(pieces(values, [100]), 2, 2, 400, 4000, 0)
    window.enter(0)
    window.enter(1)
    apart = window.read_apart(0, 600)
    first = next(apart)
    assert np.array_equal(np.concatenate(list(window.read(1))), values)
    kept = [first, *itertools.islice(apart, min(600, length) // 100 - 1)]
    assert np.array_equal(np.concatenate(kept), values[:600])
    with pytest.raises(SourceError if length > 600 else StopIteration):
        next(apart)
    window.leave(0)
    window.leave(1)
    window.close(wait=True)
