"""The least change, trades and chances, on a made-up study that can be worked out on paper.

Of 1,000 wild fish and 9,000 from a hatchery, fisheries A, B and C each land 200 at one time. Of
those, 100, 50 and 0 are wild.
"""

import functools
import math
from statistics import NormalDist

import pytest
from pytest import approx

import fishsim
from fishsim import InputError, Scenario
from fishsim.analysis import InfeasibleError, optimize, uncertainty
from tests.core import small
from tests.support import command

WILD = {"A": 100, "B": 50, "C": 0}
SECTORS = {"A": "sport", "B": "sport", "C": "tribal"}
CEILING = {"stock": "Wild", "rate": 0.125}
QUOTAS = [{"name": name, "fishery": name, "number": 200, "mode": "scale"} for name in WILD]


@functools.cache
def coast():
    landed = [("Wild", f, n) for f, n in WILD.items()]
    landed += [("Hatchery", f, 200 - n) for f, n in WILD.items()]
    return small.calibrated(
        name="Made-up coast",
        catch_equation="proportional",
        stocks=[small.stock("Wild"), small.stock("Hatchery")],
        fisheries=[
            small.fishery(name, sector=sector, region="North" if name == "A" else "South")
            for name, sector in SECTORS.items()
        ],
        catch=[small.caught(n, stock=stock, fishery=f) for stock, f, n in landed if n],
        escapement=[small.escaped(850, stock="Wild"), small.escaped(8550, stock="Hatchery")],
    )


def season(**tables):
    return Scenario("Season", **({"quota": QUOTAS, "ceiling": CEILING} | tables))


def catches(found):
    rows = found.result.fisheries
    return rows[rows["scenario"] == found.scenario.name]["catch"].tolist()


def least(option=None, **options):
    return optimize(coast(), option or season(), minimize="change", workers=1, **options)


@pytest.mark.parametrize("quota", [QUOTAS, [], QUOTAS[:1]], ids=["quotas", "efforts", "both"])
def test_each_is_cut_in_proportion_to_its_harm(quota):
    found = least(season(quota=quota))
    assert catches(found) == approx([160, 180, 200], abs=0.21)
    assert found.best == approx(200 * 0.2**2 + 200 * 0.1**2, rel=0.01)
    assert [name[0] for name in found.levers["lever"]] == ["A", "B"]
    assert found.result.objectives["met"].iloc[-1]


def test_the_rule_file_has_whole_fish_and_only_what_changed():
    found = least(season(ceiling=CEILING | {"rate": 0.1234}))
    numbers = {q["name"]: q["number"] for q in found.scenario.to_dict()["quota"]}
    assert list(found.levers["setting"]) == [numbers["A"], numbers["B"]]
    assert all(number == round(number) for number in numbers.values())
    assert 0.123 <= (numbers["A"] / 2 + numbers["B"] / 4) / 1000 <= 0.1234


def test_it_says_what_binds_and_who_pays():
    """A point more of the ceiling is 10 wild fish, which gives back 16 to A and 8 to B."""
    found = least(season(ceiling=[CEILING, {"stock": "Hatchery", "rate": 0.5}]))
    assert found.requirements["binds"].tolist() == [True, False]
    assert found.requirements["cost"].tolist() == approx([24, 0], rel=1e-3)
    assert dict(zip(found.payers["fishery"], found.payers["fish"], strict=True)) == approx(
        {"A": 40, "B": 20}
    )
    assert "Who pays" in repr(found) and "North and South" in repr(found)


def test_an_option_that_meets_everything_comes_back_unchanged():
    found = least(season(ceiling=CEILING | {"rate": 0.2}))
    assert found.best == 0 and found.levers.empty and found.payers.empty
    assert catches(found) == approx([200, 200, 200])
    assert "already meets every objective" in repr(found)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"hold": {"fishery": "A"}}, [200, 100, 200]),
        ({"vary": {"region": "North"}}, [150, 200, 200]),
        ({"tie": "sector"}, [500 / 3, 500 / 3, 200]),
        ({"tie": {"region": "South"}}, [1400 / 9, 1700 / 9, 1700 / 9]),
    ],
)
def test_selectors_pick_who_moves(options, expected):
    """Tied, B and C land 400 for 50 wild fish, so they are cut a quarter as much as A."""
    assert catches(least(**options)) == approx(expected, abs=1)


def test_a_share_may_call_for_a_rise_unless_only_cuts_are_allowed():
    """For C to have half, 1 + c = 2 (1 - x). The least of c² + 2 x² has c = x = 1/3."""
    option = season(ceiling=[], share={"sector": "tribal", "at_least": 0.5})
    assert catches(least(option)) == approx([400 / 3, 400 / 3, 800 / 3], abs=1)
    assert catches(least(option, cuts_only=True)) == approx([100, 100, 200], abs=1)


def test_fishing_that_lands_nothing_is_weighed_by_the_fish_that_it_meets():
    """B releases its 200, and half die. So it does a quarter of A's harm for each fish."""
    rule = {"fishery": "B", "retain": "none", "release_mortality": 0.5}
    found = least(season(quota=[], rule=rule, ceiling=CEILING | {"rate": 0.125 - 0.02125}))
    assert found.levers["setting"].tolist() == approx([0.8, 0.95], abs=0.002)


