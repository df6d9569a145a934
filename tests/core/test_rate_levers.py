"""Exploitation goals, harvest rates, non-retention after a quota and backward runs."""

import pytest

import fishsim
from fishsim.simulation.controls import Factors
from tests.core.small import (
    calibrated,
    caught,
    escaped,
    exactly,
    fishery,
    noted,
    refusal,
    run,
    stock,
    total,
)


@pytest.fixture(scope="module")
def coast():
    """Of 1,000 Wild, Troll takes 200 and then Net 200. Of 3,000 Hatchery, 1,500 and then 750."""
    return calibrated(
        catch_equation="proportional",
        stocks=[stock(), stock("Hatchery")],
        fisheries=[fishery(release_mortality=0.2), fishery("Net", "River", dropoff_rate=0)],
        catch=[
            caught(200),
            caught(200, fishery="Net", period=9),
            caught(1500, stock="Hatchery"),
            caught(750, stock="Hatchery", fishery="Net", period=9),
        ],
        escapement=[escaped(600), escaped(750, stock="Hatchery")],
    )


@pytest.fixture(scope="module")
def two_ages():
    """Troll takes 20% of each age. Half of age 2 matures."""
    return calibrated(
        catch_equation="proportional",
        stocks=[stock(recruit_age=2)],
        mortality=[{"age": 2, "annual_rate": 0}, {"age": 3, "annual_rate": 0}],
        catch=[caught(200, age=2), caught(80)],
        escapement=[escaped(400, age=2), escaped(320)],
    )


@pytest.mark.parametrize(
    ("goal", "factor", "status"),
    [
        ({"rate": 0.3}, 0.5, "met"),  # 0.2 + 0.8 × 0.25 f
        ({"rate": 0.5}, 1.5, "met"),
        ({"rate": 0.5, "max_effort": 1}, 1, "not reached"),
        ({"rate": 0.1}, 0, "missed"),
        ({"rate": 0.52, "stock": ["Wild", "Hatchery"]}, 0.4, "met"),  # (1700 + 950 f) / 4000
    ],
)
def test_an_exploitation_goal_scales_its_fisheries_to_the_rate(coast, goal, factor, status):
    result = run(coast, exploitation_goal={"stock": "Wild", "fishery": "Net"} | goal)
    (limit,) = result.limits.itertuples()
    assert (limit.effort_factor, limit.status) == (exactly(factor), status)
    assert total(result, "catch", "fisheries", fishery="Net") == exactly(950 * factor)


def test_an_exploitation_goal_in_adult_equivalents_is_on_the_management_rate():
    calibration = calibrated(
        stocks=[stock(recruit_age=2)],
        mortality=[{"annual_rate": 0.4}],
        catch=[caught(900, age=2), caught(100)],
    )
    goal = {"stock": "Wild", "fishery": "Troll", "rate": 0.3}
    for adults, column in ((True, "management_rate"), (False, "exploitation_rate")):
        result = run(calibration, exploitation_goal=goal | {"adult_equivalents": adults})
        assert total(result, column) == exactly(0.3)


def test_steps_make_it_a_harvest_control_rule(coast):
    steps = [{"above": 700, "rate": 0.35}, {"above": 1500, "escapement": 800}]
    result = run(
        coast,
        years=3,
        recruitment=[{"scale": 0.5, "years": 1}, {"scale": 2, "years": 3}],
        exploitation_goal={"stock": "Wild", "area": ["Sea", "River"], "rate": 0.1, "steps": steps},
    )
    wild = result.stocks.query("scenario == 'test' and stock == 'Wild'")
    assert wild["exploitation_rate"].tolist() == exactly([0.1, 0.35, 0.6])
    assert result.limits["number"].tolist() == exactly([0.1, 0.35, 0.6])


@pytest.mark.parametrize("troll", [0, 1, 1.5])
def test_a_harvest_rate_is_a_share_of_what_reaches_the_river(coast, troll):
    result = run(
        coast,
        rule={"fishery": "Troll", "effort": troll},
        harvest_rate={"stock": "Wild", "fishery": "Net", "rate": 0.4},
    )
    caught_there = total(result, "catch", "composition", stock="Wild", fishery="Net")
    assert caught_there == exactly(0.4 * (1000 - 200 * troll))


