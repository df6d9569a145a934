"""A transfer file, read with the base period of another database."""

import pandas as pd
import pytest

import fishsim
from fishsim.importers.fram import import_fram
from tests.importers.fram.made_up import chinook, coho, with_results, write
from tests.support import command

OF_RUNS = (
    *("RunID", "StockRecruit", "FisheryScalers", "SizeLimits", "NonRetention", "SLRatio"),
    *("StockFisheryRateScaler", "Escapement", "Mortality"),
)


@pytest.fixture
def transfer(tmp_path):
    tables = with_results(chinook(0.1))
    return write({name: tables[name] for name in (*OF_RUNS, "BaseID")}, tmp_path / "transfer")


def base(folder, number=7, name="Made up"):
    """The receiving agency's database, whose own run 1 has no fish."""
    tables = chinook(0.1) | {"StockRecruit": []}
    for row in (row for rows in tables.values() for row in rows if "BasePeriodID" in row):
        row["BasePeriodID"] = number
    tables["BaseID"][0]["BasePeriodName"] = name
    return write(tables, folder / "base")


@pytest.mark.parametrize("number", [7, 31])
def test_it_imports_as_the_whole_database_does_whatever_the_bases_number(
    number, transfer, tmp_path
):
    whole = import_fram(write(chinook(0.1), tmp_path / "whole"), 1)
    joined = import_fram(transfer, 1, base=base(tmp_path, number))
    assert joined.scenarios[1].to_dict() == whole.scenarios[1].to_dict()
    pd.testing.assert_frame_equal(joined.study.catch, whole.study.catch)
    assert joined.notes == whole.notes


def test_both_commands_take_it(transfer, tmp_path):
    words = transfer, "--run", 1, "--base", base(tmp_path), "--out", tmp_path / "out"
    (transfer / "BaseID.csv").unlink()  # then the base period is found by its number
    assert command("import", "fram", *words).exit_code == 0
    assert fishsim.read_study(tmp_path / "out" / "study").name == "FRAM chinook base period 7"
    assert command("compare-fram", *words).exit_code == 0
    totals = pd.read_csv(tmp_path / "out" / "fram-totals.csv").iloc[0]
    assert totals["largest_stock_gap"] < 1e-3
    assert totals["largest_rate_difference"] < 1e-3


def test_alone_it_lists_its_runs_and_asks_for_a_base(transfer, tmp_path):
    assert import_fram(transfer).runs["run"].tolist() == [1]
    with pytest.raises(fishsim.InputError, match="with base="):
        import_fram(transfer, 1)
    hollow = chinook() | {"BaseCohort": [], "BaseExploitationRate": []}
    with pytest.raises(fishsim.InputError, match="with base="):
        import_fram(write(hollow, tmp_path / "hollow"), 1)


def test_another_base_period_is_refused_or_warned_of(transfer, tmp_path):
    for other in (write(coho(), tmp_path / "coho"), base(tmp_path, 8, "Older")):
        with pytest.raises(fishsim.InputError, match=r"not hold base period 7 \(Made up\)"):
            import_fram(transfer, 1, base=other)
    notes = import_fram(transfer, 1, base=base(tmp_path, 7, "Older")).notes
    assert any(note.message.startswith("Warning") and "'Older'" in note.message for note in notes)
