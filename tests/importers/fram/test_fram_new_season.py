"""Terminal runs, sublegal targets and the walk-through, on a made-up database with FRAM's ids.

Expected values come from `made_up.with_results`, which is FRAM's arithmetic written out again.
"""

import copy
import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import fishsim
from fishsim import Scenario
from fishsim.importers.fram.terminal_runs import backward_ids
from tests.importers.fram.made_up import (
    COHORT,
    SHAKER,
    TROLL,
    change,
    chinook,
    rows,
    with_results,
    write,
)
from tests.importers.fram.walk_through import season, write_databases
from tests.support import REFERENCE, ROOT, command, needs_reference_data, write_sheets

FIRST = "Lower Columbia Naturals"  # it has ids 1 and 2, so its terminal run counts the 7B nets
NETS = ["NT Area 7B-7D Net", "Tr Area 7B-7D Net"]
REAL = REFERENCE / "fram" / "chinook-2020.mdb.gz"


def last(table):
    return table[table["scenario"] == table["scenario"].iat[-1]]


def terminal_run(result, stock, age):
    """Escapement, plus what the nets land in July to September."""
    escaped, fishing = (
        table[(table["stock"] == stock) & (table["age"] == age)]
        for table in map(last, (result.escapement, result.fishing))
    )
    late = fishing[fishing["fishery"].isin(NETS) & (fishing["period"] == fishing["period"].max())]
    return escaped["escapement"].sum() + late["catch"].sum()


def cohorts(result):
    return last(result.cohorts).groupby(["stock", "age"], observed=True)["abundance"].sum()


def codes(result):
    return set(result.notes["code"])


def imported_with(folder, targets):
    columns = "StockID TargetEscAge3 TargetEscAge4 TargetEscAge5 TargetFlag"
    tables = season() | {"BackwardsFRAM": rows(columns, targets, RunID=194)}
    return fishsim.import_fram(write(tables, folder / "fram"), 194)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    imported = imported_with(tmp_path_factory.mktemp("season"), [])
    return fishsim.calibrate(imported.study), imported.scenarios[194]


@pytest.mark.parametrize("flag", [1, 3])
def test_a_target_for_one_mark_counts_its_own_fisheries_landings(flag, tmp_path):
    imported = imported_with(tmp_path, [(1, 9, 9, 9, 0), (3, 5000, 2000, 0, flag)])
    result = fishsim.calibrate(imported.study).run(imported.backward[194])
    got = [terminal_run(result, f"Marked {FIRST}", age) for age in (3, 4, 5)]
    assert got == pytest.approx([5000, 2000, 0], rel=1e-5)
    assert cohorts(result)[f"UnMarked {FIRST}", 3] == pytest.approx(COHORT[3] * 0.8)
    assert "stale-targets" in codes(result) & {note.code for note in imported.notes}
    assert "stale-targets" not in {note.code for note in imported.study.notes}


def test_a_flagged_total_keeps_its_mix(tmp_path):
    imported = imported_with(tmp_path, [(1, 5000, 2000, 300, 2), (2, 1, 1, 1, 2)])
    result = fishsim.calibrate(imported.study).run(imported.backward[194])
    pair = [f"{mark} {FIRST}" for mark in ("UnMarked", "Marked")]
    assert sum(terminal_run(result, stock, 4) for stock in pair) == pytest.approx(2000, rel=1e-5)
    unmarked, marked = (cohorts(result)[stock, 4] for stock in pair)
    assert marked / unmarked == pytest.approx(2 * 1.3 / 0.9)


def test_targets_that_the_run_gives_are_not_stale(run, tmp_path):
    own = [terminal_run(run[0].run(run[1]), f"Marked {FIRST}", age) for age in (3, 4, 5)]
    assert not any(note.warns for note in imported_with(tmp_path, [(3, *own, 1)]).notes)


@pytest.mark.parametrize("amount", ["terminal_run", "escapement"])
def test_a_return_typed_over_an_imported_row_is_not_stale(run, amount):
    calibration, last_year = run
    content, keys = last_year.to_dict(), {"stock": f"Marked {FIRST}", "age": 4, "imported": True}
    others = [table for table in content["abundance"] if table["stock"] != keys["stock"]]
    typed = Scenario.from_dict(content | {"abundance": [*others, keys | {amount: 77}]})
    assert "stale-targets" not in codes(calibration.run(typed))
    copied_row = Scenario(extends=last_year, abundance=keys | {"terminal_run": 77})
    assert "stale-targets" not in codes(calibration.run(copied_row))


