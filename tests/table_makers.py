"""Writes one table, given as a mapping of names to columns, in every format that is read."""

import csv
import io
import json

import openpyxl
import pandas as pd


def rows_of(columns):
    return [list(row) for row in zip(*columns.values(), strict=True)]


def records_of(columns):
    return [dict(zip(columns, row, strict=True)) for row in rows_of(columns)]


def as_csv(columns, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([list(columns), *rows_of(columns)])
    return text.getvalue().encode()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


FORMATS = {
    "csv": as_csv,
    "tsv": lambda columns: as_csv(columns, "\t"),
    "json": lambda columns: json.dumps(records_of(columns), indent=1).encode(),
    "jsonl": lambda columns: "".join(json.dumps(r) + "\n" for r in records_of(columns)).encode(),
    "xlsx": lambda columns: workbook([list(columns), *rows_of(columns)]),
    "parquet": lambda columns: pd.DataFrame(columns).to_parquet(),
    "frame": pd.DataFrame,
}
