"""The management rate, whose year runs on past the model year."""

import numpy as np
import pytest

import fishsim
from fishsim.simulation.controls import Factors
from tests.core.generated import random_scenario, random_study
from tests.core.small import calibrated, caught, escaped, exactly, fishery, run, stock, total

WINTER = {"fishery": "Troll", "from": "02-01", "to": "02-28"}


@pytest.fixture(scope="module")
def winters():
    """1,000 recruit at age 2, and half mature. Troll takes 10% of age 3 in February, and Sport 20%
    of both ages in July. The accounts run from May, and count no spawner under age 3."""
    return calibrated(
        catch_equation="proportional",
        accounting_year_start="05-01",
        youngest_spawner_age=3,
        stocks=[stock(recruit_age=2)],
        fisheries=[fishery(), fishery("Sport")],
        catch=[
            caught(200, age=2, fishery="Sport"),
            caught(40, period=2),
            caught(72, fishery="Sport"),
        ],
        escapement=[escaped(400, age=2), escaped(288)],
    )


def rate(first_winter=40, second_winter=40, summer=1):
    """With no natural deaths, every death is one adult."""
    old = 400 - first_winter
    deaths = 0.2 * summer * (1000 + old) + second_winter * (1 - 0.2 * summer) / 0.8
    return exactly(deaths / (deaths + old * (1 - 0.2 * summer)))


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({}, rate()),
        ({"years": 1}, rate()),
        ({"years": 1, "rule": WINTER | {"effort": 0}}, rate(0, 40)),
        ({"rule": WINTER | {"effort": 0, "next_year": True}}, rate(40, 0)),
        ({"years": 1, "rule": {"fishery": "Troll", "effort": 0}}, rate(0, 0)),
        ({"rule": WINTER | {"effort": 0}}, rate(0, 0)),  # in a steady state, every winter
        ({"years": 1, "rule": {"fishery": "Sport", "effort": 2}}, rate(summer=2)),
        (
            {"quota": {"fishery": "Troll", "number": 70, "mode": "scale", "next_year": True}},
            rate(40, 70),
        ),
        ({"years": 1, "quota": {"fishery": "Troll", "number": 10}}, rate(10, 10)),
        ({"years": 1, "quota": {"fishery": "Troll", "number": 60, "mode": "scale"}}, rate(60, 60)),
    ],
)
def test_only_the_second_winter_counts_in_the_rate(winters, tables, expected):
    result = run(winters, **tables)
    assert total(result, "management_rate") == expected
    assert total(result, "rate", "exploitation") == expected


def test_the_other_tables_cover_the_model_year_alone(winters):
    quota = {"fishery": "Troll", "number": 70, "mode": "scale", "next_year": True}
    result = run(winters, quota=quota)
    assert (total(result, "catch"), len(result.limits)) == (exactly(312), 0)
    assert total(result, "deaths", "exploitation", fishery="Troll") == exactly(70)


def test_an_exploitation_goal_reaches_into_the_second_winter(winters):
    goal = {"stock": "Wild", "fishery": "Troll", "rate": 0.5, "adult_equivalents": True}
    result = run(winters, exploitation_goal=goal | {"next_year": True})
    assert total(result, "deaths", "exploitation", fishery="Troll") == exactly(16)
    assert total(result, "catch", "fisheries", fishery="Troll") == exactly(40)
    assert total(run(winters, years=1, exploitation_goal=goal), "management_rate") == exactly(0.5)


def test_an_earlier_year_counts_the_next_years_real_winter(winters):
    result = run(winters, years=3, rule=WINTER | {"effort": 2, "years": 2})
    troll = result.exploitation.query("scenario == 'test' and fishery == 'Troll'")
    assert troll["deaths"].tolist() == exactly([80, 40, 40])


def test_an_age_may_start_the_second_winter_from_its_forecast_again(winters):
    forecast = {"stock": "Wild", "age": 3, "number": 900, "repeat_next_year": True}
    result = run(winters, abundance=forecast)
    assert total(result, "deaths", "exploitation", fishery="Troll") == exactly(90)


@pytest.mark.parametrize("seed", range(4))
def test_with_no_settings_it_is_the_adult_equivalent_rate(seed):
    calibration = fishsim.calibrate(random_study(seed))
    result = calibration.run(random_scenario(calibration, seed))
    parts = result.exploitation.groupby(["scenario", "year", "stock"], sort=False, dropna=False)
    np.testing.assert_allclose(
        parts["rate"].sum(), result.stocks["adult_equivalent_rate"], atol=1e-9
    )


@pytest.mark.parametrize("years", [None, 2])
def test_a_replicates_factors_act_as_rules_would(years):
    calibration = fishsim.calibrate(random_study(3))
    factors = Factors.none(calibration.fitted.model, years)
    factors.effort[:], factors.release_mortality[:] = 1.3, 4
    factors.recruitment[:], factors.natural_mortality[:] = 0.7, 1.1
    written = fishsim.Scenario(
        years=years,
        rule={"effort": 1.3, "release_mortality_scale": 4},
        natural_mortality={"scale": 1.1},
        recruitment={"scale": 0.7} | ({"years": 2} if years else {}),
        abundance=[{"scale": 0.7}] * bool(years),
    )
    simulator = calibration.simulator
    varied = simulator.run_fast(fishsim.Scenario(years=years), factors)[-1]
    for column, values in simulator.run(written)[-1].stocks.items():
        np.testing.assert_allclose(varied.stocks[column], values, rtol=1e-9)


@pytest.mark.parametrize("name", ["study", "study.xlsx"])
def test_the_settings_survive_being_written(winters, tmp_path, name):
    fishsim.write_study(winters.study, tmp_path / name)
    again = fishsim.read_study(tmp_path / name)
    settings = again.catch_equation, again.accounting_year_start, again.youngest_spawner_age
    assert settings == ("proportional", "05-01", 3)
