"""A proposal as a new FRAM run: its inputs, its results, its files, and the way back in."""

import contextlib
import re
import sqlite3

import openpyxl
import pandas as pd
import pytest

import fishsim
from benchmarks.validation import COHO_BASE, COHO_RUN
from fishsim import Scenario
from fishsim.importers.fram.access import AccessFile
from fishsim.importers.fram.export.layout import COLUMNS
from tests.importers.fram import walk_through
from tests.importers.fram.made_up import (
    NET,
    SELECTIVE,
    SPORT,
    TROLL,
    change,
    chinook,
    coho,
    with_results,
    write,
)
from tests.support import REFERENCE, ROOT, command, needs_reference_data

DEATHS = ["LandedCatch", "NonRetention", "Shaker", "DropOff"]
DEATHS += [f"MSF{name}" for name in DEATHS]
SUMMER = {"from": "07-01", "to": "09-30"}
TROLLING, ANGLING = ({"fishery": name} | SUMMER for name in ("Ocean Troll", "NT Area 9 Sport"))
REAL = REFERENCE / "fram" / "chinook-2020.mdb.gz"


def tables():
    made = chinook(0.1)
    change(made, "FisheryScalers", TROLL, 2, FisheryFlag=2, Quota=2000)
    change(made, "FisheryScalers", NET, 3, FisheryFlag=2, Quota=900)
    change(made, "FisheryScalers", SPORT, 2, FisheryFlag=18, MSFQuota=500, **SELECTIVE)
    change(made, "NonRetention", SPORT, 1, NonRetentionFlag=3, CNRInput1=300, CNRInput2=200)
    change(made, "NonRetention", TROLL, 4, NonRetentionFlag=4, CNRInput1=700)
    inputs = {"CNRInput1": 1, "CNRInput2": 4, "CNRInput3": 0.5, "CNRInput4": 0.3}
    return change(made, "NonRetention", TROLL, 1, NonRetentionFlag=2, **inputs)


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    return write(tables(), tmp_path_factory.mktemp("export") / "fram")


@pytest.fixture(scope="module")
def season(database):
    return fishsim.import_fram(database, 1).scenarios[1]


def exported(database, season, run=1, base=None, **keys):
    return fishsim.export_fram(database, Scenario("Plan B", extends=season, **keys), run, base=base)


def assert_comes_back(database, season, folder, run=1, base=None, **keys):
    export = exported(database, season, run, base, **keys)
    export.save(folder)
    again = fishsim.import_fram(folder / "tables", export.run, base=base or database)
    calibration = fishsim.calibrate(again.study)
    result = calibration.run(Scenario("own", extends=season, **keys), again.scenarios[export.run])
    for table, column in (
        (result.stocks, "escapement"),
        (result.stocks, "catch"),
        (result.fisheries, "catch"),
    ):
        own, other = (table[column][table["scenario"] == s.name] for s in result.scenarios[1:])
        assert other.tolist() == pytest.approx(own.tolist(), rel=1e-3, abs=0.01)
    assert not any(note.warns for note in export.notes if note.code == "agreement")
    return export


def inputs(export):
    return export.changes[["FisheryID", "TimeStep", "column", "new"]].to_numpy().tolist()


