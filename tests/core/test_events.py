"""An ordinary run's tables come from the fish that the SimPy processes moved."""

import gc

import pytest

import fishsim
from fishsim.model.ledger import Ledger
from fishsim.simulation import simulator
from fishsim.simulation.stepper import Stepper
from tests.core import small
from tests.core.small import calibrated, caught, escaped, exactly, fishery, run, stock, total
from tests.rivers.made_up import bay, season, winters


def years_without(calibration, action, scenario):
    return calibration.simulator.run(
        scenario, allow=lambda event: (event.actor, event.which, event.action) != action
    )


def held_back(calibration, action, **tables):
    (outcome,) = years_without(calibration, action, fishsim.Scenario("test", **tables))
    return outcome


def test_holding_back_a_fisherys_opening_event_removes_its_catch():
    calibration = calibrated(
        stocks=[stock(recruit_age=2)],
        fisheries=[fishery(), fishery("Net", "River")],
        catch=[caught(1000, age=2), caught(500, fishery="Net", period=9)],
    )
    assert held_back(calibration, None).fisheries["catch"].tolist() == exactly([1000, 500])
    assert held_back(calibration, ("fishery", 0, "opens")).fisheries["catch"].tolist() == exactly(
        [0, 1000]
    )


def test_stock_and_substock_events_drive_the_fish():
    calibration = calibrated()
    assert held_back(calibration, ("stock", 0, "recruits")).stocks["catch"] == 0
    assert held_back(calibration, ("stock", 0, "escapes")).stocks["escapement"] == 0
    assert held_back(calibration, ("substock", 0, "migrates")).stocks["escapement"] == exactly(
        [1000]
    )


def test_the_event_log_is_in_order_of_time():
    calibration = calibrated(
        stocks=[stock(recruit_age=2, recruit_period=3)],
        migration=[
            {"stock": "Wild", "area": "Sea"},
            {"stock": "Wild", "area": "River", "first_period": 9},
        ],
    )
    assert calibration.run().events[["date", "actor", "event"]].to_numpy().tolist() == [
        ["01-01", "stock", "matures"],
        ["01-01", "substock", "migrates"],
        ["03-01", "stock", "recruits"],
        ["07-01", "area", "opens"],
        ["07-01", "fishery", "opens"],
        ["07-31", "fishery", "closes"],
        ["07-31", "area", "closes"],
        ["09-01", "substock", "migrates"],
        ["11-30", "stock", "escapes"],
    ]


def test_a_run_too_long_to_keep_holds_one_year_and_drives_the_others_again(monkeypatch):
    monkeypatch.setattr(simulator, "NUMBERS_KEPT", 0)

    def ledgers():
        gc.collect()
        return sum(type(each) is Ledger for each in gc.get_objects())

    calibration = calibrated(
        stocks=[stock(recruit_age=2)], catch=[caught(1000, age=2), caught(500)]
    )
    calibration.run()
    before = ledgers()
    result = run(calibration, years=30, rule={"effort": 0})
    spawners = result.stocks.query("scenario == 'test'")["escapement"]
    assert spawners.tolist() == exactly([1000] + [2000] * 29)
    assert ledgers() - before == 1


@pytest.mark.parametrize("kept", [0, simulator.NUMBERS_KEPT])
def test_an_event_held_back_shows_in_every_year(kept, monkeypatch):
    """2,000 recruit, and the troll takes half of each age. Year 1 begins with 1,000 of age 3."""
    monkeypatch.setattr(simulator, "NUMBERS_KEPT", kept)
    calibration = calibrated(
        stocks=[stock(recruit_age=2)], catch=[caught(1000, age=2), caught(500)]
    )
    years = years_without(calibration, ("substock", 0, "migrates"), fishsim.Scenario(years=4))
    assert [year.fisheries["catch"][0] for year in years] == [0, 0, 0, 0]
    assert [year.stocks["escapement"][0] for year in years] == exactly([1000, 2000, 2000, 2000])
    assert years[2].stocks["carried_in"] == exactly([2000])


def test_a_steady_state_starts_with_the_fish_that_its_events_leave():
    calibration = calibrated(
        stocks=[stock(recruit_age=2)], catch=[caught(1000, age=2), caught(500)]
    )
    stocks = held_back(calibration, ("substock", 0, "migrates")).stocks
    assert [stocks[name][0] for name in ("carried_in", "escapement")] == exactly([2000, 2000])


