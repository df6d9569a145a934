"""Notes speak of what a proposal changes, and measure it from the reference. The run is made up."""

import pytest

import fishsim
from tests.web.made_up import write_database

TROLL, AREA_9 = "NT Area 3:4:4B Troll", "NT Area 9 Sport"


@pytest.fixture(scope="module")
def notes(tmp_path_factory):
    imported = fishsim.import_fram(write_database(tmp_path_factory.mktemp("fram") / "db"), 194)
    calibration, run = fishsim.calibrate(imported.study), imported.scenarios[194]

    def notes(**tables):
        runs = calibration.run(fishsim.Scenario("Mine", extends=run, **tables), against=run).runs
        return {note.code: note for note in runs.notes_of(runs.listed[-1])}

    return notes


def test_effort_is_far_from_the_plan_only_if_it_is_far_from_the_reference(notes):
    name = "NT Area 8D Sport Jul-Sep"
    assert "effort" not in notes(quota={"name": f"{TROLL} May-Jun", "number": 5000})
    (times,) = notes(quota={"name": name, "number": 500})["effort"].figures
    assert times == pytest.approx(5)  # its quota is 100, and catch is proportional to effort


def test_closing_some_days_of_a_quota_is_told_to_move_its_catch(notes):
    july = {"from": "07-01", "to": "07-31"}
    told = notes(rule={"fishery": [TROLL, AREA_9], "effort": 0} | july)
    assert f"a quota ({TROLL} Jul-Sep) sets the catch" in told["little-effect"].text
    assert "little-effect" not in notes(rule={"fishery": AREA_9, "effort": 0} | july)


def test_opening_a_fishery_with_a_quota_is_no_idle_change(notes):
    cell = {"fishery": AREA_9, "from": "05-01", "to": "06-30"}
    told = notes(rule=cell | {"absolute_effort": 1}, quota=cell | {"number": 6, "mode": "scale"})
    assert not {"no-effect", "little-effect"} & told.keys()


def test_a_new_length_limit_brings_notes_only_on_its_own_fishery(notes):
    told = notes(rule={"fishery": AREA_9, "min_length": 300})
    assert {name for note in told.values() for name in note.about.fisheries} <= {AREA_9}
