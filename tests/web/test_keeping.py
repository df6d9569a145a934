"""Pins, rule files, the report, and work that outlasts the page and the server."""

import pandas as pd

import fishsim
from fishsim import Scenario
from fishsim.files import example_path
from tests.support import command
from tests.web.driver import serving

UNUSUAL = """
name = "Everything else"
description = "Keys that the page has no control for."
years = 3

[[opening]]
name = "Derby"
fishery = "Westport sport"
from = "07-01"
to = "07-04"
effort = 0.3

[[rule]]
gear = "troll"
effort = 0.7
max_length = "90 cm"
prices = [{ price = 2, per = "lb" }, { min_weight = 8, price = 3.5, per = "lb" }]

[[rule]]
gear = "troll"
stock = "Willapa wild"
age = [2, 3]
effort = 0.5

[[rule]]
opening = "Derby"
retain = "marked"

[[rule]]
fishery = "Juan de Fuca gill net"
seasons = [{ opens = 18, closes = 20 }]

[[quota]]
gear = "troll"
number = 30000
counts = "deaths"
years = 2

[[abundance]]
stock = "Willapa hatchery"
scale = 0.7

[[natural_mortality]]
scale = 1.1
"""


def test_a_loaded_file_loses_nothing_and_runs_the_same_on_the_command_line(
    screen, example, tmp_path
):
    path = tmp_path / "unusual.toml"
    path.write_text(UNUSUAL, encoding="utf-8")
    screen.load(path)
    expected = fishsim.read_rules(path).to_dict()
    assert len(screen.changes()) == 8
    assert "maximum length 90 cm" in screen.changes()[1]
    assert {"name": "Everything else", **screen.rules()} == expected

    screen.click("Edit change 5")
    assert screen.field("Season opens").input_value() == "Jul 31"  # period 18 is the 14th week
    screen.choose("Gear", "troll")
    assert screen.field("Effort").input_value() == "70"
    screen.enter("Effort", "60")
    expected["rule"][0]["effort"] = 0.6
    screen.click("Edit change 6")
    screen.enter("Number", "many")
    assert "many" in screen.text("#editor-fields .error")
    screen.enter("Number", "25,000")
    expected["quota"][0]["number"] = 25_000
    screen.click("Edit change 2")
    screen.enter("Prices 2: price", "4")
    expected["rule"][0]["prices"][1]["price"] = 4
    screen.click("Remove change 1")  # a later rule names this opening
    assert "Derby" in screen.text("#changes-error")

    download = screen.download("Download rules")
    assert download.suggested_filename == "everything-else.toml"
    download.save_as(path)
    assert fishsim.read_rules(path).to_dict() == expected
    example.save(tmp_path / "example.fishsim")
    assert command("run", tmp_path / "example.fishsim", path, "--out", tmp_path).exit_code == 0
    tables = [pd.read_csv(tmp_path / f"{name}.csv") for name in ("stocks", "fisheries")]
    for year in (3, 2, 1):
        screen.assert_shows(*(table[table["year"] == year] for table in tables))
        screen.field("Year shown").press("ArrowLeft")


def test_a_file_that_builds_on_another_asks_for_it(screen, example, tmp_path):
    screen.enter("Effort", "90")
    bad = tmp_path / "bad.toml"
    bad.write_text('[[rule]]\ngear = "trol"\neffort = 0.5', encoding="utf-8")
    screen.load(bad)
    assert "Did you mean 'troll'?" in screen.text("#banner")
    child = example_path("configs", "quota-and-goal.toml")
    screen.load(child)
    assert screen.changes() == ["All fisheries: effort × 0.9"]
    screen.load(example_path("configs", "mark-selective.toml"), button="Choose mark-selective.toml")
    assert screen.page.locator("#banner").is_hidden()
    screen.assert_runs(example, fishsim.read_rules(child))
    screen.click("Undo")
    assert screen.changes() == ["All fisheries: effort × 0.9"]


def test_pins_are_compared_kept_and_reported(screen, example, visit):
    hostile = "<img src=x onerror=alert(1)> =1+1"
    screen.choose("Gear", "troll")
    screen.enter("Effort", "50")
    screen.enter("Now: the scenario's name", "baseline")
    assert "another name" in screen.text("#name-error")
    screen.enter("Now: the scenario's name", hostile)
    screen.click("Pin to compare")
    screen.enter("Effort", "20")
    screen.reload()
    for column, effort in (("pin", 0.5), ("now", 0.2)):
        screen.assert_runs(example, Scenario(rule={"gear": "troll", "effort": effort}), column)
    assert screen.field("Effort").input_value() == "20"
    assert hostile in screen.text("#pins")

    screen.enter("Now: the scenario's name", hostile)
    report = screen.download("Download report").path().read_text("utf-8")
    assert "&lt;img src=x onerror=alert(1)&gt; =1+1 (2)" in report
    assert "<img src=x" not in report
    for column in ("pin", "now"):
        assert f"{screen.numbers('stocks', column)['Willapa wild'][0]:,.0f}" in report

    other_tab = visit(address=screen.address)
    other_tab.click(f"Open {hostile}")
    other_tab.click(f"Unpin {hostile}")
    screen.page.locator("#pins li").wait_for(state="detached")
    assert screen.changes() == ["Gear troll: effort × 0.5"]
    screen.click("Undo")
    assert hostile in screen.text("#pins")


def test_work_outlasts_the_server_and_a_new_calibration(visit, example, tmp_path):
    with serving(example, meetings=tmp_path) as address:
        screen = visit(address=address)
        screen.choose("Group", "Ocean sport")
        screen.enter("Effort", "50")
    port = int(address.strip("/").rpartition(":")[2])
    screen.enter("Effort", "40")
    assert "not answering" in screen.text("#effort-error")
    with serving(example, port, meetings=tmp_path):
        screen.press("Enter")
        assert screen.changes() == ["Ocean sport: effort × 0.4"]

    fisheries = example.study.fisheries.replace({"group": {"Ocean sport": "Sea sport"}})
    changed = fishsim.calibrate(example.study.replace(fisheries=fisheries))
    with serving(changed, port, meetings=tmp_path):
        screen.enter("Effort", "30")
        assert "another meeting" in screen.text("#effort-error")
        screen.reload()
        assert "No group is called 'Ocean sport'" in screen.text("#banner")
        assert "effort = 0.4" in screen.download("Download it as rules").path().read_text("utf-8")
        screen.choose("Gear", "troll")
        screen.reload()
        assert screen.aside() == ["Proposal 1 (1 change)"]
    with serving(example, port, meetings=tmp_path):
        screen.reload()
        assert screen.changes() == ["Ocean sport: effort × 0.4"]
