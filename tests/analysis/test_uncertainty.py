from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

import fishsim
from fishsim import FishsimError, InputError, Scenario
from fishsim.analysis import uncertainty
from fishsim.analysis.replicates.replicate import Resampling
from fishsim.analysis.replicates.variation import generator
from fishsim.present import document_of
from fishsim.simulation.simulator import Simulator

STILL = dict.fromkeys(["recruitment", "effort", "natural_mortality", "release_mortality"], 0)
NO_NET = Scenario("No net", rule={"fishery": "Net", "effort": 0})


def escapement(found, scenario, stock):
    rows = found.replicates
    return rows["escapement"][(rows["scenario"] == scenario) & (rows["stock"] == stock)].to_numpy()


@pytest.mark.slow
def test_random_recruitment_gives_the_lognormal_chance_and_interval(small):
    found = uncertainty(small, replicates=1500, cv=STILL | {"recruitment": 0.4}, workers=1)
    variance = np.log(1 + 0.4**2)
    logs = NormalDist(np.log(400) - variance / 2, variance**0.5)
    goal = found.goals.iloc[0]
    assert goal["chance"] == approx(1 - logs.cdf(np.log(500)), abs=3 * goal["standard_error"])
    expected = [np.exp(logs.inv_cdf(share)) for share in (0.05, 0.5, 0.95)]
    assert goal[["low", "median", "high"]].tolist() == approx(expected, rel=0.06)
    both = np.log([escapement(found, "baseline", stock) for stock in "AB"])
    assert np.corrcoef(both)[0, 1] == approx(0.5, abs=0.06)


def test_scenarios_share_their_random_numbers(small):
    alone = uncertainty(small, replicates=10, seed=3, cv={"effort": 0})
    found = uncertainty(small, NO_NET, replicates=30, seed=3, cv={"effort": 0})
    base = escapement(found, "baseline", "A")
    assert base.std() > 50
    assert escapement(found, "No net", "A") == approx(2 * base)
    assert base[:10].tolist() == escapement(alone, "baseline", "A").tolist()
    row = found.intervals.query("scenario == 'No net' and name == 'A' and measure == 'escapement'")
    assert row["change_median"].item() == approx(np.median(base))
    assert row["chance_above_baseline"].item() == 1


def test_effort_varies_only_where_the_plan_says(small):
    plan = {"effort": [{"cv": 0}, {"sector": "terminal", "cv": 0.3}], "recruitment": {"cv": 0}}
    found = uncertainty(small, plan=plan, replicates=400)
    factors = np.log2(800 / escapement(found, "baseline", "A"))
    assert (factors.mean(), factors.std()) == approx((1, 0.3), abs=0.045)
    assert escapement(found, "baseline", "B") == approx(900)
    assert found.variation.query("source == 'effort'")["applies_to"].tolist() == ["Troll", "Net"]


@pytest.mark.parametrize("source", [None, *STILL])
def test_each_source_moves_the_answer_and_nothing_else_does(example, source):
    found = uncertainty(example, replicates=4, cv=STILL | ({source: 0.3} if source else {}))
    rows = found.intervals.query("kind == 'stock' and measure == 'escapement'")
    if source:
        assert (rows["high"] > rows["low"] * 1.0001).all()
    else:
        assert rows["low"].to_numpy() == approx(rows["estimate"].to_numpy(), rel=1e-9)


def test_each_year_has_its_own_draw_and_the_first_covers_older_fish(example):
    later = Scenario("Later", years=2)
    found = uncertainty(example, later, replicates=5, cv=STILL | {"recruitment": 0.3})
    steady = escapement(found, "baseline", "Willapa Chinook")
    first, second = escapement(found, "Later", "Willapa Chinook").reshape(5, 2).T
    assert first == approx(steady)
    assert not np.allclose(second, first)
    assert not found.intervals["change_high"].any()


