"""A season as the reference: its grid of rules, its quotas, and files that build on it."""

import pytest

import fishsim
from fishsim import Scenario
from tests.web.test_large import assert_fits

TREATY, SEVEN, NINE = "Tr Area 3:4:4B Troll", "NT Area 7 Sport", "NT Area 9 Sport"
SPRING, SUMMER = {"from": "05-01", "to": "06-30"}, {"from": "07-01", "to": "09-30"}
EXTENDS = {"extends": "run-194.toml"}


@pytest.fixture
def screen(visit, season):
    calibration, rules = season
    screen = visit(calibration)
    screen.load(rules)
    return screen


def assert_runs(screen, season, **tables):
    """The download holds these tables and no more, and the page shows what they give."""
    calibration, rules = season
    assert screen.rules() == EXTENDS | tables
    screen.click("Dismiss")
    result = calibration.run(Scenario("x", extends=fishsim.read_rules(rules), **tables))
    screen.click("Stocks and fisheries")
    own = (table.query("scenario == 'x'") for table in (result.stocks, result.fisheries))
    screen.assert_shows(*own, measures=["catch", "next_catch", "induced_deaths"])


def test_a_cell_changes_its_rule_and_stacks_nothing(screen, season):
    def words(fishery, time):
        return screen.cell(fishery, time).get_attribute("aria-label").partition(": ")[2]

    screen.click("Rules in force")
    assert words(SEVEN, "Jul–Sep") == "Quota 2,500, 520 mm, marked, NR 1,200"
    assert words("BC WCVI Troll", "Next Oct–Apr") == "× 0.4, 670 mm"
    assert words(NINE, "May–Jun") == "closed"

    screen.edit_cell(SEVEN, "Jul–Sep", Quota="2,000")
    screen.edit_cell(SEVEN, "Jul–Sep", Quota="-25%", Keep="all")
    screen.edit_cell(NINE, "May–Jun", Effort="0.3")  # which the reference closes
    screen.edit_cell(NINE, "May–Jun", Effort="0.6")
    screen.edit_cell(TREATY, "Next Oct–Apr", Quota="")
    screen.edit_cell("BC WCVI Troll", "Jul–Sep", Effort="0.2", Minimum_length="700")
    screen.edit_cell("BC WCVI Troll", "Jul–Sep", Effort="0.9", Minimum_length="670")
    screen.cell(TREATY, "May–Jun").click()
    screen.click("Close the fishery")
    assert words(SEVEN, "Jul–Sep") == "Quota 1,500, 520 mm, NR 1,200 (changed)"
    assert words(NINE, "May–Jun") == "× 0.6, 520 mm (changed)"
    assert words(TREATY, "Next Oct–Apr") == "× 1, 670 mm (changed)"

    screen.edit_cell(TREATY, "Jul–Sep", Quota="-8,000")
    assert screen.text("#cell-error") == "'-8,000' would take it below 0."
    screen.click("Cancel")
    screen.choose("Filter by sector", "sport")
    screen.field("Find in the rules").fill("changed")
    assert [row[0] for row in screen.rows("#grid")] == [SEVEN, NINE]
    assert_runs(
        screen,
        season,
        rule=[
            {"fishery": SEVEN, **SUMMER, "opening": "main", "retain": "all"},
            {"fishery": NINE, **SPRING, "absolute_effort": 0.6},
        ],
        quota=[
            {"name": f"{SEVEN} Jul-Sep", "number": 1500},
            {"name": f"{TREATY} next Oct-Apr", "remove": True},
            {"name": f"{TREATY} May-Jun", "number": 0},
        ],
    )
    assert screen.numbers("fisheries", "now")[SEVEN][0] == 900 + 1500


def test_opening_a_cell_with_a_quota_is_one_change(screen, season):
    screen.click("Rules in force")
    screen.edit_cell(NINE, "Next Oct–Apr", Quota="600", Keep="marked")
    (said,) = screen.changes()
    assert said.endswith(
        ": opened, with a quota of 600 fish landed, effort scaled to take it; keep marked fish only"
    )
    screen.click("Edit change 1")
    assert screen.text("#cell-title") == f"{NINE}, Next Oct–Apr"
    screen.page.locator("#cell").get_by_label("Quota", exact=True).fill("60")
    screen.click("Apply")
    assert screen.changes() == [said.replace("600", "60")]
    assert screen.page.locator("#change-list .idle").count() == 0
    screen.click("Remove change 1")
    assert screen.rules() == EXTENDS


