"""A rule file means today what it meant to the release that it was written for."""

from pathlib import Path

import pandas as pd
import pytest

import fishsim

FOLDERS = sorted((Path(__file__).parent / "released").glob("format-*"))


@pytest.mark.parametrize("source", ["calibration.fishsim", "study"])
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_released_files_give_the_released_answers(folder, source, tmp_path):
    calibration = (fishsim.calibrate if source == "study" else fishsim.load)(folder / source)
    scenarios = [fishsim.read_rules(folder / name) for name in ("base.toml", "rules.toml")]
    calibration.run(scenarios).save(tmp_path)
    answers = sorted((folder / "answers").glob("*.csv"))
    assert {"stocks", "fisheries", "limits"} <= {path.stem for path in answers}
    for path in answers:
        then, now = (pd.read_csv(each, encoding="utf-8") for each in (path, tmp_path / path.name))
        # A later release may add columns. The search meets its numbers to 1 part in 10 million.
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-6, atol=1e-9, obj=path.name)


@pytest.mark.parametrize("book", [path for folder in FOLDERS for path in folder.glob("*.xlsx")])
def test_a_released_workbook_holds_what_its_rule_file_does(book):
    rules = fishsim.read_rules(book.with_suffix(".toml"))
    assert fishsim.read_rules(book).to_dict() == rules.to_dict()
