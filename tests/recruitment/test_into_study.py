"""A fit's curve in the simulator and in `mixed-stock`, and the curves that `check` questions."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import fishsim
from fishsim.recruitment import analyse_mixed_stock
from tests.recruitment.made_up import FERN
from tests.support import ROOT, command

STUDY = {
    "study.toml": 'length_unit = "cm"\nweight_unit = "kg"\n',
    "areas.csv": "area,kind\nSea,ocean\n",
    "fisheries.csv": "fishery,area,species\nTroll,Sea,chinook\n",
    "stocks.csv": 'stock,species,recruit_age,notes\r\nElk,chinook,2,"kept, as typed"\r\n',
    "mortality.csv": "annual_rate\n0.3\n",
    "catch.csv": "fishery,stock,age,period,number\nTroll,Elk,2,15,1500\nTroll,Elk,3,15,2500\n",
    "escapement.csv": "stock,age,period,number\nElk,2,25,500\nElk,3,25,3000\n",
}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "elk").mkdir()
    for name, text in STUDY.items():
        (tmp_path / "elk" / name).write_bytes(text.encode())
    return tmp_path / "elk"


def enter(study, *options, table=FERN):
    done = command("ricker", "fit", table, "--into", study, *options)
    assert done.exit_code == 0, done.output
    return done.stdout


def curve(study):
    return list(
        fishsim.read_study(study).stocks.loc[0, ["ricker_a", "ricker_b", "escapement_goal"]]
    )


def test_the_simulator_settles_where_the_fit_says(study):
    said = enter(study, "--goal", "smsy")
    assert curve(study) == [1.5, 7500, 2977]
    runs = {
        "Closed": {"rule": {"effort": 0}},
        "Unchanged": {},
        "At the goal": {"escapement_goal": {"stock": "Elk", "fishery": "Troll"}},
    }
    scenarios = [fishsim.Scenario(name, years=45, **rules) for name, rules in runs.items()]
    last = fishsim.calibrate(study).run(scenarios).stocks.groupby("scenario").last()
    assert last.loc["Closed", "escapement"] == pytest.approx(7500, rel=1e-4)
    rate = last.loc["baseline", "adult_equivalent_rate"]
    settled = (1.5 + np.log(1 - rate)) / 2e-4
    assert last.loc["Unchanged", "escapement"] == pytest.approx(settled, rel=1e-4)
    assert f"3,500 spawners to about {settled:,.0f}" in said
    assert last.loc["At the goal", "adult_equivalent_rate"] == pytest.approx(0.595, abs=5e-4)


def test_only_the_cells_asked_for_change(study):
    enter(study, "--corrected")
    assert (study / "stocks.csv").read_bytes() == (
        b"stock,species,recruit_age,notes,ricker_a,ricker_b\r\n"
        b'Elk,chinook,2,"kept, as typed",1.66667,8333.33\r\n'
    )
    assert all((study / n).read_bytes() == STUDY[n].encode() for n in STUDY if n != "stocks.csv")


def test_a_table_with_semicolons_decimal_commas_and_a_title(study):
    text = "Elk é\n\nstock;species;recruit_age;Ricker A;Ricker B\nElk;chinook;2;1,2;900\n"
    (study / "stocks.csv").write_text(text, encoding="cp1252")
    enter(study)
    assert (study / "stocks.csv").read_text("cp1252") == text.replace("1,2;900", "1,5;7500")


def test_a_workbook_or_a_copy_leaves_the_study_as_it_was(study, tmp_path):
    fishsim.write_study(fishsim.read_study(study), tmp_path / "elk.xlsx")
    before = (tmp_path / "elk.xlsx").read_bytes()
    enter(tmp_path / "elk.xlsx", "--goal", "sgen")
    enter(study, "--goal", "smax", "--save-as", tmp_path / "copy")
    assert curve(tmp_path / "elk-ricker.xlsx") == [1.5, 7500, 776]
    assert curve(tmp_path / "copy") == [1.5, 7500, 5000]
    assert (tmp_path / "elk.xlsx").read_bytes() == before and np.isnan(curve(study)).all()
    assert (
        "already exists" in command("ricker", "fit", FERN, "--into", tmp_path / "elk.xlsx").stderr
    )


def test_a_curve_in_smolts_loses_the_seas_toll(study):
    enter(study, "--as", "Auke Creek=Elk", table=ROOT / "data/southeast-alaska-coho/counts.csv")
    adult = 2.926 - 3 * 0.5597
    assert curve(study)[:2] == pytest.approx([adult, 2973 * adult / 2.926], rel=1e-3)


def test_a_stock_goes_to_its_own_row_among_several(tmp_path):
    study = shutil.copytree(ROOT / "data" / "willapa-coho", tmp_path / "study")
    assert '--as "Fern=NAME"' in command("ricker", "fit", FERN, "--into", study).stderr
    enter(study, "--as", "willapa chinook")
    assert list(fishsim.read_study(study).stocks["ricker_b"].fillna(0)) == [0, 11740, 7500]


@pytest.mark.parametrize(
    ("line", "words"),
    [("--curve beverton-holt", "only Ricker curves"), ("--as Elck", "Did you mean 'Elk'")],
)
def test_a_refusal_writes_nothing(study, line, words):
    done = command("ricker", "fit", FERN, "--into", study, *line.split())
    assert done.exit_code == 2 and words in done.stderr and np.isnan(curve(study)).all()


@pytest.mark.parametrize(
    ("a", "b", "words"),
    [
        (1.5, 7500, "No problems found"),
        (1.5, 0.0002, "For that slope, give 7,500"),
        (4.48, 7500, "alpha itself, give 1.500"),
        (0.2, 7500, "at most 18%"),
        (1.5, 7.5, "in its units"),
        (1.5, 750_000, "in its units"),
    ],
)
def test_check_questions_a_curve_that_cannot_be_the_stocks(study, a, b, words):
    text = f"stock,species,recruit_age,ricker_a,ricker_b\nElk,chinook,2,{a},{b}\n"
    (study / "stocks.csv").write_text(text, encoding="utf-8")
    done = command("check", study)
    assert done.exit_code == 0 and words in done.stdout
    assert ("No problems" in done.stdout) != ("row 2" in done.stdout)


@pytest.mark.parametrize(
    ("size", "words"),
    [
        ("7500", "Smax is read as Hilborn meant it"),
        ("Seq=7,500", "Seq is read as the unfished"),
        ("beta=2e-4", "Seq is a / beta"),
    ],
)
def test_mixed_stock_says_which_size_it_understood(size, words):
    found = json.loads(command("mixed-stock", "--stock", f"Fern:1.5:{size}", "--json").stdout)
    assert round(found["stocks"][0]["spawners"]) == 2977 and words in found["notes"][0]


def test_mixed_stock_reads_a_fits_table_in_which_smax_is_one_over_beta(tmp_path):
    command("ricker", "fit", FERN, "--out", tmp_path)
    result = analyse_mixed_stock(tmp_path / "stocks.csv")
    assert round(result.stocks["spawners"][0]) == 2977 and "is 1/beta here" in repr(result)


def test_mixed_stock_with_sizes_that_disagree():
    stock = pd.DataFrame([{"stock": "A", "a": 1.5, "seq": 7500, "beta": 0.001}])
    with pytest.raises(fishsim.InputError, match="row 1: The seq is 7,500, but"):
        analyse_mixed_stock(stock)
    result = analyse_mixed_stock(stock.assign(smax=600))
    assert result.stocks["smax"][0] == 600 and "disagrees" in repr(result)
