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
    assert notes["message"].str.contains("Warning.*all fisheries.*is called 'See'.*Sea").any()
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


def warnings_of(scenario):
    return " ".join(str(note) for note in scenario.notes if note.severity == "warning")


def test_a_species_beside_the_name_does_not_spread_the_quota(coast):
    quota = {"name": "Sea", "species": coast.study.stocks["species"][0], "number": 50}
    result = coast.run(Scenario("test", extends=Scenario(quota=SEA), quota=quota))
    assert total(result, "catch") == exactly(50 + 500)


def test_the_name_of_a_quota_that_was_removed_is_pointed_out():
    removed = Scenario(extends=Scenario(quota=SEA), quota={"name": "Sea", "remove": True})
    again = Scenario(extends=removed, quota={"name": "Sea", "number": 50})
    assert "quota 1 is for all fisheries" in warnings_of(again)


TIERS = [
    {"name": "C", "stock": "Wild", "tier": "high", "rate": 0.6, "spawners_at_least": 500},
    {"name": "C", "stock": "Wild", "tier": "low", "rate": 0.2, "spawners_below": 500},
]


def test_a_name_that_several_tables_share():
    season = Scenario(ceiling=TIERS)
    one = Scenario(extends=season, ceiling={"name": "C", "tier": "high", "rate": 0.4})
    assert {c["tier"]: c["rate"] for c in one.judged_by} == {"high": 0.4, "low": 0.2}
    assert not warnings_of(one)
    both = Scenario(extends=season, ceiling={"name": "C", "rate": 0.4})
    assert "changes all 2 tables called 'C', whose `rate` differed" in warnings_of(both)
    with pytest.raises(InputError, match="has no tier 'hihg'"):
        Scenario(extends=season, ceiling={"name": "C", "tier": "hihg", "rate": 0.4})


def test_a_file_of_objectives_changes_a_scenarios_by_name(coast, tmp_path):
    season = Scenario("test", ceiling=TIERS, goal={"name": "Floor", "stock": "Wild", "number": 5})
    text = (
        '[[goal]]\nname = "Floor"\nnumber = 900\n[[ceiling]]\nname = "C"\ntier = "high"\nrate = 0.4'
    )
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    rows = coast.run(season, objectives=tmp_path / "mine.toml").objectives
    for name in ("baseline", "test"):
        assert sorted(rows["limit"][rows["scenario"] == name]) == [0.2, 0.4, 900]


def test_a_plan_scales_each_quota_in_the_years_that_it_names(coast):
    season = Scenario(
        extends=Scenario(quota=SEA, years=3), quota={"name": "Sea", "number": 50, "years": 2}
    )
    rule = {"each": "quota", "quota_scale": [1, 1.5], "years": [2, 3]}
    best = optimize(coast, {"extends": season, "rule": rule}).scenario
    assert troll(coast, best) == exactly([100, 75, 150])
    with pytest.raises(InputError, match="`each` cannot be used in a change to 'Sea'"):
        optimize(
            coast, {"extends": season, "quota": {"name": "Sea", "each": "fishery", "number": [5]}}
        )
