"""What a note advises can be done in the page: by editing the study, or with a form of keys.

The rates are those of the `coast` fixture: with quotas a and b, (a / 2 + b / 4) / 1,000.
"""

import tomllib

import pytest

import fishsim
from fishsim import InputError, Scenario
from fishsim.study.editing import StudySheets
from fishsim.study.study import changed_parts, stops_at_river, with_notes
from fishsim.web.scenarios import given_at_start
from tests.analysis import test_least_change as on_paper
from tests.support import REFERENCE, needs_reference_data
from tests.web.driver import LONG, serving
from tests.web.test_meeting import rates


def edit_study(screen, table):
    screen.click("About this study")
    screen.click("Edit the study…")
    screen.choose("Table of the study", table)


def calibrate_again(screen):
    """Returns what the page then says of the study."""
    screen.go_to(lambda: screen.click("Calibrate again"))
    screen.page.wait_for_selector("#about[open]", timeout=LONG)
    said = screen.text("#about")
    screen.click("Go on")
    return said


def refusal(screen):
    screen.click("Calibrate again")
    screen.page.wait_for_selector("#sheets[data-state=failed]", timeout=LONG)
    return screen.text("#sheets .error")


def fill_in(screen, **fields):
    for key, text in fields.items():
        label = key.replace("_", " ")
        field = screen.page.locator("#editor").get_by_label(label, exact=True)
        if not field.count():
            screen.choose("Add a field", label)
        is_list = field.evaluate("(field) => field.tagName") == "SELECT"
        (field.select_option if is_list else field.fill)(text)
    screen.click("Apply")


def test_an_edited_study_keeps_the_work_under_its_new_names(coast):
    coast.quota("A", "100")
    coast.pin("Less A")
    coast.quota("B", "100")
    edit_study(coast, "escapement")
    coast.field("number, row 1").fill("many")
    assert "escapement, row 1: In the number column, 'many'" in refusal(coast)
    coast.field("number, row 1").fill("1,850")  # twice the wild fish, and the same catch of them
    for table, name, new in (("stocks", "stock", "<b>Native</b>"), ("fisheries", "fishery", "A2")):
        coast.choose("Table of the study", table)
        coast.field(f"{name}, row 1").fill(new)
    said = calibrate_again(coast)
    assert "number in row 1 of escapement (Wild) from 850 to 1850" in said
    assert "the edits moved 1 objective of the scenario in hand" in said
    assert "from 7.50% to 3.75%" in said
    assert (coast.pins(), rates(coast)) == (["Less A"], [7.5, 5, 3.75])
    assert "<b>Native</b>" in coast.text("#objectives tbody")
    assert coast.changes()[0].startswith("A2")

    coast.click("Meetings")
    coast.page.locator("#meetings tbody tr").first.wait_for()
    assert [", edit 1" in row[0] for row in coast.rows("#meetings")] == [True, False]


@pytest.mark.parametrize("are_files_edited", [False, True])
def test_the_same_command_offers_the_meeting_with_the_edited_study(
    are_files_edited, visit, coast_season, tmp_path
):
    def start():
        opened = given_at_start([fishsim.read_rules(coast_season)], None, ())
        return serving(on_paper.coast(), opened=opened, meetings=tmp_path / "kept")

    with start() as address:
        screen = visit(address=address)
        assert screen.page.locator("#edited").is_hidden()
        edit_study(screen, "escapement")
        screen.field("number, row 1").fill("1850")
        calibrate_again(screen)
        screen.quota("A", "100")
    if are_files_edited:
        on_paper.season(abundance={"scale": 1}, description="New").save(coast_season)
    with start() as address:
        screen = visit(address=address, apart=True)
        assert (rates(screen)[0], "edit" in screen.text("h1")) == (15, False)
        assert ", edit 1'" in screen.text("#banner")
        screen.go_to(lambda: screen.click("Go on with that one"))
        assert rates(screen) == [7.5, 5]
        assert "Warning: the study was edited" in screen.text("#warning-list")
        screen.click("Study edited")
        assert "from 850 to 1850" in screen.text("#about")


def test_only_edits_that_can_move_an_answer_are_warnings():
    sheets = StudySheets(on_paper.coast().study)
    named, with_goal = {"stock": "Native"}, {"stock": "Native", "escapement_goal": "900"}
    notes = [sheets.edited({"stocks": {1: typed}}).study.notes[0] for typed in (named, with_goal)]
    assert [(note.code, note.warns) for note in notes] == [("edited", False), ("edited", True)]


def test_an_edit_that_a_pin_could_not_outlast_is_refused(coast):
    coast.click("Change the rules")
    coast.choose("Region", "North")
    coast.enter("Effort", "0")
    coast.pin("North closed")
    coast.click("Reset")
    edit_study(coast, "fisheries")
    coast.field("region, row 1").fill("South")
    assert "No region is called 'North'" in refusal(coast)
    coast.click("Close")
    edit_study(coast, "fisheries")
    assert coast.field("region, row 1").input_value() == "South"
    coast.click("Drop my edits")
    assert coast.field("region, row 1").input_value() == "North"


