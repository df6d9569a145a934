"""`fishsim import fram` and `fishsim compare-fram`, with good input and bad."""

import gzip

import pandas as pd
import pytest

import fishsim
from fishsim.importers.fram import import_fram
from fishsim.importers.fram.comparison import compare_fram
from tests.importers.fram.made_up import (
    SPORT,
    TROLL,
    change,
    chinook,
    management_rates,
    with_results,
    write,
)
from tests.support import command

ACCESS_HEADER = b"\0\1\0\0Standard Jet DB\0\1"


def two_bases():
    """Run 2 is run 1 again, on a copy of its base period."""
    tables = chinook()
    for rows in tables.values():
        for row in [row for row in rows if {"RunID", "BasePeriodID"} & row.keys()]:
            rows.append(
                row | {key: row[key] + 1 for key in ("RunID", "BasePeriodID") if key in row}
            )
    return tables


@pytest.fixture
def database(tmp_path):
    return write(with_results(chinook(1e-4)), tmp_path / "database")


def refused(*arguments):
    answer = command(*arguments)
    assert answer.exit_code == 2, answer.output
    return answer.output


@pytest.mark.parametrize("words", [("import", "fram"), ("compare-fram",)])
def test_with_no_run_it_lists_them_and_writes_nothing(words, database, tmp_path):
    answer = command(*words, database, "--out", tmp_path / "out")
    assert answer.exit_code == 0
    assert ["1", "Trial", "Made", "up", "chinook", "7"] in map(
        str.split, answer.output.splitlines()
    )
    assert not (tmp_path / "out").exists()


def test_the_files_calibrate_run_and_take_a_new_rule(database, tmp_path):
    out, saved = tmp_path / "out", tmp_path / "base.fishsim"
    answer = command("import", "fram", database, "--run", 1, "--out", out)
    assert "Not carried over" in answer.output
    assert "the baseline is the base period" in answer.output
    written = sorted(file.name for file in out.iterdir())
    assert written == ["forecasts-1.xlsx", "run-1.toml", "run-1.xlsx", "study"]
    with (out / "run-1.toml").open("a", encoding="utf-8") as file:
        file.write('\n[[rule]]\ngear = "troll"\neffort = 0\n')
    assert command("calibrate", out / "study", "--out", saved).exit_code == 0
    assert command("run", saved, out / "run-1.toml", "--out", tmp_path / "results").exit_code == 0
    fishing = pd.read_csv(tmp_path / "results" / "fishing.csv").query("scenario == 'run-1'")
    assert set(fishing["fishery"]) == {"NT Area 9 Sport", "Tr Bay Net"}


@pytest.mark.slow
def test_runs_of_different_base_periods_get_a_folder_each(tmp_path):
    database, out = write(two_bases(), tmp_path / "database"), tmp_path / "out"
    assert command("import", "fram", database, "--run", 1, "--run", 2, "--out", out).exit_code == 0
    for base, run in ((7, 1), (8, 2)):
        assert fishsim.read_study(out / f"base-{base}" / "study").name.endswith(str(base))
        assert fishsim.read_rules(out / f"base-{base}" / f"run-{run}.toml").name == f"run-{run}"
    with pytest.raises(fishsim.InputError, match="base periods 7, 8"):
        _ = import_fram(database, [1, 2]).study
    message = refused("import", "fram", database, "--run", 2, "--out", out / "base-7")
    assert "run-1.toml: It needs the study of base period 7" in message
    assert fishsim.read_study(out / "base-7" / "study").name.endswith("7")


def test_an_import_replaces_only_what_an_import_wrote(database, tmp_path):
    words = "import", "fram", database, "--run", 1, "--out"
    command("new", tmp_path / "mine" / "study")
    assert "no FRAM import wrote" in refused(*words, tmp_path / "mine")
    assert fishsim.read_study(tmp_path / "mine" / "study").name == "Starter study"
    for _ in range(2):
        assert command(*words, tmp_path / "out").exit_code == 0
    prices = tmp_path / "out" / "study" / "prices.csv"
    prices.write_text("fishery,price,per\nTr Bay Net,5,fish\n", encoding="utf-8")
    assert "would remove your prices.csv" in refused(*words, tmp_path / "out")
    assert prices.is_file()


