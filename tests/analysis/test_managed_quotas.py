"""How quotas answer a replicate's luck, on the made-up bay: see `tests.rivers.made_up`."""

import numpy as np
import pytest
from pytest import approx

from fishsim import Scenario
from fishsim.analysis import uncertainty
from tests.rivers.made_up import bay, season

STILL = dict.fromkeys(["recruitment", "effort", "natural_mortality", "release_mortality"], 0)
RUNS = STILL | {"recruitment": 0.6}


def quota(fishery, number):
    return Scenario("Season", quota={"fishery": fishery, "number": number, "mode": "scale"})


def drawn(rules, cv, column, **options):
    """Each replicate's run as a multiple of the usual, one of its figures, and the whole answer."""
    found = uncertainty(bay(), rules, replicates=400, cv=cv, workers=1, **options)
    rows = found.replicates.groupby("scenario")
    run = rows.get_group("baseline")["escapement"].to_numpy() / 8500
    return run, rows.get_group("Season")[column].to_numpy(), found


def test_a_terminal_quota_takes_its_planned_share_of_a_weak_run():
    """The bay net's 8,100 are 90% of the 9,000 that reach it."""
    run, escaped, found = drawn(quota("Bay net", 8100), RUNS, "escapement")
    assert escaped == approx(9000 * run - 8100 * np.minimum(run, 1), rel=1e-6)
    (row,) = found.quotas.itertuples()
    assert row.chance_not_reached == approx(np.mean(run < 1))
    assert row.mean == approx(8100 * np.minimum(run, 1).mean())
    assert "Chance that a quota is not reached" in repr(found)


def test_exact_quotas_are_hit_while_there_are_fish():
    run, escaped, _ = drawn(quota("Bay net", 4000), RUNS, "escapement", exact_quotas=True)
    enough = run > 0.5
    assert escaped[enough] == approx(9000 * run[enough] - 4000, rel=1e-6)


@pytest.mark.parametrize("cap", [2, 1.2])
def test_a_quota_at_sea_has_a_cap_on_its_effort(cap):
    """Canada plans to take 5%. With `cap` times the effort, it takes 1 - 0.95^cap."""
    plan = {} if cap == 2 else {"effort_cap": cap}
    run, escaped, found = drawn(quota("Canada", 500), RUNS, "escapement", plan=plan)
    taken = np.minimum(500, 10_000 * run * (1 - 0.95**cap))
    assert escaped == approx((10_000 * run - taken) * 8500 / 9500, rel=1e-6)
    assert found.quotas["chance_not_reached"].tolist() == approx([np.mean(taken < 500)])
    assert f"{cap} times the plan's" in repr(found)


def test_the_cap_on_effort_varies_as_effort_does():
    """Canada plans to take 5%, and with a cap of 1 it lands its 500 only if its luck is 1 or more.
    A lognormal with a mean of 1 and a CV of 0.35 is under 1 with a chance of 0.567, and its 5th
    percentile is 0.540."""
    found = drawn(quota("Canada", 500), STILL | {"effort": 0.35}, "catch", plan={"effort_cap": 1})
    (row,) = found[2].quotas.itertuples()
    assert row.chance_not_reached == approx(0.567, abs=0.06)
    assert (row.low, row.high) == approx((500 * 0.540, 500), rel=0.1)


def test_random_effort_cannot_empty_a_run():
    """The net plans to take 80%. Its effort's median is 0.944, and its 95th percentile 1.65."""
    heavy = Scenario("Season", rule={"fishery": "Bay net", "effort": 0.8 * 18})
    _, escaped, _ = drawn(heavy, STILL | {"effort": 0.35}, "escapement")
    assert escaped.min() > 1
    assert np.quantile(escaped, 0.05) == approx(9000 * 0.2**1.65, rel=0.2)
    assert np.median(escaped) == approx(9000 * (1 - 0.8 * 0.944), rel=0.1)


def test_error_in_hitting_a_quota_is_the_users_to_add():
    catches = {}
    for error in (0, 0.1):
        found = drawn(quota("Canada", 500), STILL | {"effort": 0.3, "quota": error}, "catch")[2]
        rows = found.intervals.query("scenario == 'Season' and measure == 'catch'")
        catches[error] = rows.set_index("name").loc["Canada", ["low", "high"]].tolist()
    assert catches[0] == approx([500, 500])
    assert catches[0.1] == approx(500 * np.exp(-0.005 + 0.0998 * np.array([-1.645, 1.645])), 0.03)


def test_with_no_variation_every_replicate_is_the_plan():
    rules = season(quota=[quota(f, 700).to_dict()["quota"][0] for f in ("Canada", "Bay net")])
    found = uncertainty(bay(), rules, replicates=3, cv=STILL, workers=1)
    rows = found.intervals.dropna(subset="estimate")
    assert rows["low"].to_numpy() == approx(rows["estimate"].to_numpy(), rel=1e-7)
    assert len(found.quotas) == 3 and not found.quotas["chance_not_reached"].any()


def test_all_objectives_are_met_together_less_often_than_each():
    """The goal needs at least 0.8 of the usual run, and the share at most 1.25 of it."""
    goal = {"stock": "Fall", "number": 9000 * 0.8 - 500 * 0.8}
    rules = Scenario(
        "Season",
        quota=quota("Bay net", 500).to_dict()["quota"],
        goal=goal,
        share={"fishery": "Bay net", "at_least": 500 / (500 + 1000 * 1.25)},
    )
    run, _, found = drawn(rules, RUNS, "escapement")
    chances = found.goals.query("scenario == 'Season'").set_index("name")["chance"]
    expected = [np.mean(run >= 0.8), np.mean(run <= 1.25), np.mean((run >= 0.8) & (run <= 1.25))]
    assert chances.tolist() == approx(expected) and chances.index[-1] == "All objectives"
    assert f"chance of {expected[-1]:.0%} of meeting both" in repr(found)
