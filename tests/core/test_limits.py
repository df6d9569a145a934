"""Quotas and escapement goals against closed forms."""

import itertools
import math

import pytest

from tests.core.small import (
    LN2,
    calibrated,
    caught,
    dying,
    escaped,
    exactly,
    fishery,
    lengths,
    noted,
    run,
    season,
    stock,
    total,
)


@pytest.fixture(scope="module")
def plain():
    return calibrated(fisheries=[fishery(release_mortality=0.2)])


@pytest.fixture(scope="module")
def gauntlet():
    """Troll and Sport each take 250 of 1,000 in July, then Net 250 in the river."""
    return calibrated(
        stocks=[stock(escapement_goal=400)],
        fisheries=[fishery(), fishery("Sport"), fishery("Net", "River")],
        catch=[caught(250), caught(250, fishery="Sport"), caught(250, fishery="Net", period=9)],
        escapement=[escaped(250)],
    )


def test_a_closing_quota_lands_exactly_and_gives_its_date(plain):
    result = run(plain, quota={"number": 300})
    days = 31 * -math.log(0.7) / LN2  # 15.95
    (limit,) = result.limits.itertuples()
    assert (limit.status, limit.closing_date) == ("met", "07-16")
    assert total(result, "catch") == exactly(300)
    assert total(result, "days_open", "fisheries") == exactly(days)
    assert result.seasons["closed_by_quota"].tolist() == [False, True]
    log = result.events.query("scenario == 'test' and actor in ('fishery', 'quota')")
    assert log[["date", "event"]].to_numpy().tolist() == [
        ["07-01", "opens"],
        ["07-16", "is drawn on"],
        ["07-16", "is filled"],
        ["07-16", "closes on its quota"],
    ]


@pytest.mark.parametrize(("number", "factor"), [(0, 0), (300, -math.log2(0.7)), (875, 3)])
def test_a_scaling_quota_sets_one_effort_factor(plain, number, factor):
    result = run(plain, quota={"number": number, "mode": "scale"})
    assert total(result, "catch") == exactly(number)
    assert result.limits.loc[0, "effort_factor"] == exactly(factor)


def test_a_quota_of_zero_never_opens(plain):
    result = run(plain, quota={"number": 0})
    assert (total(result, "catch"), total(result, "days_open", "fisheries")) == (0, 0)
    assert result.limits.loc[0, "closing_date"] == "07-01"


@pytest.mark.parametrize(
    ("quota", "catch"),
    [
        ({}, 500),
        ({"mode": "scale", "max_effort": 2}, 750),
        ({"mode": "scale"}, 1000),
        ({"from": "09-01"}, 0),
    ],
)
def test_a_quota_out_of_reach_is_reported_with_the_nearest_outcome(plain, quota, catch):
    result = run(plain, quota={"number": 5000} | quota)
    assert result.limits.loc[0, "status"] == "not reached"
    assert result.limits.loc[0, "outcome"] == pytest.approx(catch, rel=2e-4)
    assert "not reached" in noted(result, "quota").message


def test_the_nearest_outcome_is_the_peak_where_more_effort_would_catch_less():
    # Age 2 is all shakers at 0.5 F, so the steady catch is R exp(-F/2) (1 - exp(-F)): at most
    # R 2 / 3^1.5, where F = ln 3.
    calibration = calibrated(
        stocks=[stock(recruit_age=2)],
        fisheries=[fishery(release_mortality=0.5)],
        seasons=[season(min_length=24)],
        lengths=[lengths(12, 1, age=2), lengths(30, 1, age=3)],
    )
    most = 1000 * math.sqrt(2) * 2 / 3**1.5
    for number in (most * 1.001, 5000):
        result = run(calibration, quota={"number": number, "mode": "scale"})
        assert total(result, "catch") == pytest.approx(most, rel=1e-3)
    assert total(
        run(calibration, quota={"number": most * 0.99, "mode": "scale"}), "catch"
    ) == exactly(most * 0.99)


def test_a_scaling_quota_leaves_a_fishery_that_lands_nothing_alone(plain):
    result = run(plain, rule={"retain": "none"}, quota={"number": 10, "mode": "scale"})
    assert total(result, "induced_deaths") == exactly(1000 * dying(0.2 * LN2))


def test_a_quota_covers_the_whole_fishery_not_only_the_modelled_stocks():
    result = run(calibrated(fisheries=[fishery(modelled_share=0.25)]), quota={"number": 1200})
    assert (total(result, "catch"), total(result, "whole_catch", "fisheries")) == exactly(
        (300, 1200)
    )


def test_a_quota_for_a_span_of_days_lets_the_fishery_reopen(plain):
    result = run(plain, quota={"number": 100, "to": "07-10"})
    assert total(result, "days_open", "fisheries") < 31
    # Both parts of July fish at once, so the first has its share of the whole catch.
    days = total(result, "days_open", "fisheries")
    assert 1000 * dying(LN2 * days / 31) * (days - 21) / days == exactly(100)