def test_a_quota_may_be_amended_twice(screen, tmp_path):
    own = f'[[quota]]\nname = "{TREATY} May-Jun"\n'
    text = f'extends = "run-194.toml"\n{own}max_effort = 2\n{own}number = 100\n'
    (tmp_path / "twice.toml").write_text(text, encoding="utf-8")
    screen.load(tmp_path / "twice.toml")
    assert screen.changes()[0].endswith("max_effort 2, and then changed again")


def test_the_controls_know_the_quotas_in_force(screen, season):
    screen.choose("Fishery", TREATY)
    assert screen.field("Quota").input_value() == "12,800"  # 800 + 5,000 + 7,000
    screen.enter("Effort", "50")
    assert "This changes nothing: a quota" in screen.text("#change-list")
    screen.click("Effort back to ref")
    screen.choose("When", "Jul")
    screen.enter("Quota", "1000")
    assert "part of a longer quota" in screen.text("#quota-error")
    screen.choose("When", "all year")
    screen.enter("Quota", "6,400")
    halves = {"Oct-Apr": 400, "May-Jun": 2500, "Jul-Sep": 3500, "next Oct-Apr": 400}
    quotas = [{"name": f"{TREATY} {step}", "number": half} for step, half in halves.items()]
    assert_runs(screen, season, quota=quotas)
    screen.enter("Quota", "12,800")
    assert screen.changes() == []


def test_any_scenario_can_be_the_reference_and_objectives_stay_in_sight(screen, season, tmp_path):
    goals = "".join(
        f'[[ceiling]]\nstock = "{mark} Alder Fall"\nregion = "Southern US"\nrate = 0.2\n'
        for mark in ("UnMarked", "Marked")
    )
    (tmp_path / "objectives.toml").write_text(goals, encoding="utf-8")
    screen.load(tmp_path / "objectives.toml")
    screen.page.set_viewport_size({"width": 1366, "height": 768})
    screen.choose("Fishery", "BC WCVI Troll")
    for effort in ("80", "60", "40"):
        screen.enter("Effort", effort)
        screen.click("Pin to compare")
    assert_fits(screen)
    table = screen.page.locator("#objectives .scroll")
    assert table.evaluate("(table) => table.scrollHeight <= table.clientHeight")
    assert table.locator("tbody .pin").count() == 2 * 3

    second = {stock: fish[1:2] for stock, fish in screen.numbers("stocks", "pin").items()}
    screen.choose("Reference", "B: Proposal 2")
    screen.reload()
    assert screen.numbers("stocks", "base") == screen.numbers("stocks", "now") == second
    screen.enter("Effort", "50")
    rules = screen.rules()
    assert rules.pop("ceiling")[0]["rate"] == 0.2
    assert rules == {
        "extends": "proposal-2.toml",
        "rule": [{"fishery": "BC WCVI Troll", "effort": 0.5}],
    }
    calibration, run = season
    rule = {"fishery": "BC WCVI Troll", "effort": 0.6 * 0.5}
    stocks = calibration.run(Scenario("x", extends=fishsim.read_rules(run), rule=rule)).stocks
    expected = stocks.query("scenario == 'x'").set_index("stock")["spawners"].round()
    assert screen.numbers("stocks", "now") == {stock: [fish] for stock, fish in expected.items()}

    # A file finds the one that it extends among those that the page holds.
    (tmp_path / "mine.toml").write_text('extends = "run-194.toml"\n[[rule]]\neffort = 0.9', "utf-8")
    screen.load(tmp_path / "mine.toml")
    assert screen.text("#changes-count") == "1 to run-194 · over 1 year"


def test_a_cell_that_is_set_outright_keeps_its_effort_when_its_group_changes(visit, season):
    screen = visit(season[0], start=season[1])
    screen.click("Rules in force")
    screen.choose("Region", "Canada")
    screen.enter("Effort", "50")
    screen.edit_cell("BC WCVI Troll", "May–Jun", Effort="1")
    for percent in ("60", "", "30"):
        screen.enter("Effort", percent)
        assert screen.cell("BC WCVI Troll", "May–Jun").inner_text().startswith("× 1")
    assert screen.cell("BC WCVI Troll", "Jul–Sep").inner_text().startswith("× 0.27")
    screen.enter("Effort", "0.5")
    assert "For × 0.5, type 50" in screen.text("#effort-error")
