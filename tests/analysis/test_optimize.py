import itertools
import math

import numpy as np
import pytest
from pytest import approx

import fishsim
from fishsim import InputError, Scenario
from fishsim.analysis import InfeasibleError, StoppedEarly, optimize
from fishsim.analysis.search import local_search

EFFORTS = {"rule": {"each": "fishery", "effort": {"from": 0, "to": 4}}}


def settings(found):
    return found.levers["setting"].tolist()


@pytest.mark.parametrize(
    ("more", "allowed"),
    [
        ({}, lambda o: o["A"] >= 500),
        ({"ceiling": {"stock": "B", "rate": 0.15}}, lambda o: (o["A"] >= 500) & (o["B"] >= 850)),
        (
            {
                "share": {"sector": "terminal", "at_least": 0.4},
                "goal": {"stock": "A", "number": 300},
            },
            lambda o: (o["A"] >= 300) & (o["Net"] >= 0.4 * (o["Net"] + o["Troll"])),
        ),
        (
            {"goal": {"stock": ["A", "B"], "number": 1100}, "study_goals": False},
            lambda o: o["A"] + o["B"] >= 1100,
        ),
    ],
)
def test_it_matches_brute_force_on_the_closed_form(small, by_hand, more, allowed):
    grid = by_hand(*np.meshgrid(*[np.linspace(0, 4, 1601)] * 2))
    found = optimize(small, EFFORTS | more)
    assert found.best == approx(grid["value"][allowed(grid)].max(), rel=1e-3)
    own = by_hand(*settings(found))
    assert allowed(own)
    assert found.best == approx(own["value"])


def test_it_names_what_binds_and_what_that_costs(small, by_hand):
    ceilings = [{"stock": "B", "rate": 0.15}, {"stock": "A", "rate": 0.9}]
    found = optimize(small, EFFORTS | {"ceiling": ceilings})
    assert found.requirements["binds"].tolist() == [True, True, False]

    def value(rate):
        troll = math.log(1 - rate) / math.log(0.9)
        return by_hand(troll, math.log2(2 * 0.8**troll))["value"]

    a_point = (value(0.1501) - value(0.1499)) / 0.02
    assert found.requirements["cost"].tolist() == approx([4, a_point, 0], rel=1e-3)


def test_it_matches_brute_force_on_dates_limits_and_retention(example, monkeypatch):
    monkeypatch.setattr(local_search, "EXHAUSTIVE", 0)

    def rules(day, effort, length, retain):
        return [
            {"group": "American troll", "from": day, "effort": 0},
            {"group": "Gill nets", "effort": effort},
            {"gear": "troll", "species": "chinook", "min_length": length},
            {"sector": "sport", "species": "coho", "retain": retain},
        ]

    choices = (
        ["06-20", "07-10", "07-30", "08-20", "09-10"],
        [0.25, 0.5, 0.75, 1, 1.25],
        [24, 27, 30],
        ["all", "marked"],
    )
    packages = [Scenario(rule=rules(*each)) for each in itertools.product(*choices)]
    stocks = [example.simulator.run_fast(package)[0].stocks for package in packages]
    allowed = [s["catch"].sum() for s in stocks if (s["escapement"] >= [9000, 6000, 3500]).all()]
    found = optimize(example, {"rule": rules(*choices)}, maximize="catch")
    assert 0 < len(allowed) < len(packages)
    assert found.best == approx(max(allowed), rel=1e-9)


def test_a_season_closes_on_the_last_day_that_meets_the_goal(small):
    seasons = [{"opens": "07-01", "closes": {"from": "07-01", "to": "09-30"}}]
    found = optimize(small, {"rule": {"fishery": "Net", "seasons": seasons}})
    assert math.floor(92 * math.log2(800 / 500)) == 62
    assert settings(found) == ["08-31"]
    assert found.requirements["binds"].all()


