import json

import numpy as np
import pytest

from fishsim import InputError
from fishsim.recruitment import Outlook, fit_ricker, project_ricker
from tests.recruitment.made_up import FERN, broods, fern
from tests.support import command

FIT = fit_ricker(FERN)


def ricker(spawners):
    return spawners * np.exp(1.5 - 2e-4 * spawners)


def test_by_default_a_stock_is_fished_at_umsy_and_settles_at_smsy():
    projection = project_ricker(FIT)
    row = projection.summary.iloc[0]
    assert projection.policy == "rate" and round(row["target"], 3) == 0.595
    assert [round(row["final_escapement"]), round(row["threshold"])] == [2977, 776]
    assert "all return at 4" in str(projection.notes[0])


def test_a_beverton_holt_stock_settles_where_its_curve_says():
    fit = fit_ricker(broods(sigma=0, curve="beverton-holt"), curve="beverton-holt")
    last = project_ricker(fit, policy="rate", target=0.5, years=200).summary["final_escapement"][0]
    assert last == pytest.approx((np.exp(1.5) * 0.5 - 1) / 2e-4, rel=1e-3)


def test_broods_return_over_their_ages():
    years = project_ricker(FIT, policy="rate", target=0, start=1000, ages={2: 0.25, 3: 0.75}).years
    first = ricker(1000)
    later = [0.25 * ricker(first) + 0.75 * first, ricker(first)]
    assert list(years["run"][:4]) == pytest.approx([first, first, *later], rel=1e-6)


def test_recruits_that_the_table_gives_come_back_as_given():
    runs = project_ricker(fit_ricker(FERN, lag=2)).years["run"]
    assert list(runs[:2]) == pytest.approx([4692.24, 11934.598])


def test_the_rate_steps_with_the_run():
    line = "--step 7000=60% --step 3000=0.2 --start 300 --ages 1 --years 8 --json"
    years = json.loads(command("ricker", "project", FERN, *line.split()).stdout)["years"]
    spawners, rates = 300, set()
    for year in years:
        run = ricker(spawners)
        rate = 0.6 if run >= 7000 else 0.2 if run >= 3000 else 0
        spawners, rates = run * (1 - rate), rates | {rate}
        assert year["escapement"] == pytest.approx(spawners, rel=1e-6)
    assert rates == {0, 0.2, 0.6}
    named = project_ricker(FIT, steps={"sgen": 0.1, "smsy": 0.5}, start=100, ages=1).years
    assert list((named["catch"] / named["run"])[:3]) == pytest.approx([0, 0.1, 0.5])


@pytest.mark.parametrize("start", [100, 500, 1000, 1500, 4000])
def test_a_rule_may_slope_and_cap_a_spawner_goal(start):
    run = ricker(start)
    rate = (
        min(0.7, 1 - 2000 / run) if run >= 4000 else np.interp(run, [0, 1000, 4000], [0, 0.1, 0.5])
    )
    steps = [
        {"above": 1000, "rate": 0.1, "sloped": True},
        {"above": 4000, "escapement": 2000, "rate": 0.7, "sloped": True},
    ]
    years = project_ricker(FIT, steps=steps, start=start, ages=1).years
    assert years["catch"][0] == pytest.approx(rate * run, rel=1e-6)
    line = "--step 1000=10%,sloped --step 4000=escapement:2,000,0.7,sloped --ages 1 --json"
    told = json.loads(command("ricker", "project", FERN, *line.split(), "--start", start).stdout)
    assert told["years"][0]["catch"] == pytest.approx(rate * run, rel=1e-6)


def test_a_line_of_pink_salmon_returns_at_two():
    years = project_ricker(fit_ricker(fern().eval("year = 2 * year - 2001"))).years
    assert years["run"][1] == pytest.approx(11934.598)


def test_counts_in_thousands_are_not_taken_for_a_collapse():
    table = fern().assign(spawners=fern()["spawners"] / 3001, recruits=fern()["recruits"] / 3001)
    projection = project_ricker(fit_ricker(table))
    assert projection.summary["collapse_year"].isna().all() and "thousands" in repr(projection)


def spread(fit, year, **options):
    """The standard deviation of log spawners in a year, from their 90% range."""
    options = {"policy": "rate", "target": 0, "replicates": 8000, "years": year} | options
    last = project_ricker(fit, **options).years.iloc[-1]
    return np.log(last["escapement_high"] / last["escapement_low"]) / (2 * 1.645), last


def test_uncertain_parameters_spread_the_run_as_the_regression_says():
    table, options = broods(), {"start": 1000, "sigma": 0.0}
    fit, spawners = fit_ricker(table), table["spawners"]
    assert spread(fit, 1, **options)[0] == 0
    leverage = 1 / 40 + (1000 - spawners.mean()) ** 2 / (39 * spawners.var())
    error = fit.stocks["sigma"][0] * np.sqrt(leverage)
    found = spread(fit, 1, parameter_uncertainty=True, **options)[0]
    assert found == pytest.approx(error * 1.686 / 1.645, rel=0.02)  # Student's t, on 38


def test_luck_carries_on_from_the_last_brood():
    table = broods(phi=0.8, sigma=0.3)
    table.loc[39, "recruits"] = np.nan
    fit = fit_ricker(table, autocorrelation=True)
    row, residual = fit.stocks.iloc[0], fit.broods["residual"][38]
    width, first = spread(fit, 1, ages=1)
    spawners = table["spawners"][39]
    expected = spawners * np.exp(row["ln_alpha"] - row["beta"] * spawners + row["phi"] * residual)
    assert [first["run"], width] == pytest.approx([expected, row["sigma"]], rel=0.03)
    unconditional = row["sigma"] / np.sqrt(1 - row["phi"] ** 2)
    assert spread(fit, 1, ages=1, start=3000)[0] == pytest.approx(unconditional, rel=0.03)


def test_the_corrected_msy_is_the_mean_catch_at_the_corrected_smsy():
    fit = fit_ricker(broods(sigma=0.3))
    options = {"policy": "escapement", "target": "msy-corrected", "start": "msy-corrected"}
    catch = project_ricker(fit, replicates=2000, **options).summary["mean_catch"][0]
    assert catch == pytest.approx(fit.stocks["msy_corrected"][0], rel=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scenarios": Outlook(mortality_change=0.25)}, "no natural mortality"),
        ({"steps": {5000: 30}}, "not 30"),
        ({"steps": {5000: 0.3, 2000: 0.1}}, "rising order"),
        ({"steps": {5000: 0.3}, "policy": "catch"}, "no other policy"),
        ({"ages": {3: 0.5, 4: 0.2}}, "add up to 0.7"),
        ({"ages": 0}, "at least 1"),
        ({"parameter_uncertainty": True, "replicates": 0}, "at least 1 replicate"),
    ],
)
def test_bad_input_is_explained(options, words):
    with pytest.raises(InputError, match=words):
        project_ricker(FIT, **options)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--threshold 20%", "is a percentage"),
        ("--target 40%", "add --policy rate"),
        ("--step 5000", "like 5000=0.3"),
        ("--catch-change 15", "a rise of 1,500%"),
        ("--scenario all", "harm 0.5"),
    ],
)
def test_what_the_command_says(line, words):
    assert words in command("ricker", "project", FERN, *line.split()).output
