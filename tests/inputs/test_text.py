import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from battery import BatteryError
from battery._streams import records
from battery.plugin import Output, Spans
from battery_inputs._formats import text as reader
from battery_inputs._formats import xlsx
from battery_inputs._formats.dialect import Dialect
from battery_inputs._formats.splitting import split_quickly, split_rows
from battery_inputs._text import encoding
from battery_inputs._text.scan import scan
from battery_inputs._text.style import Style
from input_support import lines, read, rng

FLOATS = [*rng().random(59).tolist(), 1.2e-05]
DICE = rng().integers(1, 7, 300).tolist()
WORDS = rng().integers(0, 2**32, 300).tolist()


def indexed(values, delimiter=",", template="{}"):
    return "".join(f"{i}{delimiter}{template.format(x)}\n" for i, x in enumerate(values))


SAVED = {
    "utf-8 mark": lambda v: lines(v).encode("utf-8-sig"),
    "utf-16": lambda v: ("Wert\n" + lines(v)).encode("utf-16"),
    "utf-16 unmarked": lambda v: lines(v).encode("utf-16-be"),
    "utf-32": lambda v: lines(v).encode("utf-32"),
    "code page": lambda v: ("Größe\n" + lines(v)).encode("cp1252"),
    "crlf": lambda v: lines(v).replace("\n", "\r\n"),
    "cr": lambda v: lines(v).replace("\n", "\r"),
    "ctrl-z": lambda v: lines(v) + "\x1a",
    "no last line end": lambda v: lines(v).strip(),
    "title": lambda v: "100 numbers, drawn in 2024\n\nvalue\n" + lines(v),
    "empty rows": lambda v: "\n" + lines(v, "{}\n  "),
    "empty csv rows": lambda v: "Title,\n,\nn,x\n" + indexed(v, template="{}\n,"),
    "index": lambda v: indexed(v),
    "pandas": lambda v: ",0\n" + indexed(v),
    "r": lambda v: '"","x"\n' + "".join(f'"{i + 1}",{x}\n' for i, x in enumerate(v)),
    "spaced index": lambda v: "n value\n" + indexed(v, "   "),
    "tabs": lambda v: "n\tthe value\n" + indexed(v, "\t"),
    "times": lambda v: "".join(f"{1.7e9 + i * 0.37},{x}\n" for i, x in enumerate(v)),
    "remarks": lambda v: "x,remark\n" + lines(v, '{},"fine, thanks"'),
    "semicolons": lambda v: "sep=;\nn;x\n" + indexed(v, ";").replace(".", ","),
    "decimal commas": lambda v: lines(v).replace(".", ","),
    "quoted commas": lambda v: indexed(v, template='"{}"').replace(".", ","),
    "exponents": lambda v: lines(v, "{:.18E}"),
    "empty first column": lambda v: ",x\n" + lines(v, ",{}"),
    "trailing commas": lambda v: lines(v, "{},"),
    "one line": lambda v: "Title\nvalues\n" + " ".join(map(str, v)),
    "json": lambda v: str(v),
    "grid": lambda v: lines(", ".join(map(str, v[i : i + 7])) for i in range(0, len(v), 7)),
    "gzip": lambda v: gzip.compress(lines(v).encode()),
}


def text(content, **settings):
    return read(content.encode() if isinstance(content, str) else content, **settings)


@pytest.fixture(params=["slow parser", "fast parser in small pieces"])
def either_parser(request, monkeypatch):
    if request.param != "slow parser":
        monkeypatch.setattr(reader, "_WORTH_COMPILING", 0)
        monkeypatch.setattr(reader, "_HEAD_BYTES", (700, 1400))
        monkeypatch.setattr(encoding, "_PIECE_BYTES", 101)
        monkeypatch.setattr(records, "_MEMORY_BYTES", 100)


@pytest.mark.parametrize("how", SAVED)
def test_a_column_reads_the_same_however_it_was_saved(how, either_parser):
    for values, output in [
        (FLOATS, Output.floats(48)),
        (DICE, Output.integers(1, 6)),
        (WORDS, Output.words(32)),
    ]:
        found = text(SAVED[how](values))
        assert (found.values, found.output, found.doubts) == (values, output, "")


@pytest.mark.parametrize(
    "template", ["{:,}", '"{:,}"', "0x{:X}", "{:08x}", "{:x}", "{:010}", "{:b}"]
)
def test_words_in_other_notations(template, either_parser):
    assert text(lines(WORDS, template)).values == WORDS


