"""Runs fished together, as one array, give what SimPy gives for each of them alone."""

import numpy as np
import pytest

import fishsim
from fishsim.analysis import sweep, uncertainty
from fishsim.analysis.batches.measures import Ruler
from fishsim.calendar import format_date
from fishsim.model import arrays
from fishsim.regulations.scenario import roster_of
from fishsim.results.stated import make_objectives
from fishsim.simulation import simulator
from fishsim.simulation.controls import Factors
from fishsim.simulation.solver import scaling
from tests.core.small import calibrated, caught, escaped, exactly, fishery
from tests.core.test_plain_model import case

RUNS = 5


def package(calibration, rules, random, years):
    """One shape of scenario, with new amounts each time. Some quotas are out of reach."""
    calendar, stock = calibration.study.calendar, calibration.stocks["stock"].iat[0]
    catch = calibration.run().fishing.groupby(["fishery", "period"])["catch"].sum().nlargest(5)
    quotas = [
        {
            "fishery": name,
            "from": format_date(calendar.date(int(calendar.edges[period - 1]))),
            "to": format_date(calendar.date(int(calendar.edges[period]) - 1)),
            "number": number * random.choice([0, 0.5, 2, 6, 300]),
            "mode": "scale",
            "counts": ["landed", "deaths", "encounters"][place % 3],
        }
        for place, ((name, period), number) in enumerate(catch.items())
    ]
    half = {"name": "Upper", "stock": stock, "share": 0.5, "river": "Creek"}
    return fishsim.Scenario(
        years=years,
        rule=[*rules, {"effort": random.uniform(0.2, 3)}],
        quota=quotas if years else [],
        abundance=[{"scale": random.uniform(0.2, 2)}] * bool(years),
        recruitment={"scale": random.uniform(0.5, 2)},
        natural_mortality={"scale": random.uniform(0.5, 2)},
        population=[half, half | {"name": "Lower", "spawning_share": 0.7}],
        local_fishery={"fishery": catch.index[0][0], "population": "Lower"},
        river_fishery=[
            {"name": "Weir", "river": "Creek", "catch": random.uniform(0, 500)},
            {"name": "Rod", "population": "Upper", "rate": random.random(), "order": 2},
        ],
        ceiling=[
            {"population": "Upper", "rate": 0.5, "terminal": False, "spawners_below": 300},
            {"stock": stock, "rate": 0.2, "steps": [{"above": 500, "escapement": 300}]},
        ],
        share=[
            {"stock": stock, "fishery": catch.index[0][0], "of": of, "at_least": 0.1}
            for of in ("catch", "value", "deaths")
        ],
    )


def ruler_for(calibration, scenario):
    rivers = roster_of([scenario])
    objectives = make_objectives(calibration.simulator, scenario.judged_by, rivers)
    return Ruler(calibration.simulator.model, rivers, objectives)


def together(ruler):
    """Measures a block, and refuses to measure one run by itself."""

    def measure(years):
        rows = ruler.rows_of(years)
        assert rows.shape[0] == RUNS and rows.ndim == 3
        return rows

    return measure


@pytest.fixture(params=[1, 10**9], ids=["scipy", "numpy"])
def products(request, monkeypatch):
    monkeypatch.setattr(arrays, "WORTH_SCIPY", request.param)


@pytest.mark.parametrize("memory", [True, False])
@pytest.mark.parametrize("seed", [1, 2, 4, 7, 10, 11])
def test_scenarios_of_one_shape(seed, memory, products):
    calibration, rules = case(seed, memory)
    random, years = np.random.default_rng(seed), [None, 1, 4][seed % 3 if seed < 11 else 0]
    scenarios = [package(calibration, rules, random, years) for _ in range(RUNS)]
    ruler = ruler_for(calibration, scenarios[0])
    found = calibration.simulator.run_many(scenarios, together(ruler))
    alone = [ruler.rows_of(calibration.simulator.run(each)) for each in scenarios]
    np.testing.assert_allclose(found, alone, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("memory", [True, False])
@pytest.mark.parametrize("seed", [1, 2, 7, 10])
def test_one_scenario_under_many_factors(seed, memory, products):
    calibration, rules = case(seed, memory)
    random, model = np.random.default_rng(seed), calibration.simulator.model
    scenario = package(calibration, rules, random, years=2)
    usual = Factors.none(model, 2)
    drawn = (usual.effort, usual.release_mortality, usual.recruitment, usual.natural_mortality)
    luck = random.lognormal(0, 0.4, RUNS)
    factors = Factors(*(random.lognormal(0, 0.4, (RUNS, *a.shape)) for a in drawn), lambda *_: luck)
    ruler = ruler_for(calibration, scenario)
    found = calibration.simulator.run_many([scenario], together(ruler), factors)
    alone = [
        ruler.rows_of(calibration.simulator.run_fast(scenario, factors.of_run(run)))
        for run in range(RUNS)
    ]
    np.testing.assert_allclose(found, alone, rtol=1e-7, atol=1e-7)


def test_the_size_of_a_block_changes_no_replicate(monkeypatch):
    calibration, rules = case(10, False)
    scenario = package(calibration, rules, np.random.default_rng(0), years=1)
    expected = uncertainty(calibration, scenario, replicates=40).intervals.select_dtypes("float")
    monkeypatch.setattr(simulator, "MOST_RUNS_IN_A_BLOCK", 1)
    found = uncertainty(calibration, scenario, replicates=40).intervals.select_dtypes("float")
    amounts = ["estimate", "mean", "low", "median", "high", "change_median"]
    np.testing.assert_allclose(found[amounts], expected[amounts], rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("steps", [scaling.MOST_STEPS, 1], ids=["quick", "general solver"])
def test_two_quotas_share_the_fish_of_one_period(steps, monkeypatch):
    """Together they take 1000 (1 - exp(-Z)), each in proportion to its own F."""
    monkeypatch.setattr(scaling, "MOST_STEPS", steps)
    calibration = calibrated(
        fisheries=[fishery(), fishery("Net")],
        catch=[caught(250), caught(250, fishery="Net")],
        escapement=[escaped(500)],
    )
    quotas = [{"fishery": "Troll", "number": [100, 300, 599]}, {"fishery": "Net", "number": 400}]
    found = sweep(calibration, {"quota": [each | {"mode": "scale"} for each in quotas]})
    assert found.fisheries["catch"].tolist() == exactly([100, 400, 300, 400, 599, 400])
    factors = calibration.run(found.scenario(3)).limits["effort_factor"]
    assert factors.tolist() == exactly(np.log(1000) / np.log(2) * 2 * np.array([599, 400]) / 999)


def test_a_lever_finds_its_table_whatever_the_plan_is_called():
    """The tables of a plan and of the rules that it extends can have the same label."""
    parent = fishsim.Scenario("Same", rule={"effort": 0.5})
    plan = {"name": "Same", "extends": parent, "rule": [{"effort": 1.5}, {"effort": [0, 1, 2]}]}
    runs = sweep(calibrated(catch_equation="proportional"), plan).runs
    assert runs["catch"].tolist() == exactly([0, 375, 750])