def test_rows_are_pasted_added_and_removed(coast):
    edit_study(coast, "catch")
    coast.field("Find rows").fill("wild b")
    coast.rest()
    coast.click("Remove row 2")
    coast.choose("Table of the study", "prices")
    coast.click("Add a row")
    coast.paste("fishery, row 1", "A\t\t\t3\tfish\nC\t\t\t5\tfish\n")
    calibrate_again(coast)
    assert rates(coast)[0] == pytest.approx(100 * 100 / 950, abs=0.005)
    coast.click("Stocks and fisheries")
    values = {name: own[1] for name, own in coast.numbers("fisheries", "now").items()}
    assert values == {"A": 600, "B": 0, "C": 1000}


@pytest.fixture(params=["example", "fram", pytest.param("tags", marks=needs_reference_data)])
def study(request, example, season):
    if request.param != "tags":
        return {"example": example, "fram": season[0]}[request.param].study
    parts = ("recoveries", "releases")
    return fishsim.import_rmis(*(REFERENCE / "rmis" / f"butte-{part}.csv" for part in parts)).study


def test_a_new_name_changes_no_number(study):
    sheets = StudySheets(study)
    first = {"stock": sheets.sheets["stocks"].cells, "fishery": sheets.sheets["fisheries"].cells}
    old = {key: cells[key].iloc[0] for key, cells in first.items()}

    def renamed(own, names):
        edits = {
            table: {int(first[key].index[0]): {key: names[key]}}
            for table, key in (("stocks", "stock"), ("fisheries", "fishery"))
        }
        return StudySheets(own).edited(edits).study

    there = renamed(study, {"stock": "=One", "fishery": "007"})
    assert {"stocks", "catch", "escapement"} <= set(changed_parts(study, there))
    assert "=One" in set(there.escapement["stock"])
    assert "007" in set(there.catch["fishery"])
    assert changed_parts(study, renamed(there, old)) == []
    assert "names" not in {note.code for note in there.notes}


def test_a_table_that_is_pasted_in_another_order_keeps_each_stock_its_records(season):
    sheets = StudySheets(study := season[0].study)
    cells = sheets.sheets["stocks"].cells
    pasted = dict(zip(cells.index, cells.sort_values("stock").to_dict("records"), strict=True))
    assert changed_parts(study, sheets.edited({"stocks": pasted}).study) == ["stocks"]


@pytest.mark.parametrize(
    "forecast",
    [
        {"stock": "Alder Fall", "scale": 2},
        {"stock": "Alder Fall", "mark": "marked", "age": 3, "number": 5000},
        {"stock": "Alder Fall", "mark": "total", "age": 3, "terminal_run": 5000},
        {"stock": ["UnMarked Alder Fall + Marked Alder Fall", "Cedar Spring"], "scale": 2},
    ],
)
def test_a_forecast_follows_a_renamed_stock_however_it_names_it(season, forecast):
    from fishsim.web.study_edits import Renamer

    calibration = season[0]
    study, renames = StudySheets(calibration.study).edited({"stocks": {2: {"stock": "Ponds"}}})
    assert renames["stock"] == {"Marked Alder Fall": "Ponds"}
    renamer, tables = Renamer(renames, calibration.simulator.rulebook), {"abundance": [forecast]}
    edited = fishsim.calibrate(study)
    was, now = (
        each.run(Scenario("x", **own)).stocks["escapement"].tolist()
        for each, own in ((calibration, tables), (edited, renamer(tables)))
    )
    assert now == pytest.approx(was)
    rules = tomllib.loads(renamer.file("run.toml", season[1].read_bytes()).decode())
    assert edited.run(Scenario.from_dict(rules)).stocks["escapement"].tolist() == pytest.approx(
        calibration.run(fishsim.read_rules(season[1])).stocks["escapement"].tolist()
    )


def test_a_double_click_adds_one_change(coast):
    coast.choose("Add a change", "Natural mortality")
    coast.field("Scale").fill("2")
    coast.page.locator("#editor form").evaluate("(f) => [f.requestSubmit(), f.requestSubmit()]")
    coast.rest()
    assert len(coast.changes()) == 1


def test_settings_are_edited_and_an_old_import_still_stops_at_the_river(season):
    sheets = StudySheets(old := with_notes(season[0].study, []))
    study = sheets.edited({"settings": {1: {"borrow_contact": "no"}}}).study
    assert changed_parts(old, study) == ["borrow_contact"]
    assert stops_at_river(study)
    for edits in (
        {"settings": {1: {"length_unit": "in"}}},
        {"settings": {1: None}},
        {"stocks": {10**9: {}}},
        {},
    ):
        with pytest.raises(InputError):
            sheets.edited(edits)


