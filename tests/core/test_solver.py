"""Every package of quotas and goals has an answer, and that answer keeps the rules."""

import functools
import math

import numpy as np
import pytest

import fishsim
from fishsim.simulation.solver import complementarity
from fishsim.simulation.solver.simplicial import simplicial_zero
from fishsim.study.starter import starter_study
from tests.core.packages import answer, apart, broken_rules, random_package
from tests.core.small import (
    LN2,
    calibrated,
    caught,
    escaped,
    exactly,
    fishery,
    lengths,
    noted,
    run,
    season,
    stock,
    total,
)
from tests.support import ROOT


@functools.cache
def example(equation="exponential"):
    study = fishsim.read_study(ROOT / "data" / "willapa-coho")
    study.catch_equation = equation
    return fishsim.calibrate(study)


@pytest.fixture(scope="module")
def starter():
    return fishsim.calibrate(starter_study())


@pytest.mark.parametrize("equation", ["exponential", "proportional"])
@pytest.mark.parametrize("seed", range(12))
def test_a_random_package_keeps_every_rule(equation, seed):
    assert broken_rules(example(equation), seed) == []


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_simplicial_method_alone_finds_the_same_answer(seed, monkeypatch):
    tables = random_package(example(), seed)
    quickly = answer(example(), tables)
    monkeypatch.setattr(complementarity, "NEWTON_STEPS", 0)
    slowly = answer(example(), tables)
    assert slowly.error == 0
    assert apart(quickly, slowly) < 1e-6


def test_the_simplicial_method_finds_a_zero_that_plain_steps_spiral_away_from():
    zero, turn = np.array([0.3, -1.7]), np.array([[0.2, -5.0], [5.0, 0.2]])
    point = np.zeros(2)
    for mesh in 4.0 ** -np.arange(8):
        point, _ = simplicial_zero(
            lambda x: np.tanh(turn @ (x - zero)) + (x - zero) ** 3, point, mesh, 10_000
        )
    assert point == pytest.approx(zero, abs=1e-6)


def test_a_search_cut_short_still_answers_and_says_so(monkeypatch):
    monkeypatch.setattr(complementarity, "NEWTON_STEPS", 0)
    monkeypatch.setattr(complementarity, "MOST_TRIALS", 1)
    result = run(calibrated(), escapement_goal={"stock": "Wild", "fishery": "Troll", "number": 7})
    assert "nearest are given" in noted(result, "nearest outcome").message


def test_a_cut_only_goal_out_of_reach_closes_its_fisheries():
    goal = {"sector": "sport", "stock": "Willapa Chinook", "number": 5100, "max_effort": 1}
    (limit,) = run(example(), escapement_goal=goal).limits.itertuples()
    closed = run(example(), rule={"sector": "sport", "effort": 0})
    assert (limit.status, limit.effort_factor) == ("missed", 0)
    assert limit.outcome == exactly(total(closed, "escapement", stock="Willapa Chinook"))
    assert limit.outcome == pytest.approx(4937, abs=0.5)


def test_a_goal_that_cuts_effort_leaves_a_quota_unreached():
    goal = {"sector": "sport", "stock": "Willapa wild", "number": 5200}
    limits = run(example(), quota={"sector": "sport", "number": 13832}, escapement_goal=goal).limits
    assert limits["status"].tolist() == ["not reached", "met"]
    assert limits.loc[1, "effort_factor"] == pytest.approx(0.14, abs=0.005)


def test_a_goal_raises_effort_only_until_the_season_takes_the_quota(starter):
    goal, factors = {"sector": "commercial", "stock": "Hatchery"}, []
    for number in (6300, 6400, 7000):
        quota = {"sector": "commercial", "number": number}
        limits = run(starter, quota=quota, escapement_goal=goal).limits
        scaled = run(starter, quota=quota | {"mode": "scale"}).limits
        assert limits["status"].tolist() == ["met", "exceeded"]
        assert limits.loc[1, "effort_factor"] == exactly(scaled.loc[0, "effort_factor"])
        factors.append(limits.loc[1, "effort_factor"])
    assert 1 < factors[0] < factors[1] < factors[2] < 1.35


