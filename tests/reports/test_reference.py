"""The reference: how it is chosen, and that everything is measured from it."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import fishsim
from fishsim import Scenario, plots
from fishsim.present.comparison import Comparison
from fishsim.present.figures.layout import shorten
from fishsim.present.printers.text import table_lines
from fishsim.results.reference import differences
from tests.reports import made_up
from tests.reports.made_up import rows, section
from tests.support import command, report_of

DOUBLE = {"stock": "Wild", "scale": 2}
QUOTA = {"name": "North", "fishery": "North", "number": 600, "mode": "scale"}
SEASON = Scenario.from_dict(
    {"name": "season", "imported": True, "abundance": DOUBLE, "quota": QUOTA}
)
OTHER = Scenario.from_dict({"name": "other", "imported": True, "abundance": DOUBLE | {"scale": 3}})
CUT = Scenario("cut", extends=SEASON, quota={"name": "North", "number": 200})
DEEPER = Scenario("deeper", extends=CUT, rule={"fishery": "South", "effort": 0.5})
PLAIN = Scenario("plain", rule={"effort": 0.5})
OWN = Scenario("own", abundance=DOUBLE, rule={"effort": 0.5})
FORECAST = Scenario("forecast", abundance=DOUBLE)
CEILING = {"ceiling": {"name": "Wild rate", "stock": "Wild", "rate": 0.5}}
BASE_RULES = "Base rules, same forecasts"


@pytest.fixture(scope="module")
def nets():
    """Catch is proportional to effort: North and South each take 30% of 1,000 fish."""
    study = made_up.study(["Wild"], ["North", "South"])
    return fishsim.calibrate(study.replace(catch_equation="proportional"))


@pytest.mark.parametrize(
    ("scenarios", "reference", "against"),
    [
        ([PLAIN], "baseline", {"plain": "baseline"}),
        ([SEASON], "season", {}),
        ([FORECAST], "forecast", {}),
        ([OWN], BASE_RULES, {"own": BASE_RULES}),
        ([OWN, FORECAST], "forecast", {"own": "forecast"}),
        ([CUT], "season", {"cut": "season"}),
        ([DEEPER], "cut", {"deeper": "cut"}),
        ([DEEPER, CUT], "cut", {"deeper": "cut"}),
        ([OTHER, SEASON], "other", {"season": "other"}),
        ([OTHER, CUT, SEASON], "season", {"other": "season", "cut": "season"}),
        ([PLAIN, CUT], "season", {"cut": "season", "plain": "baseline"}),
        ([PLAIN, SEASON], "season", {"plain": "baseline"}),
    ],
)
def test_a_season_is_never_measured_from_the_base_years(nets, scenarios, reference, against):
    result = nets.run(scenarios)
    assert result.reference.name == reference
    assert list(result.stocks["scenario"]) == ["baseline", *(s.name for s in scenarios)]
    comparison = Comparison(result)
    assert comparison.names[0] == reference
    assert {name: comparison.against[name] for name in comparison.others} == against
    assert (f"“{reference}”" in str(comparison.reason)) == (reference != "baseline")


def test_an_unlisted_reference_runs_as_many_years_and_keeps_a_name_of_its_own(nets):
    longer = Scenario("season", extends=SEASON, years=3, rule={"fishery": "South", "effort": 0})
    assert Comparison(nets.run(longer)).years == {"season (as extended)": 3, "season": 3}


def test_other_forecasts_are_pointed_out(nets):
    notes = nets.run(SEASON, OTHER).notes.query("topic == 'other forecasts'")
    assert list(notes["scenario"]) == ["other"]


def test_a_backward_run_is_written_as_a_forward_one(nets, tmp_path, monkeypatch):
    """800 spawners, at the 40% that survive, take 2,000 fish."""
    monkeypatch.chdir(tmp_path)
    nets.save("nets.fishsim")
    returns = Scenario("returns", abundance={"stock": "Wild", "escapement": 800})
    returns.save("returns.toml")
    run = "run", "nets.fishsim", "returns.toml", "--no-report", "--forecasts"
    assert "would be lost" in command(*run, "returns.toml").stderr
    assert "no name for a rule file" in command(*run, "nets.fishsim").stderr
    assert "Forecasts of returning fish" in command(*run, "more/solved.toml").stdout
    solved = nets.run(fishsim.read_rules("more/solved.toml"))
    assert list(solved.stocks.loc[1, ["recruits", "escapement"]]) == pytest.approx([2000, 800])
    assert solved.limits.empty
    notes = nets.run(Scenario("cut", extends=returns, rule={"effort": 0.5})).notes
    assert "its returns are fixed" in notes["message"].iloc[0]


RELEASED = """extends = "returns.toml"
name = "returns, solved"
description = "The starting abundance that gives the returns of returns."

