"""The tables of populations and river fisheries, on the made-up bay."""

import pandas as pd
import pytest
from pytest import approx

import fishsim
from fishsim.analysis import sweep
from tests.rivers.made_up import (
    HATCHERY,
    NET,
    SOUTH,
    SPORT,
    WILD,
    bay,
    figures,
    last,
    season,
    wild,
    winters,
)

RELEASED = "stocks fishing escapement cohorts fisheries composition exploitation seasons limits"


@pytest.fixture(scope="module")
def result():
    return bay().run(season())


def test_the_populations_table(result):
    table = last(result, "populations").drop(columns=["scenario", "year"]).set_index("population")
    fish = {"abundance": 2500, "run": 2000, "river_deaths": 530, "escapement": 1470, "rate": 0.412}
    assert table.loc["Wild"].to_dict() == approx(fish | {"spawners": 1470})
    assert table.loc["Hatchery"].to_dict() == approx(fish | {"spawners": 147})
    assert len(result.populations) == 2  # the baseline has none


def test_a_populations_deaths_add_up_to_its_rate(result):
    rows = result.population_deaths.query("population == 'Wild'")
    assert dict(zip(rows["fishery"], rows["deaths"], strict=True)) == approx(
        {"Canada": 125, "Troll": 125, "Bay net": 250, "River net": 500, "River sport": 30}
    )
    assert rows["rate"].sum() == approx(0.412)
    assert rows.loc[rows["region"] == SOUTH, "rate"].sum() == approx(0.362)
    assert rows["step"].tolist()[-2:] == ["River", "River"]


def test_deaths_are_given_by_time_step_and_count_the_next_winter():
    rules = fishsim.Scenario(
        "Half next winter",
        rule={"fishery": "Troll", "effort": 0.5, "next_year": True},
        population={"name": "Wild", "stock": "Coho", "share": 0.5},
    )
    result = winters().run(rules)
    rows = last(result, "population_deaths").set_index("fishery")
    assert rows["deaths"].to_dict() == approx({"Troll": 10, "Sport": 136})
    assert rows.loc["Troll", "step"].startswith("Next")
    assert not rows.loc["Sport", "step"].startswith("Next")
    assert figures(result, "populations", "population", "run") == approx({"Wild": 144})  # no jacks
    assert rows["rate"].sum() == approx(146 / 290)


def test_the_river_fisheries_table(result):
    table = last(result, "river_fisheries").set_index("fishery")
    columns = ["catch", "induced_deaths", "encounters"]
    assert table.loc["River net", columns].tolist() == approx([1000, 0, 1000])
    assert table.loc["River sport", columns].tolist() == approx([0, 60, 600])
    assert table["sector"].tolist() == ["tribal", "sport"]


@pytest.mark.parametrize("years", [None, 2])
def test_rivers_change_none_of_the_released_tables(years):
    at_sea = {"years": years, "quota": {"fishery": "Troll", "number": 300}}
    without, with_rivers = map(bay().run, [fishsim.Scenario("Season", **at_sea), season(**at_sea)])
    for name in RELEASED.split():
        pd.testing.assert_frame_equal(getattr(with_rivers, name), getattr(without, name))


def test_a_batch_gives_what_simpy_gives():
    rules = season(
        years=2,
        quota={"fishery": "Bay net", "number": 300},
        abundance={"scale": 2},
        goal={"name": "Spawners", "population": "Wild", "number": 1},
    )
    escapement = [(4500 - 150 - 500) * 0.98, (2250 - 150 - 500) * 0.98]
    assert wild(rules) == approx(escapement)
    runs = sweep(bay(), {"extends": rules, "rule": {"fishery": "Troll", "effort": [1, 2]}}).runs
    assert runs["Spawners"].iloc[-2] == approx(escapement[-1])


def test_a_forecast_is_only_a_weight():
    weights = [
        {key: value for key, value in table.items() if key != "share"} | {"forecast": fish}
        for table, fish in ((WILD, 10), (HATCHERY, 30))
    ]
    assert wild(season(population=weights), "abundance") == approx([2500])
    assert wild(season(population=weights), "run") == approx([2250 - 125])


def test_fisheries_of_one_order_meet_the_same_run():
    assert wild(season(river_fishery=[NET, SPORT | {"order": 1}])) == approx([2000 - 500 - 40])
    assert wild(season(river_fishery=[NET | {"order": 3}, SPORT])) == approx([2000 - 40 - 500])


def test_the_tables_are_saved(result, tmp_path):
    result.save(tmp_path)
    for name, rows in (("populations", 2), ("population_deaths", 10), ("river_fisheries", 2)):
        assert len(pd.read_csv(tmp_path / f"{name}.csv")) == rows