def test_the_next_winter_is_driven_too():
    """With no troll, 360 adults are left of the 400 that are at sea in either February."""
    outcome = held_back(winters(), ("fishery", 0, "opens"), years=1)
    assert outcome.landings["next_catch"].tolist() == [0, 0]
    assert outcome.spawners == exactly([320])


def test_no_fishery_opens_in_an_area_that_stays_closed():
    calibration = calibrated(
        fisheries=[fishery(), fishery("Sport"), fishery("Net", "River")],
        catch=[caught(300), caught(200, fishery="Sport"), caught(100, fishery="Net", period=9)],
        escapement=[escaped(400)],
    )
    outcome = held_back(calibration, ("area", 0, "opens"))
    assert outcome.fisheries["catch"].tolist() == exactly([0, 0, 200])
    assert [e.which for e in outcome.events if e.action == "opens"] == [1, 2]  # River, then Net


def test_an_area_closes_when_a_quota_closes_its_last_fishery():
    result = run(calibrated(catch_equation="proportional"), years=1, quota={"number": 250})
    events = result.events.query("scenario == 'test' and actor == 'area'")
    assert events[["date", "event"]].to_numpy().tolist() == [
        ["07-01", "opens"],
        ["07-16", "closes"],
    ]


def test_river_fisheries_land_their_fish_in_turn():
    events = bay().run(season()).events.query("actor == 'river fishery'")
    assert events[["name", "event"]].to_numpy().tolist() == [
        ["River net", "opens"],
        ["River net", "lands"],
        ["River sport", "opens"],
        ["River sport", "lands"],
    ]
    assert events["fish"].dropna().tolist() == exactly([1000, 0])


def test_a_river_fishery_held_back_leaves_its_fish_to_the_next():
    (outcome,) = years_without(bay(), ("river fishery", 0, "opens"), season())
    assert outcome.ascent.fisheries["encounters"].tolist() == exactly([0, 800])
    assert outcome.ascent.populations["escapement"].tolist() == exactly([1960, 1960])


@pytest.mark.parametrize(
    ("tables", "catch"),
    [
        ({"rule": {"effort": 0.5}}, 250),
        ({"quota": {"number": 300, "mode": "scale"}}, 300),
        ({"quota": {"number": 300}, "years": 2}, 600),
    ],
)
def test_with_nothing_to_solve_no_year_is_fished_ahead(tables, catch, monkeypatch):
    calibration = calibrated(catch_equation="proportional")
    monkeypatch.setattr(Stepper, "straight", lambda _: pytest.fail("a year was planned"))
    assert total(run(calibration, **tables), "catch") == exactly(catch)


@pytest.mark.parametrize("mode", ["scale", "close"])
def test_a_quota_is_set_on_the_fish_that_its_period_finds(mode):
    calibration = calibrated(
        catch_equation="proportional",
        stocks=[stock(), stock("Other")],
        catch=[caught(500), caught(500, stock="Other")],
        escapement=[escaped(500), escaped(500, stock="Other")],
    )
    quota = {"number": 400, "mode": mode}
    assert held_back(calibration, None, quota=quota).stocks["catch"] == exactly([200, 200])
    alone = held_back(calibration, ("stock", 1, "recruits"), quota=quota)
    assert alone.stocks["catch"] == exactly([400, 0])


def test_a_fishery_begins_to_release_fish_no_sooner_than_its_season():
    late = small.season(fishery="Net", opens="07-20", closes="07-31")
    calibration = calibrated(
        fisheries=[fishery(release_mortality=0.2), fishery("Net", release_mortality=0.2)],
        catch=[caught(250), caught(250, fishery="Net")],
        seasons=[small.season(), late],
    )
    result = run(calibration, quota={"fishery": ["Troll", "Net"], "number": 50, "then": "release"})
    assert set(result.seasons.query("scenario == 'test' and fishery == 'Net'")["opens"]) == {
        "07-20"
    }


def test_the_log_is_in_order_of_date_where_one_season_ends_as_another_begins():
    calibration = calibrated(
        fisheries=[fishery(), fishery("Net", "River")],
        catch=[caught(250), caught(250, fishery="Net", period=8)],
        seasons=[small.season(), small.season(fishery="Net", opens=8, closes=8)],
    )
    assert run(calibration).events.query("scenario == 'test'")["date"].is_monotonic_increasing
