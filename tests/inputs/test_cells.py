"""Cells that are missing, typed or wrapped, and files that hold no table."""

import io
import json
import unicodedata
import uuid
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from battery import BatteryError
from input_support import lines, opened, read, rng
from table_makers import FORMATS, as_csv, workbook

COUNT = 200
DICE, MORE = rng(3).integers(1, 7, (2, COUNT)).tolist()
COINS = ["heads" if die > 3 else "tails" for die in DICE]
ROWS = list(range(COUNT))


def with_gap(values, at=57, mark=None):
    return [*values[:at], mark, *values[at + 1 :]]


def parquet(**columns):
    pq.write_table(pa.table(columns), saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize("values", [DICE, COINS], ids=["numbers", "words"])
@pytest.mark.parametrize("form", FORMATS)
def test_a_gap_is_an_error_unless_it_is_to_be_skipped(form, values):
    source = FORMATS[form]({"n": ROWS, "got": with_gap(values)})
    with pytest.raises(BatteryError, match=r"(line|row|item|record) \d+.*--missing skip"):
        read(source, column="got")
    rest = values[:57] + values[58:]
    whole = FORMATS[form]({"n": ROWS[1:], "got": rest})
    assert read(source, column="got", missing="skip").values == read(whole, column="got").values


@pytest.mark.parametrize("mark", ["nan", "NaN", "None", "null", "#N/A", "NA"])
def test_a_word_for_a_lost_value_is_no_outcome(mark):
    with pytest.raises(BatteryError, match="--missing skip"):
        read(as_csv({"n": ROWS, "got": with_gap(COINS, mark=mark)}))


def test_the_weights_may_name_an_outcome_none():
    prizes = ["None" if die > 1 else "gem" for die in DICE]
    assert read(as_csv({"n": ROWS, "got": prizes}), weights="None=5,gem=1").length == COUNT


@pytest.mark.parametrize("form", FORMATS)
def test_a_column_may_end_before_the_others(form):
    source = FORMATS[form]({"long": DICE, "short": MORE[:150] + [None] * 50})
    assert read(source, column="short").values == MORE[:150]


def test_a_formula_without_a_stored_value_is_an_error():
    rows = [["roll"], *([die] for die in with_gap(DICE, mark="=RANDBETWEEN(1,6)"))]
    for settings in ({}, {"missing": "skip"}):
        with pytest.raises(BatteryError, match=r"59.*formula"):
            read(workbook(rows), **settings)


def test_the_index_of_pandas_is_not_data():
    frame = pd.DataFrame({"roll": DICE}, index=rng().permutation(COUNT))
    for source in (frame, frame.to_parquet()):
        assert read(source).values == DICE


@pytest.mark.parametrize(
    ("above", "row", "below"),
    [
        ("# made by hand, on a table\n# second line\nday,roll\n", "{n},{die}", "# the end\n"),
        ("day,roll\n", "{day}-Jan-21,{die}", ""),
        ("when,result\nday,roll\n", "{n},{die}", ""),
        ("```csv\nday,roll\n", "{n},{die}", "```\n"),
        ("| day | roll |\n|---|---:|\n", "| {n} | {die} |", ""),
        ("sep=;\nday;roll\n", "{n};{die}", ""),
    ],
)
def test_what_surrounds_the_data_is_passed_over(above, row, below):
    rows = (row.format(n=n, day=n // 7 + 1, die=die) for n, die in enumerate(DICE))
    source = (above + lines(rows) + below).encode()
    assert read(source).values == read(source, column="roll").values == DICE


def test_decimals_and_uuids_of_parquet_are_read():
    thousandths = rng().integers(0, 1000, COUNT).tolist()
    decimals = pa.array([Decimal(n).scaleb(-3) for n in thousandths], pa.decimal128(5, 3))
    assert read(parquet(u=decimals)).values == read(lines(decimals.to_pylist()).encode()).values
    ids = [uuid.UUID(bytes=rng(n).bytes(16), version=4) for n in ROWS]
    stored = pa.array([each.bytes for each in ids], pa.uuid())
    assert read(parquet(id=stored)).values == read(lines(ids).encode()).values


@pytest.mark.parametrize(
    "document",
    [
        {"status": "ok", "result": {"random": {"data": DICE, "done": "2025-01-01"}, "left": 7}},
        {"rolls": [{"at": n, "game": {"die": die}} for n, die in enumerate(DICE)]},
        [{"n": n, "dice": DICE[2 * n : 2 * n + 2]} for n in range(COUNT // 2)],
        {"n": ROWS, "roll": DICE},
    ],
)
@pytest.mark.parametrize("indent", [None, 2])
def test_json_is_read_through_envelopes_nested_keys_and_lists(document, indent):
    assert read(json.dumps(document, indent=indent).encode()).values == DICE


def intel_hex(data):
    records = (bytes([16, 0, at, 0]) + data[at : at + 16] for at in range(0, len(data), 16))
    return lines(f":{r.hex()}{-sum(r) % 256:02x}".upper() for r in records) + ":00000001FF\n"


def s_records(data):
    records = (bytes([19, 0, at]) + data[at : at + 16] for at in range(0, len(data), 16))
    return lines(f"S1{r.hex()}{~sum(r) % 256:02x}".upper() for r in records) + "S9030000FC\n"


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (intel_hex(rng().bytes(256)).encode(), "Intel HEX"),
        (s_records(rng().bytes(256)).encode(), "S-record"),
        (b"\x04\x22\x4d\x18\x64\x40\xa7" + rng().bytes(4000), "lz4"),
    ],
    ids=["hex", "srec", "lz4"],
)
def test_a_file_that_is_not_read_is_named(content, name):
    with pytest.raises(BatteryError, match=name):
        read(content)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: (b"ab,cd " * (3 << 20) + b"\n") * 2, "limit of 16 MiB"),
        (lambda: (b'{"a": "' + b"x" * (17 << 20) + b'"}\n') * 2, "limit of 16 MiB"),
        (lambda: b'{"a":' * 40 + b"1" + b"}" * 40, "limit of 32"),
        (lambda: b"[" * 100_000 + b"1" + b"]" * 100_000, "limit of 32"),
        (lambda: as_csv({f"c{n}": [1, 2, 3] for n in range(17_000)}), "16,384"),
        (lambda: json.dumps([{f"c{n}": 1 for n in range(17_000)}] * 3).encode(), "16,384"),
    ],
    ids=["line", "record", "objects", "lists", "columns", "keys"],
)
def test_the_stated_limits_hold(make, cause):
    with pytest.raises(BatteryError, match=cause):
        read(make())