def test_a_sheet_is_typed_by_stock_mark_and_age_and_age_2_can_follow(run, tmp_path):
    calibration, last_year = run
    header = ["stock", "mark", "age", "terminal_run", "age_2_follows"]
    typed = [header, [FIRST, "marked", 3, 5000, "yes"], [FIRST, "marked", 4, 2000, "no"]]
    sheet = fishsim.read_rules(write_sheets(tmp_path / "new.xlsx", Sheet1=typed))
    result = calibration.run(calibration.set_up(Scenario(extends=[last_year, sheet])))
    assert terminal_run(result, f"Marked {FIRST}", 3) == pytest.approx(5000, rel=1e-5)
    fish = cohorts(result)[f"Marked {FIRST}"]
    assert fish[2] / COHORT[2] == pytest.approx(fish[3] / COHORT[3])
    assert "no-run" in codes(calibration.run(sheet))


def test_age_2_goes_on_following_until_it_is_given_again(run):
    calibration, last_year = run
    stock = {"stock": f"Marked {FIRST}"}
    follows = stock | {"age": 3, "number": 1100, "age_2_follows": True}

    def age_2(*later):
        scenario = Scenario(extends=last_year, abundance=[follows, *(stock | k for k in later)])
        return cohorts(calibration.run(scenario))[stock["stock"], 2]

    assert age_2() == pytest.approx(2000)
    assert age_2({"scale": 0.5}) == age_2({"age": 2, "scale": 0.5}) == pytest.approx(1000)
    assert age_2({"age": 2, "number": 7}, {"age": 3, "scale": 3}) == pytest.approx(7)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stock": FIRST, "age": 3, "number": 5}, "A number is for one stock"),
        ({"stock": "Lower Columbia Natral", "mark": "marked", "scale": 2}, f"'{FIRST}'"),
        ({"stock": f"Marked {FIRST}", "mark": "unmarked", "scale": 2}, "has no unmarked fish"),
        ({"stock": FIRST, "escapement": 5, "fishery": NETS}, "Only a terminal_run counts"),
        (
            {"stock": FIRST, "age": 4, "terminal_run": 5, "age_2_follows": True},
            "age_2_follows is for a forecast of age 3, and this is of age 4",
        ),
        (
            {"stock": f"Marked {FIRST}", "age": 4, "number": 9, "terminal_run": 5},
            "It gives number and terminal_run, .* To forecast by terminal_run, remove number",
        ),
    ],
)
def test_a_forecast_that_could_mean_other_fish_is_refused(run, keys, words):
    with pytest.raises(fishsim.InputError, match=words):
        run[0].run(Scenario(extends=run[1], abundance=keys))


def test_an_ignored_column_is_named_where_its_rows_are_refused(tmp_path):
    typed = [["Stock", "Age", "Forecast"], [FIRST, 3, 5000]]
    with pytest.raises(fishsim.InputError, match=r"not used: 'Forecast'.*\n.*row 2: It gives no"):
        fishsim.read_rules(write_sheets(tmp_path / "new.xlsx", Sheet1=typed))


def test_a_forecast_deleted_from_a_workbook_is_listed_and_warned_of(tmp_path):
    """Marked Fall has a base cohort of 2 × 25,000 at age 4, and a recruit scaler of 1.3."""
    database = write(chinook(0.1), tmp_path / "db")
    fishsim.import_fram(database, 1).save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "run-1.xlsx")
    sheet = book["abundance"]
    sheet.delete_rows(
        next(r[0].row for r in sheet if (r[0].value, r[1].value) == ("Marked Fall", 4))
    )
    book.save(tmp_path / "gone.xlsx")
    calibration, gone = fishsim.calibrate(tmp_path / "study"), tmp_path / "gone.xlsx"
    result = calibration.run(fishsim.read_rules(gone), against=tmp_path / "run-1.xlsx")
    ((_, scope, change),) = result.changes.to_numpy()
    assert scope == "Marked Fall, age 4"
    base = cohorts(calibration.run())["Marked Fall", 4]
    assert change.endswith(f"65,000”, so it starts from the base period's fish ({base:,.0f})")
    (message,) = result.notes.query("code == 'lost-forecast'")["message"]
    assert f"Marked Fall of age 4 ({base:,.0f} fish in place of 65,000)" in message
    assert "lost-forecast" in {note.code for note in fishsim.export_fram(database, gone, 1).notes}

    keys = {"stock": "Marked Fall", "age": 4, "terminal_run": 9000}
    anew = Scenario(extends=fishsim.read_rules(gone), abundance=keys)
    result = calibration.run(anew, against=tmp_path / "run-1.xlsx")
    assert "lost-forecast" not in codes(result)
    assert not result.changes["change"].str.contains("base period").any()


