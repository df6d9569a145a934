"""Workbooks, read back with another library."""

import io
import os
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import fishsim
from fishsim.present.printers import xlsx
from fishsim.present.report_files import write_workbook
from tests.reports.made_up import HOSTILE
from tests.support import ROOT


def opened(sheets):
    return openpyxl.load_workbook(io.BytesIO(xlsx.workbook_bytes(sheets)))


def test_a_workbook_holds_the_decision_and_the_same_tables(two_nets, tmp_path):
    result = two_nets.run(fishsim.Scenario("goal", rule=[{"fishery": "North", "effort": 0}]))
    path = write_workbook(result, tmp_path)
    assert path == tmp_path / "report.xlsx"
    book = openpyxl.load_workbook(path)
    spawners = 1000 * 0.4**0.5
    assert [cell.value for cell in book.worksheets[0][2][:8]] == pytest.approx(
        ["spawners", "Wild", 500, 400, spawners, "missed", "met", spawners - 400]
    )
    for name in ("stocks", "fishing", "escapement", "cohorts", "fisheries"):
        table, expected = pd.read_excel(path, name, engine="openpyxl"), getattr(result, name)
        assert list(table) == list(expected)
        numbers = expected.select_dtypes(float)
        pd.testing.assert_frame_equal(table[list(numbers)].astype(float), numbers, rtol=1e-14)
    sheet = book["stocks"]
    cells = dict(zip(result.stocks, sheet[2], strict=True))
    assert sheet.freeze_panes == "D2"
    assert cells["catch"].number_format == "#,##0"
    assert cells["exploitation_rate"].number_format == "0.0%"
    assert (cells["year"].value, cells["goal_met"].value) == (None, False)


def test_no_name_becomes_a_formula_or_a_link(hostile, tmp_path):
    for subject in hostile:
        book = openpyxl.load_workbook(write_workbook(subject, tmp_path / "book.xlsx"))
        cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
        assert {cell.value for cell in cells} >= set(HOSTILE)
        assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_awkward_text_comes_back_as_it_went_in():
    texts = ["{=1+1}", "https://example.org", "007", "<r>&</r>", "<r><t>x</t></r>", " a ", "鮭"]
    sheet = opened({"t": pd.DataFrame({"=A1": texts})})["t"]
    assert [cell.value for cell in sheet["A"]] == ["=A1", *texts]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in sheet["A"])


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 4)
    book = opened({"fishing": pd.DataFrame({"n": range(7)}), "none": pd.DataFrame({"n": []})})
    assert {sheet.title: [cell.value for cell in sheet["A"]] for sheet in book} == {
        "fishing": ["n", 0, 1, 2],
        "fishing 2": ["n", 3, 4, 5],
        "fishing 3": ["n", 6],
        "none": ["n"],
    }


def test_a_workbook_that_is_no_report_is_never_replaced(two_nets, tmp_path):
    path = tmp_path / "study.xlsx"
    fishsim.write_study(two_nets.study, path)
    before = path.read_bytes()
    with pytest.raises(fishsim.InputError, match="not a fishsim report"):
        write_workbook(two_nets, path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("room", [2_000, 100_000])
def test_a_full_temporary_folder_is_explained_and_left_empty(room, tmp_path):
    """A limit on the size of files stands in for the full disk."""
    pytest.importorskip("resource")
    limited = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}));"
        "from fishsim.cli import app; app()"
    )
    words = ["run", "data/willapa-coho", "configs/half-troll.toml", "--xlsx", "--out"]
    done = subprocess.run(
        [sys.executable, "-B", "-c", limited, *words, str(tmp_path / "out")],
        cwd=ROOT,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert f"{tmp_path}: Cannot write here" in done.stderr and not list(tmp_path.iterdir())
