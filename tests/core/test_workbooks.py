"""Rule files as workbooks: the round trip, sheets that people type, and their errors."""

import datetime
from pathlib import Path

import openpyxl
import pytest

import fishsim
from fishsim import Scenario, read_rules
from fishsim.analysis import sweep
from tests.core.generated import random_scenario, random_study
from tests.core.small import calibrated, total
from tests.support import ROOT, command, write_sheets

AWKWARD = Scenario(
    "=SUM(A1)",
    description="Two lines,\n  the second indented ",
    years=3,
    rule=[
        {"fishery": ["A; B", "[C]"], "from": 7, "to": "09-15", "seasons": [], "years": "1-2"},
        {"fishery": "007", "seasons": [{"opens": 3, "closes": "07-04"}], "min_length": "28 in"},
        {
            "gear": "-",
            "prices": [{"price": 1, "per": "lb"}, {"min_weight": 8, "price": 2, "per": "lb"}],
        },
        {"fishery": "Total", "effort": 0.1 + 0.2, "next_year": False},
    ],
    quota=[{"name": "# one", "fishery": "two  spaces", "number": 1e-7}],
    abundance=[
        {"stock": "Wild", "age": [3, 4], "number": [1234.5, 0]},
        {"stock": "Wild", "age": 4, "number": 7, "repeat_next_year": False},
        {"stock": ["Wild", "'=Tame"], "mark": "total", "age": [3, 4], "escapement": 5},
    ],
    ceiling=[{"stock": "Wild", "rate": 0.2, "steps": [{"above": 9, "rate": 0.3, "sloped": True}]}],
    share=[{"sector": "sport", "among": {"region": ["North", "South"]}, "at_least": 0.25}],
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tables(**sheets):
    content = read_rules(write_sheets("typed.xlsx", **sheets)).to_dict()
    return {key: value for key, value in content.items() if key not in ("name", "years")}


def refusal(**sheets):
    with pytest.raises(fishsim.InputError) as caught:
        read_rules(write_sheets("typed.xlsx", **sheets))
    return str(caught.value)


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda p: p.stem)
def test_each_example_comes_back_whole(path):
    assert command("convert", path, "--out", "book.xlsx").exit_code == 0
    assert read_rules("book.xlsx").to_dict() == read_rules(path).to_dict()


@pytest.mark.parametrize("seed", range(6))
def test_a_random_scenario_comes_back_whole(seed):
    scenario = random_scenario(fishsim.calibrate(random_study(seed)), seed)
    scenario.save("book.xlsx")
    assert read_rules("book.xlsx").to_dict() == scenario.to_dict()


def test_awkward_values_come_back_whole_and_none_is_a_formula():
    AWKWARD.save("book.xlsx")
    again = read_rules("book.xlsx")
    assert again.to_dict() == AWKWARD.to_dict()
    assert again.notes == ()
    book = openpyxl.load_workbook("book.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_sorting_a_sheet_does_not_reorder_its_rules():
    rules = [{"fishery": "B", "effort": 0}, {"absolute_effort": 2}, {"fishery": "B", "effort": 3}]
    Scenario("book", rule=rules).save("book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    sheet = book["rule"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref[:2]) == ("B3", "A2")
    rows = list(sheet.iter_rows(min_row=3, values_only=True))
    assert [row[0] for row in rows] == ["B", "B", None]
    sheet.delete_rows(3, 3)
    for row in [("C", 0.5), *reversed(rows)]:
        sheet.append(row)
    book.save("copy.xlsx")
    copy = read_rules("copy.xlsx")
    assert (copy.name, copy.to_dict()["rule"]) == (
        "copy",
        [*rules, {"fishery": "C", "effort": 0.5}],
    )


def test_cells_are_read_as_people_type_them():
    header = [
        "Fishery ",
        "From",
        "to",
        "Effort",
        "min length (in)",
        "Seasons",
        "next year",
        "notes",
    ]
    rows = [
        ["Troll; Sport", datetime.date(2027, 7, 1), "September", "80%", 28, None, "Yes", "agreed"],
        [],
        ["Net", None, None, "-", None, "07-01 to 07-04; Aug 1 to Aug 9", "no"],
        ["Gill", None, None, None, None, "Closed"],
    ]
    july = {"from": "07-01", "to": "09-30", "effort": 0.8, "min_length": "28 in", "next_year": True}
    seasons = [{"opens": "07-01", "closes": "07-04"}, {"opens": "08-01", "closes": "08-09"}]
    assert tables(Rules=[["The council's rules"], header, *rows])["rule"] == [
        {"fishery": ["Troll", "Sport"]} | july,
        {"fishery": "Net", "seasons": seasons, "next_year": False},
        {"fishery": "Gill", "seasons": []},
    ]


def test_a_lone_sheet_is_told_by_its_columns():
    forecasts = [["Stock", "Mark", "Age", "Terminal run"], ["Hoko", "UM", 3, "1,200.5"]]
    assert tables(Sheet1=[*forecasts, ["Total", None, None, 1200.5]]) == {
        "abundance": [{"stock": "Hoko", "mark": "unmarked", "age": 3, "terminal_run": 1200.5}]
    }
    objectives = [
        ["stock", "rate", "number", "sector", "at least"],
        ["Wild", "35%"],
        ["Wild", None, 900],
    ]
    assert tables(Sheet1=[*objectives, [None, None, None, "sport", 0.2]]) == {
        "ceiling": [{"stock": "Wild", "rate": 0.35}],
        "goal": [{"stock": "Wild", "number": 900}],
        "share": [{"sector": "sport", "at_least": 0.2}],
    }
    Path("cuts.csv").write_text("fishery;number\nTroll;12,5\n", encoding="utf-8")
    assert read_rules("cuts.csv").to_dict()["quota"] == [{"fishery": "Troll", "number": 12.5}]


def test_a_total_gives_way_to_its_marks_wherever_it_stands():
    rows = [
        ["stock", "mark", "escapement"],
        ["Hoko", "M", 30],
        ["Hoko", "U", 10],
        ["Hoko", "total", 50],
    ]
    scenario = read_rules(write_sheets("f.xlsx", forecasts=rows))
    assert [clause["mark"] for clause in scenario.clauses] == ["total", "marked", "unmarked"]
    assert [note.code for note in scenario.notes if note.warns] == ["totals"]


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        (
            {"quota": [["fishery", "number"], ["Troll", "lots"]]},
            "sheet quota, row 2: In the number",
        ),
        ({"quota": [["fishery", "number"], ["A", 1], ["Troll"]]}, "quota, row 3: It has no number"),
        ({"rule": [["fishrey", "effort"], ["Troll", 0]]}, "Did you mean 'fishery'"),
        ({"rule": [["effort"], [-0.2]]}, "Give the factor: 0.8"),
        ({"rule": [["effort (%)"], [0.8]]}, "could be a factor"),
        ({"rule": [["effort"], ["#REF!"]]}, "formula's error"),
        ({"rule": [["effort"], [1]], "quotta": [["number"], [1]]}, "Did you mean 'quota'"),
        ({"abundance": [["stock", "escapement"], ["A", 1], ["a", 2]]}, "Row 2 already forecasts"),
        ({"scenario": [["extends", "gone.xlsx"]]}, "There is no such file"),
        ({"Sheet1": [["colour", "weight"], [1, 2]]}, "no table of a rule file"),
    ],
)
def test_an_error_names_the_sheet_the_row_and_the_way_out(sheets, words):
    assert words in refusal(**sheets)


