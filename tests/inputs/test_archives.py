import bz2
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from battery import BatteryError
from battery.plugin import Output
from battery_inputs._bytes import archives
from input_support import lines, read, rng, zipped, zstd

RAW = rng().bytes(120_000)
WORDS = np.frombuffer(RAW, "<u4").tolist()
PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstd]


@pytest.mark.parametrize("pack", PACKERS)
@pytest.mark.parametrize("padding", [0, 4, 70_000])
def test_every_stream_is_read_past_any_padding(pack, padding):
    pieces = [b"", RAW[:1001], b"", RAW[1001:]]
    assert read(b"".join(pack(piece) + bytes(padding) for piece in pieces)).values == WORDS


@pytest.mark.parametrize("pack", PACKERS)
def test_damage_to_a_later_stream_is_refused(pack):
    first, second = pack(RAW[:4000]), pack(RAW[4000:8000])
    spoilt = [b"\xff" + second[1:], second[:-1], second[:3], second[:2000], b"trailing words"]
    spoilt.append(second[:900] + bytes([second[900] ^ 1]) + second[901:])
    for rest in spoilt:
        with pytest.raises(BatteryError, match=r"damaged.* in stream 2"):
            read(first + rest)


def test_a_damaged_signature_is_not_tested_as_words(tmp_path):
    (path := tmp_path / "capture.xz").write_bytes(b"\0" + lzma.compress(RAW)[1:])
    with pytest.raises(BatteryError, match=r"named \.xz"):
        read(path)
    assert read(path, format="u32").output == Output.words(32)


@pytest.mark.parametrize("pack", [*PACKERS, zipped, lambda x: gzip.compress(gzip.compress(x))])
def test_expansion_has_a_limit_that_real_bits_stay_under(pack, monkeypatch):
    monkeypatch.setattr(archives, "ALWAYS_UNPACKED", 1 << 16)
    with pytest.raises(BatteryError, match="more than the limit: 200 times"):
        read(pack(b"1\n" * (1 << 17)))
    bits = rng().integers(0, 2, 10_000).tolist()
    assert read(pack(lines(bits, "{:.18e}").encode())).values == bits


def test_a_zip_must_hold_one_file():
    content = io.BytesIO(zipped(RAW))
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr("__MACOSX/._data", "x")
    assert read(content.getvalue()).values == read(iter([content.getvalue()])).values == WORDS
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr("more.bin", RAW)
    with pytest.raises(BatteryError, match=r"2 files .*more\.bin"):
        read(content.getvalue())
    with pytest.raises(BatteryError, match="damaged"):
        read(zipped(RAW)[:999] + b"\0\0" + zipped(RAW)[1001:])


def parquet(**columns):
    pq.write_table(pa.table(columns), content := io.BytesIO(), row_group_size=700)
    return content.getvalue()


def test_parquet_columns():
    dice, times = rng().integers(1, 7, (2, 2000)), np.arange(2000).astype("M8[ms]")
    assert read(parquet(roll=dice[0], at=times, n=range(2000))).values == dice[0].tolist()
    both = parquet(at=times, a=dice[0], b=dice[1])
    assert read(both, column="b").values == read(both, column=3).values == dice[1].tolist()
    assert read(both, column="all").values == dice.T.ravel().tolist()
    for content, message in [
        (both, "--column"),
        (parquet(flip=list("HT" * 1000), seat=dice[0]), "'flip', 'seat'. Pick one with --column"),
        (parquet(roll=[*dice[0].tolist(), None]), "row 2001: its value is missing"),
        (both[:-9], "not a readable Parquet"),
    ]:
        with pytest.raises(BatteryError, match=message):
            read(content)


def test_a_missing_library_names_its_extra(monkeypatch):
    contents = {"parquet": parquet(x=[1, 2]), "zstd": zstd(RAW)}
    for module in ("pyarrow.parquet", "backports.zstd", "compression.zstd"):
        monkeypatch.setitem(sys.modules, module, None)
    for extra, content in contents.items():
        with pytest.raises(BatteryError, match=rf"\.\[{extra}\]"):
            read(content)