def test_the_goals_of_the_plan_and_of_scenarios_have_chances(small):
    managed = Scenario("Managed", escapement_goal={"stock": "A", "number": 600, "fishery": "Net"})
    plan = {"ceiling": {"stock": "B", "rate": 0.11}, "share": {"fishery": "Net", "at_least": 0.5}}
    goals = uncertainty(small, managed, plan=plan, replicates=2, cv=STILL).goals
    assert goals["requirement"][:4].tolist() == [
        "A escapement at least 500",
        "B exploitation at most 11%",
        "Net: share of catch at least 50%",
        "A escapement at least 600",
    ]
    assert goals["requirement"][4] == "All objectives"
    assert goals["chance"].tolist() == [0, 1, 1, 0, 0, 1, 1, 0, 1, 0]


def test_a_record_is_as_uncertain_as_its_count_of_tags(make_small):
    study = make_small(catch={"tags": [4, 100, None]}).study
    resampling = Resampling(catch_cv=0.3, escapement_cv=0)
    redrawn = [resampling.redraw(study, 1, replicate) for replicate in range(600)]
    factors = np.array([each.catch["number"] for each in redrawn]) / [200, 100, 400]
    assert factors.mean(axis=0) == approx(1, abs=0.06)
    assert factors.std(axis=0) == approx([0.5, 0.1, 0.3], rel=0.12)
    assert redrawn[0].escapement["number"].tolist() == [400, 900]
    assert study.catch["number"].tolist() == [200, 100, 400]


@pytest.mark.parametrize("seed", [0, 1, 10**15])
def test_a_seed_gives_numpys_spawned_streams(seed):
    expected = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(999, 3, 2)))
    assert generator(seed, 999, 3, 2).random(4).tolist() == expected.random(4).tolist()


def test_resampling_calibrates_again(small):
    found = uncertainty(small, NO_NET, replicates=4, seed=2, cv=STILL, resample=True)
    studies = [Resampling(0.2, 0.1).redraw(small.study, 2, replicate) for replicate in range(4)]
    expected = [study.escapement["number"][0] + study.catch["number"][2] for study in studies]
    assert escapement(found, "No net", "A") == approx(expected)
    assert "3 with no count of tags by a CV of 0.2" in found.notes[-1].message


def test_the_order_of_rows_does_not_change_the_draws(small):
    study = small.study
    names = ("stocks", "fisheries", "catch", "escapement")
    turned = fishsim.calibrate(study.replace(**{n: getattr(study, n)[::-1] for n in names}))
    one, other = (uncertainty(each, replicates=3, resample=True) for each in (small, turned))
    assert escapement(one, "baseline", "A") == approx(escapement(other, "baseline", "A"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"replicates": 1}, "from 2 to"),
        ({"seed": -1}, "whole number"),
        ({"cv": {"recruits": 0.2}}, "Did you mean 'recruitment'"),
        ({"cv": {"effort": 30}}, '"30%"'),
        ({"cv": 0.2}, "names no source"),
        ({"plan": {"effort": {"fishery": "Seine", "cv": 1}}}, "effort 1: No fishery is called"),
        ({"plan": {"recruitment": {"stock": "A"}}}, "changes nothing"),
        ({"plan": {"interval": 90}}, '"90%"'),
        ({"workers": 0}, "from 1 to"),
    ],
)
def test_bad_input_is_explained(small, options, words):
    with pytest.raises(InputError, match=words):
        uncertainty(small, **options)


def test_differences_are_from_the_reference_and_changes_from_the_baseline(small):
    half = Scenario("Half net", rule={"fishery": "Net", "effort": 0.5})
    found = uncertainty(small, NO_NET, against=half, replicates=20, cv={"effort": 0})
    row = found.intervals.query("scenario == 'No net' and name == 'A' and measure == 'escapement'")
    base = np.median(escapement(found, "baseline", "A"))
    assert row["reference"].item() == "Half net"
    assert row["change_median"].item() == approx(base)
    assert row["difference_median"].item() == approx((2 - 2**0.5) * base)
    assert row[["relative_low", "relative_high"]].to_numpy() == approx(2**0.5 - 1)
    assert "change from Half net" in repr(found) and "+41% (+41% to +41%)" in repr(found)


