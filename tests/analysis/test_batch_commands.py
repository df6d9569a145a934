import json

import pandas as pd
import pytest
from pytest import approx

from fishsim.analysis import concern, impacts, optimize, sweep, uncertainty
from fishsim.analysis.replicates.variation import SOURCES
from fishsim.files import example_path
from tests.support import command

NAME = "=<b>$x^$"
PLANS = example_path("configs", "analysis")


@pytest.fixture
def saved(make_small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_small(NAME).save("small.fishsim")
    return tmp_path / "small.fishsim"


def written(folder):
    return {path.name for path in folder.iterdir()}


def test_sweep_writes_tables_and_plots(saved, tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text('[[rule]]\neach = "fishery"\neffort = [0, 1, 2]\n', encoding="utf-8")
    assert command("sweep", saved, plan, "--format", "svg").exit_code == 0
    assert written(tmp_path / "sweep") >= {"value-trade-offs.svg", "responses.svg", "map.svg"}
    stocks = pd.read_csv(tmp_path / "sweep" / "run_stocks.csv")
    assert (len(stocks), stocks["stock"][0]) == (18, f"'{NAME}")


def test_impacts_and_concern_print_json_and_write_figures(saved, tmp_path):
    table = json.loads(command("impacts", saved, "--json", "--out", "out").stdout)["table"]
    assert (table[2]["fishery"], table[2]["spawners_per_dollar"]) == ("Net", approx(0.25))
    ranked = json.loads(command("concern", saved, "--stock", NAME, "--json", "--out", "out").stdout)
    assert ranked["return_per_spawner"] == approx(2.5)
    assert written(tmp_path / "out") >= {"per_fish.csv", "per-dollar.png", "concern.png"}


def test_uncertainty_adds_its_section_to_the_report(saved, tmp_path):
    (tmp_path / "later.toml").write_text("years = 3\n", encoding="utf-8")
    options = ["--replicates", "10", "--cv", "effort=20%", "--format", "none"]
    done = command("uncertainty", saved, "later.toml", *options)
    assert done.exit_code == 0
    folder = tmp_path / "uncertainty"
    page = (folder / "report.html").read_text(encoding="utf-8")
    for words in ("Chance of meeting each goal", "Likely change", "year by year", "What varies"):
        assert words in page
    assert NAME not in page
    cvs = pd.read_csv(folder / "variation.csv")["cv"].tolist()
    assert cvs == [SOURCES["recruitment"].cv, 0.2, 0.1, 0.25]
    assert written(folder) >= {"stocks.csv", "chances.csv", "intervals.csv", "replicates.csv"}


def test_optimize_writes_a_rule_file_or_says_why_not(saved, tmp_path):
    done = command("optimize", saved, "--format", "none")
    assert done.exit_code == 0
    assert "binds" in done.stdout
    assert "The search" in (tmp_path / "optimum" / "report.html").read_text(encoding="utf-8")
    best = (tmp_path / "optimum" / "best.toml").read_bytes()

    (tmp_path / "hard.toml").write_text('[[goal]]\nstock = "B"\nnumber = 2000\n', encoding="utf-8")
    done = command("optimize", saved, "hard.toml")
    assert done.exit_code == 2
    assert "B escapement at least 2,000. The nearest is 1,000." in done.stderr
    assert (tmp_path / "optimum" / "best.toml").read_bytes() == best


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sweep missing.toml", "missing.toml"),
        ("sweep --out small.fishsim/runs", "is a file"),
        ("uncertainty --cv 0.3", "names no source"),
        ("impacts --workers 2 --scheduler unused", "Leave out workers"),
        ("optimize optimum/best.toml", "would replace the plan"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(saved, tmp_path, line, words):
    name, *rest = line.split()
    done = command(name, saved, *rest)
    assert (done.exit_code, written(tmp_path)) == (2, {"small.fishsim"})
    assert words in done.stderr


def test_results_show_themselves_with_names_kept_as_text(make_small):
    small = make_small(NAME)
    results = [sweep(small), impacts(small), concern(small, NAME), optimize(small)]
    for found in [*results, uncertainty(small, replicates=2)]:
        assert NAME in repr(found)
        assert "=&lt;b&gt;$x^$" in found._repr_html_()
        assert NAME not in found._repr_html_()


@pytest.mark.slow
def test_the_example_plans_run(example):
    assert len(sweep(example, PLANS / "troll-sweep.toml", samples=3).levers) == 2
    assert len(sweep(example, PLANS / "wide-sweep.toml", samples=3).levers) == 5
    assert uncertainty(example, plan=PLANS / "variation.toml", replicates=2).interval == 0.8
    assert optimize(example, PLANS / "best-package.toml").requirements["binds"].any()


@pytest.mark.parametrize("name", ["optimize", "uncertainty"])
def test_results_never_replace_a_studys_tables(saved, tmp_path, name):
    (tmp_path / "study.toml").touch()
    result = command(name, saved, "--out", ".")
    assert result.exit_code == 2 and "holds a study" in result.stderr
    assert written(tmp_path) == {"small.fishsim", "study.toml"}


def test_a_search_plan_given_to_a_sweep_is_not_taken_for_a_misspelling(saved):
    result = command("sweep", saved, PLANS / "best-package.toml")
    assert result.exit_code == 2 and "'ceiling' is only for optimize and" in result.stderr


def test_few_replicates_claim_no_certainty(small):
    goals = [{"stock": "A", "number": 1}, {"stock": "B", "number": 1e6}]
    shown = repr(uncertainty(small, plan={"goal": goals}, replicates=10))
    assert ">90%" in shown and "<10%" in shown


def test_a_search_says_what_it_does_not_count(small):
    shown = repr(optimize(small, {"rule": {"effort": [0.5, 1]}}))
    assert "study's stocks alone" in shown and "Recruits are held constant" in shown