[[abundance]]
stock = "Wild"
age = 3
number = 2000.0
"""


def test_solved_forecasts_replace_their_own_file_and_no_other(nets, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nets.save("nets.fishsim")
    Scenario("returns", abundance={"stock": "Wild", "escapement": 800}).save("returns.toml")
    run = "run", "nets.fishsim", "returns.toml", "--no-report", "--forecasts", "solved.toml"
    rule = "[[rule]]\neffort = 0.5\n"
    for text in (rule, RELEASED + rule, RELEASED + "# From the March meeting\n"):
        Path("solved.toml").write_text(text, encoding="utf-8")
        assert "Delete it first" in command(*run).stderr
        assert Path("solved.toml").read_text(encoding="utf-8") == text
    Path("solved.toml").write_text(RELEASED, encoding="utf-8")
    assert nets.run(fishsim.read_rules("solved.toml")).reference.name == "returns, solved"
    assert [command(*run).exit_code for _ in range(2)] == [0, 0]


@pytest.fixture(scope="module")
def proposal(nets):
    """Of 2,000 fish, South takes 600, and North's quota falls from 600 to 200."""
    return nets.run(Scenario("cut", extends=CUT, **CEILING))


def test_the_page_leads_with_objectives_judged_on_the_reference_too(proposal):
    page = report_of(proposal)
    table = rows(page, "the-decision")
    assert table[:4] == [
        ["", "season reference", "cut"],
        ["Objectives"],
        ["Wild rate ceiling 50%", "60.00% ✗ 10.0 over", "40.00% −20.0 ✓ met"],
        ["Used by: South 30.00%, North 10.00% (−20.0)"],
    ]
    assert ["Wild", "60.0%", "40.0% −20.0"] in table
    assert ["North", "600", "200 −400"] in table
    assert "“cut” meets the objective. “season” misses Wild rate." in page
    assert "Changes are measured from “season”, which “cut” builds on." in page
    assert ["North", "30.00%", "10.00% −20.0"] in rows(page, "who-uses-the-rate")
    assert rows(page, "rule-changes")[2:] == [["North", "Quota from 600 to 200"]]
    for anchor in ("the-decision", "who-pays", "seasons", "where-and-when"):
        assert "aseline" not in section(page, anchor)


def test_figures_are_measured_from_the_reference(proposal):
    cells = plots.catch_changes(proposal).axes[0].collections[-1].get_array()
    assert np.allclose(cells, [-400])
    for name, catch in ((None, 600), ("baseline", 300)):
        figure = plots.catch_by_area(proposal, scenario=name)
        assert np.allclose(figure.axes[0].collections[-1].get_array(), catch)


def test_the_workbook_leads_with_objectives_and_keeps_the_baseline_first(proposal, tmp_path):
    book = openpyxl.load_workbook(fishsim.write_workbook(proposal, tmp_path))
    header, first, *others = book["decision"].values
    assert header[3:6] == ("Baseline", "season (one season)", "cut (one season)")
    assert header[-3:] == ("Change: cut", "Changes are from", "Notes")
    assert first[:-1] == pytest.approx(
        ("ceiling", "Wild rate", 0.5, 0.6, 0.6, 0.4, "missed", "missed", "met", -0.2, "season")
    )
    assert [book["decision"][cell].number_format for cell in ("E2", "E3")] == ["0.00%", "#,##0"]
    assert {row[:2]: row[-3] for row in others}["catch", "North"] == pytest.approx(-400)
    assert book["who uses the rate"].max_row == 3


def test_changes_are_from_a_named_reference_and_else_from_the_base_years(nets):
    assert len(nets.run(CUT).changes) == 2
    dropped = Scenario("less", abundance=DOUBLE, rule={"effort": 0.25})
    result = nets.run(CUT, dropped, against=Scenario("more", extends=SEASON, rule={"effort": 2}))
    assert [tuple(row) for row in result.changes[["scenario", "change"]].to_numpy()] == [
        ("cut", "quota from 600 to 200"),
        ("cut", "drops “effort × 2”"),
        ("less", "effort from × 2 to × 0.25"),
        ("less", "drops “quota of 600 fish landed, effort scaled to take it”"),
    ]


