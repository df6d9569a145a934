"""Whole meetings on real files, with no terminal: FRAM's Chinook season with its rivers, the coho
transfer file, and Butte Creek's tags."""

import io
import zipfile

import pandas as pd
import pytest

import fishsim
from benchmarks.rivers import ceilings_2019
from tests.support import REFERENCE, command, needs_reference_data
from tests.web.driver import LONG
from tests.web.test_meeting import REAL, number

pytestmark = needs_reference_data

UNSEEN = """(selectors) => selectors.flatMap((selector) => [...document.querySelectorAll(selector)])
    .filter((each) => {
        const own = each.getBoundingClientRect();
        const { bottom, right } = each.closest(".scroll, .panel").getBoundingClientRect();
        const isOutside = own.bottom > Math.min(bottom, innerHeight) + 1 || own.right > right + 1;
        return !own.height || isOutside || each.scrollWidth > each.clientWidth + 1;
    })
    .map((each) => each.textContent)"""


def imported(screen):
    screen.go_to(lambda: screen.click("Import"))
    screen.page.wait_for_selector("#about[open]", timeout=LONG)
    return screen.text("#about")


def outcomes(screen):
    """{objective: its rate in each column}"""
    return {
        row.locator("th .link").inner_text(): list(
            map(number, row.locator(".base, .pin, .now").all_inner_texts())
        )
        for row in screen.page.locator("#objectives tbody tr").all()
    }


def test_the_chinook_season_with_its_rivers(screen, tmp_path):
    screen.page.set_viewport_size({"width": 1366, "height": 768})
    screen.open(REAL)
    screen.field("Run 194").check()
    imported(screen)
    screen.click("Go on")
    fishsim.Scenario("Ceilings", ceiling=ceilings_2019()).save(tmp_path / "ceilings.toml")
    screen.load(REFERENCE / "rivers" / "puget-sound-2019.toml", tmp_path / "ceilings.toml")

    screen.click("Rules in force")
    screen.edit_cell("Tr Area 3:4:4B Troll", "Next Oct–Apr", Quota="0")
    assert "Tr Area 3:4:4B Troll −2,957" in screen.text("#pays")
    assert screen.cell("Tr Area 3:4:4B Troll", "Next Oct–Apr").inner_text().startswith("closed")
    screen.pin("No winter troll")
    screen.click("Reset")
    screen.edit_cell("NT Area 9 Sport", "Next Oct–Apr", Quota="600", Keep="marked")
    assert (len(screen.changes()), screen.page.locator("#change-list .idle").count()) == (1, 0)
    screen.pin("Area 9 opens")
    screen.click("Reset")
    screen.click("Overview")
    for region in ("Alaska", "Canada"):
        screen.field(region).uncheck()
    screen.click("Mend")
    screen.finish("mend")
    screen.rest()
    assert screen.text("#objectives-met").startswith("18 of 18 objectives met (Ref 15")
    assert not any(change.startswith(("BC", "SE Alaska")) for change in screen.changes())
    screen.click("Pin to compare")
    assert len(screen.odds()) == 19
    cells = ["#objectives tbody :is(th .link, .base, .pin, .now, .chance)", "#payers td"]
    assert screen.page.evaluate(UNSEEN, cells) == []

    before = outcomes(screen)
    screen.click("Forecasts")
    screen.choose("Form of the forecasts", "Terminal runs")
    screen.enter(label := "UnMarked Stillaguamish Fall Fing, age 4", "100")
    assert screen.field(label).input_value() == "100"
    after, unit = outcomes(screen), "Stillaguamish unmarked, southern US"
    assert all(new != old for new, old in zip(after[unit], before[unit], strict=True))

    screen.download("Download meeting").save_as(sent := tmp_path / "sent.meeting")
    assert command("run", sent, "--out", tmp_path, "--no-report").exit_code == 0
    table = pd.read_csv(tmp_path / "objectives.csv").query("scenario != 'baseline'")
    assert {
        name: (100 * own).round(2).tolist() for name, own in table.groupby("name")["outcome"]
    } == {name: own[:-1] for name, own in after.items()}

    screen.click("More downloads")
    screen.click("Export to FRAM…")
    screen.field("The new run's year").fill("2021")
    screen.click("Export")
    screen.page.wait_for_selector("#opener .result", timeout=LONG)
    assert "Left out: river fisheries" in screen.text("#opener .result")
    with zipfile.ZipFile(screen.download("Download the export").path()) as export:
        assert pd.read_csv(export.open("tables/RunID.csv"))["RunYear"].tolist() == [2021]
        assert "StockRecruit" in export.read("changes.csv").decode()


def test_the_coho_transfer_with_its_base(screen):
    transfer, base = (REFERENCE / "fram" / f"coho-2022-{part}" for part in ("transfer", "base"))
    screen.open(transfer, "Choose a folder…")
    with screen.page.expect_file_chooser() as chooser:
        screen.click("Add it from a folder…")
    chooser.value.set_files(base)
    assert "could be one RunID" not in imported(screen)
    screen.click("Go on")
    screen.click("Forecasts")
    screen.choose("Form of the forecasts", "Escapements")
    screen.enter(f"{(stock := 'Skagit River Wild UnMarked')}, all ages", "40,000")
    screen.click("Stocks and fisheries")
    assert screen.numbers("stocks", "base")[stock] == [40_000]


def test_tags_are_imported_again_with_other_settings_and_an_edited_mapping(screen, tmp_path):
    files = [REFERENCE / "rmis" / f"butte-{part}.csv" for part in ("recoveries", "releases")]
    screen.open(list((REFERENCE / "rmis").glob("willapa-*")))
    assert screen.page.locator("#opener-choices :checked").count() == 3
    screen.click("Cancel")
    screen.open(files)
    said = imported(screen)
    assert "--" not in said
    assert "The files give no name for 6FCSABUT" in said
    with zipfile.ZipFile(screen.download("Download study").path()) as study:
        mapping = pd.read_csv(io.BytesIO(study.read("study/rmis-mapping.csv")), dtype=str)
    mapping = mapping[(mapping["use"] != "catch") | (mapping["kind"] == "ocean")]
    labels = {
        "fishery": "Ocean",
        "gear": "troll",
        "area": "Sea",
        "sector": "",
        "region": "",
        "group": "",
    }
    mapping.loc[mapping["use"] == "catch", list(labels)] = list(labels.values())
    mapping.to_csv(tmp_path / "mine.csv", index=False)

    screen.click("Edit the study…")
    screen.page.locator("#sheets tbody input").first.fill("Butte Creek")
    screen.go_to(lambda: screen.click("Calibrate again"))
    screen.click("The import's settings…")
    screen.field("Mapping").set_input_files(tmp_path / "mine.csv")
    screen.field("Whole release").check()
    screen.field("River entry").fill("soon")
    screen.click("Import")
    screen.page.wait_for_selector("#opener .error:has-text('soon')")
    screen.field("River entry").fill("04-01")
    broods = [int(box.input_value()) for box in screen.page.locator("[name=picked]:checked").all()]
    assert "The files give no name" not in imported(screen)
    assert list(screen.numbers("stocks", "now")) == ["Butte Creek"]
    settings = {"whole_release": True, "river_entry": "04-01", "mapping": tmp_path / "mine.csv"}
    catch = fishsim.import_rmis(*files, broods=broods, **settings).study.catch
    catch = catch["number"][catch["fishery"] == "Ocean"].sum()
    assert screen.numbers("fisheries", "now")["Ocean"][0] == pytest.approx(catch, abs=0.51)
