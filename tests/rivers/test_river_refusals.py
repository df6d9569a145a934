"""Made-up rivers that are refused, or run with a warning."""

import pytest
import tomli_w
from pytest import approx

import fishsim
from tests.rivers.made_up import BAY, HATCHERY, NET, RIVERS, SPORT, WILD, bay, figures, last, season


def less(table, key):
    return {name: value for name, value in table.items() if name != key}


def hatchery(table):
    return {"population": [WILD, table]}


def net(table):
    return {"river_fishery": [table, SPORT]}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (hatchery(HATCHERY | {"share": 0.756}), ["Fall", "1.006"]),
        (hatchery(less(HATCHERY, "share") | {"forecast": 90}), ["Fall", "share", "forecast"]),
        (hatchery(HATCHERY | {"forecast": 90}), ["share", "forecast"]),
        (hatchery(HATCHERY | {"stock": "Fal"}), ["'Fal'", "Fall"]),
        (hatchery(HATCHERY | {"spawning_share": 1.5}), ["spawning_share", "1.5"]),
        (hatchery(less(HATCHERY, "stock")), ["stock", "Hatchery"]),
        ({"local_fishery": BAY | {"fishery": "Bay nett"}}, ["'Bay nett'", "Bay net"]),
        ({"local_fishery": BAY | {"fishery": "River net"}}, ["River net"]),
        ({"local_fishery": BAY | {"population": "Wilde"}}, ["'Wilde'", "Wild"]),
        (net(NET | {"river": "Creak"}), ["'Creak'", "Creek"]),
        (net(NET | {"population": "Wild"}), ["river", "population"]),
        (net(NET | {"rate": 0.1}), ["rate", "catch"]),
        (net(less(NET, "catch")), ["rate", "catch", "encounters"]),
        (net(less(NET, "catch") | {"rate": 25}), ["rate", "25"]),
        (net(NET | {"catch": -5}), ["catch", "-5"]),
        (net(NET | {"name": "Troll"}), ["Troll"]),
        (net(NET | {"retain": "marked"}), ["release_mortality"]),
        (net(NET | {"retain": "none", "release_mortality": 0.1}), ["catch"]),
        (net({"name": "River spot", "rate": 0.1}), ["River spot"]),
        ({"rule": {"fishery": "River net", "min_length": 20}}, ["min_length", "[[river_fishery]]"]),
        ({"rule": {"fishery": "River net", "effort": 0.5, "from": "07-01"}}, ["`from`"]),
        ({"rule": {"sector": "sport", "effort": 0.5}}, ["sport", "[[river_fishery]]"]),
        ({"quota": {"fishery": "River net", "number": 5}}, ["River net", "[[river_fishery]]"]),
        ({"ceiling": {"population": "Wilde", "rate": 0.4}}, ["'Wilde'", "Wild"]),
        ({"ceiling": {"stock": "Wild", "rate": 0.4}}, ["population = 'Wild'"]),
        ({"ceiling": {"population": "Wild", "age": 3, "rate": 0.4}}, ["age"]),
        ({"ceiling": {"population": "Wild", "stock": "Fall", "rate": 0.4}}, ["stock"]),
        ({"ceiling": {"rate": 0.4, "spawners_at_least": 9, "spawners_below": 5}}, ["spawners_"]),
        ({"goal": {"population": "Wild"}}, ["number"]),
    ],
)
def test_a_refusal_gives_the_file_the_value_and_a_way_out(tables, words, tmp_path):
    path = tmp_path / "creek.toml"
    lists = {key: [t] if isinstance(t, dict) else t for key, t in (RIVERS | tables).items()}
    path.write_text(tomli_w.dumps(lists), encoding="utf-8")
    with pytest.raises(fishsim.InputError) as raised:
        bay().run(fishsim.read_rules(path))
    problem = raised.value.problems[0]
    assert "creek.toml" in problem.file and problem.remedy
    assert [word for word in words if word not in str(raised.value)] == []


def test_shares_may_pass_1_by_rounding():
    result = bay().run(season(**hatchery(HATCHERY | {"share": 0.754})))
    assert last(result, "populations")["abundance"].tolist() == approx([2500, 7540], rel=0.005)


def warnings(result):
    return " ".join(result.notes.loc[result.notes["severity"] == "warning", "message"])


def test_sound_rivers_get_no_warning():
    assert warnings(bay().run(season())) == ""


def test_a_catch_larger_than_its_run_takes_what_there_is():
    result = bay().run(season(**net(NET | {"catch": 5000})))
    assert figures(result, "river_fisheries", "fishery", "catch")["River net"] == approx(4000)
    assert last(result, "populations")["escapement"].tolist() == approx([0, 0])
    assert last(result, "populations")["rate"].tolist() == approx([1, 1])
    assert all(word in warnings(result) for word in ("River net", "5,000", "4,000"))


def test_one_orders_deaths_are_scaled_down_to_the_run():
    nets = [NET | {"catch": 3000}, NET | {"name": "Weir", "catch": 2000}]
    result = bay().run(season(river_fishery=nets))
    catch = figures(result, "river_fisheries", "fishery", "catch")
    assert catch == approx({"River net": 2400, "Weir": 1600})
    assert "River net" in warnings(result) and "Weir" in warnings(result)


def test_a_warning_does_not_say_that_more_fish_are_met_than_there_are_to_take():
    """3,000 fish are left for a sport fishery that is to meet 9,000."""
    sport = less(SPORT, "rate") | {"encounters": 9000}
    said = warnings(bay().run(season(river_fishery=[NET, sport])))
    assert "River sport" in said and "takes what there is, and meets 9,000" not in said


def test_a_local_fishery_takes_no_more_than_enters():
    """Wild is 1% of the stock, so 90 of its fish enter a bay net that kills 500."""
    result = bay().run(
        season(
            population=[WILD | {"share": 0.01}, HATCHERY],
            local_fishery=BAY | {"population": "Wild"},
        )
    )
    runs = figures(result, "populations", "population", "run")
    assert runs == approx({"Wild": 0, "Hatchery": 2250})
    assert figures(result, "population_deaths", "fishery", "deaths")["Bay net"] == approx(90)
    assert "Bay net" in warnings(result) and "Wild" in warnings(result)


def test_a_ceiling_on_a_region_warns_of_a_river_fishery_that_has_none():
    ceiling = {"population": "Wild", "region": "Southern US", "rate": 0.3}
    assert "River net" in warnings(bay().run(season(ceiling=ceiling, **net(less(NET, "region")))))