@pytest.mark.parametrize("bits", [64, 128])
def test_wide_integers_keep_every_digit(bits, either_parser):
    values = [int.from_bytes(rng(seed).bytes(bits // 8)) for seed in range(200)]
    found = text(lines(values))
    assert (found.values, found.output) == (values, Output.words(bits))
    assert text(lines(values, "{:x}")).values == values


def test_signed_words_are_twos_complement():
    assert text(lines(np.array(WORDS, "u4").view("i4"))).values == WORDS


def test_runs_of_bits_digits_and_hex(either_parser):
    digits = "".join(map(str, rng().integers(0, 10, 2000)))
    table = indexed(
        (" ".join(digits[j : j + 5] for j in range(i, i + 50, 5)) for i in range(0, 2000, 50)), "  "
    )
    for content in (digits, table, f"{digits[0]}.{digits[1:]}"):
        found = text(content)
        assert (found.values, found.output) == (list(map(int, digits)), Output.integers(0, 9))
    bits = "".join(map(str, rng().integers(0, 2, 2000)))
    found = text(lines(f"  {bits[i : i + 25]}" for i in range(0, 2000, 25)))
    assert (found.values, found.output) == (list(map(int, bits)), Output.words(1))
    assert text("".join(map(str, DICE)), range="1..6").values == DICE
    spelt = np.array(WORDS, "<u4").tobytes().hex("\n", -30)
    assert text(spelt + "ab").values == WORDS
    assert "2 trailing hex digits" in text(spelt + "ab").notes


def test_dieharder_header_declares_the_width():
    header = "#====\n# generator mt19937  seed = 1\n#====\ntype: d\ncount: 301\nnumbit: 31\n"
    found = text(header + lines((word >> 1 for word in WORDS), "{:10}"))
    assert (found.output, found.doubts) == (Output.words(31), "")
    assert found.values == [word >> 1 for word in WORDS]
    assert "promises 301" in found.notes


@pytest.mark.parametrize("line", [1, 2, 30, 290])
@pytest.mark.parametrize("stray", ["NaN", "#N/A", "inf", "0.5x", "1.5", "-0.1", "1e999"])
def test_a_bad_value_is_reported_with_its_line(stray, line, either_parser):
    values = rng().random(300).tolist()
    values[line - 1] = stray
    with pytest.raises(BatteryError, match=f"line {line}: "):
        text(lines(values))


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (lines([*DICE, "oops", 1]), {}, "line 301: 'oops' is not a number"),
        (lines([*DICE, 3.5]), {}, "line 301: 3.5 is not a whole number"),
        (lines([*DICE, 7]), {"range": "1..6"}, "line 301: 7 is outside the range 1..6"),
        (lines([*DICE, "2 3"]), {}, "line 301: .* has 2 cells"),
        (lines([*DICE, "4\0"]), {}, "line 301"),
        (lines([*WORDS, -5]), {"bits": 32}, "line 301: -5 is outside"),
        (indexed([*DICE, "", 1]), {}, "line 301: its value in column 2 is missing"),
        ("n,x\n" + indexed(["oops", *DICE]), {}, "line 2: 'oops' is not a number"),
        ("x\n" + lines(["about 0.512", *FLOATS]), {}, "line 2: "),
        ("n,x\n" + indexed(DICE) + "Total,4\n", {}, "line 302: the row 'Total'"),
        ("n,x\n" + indexed([""] * 30), {}, "count the rows"),
        ("index\n" + lines(range(30)), {}, "count the rows"),
        ("Row\tvalue\n" + lines(range(30)), {}, "count the rows"),
        ("x,y\n" + lines(DICE, "{},z") + '1,"b\n2,c\n', {}, "line 302: .*quoted cell"),
        ("0101\n" * 90 + "0121\n", {}, "line 91: '2' in '21' is not a bit"),
        ("a,b\n" + "0.1,0.3\n0.7,0.2\n" * 9, {}, "'a', 'b'. Pick one with --column"),
        ("a,b\n1,2\n", {"column": "c"}, "no column 'c'. Choose from: 'a', 'b'"),
        (lines(x * 50 for x in FLOATS), {}, "line 1: .*--dist"),
        ("1,25\n7,5\n2,75\n", {"dist": "norm"}, "decimal comma, or two columns"),
        ("only words here\n" * 9, {}, "no column seems to hold outcomes"),
        (" \n\n", {}, "empty"),
        ("x\n", {}, "not a number"),
        (lines(WORDS), {"format": "u32"}, "it is text"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_text_is_refused(content, settings, message, either_parser):
    with pytest.raises(BatteryError, match=message):
        text(content, **settings)


def test_a_fault_beyond_what_is_read_is_found():
    with pytest.raises(BatteryError, match="line 150001"):
        text(lines(DICE) * 500 + "x\n", limit=10)


@pytest.mark.parametrize("filler", [b"7", b"1", b"x", b"0.5", b"0.5,", b"a"])
def test_an_endless_line_is_refused(filler, monkeypatch):
    monkeypatch.setattr(reader, "LONGEST_LINE", 1 << 18)
    with pytest.raises(BatteryError, match="line 1"):
        text(filler * (1 << 20))


def test_columns_by_name_number_or_all():
    table = "Title\nn,first,Second\n" + "".join(f"{i},{x},{7 - x}\n" for i, x in enumerate(DICE))
    assert text(table, column="first").values == text(table, column=2).values == DICE
    assert text(table, column="second").values == [7 - x for x in DICE]
    assert text(table, column="all").values == [y for x in DICE for y in (x, 7 - x)]


def test_the_zero_that_pandas_writes_above_dice_is_a_header():
    found = text("0\n" + lines(DICE))
    assert found.values == DICE
    assert "line 1" in found.notes


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_workbooks(tmp_path):
    rows = [["My rolls"], [], ["n", "roll"], *([i, x] for i, x in enumerate(DICE))]
    assert read(workbook(about=[["Made in", 2024]], rolls=rows)).values == DICE
    with pytest.raises(BatteryError, match="row 304: 'oops'"):
        read(workbook(rolls=[*rows, [300, "oops"]]))
    (path := tmp_path / "two.xlsx").write_bytes(workbook(a=rows, b=[[x] for x in WORDS]))
    with pytest.raises(BatteryError, match="several sheets"):
        read(path)
    assert read(f"file:path={path},sheet=b").values == WORDS
    with pytest.raises(BatteryError, match="not a readable xlsx"):
        read(path.read_bytes()[:2000])


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(xlsx, "LARGEST_UNPACKED", 1 << 20)
    content = io.BytesIO(workbook(a=[[1]]))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(2 << 20))
    with pytest.raises(BatteryError, match="limit of 1 MiB"):
        read(content.getvalue())


@given(st.lists(st.floats(-1e60, 1e60).filter(lambda x: abs(x) > 1e-60), min_size=1))
def test_the_fast_parser_rounds_as_python_does(values):
    values = [*values, *rng().random(50).tolist()]
    for template in ("{!r}", "{:.18e}", "{:.15g}", "{:.6e}", "{:.25e}"):
        written = [template.format(value) for value in values]
        assert scan(Spans.of(written), Style()).tolist() == list(map(float, written))


def test_the_fast_parser_agrees_with_the_slow_one_or_gives_up():
    atoms = [
        *"0017,-+ex. ",
        "25",
        "0x1f",
        "1e3",
        ".5",
        "3.25",
        *map(str, [2**63, 2**64 - 1, 2**64]),
    ]
    chance, agreed = rng(), 0
    for _ in range(20_000):
        notation = ["decimal", "decimal", "hex"][chance.integers(3)]
        style = Style(
            ".,"[chance.integers(2)], "", notation, notation != "hex" and chance.random() < 0.3
        )
        cell = "".join(atoms[i] for i in chance.integers(len(atoms), size=chance.integers(4)))
        if (fast := scan(Spans.of([cell]), style)) is not None:
            assert fast.tolist() == [style.number(cell)], (cell, style)
            agreed += 1
    assert agreed > 1000


def test_the_fast_splitter_agrees_with_pythons_csv_or_gives_up():
    atoms = [*'ab,,;\n\n\n\t  "#é\xa0', '"x"', '"x,y"', '""', "25", "# "]
    chance, agreed = rng(), 0
    for _ in range(20_000):
        dialect = Dialect(
            ["", " ", ",", ";", "\t"][chance.integers(5)], '"' * (chance.random() < 0.8)
        )
        content = "".join(atoms[i] for i in chance.integers(len(atoms), size=chance.integers(9)))
        if fast := split_quickly(content.encode(), dialect, 99):
            cells = iter(fast[0].tolist())
            rows = [
                (line, [next(cells) for _ in range(n)]) for n, line in zip(*fast[1:], strict=True)
            ]
            assert rows == list(split_rows(content, dialect)), (content, dialect)
            agreed += len(rows) > 0
    assert agreed > 5000
