import csv
import io
from pathlib import Path

import nbclient
import nbformat
import pandas as pd

from battery._report.spreadsheet import render_csv
from report_makers import report, result, run, statistic

NOTEBOOK = Path(__file__).parents[3] / "docs" / "notebook.ipynb"


def test_the_notebook_runs_and_its_reports_show_themselves():
    executed = nbclient.execute(nbformat.read(NOTEBOOK, 4), timeout=230)
    fair, loaded, table = (cell.outputs[-1].data for cell in executed.cells if cell.get("outputs"))
    assert ">PASS<" in fair["text/html"] and ">FAIL<" in loaded["text/html"]
    assert loaded["text/plain"].startswith("<Report FAIL") and len(loaded["text/plain"]) < 300
    assert table["text/plain"].count("fail") == 3


def test_rows_are_the_lines_of_the_csv_with_numbers_as_numbers():
    skipped = result("b", status="skipped", skip_cause="not_applicable", reason="No bits.")
    made = report(run("g", skipped, result("a", statistic("=x", -2), statistic("y", -40))))
    table = pd.DataFrame(made.rows())
    assert list(table.columns) == next(csv.reader(io.StringIO(render_csv(made))))
    assert table.status.tolist() == ["skipped", "pass", "fail"]
    assert table.p_value.tolist()[1:] == [0.01, 1e-40] and table.statistic[1] == "=x"
