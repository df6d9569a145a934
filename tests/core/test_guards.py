"""A calibration given in the wrong place is refused, and saving one loses no other file."""

import pytest

import fishsim
from tests.core.small import calibrated, refusal


def test_write_study_refuses_a_calibration_and_writes_nothing(tmp_path):
    message = refusal(fishsim.write_study, calibrated(), tmp_path / "study")
    assert "is not a study" in message and "Give its `study`" in message
    assert list(tmp_path.iterdir()) == []


def test_fit_growth_refuses_a_calibration():
    message = refusal(fishsim.fit_growth, calibrated())
    assert "is not a study" in message and "Give its `study`" in message


@pytest.mark.parametrize("name", ["catch.csv", "study.toml", "study.xlsx", "notes.txt", "notes"])
def test_saving_a_calibration_leaves_another_file_as_it_was(name, tmp_path):
    (tmp_path / name).write_bytes(b"a week of work")
    assert name in refusal(calibrated().save, tmp_path / name)
    assert (tmp_path / name).read_bytes() == b"a week of work"


def test_saving_a_calibration_refuses_a_folder(tmp_path):
    assert "this is a folder" in refusal(calibrated().save, tmp_path)


@pytest.mark.parametrize("name", ["base.fishsim", "base"])
def test_a_calibration_may_replace_an_earlier_one(name, tmp_path):
    calibrated(name="First").save(tmp_path / name)
    calibrated(name="Second").save(tmp_path / name)
    assert fishsim.load(tmp_path / name).study.name == "Second"
