import numpy as np
import pytest
from pytest import approx

from fishsim import InputError, Scenario
from fishsim.analysis import sweep

EFFORTS = {"rule": [{"each": "fishery", "effort": {"from": 0, "to": 2, "step": 0.5}}]}


def test_a_grid_gives_the_closed_form_at_every_point(small, by_hand):
    found = sweep(small, EFFORTS)
    runs = found.runs
    assert found.levers == ("Troll: effort", "Net: effort")
    assert len(runs.drop_duplicates(list(found.levers))) == 25
    expected = by_hand(runs["Troll: effort"].to_numpy(), runs["Net: effort"].to_numpy())
    assert runs["A escapement"].to_numpy() == approx(expected["A"])
    assert runs["value"].to_numpy() == approx(expected["value"])
    assert runs["goals_met"].tolist() == (expected["A"] > 499.999).tolist()
    assert found.stocks.query("stock == 'B'")["escapement"].to_numpy() == approx(expected["B"])
    assert found.fisheries.query("fishery == 'Net'")["catch"].to_numpy() == approx(expected["Net"])


def test_seasons_quotas_and_abundance_are_levers_too(small):
    closes = {"from": "04-01", "to": "06-30", "step": 45}
    plan = {
        "rule": {"fishery": "Troll", "seasons": [{"opens": "04-01", "closes": closes}]},
        "quota": {"fishery": "Net", "number": [50, 100]},
        "abundance": {"stock": "A", "age": 3, "number": [1000, 2000]},
    }
    runs = sweep(small, plan).runs
    days = runs["Troll: closes"].map({"04-01": 1, "05-16": 46, "06-30": 91})
    expected = runs["A, age 3: abundance"] * 0.8 ** (days / 91) - runs["Net: quota"]
    assert len(runs) == 12
    assert runs["A escapement"].to_numpy() == approx(expected.to_numpy(float))


def test_a_hypercube_uses_each_part_of_each_range_once(small):
    plan = {"rule": {"each": "fishery", "effort": {"from": 1, "to": 3}}, "samples": 20}
    first, again, other = (sweep(small, plan, seed=seed).runs for seed in (4, 4, 5))
    for lever in ("Troll: effort", "Net: effort"):
        assert sorted(((first[lever] - 1) * 10).astype(int)) == list(range(20))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_run_can_be_taken_out_and_run_in_full(example):
    plan = {
        "extends": Scenario("Base", rule={"sector": "sport", "effort": 0.5}),
        "rule": {"gear": "troll", "species": "chinook", "min_length": ["60.96 cm", 28]},
    }
    found = sweep(example, plan)
    assert found.runs[found.levers[0]].tolist() == [24, 28]
    full = example.run(found.scenario(2)).stocks.iloc[3:]
    assert found.stocks.query("run == 2")["catch"].to_numpy() == approx(full["catch"].to_numpy())
    assert len(found.scenario(2).clauses) == 2


def test_a_run_that_fails_is_left_out_and_explained(example):
    found = sweep(example, {"rule": {"gear": "troll", "max_length": [10, 40]}})
    assert found.runs["run"].tolist() == [2]
    assert "1 of the runs failed" in found.notes[0].message
    assert "max_length" in found.notes[0].message


def test_borrowed_rates_are_shown(small):
    seasons = [{"opens": "04-01", "closes": ["06-30", "08-31"]}]
    found = sweep(small, {"rule": {"fishery": "Troll", "seasons": seasons}})
    assert np.sign(found.runs["borrowed_catch"]).tolist() == [0, 1]
    assert "borrowed rates" in [note.topic for note in found.notes]


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"effort": 1}, "Nothing in it varies"),
        ({"fishery": "Trol", "effort": [1, 2]}, "rule 1: No fishery is called 'Trol'.*'Troll'"),
        ({"efort": [1, 2]}, "Did you mean 'effort'"),
        ({"effort": {"from": 1}}, "both ends"),
        ({"effort": {"from": 1, "too": 2}}, "Did you mean 'to'"),
        ({"effort": {"from": 2, "to": 1}}, "smaller number"),
        ({"effort": {"from": -1, "to": 1}}, "number from 0"),
        ({"effort": {"from": 0, "to": 1, "step": 0}}, "at most 10,000 values"),
        ({"effort": []}, "at least one"),
        ({"retain": {"from": "all", "to": "none"}}, "List the choices"),
        ({"effort": [1, 2], "each": "boat"}, "Choose from: fishery"),
        ({"effort": [1, 2], "each": "gear"}, "None of these has a gear"),
        ({"effort": 0, "from": {"from": "08-01", "to": "07-01"}}, "earlier date"),
        ({"effort": 0, "from": [1, 9]}, "no period 9"),
        ({"seasons": [{"opens": ["05-01", "07-01"], "closes": "06-01"}]}, "wrap round"),
        ({"effort": 0, "from": "06-01", "to": {"from": "05-01", "to": "07-01"}}, "wrap round"),
        ({"each": "fishery", "effort": {"from": 0, "to": 2, "step": 0.001}}, "samples = "),
    ],
)
def test_a_bad_plan_is_explained(small, rule, words):
    with pytest.raises(InputError, match=words):
        sweep(small, {"rule": [rule]})


def test_a_winter_season_may_run_over_the_new_year(small):
    seasons = [{"opens": "11-01", "closes": {"from": "12-31", "to": "01-02"}}]
    runs = sweep(small, {"rule": {"fishery": "Troll", "seasons": seasons}}).runs
    assert runs["Troll: closes"].tolist() == ["12-31", "01-01", "01-02"]