@pytest.mark.parametrize(
    ("counts", "deaths"), [("encounters", 40), ("legal_encounters", 40), ("deaths", 200)]
)
def test_a_quota_may_count_encounters_or_deaths(plain, counts, deaths):
    result = run(
        plain, rule={"retain": "none"}, quota={"number": 200, "counts": counts, "mode": "scale"}
    )
    assert total(result, "induced_deaths") == exactly(deaths)


@pytest.mark.parametrize("mode", ["close", "scale"])
def test_several_quotas_bind_at_once_in_any_order(gauntlet, mode):
    quotas = [
        {"fishery": ["Troll", "Sport"], "number": 300, "mode": mode},
        {"fishery": "Troll", "number": 100, "mode": mode},
        {"fishery": "Net", "number": 200},
        {"fishery": "Troll", "number": 180, "mode": mode},
    ]
    for order in itertools.islice(itertools.permutations(quotas), 0, None, 5):
        fisheries = run(gauntlet, quota=list(order)).fisheries.query("scenario == 'test'")
        assert fisheries["catch"].tolist() == exactly([100, 200, 200])


def test_a_steady_quota_settles_over_the_ages():
    # Ages 2 and 3 each lose half. With survival s, the catch is 2000 (1 - s^2).
    calibration = calibrated(
        stocks=[stock(recruit_age=2)], catch=[caught(1000, age=2), caught(500)]
    )
    for mode in ("close", "scale"):
        result = run(calibration, quota={"number": 720, "mode": mode})
        assert total(result, "catch", "fishing", age=2) == exactly(400)
        assert total(result, "carried_in") == exactly(total(result, "carried_out"))


@pytest.mark.parametrize(
    ("goal", "net"), [({}, 100), ({"number": 125}, 375), ({"number": 125, "max_effort": 1}, 250)]
)
def test_a_goal_scales_the_named_fisheries(gauntlet, goal, net):
    result = run(gauntlet, escapement_goal={"stock": "Wild", "fishery": "Net"} | goal)
    assert result.fisheries.query("scenario == 'test'")["catch"].tolist() == exactly(
        [250, 250, net]
    )
    assert result.stocks["goal_met"].tolist() == [False, not goal]


def test_a_goal_that_closing_cannot_meet_is_reported(gauntlet):
    result = run(gauntlet, escapement_goal={"stock": "Wild", "fishery": "Net", "number": 800})
    assert result.limits.loc[0, ["status", "effort_factor"]].tolist() == ["missed", 0]
    assert total(result, "escapement") == exactly(500)
    assert "closing them is not enough" in noted(result, "goal").message


def test_the_weakest_stock_governs_a_shared_fishery():
    calibration = calibrated(
        stocks=[stock(), stock("Other")],
        catch=[caught(500), caught(500, stock="Other")],
        escapement=[escaped(500), escaped(500, stock="Other")],
    )
    goals = [
        {"stock": name, "number": number, "fishery": "Troll"}
        for name, number in (("Wild", 600), ("Other", 700))
    ]
    result = run(calibration, escapement_goal=goals)
    assert total(result, "escapement") == exactly(1400)
    assert result.limits["status"].tolist() == ["exceeded", "met"]


def test_a_goal_takes_up_what_a_quota_leaves(gauntlet):
    result = run(
        gauntlet,
        quota={"area": "Sea", "number": 200},
        escapement_goal={"stock": "Wild", "fishery": "Net"},
    )
    assert total(result, "catch", "fisheries", fishery="Net") == exactly(400)


def test_a_closing_quota_across_the_new_year_gets_a_warning(plain):
    result = run(plain, quota={"number": 300, "from": "11-01", "to": "07-31"})
    assert total(result, "catch") == exactly(300)
    assert "drawn down from Jan 1" in noted(result, "wrapped quota").message


def test_two_quotas_that_are_both_out_of_reach_still_raise_effort():
    """There are 700 fish. Each quota must not leave the raising of effort to the other."""
    calibration = calibrated(catch=[caught(100), caught(100, period=8)])
    year = {"fishery": "Troll", "number": 5000, "mode": "scale"}
    result = run(calibration, quota=[year, year | {"number": 4000, "from": "07-01", "to": "08-31"}])
    assert total(result, "catch") == pytest.approx(700, rel=2e-4)


@pytest.mark.parametrize("share", [0.1, 0.2, 0.4, 0.9])
def test_rounding_gives_an_unfished_stock_no_rate(share):
    parts = [
        {"stock": "Wild", "substock": n, "share": s} for n, s in (("n", share), ("s", 1 - share))
    ]
    result = run(calibrated(youngest_spawner_age=4, substocks=parts), rule={"effort": 0})
    assert total(result, "management_rate") == total(result, "exploitation_rate") == 0
