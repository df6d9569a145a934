"""Objectives on populations, pre-terminal rates, ages and tiers, in the made-up studies."""

import pytest
from pytest import approx

from fishsim import Scenario
from fishsim.analysis import InfeasibleError, optimize, sweep, uncertainty
from tests.core import packages
from tests.rivers.made_up import BAY, HATCHERY, NET, SOUTH, WILD, bay, last, season, winters

BOTH = ["Wild", "Hatchery"]
ADULTS = {"stock": "Coho", "adult_equivalents": True}


def judged(calibration, scenario):
    return last(calibration.run(scenario), "objectives")


def with_limit(kind, keys):
    return {kind: keys | {{"ceiling": "rate", "goal": "number", "share": "at_least"}[kind]: 0.3}}


@pytest.mark.parametrize(
    ("kind", "keys", "outcome"),
    [
        ("ceiling", {"population": "Wild"}, 0.412),
        ("ceiling", {"population": "Wild", "region": SOUTH}, 0.362),
        ("ceiling", {"population": "Wild", "region": SOUTH, "terminal": False}, 0.05),
        ("ceiling", {"population": "Wild", "terminal": False}, 0.1),
        ("ceiling", {"population": "Wild", "sector": "tribal"}, 0.3),
        ("ceiling", {"population": "Wild", "fishery": "River sport"}, 0.012),
        ("ceiling", {"stock": "Fall"}, 0.15),
        ("ceiling", {"stock": "Fall", "terminal": False}, 0.1),
        ("ceiling", {"stock": "Fall", "terminal": False, "adult_equivalents": True}, 0.1),
        ("ceiling", {"stock": "Fall", "terminal": False, "region": SOUTH}, 0.05),
        ("goal", {"population": "Wild"}, 1470),
        ("goal", {"population": BOTH}, 1470 + 147),
        ("share", {"population": "Wild", "sector": "tribal"}, 750 / 1000),
        ("share", {"population": "Wild", "sector": "tribal", "of": "deaths"}, 750 / 1030),
        (
            "share",
            {"population": BOTH, "sector": "tribal", "of": "deaths", "among": {"region": SOUTH}},
            750 / 905,
        ),
        ("share", {"population": "Wild", "region": SOUTH, "of": "deaths", "terminal": False}, 0.5),
        ("share", {"stock": "Fall", "fishery": "Canada", "terminal": False}, 0.5),
        ("share", {"sector": "tribal"}, 1500 / 2500),
    ],
)
def test_an_objectives_outcome(kind, keys, outcome):
    (row,) = judged(bay(), season(**with_limit(kind, keys))).itertuples()
    assert row.outcome == approx(outcome)
    assert row.met == (outcome <= 0.3 if kind == "ceiling" else outcome >= 0.3)


def test_a_local_fishery_may_stay_preterminal():
    ceiling = {"population": "Wild", "terminal": False, "rate": 0.3}
    rules = season(local_fishery=BAY | {"terminal": False}, ceiling=ceiling)
    assert judged(bay(), rules)["outcome"].tolist() == approx([0.2])


def test_a_bay_that_is_not_local_is_preterminal_for_a_population():
    rules = season(local_fishery=[], ceiling={"population": "Wild", "terminal": False, "rate": 0.3})
    assert judged(bay(), rules)["outcome"].tolist() == approx([0.15])


@pytest.mark.parametrize(
    ("together", "rates"), [(False, [1 - 1075 / 2500, 0.15]), (True, [1 - 7450 / 10_000])]
)
def test_pooled_populations_add_their_deaths_and_their_abundances(together, rates):
    rules = season(
        population=[WILD, HATCHERY | {"share": 0.75, "river": "Slough"}],
        river_fishery=NET | {"catch": 1050},
        ceiling={"population": BOTH, "together": together, "rate": 0.3},
    )
    assert judged(bay(), rules)["outcome"].tolist() == approx(rates)


TIERS = [
    {"population": "Wild", "spawners_at_least": 1500, "rate": 0.35, "tier": "Healthy"},
    {"population": "Wild", "spawners_below": 1500, "rate": 0.3, "region": SOUTH, "tier": "Low"},
]


@pytest.mark.parametrize(
    ("catch", "in_force", "met"),
    [
        (1002, [False, True], [True, False]),
        (1000, [True, False], [False, True]),  # just 1,500 spawn
        (0, [True, False], [True, True]),
    ],
)
def test_the_spawners_decide_which_tier_is_in_force(catch, in_force, met):
    rows = judged(bay(), season(river_fishery=NET | {"catch": catch}, ceiling=TIERS))
    assert (rows["in_force"].tolist(), rows["met"].tolist()) == (in_force, met)
    assert rows["limit"].tolist() == [0.35, 0.3]


