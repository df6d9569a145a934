"""Ways in which a ceiling could be met for the wrong reason. Each must be told."""

import numpy as np
import pytest
from pytest import approx

import fishsim
from fishsim import Scenario
from fishsim.analysis import concern, optimize, sweep, uncertainty
from fishsim.present.comparison import Comparison
from fishsim.present.treaty import allocation_sheet
from tests.rivers.made_up import HATCHERY, NET, SOUTH, WILD, bay, last, proposal, season

# The season leaves 1,470 Wild spawners, at a total rate of 41.2% and a pre-terminal one of 10%.
HIGH = {"name": "High", "population": "Wild", "rate": 0.45, "spawners_at_least": 1000}
LOW = {"name": "Low", "population": "Wild", "rate": 0.15, "spawners_below": 1000, "terminal": False}


def warned(result):
    notes = last(result, "notes").query("severity == 'warning'")
    return dict(zip(notes["code"], notes["message"], strict=True))


def net(**keys):
    return {"name": "River net", **keys}


def test_sound_tiers_bring_no_warning():
    assert warned(bay().run(proposal(river_fishery=net(catch=900), ceiling=[HIGH, LOW]))) == {}


def test_spawners_in_no_tier_are_told():
    result = bay().run(season(ceiling=[HIGH | {"spawners_at_least": 1500}, LOW]))
    assert "Wild has 1,470 spawners" in warned(result)["no-tier"]


def test_a_fall_to_a_lower_tier_is_told():
    """A catch of 3,000 takes 1,500 of 2,000, and sport 2% of the rest: 490 of 2,500 are left."""
    result = bay().run(proposal(river_fishery=net(catch=3000), ceiling=[HIGH, LOW]))
    assert last(result, "objectives")["met"].all()
    assert "490 spawners" in (told := warned(result)["lower-tier"]) and "80.40%" in told


def test_a_search_or_sweep_that_leaves_a_tier_says_so():
    plan = {"extends": season(ceiling=[HIGH, LOW]), "river_fishery": net(catch=[1000, 3000])}
    assert "leaving that ceiling's tier" in repr(optimize(bay(), plan))
    assert "tiers" in {note.code for note in sweep(bay(), plan).notes if note.warns}


def test_the_chance_of_a_unit_is_that_of_whichever_tier_applies():
    tiers = [HIGH | {"rate": 0.4}, LOW | {"rate": 0.1}]
    found = uncertainty(bay(), season(ceiling=tiers), replicates=50, workers=1)
    goals = found.goals.query("scenario == 'Season' and objective > 0")
    assert goals["in_force"].sum() == approx(1) and goals["limit"].tolist() == [0.4, 0.1]
    both = 1 - np.sum(1 - goals["chance"])  # a replicate can miss only the one in force
    (line,) = (line for line in repr(found).splitlines() if "whichever tier" in line)
    assert 0.1 < both < goals["chance"].min() and line.endswith(f" {both:.0%}")


@pytest.mark.parametrize("river", ["Creeek", "Creek River"])
def test_a_slip_in_a_rivers_name_is_told(river):
    result = bay().run(season(population=[WILD | {"river": river}, HATCHERY]))
    assert "Did you mean 'Creek'?" in warned(result)["no-river-fishery"]


def test_a_population_that_a_proposal_takes_out_of_its_river_is_told():
    moved = {key: value for key, value in WILD.items() if key != "river"}
    assert "It did in “Season”" in warned(bay().run(proposal(population=moved)))["no-river-fishery"]


def test_a_misspelt_region_is_told():
    ceiling = {"population": "Wild", "region": SOUTH, "rate": 0.3}
    result = bay().run(proposal(river_fishery=net(region="SUS"), ceiling=ceiling))
    assert "misses River net" in warned(result)["river-label"]


def test_a_new_label_moves_the_allocation_and_is_listed_as_a_change():
    """The bay net kills 500 and the river net 1,000. The troll kills 250, and sport 60."""
    result = bay().run(proposal(river_fishery=net(sector="Sport")), against=season())
    sheet = allocation_sheet(Comparison(result))
    assert sheet["treaty"].tolist() == approx([1500, 500])
    assert sheet["non_treaty"].tolist() == approx([310, 1310])
    assert result.changes["change"].tolist() == ["sector Sport (was tribal)"]
    assert set(last(result, "river_fisheries")["sector"]) == {"sport"}


def test_a_population_with_no_fish_is_told():
    empty = season(
        population=[WILD | {"share": 0}, HATCHERY], ceiling={"population": "Wild", "rate": 0.3}
    )
    assert "no-fish" in warned(bay().run(empty))


def test_a_stock_cannot_be_judged_in_the_river():
    ceiling = {"stock": "Fall", "fishery": NET["name"], "rate": 0.1}
    with pytest.raises(fishsim.InputError, match="Name a `population`"):
        bay().run(season(ceiling=ceiling))
    with pytest.raises(fishsim.InputError, match="is a population"):
        concern(bay(), "Wild", season())


def test_a_run_with_its_rivers_is_its_own_reference():
    run = Scenario("Run", abundance={"scale": 1.2})
    whole = Scenario("Whole", extends=[run, season()])
    assert bay().run(whole).reference.name == "Whole"
    tables = season().to_dict() | {"name": "Cut", "rule": {"fishery": "Troll", "effort": 0.5}}
    result = bay().run(Scenario(extends=run, **tables))
    assert result.reference.name == "Run, same rivers" and warned(result) == {}


def test_the_bundled_rivers_give_what_their_numbers_say():
    """The net takes 1,000 of the Naselle's run. Sport then releases a quarter, and a tenth die."""
    rules = fishsim.read_rules(fishsim.example_path("configs", "rivers", "smaller-net.toml"))
    result = fishsim.calibrate(fishsim.example_path("data", "willapa-coho")).run(rules)
    rows = last(result, "populations").set_index("population")
    wild, hatchery = rows.loc[["Naselle wild", "Naselle hatchery"], "run"]
    left = wild * (1 - 1000 / (wild + hatchery)) * (1 - 0.25 * 0.1)
    assert rows.at["Naselle wild", "spawners"] == approx(left)