@pytest.mark.parametrize("years", [None, 1])
def test_a_cut_only_goal_that_is_met_anyway_leaves_a_quota_its_catch(starter, years):
    quota = {"fishery": "Coast sport", "number": 2000, "mode": "scale"}
    goal = {"sector": "sport", "stock": "Hatchery", "max_effort": 1}
    limits = run(starter, years=years, quota=quota, escapement_goal=goal).limits
    assert limits["status"].tolist() == ["met", "exceeded"]


@pytest.mark.parametrize("years", [None, 1])
def test_a_cut_only_goal_lowers_a_quotas_effort_just_as_far_as_it_must(years):
    goal = {"fishery": "Troll", "stock": "Wild", "number": 250, "max_effort": 1}
    quota = {"number": 875, "mode": "scale"}
    result = run(calibrated(), years=years, quota=quota, escapement_goal=goal)
    assert result.limits["effort_factor"].tolist() == exactly([2, 2])


def test_of_two_efforts_that_take_a_quota_it_takes_the_lower():
    # The steady catch is R exp(-F/2) (1 - exp(-F)), and F = ln 2 gives the base years' 500.
    calibration = calibrated(
        stocks=[stock(recruit_age=2)],
        fisheries=[fishery(release_mortality=0.5)],
        seasons=[season(min_length=24)],
        lengths=[lengths(12, 1, age=2), lengths(30, 1, age=3)],
    )
    result = run(calibration, rule={"effort": 8}, quota={"number": 500, "mode": "scale"})
    assert result.limits.loc[0, "effort_factor"] == exactly(1 / 8)


@pytest.mark.parametrize("years", [None, 1])
@pytest.mark.parametrize(
    ("equation", "effort"), [("proportional", 2), ("exponential", math.log(1e4) / LN2)]
)
def test_a_quota_out_of_reach_stops_where_the_fish_run_out(equation, effort, years):
    calibration = calibrated(catch_equation=equation)
    result = run(calibration, years=years, quota={"number": 5000, "mode": "scale"})
    assert result.limits.loc[0, "effort_factor"] == pytest.approx(effort, rel=2e-4)


def test_effort_far_above_the_base_is_pointed_out():
    result = run(
        calibrated(), escapement_goal={"stock": "Wild", "fishery": "Troll", "number": 31.25}
    )
    assert "× 5 " in noted(result, "effort").message


def test_a_later_closure_leaves_an_earlier_quota_its_raised_effort():
    calibration = calibrated(
        catch_equation="proportional",
        catch=[caught(100), caught(90, period=8)],
        escapement=[escaped(810)],
    )
    months = [("07-01", "07-31"), ("08-01", "08-31")]
    monthly = [{"from": a, "to": b, "number": 300, "mode": "scale"} for a, b in months]
    limits = run(calibration, quota=[*monthly, {"number": 440}]).limits
    assert limits["outcome"].tolist() == exactly([300, 140, 440])
    assert limits["effort_factor"][:2].tolist() == exactly([3, 2])


@pytest.mark.parametrize("equation", ["exponential", "proportional"])
@pytest.mark.slow
def test_a_long_run_of_years_reaches_the_steady_state(equation):
    tables = {
        "quota": [
            {"gear": "troll", "number": 25_000},
            {"fishery": "Westport sport", "number": 5000, "mode": "scale"},
        ],
        "escapement_goal": {"stock": "Willapa Chinook", "fishery": "Willapa Bay gill net"},
    }
    study = fishsim.read_study(ROOT / "data" / "willapa-coho")
    study.catch_equation, study.stocks = equation, study.stocks.assign(ricker_b=np.nan)
    calibration = fishsim.calibrate(study)
    assert apart(answer(calibration, tables), answer(calibration, tables | {"years": 25})) < 1e-6
