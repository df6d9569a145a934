"""The proportional catch equation, against closed forms and over random studies."""

import numpy as np
import pytest

import fishsim
from tests.core.generated import random_scenario, random_tables
from tests.core.small import (
    above,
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


def proportional(**changes):
    return calibrated(catch_equation="proportional", **changes)


@pytest.mark.parametrize(("effort", "catch"), [(0.2, 100), (1.5, 750), (1.99, 995), (2, 1000)])
def test_catch_is_proportional_to_effort(effort, catch):
    result = run(proportional(), rule={"effort": effort})
    assert (total(result, "catch"), total(result, "escapement")) == exactly((catch, 1000 - catch))
    assert "catch cap" not in set(result.notes["topic"])


def test_it_takes_no_more_fish_than_there_are_and_says_so():
    calibration = proportional(
        fisheries=[fishery(), fishery("Sport")], catch=[caught(400), caught(100, fishery="Sport")]
    )
    result = run(calibration, rule={"effort": 3})
    assert result.fisheries.query("scenario == 'test'")["catch"].tolist() == exactly([800, 200])
    assert total(result, "escapement") == exactly(0)
    note = noted(result, "catch cap")
    assert note.fish == exactly(500)
    assert "Wild" in note.message


def test_the_cap_holds_for_each_length_so_short_fish_are_spared():
    calibration = proportional(
        fisheries=[fishery(release_mortality=0)],
        seasons=[season(min_length=24)],
        lengths=[lengths(26, 2)],
    )
    assert total(run(calibration, rule={"effort": 9}), "catch") == exactly(1000 * above(-1))


def test_a_steady_state_carries_the_survivors_from_age_to_age():
    calibration = proportional(
        stocks=[stock(recruit_age=2)], catch=[caught(1000, age=2), caught(500)]
    )
    result = run(calibration, rule={"effort": 0.5})
    assert total(result, "escapement") == exactly(2000 * 0.75**2)


def test_a_later_fishery_takes_its_share_of_what_is_left():
    calibration = proportional(
        fisheries=[fishery(), fishery("Net", "River")],
        catch=[caught(500), caught(100, fishery="Net", period=9)],
        escapement=[escaped(400)],
    )
    result = run(calibration, quota={"fishery": "Troll", "number": 250})
    assert total(result, "days_open", "fisheries", fishery="Troll") == exactly(31 / 2)
    assert total(result, "catch", "fisheries", fishery="Net") == exactly(150)


@pytest.mark.parametrize("seed", range(12))
def test_calibration_simpy_batches_and_saved_files_all_follow_it(seed, tmp_path):
    study = fishsim.Study(**random_tables(seed), catch_equation="proportional")
    fishsim.calibrate(study).save(tmp_path / "saved.fishsim")
    calibration = fishsim.load(tmp_path / "saved.fishsim")
    replay = calibration.replay
    np.testing.assert_allclose(replay["modelled"], replay["recorded"], rtol=1e-6)
    scenario, simulator = random_scenario(calibration, seed), calibration.simulator
    for driven, fast in zip(simulator.run(scenario), simulator.run_fast(scenario), strict=True):
        stocks = driven.stocks
        for column, values in stocks.items():
            np.testing.assert_allclose(fast.stocks[column], values, rtol=1e-8, atol=1e-8)
        fates = ("catch", "induced_deaths", "natural_deaths", "escapement", "carried_out")
        np.testing.assert_allclose(
            sum(stocks[fate] for fate in fates), stocks["recruits"] + stocks["carried_in"]
        )
