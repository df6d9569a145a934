"""The least change, trades and chances, on a made-up study that can be worked out on paper.

Of 1,000 wild fish and 9,000 from a hatchery, fisheries A, B and C each land 200 at one time. Of
those, 100, 50 and 0 are wild.
"""

import functools
import math
from pathlib import Path
from statistics import NormalDist

import pytest
from pytest import approx

import fishsim
from fishsim import InputError, Scenario
from fishsim.analysis import InfeasibleError, optimize, uncertainty
from fishsim.present.report_files import page_text
from tests.core import small
from tests.rivers import made_up as rivers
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


def trade(to, before=None, gives=40, **options):
    """A gives up fish, half of which are wild."""
    quota = {"name": "A", "number": 200 - gives}
    offer = Scenario("Offer", extends=before or season(), quota=quota)
    options |= {"maximize": "catch", "vary": {"fishery": to}, "no_worse": True, "workers": 1}
    return optimize(coast(), offer, **options)


def headline(found):
    return fishsim.present.document_of(found).summary[0].text


def noted(found, code):
    (note,) = (note for note in found.notes if note.code == code)
    return note


def test_a_trade_takes_no_fish_from_the_receivers_own_fishing():
    """A's 40 fish are 20 wild ones, or 80 of B's. Closing A would give B 320 more than that."""
    assert catches(trade(["A", "B"])) == approx([160, 280, 200], abs=1)


def test_a_trade_leaves_catch_and_release_alone():
    """B releases its 200, and 25 wild fish die. Closing B would give A 50 more, for nothing."""
    rule = {"fishery": "B", "retain": "none", "release_mortality": 0.5}
    found = trade(["A", "B"], season(quota=QUOTAS[::2], rule=rule), gives=0)
    assert catches(found) == approx([200, 0, 200]) and found.levers.empty
    assert "lands nothing is left as it is: B" in repr(found)
    assert "can land no more fish" in headline(found)
    assert fishsim.plots.figures_of(found) == {}


def test_an_offer_that_takes_fish_is_paid_for_by_cuts():
    """A's 20 more are 10 wild fish, or 40 of B's."""
    found = trade("B", gives=-20)
    assert catches(found) == approx([220, 160, 200], abs=1)
    assert "B can land 40 fewer fish" in headline(found)


def test_a_trade_says_what_it_leaves_unprotected_and_unmet():
    """A spares 20 hatchery fish, and B's 80 more take 60. Wild stays at 15%, over its 12.5%."""
    found = trade("B")
    assert "Hatchery (8,550 to 8,510)" in noted(found, "unprotected").text
    assert "Wild" not in noted(found, "unprotected").text
    assert "still misses 1 of them" in headline(found) and "bound" not in headline(found)
    assert "still misses" not in headline(trade("B", season(ceiling=CEILING | {"rate": 0.2})))


def test_a_trade_says_when_its_own_bound_sets_the_answer():
    assert "set by the search's own upper bound on C" in headline(trade("C"))


def test_a_trade_needs_an_objective():
    with pytest.raises(InputError, match="no objectives to hold"):
        trade("B", season(ceiling=[]))


def test_a_small_trade_names_the_stock_that_binds():
    """A's one fish is half a wild one and half a hatchery one. Each of B's is a quarter and three
    quarters, so the hatchery stock stops it at 2/3 of a fish, with the wild one 0.03 points in."""
    both = season(quota=QUOTAS[:1], ceiling=[CEILING, {"stock": "Hatchery", "rate": 0.5}])
    found = trade("B", both, gives=1)
    assert found.gained["B"] == approx(2 / 3, abs=0.1)
    assert found.requirements["binds"].tolist() == [False, True]
    assert found.requirements["cost"].tolist() == approx([0, 90 / 0.75], rel=1e-3)


def test_the_report_opens_with_the_searchs_own_headline():
    for found, words in ((least(), "only just meets"), (trade("B"), "can land 80 more fish")):
        opening = page_text(found, "python").split("<h2>")[1].split("</p>")[0]
        assert words in opening


def test_no_objectives_are_not_said_to_be_met():
    assert headline(least(season(ceiling=[]))) == "No objectives were given, so nothing changes."


def test_a_parent_that_fishes_alike_does_not_replace_the_reference():
    share = {"sector": "sport", "at_most": "reference"}
    found = least(Scenario("Judged", extends=season(), share=share))
    assert found.result.reference.name == "Judged"