def test_each_guess_has_a_key_that_overrides_it():
    assert read(lines(["7", *DICE]).encode(), header=1, range="1..6").values == DICE
    commas, points = (lines(f"0{mark}{die}5" for die in DICE).encode() for mark in ",.")
    assert read(commas, decimal=",").values == read(points).values
    piped = lines(f"{n}:{die}" for n, die in enumerate(DICE)).encode()
    assert read(piped, delimiter=":").values == DICE
    russian = ["орёл" if die > 3 else "решка" for die in DICE]
    with opened(lines(russian).encode("cp1251"), encoding="cp1251") as feed:
        assert set(feed.records.names) == {"орёл", "решка"}


@pytest.mark.parametrize("form", ["json", "jsonl"])
def test_comments_above_json_are_passed_over(form):
    source = b"// exported today\n# by a script\n" + FORMATS[form]({"n": ROWS, "roll": DICE})
    assert read(source).values == DICE


@pytest.mark.parametrize("form", ["csv", "jsonl", "xlsx"])
def test_an_empty_column_is_not_called_an_empty_file(form):
    source = FORMATS[form]({"n": ROWS, "prize": [None] * COUNT, "roll": DICE})
    with pytest.raises(BatteryError, match="column 'prize' holds no values"):
        read(source, column="prize")


def test_a_header_without_rows_is_said_to_be_that():
    with pytest.raises(BatteryError, match="no values below its header"):
        read(b"round,roll,prize\n", column="roll")


def test_accents_are_the_same_however_they_are_composed():
    text = lines("Épée" if die > 3 else "Écu" if die > 1 else "Gold" for die in DICE)
    composed, apart = (unicodedata.normalize(form, text).encode() for form in ("NFC", "NFD"))
    for settings in ({}, {"weights": "Épée=3,Écu=2,Gold=1"}):
        assert read(apart, **settings).values == read(composed, **settings).values


@pytest.mark.parametrize("remark", ['""', '"a:b"', r'"\u003a"'])
@pytest.mark.parametrize("form", ["{}", "[{}]"])
def test_a_key_that_comes_twice_is_found_among_many_records(remark, form):
    records = [f'{{"roll": {roll}}}' for roll in rng().integers(1, 7, 2000)]
    records[1500] = f'{{"roll": 1, "roll": 2, "remark": {remark}}}'
    text = form.format(("\n" if form == "{}" else ",\n").join(records))
    with pytest.raises(BatteryError, match=r"line 1501: .* the key 'roll' comes twice"):
        read(text.encode())
