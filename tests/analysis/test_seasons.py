"""The analyses on a season of its own: forecasts, quotas and objectives.

In the study of conftest.py, the season has 2,000 of A. The troll takes 400 of them and 100 of B,
and the net's quota 500 of the rest, so 1,100 of A escape and its rate is 45%.
"""

import math
import tomllib

import pytest
from pytest import approx

import fishsim
from fishsim import InputError, Scenario
from fishsim.analysis import InfeasibleError, concern, impacts, optimize, sweep, uncertainty
from fishsim.analysis.batches import batch
from tests.core.test_accounting_year import WINTER, winters  # noqa: F401
from tests.support import command

SEASON = """\
imported = true
name = "season"

[[abundance]]
stock = "A"
scale = 2

[[quota]]
name = "Net summer"
fishery = "Net"
number = 500
mode = "scale"
"""
HALF = {"from": "-50%", "to": "+50%"}
EACH_QUOTA = {"rule": {"each": "quota", "quota_scale": HALF}}
CEILING = {"ceiling": {"name": "Limit on A", "stock": "A", "rate": 0.4}}


@pytest.fixture
def season(tmp_path):
    (tmp_path / "season.toml").write_text(SEASON, encoding="utf-8")
    return fishsim.read_rules(tmp_path / "season.toml")


@pytest.mark.parametrize(
    ("ceiling", "quota"),
    [
        ({"stock": "A", "rate": 0.4}, 0.4 * 2000 - 400),
        ({"stock": "A", "rate": 0.4, "adult_equivalents": True}, 0.4 * 2000 - 400),
        ({"stock": "A", "sector": "terminal", "rate": 0.3}, 0.3 * 2000),
        ({"stock": ["A", "B"], "together": True, "rate": 0.35}, 0.35 * 3000 - 500),
        ({"stock": "A", "rate": 0.1, "steps": [{"above": 1500, "rate": 0.5}]}, 0.5 * 2000 - 400),
    ],
)
def test_a_search_meets_every_kind_of_ceiling(small, season, ceiling, quota):
    found = optimize(small, EACH_QUOTA, against=season, objectives={"ceiling": ceiling})
    assert found.levers["setting"].tolist() == approx([quota], abs=1)
    assert (found.before, found.best) == approx((5000 + 4 * 500, 5000 + 4 * quota), abs=4)
    row = found.requirements.iloc[-1]
    assert row["binds"] and row["outcome"] == approx(row["limit"], abs=1e-3)
    assert row["cost"] == approx(4 * 0.01 * (3000 if "together" in ceiling else 2000), rel=1e-2)
    assert found.result.objectives.iloc[-1]["met"]


def test_later_objectives_replace_those_of_the_rules_that_a_plan_extends(small, season):
    def quota(plan=None, **options):
        extends = Scenario("Agreed", extends=season, **CEILING)
        found = optimize(small, EACH_QUOTA | {"extends": extends} | (plan or {}), **options)
        return found.levers["setting"][0]

    eased = [{"ceiling": CEILING["ceiling"] | {"rate": rate}} for rate in (0.5, 0.55)]
    found = [quota(), quota(eased[0]), quota(eased[0], objectives=eased[1])]
    assert found == approx([400, 600, 700], abs=1)


def test_a_conflict_gives_a_named_ceilings_limit(small, season):
    tight = {"ceiling": CEILING["ceiling"] | {"rate": 0.3}}
    with pytest.raises(InfeasibleError, match=r"Limit on A \(at most 30%\). The nearest is 32.5%"):
        optimize(small, EACH_QUOTA, against=season, objectives=tight)


def test_the_answer_extends_the_reference_and_holds_only_the_changes(small, season, tmp_path):
    first = Scenario("First", extends=season, rule={"fishery": "Troll", "effort": 0})
    plan = {"extends": first, "rule": [EACH_QUOTA["rule"], {"fishery": "Net", "effort": [1, 2]}]}
    found = optimize(small, plan, against=tmp_path / "season.toml", objectives=CEILING)
    found.save(tmp_path / "out")
    assert tomllib.loads((tmp_path / "out" / "best.toml").read_text(encoding="utf-8")) == {
        "extends": "../season.toml",
        "name": "Best found",
        "rule": [{"fishery": "Troll", "effort": 0}],
        "quota": [{"name": "Net summer", "number": 750}],
    }
    stocks = small.run(fishsim.read_rules(tmp_path / "out" / "best.toml")).stocks.iloc[2:]
    assert (found.before, found.best, stocks["value"].sum()) == approx((7000, 3000, 3000))
    assert "against 7,000 for “season”" in repr(found) and "Net: effort" in repr(found.notes)


