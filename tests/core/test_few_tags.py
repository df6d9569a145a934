"""An answer that rests on few tags says so, with their number."""

import pytest

import fishsim
from fishsim import Scenario

QUARTERS = ["01-01", "04-01", "07-01", "10-01"]


def calibrated(troll=(200, 3), net=150, spawners=400):
    """The troll lands 400 fish in the second quarter and 30 in the third. Arguments are tags."""
    study = fishsim.Study(
        length_unit="in",
        weight_unit="lb",
        period_starts=QUARTERS,
        areas={"area": ["Sea", "Bay"], "kind": ["ocean", "freshwater"]},
        fisheries={"fishery": ["Troll", "Net"], "area": ["Sea", "Bay"], "species": ["coho"] * 2},
        seasons=[{"fishery": "Net", "opens": "04-01", "closes": "09-30"}],
        stocks=[{"stock": "A", "species": "coho", "recruit_age": 3}],
        mortality=[{"annual_rate": 0}],
        catch=[
            {"stock": "A", "age": 3, "period": period, "fishery": name, "number": n, "tags": tags}
            for period, name, n, tags in (
                (2, "Troll", 400, troll[0]),
                (3, "Troll", 30, troll[1]),
                (3, "Net", 300, net),
            )
        ],
        escapement=[{"stock": "A", "age": 3, "period": 4, "number": 500, "tags": spawners}],
    )
    return fishsim.calibrate(study)


def warnings(calibration, *rules, scenario="new"):
    notes = calibration.run(Scenario("new", rule=list(rules))).notes
    return " ".join(notes.query("topic == 'few tags' and scenario == @scenario")["message"])


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (
            {"fishery": "Troll", "from": "07-01", "effort": 0},
            "Troll rests on few tags of A (3 tags)",
        ),
        ({"fishery": "Troll", "seasons": [{"opens": "04-01", "closes": "12-31"}]}, "(3 tags)"),
        ({"fishery": "Net", "to": "06-30", "effort": 2}, "rests on 0 tags"),
    ],
)
def test_a_change_counts_the_tags_of_the_days_that_it_affects(rule, words):
    assert words in warnings(calibrated(), rule)


@pytest.mark.parametrize(
    "rule", [{"fishery": "Troll", "effort": 0.5}, {"fishery": "Net", "price_scale": 2}]
)
def test_a_change_with_many_tags_has_no_warning(rule):
    assert warnings(calibrated(), rule) == ""


def test_a_thin_fishery_is_named_among_others():
    assert "Net (12 tags)" in warnings(calibrated(net=12), {"effort": 0.5})


def test_many_tags_do_not_hide_a_few_that_carry_the_change():
    rules = [
        {"fishery": "Troll", "effort": 0.99},
        {"fishery": "Troll", "from": "07-01", "effort": 3},
    ]
    assert "203 tags, with half of the change from 2" in warnings(calibrated(), *rules)


def test_the_baseline_tells_of_thin_stocks_and_spawners():
    assert "spawners of A (6 tags)" in warnings(calibrated(spawners=6), scenario="baseline")
    assert "A (53 tags)" in warnings(calibrated((20, 3), 10, 20), scenario="baseline")
    assert warnings(calibrated(), scenario="baseline") == ""


def test_records_with_no_count_of_tags_are_not_called_thin():
    calibration = calibrated((None, None), None, None)
    for scenario in ("baseline", "new"):
        assert warnings(calibration, {"effort": 0.5}, scenario=scenario) == ""
