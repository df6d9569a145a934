"""Whether a fishery that takes the large fish leaves small ones."""

import pytest

import fishsim
from tests.core.small import (
    calibrated,
    caught,
    escaped,
    exactly,
    lengths,
    run,
    season,
    study,
    total,
)

# Half of 1,000 fish are legal. The troll lands 250 in July and 100 in August.
TABLES = {
    "catch_equation": "proportional",
    "lengths": [lengths(24, 2)],
    "seasons": [season(closes=8, min_length=24, release_mortality=0)],
    "catch": [caught(250), caught(100, period=8)],
    "escapement": [escaped(650)],
}


@pytest.mark.parametrize(("memory", "legal_in_august"), [(True, 250), (False, 375)])
def test_closing_july_leaves_august_its_rate_on_500_legal_fish(memory, legal_in_august):
    calibration = calibrated(**TABLES, length_memory=memory)
    assert calibration.stocks["catch"].tolist() == exactly([350])
    result = run(calibration, rule={"from": "07-01", "to": "07-31", "effort": 0})
    assert total(result, "catch") == exactly(500 * 100 / legal_in_august)


def test_with_no_memory_a_period_still_takes_no_more_legal_fish_than_there_are():
    """July takes all 500 legal fish. Half of the other 500 are then legal, for August."""
    result = run(calibrated(**TABLES, length_memory=False), rule={"effort": 100})
    assert total(result, "catch") == exactly(750)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_the_setting_is_saved_with_a_study_and_its_calibration(name, tmp_path):
    assert study().length_memory
    fishsim.write_study(study(**TABLES, length_memory=False), tmp_path / name)
    fishsim.calibrate(tmp_path / name).save(tmp_path / "saved.fishsim")
    loaded = fishsim.load(tmp_path / "saved.fishsim")
    assert not loaded.study.length_memory
    assert total(run(loaded, rule={"effort": 100}), "catch") == exactly(750)


def test_a_setting_that_is_neither_true_nor_false_is_refused():
    with pytest.raises(fishsim.InputError, match="length_memory 'some'"):
        study(length_memory="some")