def test_an_answer_never_extends_itself_or_a_changed_file(small, season, tmp_path):
    optimize(small, EACH_QUOTA, against=season).save(tmp_path)
    again = optimize(small, EACH_QUOTA | {"extends": tmp_path / "best.toml"}, objectives=CEILING)
    (tmp_path / "season.toml").write_text("years = 2", encoding="utf-8")
    for folder in (tmp_path / "other", tmp_path):
        again.save(folder)
        stocks = small.run(fishsim.read_rules(folder / "best.toml")).stocks.iloc[2:]
        assert stocks["escapement"].tolist() == approx([1200, 900], abs=1)


def test_a_lever_starts_from_a_quota_as_the_rules_have_scaled_it(small, season):
    cut = Scenario("Cut", extends=season, rule={"fishery": "Net", "quota_scale": 0.8})
    plan = {"extends": cut, "rule": {"each": "quota", "quota_scale": [0.5, 1.25]}}
    found = optimize(small, plan)
    assert found.levers.loc[0, ["before", "from", "setting"]].tolist() == [400, 200, 500]
    assert (found.before, found.best) == approx((5000 + 4 * 400, 5000 + 4 * 500))


def test_one_factor_may_scale_all_the_quotas(small, season):
    found = optimize(small, {"rule": {"quota_scale": HALF}}, against=season, objectives=CEILING)
    assert found.levers["setting"].tolist() == approx([0.8], abs=2e-3)


def test_the_two_winters_move_together(winters):  # noqa: F811
    first = WINTER | {"name": "First", "number": 40, "mode": "scale"}
    second = first | {"name": "Second", "number": 80, "next_year": True}
    # At three quarters, 370 old fish reach the summer: 274 die then, 60 next winter, 296 spawn.
    ceiling = {"ceiling": {"rate": 334.01 / 630.01, "adult_equivalents": True}}
    found = optimize(
        winters, EACH_QUOTA, against=Scenario(quota=[first, second]), objectives=ceiling
    )
    assert found.levers[["setting", "at_bound"]].to_numpy().tolist() == [[30, ""], [60, "follows"]]
    assert [quota["number"] for quota in found.scenario.of("quota")] == [30, 60]


def test_a_quota_of_one_winter_alone_is_varied_only_on_request(winters):  # noqa: F811
    first = WINTER | {"name": "First", "number": 40, "mode": "scale"}
    rules = Scenario(quota=[first, {"fishery": "Sport", "number": 200}], years=1)
    swept = sweep(winters, EACH_QUOTA, against=rules)
    assert swept.levers == ("Sport: quota",) and "does not change First" in repr(swept.notes)
    asked = {"rule": EACH_QUOTA["rule"] | {"next_year": False}}
    assert len(sweep(winters, asked, against=rules, samples=1).levers) == 2


@pytest.mark.slow
def test_an_answer_does_not_depend_on_the_workers(small, season, monkeypatch):
    plan = {"rule": [EACH_QUOTA["rule"], {"fishery": "Troll", "effort": {"from": 0, "to": 3}}]}
    alone = optimize(small, plan, against=season, objectives=CEILING, workers=1)
    monkeypatch.setattr(batch, "WORKER_SECONDS", 1e-9)
    shared = optimize(small, plan, against=season, objectives=CEILING, workers=2)
    assert alone.levers.equals(shared.levers) and alone.best == shared.best


def test_forecasts_are_never_compared_with_the_base_years(small):
    plan = {"abundance": {"scale": 2}, "rule": {"fishery": "Net", "effort": [0, 1]}}
    found = optimize(small, plan)
    assert found.before == found.best == approx(2 * 4600)
    assert [scenario.name for scenario in found.result.scenarios] == ["baseline", "Best found"]
    assert "9,200" in repr(sweep(small, plan)).split("same forecasts")[1].splitlines()[0]
    varied = repr(sweep(small, plan | {"abundance": {"scale": [1.5, 2]}}))
    assert "Baseline" not in varied and "same forecasts" not in varied


