"""The meeting's forecasts and rivers lie under the reference and every option.

On the `coast` fixture with w thousand wild fish, w / (w + 1) of A's catch is wild, and w / (w + 3)
of B's.
"""

import zipfile

import pandas as pd
import pytest

import fishsim
from tests.support import command, write_sheets
from tests.web.test_meeting import number, rates

ALDER = "UnMarked Alder Fall"


def rate(wild, a=200, b=200):
    w = wild / 1000
    return round(100 * (a * w / (w + 1) + b * w / (w + 3)) / wild, 2)


def cell(screen, stock):
    return screen.page.locator(f'#forecasts input[aria-label^="{stock},"]').first.get_attribute(
        "aria-label"
    )


@pytest.fixture
def pinned(coast):
    coast.quota("A", "100")
    coast.pin("Cut A")
    coast.quota("B", "100")
    coast.click("Forecasts")
    return coast


def all_three(wild):
    return [rate(wild), rate(wild, 100), rate(wild, 100, 100)]


def test_a_typed_forecast_moves_the_reference_and_every_pin(pinned):
    wild = cell(pinned, "Wild")
    pinned.enter(wild, "2,000")
    assert rates(pinned) == all_three(2000)
    assert "was 1,000" in pinned.text("#forecasts")
    pinned.enter(wild, "-75%")
    assert rates(pinned) == all_three(500)
    pinned.enter(wild, "lots")
    assert "lots" in pinned.text("#forecasts > .error")
    pinned.choose("Reference", "A: Cut A")
    assert rates(pinned)[:3] == [rate(500, 100), rate(500, 100), rate(500, 100, 100)]
    pinned.click("Undo")
    pinned.click("Overview")
    assert pinned.rows("#payers")[0] == ["sport", "−100", "−200"]  # none of it for the forecast
    pinned.click("Forecasts")
    pinned.enter(wild, "")
    assert rates(pinned) == all_three(1000)
    assert pinned.page.locator("#views .own").count() == 0


def test_returns_are_solved_once_and_every_option_starts_with_those_fish(pinned):
    pinned.choose("Form of the forecasts", "Escapements")
    assert pinned.field("Wild, all ages").input_value() == "850"
    pinned.enter("Wild, all ages", "2750")  # of 3,000, A takes 150 and B takes 100
    pinned.enter("Hatchery, all ages", "8650")  # 9,000 less 50, 100 and 200
    assert rates(pinned) == pytest.approx(all_three(3000), abs=0.011)
    pinned.choose("Form of the forecasts", "Fish at sea")
    assert number(pinned.field(cell(pinned, "Wild")).input_value()) == pytest.approx(3000, abs=1)


def test_forecasts_are_pasted_or_loaded(pinned, tmp_path):
    wild = cell(pinned, "Wild")
    age = int(wild.split()[-1])
    for text, fish in (
        ("3,000\r\n9000\r\n", 3000),
        ("Hatchery\t9000\nwild\t4000", 4000),
        ("-50%\n+0%", 2000),
        (f"Stock\tAge {age}\tTotal\nWild\t1,500\t7", 1500),
        (f"Stock\tAge\tNumber\nWild\t{age}\t5000\n", 5000),
    ):
        pinned.paste(wild, text)
        assert rates(pinned) == all_three(fish)
    for text, words in (("1\n2\n3", "Line 3"), ("Wyld\t5\nHatchery\t1", "'Wyld'")):
        pinned.paste(wild, text)
        assert words in pinned.text("#forecasts > .error")
    assert rates(pinned) == all_three(5000)

    write_sheets(tmp_path / "new.xlsx", Sheet1=[["stock", "age", "number"], ["Wild", age, 500]])
    text = 'extends = "elsewhere.toml"\n[[abundance]]\nstock = "Hatchery"\nscale = 1'
    (tmp_path / "same.toml").write_text(text, encoding="utf-8")
    pinned.load(tmp_path / "new.xlsx", tmp_path / "same.toml", button="Load forecasts…")
    assert (rates(pinned), len(pinned.changes())) == (all_three(500), 2)

    zipfile.ZipFile(pinned.download("Download all").path()).extractall(tmp_path)
    files = [tmp_path / n for n in ("study.fishsim", "proposal-2.toml", "season-forecasts.toml")]
    assert command("run", *files[:2], "--against", files[2], "--out", tmp_path).exit_code == 0
    outcomes = pd.read_csv(tmp_path / "objectives.csv")["outcome"][-2:]
    assert (100 * outcomes).round(2).tolist() == all_three(500)[::2]
    pinned.download("Download the season's workbook").save_as(tmp_path / "whole.xlsx")
    result = fishsim.load(files[0]).run(fishsim.read_rules(tmp_path / "whole.xlsx"))
    assert round(100 * result.objectives["outcome"].iloc[-1], 2) == all_three(500)[-1]