def with_target(limit):
    """A summer troll quota, with its adjustment fitted to 1.5 sublegal fish for a legal one."""
    tables = change(chinook(0.1), "FisheryScalers", TROLL, 3, FisheryFlag=2, Quota=3000)
    met = pd.DataFrame(with_results(tables)["Mortality"]).query("FisheryID == 1 and TimeStep == 3")
    fitted = 1.5 * met["LandedCatch"].sum() / (met["Shaker"].sum() / SHAKER[TROLL])
    cell = {"RunID": 1, "FisheryID": TROLL, "TimeStep": 3, "TargetRatio": 1.5}
    tables["SLRatio"] = [cell | {"Age": a, "RunEncounterRateAdjustment": fitted} for a in COHORT]
    return change(tables, "SizeLimits", TROLL, 3, MinimumSize=limit)


@pytest.mark.parametrize("limit", [670, 600])
def test_sublegal_encounters_are_fitted_again_at_the_base_limit(limit, tmp_path):
    imported = fishsim.import_fram(write(with_target(limit), tmp_path / "fram"), 1)
    calibration = fishsim.calibrate(imported.study)
    strong = Scenario(extends=imported.scenarios[1], abundance={"age": 2, "scale": 2})
    assert ("sublegal-ratios" in codes(calibration.run(strong))) == (limit == 670)
    at_base = {"fishery": "Ocean Troll", "min_length": 670}
    result = calibration.run(Scenario(extends=calibration.set_up(strong), rule=at_base))
    troll = last(result.fishing).query("fishery == 'Ocean Troll'")
    shakers = troll.query("period == period.max()")["shaker_deaths"].sum()
    assert shakers == pytest.approx(1.5 * 3000 * 0.8 * SHAKER[TROLL], rel=2e-4)
    assert "sublegal-ratios" not in codes(result)


