"""The page's numbers and verdicts, against cases worked by hand."""

import re

import pytest

import fishsim
from fishsim import Scenario, formats
from fishsim.present.comparison import Comparison
from fishsim.present.decision import decision, verdict
from fishsim.present.document import Section, Table
from fishsim.present.outcomes import fishery_tables
from fishsim.present.run import around_run
from tests.reports import made_up
from tests.reports.made_up import rows, section
from tests.support import report_of

CLOSE_NORTH = Scenario("Close North", rule=[{"fishery": "North", "seasons": []}])
MORE = Scenario("More", rule=[{"effort": 2}])


@pytest.fixture(scope="module")
def page(two_nets):
    extra = Section("Chances", "One <b>.\n\nTwo.", [Table("Odds", ["a", "b"], [["<i>", "2"]])])
    comparison = Comparison(two_nets.run(CLOSE_NORTH, MORE))
    return report_of(around_run(comparison, comparison.said, lambda: [extra]))


def test_the_decision_table_comes_first_and_says_who_gets_spawners(page):
    assert re.findall('<section id="(.*?)"', page)[:3] == ["the-decision", "chances", "who-pays"]
    table = rows(page, "the-decision")
    assert table[0] == ["", "Baseline", "Close North", "More"]
    assert ["Wild goal 500", "400 ✗ 100 short", "632 ✓ met", "160 ✗ 340 short"] in table
    assert ["South", "300", "368 +23%", "420 +40%"] in table
    assert ["All catch", "600", "368 −39%", "840 +40%"] in table
    assert table[-2][2:] == ["North −300 fish (−100%)", "South +68 fish (+23%)"]
    assert "Only “Close North” meets the escapement goal. The baseline leaves Wild short." in page


def test_gains_and_losses_by_fishery_share_one_scale(page):
    assert ["North", "300", "−300 −100%", "+120 +40%"] in rows(page, "who-pays")
    bars = re.findall(r'<i style="(\w+):50%;width:([\d.]+)%', section(page, "who-pays"))
    assert bars[:2] == [("right", "50.0"), ("left", "20.0")]


def test_exploitation_rules_assumptions_and_checksums_are_given(page, two_nets):
    assert ["Wild", "60.0% (60.0%)", "36.8% (36.8%)", "84.0% (84.0%)"] in rows(page, "stocks")
    assert ["North", "Closed"] in rows(page, "rule-changes")
    told = {row[1] for row in rows(page, "assumptions") if len(row) > 1}
    assert two_nets.assumptions
    assert told >= {note.message for note in two_nets.assumptions}
    assert dict(rows(page, "sources")[1:]) == two_nets.study.checksums
    assert f"fishsim {fishsim.__version__}" in page


def test_what_the_study_lacks_is_left_out_or_explained(page):
    assert "Value" not in section(page, "the-decision") + section(page, "who-pays")
    assert "No fishery has a length limit." in page
    assert "year-by-year" not in page


def test_extra_sections_are_text(page):
    assert "<p>One &lt;b&gt;.</p>\n<p>Two.</p>" in page
    assert rows(page, "chances") == [["a", "b"], ["<i>", "2"]]


@pytest.mark.slow
def test_the_same_inputs_give_the_same_page(two_nets):
    assert report_of(two_nets.run()) == report_of(two_nets.run())


def test_a_year_by_year_run_shows_its_mean_and_any_year_short():
    calibration = fishsim.calibrate(made_up.study(["Wild"], ["Net"], goals={"Wild": 300}))
    dip = Scenario("Dip", years=4, recruitment=[{"scale": 0.5, "years": [2]}])
    page = report_of(calibration.run(dip))  # 400, 200, 400 and 400 spawners
    table = rows(page, "the-decision")
    assert table[0][2] == "Dip mean of 4 years"
    assert ["Wild goal 300", "400 ✓ met", "350 ✗ short in 1 year"] in table
    assert table[4][2].startswith("525 ")
    assert ["Wild", "300", "400", "200", "2", "400"] in rows(page, "year-by-year")
    assert "Spawners, year by year" in page


