"""A meeting, acted out on FRAM run 194, or on a made-up run where that is not to be had.

`python -m docs.page_pictures` acts the same meeting, and keeps a picture of each step.
"""

import re
import tomllib
import zipfile

import pandas as pd
import pytest

import fishsim
from tests.support import REFERENCE, command

REAL = REFERENCE / "fram" / "chinook-2020.mdb.gz"
TROLL, SUMMER = "NT Area 3:4:4B Troll", "Jul–Sep"


def number(text):
    return float(
        re.search(r"[-−+]?\d[\d,.]*", text)[0].replace(",", "").replace("−", "-").rstrip(".")
    )


def rates(screen):
    """The first objective's rate in percent: under the reference, each pin, and now."""
    cells = screen.page.locator("#objectives tbody tr").first.locator(".base, .pin, .now")
    return [number(text) for text in cells.all_inner_texts()]


def open_the_database(screen, database, look):
    screen.open(database, "Choose a folder…" if database.is_dir() else "Choose files…")
    screen.field("Run 194").check()
    look("open")
    screen.click("Import")
    screen.page.wait_for_selector("#about[open]", timeout=600_000)
    assert "Catch is proportional to effort" in screen.text("#about")
    look("assumptions")
    screen.click("Go on")
    assert screen.numbers("stocks", "now") == screen.numbers("stocks", "base")
    assert screen.text("#pays") == "Every fishery lands what it does in run-194."
    look("start")


def set_a_ceiling(screen, stock, look):
    screen.click("Add an objective")
    screen.field("Find stocks").fill(stock.split()[1])
    screen.field(stock).check()
    screen.choose("Fisheries that count", "Southern US")
    screen.page.wait_for_selector("#objective-now:not(:empty)")
    present = number(screen.text("#objective-now"))
    ceiling = round(0.96 * present, 1)
    screen.field("Ceiling, %").fill(str(ceiling))
    look("ceiling")
    screen.click("Set objective")
    assert rates(screen) == [present, present]
    assert screen.text("#objectives-met").startswith("0 of 1 objective met")
    return ceiling


def change_the_rules(screen, look):
    screen.click("Rules in force")
    screen.choose("Fishery", TROLL)
    before = [number(screen.cell(TROLL, step).inner_text()) for step in ("May–Jun", SUMMER)]
    assert number(screen.field("Quota").input_value()) == sum(before)
    screen.enter("Quota", "-10,000")
    after = [number(screen.cell(TROLL, step).inner_text()) for step in ("May–Jun", SUMMER)]
    assert sum(after) == sum(before) - 10_000
    assert after[0] / sum(after) == pytest.approx(before[0] / sum(before), abs=1e-3)
    look("quotas")

    for label, choice in (("Group", "Puget Sound"), ("Sector", "sport"), ("When", "Jul")):
        screen.choose(label, choice)
    screen.keep("Marked")
    told = screen.text("#change-list li:first-child")
    assert re.search(r"Already selective: NT Area 7 Sport, NT Area 5 Sport", told)
    assert "It misses NT Area 8D Sport" in told
    look("selective")
    screen.click(f"Apply it to all of {SUMMER}")
    assert "marked" in screen.cell("NT Area 8D Sport", SUMMER).inner_text()
    assert "NR" in screen.cell("NT Area 7 Sport", SUMMER).inner_text()  # still releases its fish
    assert "Quotas stay as they are in NT Area 8D Sport" in screen.text("#change-list")
    screen.cell("NT Area 7 Sport", SUMMER).click()
    look("cell")
    screen.click("Cancel")


def read_the_answer(screen, look):
    was, now = rates(screen)
    assert now < was
    screen.click("Who pays")
    assert re.search(rf"Fish landed: commercial −.*Hardest hit: {TROLL} −", screen.text("#pays"))
    assert next(iter(screen.numbers("fisheries", "now"))) == TROLL
    look("who-pays")
    screen.page.get_by_role("button", name="Open objective 1").click()
    screen.finish("uses")
    uses = screen.rows("#uses")
    assert sum(number(row[3]) for row in uses) == pytest.approx(now, abs=0.005 * (len(uses) + 1))
    # Catch is proportional to effort, so a cut of 10% saves about a tenth of a fishery's part.
    assert number(uses[0][4]) == pytest.approx(number(uses[0][3]) / 10, rel=0.1)
    look("uses")


def search_and_replicate(screen, ceiling, look):
    screen.click("Who pays")
    screen.enter("Now: the scenario's name", "Troll cut")
    screen.click("Pin to compare")
    screen.click("All")
    for area in (7, 5):
        screen.field(f"NT Area {area} Sport").check()
    screen.click("Find the best")
    screen.click("Search")
    screen.finish("best")
    screen.click("Use this package")
    assert screen.text("#objectives-met") == "1 of 1 objective met, without rivers (Ref 0, A 0)"
    assert rates(screen)[-1] == ceiling
    look("best")

    screen.click("How sure?")
    screen.field("Replicates").fill("10")
    screen.click("Run replicates")
    screen.finish("sure")
    names = screen.page.locator("#sure table:first-of-type thead th").all_text_contents()
    spelled = dict(zip(names[1:], screen.rows("#sure table:first-of-type")[0][1:], strict=True))
    chances = {name: number(text.lstrip("<>")) for name, text in spelled.items()}
    assert not {"0%", "100%"} & set(spelled.values())
    assert list(chances) == ["run-194", "Troll cut", "Least change"]
    assert 0 < chances["Least change"] < 100  # it lies on the ceiling
    assert chances["run-194"] <= chances["Troll cut"]
    look("how-sure")


