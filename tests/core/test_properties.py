"""What must always hold, over seeded random studies and scenarios."""

import functools

import numpy as np
import pandas as pd
import pytest

import fishsim
from fishsim.model import meetings
from tests.core.generated import random_scenario, random_study, random_tables

SEEDS = range(24)
FATES = ["catch", "induced_deaths", "natural_deaths", "escapement", "carried_out"]


@functools.cache
def calibrated(seed):
    return fishsim.calibrate(random_study(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_baseline_returns_every_record(seed):
    calibration = calibrated(seed)
    result, study = calibration.run(), calibration.study
    keys = ["stock", "age", "period", "fishery"]
    catch = result.fishing.query("catch > 0").groupby(keys)["catch"].sum()
    recorded = study.catch.groupby(keys)["number"].sum()
    assert catch.to_dict() == pytest.approx(recorded.to_dict(), rel=1e-6)
    unrecorded = sum(n.fish for n in calibration.assumptions if n.topic == "unrecorded escapement")
    assert result.escapement["escapement"].sum() == pytest.approx(
        study.escapement["number"].sum() + unrecorded, rel=1e-6
    )
    np.testing.assert_allclose(
        calibration.replay["modelled"], calibration.replay["recorded"], rtol=1e-6
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_fish_balance_nothing_is_negative_and_no_quota_is_overrun(seed):
    calibration = calibrated(seed)
    extreme = fishsim.Scenario("extreme", rule={"effort": 10.0 ** (seed % 10)})
    result = calibration.run(random_scenario(calibration, seed), extreme)
    stocks = result.stocks
    np.testing.assert_allclose(
        stocks[FATES].sum(axis=1), stocks["carried_in"] + stocks["recruits"], rtol=1e-8
    )
    steady = stocks[stocks["year"].isna()]
    np.testing.assert_allclose(steady["carried_in"], steady["carried_out"], rtol=1e-6, atol=1e-9)
    for table in (
        stocks.drop(columns="escapement_goal"),
        result.fishing,
        result.escapement,
        result.cohorts,
        result.fisheries,
    ):
        assert (table.select_dtypes("float") >= 0).all(axis=None)
    for column in ("catch", "value"):
        for table in (result.fishing, result.fisheries, result.composition):
            assert table[column].sum() == pytest.approx(stocks[column].sum())
    quotas = result.limits.query("kind == 'quota'")
    assert (quotas["outcome"] <= quotas["number"] * (1 + 1e-6)).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_batch_path_equals_the_simpy_run(seed):
    calibration = calibrated(seed)
    scenario, simulator = random_scenario(calibration, 1000 + seed), calibration.simulator
    for driven, fast in zip(simulator.run(scenario), simulator.run_fast(scenario), strict=True):
        for table in ("stocks", "fisheries"):
            for column, values in getattr(driven, table).items():
                np.testing.assert_allclose(
                    getattr(fast, table)[column], values, rtol=1e-9, atol=1e-10
                )


@pytest.mark.parametrize("seed", range(6))
def test_the_size_of_a_block_changes_nothing(seed, monkeypatch):
    scenario = random_scenario(calibrated(seed), seed)
    expected = calibrated(seed).run(scenario).fishing
    monkeypatch.setattr(meetings, "CELLS_IN_A_BLOCK", 1 + 20 * (seed % 3))
    pd.testing.assert_frame_equal(
        fishsim.calibrate(random_study(seed)).run(scenario).fishing, expected, rtol=1e-6
    )


@pytest.mark.parametrize("seed", range(10))
def test_row_order_names_and_units_change_nothing(seed):
    tables = random_tables(seed)
    for name, table in tables.items():
        if isinstance(table, pd.DataFrame):
            tables[name] = table = table.sample(frac=1, random_state=seed)
            for column in {"stock", "fishery", "area", "substock"} & set(table):
                table[column] = table[column].str[::-1]
    pound = 0.45359237
    tables.update(length_unit="mm", weight_unit="kg")
    tables["stocks"][["initial_length", "max_length", "initial_sd", "final_sd"]] *= 25.4
    tables["stocks"]["weight_a"] *= pound / 25.4**3
    tables["seasons"]["min_length"] *= 25.4
    tables["prices"]["min_weight"] *= pound

    scenario = fishsim.Scenario("x", rule=[{"gear": "troll", "min_length": "27 in", "effort": 1.4}])
    changed = fishsim.calibrate(fishsim.Study(**tables)).run(scenario).stocks
    changed = changed.assign(stock=changed["stock"].str[::-1], weight=changed["weight"] / pound)
    changed = changed.sort_values(["scenario", "stock"], ignore_index=True)
    pd.testing.assert_frame_equal(changed, calibrated(seed).run(scenario).stocks, rtol=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_a_loaded_calibration_gives_the_same_numbers(seed, tmp_path):
    calibration = calibrated(seed)
    calibration.save(tmp_path / "saved.fishsim")
    loaded, scenario = fishsim.load(tmp_path / "saved.fishsim"), random_scenario(calibration, seed)
    assert loaded.assumptions == calibration.assumptions
    for table in ("stocks", "fishing", "escapement", "cohorts"):
        pd.testing.assert_frame_equal(
            getattr(loaded.run(scenario), table),
            getattr(calibration.run(scenario), table),
            check_exact=True,
        )


@pytest.mark.parametrize("seed", range(10))
def test_a_scenario_survives_being_written_as_a_rule_file(seed, tmp_path):
    scenario = random_scenario(calibrated(seed), seed)
    scenario.save(tmp_path / "rules.toml")
    again = fishsim.read_rules(tmp_path / "rules.toml")
    assert [clause.given for clause in again.clauses] == [
        clause.given for clause in scenario.clauses
    ]
    assert (again.name, again.years) == (scenario.name, scenario.years)