def test_an_unchanged_run_keeps_its_inputs_and_gives_frams_results(database, season):
    export, stored = exported(database, season), with_results(tables())
    assert export.changes.empty
    for name, keys, columns in (
        ("Mortality", ["FisheryID", "TimeStep"], DEATHS),
        ("Mortality", ["StockID", "Age"], DEATHS),
        ("Escapement", ["StockID", "Age", "TimeStep"], ["Escapement"]),
    ):
        theirs = pd.DataFrame(stored[name]).groupby(keys)[columns].sum()
        ours = export.tables[name].groupby(keys)[columns].sum().reindex(theirs.index, fill_value=0)
        assert ours.to_numpy(float) == pytest.approx(theirs.to_numpy(), rel=0.005, abs=0.1)
    cohort = export.tables["Cohort"].set_index(["StockID", "Age", "TimeStep"]).loc[1]
    assert cohort.loc[(3, 1), "StartCohort"] == pytest.approx(55_000 * 0.8)
    assert cohort.loc[(3, 1), "WorkingCohort"] == pytest.approx(44_000 * 0.7 ** (7 / 12), rel=1e-3)
    assert cohort.loc[(3, 3), "MatureCohort"] == pytest.approx(
        0.3 * cohort.loc[(3, 3), "MidCohort"], rel=1e-3
    )
    assert cohort.loc[(4, 4), "StartCohort"] == pytest.approx(cohort.loc[(3, 3), "Cohort"])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"rule": {"fishery": "Tr Bay Net", "quota_scale": 0.5}}, [[NET, 3, "Quota", 450]]),
        ({"rule": TROLLING | {"effort": 0.7}}, [[TROLL, 3, "FisheryScaleFactor", 0.7]]),
        ({"rule": TROLLING | {"seasons": []}}, [[TROLL, 3, "FisheryFlag", 0]]),
        ({"rule": ANGLING | {"min_length": 600}}, [[SPORT, 3, "MinimumSize", 600]]),
        (
            {"rule": TROLLING | {"seasons": [{"opens": "07-01", "closes": "07-13"}]}},
            [[TROLL, 3, "FisheryScaleFactor", pytest.approx(13 / 91)]],
        ),
        (
            {"quota": TROLLING | {"number": 100}},
            [[TROLL, 3, "FisheryFlag", 2], [TROLL, 3, "Quota", pytest.approx(100)]],
        ),
        (
            {"rule": TROLLING | {"stock": "Marked Fall", "effort": 0.5}},
            [[TROLL, 3, "StockFisheryRateScaler", 0.5]],
        ),
        (
            {"rule": TROLLING | {"size": "base_sublegal", "effort": 2}},
            [[TROLL, 3, "RunEncounterRateAdjustment", 2]],
        ),
        (
            {"quota": {"name": "Ocean Troll next Oct-Apr non-retention", "number": 5}},
            [[TROLL, 4, "CNRInput1", pytest.approx(5)]],
        ),
    ],
)
def test_only_the_inputs_that_differ_are_listed(database, season, keys, expected, tmp_path):
    assert inputs(assert_comes_back(database, season, tmp_path, **keys)) == expected


@pytest.mark.parametrize(
    "keys",
    [
        {"escapement_goal": {"stock": "Marked Fall", "fishery": "Ocean Troll", "number": 90_000}},
        {"harvest_rate": {"stock": "Marked Fall", "fishery": "Tr Bay Net", "rate": 0.1} | SUMMER},
        {
            "quota": {
                "fishery": ["Ocean Troll", "NT Area 9 Sport"],
                "number": 3000,
                "then": "release",
            }
        },
        {
            "rule": ANGLING | {"from": "08-01", "retain": "marked", "min_length": 520},
            "quota": ANGLING | {"number": 50},
        },
        {"rule": TROLLING | {"min_length": "28 in"}},
    ],
)
def test_what_fram_cannot_hold_becomes_what_it_came_to(database, season, keys, tmp_path):
    export = assert_comes_back(database, season, tmp_path, **keys)
    assert "turned-into-inputs" in {note.code for note in export.notes}
    assert export.changes["why"].any()


@pytest.mark.parametrize("higher", [760, 900])
def test_two_length_limits_become_the_one_that_leaves_as_many_fish_legal(
    database, season, higher, tmp_path
):
    def landed(limit):
        made = change(tables(), "SizeLimits", TROLL, 3, MinimumSize=limit)
        deaths = pd.DataFrame(with_results(made)["Mortality"])
        return deaths.query("FisheryID == @TROLL and TimeStep == 3")["LandedCatch"].sum()

    rule = TROLLING | {"from": "08-15", "min_length": higher}
    export = assert_comes_back(database, season, tmp_path, rule=rule)
    limit = export.changes.query("column == 'MinimumSize'")["new"].item()
    assert landed(limit + 1) < (45 * landed(670) + 46 * landed(higher)) / 91 < landed(limit - 1)


@pytest.mark.parametrize("imported", [{}, {"imported": True}])  # as in an edited workbook
def test_a_quota_that_is_not_reached_becomes_its_scaler(database, season, imported, tmp_path):
    quota = {"name": "Ocean Troll May-Jun", "number": 5_000_000, "max_effort": 3} | imported
    export = assert_comes_back(database, season, tmp_path, quota=quota)
    assert inputs(export) == [[TROLL, 2, "FisheryFlag", 1], [TROLL, 2, "FisheryScaleFactor", 3]]
    assert export.changes["why"].str.contains("not reached").all()
    del quota["max_effort"]
    export = assert_comes_back(database, season, tmp_path, quota=quota)
    assert export.changes.query("FisheryID == @TROLL")["column"].tolist()[0] == "FisheryFlag"
    assert any("not reached" in str(n) for n in export.notes if n.code == "turned-into-inputs")


def test_the_old_runs_own_unreached_quota_is_left_as_it_was_stored(tmp_path):
    made = change(tables(), "FisheryScalers", NET, 3, Quota=5_000_000)
    database = write(made, tmp_path / "fram")
    export = exported(database, fishsim.import_fram(database, 1).scenarios[1])
    row = export.tables["FisheryScalers"].query("FisheryID == @NET and TimeStep == 3")
    assert (len(export.changes), row["Quota"].item()) == (0, 5_000_000)


