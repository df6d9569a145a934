"""Runs of one year after another, and how they join the spawner-recruit papers."""

import math

import numpy as np
import pytest

from fishsim.recruitment import hilborn, lloyd
from tests.core.small import calibrated, caught, escaped, exactly, refusal, run, stock, total


@pytest.fixture(scope="module")
def two_ages():
    """2,000 recruits of age 2. Half are caught at each age, and 500 escape at age 3."""
    return calibrated(stocks=[stock(recruit_age=2)], catch=[caught(1000, age=2), caught(500)])


def path(result, column, **where):
    rows = result.stocks.query("scenario == 'test'")
    return (rows[rows["stock"] == where["stock"]] if where else rows)[column].tolist()


def test_a_change_works_through_the_ages_from_the_calibrated_steady_state(two_ages):
    result = run(two_ages, years=3, rule={"effort": 0})
    assert path(result, "escapement") == exactly([1000, 2000, 2000])
    assert path(result, "year") == [1, 2, 3]
    assert result.stocks["year"].isna().tolist() == [True, False, False, False]
    assert path(result, "carried_in")[1:] == exactly(path(result, "carried_out")[:-1])


def test_rules_and_quotas_may_name_their_years(two_ages):
    result = run(
        two_ages, years=4, rule={"effort": 0, "years": 2}, quota={"number": 300, "years": "4-4"}
    )
    assert path(result, "catch") == exactly([1500, 0, 2000, 300])


@pytest.mark.parametrize(
    ("forecast", "catch"),
    [
        ({"scale": 0.7}, 1050),
        ({"age": 3, "scale": 2}, 2000),
        ({"age": 3, "number": 100}, 1050),
        ({"age": [3, 2], "number": [100, 40]}, 70),
    ],
)
def test_a_forecast_makes_a_single_season(two_ages, forecast, catch):
    assert path(run(two_ages, abundance={"stock": "Wild"} | forecast), "catch") == exactly([catch])


def test_a_forecast_is_for_the_first_year_only(two_ages):
    assert path(run(two_ages, years=3, abundance={"scale": 0.5}), "escapement") == exactly(
        [250, 250, 500]
    )


def test_a_forecast_for_an_age_that_the_stock_lacks_is_refused(two_ages):
    assert "no fish of age 5. Choose from: 2, 3" in refusal(
        run, two_ages, abundance={"age": 5, "scale": 2}
    )


def test_recruitment_scales_in_the_steady_state_or_by_year(two_ages):
    assert path(run(two_ages, recruitment={"scale": 0.5}), "escapement") == exactly([250])
    assert path(
        run(two_ages, years=3, recruitment={"scale": 0.5, "years": [2, 3]}), "recruits"
    ) == exactly([2000, 1000, 1000])


def test_natural_mortality_scales_as_an_instantaneous_rate():
    result = run(calibrated(mortality=[{"annual_rate": 0.3}]), natural_mortality={"scale": 2})
    assert total(result, "escapement") == exactly(500 * 0.7 ** (11 / 12))


def test_spawners_give_recruits_recruit_age_years_later():
    calibration = calibrated(
        stocks=[stock(ricker_a=1.5, ricker_b=2000)], mortality=[{"annual_rate": 0.3}]
    )
    recruits = calibration.stocks.loc[0, "recruits"]
    result = run(calibration, years=5, rule={"effort": 0, "years": 2})
    unfished = 0.7 ** (11 / 12)
    expected = [s * math.exp(1.5 * (1 - s / 2000)) / unfished for s in (500, recruits * unfished)]
    assert path(result, "recruits") == exactly([recruits] * 3 + expected)
    drift = f"the curve gives Wild {expected[0] / recruits:.0%}"
    steady, by_year = result.notes["message"]
    assert "steady state holds recruits constant" in steady
    assert drift in by_year
    assert path(run(calibration, rule={"effort": 0}), "recruits") == exactly([recruits])


def test_two_ricker_stocks_in_one_fishery_settle_at_hilborns_equilibrium():
    a, most, rate = np.array([1.5, 2.5]), np.array([600_000, 800_000]), 0.7092
    names = ("Old", "New")
    calibration = calibrated(
        stocks=[
            stock(n, recruit_age=1, ricker_a=x, ricker_b=b)
            for n, x, b in zip(names, a, most, strict=True)
        ],
        catch=[caught(1e5, stock=name, age=1) for name in names],
        escapement=[escaped(1e5, stock=name, age=1) for name in names],
    )
    last = run(calibration, years=80, rule={"effort": -math.log2(1 - rate)}).stocks.tail(2)
    assert last["escapement"].tolist() == exactly(
        hilborn.equilibrium_spawners(a, most, rate).tolist()
    )
    assert last["escapement"].iloc[0] == pytest.approx(105_913, rel=1e-3)
    assert last["catch"].sum() == pytest.approx(1_245_500, rel=1e-3)


def test_a_quota_on_a_declining_stock_approaches_lloyds_constant_catch():
    share, change = 0.3, -0.4
    expected = lloyd.constant_catch(share, change).stock_catch_change
    gaps = []
    for rate in (0.4, 0.04, 0.004):
        # Wild is harvested at `rate`, and the others at half of it: Lloyd takes all to be alike.
        calibration = calibrated(
            stocks=[stock(), stock("Other")],
            catch=[caught(1000 * share), caught(1000 * (1 - share), stock="Other")],
            escapement=[
                escaped(1000 * share * (1 / rate - 1)),
                escaped(1000 * (1 - share) * (2 / rate - 1), stock="Other"),
            ],
        )
        result = run(
            calibration,
            recruitment={"stock": "Wild", "scale": 1 + change},
            quota={"number": 1000, "mode": "scale"},
        )
        gaps.append(abs(total(result, "catch", stock="Wild") / (1000 * share) - 1 - expected))
    assert gaps[0] > 5 * gaps[1] > 25 * gaps[2]
    assert gaps[2] < 1e-4