def test_objectives_of_rule_files_and_of_a_file_have_chances(small):
    own = Scenario("Own", goal={"name": "B floor", "stock": "B", "number": 1})
    ceiling = {"name": "Troll on A", "stock": "A", "fishery": "Troll", "rate": 0.2}
    found = uncertainty(
        small, own, objectives={"ceiling": ceiling}, replicates=300, cv=STILL | {"effort": 0.3}
    )
    chances = found.goals.query("scenario == 'Own'").set_index("name")["chance"]
    assert chances["B floor"] == 1
    outcomes = [row[0].text for row in document_of(found).summary[0].tables[1].rows]
    assert outcomes[:3] == ["A exploitation (Troll)", "A escapement", "B escapement"]
    # The troll takes under 20% of A whenever its factor is under 1.
    assert chances["Troll on A"] == approx(NormalDist().cdf(np.log(1.09) ** 0.5 / 2), abs=0.07)


def test_a_forecast_brings_forecast_error_to_its_own_stock_and_year(small):
    season = Scenario("Season", abundance={"stock": "B", "scale": 2}, years=2)
    plan = {"recruitment": {"correlation": 0.5}}  # for forecasts too, so both mix the draws alike
    found = uncertainty(small, season, plan=plan, replicates=100, cv={"effort": 0})
    first, second = np.log(escapement(found, "Season", "B")).reshape(-1, 2).T
    usual = np.log(escapement(found, "baseline", "B"))
    cvs = found.variation.set_index("source")["cv"]
    assert cvs["forecast"] < cvs["recruitment"]
    sds = np.sqrt(np.log1p(cvs[["forecast", "recruitment"]].to_numpy() ** 2))
    assert [first.std(), second.std()] == approx(sds, rel=0.2)
    assert first.std() / usual.std() == approx(sds[0] / sds[1])
    assert escapement(found, "Season", "A")[::2] == approx(escapement(found, "baseline", "A"))


@pytest.mark.parametrize(("cv", "varies"), [(STILL, False), (STILL | {"forecast": 0.2}, True)])
def test_a_cv_given_for_recruitment_holds_for_forecasts_unless_they_have_one(small, cv, varies):
    season = Scenario("Season", abundance={"scale": 2})
    found = uncertainty(small, season, replicates=3, cv=cv)
    assert (np.ptp(escapement(found, "Season", "B")) > 1e-6) == varies


def test_a_season_is_not_set_beside_the_base_years_and_nothing_is_run_twice(small, monkeypatch):
    season = Scenario("Season", abundance={"scale": 2}, rule={"effort": 0.5})
    proposal = Scenario("Proposal", extends=season, rule={"fishery": "Net", "effort": 0})
    made, run = [], Simulator.run_many
    monkeypatch.setattr(Simulator, "run_many", lambda *a: made.append(a[1][0].name) or run(*a))
    found = uncertainty(small, proposal, replicates=2, workers=1)
    assert sorted(made) == ["Proposal"] * 2 + ["Season"] * 2 + ["baseline"] * 2
    assert found.variation["source"][:2].tolist() == ["forecast", "planned effort"]
    assert "change from Season" in repr(found) and "Baseline" not in repr(found)


def test_a_failed_run_counts_against_its_own_chances_only(small, monkeypatch):
    def fail_in_poor_years(simulator, compiled, factors, fish):
        if compiled.first.name == "No net" and factors and factors.recruitment[..., 0].min() < 0.7:
            raise FishsimError("It broke.")
        return years(simulator, compiled, factors, fish)

    options, years = {"replicates": 40, "cv": {"effort": 0}, "workers": 1}, Simulator._years
    whole = uncertainty(small, NO_NET, **options)
    monkeypatch.setattr(Simulator, "_years", fail_in_poor_years)
    found, sizes = uncertainty(small, NO_NET, **options), escapement(whole, "No net", "A")
    assert found.count == 40
    goals = found.goals.query("objective > 0").reset_index()
    assert goals["failed"].tolist() == [0, (sizes < 0.7 * 800).sum()]
    assert goals["chance"].tolist() == [whole.goals["chance"][0], (sizes >= 560).mean()]
    assert goals["median"][1] == approx(np.median(sizes[sizes >= 560]))
    assert "It broke." in found.notes[0].message