def test_a_sweep_checks_objectives(small, season):
    plan = {"rule": {"each": "quota", "quota_scale": [0.5, 0.8, 1]}}
    runs = sweep(small, plan, against=season, objectives=CEILING).runs
    assert runs["Net summer: quota"].tolist() == [250, 400, 500]
    assert runs["Limit on A"].tolist() == approx([0.325, 0.4, 0.45])
    assert runs["objectives_met"].tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("table", "keys", "escapement"),
    [
        ("exploitation_goal", {"fishery": "Net", "rate": [0.3, 0.5]}, [700, 500]),
        ("harvest_rate", {"fishery": "Net", "rate": [0.25, 0.75]}, [600, 200]),
        (
            "exploitation_goal",
            {"fishery": "Net", "rate": 0.2, "steps": [{"above": 500, "rate": [0.3, 0.5]}]},
            [700, 500],
        ),
        ("abundance", {"escapement": [300, 700]}, [300, 700]),
    ],
)
def test_a_plan_varies_rates_and_returns(small, table, keys, escapement):
    runs = sweep(small, {table: {"stock": "A", **keys}}).runs
    assert runs["A escapement"].tolist() == approx(escapement, rel=1e-5)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"rule": {"each": "quota", "quota_scale": 0.5}}, "Give a range or a list"),
        ({"rule": {"each": "quota"}}, "how far each quota goes"),
        ({"rule": EACH_QUOTA["rule"] | {"fishery": "Troll"}}, "selects no quota"),
        ({"rule": EACH_QUOTA["rule"] | {"to": "07-31"}}, "Widen it .* Net summer"),
        ({"rule": EACH_QUOTA["rule"] | {"fishery": "Nett"}}, "No fishery is called"),
        ({"quota": {"each": "quota", "number": [1, 2]}}, r"goes in a \[\[rule\]\]"),
    ],
)
def test_a_bad_plan_for_quotas_is_explained(small, season, plan, words):
    with pytest.raises(InputError, match=words):
        sweep(small, plan | {"extends": season})


def test_impacts_give_the_fall_in_each_rate(small, season):
    found = impacts(small, season, cut=0.1, objectives=CEILING)
    spared = 2000 * (0.8**0.9 - 0.8)
    rows = found.table.query("stock == 'A'")
    assert rows["management_rate"].tolist() == approx([0.45, 0.45])
    assert rows["rate_lowered"].tolist() == approx([spared / 2000, 50 / 2000])
    assert found.objectives["gained"].tolist() == approx([spared / 2000, 50 / 2000])
    assert found.objectives["gained_per_fish"][1] == approx(1 / 2000)
    assert "Limit on A: 45.00% now" in repr(found)


def test_a_harvest_rate_is_cut_with_its_fishery(small):
    rules = Scenario(harvest_rate={"fishery": "Net", "stock": "A", "rate": 0.25})
    net = impacts(small, rules, cut=0.1).table.query("fishery == 'Net' and stock == 'A'")
    assert net["spawners_gained"].tolist() == approx([20], rel=1e-5)


def test_cuts_start_from_the_fish_that_a_backward_run_solves_for(small):
    rules = Scenario(
        abundance={"stock": "A", "escapement": 1100}, quota={"fishery": "Net", "number": 500}
    )
    gained = impacts(small, rules, cut=0.1).table.query("stock == 'A'")["spawners_gained"]
    assert gained.tolist() == approx([2000 * (0.8**0.9 - 0.8), 50], rel=1e-4)


def test_concern_starts_from_a_rule_file(small, season):
    found = concern(small, "A", season)
    assert (found.run_size, found.escapement) == approx((2000, 1100))
    a, b = -1600 * math.log(0.8), -900 * math.log(0.9)  # the quota takes none of what is spared
    assert found.fisheries["catch_per_spawner"].tolist() == approx([1, (a + b) / a], rel=1e-3)
    assert found.fisheries["catch_per_point"][0] == approx(20)
    halved = concern(small, "A", season, change=-0.5).fisheries
    assert halved["catch_per_spawner"].tolist() == approx([1, (a / 2 + b) / (a / 2)], rel=1e-3)


@pytest.mark.parametrize("analysis", [optimize, uncertainty])
@pytest.mark.slow
def test_an_error_from_progress_stops_the_work(small, analysis):
    calls = []

    def stop(done, total):
        calls.append(done)
        if len(calls) == 5:
            raise LookupError

    with pytest.raises(LookupError):
        analysis(small, progress=stop)
    assert len(calls) == 5


@pytest.mark.slow
def test_the_commands_take_a_season_and_its_objectives(small, season, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fishsim.write_study(small.study, "study")
    Scenario(**CEILING).save("limit.toml")
    plan = '[[rule]]\neach = "quota"\nquota_scale = [0.5, 0.8, 1]\n'
    (tmp_path / "plan.toml").write_text(plan, encoding="utf-8")
    judged = "--objectives", "limit.toml", "--format", "svg"
    for line, words in (
        (("sweep", "study", "plan.toml", "--against", "season.toml", *judged), "32.50%"),
        (("impacts", "study", "season.toml", "--out", "cuts", *judged), "45.00% now"),
        (("concern", "study", "season.toml", "--stock", "A"), "run 2,000"),
    ):
        assert words in command(*line).stdout
    assert "Limit on A" in (tmp_path / "cuts" / "objectives.svg").read_text(encoding="utf-8")
