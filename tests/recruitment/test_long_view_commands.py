import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from fishsim import InputError
from fishsim.files import example_path
from fishsim.plots import figures_of
from fishsim.recruitment import (
    Outlook,
    analyse_mixed_stock,
    analyse_sharing,
    fit_ricker,
    project_ricker,
)
from tests.support import command

COHO = example_path("data", "southeast-alaska-coho", "counts.csv")
PENINSULA = "sharing --stock-share 0.037 --change=-0.2 --return-per-spawner 2 --allotment 0.11"


def answer(line, *more):
    """A command's JSON, which must be strict and all that it prints."""
    result = command(*line.split(), *more, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("ricker fit", ["2.926", "757,250", "0.5597", "51.8%", "Department of Fish and Game"]),
        ("ricker project --scenario all", ["Catch +15%", "Natural mortality +25%", "harm 0.5"]),
        ("ricker project --policy rate --target-error 10%", ["1,000 replicates", "Risk below it"]),
        ("quota-shares", ["made up", "Sealed bids", "first season is over", "Season of 2006"]),
        ("mixed-stock --stock old:1.5:600000 --stock new:2.5:800,000", ["70.92%", "105,913"]),
        ("mixed-stock --floor 100000 --rate 0.5", ["Hold Enhanced to", "Equilibria"]),
        ("mixed-stock --floor 700000", ["no size of Enhanced will do"]),
        (PENINSULA, ["48.51%", "79.40%", "33.53", "2.27%", "for a run of 100,000"]),
        ("sharing", ["409,448", "35.60%"]),
    ],
)
def test_tables(line, shown):
    result = command(*line.split())
    assert result.exit_code == 0
    assert [words for words in shown if words not in result.stdout] == []


def test_json_gives_rates_as_fractions():
    assert answer("ricker fit", COHO)["stocks"][0]["msy_rate"] == pytest.approx(0.52, abs=0.005)
    assert answer("mixed-stock")["best_rate"] == pytest.approx(0.7092, abs=5e-5)
    assert round(answer(PENINSULA)["fisheries"][0]["reduction_achieved"], 4) == 0.4851
    assert sum(row["share"] for row in answer("quota-shares")["shares"]) == pytest.approx(1)


def test_json_has_null_for_what_is_not_known():
    summary = answer("ricker project --scenario current --catch-change 0.15")["summary"]
    assert [row["collapse_year"] is None for row in summary] == [True] * 5 + [False] * 5
    floor = answer("mixed-stock --stock a:1.5:600 --stock b:1:800 --floor 100")["floor"]
    assert floor["largest_new_smax"] is None and floor["new_smax_unlimited"]


def test_a_level_for_all_stocks_and_another_for_one():
    found = answer("ricker project --start last --target 5 --target", "Taku River=7")["summary"]
    assert [row["target"] for row in found] == [5, 5, 5, 5, 7]
    assert found[0]["start"] == 1176


def test_an_allowable_catch_on_the_command_line():
    history = example_path("data", "long-view", "quota-shares", "history.csv")
    found = answer("quota-shares --allowable-catch 1000 --allowable-catch 2000", history)
    totals = pd.DataFrame(found["allocations"]).groupby("year")["allocation"].sum()
    assert totals.to_dict() == pytest.approx({2005: 750, 2006: 1500})


def test_a_table_in_which_no_stock_can_be_used_is_reported_but_not_projected(tmp_path):
    path = tmp_path / "counts.csv"
    lines = [f"Odd,{2000 + n},{1000 * n * n},10,{100 * (n + 1)}" for n in range(1, 7)]
    path.write_text("\n".join(["stock,year,smolts,catch,escapement", *lines]), encoding="utf-8")
    assert re.search(r"Used\n.*\nOdd .* no\b", command("ricker", "fit", path).stdout)
    assert answer("ricker fit", path)["region"]["msy_rate"] is None
    refused = command("ricker", "project", path)
    assert refused.exit_code == 2 and "no density dependence" in refused.stderr


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("ricker fit", 2),
        ("ricker project --replicates 20 --years 5", 4),
        ("quota-shares", 3),
        ("mixed-stock --stock $x^$:1.5:600 --stock =1+1:2.5:800 --floor 100", 3),
        (PENINSULA, 6),
    ],
)
def test_figures_and_tables_are_written(tmp_path, line, count):
    answer(line, "--figures", tmp_path, "--format", "svg", "--out", tmp_path)
    assert len(list(tmp_path.glob("*.svg"))) == count
    tables = [path.read_text(encoding="utf-8") for path in tmp_path.glob("*.csv")]
    assert tables and not any("\n=" in text for text in tables)


