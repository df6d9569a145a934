"""Agreement with an independent implementation, and with published reconstructions."""

import numpy as np
import pandas as pd
import pytest

import fishsim
from tests.support import REFERENCE, needs_reference_data

pytestmark = needs_reference_data
STUDIES, CASE = REFERENCE / "studies", REFERENCE / "cases" / "two-stocks"


def gaps(table, expected, keys):
    expected = pd.read_csv(expected).set_index(keys)
    return (table.set_index(keys).loc[expected.index, expected.columns] / expected - 1).abs()


def test_the_two_stocks_case():
    calibration = fishsim.calibrate(CASE / "study")
    result = calibration.run(fishsim.read_rules(path) for path in (CASE / "rules").glob("*.toml"))
    gap = gaps(result.stocks, CASE / "expected-stocks.csv", ["scenario", "stock"])
    assert gap["recruits"].max() < 0.001
    assert gap.max(axis=None) < 0.005
    assert (
        gaps(calibration.cohorts, CASE / "expected-maturation.csv", ["stock", "age", "sex"]).max(
            axis=None
        )
        < 0.005
    )


def test_willapa_chinook():
    calibration = fishsim.calibrate(STUDIES / "willapa-chinook")
    result = calibration.run(
        fishsim.Scenario("half-troll", rule={"gear": "troll", "effort": 0.5}),
        fishsim.Scenario("troll-720", rule={"gear": "troll", "min_length": 720}),
    )
    assert (
        gaps(result.stocks, STUDIES / "willapa-chinook-expected.csv", ["scenario", "stock"]).max(
            axis=None
        )
        < 0.005
    )
    np.testing.assert_allclose(
        calibration.replay["modelled"], calibration.replay["recorded"], rtol=1e-6
    )


def test_fram_abundance_at_age():
    ours = (
        fishsim.calibrate(STUDIES / "fram-chinook")
        .cohorts.groupby(["stock", "age"])["abundance"]
        .sum()
    )
    theirs = pd.read_csv(STUDIES / "fram-chinook-abundance.csv").query("abundance > 100")
    np.testing.assert_allclose(
        ours.loc[list(zip(theirs["stock"], theirs["age"], strict=True))],
        theirs["abundance"],
        rtol=0.001,
    )


def test_winter_run_reconstruction():
    calibration = fishsim.calibrate(STUDIES / "winter-run")
    published = (
        pd.read_csv(STUDIES / "winter-run-reconstruction.csv").set_index("brood_year").loc[2002]
    )
    assert calibration.stocks.loc[0, "recruits"] == pytest.approx(published["Age2.3"], rel=0.007)
    maturation = calibration.cohorts.groupby("age")["maturation_rate"].mean()
    assert maturation[[2, 3]].tolist() == pytest.approx(
        [published["Mat2"], published["Mat3"]], abs=0.002
    )