def test_a_harvest_rate_may_count_deaths_and_replaces_an_imported_quota(coast):
    imported = fishsim.Scenario.from_dict(
        {
            "imported": True,
            "rule": {"fishery": "Net", "dropoff_rate": 0.25},
            "quota": {"name": "River", "fishery": "Net", "number": 10, "mode": "scale"},
        }
    )
    rate = {"stock": "Wild", "fishery": "Net", "rate": 0.5, "counts": "deaths"}
    result = run(coast, extends=imported, harvest_rate=rate)
    assert total(result, "catch", "composition", stock="Wild", fishery="Net") == exactly(400 / 1.25)
    assert "River" in noted(result, "harvest rate").message


def test_a_quota_can_switch_its_fishery_to_non_retention(coast):
    result = run(coast, quota={"fishery": "Troll", "number": 425, "then": "release"})
    troll = result.fisheries.query("scenario == 'test' and fishery == 'Troll'").iloc[0]
    assert (troll["catch"], troll["release_deaths"]) == exactly((425, 0.2 * (1700 - 425)))
    assert troll["days_open"] == exactly(31)
    assert result.limits.loc[0, "closing_date"] == "07-08"  # a quarter of July
    seasons = result.seasons.query("scenario == 'test' and fishery == 'Troll'")
    assert seasons[["retain", "opens"]].to_numpy().tolist() == [["all", "07-01"], ["none", "07-08"]]
    assert seasons["days_fished"].tolist() == exactly([7.75, 23.25])


@pytest.mark.parametrize(("number", "released"), [(0, 1700), (5000, 0)])
def test_non_retention_may_last_all_season_or_never_begin(coast, number, released):
    result = run(coast, quota={"fishery": "Troll", "number": number, "then": "release"})
    assert total(result, "release_deaths", "fisheries") == exactly(0.2 * released)


def test_a_cap_on_deaths_ends_the_non_retention_too(coast):
    quotas = [
        {"fishery": "Troll", "number": 425, "then": "release"},
        {"fishery": "Troll", "number": 510, "counts": "deaths"},
    ]
    result = run(coast, quota=quotas)
    assert total(result, "release_deaths", "fisheries") == exactly(85)
    assert result.limits["closing_date"].tolist() == ["07-08", "07-16"]


def test_quota_scale_multiplies_the_inherited_quotas_that_it_wholly_covers(coast):
    first = fishsim.Scenario(
        quota=[
            {"fishery": "Troll", "number": 1000, "mode": "scale"},
            {"fishery": ["Troll", "Net"], "number": 9000},
        ]
    )
    result = run(coast, extends=first, rule={"fishery": "Troll", "quota_scale": "-20%"})
    assert result.limits["number"].tolist() == exactly([800, 9000])


def started(result, **where):
    return total(result, "abundance", "cohorts", **where)


@pytest.mark.parametrize(("key", "abundance"), [("escapement", 500), ("terminal_run", 375)])
def test_a_forecast_of_returns_gives_the_fish_at_sea(coast, key, abundance):
    result = run(coast, abundance={"stock": "Wild", key: 300})
    assert started(result, stock="Wild") == exactly(abundance)
    assert result.limits.loc[0, ["kind", "counts", "status"]].tolist() == ["abundance", key, "met"]


def test_returns_are_solved_together_with_the_quotas():
    result = run(
        calibrated(),
        quota={"number": 9000, "mode": "scale"},
        abundance={"stock": "Wild", "escapement": 300},
    )
    assert started(result) == exactly(9300)


def test_a_pooled_pair_keeps_the_mix_of_the_forecast_that_it_overrides(coast):
    first = fishsim.Scenario(abundance={"stock": "Wild", "age": 3, "number": 3000})
    pair = {"stock": ["Wild", "Hatchery"], "escapement": 850}  # 60% and 25% escape
    result = run(coast, extends=first, abundance=pair)
    assert (started(result, stock="Wild"), started(result, stock="Hatchery")) == exactly((1e3, 1e3))