def test_rivers_are_made_edited_and_fished_in_the_grid(pinned):
    """A net takes a share h of the run, so a rate m at sea becomes 1 − (1 − m)(1 − h)."""

    def with_net(*shares):
        return [
            round(100 - (100 - m) * (1 - h), 2) for m, h in zip((15, 10, 7.5), shares, strict=True)
        ]

    def form(**fields):
        for label, text in fields.items():
            pinned.page.locator(f'#editor [data-name="{label}"]').fill(text)
        pinned.click("Apply")

    pinned.click("Rivers")
    pinned.click("Add a population")
    form(name="Alder wild", stock="Wild", share="100%", river="Alder")
    pinned.click("Add a river fishery")
    form(name="Alder net", river="Elder", rate="0.2")
    assert "Alder" in pinned.text("#editor-error")
    form(river="Alder")
    assert pinned.rows("#rivers-populations")[0][-3:-1] == ["850", "680"]
    pinned.click("Add an objective")
    pinned.field("Ceiling, %").fill("30")
    pinned.page.locator("#objective-stocks label", has_text="Alder wild").click()
    pinned.click("Set objective")
    row = pinned.page.locator("#objectives tbody tr", has_text="Alder wild")
    shown = lambda: [number(t) for t in row.locator(".base, .pin, .now").all_inner_texts()]  # noqa: E731
    assert shown() == with_net(0.2, 0.2, 0.2)

    pinned.click("Rules in force")
    pinned.cell("Alder net", "in the river").click()
    form(rate="10%")
    assert "changed" in pinned.cell("Alder net", "in the river").get_attribute("aria-label")
    pinned.click("Rivers")
    pinned.click("Edit Alder net")
    form(rate="50%")
    assert shown() == with_net(0.5, 0.5, 0.1)
    pinned.click("Remove Alder net")  # the scenario in hand changes it
    assert "Alder net" in pinned.text("#rivers > .error")


def test_loaded_rivers_take_the_place_of_the_seasons(visit, season, tmp_path):
    def rivers(name, share):
        return {
            "population": {"name": name, "stock": ALDER, "share": 1, "river": "Alder"},
            "river_fishery": {"name": f"{name} net", "river": "Alder", "rate": share},
        }

    calibration, run = season[0], fishsim.read_rules(season[1])
    fishsim.Scenario("Season", extends=run, **rivers("Old", 0.2)).save(tmp_path / "season.toml")
    fishsim.Scenario("New", **rivers("New", 0.5)).save(tmp_path / "new.toml")
    screen = visit(calibration, start=tmp_path / "season.toml")
    screen.click("Rivers")
    screen.load(tmp_path / "new.toml", button="Load rivers…")
    ((name, *_, fish, spawners, _),) = screen.rows("#rivers-populations")
    assert (name, number(spawners)) == ("New", pytest.approx(number(fish) / 2, abs=1))
    assert [row[0] for row in screen.rows("#rivers-fisheries")] == ["New net"]


def test_a_backward_run_is_set_up_and_what_it_missed_is_still_told(visit, coast_season, tmp_path):
    from tests.analysis.test_least_change import coast

    text = 'extends = "season.toml"\n[[abundance]]\nstock = "Wild"\nescapement = 2750'
    (tmp_path / "backward.toml").write_text(text, encoding="utf-8")
    screen = visit(coast(), start=tmp_path / "backward.toml")
    assert "choose Set the season up" in screen.page.locator("#notes").text_content()
    screen.click("Forecasts")
    screen.click("Set the season up")
    screen.click("Overview")
    screen.quota("A", "100")
    assert rates(screen) == [rate(3000), rate(3000, 100)]
    assert "choose Set the season up" not in screen.page.locator("#notes").text_content()
    screen.click("Forecasts")
    screen.choose("Form of the forecasts", "Escapements")
    screen.enter("Wild, all ages", "275,000")
    assert "Warning" in screen.text("#forecasts-notes")


def test_pins_on_another_season_are_marked_and_can_follow(visit, season, tmp_path):
    run = fishsim.read_rules(season[1]).to_dict()
    fishsim.Scenario.from_dict(run | {"name": "Other run"}).save(tmp_path / "other.toml")
    text = "imported = true\n" + (tmp_path / "other.toml").read_text("utf-8")
    (tmp_path / "other.toml").write_text(text, encoding="utf-8")
    screen = visit(season[0], start=season[1])
    screen.quota("NT Area 3:4:4B Troll", "-1,000")
    screen.pin("Cut")
    screen.choose("Reference", "A: Cut")
    screen.quota("SE Alaska Troll", "-500")
    screen.pin("Both")
    screen.load(tmp_path / "other.toml")
    assert screen.page.locator("#pins small").all_inner_texts() == ["on run-194", "on Cut"]
    assert screen.text("#other-seasons").startswith("A, B: built on another season")
    before = screen.numbers("fisheries", "pin")
    screen.click("Build them on the reference")
    assert screen.page.locator("#other-seasons").is_hidden()
    assert screen.numbers("fisheries", "pin") == before  # the two runs differ only in name