def test_a_quota_is_found_from_where_it_has_no_effect(small):
    found = optimize(small, {"quota": {"fishery": "Net", "number": {"from": 0, "to": 5000}}})
    assert settings(found) == approx([300], abs=0.5)


def test_an_exact_share_is_met(small, by_hand):
    share = {"fishery": "Troll", "of": "value", "at_least": 0.5, "at_most": 0.5}
    own = by_hand(*settings(optimize(small, EFFORTS | {"share": share})))
    assert 10 * own["Troll"] / own["value"] == approx(0.5, abs=0.000501)
    assert own["A"] == approx(500, rel=1e-3)


def test_the_objective_may_count_only_some_fisheries(small):
    found = optimize(small, EFFORTS | {"among": {"sector": "terminal"}})
    assert settings(found) == approx([0, 1], abs=1e-3)


def test_a_goal_holds_in_every_year(small):
    plan = {
        "years": 3,
        "recruitment": {"scale": 0.8, "years": 2},
        "rule": {"fishery": "Net", "effort": {"from": 0, "to": 1}},
    }
    assert settings(optimize(small, plan)) == approx([math.log2(640 / 500)], abs=1e-3)


def test_the_rule_file_stands_alone_and_gives_the_same_answer(small, tmp_path):
    base = Scenario("Weak run", recruitment={"scale": 0.9})
    found = optimize(small, EFFORTS | {"extends": base})
    found.save(tmp_path)
    stocks = small.run(fishsim.read_rules(tmp_path / "best.toml")).stocks.iloc[2:]
    assert stocks["value"].sum() == approx(found.best, rel=1e-12)
    assert stocks["goal_met"].iloc[0]
    assert found.before == approx(0.9 * 4600)


def test_it_says_which_goals_conflict(small):
    plan = {
        "rule": [{"fishery": "Net", "effort": {"from": 0, "to": 4}}],
        "share": {"fishery": "Net", "at_least": 0.6},
        "ceiling": {"stock": "A", "rate": 0.95},
        "goal": {"stock": "B", "number": 950},
    }
    with pytest.raises(InfeasibleError, match="Out of reach by itself: B escapement") as raised:
        optimize(small, plan)
    alone, pair = sorted(raised.value.conflicts, key=lambda each: len(each.requirements))
    assert alone.nearest == approx([900])
    assert pair.requirements == ("A escapement at least 500", "Net: share of catch at least 60%")
    assert pair.nearest == approx([350, 0.5], rel=1e-4)  # a net catch of 450, or of 300


def test_a_stopped_search_keeps_its_best_so_far(small, by_hand):
    def stop(done, total):
        if done > 20:
            raise KeyboardInterrupt

    with pytest.warns(StoppedEarly, match="best so far"):
        found = optimize(small, EFFORTS, progress=stop)
    assert not found.complete
    assert by_hand(*settings(found))["A"] >= 500


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"maximise": "value"}, "Did you mean 'maximize'"),
        ({"goal": {"stock": "C", "number": 1}}, "goal 1: No stock is called 'C'"),
        ({"goal": {"stock": "B"}}, "gives no goal for B"),
        ({"ceiling": {"stock": "A"}}, "no rate"),
        ({"ceiling": {"rate": 60}}, '"60%"'),
        ({"share": {"at_least": 0.5}}, "names no fisheries"),
        ({"share": {"fishery": "Net"}}, "sets no share"),
        ({"share": {"fishery": "Net", "at_most": 1, "among": {"area": "Sea"}}}, "None of its"),
        ({"among": {"sector": "sport"}}, "No sector is called"),
    ],
)
def test_a_bad_plan_is_explained(small, plan, words):
    with pytest.raises(InputError, match=words):
        optimize(small, plan)


def test_a_study_with_no_prices_goes_by_catch(make_small):
    unpriced = make_small(prices=None)
    assert optimize(unpriced).objective == "catch"
    with pytest.raises(InputError, match="no prices"):
        optimize(unpriced, maximize="value")