def test_a_goal_that_cannot_be_met_shows_in_the_decision(two_nets):
    goal = {"stock": "Wild", "fishery": "North", "number": 900}
    page = report_of(two_nets.run(Scenario("Hope", escapement_goal=[goal])))
    assert "1 ✗ 1 missed" in rows(page, "the-decision")[-3]
    assert "Cannot be met: Wild, by North" in section(page, "the-decision")
    assert rows(page, "seasons")[-1][2:] == ["900", "632", " ✗ missed", "closed"]


@pytest.mark.parametrize(
    ("goal", "scenarios", "words"),
    [
        (500, [], "The baseline leaves Wild short."),
        (300, [], "The baseline meets the escapement goal."),
        (300, [MORE], "“More” leaves Wild short. The baseline meets the escapement goal."),
        (
            300,
            [CLOSE_NORTH, MORE],
            "“Close North” meets the escapement goal. So does the baseline.",
        ),
        (
            100,
            [CLOSE_NORTH, MORE],
            "Every scenario meets the escapement goal, as does the baseline.",
        ),
        (900, [CLOSE_NORTH, MORE], "No scenario meets the escapement goal. The baseline leaves"),
        (None, [CLOSE_NORTH, MORE], "“Close North” gives the most spawners: 232 more"),
        (None, [MORE], "The study sets no escapement goals. No scenario adds spawners."),
    ],
)
def test_verdicts(goal, scenarios, words):
    study = made_up.study(["Wild"], ["North", "South"], goals={"Wild": goal})
    assert words in verdict(Comparison(fishsim.calibrate(study).run(scenarios)))


def test_long_tables_keep_what_matters_and_add_up_the_rest():
    stocks, fisheries = [f"S{n}" for n in range(30)], [f"F{n}" for n in range(60)]
    study = made_up.study(stocks, fisheries, goals={"S29": 450, "S3": 100})
    scenarios = [Scenario(f"P{n}", rule=[{"fishery": "F59", "effort": n / 9}]) for n in range(9)]
    comparison = Comparison(fishsim.calibrate(study).run(scenarios))
    first, second = decision(comparison).tables[:2]
    assert [cell.text for cell in second.headers[1:]] == ["Baseline", "P5", "P6", "P7", "P8"]
    names = [getattr(row[0], "text", row[0]) for row in first.rows]
    assert "10 of 30 stocks" in names[0]
    assert {"S29", "S3", "F59", "The other 52"} <= set(names)
    catch = fishery_tables(comparison)[0]
    *parts, total = (float(row[1].text.replace(",", "")) for row in catch.rows)
    assert (len(parts), sum(parts), total) == (26, 18000, 18000)


def test_the_calibration_page(two_nets):
    page = report_of(two_nets)
    assert re.findall('<section id="(.*?)"', page) == [
        *("stocks", "fit", "maturation", "rates", "lengths", "assumptions", "sources")
    ]
    assert rows(page, "stocks")[1] == [
        *("Wild", "1,000", "600", "0", "0", "400 ✗ goal 500, 100 short", "60.0%", "60.0%")
    ]
    assert ["Catch", "2", "600", "600", "under 0.000001"] in rows(page, "fit")
    assert "The study gives no lengths" in page


@pytest.mark.slow
def test_a_study_with_no_catch_and_a_run_with_none_have_pages(two_nets):
    unfished = fishsim.calibrate(two_nets.study.replace(catch=two_nets.study.catch[:0]))
    assert "No legal fish are landed." in report_of(unfished)
    assert "No fish are landed." in report_of(unfished.run(MORE))
    shut = report_of(two_nets.run(Scenario("Shut", rule=[{"seasons": []}])))
    assert ["All catch", "600", "0 −100%"] in rows(shut, "the-decision")


def test_rounding():
    shown = map(formats.amount, (0, -1e-9, 0.26, 9.96, 1234.6, float("nan")))
    assert list(shown) == ["0", "0", "0.3", "10", "1,235", ""]
    changes = (formats.relative(value, 1000) for value in (1004, 880, 3, 0, 25000))
    assert list(changes) == ["+0.4%", "−12%", "−99.7%", "−100%", "× 25"]
    assert formats.relative(5, 0) == "new"
    assert list(map(len, formats.batches(range(10), 3))) == [3, 2, 3, 2]