def test_a_pin_that_cannot_follow_is_named_and_the_others_do(visit, season, tmp_path):
    run = fishsim.read_rules(season[1]).to_dict()
    quotas = [quota for quota in run["quota"] if quota["fishery"] != "SE Alaska Troll"]
    other = fishsim.Scenario.from_dict(run | {"name": "Other run", "quota": quotas})
    other.save(path := tmp_path / "other.toml")
    path.write_text("imported = true\n" + path.read_text("utf-8"), encoding="utf-8")
    screen = visit(season[0], start=season[1])
    for fishery in ("NT Area 3:4:4B Troll", "SE Alaska Troll", "Tr Area 3:4:4B Troll"):
        screen.quota(fishery, "-10%")
        screen.pin(fishery)
        screen.click("Reset")
    screen.load(path)
    screen.click("Build them on the reference")
    assert screen.text("#other-seasons").startswith("B: built on another season")
    assert screen.text("#banner").startswith("B stays on its own season")
    assert "has no quota called 'SE Alaska Troll" in screen.text("#banner")
    screen.click("Undo")
    assert screen.text("#other-seasons").startswith("A, B, C: built on another season")


def with_a_net(screen, folder):
    rivers = {"name": "Alder wild", "stock": "Wild", "share": 1, "river": "Alder"}
    net = {"name": "Alder net", "river": "Alder", "rate": 0.2}
    ceiling = {"name": "Alder", "population": "Alder wild", "rate": 0.3}
    fishsim.Scenario(population=rivers, river_fishery=net).save(folder / "rivers.toml")
    fishsim.Scenario(ceiling=ceiling).save(folder / "ceiling.toml")
    screen.load(folder / "rivers.toml", folder / "ceiling.toml")
    screen.click("Rules in force")
    screen.cell("Alder net", "in the river").click()
    screen.enter("Rate", "10%")
    screen.click("Rivers")


def test_the_rivers_say_which_options_set_a_fishery_apart_and_carry_a_new_name(coast, tmp_path):
    with_a_net(coast, tmp_path)
    coast.pin("Less net")
    assert coast.text("#rivers td small") == "Set apart in A, Now"
    coast.click("Edit Alder wild")
    coast.page.locator('#editor [data-name="name"]').fill("Upper Alder")
    coast.click("Apply")
    assert coast.rows("#rivers-populations")[0][0] == "Upper Alder"
    assert coast.rows("#objectives")[1][3:7:2] == ["32.00%", "23.50%"]  # 1 − 0.85 × 0.8, and × 0.9


def test_a_whole_season_that_is_loaded_can_bring_its_own_rivers(visit, season, tmp_path):
    screen = visit(season[0], start=season[1])
    population = {"name": "Alder wild", "stock": ALDER, "share": 1, "river": "Alder"}
    for name, share in (("rivers", 0.2), ("whole", 0.5)):
        fishsim.Scenario(
            name,
            extends=fishsim.read_rules(season[1]) if name == "whole" else None,
            population=population,
            river_fishery={"name": "Alder net", "river": "Alder", "rate": share},
        ).save(tmp_path / f"{name}.xlsx")
        screen.load(tmp_path / f"{name}.xlsx")
    assert "The rivers of whole now lie under" in screen.text("#banner")
    screen.click("Rivers")
    assert screen.rows("#rivers-fisheries")[0][3] == "Rate 50%"


def test_downloaded_rules_load_again_and_say_that_they_lack_the_forecasts(pinned, tmp_path):
    pinned.enter(cell(pinned, "Wild"), "2000")
    pinned.download("Download rules").save_as(path := tmp_path / "mine.toml")
    assert path.read_text("utf-8").startswith("# The meeting had forecasts")
    pinned.click("Reset")
    pinned.load(path)
    assert rates(pinned) == all_three(2000)


def test_no_change_is_shown_for_a_year_that_the_reference_lacks(coast):
    coast.click("Stocks and fisheries")
    coast.click("Description and years")
    coast.enter("Years", "3")
    assert coast.text("#year-said") == "Year 3 of 3, Ref in 1"
    assert coast.text("#pays").startswith("Season ends in year 1")
    coast.field("Year shown").fill("1")
    assert coast.text("#pays") == "Every fishery lands what it does in Season."
    assert "of the reference's effort" in coast.text("#limit-list")
    coast.field("Year shown").fill("3")
    assert "of the reference's effort" not in coast.text("#limit-list")