def test_new_forecasts_become_recruit_scalers(database, season, tmp_path):
    forecast = {"stock": "Marked Fall", "age": 3, "number": 11_000}
    changes = assert_comes_back(database, season, tmp_path, abundance=forecast).changes
    assert changes[["StockID", "Age", "old", "new"]].to_numpy().tolist() == [[2, 3, 1.1, 0.1]]


@pytest.mark.parametrize(
    ("keys", "words", "matters"),
    [
        ({"natural_mortality": {"scale": 1.5}}, "natural mortality", True),
        ({"rule": TROLLING | {"release_mortality": 0.9}}, "release mortality", True),
        ({"rule": TROLLING | {"dropoff_rate": 0.5}}, "drop-off", True),
        ({"rule": TROLLING | {"max_length": 750}}, "maximum length", True),
        ({"rule": TROLLING | {"age": 4, "effort": 0}}, "by age", True),
        (
            {"rule": {"fishery": "Tr Bay Net", "seasons": [{"opens": "04-01", "closes": "04-30"}]}},
            "no rates",
            True,
        ),
        ({"rule": {"price": 3, "per": "fish"}}, "prices", False),
        ({"years": 2}, "years after the first", False),
        ({"ceiling": {"rate": 0.5}}, "1 objective", False),
        (
            {
                "population": {"name": "Creek", "stock": "Marked Fall", "share": 1, "river": "R"},
                "river_fishery": {"name": "Creek net", "river": "R", "catch": 40},
            },
            "Creek net. (40 fish)",
            False,
        ),
    ],
)
def test_nothing_is_dropped_in_silence(database, season, keys, words, matters):
    notes = exported(database, season, **keys).notes
    assert any(words in str(note) for note in notes if note.code == "left-out")
    assert any(note.warns for note in notes if note.code == "agreement") == matters


def test_the_command_writes_the_template_and_the_sqlite_file(database, tmp_path):
    fishsim.import_fram(database, 1).save(tmp_path)
    rules = 'name = "=Cut"\nextends = "run-1.toml"\n'
    rules += '[[rule]]\nfishery = "Ocean Troll"\nquota_scale = 0.5'
    (tmp_path / "cut.toml").write_text(rules, encoding="utf-8")
    words = "export", "fram", database, tmp_path / "cut.toml", "--run", 1, "--out", tmp_path / "out"
    assert "FRAM itself has not opened" in command(*words).stdout
    assert command(*words).exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "out" / "fram-template.xlsx")
    cells = {
        "FRAMInput": {"A4": "SE Alaska Troll", "F4": 2, "H4": 1000, "F5": 18, "G5": 1, "K6": 900},
        "FRAM_MSF": {"B4": 2, "C4": 2, "F4": 500, "G4": 0.1, "H4": 0.13, "I4": 0.02, "J4": 0.04},
        "FRAM_CNR": {
            "A4": "SE Alaska Troll",
            "I4": 4,
            "J4": 700,
            "C8": 3,
            "D8": 300,
            "D9": 200,
            "E8": 0,
        },
        "FRAM_Recruits": {"A4": "UnMarked Nooksack/Samish Fall", "D4": 0.7, "D9": 1.1},
    }
    assert {name: {at: book[name][at].value for at in own} for name, own in cells.items()} == cells
    with contextlib.closing(sqlite3.connect(tmp_path / "out" / "fram.db")) as db:
        assert db.execute("select count(*) from sqlite_master").fetchone() == (32,)
        assert db.execute("select distinct StockVersion from Stock").fetchall() == [(5,)]
        about = db.execute("select RunID, SpeciesName, RunName, typeof(RunTimeDate) from RunID")
        assert about.fetchall() == [(2, "CHINOOK", "SLC-=Cut", "text")]
        stored = pd.read_sql("select * from Mortality", db)
    pd.testing.assert_frame_equal(
        stored, pd.read_csv(tmp_path / "out" / "tables" / "Mortality.csv")
    )


def test_rules_of_no_run_or_another_and_others_files_are_refused(database, season, tmp_path):
    with pytest.raises(fishsim.InputError, match="builds on no imported FRAM run"):
        fishsim.export_fram(database, Scenario(rule={"effort": 0.5}), 1)
    with pytest.raises(fishsim.InputError, match="builds on run 5"):
        fishsim.export_fram(database, season.with_clauses(season.clauses, "run-5"), 1)
    (tmp_path / "notes.csv").write_text("mine", encoding="utf-8")
    with pytest.raises(fishsim.InputError, match="no export wrote"):
        exported(database, season).save(tmp_path)


