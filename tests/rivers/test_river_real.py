"""Puget Sound's rivers of 2019, against an independent calculation and the published rates."""

import tomllib

import numpy as np
import pytest

import fishsim
from benchmarks.rivers import CASE, FISH, RATES, RIVERS, case_2019, populations, run_194, units_2019
from tests.rivers.made_up import last
from tests.support import REFERENCE, needs_reference_data, report_of

pytestmark = needs_reference_data


@pytest.fixture(scope="module")
def season_2020(tmp_path_factory):
    return run_194(tmp_path_factory.mktemp("run-194"))


def test_2019_gives_each_populations_expected_answers():
    ours, expected = populations(*case_2019(), CASE / "expected-populations.csv")
    np.testing.assert_allclose(ours, expected, rtol=1e-4, atol=1e-6)


def test_2019_comes_within_1_2_points_of_every_published_rate():
    ours, expected = units_2019(*case_2019())
    assert len(ours) == 16
    np.testing.assert_allclose(ours, expected[list(RATES)], rtol=1e-4)
    np.testing.assert_allclose(ours["total_rate"], expected["published_total_rate"], atol=0.012)


def test_run_194_gives_each_populations_expected_answers(season_2020):
    calibration, _, season = season_2020
    ours, expected = populations(calibration, season, RIVERS / "run-194-expected.csv")
    np.testing.assert_allclose(ours[FISH], expected[FISH], rtol=1e-4, atol=0.01)
    np.testing.assert_allclose(ours.drop(columns=FISH), expected.drop(columns=FISH), atol=1e-5)


def test_closing_the_treaty_trolls_next_winter_costs_its_quota(season_2020):
    calibration, at_sea, _ = season_2020
    rules = tomllib.loads((REFERENCE / "faults/season/free-winter.toml").read_text("utf-8"))
    closed = fishsim.Scenario("Closed", extends=at_sea, quota=rules["quota"])
    assert "lands 2,957 fewer fish" in report_of(calibration.run(closed, against=at_sea))


def test_stillaguamishs_jacks_do_not_meet_its_goal(season_2020):
    """972 fish return, of which 920 are adults."""
    calibration, at_sea, _ = season_2020
    stocks = [f"{mark} Stillaguamish Fall Fing" for mark in ("UnMarked", "Marked")]
    judged = fishsim.Scenario("Judged", extends=at_sea, goal={"stock": stocks, "number": 950})
    result = calibration.run(judged)
    (goal,) = last(result, "objectives").itertuples()
    assert (round(goal.outcome), goal.met, goal.without_rivers) == (920, False, True)
    assert round(last(result, "stocks").set_index("stock")["escapement"][stocks].sum()) == 972


@pytest.mark.parametrize("name", ["quota-in-year-2", "removed-in-year-2"])
def test_a_change_to_the_alaska_trolls_second_year_leaves_its_first(season_2020, name):
    calibration, _, season = season_2020
    rules = tomllib.loads((REFERENCE / f"faults/season/{name}.toml").read_text("utf-8"))
    changed = fishsim.Scenario("test", extends=season, years=2, quota=rules["quota"])
    rows = calibration.run(changed).fisheries.query("scenario == 'test'")
    first, second = rows.query("fishery == 'SE Alaska Troll'")["whole_catch"]
    assert first == pytest.approx(151_013)
    assert abs(second - first) > 1000