def test_any_table_of_a_rule_file_can_be_added_and_given_any_key(visit, season):
    screen = visit(season[0], start=season[1])
    screen.choose("Add a change", "Recruitment")
    fill_in(screen, As_forecast="no", Years="2-3")
    assert "choose Description and years with Add" in screen.text("#editor-error")
    screen.click("Cancel")
    screen.click("Overview")
    screen.choose("Add a change", "Description and years")
    fill_in(screen, Years="3")
    screen.click("Stocks and fisheries")
    assert "make a Recruitment whose As forecast is no, with Add" in screen.text("#notes")
    screen.choose("Add a change", "Recruitment")
    fill_in(screen, As_forecast="no")
    assert "Recruitment whose" not in screen.text("#note-list")

    screen.choose("Fishery", "BC WCVI Troll")
    screen.choose("Add a change", "Rule")
    fill_in(screen, Max_length="long")
    assert "'long' cannot be used" in screen.text("#editor-fields .error")
    fill_in(screen, Max_length="900")
    screen.click("Edit change 1")
    screen.choose("Add a field", "Seasons")
    screen.field("Seasons 1: opens").fill("Jun 1")
    fill_in(screen)
    assert screen.text("#editor-error") == "Fill in Seasons 1: closes."
    screen.field("Seasons 1: closes").fill("Aug 15")
    fill_in(screen, Retain="marked")
    tables = {
        "years": 3,
        "recruitment": [{"as_forecast": False}],
        "rule": [
            {
                "fishery": "BC WCVI Troll",
                "max_length": 900,
                "seasons": [{"opens": "06-01", "closes": "08-15"}],
                "retain": "marked",
            }
        ],
    }
    assert screen.rules() == {"extends": "run-194.toml"} | tables
    own = Scenario("x", extends=fishsim.read_rules(season[1]), **tables)
    stocks = season[0].run(own).stocks.query("scenario == 'x' and year == 3")
    expected = stocks.set_index("stock")["spawners"].round()
    assert screen.numbers("stocks", "now") == {stock: [fish] for stock, fish in expected.items()}


def test_after_a_restart_the_files_are_imported_again_with_the_work(visit, season, database):
    screen = visit(season[0], start=season[1])
    screen.quota("Tr Area 3:4:4B Troll", "-50%")
    screen.pin("Half")
    edit_study(screen, "fisheries")
    screen.field("fishery, row 4").fill("Treaty troll")
    screen.field("region, row 5").fill("Southern U.S.")
    assert "'Southern U.S.' is new, and is not counted as 'Southern US'" in calibrate_again(screen)
    catches = screen.numbers("fisheries", "now")
    screen.click("About this study")
    screen.click("Other runs…")
    with screen.page.expect_file_chooser() as chooser:
        screen.click("Choose a folder…")
    chooser.value.set_files(database)
    screen.page.locator("#opener table").wait_for(timeout=LONG)
    screen.go_to(lambda: screen.click("Import"))
    assert (screen.pins(), screen.numbers("fisheries", "now")) == (["Half"], catches)
    assert catches["Treaty troll"][0] == 6400


def test_edits_are_made_again_where_another_import_has_their_rows(season, tmp_path):
    from fishsim.web.meeting import Meeting, read_meeting
    from fishsim.web.scenarios import Opened
    from fishsim.web.study_edits import edited_again

    sheets = StudySheets(study := season[0].study)
    edits = {
        "stocks": {1: {"escapement_goal": "900"}},
        "escapement": {1: {"number": "5"}},
        "prices": {1: {"fishery": "BC WCVI Troll", "price": "3", "per": "fish"}},
        "settings": {1: {"name": "Ours"}},
    }
    other = study.replace(
        stocks=study.stocks[::-1], escapement=study.escapement.eval("number = 2 * number")
    )
    meeting = Meeting(b"", "Study", "key", edits=([*sheets.by_content(edits)],))
    (path := tmp_path / "kept.meeting").write_bytes(meeting.content())
    again, opened = edited_again(fishsim.calibrate(other), Opened(), read_meeting(path).edits)
    goals = again.study.stocks.set_index("stock")["escapement_goal"].dropna()
    assert goals.to_dict() == {"UnMarked Alder Fall": 900}
    assert changed_parts(other, again.study) == ["prices", "stocks"]
    assert again.study.name == "Ours"
    assert "lacks a row of escapement" in opened.notes[0].text


def test_a_change_that_does_nothing_says_what_would(visit, season):
    screen = visit(season[0], start=season[1])
    screen.choose("Add a change", "Recruitment")
    fill_in(screen)
    assert screen.text("#editor-error").endswith("Fill in Scale or As forecast.")
    fill_in(screen, Scale="0.5")
    assert "fish come from its forecasts. Change them under Forecasts" in screen.text("#changes")
    screen.choose("Add a change", "Rule")
    fill_in(screen, Fishery="NT Area 7 Sport", From="May 1", To="May 10", Effort="0.5")
    assert "click its cell under Rules in force" in screen.text("#changes")
