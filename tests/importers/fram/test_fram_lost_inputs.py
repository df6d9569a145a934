"""Runs that seem to have lost some of their inputs."""

import pytest

from fishsim import import_fram
from tests.importers.fram.made_up import SELECTIVE, SPORT, change, chinook, write


def warnings(notes):
    return [note.text for note in notes if note.warns]


@pytest.mark.parametrize("lost", ["SLRatio", "SizeLimits", "FisheryScalers", "NonRetention", None])
def test_a_copy_that_lost_a_table_is_told(lost, tmp_path):
    tables = change(chinook(), "SLRatio", SPORT, 3, Age=2, RunEncounterRateAdjustment=2)
    change(tables, "NonRetention", SPORT, 3, NonRetentionFlag=4, CNRInput1=10)
    for name, rows in tables.items():
        rows += [row | {"RunID": 2} for row in rows if "RunID" in row and name != lost]
    database = write(tables, tmp_path)
    assert not warnings(import_fram(database, 1).notes)
    notes = import_fram(database, 2).study.notes
    told = [note for note in notes if note.code == "missing-rows"]
    assert [f"Run 2 has no rows in {lost}" in note.text for note in told] == [True] * bool(lost)
    assert bool(warnings(notes)) == (lost not in ("NonRetention", None))


@pytest.mark.parametrize("flag", [7, 8, 18, 1])
@pytest.mark.parametrize(
    ("rates", "words"),
    [
        (dict.fromkeys(SELECTIVE, 0), "all four mark rates are 0"),
        ({}, "all four mark rates are 0"),
        (SELECTIVE | {"MarkReleaseRate": 0}, "MarkReleaseRate is 0"),
        (SELECTIVE | {"MarkMisIDRate": 0}, ""),
    ],
)
def test_a_selective_fishery_that_kills_no_released_fish_is_told(flag, rates, words, tmp_path):
    amounts = {"MSFFisheryScaleFactor": 1, "MSFQuota": 50}
    tables = change(chinook(), "FisheryScalers", SPORT, 3, FisheryFlag=flag, **amounts, **rates)
    told = warnings(import_fram(write(tables, tmp_path), 1).notes)
    expected = [True] * bool(words and flag != 1)
    assert [words in text and "NT Area 9 Sport" in text for text in told] == expected
