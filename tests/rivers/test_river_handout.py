"""The report and workbook of a made-up season: every objective, who kills each unit, who pays."""

import html
import re

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import fishsim
from fishsim import Scenario
from fishsim.analysis import impacts, optimize, sweep, uncertainty
from tests.importers.fram.made_up import TROLL, change, chinook, write
from tests.reports.made_up import HOSTILE
from tests.rivers.made_up import NET, SOUTH, WILD, bay, proposal, season
from tests.support import command, report_of

CEILINGS = [
    {"name": f"Ceiling {letter}", "population": "Wild", "rate": 0.3 + n / 100, "tier": "Low"}
    for n, letter in enumerate("ABCDEFGHIJKLMNOPQR")
]
ON_A_STOCK = {
    "ceiling": {"name": "Fall rate", "stock": "UnMarked Fall", "rate": 0.9},
    "goal": {"name": "Fall fish", "stock": "UnMarked Fall", "number": 5},
}


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def tables(page):
    """Each table's rows, as their words."""
    found = re.findall(r"<table.*?</table>", page, flags=re.S)
    return [[words(row) for row in re.findall(r"<tr.*?</tr>", t, flags=re.S)] for t in found]


def section(page, name):
    return re.search(rf'<section id="{name}".*?</section>', page, flags=re.S)[0]


def sheets(result, folder):
    return pd.read_excel(fishsim.write_workbook(result, folder), None, engine="openpyxl")


@pytest.fixture(scope="module")
def result():
    return bay().run(season(ceiling=CEILINGS))


@pytest.fixture(scope="module")
def page(result):
    return report_of(result)


def test_the_report_leads_with_an_overview_of_every_objective(page):
    rows = [row for row in tables(page)[0] if row.startswith("Ceiling")]
    assert len(rows) == 18
    for percent, (row, ceiling) in enumerate(zip(rows, CEILINGS, strict=True), 30):
        assert row.startswith(f"{ceiling['name']} Low total {percent}% 41.20%")
        assert row.endswith("1,470 41.2% 36.2% 5.0%")
        if percent > 41.2:
            assert "✓ met" in row
        else:
            assert float(re.search(r"([\d.]+) over", row)[1]) == approx(41.2 - percent)


def test_the_terminal_shows_every_objective(tmp_path):
    bay().save(tmp_path / "bay.fishsim")
    season(ceiling=CEILINGS).save(tmp_path / "season.toml")
    files = tmp_path / "bay.fishsim", tmp_path / "season.toml"
    shown = command("run", *files, "--out", tmp_path / "out").output
    assert [each["name"] for each in CEILINGS if each["name"] not in shown] == []


def test_the_limiting_stock_table_ends_with_the_river_and_the_escapement(page):
    assert tables(section(page, "limiting-stocks"))[0][1:] == [
        "Canada 125 125 5.00%",
        "Troll 125 125 5.00%",
        "Bay net 250 250 10.00%",
        "Before the rivers 125 125 250 500 20.00%",
        "River net 500 500 20.00%",
        "River sport 30 30 1.20%",
        "All fisheries 125 125 250 530 1,030 41.20%",
        "Escapement 1,470",
    ]


def test_the_allocation_pools_hatchery_with_natural_and_leaves_out_canada(page):
    """Treaty: 500 in the bay and 1,000 in the river. Non-treaty: 250 troll and 60 sport."""
    assert tables(section(page, "allocation"))[0][1:] == ["Creek 1,500 310 82.9%"]


def test_the_workbook_has_the_same_three_tables(result, tmp_path):
    book = sheets(result, tmp_path)
    assert next(iter(book)) == "overview"
    rows = book["overview"].head(18)
    assert rows["unit"].tolist() == [each["name"] for each in CEILINGS]
    rates = ["total rate", f"{SOUTH} rate", f"pre-terminal {SOUTH} rate"]
    assert rows.loc[17, ["escapement", *rates]].tolist() == approx([1470, 0.412, 0.362, 0.05])
    rows = book["limiting stock"].query("unit == 'Wild'")
    assert rows["deaths"].tolist()[:-1] == approx([125, 125, 250, 500, 30])
    assert (rows["rate"].sum(), rows["escapement"].iloc[-1]) == approx((0.412, 1470))
    (row,) = book["allocation"].itertuples()
    assert (row.treaty, row.non_treaty, row.treaty_share) == approx((1500, 310, 1500 / 1810))


@pytest.fixture(scope="module")
def compared():
    smaller = proposal(river_fishery={"name": "River net", "catch": 400})
    return bay().run(smaller, against=season(), objectives={"ceiling": CEILINGS[5]})


def test_a_river_fishery_pays(compared):
    rows = tables(section(report_of(compared), "who-pays"))[0]
    assert "River net 1,000 −600 −60%" in rows


def test_two_seasons_with_the_same_rivers_are_compared_without_a_warning(compared):
    assert compared.notes.loc[compared.notes["severity"] == "warning", "message"].tolist() == []