def test_a_sheet_or_a_key_that_is_not_read_gets_a_warning():
    sheets = {"rule": [["effort", "number"], [0.5, 10]], "Old quotas": [["number"], [1]]}
    notes = read_rules(write_sheets("typed.xlsx", **sheets)).notes
    assert {note.code for note in notes if note.warns} == {"ignored-columns", "ignored-sheet"}


def test_a_workbook_serves_wherever_a_rule_file_does():
    coast = calibrated(catch_equation="proportional")
    coast.save("coast.fishsim")
    write_sheets("table.xlsx", quota=[["name", "fishery", "number"], ["Cap", "Troll", 400]])
    write_sheets(
        "cut.xlsx", scenario=[["extends", "table.xlsx"]], quota=[["name", "number"], ["Cap", 300]]
    )
    write_sheets("aims.xlsx", Sheet1=[["stock", "rate"], ["Wild", 0.35]])
    result = coast.run(read_rules("cut.xlsx"), against="table.xlsx", objectives="aims.xlsx")
    assert total(result, "catch", scenario="cut") == pytest.approx(300)
    assert result.objectives["met"].tolist() == [False, False, True]
    words = "cut.xlsx", "--against", "table.xlsx", "--objectives", "aims.xlsx", "--no-report"
    assert command("run", "coast.fishsim", *words).exit_code == 0

    levers = [["name", "number"], ["Cap", "100 to 300 by 100"]]
    plan = write_sheets("plan.xlsx", scenario=[["extends", "table.xlsx"]], quota=levers)
    assert sweep(coast, plan).runs["catch"].tolist() == pytest.approx([100, 200, 300])


def test_convert_joins_files_and_spares_a_workbook_that_was_edited():
    Scenario("a", rule={"effort": 0.5}).save("a.toml")
    write_sheets("b.xlsx", rule=[["effort"], [0.2]])
    for _ in range(2):
        assert command("convert", "a.toml", "b.xlsx", "--out", "both.xlsx").exit_code == 0
    assert read_rules("both.xlsx").to_dict() == {
        "name": "both",
        "rule": [{"effort": 0.5}, {"effort": 0.2}],
    }
    assert "has edits" in command("convert", "a.toml", "--out", "b.xlsx").stderr
    assert "would be lost" in command("convert", "a.toml", "--out", "a.toml").stderr


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_convert_replaces_only_the_toml_that_it_wrote(ending):
    Scenario("a", rule={"effort": 0.5}).save("a.xlsx")
    words, out = ("convert", "a.xlsx", "--out", "b.toml"), Path("b.toml")
    assert command(*words).exit_code == 0
    own = out.read_text(encoding="utf-8")
    out.write_text(own, encoding="utf-8", newline=ending)
    assert command(*words).exit_code == 0
    for text in (own.replace("effort = 0.5", "effort = 0.4"), "[[rule]]\neffort = 0.1\n", "[[rul"):
        out.write_text(text, encoding="utf-8")
        assert "Delete it first" in command(*words).stderr
        assert out.read_text(encoding="utf-8") == text