def hand_it_over(screen, folder, look):
    text = screen.download("Download rules").path().read_text("utf-8")
    look("download")
    rules = tomllib.loads(text)
    assert (rules["extends"], rules["name"]) == ("run-194.toml", "Least change")
    assert "NT Area 7 Sport, NT Area 5 Sport" in rules["description"]
    assert len(text.splitlines()) < 60
    with zipfile.ZipFile(screen.download("Download them together").path()) as package:
        package.extractall(folder)
    assert (folder / "least-change.toml").read_text("utf-8") == text

    files = [folder / name for name in ("study.fishsim", "least-change.toml", "run-194.toml")]
    done = command("run", *files[:2], "--against", files[2], "--out", folder, "--no-report")
    assert done.exit_code == 0, done.output
    screen.click("Stocks and fisheries")
    for column, name in (("base", "run-194"), ("now", "Least change")):
        stocks, fisheries = (
            pd.read_csv(folder / f"{table}.csv").query(
                "scenario == @name", local_dict={"name": name}
            )
            for table in ("stocks", "fisheries")
        )
        screen.assert_shows(stocks, fisheries, column, ["catch", "next_catch", "induced_deaths"])
    objectives = pd.read_csv(folder / "objectives.csv")
    (outcome,) = objectives.query("scenario == 'Least change'")["outcome"]
    assert rates(screen)[-1] == round(100 * outcome, 2)


def add_rivers_and_mend(screen, stock, folder, look):
    """The rivers are made up."""
    runs = {"Alder": stock, "Cedar": stock.replace("Alder Fall", "Cedar Spring")}
    runs = {river: own for river, own in runs.items() if river == "Alder" or own != stock}
    rivers = {
        "population": [
            {"name": f"{river} wild", "stock": own, "share": 1, "river": river}
            for river, own in runs.items()
        ],
        "river_fishery": [
            {"name": f"{river} {gear}", "river": river, "sector": sector, "rate": rate}
            | {"region": "Southern US"}
            for river in runs
            for gear, sector, rate in (("net", "tribal", 0.2), ("sport", "sport", 0.05))
        ],
    }
    fishsim.Scenario("Rivers", **rivers).save(folder / "rivers.toml")
    screen.click("Rivers")
    screen.click("Remove objective 1")
    screen.load(folder / "rivers.toml", button="Load rivers…")
    for river in runs:
        for where, room in (
            ("All fisheries", 1.1),
            ("Southern US", 0.94 if river == "Alder" else 1.02),
        ):
            screen.click("Add an objective")
            screen.page.locator("#objective-stocks label", has_text=f"{river} wild").click()
            screen.choose("Fisheries that count", where)
            screen.page.wait_for_selector("#objective-now:not(:empty)")
            screen.enter("Ceiling, %", f"{room * number(screen.text('#objective-now')):.0f}")
    screen.odds()
    look("rivers")
    screen.click("Overview")
    screen.click("Reset")
    screen.field("Canada").uncheck()
    screen.field("Alaska").uncheck()
    screen.click("Mend")
    screen.finish("mend")
    screen.rest()
    assert screen.text("#objectives-met").startswith(f"{2 * len(runs)} of {2 * len(runs)} ")
    assert all(len(chances) == 3 and all(chances) for chances in screen.odds().values())
    look("overview")


def take_in_a_forecast(screen, stock, look):
    before = rates(screen)
    screen.click("Forecasts")
    screen.choose("Form of the forecasts", "Terminal runs")
    cell = screen.page.locator(f'#forecasts input[aria-label^="{stock},"]').first
    screen.enter(cell.get_attribute("aria-label"), "-30%")
    assert all(new != old for new, old in zip(rates(screen), before, strict=True))
    screen.odds()
    look("forecasts")


def give_a_stock_a_goal(screen, stock, look):
    """The study is calibrated again, and no rate moves."""
    before = rates(screen), screen.pins()
    screen.click("About this study")
    screen.click("Edit the study…")
    row = screen.page.locator(f'#sheets tr:has(input[value="{stock}"])')
    row.get_by_label("escapement_goal").fill("900")
    look("study")
    screen.go_to(lambda: screen.click("Calibrate again"))
    screen.click("Go on")
    assert (rates(screen), screen.pins()) == before
    screen.click("Stocks and fisheries")
    assert [row[2] for row in screen.rows("#stocks") if row[0] == stock] == ["900"]


def act_out(screen, database, folder, look=lambda step: None):
    screen.page.set_viewport_size({"width": 1366, "height": 768})
    stock = "UnMarked Stillaguamish Fall Fing" if database == REAL else "UnMarked Alder Fall"
    open_the_database(screen, database, look)
    ceiling = set_a_ceiling(screen, stock, look)
    change_the_rules(screen, look)
    read_the_answer(screen, look)
    search_and_replicate(screen, ceiling, look)
    hand_it_over(screen, folder, look)
    add_rivers_and_mend(screen, stock, folder, look)
    take_in_a_forecast(screen, stock, look)
    give_a_stock_a_goal(screen, stock, look)


def test_the_meeting(screen, database, tmp_path):
    act_out(screen, REAL if REAL.is_file() else database, tmp_path)
