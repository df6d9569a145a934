"""The overview: live odds, who pays, and mending in one action. See the `coast` fixture."""

import pytest

import fishsim
from fishsim.analysis import uncertainty
from fishsim.formats import chance
from tests.analysis import test_least_change as on_paper
from tests.core import small
from tests.web.test_meeting import number, rates

WATCH = """() => {
    window.seen = [];
    const row = document.querySelector("#objectives tbody tr");
    const text = (selector) => row.querySelector(selector).textContent;
    const observer = new MutationObserver(() => seen.push([text(".now"), text(".now + .chance")]));
    observer.observe(row, { subtree: true, childList: true, characterData: true });
}"""


def mend(screen, button="Mend"):
    screen.click(button)
    screen.finish("mend")
    screen.rest()


def test_the_odds_are_those_of_the_command_and_never_those_of_another_scenario(coast, coast_season):
    season = fishsim.read_rules(coast_season)
    coast.quota("A", "100")
    cut = fishsim.Scenario("Cut", extends=season, quota={"name": "A", "number": 100})
    goals = uncertainty(on_paper.coast(), cut, against=season).goals
    expected = [
        chance(goals.query("scenario == @name")["chance"].iloc[0], 1000)
        for name in ("Season", "Cut")
    ]
    assert next(iter(coast.odds().values())) == expected
    assert coast.text("#objectives-odds") == f"· {expected[1]} chance of meeting it"
    assert "1,000 replicates" in coast.text("#odds-said")
    coast.page.evaluate(WATCH)
    coast.enter("Quota", "400")
    coast.odds()
    beside_new_rate = [odds for rate, odds in coast.page.evaluate("seen") if rate == "25.00%"]
    assert beside_new_rate[0] == "…"
    assert all(number(odds) < number(expected[0]) for odds in beside_new_rate if odds != "…")


def test_one_action_mends_by_the_least_change(coast):
    assert coast.page.locator("aside").is_hidden()
    mend(coast)
    assert coast.changes() == ["A: quota from 200 to 160", "B: quota from 200 to 180"]
    assert rates(coast) == [15, 12.5]
    assert coast.rows("#payers") == [
        ["sport", "−60"],
        ["tribal", "0"],
        ["All", "−60"],
        ["A", "−40"],
        ["B", "−20"],
    ]
    mend(coast)
    assert "already meets" in coast.text("#mend-said")
    coast.click("Undo")
    coast.reload()  # the search is still on the server, and is not applied again
    coast.finish("mend")
    assert coast.changes() == []

    coast.field("North").uncheck()
    mend(coast)
    assert coast.changes() == ["B: quota from 200 to 100"]
    coast.click("Reset")
    coast.choose("Who may move", "C")
    coast.click("Mend")
    coast.page.wait_for_selector("#mend[data-state=failed]")
    assert "12.5%" in coast.text("#mend .error")
    assert coast.page.locator("#best .result *").count() == 0  # the earlier package has gone


def test_a_trade_takes_up_what_was_given(coast):
    """A gives up 50 wild fish, and one in four of B's catch is wild."""
    coast.quota("A", "100")
    coast.choose("What to do", "A trade")
    coast.choose("Who takes more", "B")
    mend(coast, "Trade")
    assert number(coast.changes()[1].split(" to ")[-1]) == pytest.approx(400, abs=1)
    assert rates(coast)[1] == pytest.approx(15, abs=0.03)
    assert coast.aside() == ["Proposal 1 (1 change)"]


def test_a_chance_is_mended_for(coast):
    coast.click("Change the rules")
    coast.field("Chance to mend for").fill("60")
    mend(coast)
    assert number(next(iter(coast.odds().values()))[1]) >= 56


def test_running_work_survives_a_reload_and_can_be_stopped(coast):
    coast.click("How sure?")
    coast.field("Replicates").fill("1,000,000")
    coast.click("Run replicates")
    coast.page.wait_for_selector("#sure progress[value]")
    coast.reload()
    coast.page.wait_for_selector("#sure[data-state=running] progress[value]")
    assert coast.field("Replicates").input_value() == "1,000,000"
    coast.click("Stop")
    coast.finish("sure")
    assert "Stopped early" in coast.text("#sure .headline")
    assert coast.text("#sure .stale") == ""


def test_the_boxes_of_a_range_hold_changes(coast):
    coast.click("Edit objective 1")
    coast.enter("Ceiling, %", "20")
    coast.click("Find the best")
    coast.choose("What to aim at", "most catch")
    for ends, quotas in ((("0%", "+50%"), [250, 300, 300]), (("-50%", "0"), [])):
        coast.field("Largest cut").fill(ends[0])
        coast.field("Largest rise").fill(ends[1])
        coast.click("Search")
        coast.finish("best")
        coast.click("Use this package")
        found = [number(change.split(" to ")[-1]) for change in coast.changes()]
        assert found == pytest.approx(quotas, abs=1)
        coast.click("Reset")


def test_who_may_move_is_kept_and_each_package_has_a_name_of_its_own(coast):
    coast.field("North").uncheck()
    coast.rest()
    coast.reload()
    assert not coast.field("North").is_checked()
    for name in ("Least change", "Least change 2"):
        mend(coast)
        assert coast.field("Now: the scenario's name").input_value() == name
        coast.click("Reset")


def test_the_scenario_in_hand_stays_in_sight_beside_six_pins(coast):
    for fish in range(300, 900, 100):
        coast.quota("A", str(fish))
        coast.click("Pin to compare")
    coast.odds()
    box = coast.page.locator("#objectives tbody .chance").last.bounding_box()
    assert box["x"] + box["width"] < coast.page.viewport_size["width"] - 5


def test_the_effort_of_a_quota_is_measured_from_the_reference(coast):
    """Catch is in proportion to effort. The quota sets it, whatever a rule on effort says."""
    coast.quota("A", "50")
    said = "Quota of 50 met at × 0.25 of the reference's effort"
    assert said in coast.page.locator("#limit-list").text_content()
    coast.enter("Effort", "50")
    assert said in coast.page.locator("#limit-list").text_content()


def test_a_pool_is_named_for_its_stocks(visit):
    stocks = [f"{mark} Skagit {run}" for mark in ("Marked", "Wild") for run in ("Fall", "Spring")]
    screen = visit(
        small.calibrated(
            stocks=[small.stock(name) for name in stocks],
            fisheries=[small.fishery("A")],
            catch=[small.caught(100, stock=name, fishery="A") for name in stocks],
            escapement=[small.escaped(900, stock=name) for name in stocks],
        )
    )
    screen.click("Add an objective")
    for name in stocks:
        screen.field(name).check()
    screen.field("Pool them as one management unit").check()
    screen.field("Ceiling, %").fill("20")
    screen.click("Set objective")
    assert screen.text("#objectives tbody th .link") == "4 Skagit stocks"