def test_the_new_run_has_its_own_title_and_year(database, season, tmp_path):
    def about(rules, **more):
        row = fishsim.export_fram(database, rules, 1, **more).tables["RunID"].iloc[0]
        return row["RunTitle"], row["RunYear"]

    calibration = fishsim.calibrate(fishsim.import_fram(database, 1).study)
    solved = calibration.set_up(Scenario("new", extends=season, abundance={"scale": 2}))
    assert about(solved, year=2031) == ("new, solved", "2031")
    assert about(season.with_clauses(season.clauses, "copy")) == ("copy", "")
    assert about(Scenario(extends=season, description="Troll 5k"))[0] == "Troll 5k"
    with pytest.raises(fishsim.InputError, match="21 is no year"):
        about(season, year=21)


def test_a_workbook_of_a_sister_run_gets_a_warning(tmp_path):
    """The two runs differ only in two quotas, and the workbook has changed one of those."""
    made, other = tables(), walk_through.numbered(tables(), 2)
    change(change(other, "FisheryScalers", NET, 3, Quota=700), "FisheryScalers", TROLL, 2, Quota=9)
    for name, rows in walk_through.transfer(other).items():
        made[name] = made[name] + rows
    database = write(made, tmp_path / "fram")
    content = fishsim.import_fram(database, 2).scenarios[2].to_dict() | {"name": "middle"}
    next(quota for quota in content["quota"] if quota["number"] == 9)["number"] = 50
    Scenario.from_dict(content).save(tmp_path / "middle.xlsx")
    told = [
        [str(note) for note in export.notes if note.code == "other-run"]
        for export in (fishsim.export_fram(database, tmp_path / "middle.xlsx", n) for n in (1, 2))
    ]
    assert "seems to be built on run 2" in told[0][0]
    assert told[1] == []


def test_an_edited_template_stops_the_next_export(database, season, tmp_path):
    exported(database, season).save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "fram-template.xlsx")
    book["FRAMInput"]["H4"] = 1234
    book.save(tmp_path / "fram-template.xlsx")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(fishsim.InputError, match=r"fram-template\.xlsx: This workbook has edits"):
        exported(database, season, rule={"effort": 0.5}).save(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_the_pages_commands_export_a_run_and_read_it_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = walk_through.season()
    made["RunID"].append(made["RunID"][0] | {"RunID": 200, "RunName": "Last"})
    fishsim.import_fram(write(made, tmp_path / "chinook-2020.mdb"), 194).save("fram")
    (tmp_path / "fram" / "proposal.toml").write_text('extends = "run-194.toml"', encoding="utf-8")
    page = (ROOT / "docs" / "fram-export.md").read_text(encoding="utf-8")
    for line in re.findall(r"```sh\nfishsim (.*)\n```", page):
        assert command(*line.split()).exit_code == 0
    assert (tmp_path / "back" / "run-201.toml").is_file()


def test_coho_have_deaths_for_non_retention_and_no_template(tmp_path):
    database = write(coho(), tmp_path / "fram")
    season = fishsim.import_fram(database, 1).scenarios[1]
    rule = {"fishery": "Coast Trl", "retain": "none", "release_mortality": 0.2}
    export = assert_comes_back(database, season, tmp_path / "out", rule=rule)
    dead = 25_000 * 0.88 * 0.98**2 * 0.3 * 0.2
    assert inputs(export) == [
        [1, 3, "FisheryFlag", 0],
        [1, 3, "NonRetentionFlag", 1],
        [1, 3, "CNRInput1", pytest.approx(dead, rel=1e-4)],
    ]
    assert not list((tmp_path / "out").glob("*.xlsx"))


@needs_reference_data
def test_run_194_unchanged_gives_frams_stored_deaths_in_frams_columns():
    export = exported(REAL, fishsim.import_fram(REAL, 194).scenarios[194], 194)
    real = AccessFile(REAL)
    stored = real.read("Mortality", ["RunID", *DEATHS]).query("RunID == 194")[DEATHS].sum()
    assert export.tables["Mortality"][DEATHS].sum().tolist() == pytest.approx(
        stored.tolist(), rel=0.01
    )
    assert export.changes.empty
    for name, columns in COLUMNS.items():
        assert [c.col_name_str for c in real._parser.get_table(name).columns.values()] == columns


@needs_reference_data
@pytest.mark.parametrize(
    ("database", "run", "base"), [(REAL, 194, None), (COHO_RUN, 402, COHO_BASE)]
)
def test_a_real_proposal_comes_back(database, run, base, tmp_path):
    season = fishsim.import_fram(database, run, base=base).scenarios[run]
    rules = [
        {"group": "North of Falcon", "sector": "commercial", "quota_scale": 0.8},
        {"group": "South of Falcon", "from": "07-10", "to": "08-20", "seasons": []},
    ]
    assert len(assert_comes_back(database, season, tmp_path, run, base, rule=rules).changes)