def test_the_command_writes_and_shows_the_fitted_season(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = change(with_target(670), "NonRetention", TROLL, 2, NonRetentionFlag=4, CNRInput1=90)
    fishsim.import_fram(write(copy.deepcopy(tables), tmp_path / "db"), 1).save("fram")
    forecast = '[[abundance]]\nstock = "Fall"\nage = 3\nescapement = 9000\nage_2_follows = true'
    Path("fram/new.toml").write_text(f'extends = "run-1.toml"\n{forecast}', encoding="utf-8")
    calibration = fishsim.calibrate("fram/study")
    for name in ("fram/solved.toml", "fram/solved.xlsx"):
        done = command("run", "fram/study", "fram/new.toml", "--forecasts", name, "--no-report")
        assert "Non-retention encounters stay as imported" in done.stdout
        solved = fishsim.read_rules(name)
        result = calibration.run(
            Scenario("cut", extends=solved, rule={"effort": 1}), against=solved
        )
        shown = last(pd.read_csv("results/fisheries.csv"))["shaker_deaths"].tolist()
        assert last(result.fisheries)["shaker_deaths"].tolist() == pytest.approx(shown, rel=1e-4)
        falls = last(result.escapement).query("stock.str.endswith('Fall') and age == 3")
        assert falls["escapement"].sum() == pytest.approx(9000, rel=1e-5)
        assert "fixed-returns" not in set(result.notes["code"])


def test_a_season_that_was_set_up_is_not_compared_with_its_unsolved_parent(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    database = write(with_target(670), tmp_path / "db")
    fishsim.import_fram(database, 1).save("fram")
    forecast = '[[abundance]]\nstock = "Fall"\nage = 3\nescapement = 9000\nage_2_follows = true'
    Path("fram/new.toml").write_text(f'extends = "run-1.toml"\n{forecast}', encoding="utf-8")
    done = command(
        "run", "fram/study", "fram/new.toml", "--forecasts", "solved.toml", "--no-report"
    )
    assert "other numbers of fish" not in done.stdout
    calibration, solved = fishsim.calibrate("fram/study"), fishsim.read_rules("solved.toml")
    cut = Scenario("cut", extends=solved, rule={"fishery": "Tr Bay Net", "effort": 0.5})
    for result in map(calibration.run, (solved, cut)):
        assert result.reference.name == "new, solved"
        assert codes(result).isdisjoint({"other-forecasts", "fixed-returns", "backward-run"})
    assert calibration.run(solved, fishsim.read_rules("fram/run-1.toml")).reference.name == "run-1"
    assert "other-forecasts" not in {n.code for n in fishsim.export_fram(database, solved, 1).notes}


def test_importing_again_keeps_a_workbook_that_was_edited(tmp_path):
    words = "import", "fram", write(chinook(0.1), tmp_path / "db"), "--run", 1, "--out", tmp_path
    command(*words)
    assert (
        fishsim.read_rules(tmp_path / "run-1.xlsx").to_dict()
        == fishsim.read_rules(tmp_path / "run-1.toml").to_dict()
    )
    typed = write_sheets(tmp_path / "forecasts-1.xlsx", abundance=[["scale"], [2]]).read_bytes()
    assert "Kept" in command(*words).stdout
    assert (tmp_path / "forecasts-1.xlsx").read_bytes() == typed


def page_tables():
    """Those of docs/new-season.md, as dicts, by their second column's header."""
    page, found = (ROOT / "docs" / "new-season.md").read_text(encoding="utf-8"), {}
    for block in re.findall(r"(?:^\|.*\n)+", page, re.MULTILINE):
        header, _, *lines = (
            [cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines()
        )
        found[header[1]] = [dict(zip(header, line, strict=True)) for line in lines]
    lines = re.findall(r"```sh\n(.*)\n```", page)
    return found, [shlex.split(line)[1:] for line in lines]


def type_in(path, sheet, keys, typed):
    """Over the row that has the same `keys`, or else at the foot."""
    book = openpyxl.load_workbook(path)
    header, *body = book[sheet].iter_rows(min_row=2)
    names = [cell.value for cell in header]
    for row in typed:
        same = (r for r in body if all(str(r[names.index(k)].value) == row[k] for k in keys))
        place = next((cells[0].row for cells in same), book[sheet].max_row + 1)
        for name, value in row.items():
            book[sheet].cell(
                place, names.index(name) + 1, float(value) if value[:1].isdigit() else value
            )
    book.save(path)


@pytest.mark.parametrize("real", [False, pytest.param(True, marks=needs_reference_data)])
def test_the_walk_through_needs_only_workbooks(real, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(REAL, "chinook-2020.mdb") if real else write_databases(tmp_path)
    typed, (importing, setting_up, comparing, exporting) = page_tables()
    assert command(*importing).exit_code == 0
    type_in("fram/forecasts-194.xlsx", "abundance", ["stock", "mark", "age"], typed["mark"])
    assert command(*setting_up).exit_code == 0
    type_in("fram/season.xlsx", "ceiling", ["name"], typed["stock"])
    for name in ("low", "middle", "high"):
        quotas = [{"name": row["name"], "number": row[name]} for row in typed["low"]]
        type_in(shutil.copy("fram/season.xlsx", f"fram/{name}.xlsx"), "quota", ["name"], quotas)
    done = command(*comparing)
    assert done.output.count("Warning:") == 1 or not real  # that Tules are judged at the mouth
    troll = pd.read_csv("results/fisheries.csv").query("fishery == 'NT Area 2 Troll'")
    assert troll["whole_catch"].tolist()[-3:] == pytest.approx([4000, 7500, 11500])
    assert pd.read_csv("results/objectives.csv")["outcome"].iloc[-3:].is_monotonic_increasing
    assert command(*exporting).exit_code == 0
    changes = pd.read_csv("export/changes.csv").query("table == 'FisheryScalers'")
    assert (changes["new"].tolist()[-1], set(changes["FisheryID"])) == (3500, {20})
    about = pd.read_csv("export/tables/RunID.csv").iloc[0]
    assert (about["RunTitle"], about["RunYear"]) == ("middle", 2021)


@needs_reference_data
def test_the_lists_of_terminal_runs_are_frams():
    known = pd.read_csv(REFERENCE / "notes" / "fram-terminal-runs.csv", dtype=str)
    ours = [
        [
            str(n),
            " ".join(map(str, own)),
            " ".join(map(str, group.fisheries)),
            *map(str, group.steps),
        ]
        for n, group, own in backward_ids()
    ]
    columns = ["backwards_id", "stock_ids", "fishery_ids", "first_step", "last_step"]
    assert ours == known[columns].to_numpy().tolist()


@needs_reference_data
def test_run_194s_own_terminal_runs_lead_back_to_its_cohorts():
    imported = fishsim.import_fram(REAL, 194)
    calibration, own = fishsim.calibrate(imported.study), imported.scenarios[194]
    assert [note.code for note in imported.notes if note.warns] == ["stale-targets"]
    sheet = fishsim.read_rules(REFERENCE / "fram" / "chinook-2020-terminal-runs-194.csv")
    astray = Scenario(extends=own, abundance={"age": [3, 4, 5], "scale": 0.4})
    found = cohorts(calibration.run(Scenario(extends=[astray, sheet])))
    start = cohorts(calibration.run(own))
    returning = (start > 100) & ~(
        start.index.isin([5], level="age")
        & start.index.get_level_values(0).str.contains("Central Valley")
    )
    assert found[returning].tolist() == pytest.approx(start[returning].tolist(), rel=0.005)


@needs_reference_data
def test_doubling_age_2_leaves_the_area_2_trolls_shakers_as_fram_has_them():
    imported = fishsim.import_fram(REAL, 194)
    calibration = fishsim.calibrate(imported.study)
    strong = Scenario(extends=imported.scenarios[194], abundance={"age": 2, "scale": 2})
    troll = last(calibration.run(calibration.set_up(strong)).fisheries).set_index("fishery")
    assert troll.loc["NT Area 2 Troll", "shaker_deaths"] == pytest.approx(2677, rel=0.005)
