"""River fisheries and the next winter in impacts, sweeps, searches and uncertainty. All made up."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishsim
from fishsim import Scenario
from fishsim.analysis import impacts, optimize, sweep, uncertainty
from tests.rivers.made_up import SPORT, bay, season, wild, winters

CEILING = {"name": "Wild rate", "population": "Wild", "rate": 0.35}
GOAL = {"name": "Wild spawners", "population": "Wild", "number": 1470}
NEXT_WINTER = {"name": "Next winter", "fishery": "Troll", "next_year": True, "mode": "scale"}
STILL = dict.fromkeys(["recruitment", "effort", "natural_mortality", "release_mortality"], 0)


def test_impacts_cuts_the_river_fisheries_too():
    """A tenth less: the river net spares 50 wild fish, and the bay net 25. Then 2% of those die."""
    cuts = impacts(bay(), season(ceiling=CEILING), cut=0.1)
    rows = cuts.populations.query("population == 'Wild'").set_index("fishery")
    rows = rows.loc[["Bay net", "River net", "River sport"]]
    assert rows["spawners_gained"].tolist() == approx([24.5, 49, 3])
    assert rows["rate_lowered"].tolist() == approx([24.5 / 2500, 49 / 2500, 3 / 2500])
    assert rows["catch_forgone"].tolist() == approx([50, 100, 0])
    gained = cuts.objectives.set_index("fishery")["gained"]
    assert gained["River net"] == approx(49 / 2500)
    assert cuts.table.set_index("fishery").loc["River net", "spawners_gained"] == 0


def test_impacts_cuts_a_sector_at_sea_and_in_the_river():
    rows = impacts(bay(), season(), by="sector", cut=0.1).populations.query("population == 'Wild'")
    row = rows.set_index("sector").loc["tribal"]
    assert (row["catch_forgone"], row["spawners_gained"]) == approx((150, 24.5 + 49))


def test_impacts_counts_the_next_winter_and_shows_it_apart():
    rules = Scenario("Season", quota=NEXT_WINTER | {"number": 70})
    row = impacts(winters(), rules, cut=0.1).table.set_index("fishery").loc["Troll"]
    assert (row["catch_forgone"], row["next_catch_forgone"]) == approx((4 + 7, 7))


def test_a_sweep_varies_a_river_fishery():
    lever = {"name": "River net", "rate": [0, 0.25, 0.5]}
    swept = sweep(bay(), {"extends": season(ceiling=CEILING), "river_fishery": lever})
    runs = swept.runs.tail(3)
    assert runs["Wild rate"].tolist() == approx([1 - 0.784 * left for left in (1, 0.75, 0.5)])
    assert runs["catch"].tolist() == approx([1500, 2500, 3500])
    assert runs["objectives_met"].tolist() == [True, False, False]
    assert wild(swept.scenario(3)) == approx([980])


def test_each_fishery_reaches_the_river():
    rule = {"each": "fishery", "sector": "tribal", "effort": [0, 1]}
    runs = sweep(bay(), {"extends": season(goal=GOAL), "rule": rule}).runs.tail(4)
    assert sorted(runs["Wild spawners"]) == approx([0.98 * n for n in (1500, 1750, 2000, 2250)])


def test_each_quota_reaches_a_river_catch_and_leaves_a_rate():
    rules = season(goal=GOAL, quota={"fishery": "Bay net", "number": 400})
    swept = sweep(bay(), {"extends": rules, "rule": {"each": "quota", "quota_scale": [0.5, 1]}})
    expected = [0.98 * (2250 - (sea + river) / 2) for sea in (400, 200) for river in (1000, 500)]
    assert sorted(swept.runs["Wild spawners"].tail(4)) == approx(sorted(expected))


@pytest.mark.parametrize(
    ("levers", "key"),
    [
        ({"river_fishery": {"name": "River net", "rate": {"from": 0, "to": 0.6}}}, "rate"),
        ({"river_fishery": {"name": "River net", "catch": {"from": 0, "to": 2000}}}, "catch"),
        ({"rule": {"each": "quota", "quota_scale": {"from": 0.2, "to": 2}}}, "catch"),
        ({"rule": {"fishery": "River net", "effort": {"from": 0.2, "to": 2}}}, None),
    ],
)
def test_a_search_fishes_the_river_up_to_a_populations_ceiling(levers, key, tmp_path):
    """2,000 × (1 − u) × 0.98 must leave 65% of 2,500."""
    u = 1 - 0.65 * 2500 / (2000 * 0.98)
    season(ceiling=CEILING).save(tmp_path / "season.toml")
    found = optimize(bay(), {"extends": tmp_path / "season.toml"} | levers, maximize="catch")
    assert (found.before, found.best) == approx((2500, 1500 + 4000 * u), abs=4)
    found.save(tmp_path / "out")
    best = tmp_path / "out" / "best.toml"
    (rate,) = wild(fishsim.read_rules(best), "rate")
    assert 0.349 < rate <= 0.35 + 1e-6
    written = tomllib.loads(best.read_text(encoding="utf-8"))
    assert written["extends"] == "../season.toml" and "population" not in written
    if key:
        assert [set(table) for table in written["river_fishery"]] == [{"name", key}]


def test_a_search_stops_short_of_a_stricter_tier(tmp_path):
    """Under 1,500 spawners the ceiling falls to 20%, so 0.98 × (2,000 − catch / 2) = 1,500."""
    tiers = [
        {"population": "Wild", "spawners_at_least": 1500, "rate": 0.5},
        {"population": "Wild", "spawners_below": 1500, "rate": 0.2},
    ]
    lever = {"name": "River net", "catch": {"from": 0, "to": 3000}}
    plan = {"extends": season(ceiling=tiers), "river_fishery": lever}
    optimize(bay(), plan, maximize="catch").save(tmp_path)
    (spawners,) = wild(fishsim.read_rules(tmp_path / "best.toml"))
    assert 1500 - 1e-6 <= spawners < 1502


def test_the_answer_to_a_plan_on_several_files_reads_back(tmp_path):
    Scenario("Sea", rule={"fishery": "Bay net", "effort": 0}).save(tmp_path / "sea.toml")
    season(ceiling=CEILING).save(tmp_path / "rivers.toml")
    plan = {
        "extends": [tmp_path / "sea.toml", tmp_path / "rivers.toml"],
        "river_fishery": {"name": "River net", "catch": [0, 1100, 1300]},
    }
    optimize(bay(), plan, maximize="catch").save(tmp_path / "out")
    assert wild(fishsim.read_rules(tmp_path / "out" / "best.toml")) == approx([1700 * 0.98])


def test_a_search_counts_the_next_winters_catch():
    """Summer kills 272 and 288 escape, so a rate of 55% leaves 80 fish for the next winter."""
    plan = {
        "extends": Scenario("Season", quota=NEXT_WINTER | {"number": 40}),
        "quota": NEXT_WINTER | {"number": {"from": 0, "to": 150}},
        "ceiling": {"stock": "Coho", "adult_equivalents": True, "rate": 0.55},
        "study_goals": False,
    }
    found = optimize(winters(), plan, maximize="catch")
    assert found.levers["setting"].tolist() == approx([80], abs=1)
    assert found.best - found.before == approx(40, abs=1)


@pytest.mark.parametrize("exact", [True, False])
def test_uncertainty_follows_the_populations(exact):
    """With recruits r times the usual, 0.98 × (2,000 r − 500) wild fish spawn. A net that keeps to
    its planned share of a weak run takes 500 r."""
    cv = STILL | {"recruitment": 0.2}
    risk = uncertainty(bay(), season(goal=GOAL), replicates=101, seed=1, cv=cv, exact_quotas=exact)
    r = risk.replicates.query("scenario == 'Season'")["escapement"].to_numpy() / 8500
    spawners = 0.98 * (2000 * r - 500 * (1 if exact else np.minimum(r, 1)))
    rows = risk.intervals.query("scenario == 'Season' and name == 'Wild' and measure == 'spawners'")
    (row,) = rows.itertuples()
    assert (row.estimate, row.mean) == approx((1470, spawners.mean()))
    assert row.median == approx(np.median(spawners))
    chances = risk.goals.query("scenario == 'Season'")["chance"].tolist()
    assert chances == approx([np.mean(r >= 1)] * 2)


def test_a_river_rate_varies_and_an_exact_river_catch_does_not():
    rules = season(river_fishery=[SPORT | {"name": "By rate", "retain": "all"}])
    rules = Scenario("Both", extends=rules, river_fishery=season().to_dict()["river_fishery"][0])
    cv = STILL | {"effort": 0.2}
    rows = uncertainty(bay(), rules, replicates=40, cv=cv, exact_quotas=True).intervals
    rows = rows.query("scenario == 'Both' and measure == 'catch'").set_index("name")
    assert rows.loc["River net", ["low", "high"]].tolist() == approx([1000, 1000])
    assert rows.loc["By rate", "low"] < 0.85 * 600 and rows.loc["By rate", "high"] > 1.15 * 600


@pytest.mark.parametrize("years", [None, 2])
def test_adding_rivers_leaves_the_draws_at_sea_as_they_were(years):
    without, with_rivers = (
        uncertainty(bay(), rules, replicates=20, seed=3).replicates.query("scenario == 'Season'")
        for rules in (Scenario("Season", years=years), season(years=years))
    )
    assert without["escapement"].std() > 1000
    pd.testing.assert_frame_equal(with_rivers, without)
