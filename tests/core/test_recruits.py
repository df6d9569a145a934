"""The recruits of a run's later years: as forecast, and the warning when they jump."""

import math

import numpy as np
import pytest

from fishsim import Scenario
from fishsim.analysis import impacts
from fishsim.analysis.sweeps.concern import _with_run_changed
from fishsim.simulation.controls import Factors
from tests.core.small import calibrated, caught, exactly, noted, run, stock

AS_FORECAST = {"as_forecast": True}


@pytest.fixture(scope="module")
def two_ages():
    """2,000 recruits of age 2. Half are caught at each age, and 500 escape at age 3."""
    return calibrated(stocks=[stock(recruit_age=2)], catch=[caught(1000, age=2), caught(500)])


def young(number):
    return {"stock": "Wild", "age": 2, "number": number}


def recruits(result):
    return result.stocks.query("scenario == 'test'")["recruits"].tolist()


def said(result, code):
    return result.notes.query("scenario == 'test' and code == @code")["message"].tolist()


@pytest.mark.parametrize(
    ("forecast", "tables", "expected"),
    [
        (young(600), [AS_FORECAST], [600, 600, 600]),
        ({"scale": 0.5}, [AS_FORECAST], [1000, 1000, 1000]),
        ({"stock": "Wild", "escapement": 100}, [AS_FORECAST], [400, 400, 400]),
        (young(600), [AS_FORECAST | {"scale": 0.5}], [600, 300, 300]),
        ({"scale": 2}, [AS_FORECAST, {"scale": 0.25}], [1000, 1000, 1000]),
        ({"scale": 2}, [AS_FORECAST, {"scale": 0, "years": 1}], [0, 4000, 4000]),
        (young(600), [AS_FORECAST | {"years": 3}], [600, 2000, 600]),
        (young(600), [AS_FORECAST, {"as_forecast": False}], [600, 2000, 2000]),
        (young(600), [AS_FORECAST, {"as_forecast": False, "years": 3}], [600, 600, 2000]),
    ],
)
def test_later_years_recruit_as_the_forecast_did(two_ages, forecast, tables, expected):
    scenario = Scenario("test", years=3, abundance=forecast, recruitment=tables)
    assert recruits(two_ages.run(scenario)) == exactly(expected)
    fast = two_ages.simulator.run_fast(scenario)
    assert [year.stocks["recruits"][0] for year in fast] == exactly(expected)


def test_each_run_of_a_batch_has_its_own_forecast(two_ages):
    batch = [Scenario(years=3, abundance={"scale": x}, recruitment=AS_FORECAST) for x in (0.5, 3)]
    found = two_ages.simulator.run_many(batch, lambda years: [*years][-1].ledger.stock_escapement)
    assert np.ravel(found).tolist() == exactly([250, 1500])


@pytest.mark.parametrize("forecast", [young(400), {"stock": "Wild", "escapement": 100}])
def test_a_replicates_first_year_of_luck_is_not_repeated(two_ages, forecast):
    factors = Factors.none(two_ages.fitted.model, 3)
    factors.recruitment[:, 0] = [0.5, 1, 3]
    scenario = Scenario(years=3, abundance=forecast, recruitment=AS_FORECAST)
    years = two_ages.simulator.run_fast(scenario, factors)
    assert [year.stocks["recruits"][0] for year in years] == exactly([200, 400, 1200])


def test_a_ricker_curve_takes_over_from_the_forecast():
    curved = calibrated(stocks=[stock(ricker_a=1.5, ricker_b=2000)])
    result = run(curved, years=4, abundance={"scale": 0.4}, recruitment=AS_FORECAST)
    assert recruits(result) == exactly([400, 400, 400, 200 * math.exp(1.5 * (1 - 200 / 2000))])


def test_a_stock_of_concern_is_changed_once_in_every_year(two_ages):
    base = Scenario(years=3, abundance=young(600), recruitment=AS_FORECAST | {"years": 2})
    changed = _with_run_changed(two_ages.simulator, base, "Wild", -0.5)
    assert recruits(run(two_ages, extends=changed)) == exactly([300, 300, 1000])


def test_only_a_run_of_several_years_says_what_it_assumes(two_ages):
    tables = {"abundance": young(600), "recruitment": AS_FORECAST}
    assert "Wild" in noted(run(two_ages, years=2, **tables), "recruits as forecast").message
    assert not said(run(two_ages, **tables), "recruits-as-forecast")


def test_a_forecast_with_no_young_fish_is_not_repeated_in_silence(two_ages):
    assert said(run(two_ages, years=3, abundance=young(0), recruitment=AS_FORECAST), "few-recruits")
    assert not said(
        run(two_ages, years=3, abundance=young(600), recruitment=AS_FORECAST), "few-recruits"
    )


@pytest.mark.parametrize(
    ("number", "tables", "words"),
    [
        (200, [], "Wild (200 to 2,000 in year 2)"),
        (20_000, [], "as_forecast = true"),
        (0, [], "Wild (0 to 2,000 in year 2)"),
        (100, [{"scale": 0.9, "years": 2}], "Wild (100 to 1,800 in year 2)"),
        (100, [AS_FORECAST | {"years": 2}], "Wild (100 to 2,000 in year 3)"),
        (2000, [AS_FORECAST | {"scale": 0.05}], "give the table its `years`"),
        (201, [], None),
        (100, [AS_FORECAST], None),
        (100, [AS_FORECAST, {"as_forecast": False, "years": 2}], None),
        (2000, [{"scale": 0.05, "years": 2}], None),
        (2000, [{"scale": 0, "years": 2}], None),
        (0.5, [{"scale": 0.004}], None),
    ],
)
def test_recruits_that_jump_unasked_are_warned_of(two_ages, number, tables, words):
    result = run(two_ages, years=3, abundance=young(number), recruitment=tables)
    found = said(result, "recruits-jump")
    assert [words in message for message in found] == ([True] if words else [])


def test_impacts_over_years_warn_of_a_jump_too(two_ages):
    table = impacts(two_ages, Scenario(years=3, abundance=young(100)), workers=1)
    assert "100 to 2,000 in year 2" in " ".join(map(str, table.notes))


def test_a_jump_on_a_ricker_curve_points_to_the_curve():
    """500 spawners give 500 exp(3 (1 - 500 / 100,000)), or 9,893, recruits in place of 1,000."""
    curved = calibrated(stocks=[stock(ricker_a=3, ricker_b=1e5)])
    assert not said(run(curved, years=4), "recruits-jump")
    (message,) = said(run(curved, years=4, rule={"effort": 0}), "recruits-jump")
    assert "ricker_a" in message
