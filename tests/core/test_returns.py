"""Forecasts of returns that are out of reach, scaled in part, saved or far from the last one."""

import pytest

import fishsim
from fishsim import Scenario
from tests.core.small import calibrated, caught, escaped, exactly, fishery, noted, run, stock, total
from tests.support import command

PAIR = {"stock": ["Wild", "Hatchery"], "escapement": 2700}  # twice the base years'
ALL_TAKEN = {"stock": "Wild", "effort": 3}  # three times 40%


@pytest.fixture(scope="module")
def coast():
    """Of 1,000 Wild, 600 escape. Of 3,000 Hatchery, 750."""
    return calibrated(
        catch_equation="proportional",
        stocks=[stock(), stock("Hatchery")],
        fisheries=[fishery()],
        catch=[caught(400), caught(2250, stock="Hatchery")],
        escapement=[escaped(600), escaped(750, stock="Hatchery")],
    )


def both(result, column):
    return [total(result, column, stock=name) for name in ("Wild", "Hatchery")]


def wild(**keys):
    return {"stock": "Wild"} | keys


def codes(result):
    return result.notes.query("scenario == 'test'")["code"].tolist()


@pytest.mark.parametrize(
    ("earlier", "later", "kept"),
    [
        ([], [], 1000),
        ([wild(age=3, number=70)], [], 70),
        ([wild(age=3, number=0)], [], 0),
        ([wild(scale=2)], [wild(scale=0.25)], 500),
    ],
)
def test_a_return_out_of_reach_keeps_its_earlier_forecast(coast, earlier, later, kept):
    returns = [wild(escapement=175), {"stock": "Hatchery", "escapement": 100}]
    result = run(coast, rule=ALL_TAKEN, abundance=[*earlier, *returns, *later])
    assert both(result, "recruits") == exactly([kept, 400])
    assert result.limits[["mode", "status"]].to_numpy().tolist() == [
        ["keep", "missed"],
        ["solve", "met"],
    ]
    (missed,) = result.notes.query("code == 'returns-missed'").itertuples()
    assert (missed.severity, missed.about) == ("warning", "Wild")
    assert "unusual-forecast" not in codes(result)


def test_the_other_returns_are_solved_again_with_it_held(coast):
    """1,000 Wild and 3,000 Hatchery, whose 750 spawners alone pass the pool's 500."""
    pool = PAIR | {"escapement": 500}
    result = run(
        coast,
        quota={"number": 2650, "mode": "scale"},
        abundance=[pool, {"stock": "Hatchery", "escapement": 750}],
    )
    assert both(result, "recruits") == exactly([1000, 3000])


def test_the_forecast_that_is_kept_may_be_an_earlier_return(coast):
    tables = [wild(escapement=60), PAIR, {"stock": "Hatchery", "escapement": 5000}]
    assert both(run(coast, abundance=tables), "escapement") == exactly([60, 5000])


def test_the_saved_file_holds_the_kept_forecast_and_the_years(coast, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    coast.save("coast.fishsim")
    tables = [
        wild(age=3, number=70),
        wild(escapement=175),
        {"stock": "Hatchery", "escapement": 100},
    ]
    rules = [ALL_TAKEN, {"years": 2, "effort": 0.5}]
    Scenario("returns", years=3, rule=rules, abundance=tables).save("returns.toml")
    command("run", "coast.fishsim", "returns.toml", "--no-report", "--forecasts", "solved.toml")
    solved = fishsim.read_rules("solved.toml")
    assert solved.years == 3
    assert [table["number"][0] for table in solved.of("abundance")[-2:]] == exactly([70, 400])
    assert "Out of reach" in solved.description


@pytest.mark.parametrize("factor", [0, 0.5, 3])
def test_a_scale_on_one_stock_of_a_pool_leaves_the_other_alone(coast, factor):
    scenario = Scenario("test", abundance=[PAIR, wild(scale=factor)])
    result = coast.run(scenario)
    assert both(result, "escapement") == exactly([1200 * factor, 1500])
    assert (both(result, "recruits")[0] == 0) == (factor == 0)
    (row,) = result.limits.itertuples()
    assert [row.number, row.outcome] == exactly([1200 * factor + 1500] * 2)
    assert row.status == "met"
    assert "pooled-return" not in codes(result)
    (fast,) = coast.simulator.run_fast(scenario)
    assert fast.stocks["escapement"].tolist() == exactly([1200 * factor, 1500])


def test_a_scale_on_one_age_of_a_pool_leaves_the_other_alone():
    two_ages = calibrated(
        stocks=[stock(recruit_age=2)], escapement=[escaped(100, age=2), escaped(500)]
    )
    result = run(two_ages, abundance=[wild(escapement=1200), wild(age=2, scale=0.5)])
    assert total(result, "escapement") == exactly(100 + 1000)


@pytest.mark.parametrize("later", [wild(age=3, number=500), wild(escapement=300)])
def test_a_pool_that_counts_another_tables_fish_says_so(coast, later):
    result = run(coast, abundance=[PAIR, later])
    assert both(result, "escapement") == exactly([300, 2400])
    assert "still counts Wild" in noted(result, "pooled return").message
    halved = run(coast, abundance=[PAIR, later, wild(scale=0.5)])
    assert both(halved, "escapement") == exactly([150, 2400])


@pytest.mark.parametrize("first", [wild(age=3, number=1e6), wild(escapement=6e5), wild(scale=1000)])
@pytest.mark.parametrize(
    ("later", "doubt"),
    [
        (wild(escapement=6e5), None),
        (wild(age=3, number=2e6), None),
        (wild(age=3, number=1000), "0.001 times the one that it replaces"),
        (wild(escapement=1.2e7), "20 times the one that it replaces"),
    ],
)
def test_a_forecast_is_questioned_against_the_one_that_it_replaces(coast, first, later, doubt):
    season = Scenario.from_dict({"name": "season", "imported": True, "abundance": first})
    notes = run(coast, extends=season, abundance=later).notes
    said = notes.query("code == 'unusual-forecast'")["message"].tolist()
    assert [doubt in message for message in said] == ([True] if doubt else [])


@pytest.mark.parametrize("first", [{"stock": "Hatchery", "scale": 2}, wild(age=3, number=0)])
def test_with_none_to_replace_it_is_questioned_against_the_base_years(coast, first):
    result = run(coast, abundance=[first, wild(escapement=6e5)])
    assert "1,000 times that of the base years" in noted(result, "unusual forecast").message
