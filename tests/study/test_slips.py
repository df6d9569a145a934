"""A slip on the command line gets a plain answer, and loses nothing."""

import zipfile
from pathlib import Path

import pytest

import fishsim
from fishsim.files import example_path
from tests.support import command


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("new", "mine")
    command("calibrate", "mine")


def refused(*arguments):
    """The message of a command that must fail and change no file."""

    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    before, run = files(), command(*arguments)
    assert run.exit_code == 2 and files() == before
    return run.output


def test_results_spare_a_study_whose_settings_notepad_renamed():
    Path("mine/study.toml").rename("mine/study.toml.txt")
    assert "holds a study" in refused("run", "mine.fishsim", "--out", "mine", "--no-report")


def test_results_replace_only_results():
    for _ in range(2):
        assert command("run", "mine.fishsim", "--out", ".", "--no-report").exit_code == 0
    Path("mine/escapement.csv").replace("escapement.csv")
    said = refused("run", "mine.fishsim", "--out", ".", "--no-report")
    assert "replace escapement.csv, which no run wrote" in said


def test_a_calibration_replaces_only_a_calibration():
    Path("fram.mdb").write_bytes(b"a database")
    with zipfile.ZipFile("notes.docx", "w") as archive:
        archive.writestr("word/document.xml", "notes")
    for name in ("fram.mdb", "notes.docx"):
        assert "would be lost" in refused("calibrate", "mine", "--out", name)
    assert "this is a folder" in refused("calibrate", "mine", "--out", "mine")
    for _ in range(2):
        assert command("calibrate", "mine", "--out", "base.cal").exit_code == 0


@pytest.mark.parametrize("study", ["Willapa 1.2", "Willapa 1.2/study.toml"])
def test_a_calibration_is_named_after_the_whole_folder(study):
    Path("mine").rename("Willapa 1.2")
    assert "Saved Willapa 1.2.fishsim" in command("calibrate", study).output


def test_a_growth_fit_replaces_no_study():
    command("new", "mine.xlsx")
    for out in ("mine", "mine.xlsx"):
        said = refused("fit-growth", example_path("data", "willapa-coho"), "--out", out)
        assert "already exists" in said


def test_no_folder_is_made_with_a_files_name():
    assert "Name a folder" in refused("run", "mine.fishsim", "--out", "results.xlsx")
    assert "End its name with .html" in refused("report", "mine.fishsim", "--out", "fit.pdf")
    with pytest.raises(fishsim.InputError, match=r"cannot be written as \.csv"):
        fishsim.write_study(fishsim.read_study("mine"), "copy.csv")


def test_a_file_of_the_wrong_kind_is_called_so():
    command("new", "mine.xlsx")
    Path("rules.rtf").write_bytes(rb"{\rtf1\ansi effort = 0.5}")
    assert "a saved calibration, not a study" in refused("check", "mine.fishsim")
    for rules in ("mine.xlsx", "rules.rtf"):
        assert "Give a .toml file" in refused("run", "mine.fishsim", rules)


def test_text_among_fractional_cells_is_not_taken_for_thousands():
    rows = [{"fishery": "River net", "price": price, "per": "lb"} for price in (2.5, "2,500")]
    with pytest.raises(fishsim.InputError, match="'2,500' could be"):
        fishsim.read_study("mine").replace(prices=rows)


@pytest.mark.parametrize(
    ("dates", "noted"),
    [
        (["11/15/2020", "2022-10-15"], True),
        (["15-Nov-20", "10/15/22"], True),
        (["11/15/20", "Oct 20, 2020"], False),
        (["11-20", "Oct 22"], False),
    ],
)
def test_dates_of_several_years_are_pointed_out(dates, noted):
    rows = [{"stock": "Wild", "age": 3, "date": date, "number": 9} for date in dates]
    study = fishsim.read_study("mine").replace(escapement=rows)
    assert any("from 2020 to 2022" in str(note) for note in study.notes) == noted
    assert any(note.topic == "years" for note in study.notes) == noted
