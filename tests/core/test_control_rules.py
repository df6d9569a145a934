"""Rates that go by the run. The rule is made up, in the shape of the Klamath Chinook's."""

import pytest

from fishsim import Scenario
from tests.core.small import calibrated, caught, escaped, exactly, fishery, season, total

RULE = [
    {"above": 15000, "rate": 0.1, "sloped": True},
    {"above": 30000, "rate": 0.1},
    {"above": 40000, "rate": 0.25, "sloped": True},
    {"above": 60000, "escapement": 45000, "rate": 0.7},
]
# Read off the straight lines by hand.
RATES = {6000: 0.04, 20000: 0.1, 35000: 0.175, 38000: 0.22, 50000: 0.25, 100000: 0.55, 200000: 0.7}


@pytest.fixture(scope="module")
def coast():
    """Of 1,000 Wild, Troll takes 200 at sea, and then Net takes 100 in the river."""
    return calibrated(
        fisheries=[fishery(), fishery("Net", "River")],
        seasons=[season(), season(fishery="Net", opens=9, closes=9)],
        catch=[caught(200), caught(100, fishery="Net", period=9)],
        escapement=[escaped(700)],
    )


def ceiling(coast, size=1000, **keys):
    scenario = Scenario("test", abundance={"scale": size / 1000}, ceiling={"stock": "Wild"} | keys)
    return coast.run(scenario).objectives.query("scenario == 'test' and kind == 'ceiling'").iloc[0]


@pytest.mark.parametrize(("size", "rate"), RATES.items())
def test_a_goal_and_a_ceiling_follow_the_lines(coast, size, rate):
    goal = {"stock": "Wild", "fishery": ["Troll", "Net"], "rate": 0, "steps": RULE}
    scenario = Scenario("test", abundance={"scale": size / 1000}, exploitation_goal=goal)
    assert total(coast.run(scenario), "escapement") == exactly(size * (1 - rate))
    assert ceiling(coast, size, rate=0, steps=RULE)["limit"] == exactly(rate)
    assert scenario.to_dict()["exploitation_goal"][0]["steps"] == RULE


def test_the_first_line_starts_at_the_tables_own_rate(coast):
    steps = [{"above": 4000, "rate": 0.6, "sloped": True}]
    assert ceiling(coast, rate=0.2, steps=steps)["limit"] == exactly(0.3)


@pytest.mark.parametrize(
    ("step", "spawners"),
    [
        ({"escapement": 500}, 500),
        ({"escapement": 500, "rate": 0.25}, 600),
        ({"escapement": 900}, 792),  # out of reach, so the table's own 1% is taken
    ],
)
def test_a_harvest_rate_leaves_its_escapement_of_the_800_that_reach_the_river(
    coast, step, spawners
):
    rate = {"stock": "Wild", "fishery": "Net", "rate": 0.01, "steps": [{"above": 500} | step]}
    result = coast.run(Scenario("test", harvest_rate=rate))
    assert total(result, "escapement") == exactly(spawners)


def test_a_ceiling_on_one_fishery_gets_what_the_others_leave(coast):
    """750 spawners allow 25%, and Troll takes 20%."""
    row = ceiling(coast, fishery="Net", rate=0, steps=[{"above": 500, "escapement": 750}])
    assert (row["limit"], row["outcome"]) == exactly((0.05, 0.1))


def test_a_harvest_rates_line_ends_at_the_rate_that_leaves_the_escapement(coast):
    """A run of 2,000 would bring 1,600 to the river, of which 75% leaves 400. This is half way."""
    step = {"above": 2000, "escapement": 400, "sloped": True}
    rate = {"stock": "Wild", "fishery": "Net", "rate": 0, "steps": [step]}
    assert total(coast.run(Scenario("test", harvest_rate=rate)), "escapement") == exactly(500)