def test_a_limit_that_differs_between_scenarios_is_listed_and_warned_of(nets):
    tight, loose = (
        Scenario(name, extends=SEASON, ceiling=CEILING["ceiling"] | {"rate": rate})
        for name, rate in (("tight", 0.55), ("loose", 0.65))
    )

    def warned(result):
        return result.notes.query("code == 'other-objectives'")["message"].tolist()

    result = nets.run(loose, against=tight)
    assert result.changes.to_numpy().tolist() == [
        ["loose", "Wild rate", "objective of at most 65% (was at most 55%)"]
    ]
    for each in (result, nets.run(tight, loose, against=SEASON)):
        (message,) = warned(each)
        assert "Wild rate is at most 65% here, but at most 55% in “tight”" in message
    assert "--objectives" in report_of(result).partition("at most 65% here")[2][:300]
    alike = nets.run(loose, against=tight, objectives=tight)
    assert (warned(alike), len(alike.changes)) == ([], 0)
    assert not alike.objectives["met"].any()  # each has a rate of 60%


def test_a_dropped_quota_leaves_the_base_effort_unless_something_else_sets_it(nets):
    def told(**tables):
        gone = Scenario("gone", abundance=DOUBLE, **tables)
        return nets.run(gone, against=SEASON).changes["change"].iloc[-1]

    assert told().endswith("so it fishes at the base period's effort")
    assert told(rule={"effort": 0.5}).endswith("to take it”")
    assert told(quota={"number": 700}).endswith("to take it”")


def test_the_terminal_fits_80_columns_and_says_shared_notes_once(nets, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fishsim.cli.terminal._width", lambda: 80)
    nets.save("nets.fishsim")
    Scenario("season", extends=SEASON, quota={"fishery": "South", "number": 900}).save("s.toml")
    Path("cut.toml").write_text(
        'extends = "s.toml"\n[[quota]]\nname = "North"\nnumber = 200', encoding="utf-8"
    )
    Scenario(**CEILING).save("aims.toml")
    options = "--against", "s.toml", "--objectives", "aims.toml", "--no-report"
    said = command("run", "nets.fishsim", "cut.toml", *options).stdout
    lines = [" ".join(line.split()) for line in said.splitlines()]
    assert max(map(len, said.splitlines())) <= 80
    assert lines[lines.index("Objectives") + 1] == (
        "Wild rate (ceiling 50%) 60.00% (10.0 over) 40.00% (-20.0, met)"
    )
    assert "North: quota from 600 to 200." in lines
    assert said.count("The quota of 900") == 1
    assert "aseline" not in said
    assert Path("results/notes.csv").read_text(encoding="utf-8").count("The quota of 900") == 2


@pytest.mark.parametrize("width", [40, 80])
def test_a_wide_table_keeps_every_number_whole(width):
    headers = ["Stock", *(f"Incidental deaths {n}" for n in range(9))]
    numbers = [f"1,234,56{n} (-11.{n}%)" for n in range(9)]
    row = ["UnMarked South Puget Sound Fall Fing", *numbers]
    lines = [line for line, _ in table_lines(headers, [row], 1, width)]
    assert max(map(len, lines)) <= width
    assert set(" ".join(lines).split()) >= set(" ".join([*headers, *row]).split())


def test_twins_keep_their_marks_when_shortened():
    names = [
        f"South Puget Sound {mark} Fall {age}"
        for mark in ("UnMarked", "Marked")
        for age in ("Fing", "Year")
    ]
    for name, short in zip(names, shorten(names, 22), strict=True):
        assert name.split()[3] in short
        assert name.split()[-1] in short
    assert shorten(["UnMarked Skagit Summer/Fall Fing", "UnMarked Hoko"], 24)[0][:8] == "UnMarked"


@pytest.mark.parametrize(("years", "found"), [(1, 0), (2, 1)])
def test_recruiting_as_forecast_is_a_difference_only_over_several_years(years, found):
    old = Scenario("old", years=years, abundance={"scale": 2})
    new = Scenario("new", extends=old, recruitment={"as_forecast": True})
    assert len(differences(new, old)) == len(differences(old, new)) == found