def test_a_tier_goes_by_spawners_and_not_by_escapement():
    ceiling = {"population": "Hatchery", "spawners_below": 200, "rate": 0.3}
    assert judged(bay(), season(ceiling=ceiling))["in_force"].tolist() == [True]


def test_a_tier_that_allows_any_rate_is_still_in_force():
    ceiling = {"population": "Wild", "spawners_at_least": 1000, "rate": 1}
    assert judged(bay(), season(ceiling=ceiling))["in_force"].tolist() == [True]


def test_each_year_has_its_own_tier():
    rows = judged(bay(), season(ceiling=TIERS, years=2, abundance={"scale": 2}))
    assert rows["in_force"].tolist() == [True, False, False, True]


@pytest.mark.parametrize(("above", "limit"), [(2400, 0.5), (2600, 0.2)])
def test_a_populations_ceiling_steps_with_its_own_abundance(above, limit):
    ceiling = {"population": "Wild", "rate": 0.2, "steps": [{"above": above, "rate": 0.5}]}
    assert judged(bay(), season(ceiling=ceiling))["limit"].tolist() == [limit]


@pytest.mark.parametrize(
    ("kind", "keys", "outcome"),
    [
        ("ceiling", ADULTS, 312 / 600),
        ("ceiling", ADULTS | {"age": 3}, 112 / 400),
        ("ceiling", ADULTS | {"age": 3, "fishery": "Troll"}, 40 / 400),
        ("ceiling", {"stock": "Coho", "age": 3}, 112 / 400),
        ("ceiling", {"stock": "Coho", "age": 2}, 200 / 600),
        ("goal", {"stock": "Coho"}, 288),
        ("goal", {"stock": "Coho", "age": 3}, 288),
        ("goal", {"stock": "Coho", "age": [2, 3]}, 688),
        ("share", {"stock": "Coho", "fishery": "Troll", "of": "deaths"}, 40 / 312),
    ],
)
def test_ages_and_jacks(kind, keys, outcome):
    rows = judged(winters(), Scenario("Judged", **with_limit(kind, keys)))
    assert rows["outcome"].tolist() == approx([outcome])


def test_the_studys_goal_leaves_out_the_jacks_that_its_escapement_counts():
    result = winters().run()
    (stock,) = result.stocks.itertuples()
    assert (stock.escapement, stock.escapement_goal, stock.goal_met) == (approx(688), 300, False)
    assert result.escapement["escapement"].sum() == approx(688)


def test_the_analyses_leave_jacks_out_of_the_studys_goal():
    """Against a goal of 300, 288 adults escape, or 320 with the troll closed."""
    plan = {"rule": {"fishery": "Troll", "effort": [0, 1]}}
    assert sweep(winters(), plan).runs["goals_met"].tolist()[-2:] == [True, False]
    with pytest.raises(InfeasibleError):
        optimize(winters(), {"rule": {"fishery": "Troll", "effort": [1, 2]}})
    still = dict.fromkeys(["recruitment", "natural_mortality", "release_mortality"], 0)
    risk = uncertainty(winters(), replicates=20, cv=still | {"effort": 0.001})
    assert risk.goals["chance"].tolist() == [0, 0]


def test_an_escapement_goal_is_managed_for_adults():
    goal = {"stock": "Coho", "fishery": "Troll"}
    result = winters().run(Scenario("Managed", escapement_goal=goal))
    assert last(result, "limits")["outcome"].tolist() == approx([300])
    assert last(result, "stocks")["escapement"].tolist() == approx([700])
    assert last(result, "stocks")["goal_met"].tolist() == [True]


def test_the_check_on_random_packages_counts_adults_too():
    goal = {"stock": "Coho", "fishery": "Troll", "number": 300}
    tables = {"years": None, "rule": [], "quota": [], "exploitation_goal": []}
    tables |= {"escapement_goal": [goal]}
    assert packages.is_an_answer(winters(), tables, packages.answer(winters(), tables))
    assert packages.broken_limits(winters(), tables, packages.run(winters(), {}))


def test_a_forecast_of_escapement_still_counts_jacks():
    result = winters().run(Scenario("Forecast", abundance={"stock": "Coho", "escapement": 1376}))
    assert last(result, "stocks")["escapement"].tolist() == approx([1376])
