"""Stacking a season's files, and changing its river fisheries in a proposal. All made up."""

import tomllib

import pytest
from pytest import approx

import fishsim
from fishsim import Scenario
from fishsim.analysis import sweep
from tests.core.small import refusal
from tests.rivers.made_up import bay, figures, proposal, season, wild

FILES = {
    "half": '[[rule]]\nfishery = "Canada"\neffort = 0.5',
    "left": 'extends = "half.toml"\n[[quota]]\nname = "Q"\nfishery = "Troll"\nnumber = 100',
    "right": 'extends = "half.toml"\n[[quota]]\nname = "Q"\nfishery = "Troll"\nnumber = 200',
    "smaller": '[[river_fishery]]\nname = "River net"\ncatch = 400',
}


@pytest.fixture
def folder(tmp_path):
    for name, text in (FILES | {"rivers": season().to_toml()}).items():
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    return tmp_path


def in_a_file(folder, names):
    text = f"extends = {[f'{name}.toml' for name in names]}"
    (folder / "top.toml").write_text(text, encoding="utf-8")
    return fishsim.read_rules(folder / "top.toml")


def in_python(folder, names):
    return Scenario("top", extends=[fishsim.read_rules(folder / f"{n}.toml") for n in names])


def in_a_plan(folder, names):
    text = f"extends = {[f'{name}.toml' for name in names]}\n"
    text += '[[rule]]\nfishery = "Bay net"\neffort = [1, 2]'
    (folder / "plan.toml").write_text(text, encoding="utf-8")
    return sweep(bay(), folder / "plan.toml").scenario(1)


def written_and_read(folder, names):
    return Scenario.from_dict(tomllib.loads(in_a_file(folder, names).to_toml()))


@pytest.mark.parametrize("stack", [in_a_file, in_python, in_a_plan, written_and_read])
@pytest.mark.parametrize(
    ("names", "troll"),
    [(["left", "rivers", "right"], 200), (["right", "rivers", "half", "left", "rivers"], 100)],
)
def test_files_apply_in_order_and_each_only_once(folder, stack, names, troll):
    result = bay().run(stack(folder, names))
    catch = figures(result, "fisheries", "fishery", "catch")
    assert (catch["Canada"], catch["Troll"]) == approx((250, troll))
    assert figures(result, "populations", "population", "abundance")["Wild"] == approx(2500)
    assert figures(result, "river_fisheries", "fishery", "catch")["River net"] == approx(1000)


@pytest.mark.parametrize("stack", [in_a_file, in_a_plan, written_and_read])
def test_a_later_file_in_the_list_changes_an_earlier_ones_river_fishery(folder, stack):
    assert wild(stack(folder, ["rivers", "smaller"])) == approx([1800 * 0.98])


def test_a_missing_file_in_the_list_is_named(folder):
    message = refusal(in_a_file, folder, ["rivers", "absent"])
    assert "top.toml" in message and "absent.toml" in message


def net(**keys):
    return {"river_fishery": {"name": "River net"} | keys}


CHANGES = [
    (net(catch=400), [1800 * 0.98]),
    (net(name="river NET", catch=400), [1800 * 0.98]),
    (net(rate=0.5), [1000 * 0.98]),
    (net(encounters=2000), [1000 * 0.98]),
    (net(dropoff_rate=0.1), [1450 * 0.98]),
    (net(remove=True), [2000 * 0.98]),
    (net(name="River sport", release_mortality=0.5), [1500 * 0.9]),
    (net(name="River sport", retain="all", catch=600), [1200]),
    (net(rate=0.5, years=2) | {"years": 3}, [1470, 980, 1470]),
    (net(name="Weir", population="Wild", catch=70, order=3), [1400]),
    ({"rule": {"fishery": "River net", "effort": 0.5}}, [1750 * 0.98]),
    ({"rule": {"fishery": "River sport", "effort": 2}}, [1500 * 0.96]),
    ({"rule": {"fishery": ["River net", "Bay net"], "effort": 0}}, [2250 * 0.98]),
    ({"rule": {"fishery": "River net", "effort": 0, "years": 2}, "years": 2}, [1470, 1960]),
    ({"rule": {"sector": "tribal", "effort": 0}}, [1750 * 0.98]),  # only the bay net closes
    ({"rule": {"effort": 0}}, [2000 * 0.98]),  # only the sea closes
]


@pytest.mark.parametrize(("tables", "escapement"), CHANGES)
def test_a_proposal_changes_a_river_fishery_by_name(tables, escapement):
    changed = proposal(**tables)
    assert wild(changed) == approx(escapement)
    assert wild(Scenario.from_dict(tomllib.loads(changed.to_toml()))) == approx(escapement)


def test_a_new_catch_after_a_rules_effort_is_the_same_once_written_as_one_file():
    halved = proposal(rule={"fishery": "River net", "effort": 0.5})
    later = Scenario("Later", extends=halved, **net(catch=400))
    assert wild(Scenario.from_dict(tomllib.loads(later.to_toml()))) == approx(wild(later))


def test_a_new_catch_is_landed_or_a_note_says_that_an_earlier_effort_scales_it():
    halved = proposal(rule={"fishery": "River net", "effort": 0.5})
    result = bay().run(Scenario("Later", extends=halved, **net(catch=400)), against=halved)
    landed = figures(result, "river_fisheries", "fishery", "catch")["River net"]
    assert landed == approx(400) or result.notes["message"].str.contains("River net").any()


def test_a_change_for_every_year_overrides_an_earlier_one_for_some():
    some = proposal(years=2, **net(rate=0.5, years=2))
    assert wild(Scenario("All", extends=some, **net(catch=400))) == approx([1764, 1764])
    assert wild(Scenario("None", extends=some, **net(remove=True))) == approx([1960, 1960])


def test_a_rule_that_passes_a_river_fishery_by_says_so():
    rules = proposal(rule={"sector": "tribal", "effort": 0.5})
    notes = bay().run(rules, against=season()).notes
    (message,) = notes.loc[notes["code"] == "rivers-unreached", "message"]
    assert "River net" in message and "River sport" not in message