def test_a_flag_chooses_the_other_catch_equation(database, tmp_path):
    words = "import", "fram", database, "--run", 1, "--out", tmp_path / "out"
    for flag, equation in (
        ((), "proportional"),
        (("--catch-equation", "exponential"), "exponential"),
    ):
        assert f"Catch is {equation}" in command(*words, *flag).output
        assert fishsim.read_study(tmp_path / "out" / "study").catch_equation == equation
    with pytest.raises(fishsim.InputError, match="linear"):
        import_fram(database, 1, catch_equation="linear")


def test_an_older_imports_rule_file_is_warned_of(database, tmp_path):
    words = "import", "fram", database, "--run", 1, "--out", tmp_path
    assert "older fishsim" not in command(*words).output
    old = "# FRAM run 5, for the study of base period 7.\nyears = 1\n"
    (tmp_path / "run-5.toml").write_text(old, encoding="utf-8")
    assert "run-5.toml, with no inputs for the next October" in command(*words).output


def test_awkward_and_repeated_names_stay_text(tmp_path):
    tables = change(chinook(), "FisheryScalers", TROLL, 1, FisheryScaleFactor=2)
    tables["Fishery"][0]["FisheryName"] = '=Île "troll"\\\n[[rule]]'
    tables["Stock"][0]["StockName"] = "marked fall"
    tables["RunID"][0]["RunName"] = 'a"\nyears = 9'
    study, rules = import_fram(write(tables, tmp_path / "database"), 1).save(tmp_path / "out")[1]
    result = fishsim.calibrate(study).run(fishsim.read_rules(rules))
    assert result.fisheries["fishery"].iat[0] == '=Île "troll"\\ [[rule]]'
    assert result.stocks["stock"].tolist()[:2] == [
        "marked fall (StockID 1)",
        "Marked Fall (StockID 2)",
    ]


def test_tables_may_be_gzipped_and_in_any_case(database):
    expected = import_fram(database, 1).study.checksums
    table = database / "BaseCohort.csv"
    (database / "basecohort.CSV.gz").write_bytes(gzip.compress(table.read_bytes().lower()))
    table.unlink()
    assert import_fram(database, 1).study.checksums == expected


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda t: t.pop("BaseCohort"), "It has no table called BaseCohort."),
        (lambda t: t.pop("RunID"), "It has no table called RunID."),
        (lambda t: t["RunID"][0].update(RunID=5), "There is no run 1. Choose from: 5 (Trial)."),
        (lambda t: t["RunID"][0].update(BasePeriodID=9), "There is no base period 9"),
        (lambda t: t["BaseID"][0].update(SpeciesName="PINK"), "row 2: Base period 7 is for 'PINK'"),
        (lambda t: t["BaseID"][0].update(StockVersion=2), "No row is for chinook version 2"),
        (lambda t: t["Growth"].pop(), "no LImmature or KImmature for Marked Spring"),
        (lambda t: t["StockRecruit"].clear(), "Run 1 has no fish"),
        (lambda t: t["BaseCohort"].clear(), "Base period 7 has no fish"),
        (lambda t: t["BaseExploitationRate"].clear(), "Base period 7 has no fishing"),
        (lambda t: [r.pop("Age") for r in t["BaseCohort"]], "There is no column called Age."),
        (lambda t: t["BaseCohort"][1].update(BaseCohortSize="lots"), "BaseCohort.csv, row 3"),
        (
            lambda t: t["MaturationRate"][0].update(MaturationRate=5),
            "row 2: MaturationRate is 5 for StockID 1, Age 2, TimeStep 3.",
        ),
        (lambda t: change(t, "FisheryScalers", SPORT, 1, FisheryFlag=3), "FisheryFlag is 3 for"),
        (lambda t: change(t, "FisheryScalers", SPORT, 1, FisheryFlag=2), "row 6: Quota is -88"),
    ],
)
def test_a_bad_database_is_refused_and_nothing_is_written(spoil, words, tmp_path):
    tables = chinook()
    spoil(tables)
    database = write(tables, tmp_path / "database")
    assert words in refused("import", "fram", database, "--run", 1, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "There is no such file or folder."),
        (b"", "This is not an Access database."),
        (b"RunID,BasePeriodID\n1,7\n", "This is not an Access database."),
        (gzip.compress(b"some text"), "This is not an Access database."),
        (gzip.compress(ACCESS_HEADER + bytes(range(256)) * 99)[:-20], "gzip file is damaged"),
        (ACCESS_HEADER + bytes(20_000), "damaged, cut short or encrypted"),
    ],
    ids=range(6),
)
def test_a_file_that_is_not_access_is_refused(content, words, tmp_path):
    if content is not None:
        (tmp_path / "fram.mdb").write_bytes(content)
    assert words in refused("import", "fram", tmp_path / "fram.mdb")