def test_a_plans_own_levers_may_be_changed_least():
    plan = {"rule": {"each": "fishery", "effort": {"from": 0.825, "to": 2}}, "ceiling": CEILING}
    found = optimize(coast(), plan | {"minimize": "change"}, workers=1)
    assert catches(found) == approx([165, 170, 200], abs=0.21)


def test_it_says_when_those_who_may_move_cannot_do_enough():
    with pytest.raises(InfeasibleError, match="Wild"):
        least(vary={"fishery": "C"})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vary": {"sector": "sprot"}}, "sport"),
        ({"hold": "sport"}, "label and a name"),
        ({"chance": 80}, "80"),
        ({"maximize": "catch"}, "both minimizes and maximizes"),
        ({"hold": {"sector": ["sport", "tribal"]}}, "no quota or effort"),
    ],
)
def test_a_bad_question_is_explained(options, words):
    with pytest.raises(InputError, match=words):
        least(**options)


@pytest.mark.parametrize("by_flag", [True, False])
def test_a_trade_leaves_no_stock_worse_off(by_flag):
    """A's 40 fish are 20 wild ones, and those are 80 of B's."""
    ceiling = CEILING if by_flag else CEILING | {"rate": "reference"}
    offer = Scenario("Offer", extends=season(ceiling=ceiling), quota={"name": "A", "number": 160})
    found = optimize(
        coast(), offer, maximize="catch", vary={"fishery": "B"}, no_worse=by_flag or None, workers=1
    )
    assert catches(found) == approx([160, 280, 200], abs=1)
    assert found.requirements["limit"].tolist() == approx([0.15])
    assert "B can land 80 more fish than in “Offer”" in repr(found)


def test_a_share_of_deaths_is_held_as_the_reference_has_it():
    """C has a third of the deaths. If A gives up 40, C keeps its third with 180."""
    share = {"sector": "tribal", "of": "deaths", "at_most": "reference"}
    before = season(ceiling=[], share=share)
    offer = Scenario("Offer", extends=before, quota={"name": "A", "number": 160})
    assert coast().run(offer).objectives["met"].tolist()[-1] is False
    assert catches(least(offer, vary={"fishery": "C"})) == approx([160, 200, 180], abs=1)


def test_a_chance_is_met_as_the_lognormal_says():
    """If both stocks have the luck r, A's exact quota of n takes n / 2 of 1,000 r wild fish."""
    sigma = math.sqrt(math.log(1 + 0.3**2))
    variation = {source: {"cv": 0} for source in ("effort", "natural_mortality")}
    variation |= {"recruitment": {"cv": 0.3, "correlation": 1}, "exact_quotas": True}
    plan = {"extends": season(ceiling=CEILING | {"chance": 0.8}), "variation": variation}
    found = least(plan)
    a, b, _ = catches(found)
    needed = (a / 2 + b / 4) / 125
    assert 1 - NormalDist(-(sigma**2) / 2, sigma).cdf(math.log(needed)) == approx(0.8, abs=0.025)
    assert found.requirements["chance"].tolist() == approx([0.8], abs=0.04)
    again = uncertainty(coast(), found.scenario, plan=variation, seed=9, replicates=4000, workers=1)
    assert again.goals["chance"].iloc[-1] == approx(0.8, abs=0.04)
    assert "has a chance of" in repr(found)


def test_the_command_needs_no_plan(tmp_path):
    study, rules, out = tmp_path / "coast.fishsim", tmp_path / "season.toml", tmp_path / "out"
    coast().save(study)
    season().save(rules)
    done = command(
        "optimize", study, rules, "--minimize", "change", "--hold", "fishery=B", "--out", out
    )
    assert done.exit_code == 0, done.output
    text = (out / "best.toml").read_text("utf-8")
    assert text.count("[[quota]]") == 1 and "number = 150\n" in text
    assert (out / "payers.csv").exists() and (out / "levers.png").exists()
    assert coast().run(fishsim.read_rules(out / "best.toml")).objectives["met"].iloc[-1]


def by_command(folder, *options, option=None):
    study, rules = folder / "coast.fishsim", folder / "season.toml"
    coast().save(study)
    (option or season()).save(rules)
    return command("optimize", study, rules, *options, "--out", folder / "out", "--format", "none")


def test_a_label_that_is_given_twice_picks_both_names(tmp_path):
    """With B and C held, A alone spares the 25 wild fish, which are 50 of its catch."""
    done = by_command(tmp_path, "--minimize", "change", "--hold", "fishery=B,C")
    assert done.exit_code and '"fishery=B,fishery=C"' in done.output
    done = by_command(tmp_path, "--minimize", "change", "--hold", "fishery=B,Fishery=C")
    assert done.exit_code == 0, done.output
    text = (tmp_path / "out" / "best.toml").read_text("utf-8")
    assert text.count("[[quota]]") == 1 and "number = 150\n" in text