def test_the_figures_show_the_results():
    projection = project_ricker(fit_ricker(COHO), years=5)
    line = figures_of(projection)["projected-escapement"].axes[0].lines[0]
    assert list(line.get_ydata()) == list(projection.years["escapement"][:5])
    fisheries = example_path("data", "long-view", "lloyd-fisheries.csv")
    figures = figures_of(analyse_sharing(fisheries, change=-0.2, return_per_spawner=2))
    marks = figures["3-cost-per-spawner"].axes[0].lines[-2:]
    assert [round(mark.get_ydata()[0], 2) for mark in marks] == [33.53, 1]


def test_one_stock_has_contours_for_a_new_one_that_competes():
    result = analyse_mixed_stock(pd.DataFrame([{"stock": "x", "a": 1, "smax": 9}]), compete=True)
    assert list(figures_of(result)) == ["yield-curve", "old-stock", "best-yield"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ricker fit nowhere.csv", "no such file"),
        ("ricker fit --covariate flow=warm", "'warm' is not a number"),
        ("ricker project --policy rate --target 44", "not 44"),
        ("ricker project --environment nan", "'nan' is not a number"),
        ("quota-shares --allowable-catch=-5", "at least 0, not -5"),
        ("quota-shares --price 5", "goes with --allowable-catch"),
        ("mixed-stock --stock old:1.5", "not NAME:A:SMAX"),
        ("mixed-stock --stock old:-1:600", "above 0 and at most 20, not -1"),
        ("mixed-stock --stock a:1:600 --stock A:2:600", "a name of its own"),
        ("mixed-stock stocks.csv --stock a:1:600", "not both"),
        ("sharing --stock-share 0.037 --change=-0.2", "--return-per-spawner"),
        ("sharing --allotment 0.5", "--stock-share"),
        (PENINSULA.replace("0.037", "3.7"), "not 3.7"),
        (PENINSULA + " --run-size 0", "above 0, not 0"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, line, words):
    result = command(*line.split(), "--json", "--out", tmp_path)
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert words in result.stderr


def test_the_package_loads_neither_scipy_nor_matplotlib():
    code = "import sys, fishsim.recruitment; print({'scipy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_results_show_themselves_and_keep_names_as_text():
    result = analyse_mixed_stock(pd.DataFrame([{"stock": "<b>", "a": 1.5, "smax": 600_000}]))
    assert "600,000" in repr(result) and "&lt;b&gt;" in result._repr_html_()
    assert "Auke Creek" in repr(project_ricker(fit_ricker(COHO)))


def test_a_result_shows_what_was_assumed():
    fit = fit_ricker(COHO)
    for text in (repr(fit), fit._repr_html_()):
        assert "1 year later" in text and "b is poorly known" in text and "lognormal bias" in text


@pytest.mark.parametrize(
    ("name", "given", "copied"),
    [
        ("mixed-stock", "stocks.csv", "hilborn-stocks.csv"),
        ("sharing --change=-0.2 --return-per-spawner 2", "fisheries.csv", "lloyd-fisheries.csv"),
        ("quota-shares --bids", "bids.csv", "quota-shares/bids.csv"),
    ],
)
def test_results_never_replace_an_input(tmp_path, monkeypatch, name, given, copied):
    monkeypatch.chdir(tmp_path)
    content = example_path("data", "long-view", copied).read_bytes()
    (tmp_path / given).write_bytes(content)
    result = command(*name.split(), given, "--out", tmp_path)
    assert result.exit_code == 2 and "would replace this input" in result.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]


def test_results_keep_out_of_a_fleets_folder_and_a_studys(tmp_path):
    fleet = shutil.copytree(example_path("data", "long-view", "quota-shares"), tmp_path / "fleet")
    assert "would replace this input" in command("quota-shares", fleet, "--out", fleet).stderr
    (tmp_path / "study.toml").touch()
    assert "holds a study" in command("ricker", "fit", "--out", tmp_path).stderr
    assert not (fleet / "shares.csv").exists() and not (tmp_path / "stocks.csv").exists()


def test_one_value_serves_for_a_list_and_a_series_for_a_dict():
    fit = fit_ricker(COHO)
    targets = pd.Series({"Auke Creek": 300})
    summary = project_ricker(fit, scenarios=Outlook("mine"), target=targets).summary
    assert summary.loc[0, ["scenario", "stock", "target"]].tolist() == ["mine", "Auke Creek", 300]
    stock = pd.DataFrame([{"stock": "A", "a": 1.5, "smax": 600}])
    assert analyse_mixed_stock(stock, rates=0).equilibria["spawners"].tolist() == [600]
    for wrong in ({"fit": COHO}, {"scenarios": ["more-catch"]}, {"target": [300]}):
        with pytest.raises(InputError):
            project_ricker(**{"fit": fit} | wrong)