def test_returns_may_be_by_age_or_for_all_ages(two_ages):
    by_age = run(two_ages, abundance={"stock": "Wild", "age": [2, 3], "escapement": [100, 640]})
    assert (started(by_age, age=2), started(by_age, age=3)) == exactly((250, 800))
    whole = run(two_ages, abundance={"stock": "Wild", "escapement": 360})
    assert (started(whole, age=2), started(whole, age=3)) == exactly((500, 200))


def test_a_later_forecast_at_sea_replaces_returns_and_a_later_scale_multiplies_them(coast):
    first = fishsim.Scenario(abundance={"stock": "Wild", "escapement": 300})
    at_sea = run(coast, extends=first, abundance={"stock": "Wild", "age": 3, "number": 70})
    assert (started(at_sea, stock="Wild"), len(at_sea.limits)) == (exactly(70), 0)
    scaled = run(coast, extends=first, abundance={"scale": 2})
    assert total(scaled, "escapement", stock="Wild") == exactly(600)


def test_returns_of_fish_that_never_mature_are_reported():
    calibration = calibrated(stocks=[stock(recruit_age=2)], catch=[caught(50, age=2), caught(500)])
    result = run(calibration, abundance={"stock": "Wild", "age": 2, "escapement": 10})
    assert result.limits.loc[0, "status"] == "missed"
    assert result.notes["message"].str.contains("no starting abundance gives").any()


def test_replicates_vary_the_solved_fish_and_do_not_solve_again(coast):
    scenario = fishsim.Scenario("test", abundance={"stock": "Wild", "escapement": 300})
    factors = Factors.none(coast.fitted.model, 1)
    factors.recruitment[:] = 0.5
    (outcome,) = coast.simulator.run_fast(scenario, factors)
    assert outcome.stocks["escapement"][0] == exactly(150)


def test_tables_that_cannot_be_used_are_refused(coast):
    assert "names no fisheries" in refusal(run, coast, harvest_rate={"stock": "Wild", "rate": 0.1})
    assert "no rate" in refusal(run, coast, exploitation_goal={"stock": "Wild", "fishery": "Net"})
    assert "whose escapement" in refusal(run, coast, abundance={"escapement": 1})
    assert "one age for each" in refusal(
        run, coast, abundance={"stock": "Wild", "escapement": [1, 2]}
    )
    assert "no use" in refusal(run, coast, quota={"number": 1, "mode": "scale", "then": "release"})


def test_a_scenario_written_as_one_file_scales_the_same_quotas(coast):
    first = fishsim.Scenario(quota={"fishery": "Troll", "number": 1000})
    second = fishsim.Scenario(
        extends=first, rule={"quota_scale": 0.8}, quota={"fishery": "Net", "number": 500}
    )
    third = fishsim.Scenario("test", extends=second, rule={"quota_scale": 0.5})
    for scenario in (third, fishsim.Scenario.from_dict(third.to_dict())):
        assert coast.run(scenario).limits["number"].tolist() == exactly([400, 250])


def test_absolute_effort_drops_earlier_factors_and_reopens_a_fishery(coast):
    rules = [{"effort": 0}, {"fishery": "Troll", "absolute_effort": 0.8}, {"effort": 0.5}]
    assert total(run(coast, rule=rules), "catch") == exactly(0.4 * 1700)


def test_an_inherited_quota_can_be_removed(coast):
    first = fishsim.Scenario(quota={"name": "Summer", "fishery": "Troll", "number": 10})
    result = run(coast, extends=first, quota={"name": "Summer", "remove": True})
    assert total(result, "catch", "fisheries", fishery="Troll") == exactly(1700)
    wrong = {"name": "Sumer", "remove": True}
    assert "Did you mean 'Summer'" in refusal(run, coast, extends=first, quota=wrong)