def test_a_folder_of_something_else_is_refused(tmp_path):
    assert "none of FRAM's tables" in refused("import", "fram", tmp_path)


def test_the_comparison_adds_up_frams_first_three_steps(database, tmp_path):
    out = tmp_path / "out"
    assert command("compare-fram", database, "--run", 1, "--out", out).exit_code == 0
    escapement = pd.read_csv(database / "Escapement.csv").query("TimeStep < 4")
    deaths = pd.read_csv(database / "Mortality.csv").query("TimeStep < 4")
    deaths = deaths.set_index("FisheryID").filter(regex="Catch|Shaker|Drop|Retention").sum(axis=1)
    stocks, fisheries = (pd.read_csv(out / f"fram-{name}.csv") for name in ("stocks", "fisheries"))
    expected = escapement.groupby("StockID")["Escapement"].sum().tolist()
    assert stocks["fram_escapement"].tolist() == pytest.approx(expected)
    assert stocks["escapement"].tolist() == pytest.approx(expected, rel=1e-4)
    expected = [*deaths.groupby("FisheryID").sum(), 0]
    assert fisheries["fram_deaths"].tolist() == pytest.approx(expected)
    assert fisheries["deaths"].tolist() == pytest.approx(expected, rel=2e-3)
    expected = management_rates(chinook(1e-4))
    for column in ("fram_rate", "fram_southern_us_rate"):
        assert stocks[column].tolist() == pytest.approx(expected)
    for column in ("rate", "southern_us_rate"):
        assert stocks[column].tolist()[:2] == pytest.approx(expected[:2], rel=1e-3)
        # The spring stocks' May-June net deaths are whole adults in FRAM, and a little less here.
        assert stocks[column].tolist()[2:] == pytest.approx(expected[2:], rel=1e-2)
    assert (out / "fram-comparison.png").read_bytes().startswith(b"\x89PNG")


def test_adult_equivalents_that_are_all_1_are_worked_out_again(database):
    stored = compare_fram(database, [1])
    pd.read_csv(database / "AEQ.csv").assign(AEQ=1).to_csv(database / "AEQ.csv", index=False)
    again = compare_fram(database, [1])
    assert again.stocks["fram_rate"].tolist() == pytest.approx(stored.stocks["fram_rate"].tolist())
    assert [note.topic for note in again.notes if note not in stored.notes] == ["adult equivalents"]


@pytest.mark.slow
def test_the_comparison_takes_the_users_own_calibration_and_rules(database, tmp_path):
    fishsim.calibrate(import_fram(database, 1).study).save(tmp_path / "own.fishsim")
    fishsim.Scenario("Closed", rule=[{"effort": 0}]).save(tmp_path / "closed.toml")
    own = "--calibration", tmp_path / "own.fishsim", "--rules", tmp_path / "closed.toml"
    assert command("compare-fram", database, "--run", 1, *own, "--out", tmp_path).exit_code == 0
    assert pd.read_csv(tmp_path / "fram-totals.csv")["deaths_gap"].tolist() == [-1]
    assert "2 --rules for 1 --run" in refused("compare-fram", database, "--run", 1, *own, *own[2:])


def test_the_comparison_refuses_what_cannot_be_compared(tmp_path):
    tables, saved = two_bases(), tmp_path / "own.fishsim"
    database = write(tables, tmp_path / "database")
    assert "no table called Escapement, Mortality" in refused("compare-fram", database, "--run", 1)
    write(with_results(chinook()) | tables, database)
    assert "no results for run 2" in refused("compare-fram", database, "--run", 2)
    study = import_fram(database, 2).study
    fishsim.calibrate(study).save(saved)
    message = refused("compare-fram", database, "--run", 1, "--calibration", saved)
    assert "Run 1 has base period 7, and the calibration 8" in message


def test_what_was_left_behind_is_not_listed_as_assumed(database, tmp_path):
    command("import", "fram", database, "--run", 1, "--out", tmp_path / "fram")
    told = command("check", tmp_path / "fram" / "study").output
    assert "Not imported: Terminal-area" in told