def test_tied_quotas_are_rounded_to_the_nearest_fish():
    """A and B, with 150 wild fish, must spare 3: a cut of 2%, which leaves C's 2 fish as 2."""
    quotas = [*QUOTAS[:2], QUOTAS[2] | {"number": 2}]
    option = season(quota=quotas, ceiling=CEILING | {"rate": 0.147})
    found = least(option, tie={"fishery": list(WILD)})
    assert catches(found) == approx([196, 196, 2])
    assert found.levers["lever"].tolist()[1:] == ["A: quota", "B: quota"]


@pytest.mark.parametrize("aim", [{"minimize": "change"}, {"maximize": "catch"}])
def test_tied_quotas_still_meet_a_limit_that_the_nearest_fish_would_miss(aim):
    """166.6 each would just meet it, and 167 would not."""
    option = season(ceiling=CEILING | {"rate": 0.75 * 0.1666})
    found = optimize(coast(), option, vary={"sector": "sport"}, tie="sector", workers=1, **aim)
    assert catches(found) == approx([166, 166, 200])


def in_the_bay(**options):
    """Wild has 1,470 spawners: see `tests.rivers.made_up`."""
    by_encounters = {k: v for k, v in rivers.SPORT.items() if k != "rate"} | {"encounters": 300}
    fisheries = [rivers.NET, rivers.SPORT, by_encounters | {"name": "Upper sport", "order": 3}]
    option = rivers.season(river_fishery=fisheries, goal={"population": "Wild", "number": 1600})
    return optimize(rivers.bay(), option, minimize="change", workers=1, **options)


def test_each_tied_effort_rate_and_number_has_a_row():
    found = in_the_bay(tie={"region": rivers.SOUTH}, hold={"region": "Canada"})
    factor, *_ = found.levers["setting"]
    before = {"Troll: effort": 1, "Bay net: effort": 1, "River net: catch": 1000}
    before |= {"River sport: rate": 0.2, "Upper sport: encounters": 300}
    rows = found.levers.set_index("lever")["setting"][1:]
    assert rows.to_dict() == approx({name: n * factor for name, n in before.items()}, rel=3e-3)
    assert "River sport: rate" in repr(found) and " 20% " in repr(found)


def test_it_warns_that_dates_hold_no_river_fishery():
    found = in_the_bay(hold={"sector": "tribal", "from": "05-01", "to": "09-30"})
    assert "may still move: River net." in noted(found, "rivers-not-held").text
    assert "rivers-not-held" not in {n.code for n in in_the_bay(hold={"sector": "tribal"}).notes}


def test_it_warns_of_a_chance_that_moves_by_a_jump():
    """With no variation in effort, the cap gives every weak run one rate. Under that rate the
    chance is 1, and over it that of a run above 1 / cap, which at a CV of 0.6 is 0.39."""
    variation = {source: {"cv": 0} for source in ("effort", "natural_mortality")}
    variation |= {"recruitment": {"cv": 0.6, "correlation": 1}, "effort_cap": 1}
    found = least({"extends": season(), "variation": variation}, chance=0.8)
    assert found.requirements["chance"].tolist() == [1]
    assert noted(found, "chance-jumps").warns and "lower a chance sharply" in headline(found)


def test_a_quota_that_stays_as_it_is_is_no_change():
    quotas = [*QUOTAS[:2], QUOTAS[2] | {"number": 200.4}]
    rule = {"each": "quota", "quota_scale": {"from": 0.5, "to": 1}}
    plan = {"extends": season(quota=quotas), "maximize": "catch", "rule": rule}
    found = optimize(coast(), plan, workers=1)
    assert catches(found) == approx([150, 200, 200.4])
    assert found.files(Path(), "python")["best.toml"].count("number = 200.4") == 1


def test_a_rise_may_mend_what_an_offer_makes_worse():
    """A's 40 fish leave sport with less than its two thirds, until B takes up at least 40."""
    share = {"sector": "sport", "at_least": 0.5}
    assert catches(trade("B", season(share=share))) == approx([160, 280, 200], abs=1)


def test_a_trade_that_cannot_be_made_says_what_stops_the_rise():
    """Sport keeps its share only if B takes all of A's 40, but the hatchery stock allows it 27."""
    ceiling, share = {"stock": "Hatchery", "rate": 0.5}, {"sector": "sport", "at_least": 0.5}
    with pytest.raises(InfeasibleError, match="These conflict"):
        trade("B", season(ceiling=ceiling, share=share))
