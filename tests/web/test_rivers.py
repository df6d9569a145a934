"""Made-up rivers on the made-up FRAM season.

The population is all of one stock, and a river net takes a share h of its run. With a management
rate m at sea, the population's rate is 1 − (1 − m)(1 − h), and the net lands h × the run.
"""

import shutil
import zipfile

import pytest

import fishsim
from tests.web.test_meeting import number, rates

STOCK = "UnMarked Alder Fall"
FILES = {
    "rivers": f"""
        population = [{{ name = "Alder wild", stock = "{STOCK}", share = 1, river = "Alder" }}]
        river_fishery = [{{ name = "Alder net", river = "Alder", sector = "test", rate = 0.2 }}]
    """,
    "ceilings": """
        [[ceiling]]
        name = "Alder"
        population = "Alder wild"
        rate = 0.99
        tier = "usual"
        spawners_at_least = 1

        [[ceiling]]
        name = "Alder, critical"
        population = "Alder wild"
        rate = 0.01
        spawners_below = 1

        [[share]]
        name = "Net's share"
        population = "Alder wild"
        fishery = "Alder net"
        of = "deaths"
        at_most = 0.001
    """,
    "season": """
        name = "Season"
        extends = ["run-194.toml", "rivers.toml", "ceilings.toml"]
    """,
}


@pytest.fixture
def files(season, tmp_path):
    for name, text in FILES.items():
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    shutil.copy(season[1], tmp_path)
    return {path.stem: path for path in tmp_path.glob("*.toml")}


@pytest.fixture(scope="module")
def at_sea(season):
    """The stock's management rate and run to the river, with no rivers."""
    calibration, rules = season
    row = calibration.run(fishsim.read_rules(rules)).stocks.query("stock == @STOCK").iloc[-1]
    return row["management_rate"], row["spawners"]


@pytest.fixture
def screen(visit, season, files):
    screen = visit(season[0])
    screen.load(*files.values())
    return screen


def change_the_net(screen, field, text):
    screen.page.locator("#fisheries").get_by_role("button", name="Alder net").click()
    screen.page.locator("#editor").get_by_label(field, exact=True).fill(text)
    screen.click("Apply")


def test_a_yes_or_no_is_chosen_in_the_form(screen):
    screen.click("Rivers")
    screen.click("Add a local fishery")
    screen.page.locator("#editor").get_by_label("Fishery").fill("NT Area 8D Sport")
    screen.page.locator("#editor").get_by_label("Population").fill("Alder wild")
    screen.choose("Together", "yes")
    screen.click("Apply")
    screen.click("Edit NT Area 8D Sport")
    assert screen.field("Together").input_value() == "yes"


def test_a_river_fishery_is_changed_by_name_and_handed_over(visit, season, files, at_sea, tmp_path):
    screen, (rate, run) = visit(season[0]), at_sea
    screen.load(files["season"])
    for name in ("run-194", "rivers", "ceilings"):
        screen.load(files[name], button=f"Choose {name}.toml")
    assert screen.text("#objectives-met") == "1 of 2 objectives met (Ref 1) · 1 not in force"
    assert screen.text("#stocks-title") == "Run to the river"

    change_the_net(screen, "Catch", "10")
    change_the_net(screen, "Rate", "10%")
    assert screen.rules()["river_fishery"] == [{"name": "Alder net", "rate": 0.1}]
    expected = [1 - (1 - rate) * 0.8, 1 - (1 - rate) * 0.9]
    assert rates(screen) == pytest.approx([100 * each for each in expected], abs=0.0051)
    assert number(screen.text("#pays")) == pytest.approx(-0.1 * run, abs=0.51)
    assert screen.numbers("fisheries", "now")["Alder net"][0] == pytest.approx(0.1 * run, abs=0.51)

    screen.click("Open objective 1: Alder")
    screen.finish("uses")
    parts = {row[0]: number(row[3]) for row in screen.rows("#uses")}
    assert parts["Alder net"] == pytest.approx(10 * (1 - rate), abs=0.0051)

    folder = tmp_path / "handed"
    zipfile.ZipFile(screen.download("Download all").path()).extractall(folder)
    rules = fishsim.read_rules(folder / "proposal-1.toml")
    result = fishsim.load(folder / "study.fishsim").run(rules)
    own = result.objectives.query("scenario == 'Proposal 1'")
    assert list(own["name"]) == ["Alder", "Alder, critical", "Net's share"]
    assert own["outcome"].iloc[0] == pytest.approx(expected[1])


def test_edited_objectives_keep_their_keys_and_wait_for_their_populations(screen):
    for place, field in ((3, "At most, %"), (1, "Ceiling, %")):
        screen.click(f"Edit objective {place}")
        screen.field(field).fill("98")
        screen.click("Set objective")
    rules, wild = screen.rules(), {"population": "Alder wild"}
    tier = {"tier": "usual", "spawners_at_least": 1}
    assert rules["ceiling"] == [{"name": "Alder", **wild, "rate": 0.98, **tier}]
    whose = {"fishery": "Alder net", "of": "deaths"}
    assert rules["share"] == [{"name": "Net's share", **wild, **whose, "at_most": 0.98}]

    screen.choose("Reference", "run-194")
    assert screen.text("#objectives-met") == "None applies · 2 with no such population"
    assert screen.rules() == {"extends": "run-194.toml"}
    screen.download("Download report")


def test_a_search_moves_a_river_catch_that_the_scenario_has_set(screen):
    """The river's catch costs no other fishery anything, so it goes to its upper bound."""
    screen.click("Edit objective 3")
    screen.field("At most, %").fill("98")
    screen.click("Set objective")
    change_the_net(screen, "Catch", "100")
    screen.click("Find the best")
    screen.field("What to aim at").select_option("catch")
    screen.click("Search")
    screen.finish("best")
    assert "for “Proposal 1”" in screen.text("#best .headline")
    assert screen.page.locator("#best h3").all_inner_texts() == ["Requirements", "Levers"]
    screen.click("Use this package")
    assert screen.rules()["river_fishery"] == [{"name": "Alder net", "catch": 150}]
