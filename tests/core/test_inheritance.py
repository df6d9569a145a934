"""What a table does to the inherited one that it names. Catch is in proportion to effort."""

import tomllib

import pytest

from fishsim import InputError, Scenario
from fishsim.analysis import optimize
from tests.core.small import calibrated, caught, escaped, exactly, fishery, season, stock, total

SEA = {"name": "Sea", "fishery": "Troll", "number": 100, "mode": "scale", "max_effort": 3}


@pytest.fixture(scope="module")
def coast():
    """Troll takes 200 Wild, and Net 500 Hatchery."""
    return calibrated(
        catch_equation="proportional",
        stocks=[stock(), stock("Hatchery")],
        fisheries=[fishery(), fishery("Net", "River")],
        seasons=[season(), season(fishery="Net", opens=9, closes=9)],
        catch=[caught(200), caught(500, stock="Hatchery", fishery="Net", period=9)],
        escapement=[escaped(800), escaped(500, stock="Hatchery")],
    )


def troll(coast, scenario):
    rows = coast.run(scenario).fisheries
    return rows.query("scenario == @scenario.name and fishery == 'Troll'")["catch"].tolist()


def test_a_name_and_a_number_change_that_quota_alone(coast):
    result = coast.run(
        Scenario("test", extends=Scenario(quota=SEA), quota={"name": "sea", "number": 300})
    )
    assert total(result, "catch") == exactly(300 + 500)


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("escapement_goal", {"stock": "Wild", "fishery": "Troll", "number": 900}, {"number": 850}),
        ("exploitation_goal", {"stock": "Wild", "gear": "troll", "rate": 0.1}, {"rate": 0.3}),
        ("harvest_rate", {"stock": "Wild", "fishery": "Net", "rate": 0.1}, {"counts": "deaths"}),
        ("opening", {"fishery": "Net", "effort": 0.5, "retain": "none"}, {"effort": 0.2}),
        ("ceiling", {"stock": "Wild", "fishery": "Troll", "rate": 0.1}, {"rate": 0.3}),
        ("goal", {"stock": "Wild", "number": 900}, {"number": 850}),
        ("share", {"fishery": "Net", "of": "value", "at_least": 0.2}, {"at_most": 0.6}),
    ],
)
def test_every_kind_of_table_keeps_the_keys_that_are_left_out(table, old, new):
    parent = Scenario(**{table: {"name": "A"} | old})
    child = Scenario(extends=parent, **{table: {"name": "A"} | new})
    assert child.to_dict() == Scenario(**{table: {"name": "A"} | old | new}).to_dict()


def test_a_key_takes_the_place_of_its_rivals():
    child = Scenario(extends=Scenario(quota=SEA), quota={"name": "Sea", "then": "release"})
    wanted = {"name": "Sea", "fishery": "Troll", "number": 100, "then": "release"}
    assert child.to_dict() == Scenario(quota=wanted).to_dict()


def test_a_table_that_picks_its_own_fisheries_replaces_the_other(coast):
    net = {"name": "Sea", "fishery": "Net", "number": 50}
    result = coast.run(Scenario("test", extends=Scenario(quota=SEA), quota=net))
    assert total(result, "catch") == exactly(200 + 50)


@pytest.mark.parametrize(
    ("tables", "catch"),
    [
        ([{"number": 40, "years": 2}], [100, 40, 100]),
        ([{"remove": True, "years": 2}], [100, 200, 100]),
        ([{"fishery": "Troll", "number": 150, "years": "2-3"}], [100, 150, 150]),
        ([{"number": 40, "years": 2}, {"number": 60, "years": 3}], [100, 40, 60]),
        ([{"number": 40, "years": "2-3"}, {"remove": True, "years": 3}], [100, 40, 200]),
        ([{"number": 40, "years": 2}, {"number": 70}], [70, 70, 70]),
        ([{"remove": True, "years": 2}, {"number": 70}], [70, 200, 70]),
        ([{"remove": True, "years": 2}, {"number": 70, "years": 2}], [100, 70, 100]),
    ],
)
def test_years_confine_a_change_in_one_file_in_a_chain_and_once_saved(coast, tables, catch):
    chain = season = Scenario(quota=SEA, years=3)
    tables = [{"name": "Sea"} | table for table in tables]
    for table in tables:
        chain = Scenario("test", extends=chain, quota=table)
    saved = Scenario.from_dict(tomllib.loads(chain.to_toml()))
    for scenario in (chain, saved, Scenario("test", extends=season, quota=tables)):
        assert troll(coast, scenario) == exactly(catch)


def test_a_change_to_one_year_is_listed_as_one_change(coast):
    season = Scenario("season", quota=SEA, years=3)
    tables = [
        {"name": "Sea", "number": 40, "years": 2},
        {"name": "Sea", "remove": True, "years": 2},
    ]
    told = [
        coast.run(Scenario("test", extends=season, quota=table), against=season).changes
        for table in tables
    ]
    assert [list(each["applies_to"]) for each in told] == [["Troll, year 2"]] * 2
    assert told[0]["change"][0] == "quota from 100 to 40"
    assert told[1]["change"][0].startswith("drops “quota of 100")


@pytest.mark.parametrize(("keys", "catch"), [({"max_effort": 5}, 50), ({"number": 80}, 80)])
def test_an_earlier_quota_scale_holds_until_the_number_is_given_again(coast, keys, catch):
    halved = Scenario(extends=Scenario(quota=SEA), rule={"quota_scale": 0.5})
    changed = Scenario("test", extends=halved, quota={"name": "Sea"} | keys)
    assert troll(coast, changed) == exactly([catch])


def test_another_year_than_the_named_quotas_is_refused_with_the_other_name():
    season = Scenario(quota=[SEA, SEA | {"name": "Sea next", "next_year": True}])
    with pytest.raises(InputError, match='For the next year, write `name = "Sea next"`'):
        Scenario(extends=season, quota={"name": "Sea", "number": 5, "next_year": True})
    with pytest.raises(InputError, match='For this year, write `name = "Sea"`'):
        Scenario(extends=season, quota={"name": "Sea next", "number": 5, "next_year": False})


def test_a_misspelt_name_is_pointed_out(coast):
    season = Scenario(quota=SEA, goal={"name": "Floor", "stock": "Wild", "number": 5})
    notes = coast.run(Scenario("test", extends=season, quota={"name": "See", "number": 50})).notes
    assert notes["message"].str.contains("Warning.*is called 'See'.*all fisheries.*Sea").any()
    with pytest.raises(InputError, match=r"no earlier table is called 'Flor'.*Floor"):
        Scenario(extends=season, goal={"name": "Flor", "number": 6})


def test_a_plan_varies_a_quota_and_changes_a_goal_by_name(coast):
    """1,000 Wild less the goal of 870 leave 130 to catch."""
    season = Scenario("season", quota=SEA, goal={"name": "Floor", "stock": "Wild", "number": 5})
    plan = {
        "extends": season,
        "quota": {"name": "Sea", "number": {"from": 0, "to": 400}},
        "goal": {"name": "Floor", "number": 870},
    }
    best = optimize(coast, plan).scenario
    assert troll(coast, best) == pytest.approx([130], abs=1)
    assert total(coast.run(best), "catch", scenario=best.name) == pytest.approx(630, abs=1)