def test_users_text_stays_text(tmp_path):
    script, formula, tex, image = HOSTILE
    rules = Scenario(
        "Season",
        population=[WILD | {"name": name, "river": formula} for name in HOSTILE],
        river_fishery=[NET | {"name": n, "river": formula, "gear": image} for n in HOSTILE],
        ceiling=[
            {"name": formula, "population": script, "rate": 0.1, "tier": image},
            {"population": tex, "rate": 0.1, "tier": formula, "fishery": script},
        ],
    )
    result = bay().run(rules)
    page = report_of(result)
    assert script not in page and "<img src=x" not in page
    assert all(name in html.unescape(page) for name in HOSTILE)
    book = openpyxl.load_workbook(fishsim.write_workbook(result, tmp_path))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert formula in [cell.value for cell in book["allocation"]["B"]]
    result.save(tmp_path)
    for name in ("populations", "population_deaths", "river_fisheries"):
        assert ",=" not in (tmp_path / f"{name}.csv").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def fram(tmp_path_factory):
    """The troll has quotas of 900 in summer and 400 next winter. A fifth is of other stocks."""
    folder, database = tmp_path_factory.mktemp("fram"), chinook(0.1)
    for step, quota in ((1, 0), (2, 0), (3, 900), (4, 400)):
        change(database, "FisheryScalers", TROLL, step, FisheryFlag=2, Quota=quota)
    study, rules = fishsim.import_fram(write(database, folder / "database"), 1).save(folder)[1]
    return fishsim.calibrate(study), fishsim.read_rules(rules)


@pytest.fixture(scope="module")
def no_winter(fram):
    calibration, run = fram
    closed = Scenario(
        "Closed", extends=run, quota={"name": "Ocean Troll next Oct-Apr", "number": 0}
    )
    result = calibration.run(closed, against=run, objectives=ON_A_STOCK)
    return result, report_of(result)


def test_every_verdict_on_a_fram_stock_says_that_it_lacks_the_rivers(no_winter, tmp_path):
    result, page = no_winter
    rows = [row for row in tables(page)[0] if row.startswith("Fall ")]
    assert [row.count("met, without rivers") for row in rows] == [2, 2]
    assert "Run to the river" in tables(page)[0] and "Spawners" not in tables(page)[0]
    assert result.objectives["without_rivers"].all()
    decision = sheets(result, tmp_path)["decision"]
    assert decision["Goal: Closed"].tolist()[:2] == ["met, without rivers"] * 2
    assert "run to the river" in set(decision["measure"]) - {"spawners"}


@pytest.mark.parametrize("analysis", [impacts, sweep, optimize, uncertainty])
def test_the_analyses_say_so_too(fram, analysis):
    calibration, run = fram
    plan = {"extends": run, "rule": {"each": "quota", "quota_scale": [0.5, 1]}}
    subject = plan if analysis in (sweep, optimize) else run
    more = {"replicates": 20} if analysis is uncertainty else {}
    assert "without rivers" in repr(analysis(calibration, subject, objectives=ON_A_STOCK, **more))


def test_a_population_of_a_fram_stock_is_judged_with_its_rivers(fram):
    calibration, run = fram
    rivers = {"population": WILD | {"stock": "UnMarked Fall"}, "river_fishery": NET}
    result = calibration.run(Scenario("Season", extends=run, ceiling=CEILINGS[0], **rivers))
    assert result.objectives["without_rivers"].tolist() == [False]


def test_closing_the_next_winter_costs_its_fish(no_winter):
    page = no_winter[1]
    assert "lands 400 fewer fish" in words(section(page, "the-decision"))
    assert "Ocean Troll 400 −400 −100%" in tables(section(page, "who-pays"))[1]


def test_a_quota_is_shown_whole(no_winter):
    """The study's stocks make up only 720 of the 900."""
    page = no_winter[1]
    assert "Ocean Troll 900 900" in tables(page)[0]
    assert "Ocean Troll 900 0" in tables(section(page, "who-pays"))[0]


def test_a_fram_population_lacks_the_rivers_until_one_is_fished(fram):
    calibration, run = fram
    keys = {"population": WILD | {"stock": "UnMarked Fall"}, "ceiling": CEILINGS[0]}
    result = calibration.run(Scenario("Bare", extends=run, **keys))
    assert result.objectives["without_rivers"].tolist() == [True]
    assert "without rivers" in tables(report_of(result))[0][1]


def test_several_proposals_stand_side_by_side_and_one_without_populations_is_not_judged():
    """With no net, sport kills 2% of 2,000. With a catch of 2,000, it kills 2% of 1,000."""
    options = [
        Scenario(
            f"Net {catch}", extends=season(), river_fishery={"name": NET["name"], "catch": catch}
        )
        for catch in (0, 2000)
    ]
    at_sea = Scenario("At sea", rule={"effort": 0.5})
    page = report_of(bay().run(options, at_sea, objectives={"ceiling": CEILINGS[0]}))
    assert "Wild 1,470 1,960 +490 980 −490" in tables(page)[1]
    assert "cannot be judged, for lack of the populations" in words(page)
