import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fishsim.errors import InputError
from fishsim.files import example_path
from fishsim.recruitment import PAPER_SCENARIOS, Outlook, fit_ricker, project_paths, project_ricker
from fishsim.recruitment.projection import risk_below

COHO = example_path("data", "southeast-alaska-coho", "counts.csv")
PEAK = 8000 / 3
BEST_RUN = PEAK * np.exp(3 - 1 - 1.5)


@pytest.fixture(scope="module")
def coho():
    return fit_ricker(COHO)


def paths(policy, target, **options):
    return project_paths(3, 8000, 0.5, policy=policy, target=target, **{"start": PEAK} | options)


def test_15_percent_more_catch_collapses_every_river_only_as_a_fixed_number(coho):
    def collapses(policy):
        summary = project_ricker(coho, policy=policy, scenarios=PAPER_SCENARIOS[:2]).summary
        return summary.groupby("scenario")["collapse_year"].count().to_dict()

    assert collapses("catch") == {"current": 0, "more-catch": 5}
    assert collapses("rate") == {"current": 0, "more-catch": 0}


def test_a_fixed_catch_follows_the_papers_recursion():
    spawners, expected = PEAK, []
    for _ in range(20):
        run = spawners * np.exp(3 - 3 * spawners / 8000 - 0.1) * np.exp(-3 * 0.5)
        spawners = max(run - 1.15 * 1900, 0)
        expected.append(spawners)
    found = paths("catch", 1900, years=20, catch_change=0.15, environment=0.1)
    assert found.escapement.ravel() == pytest.approx(expected)
    assert expected[-1] == 0 and found.catch[-1] == 0


def test_a_fixed_rate_settles_at_its_equilibrium_in_every_scenario(coho):
    scenario = Outlook("worse", catch_change=0.1, mortality_change=0.05, environment=0.1)
    summary = project_ricker(
        coho, policy="rate", target=0.3, scenarios=[scenario], years=200
    ).summary
    a, b, mortality = (coho.stocks[key] for key in ("a", "b", "natural_mortality"))
    expected = b / a * (a - 3 * 1.05 * mortality - 0.1 + np.log(1 - 0.33))
    assert list(summary["final_escapement"]) == pytest.approx(list(expected))


@pytest.mark.parametrize("policy", ["rate", "escapement"])
def test_managing_for_msy_gives_msy(coho, policy):
    summary = project_ricker(coho, policy=policy, target="msy", start="msy").summary
    assert list(summary["mean_catch"]) == pytest.approx(list(coho.stocks["msy_catch"]))


def test_a_fixed_escapement_closes_the_fishery_until_the_goal_is_reached():
    found = paths("escapement", PEAK, start=50, years=10)
    assert list(found.catch[:3].ravel() > 0) == [False, False, True]  # runs: 220, 908, 2,894
    assert [found.escapement[-1].item(), found.catch[-1].item()] == pytest.approx(
        [PEAK, BEST_RUN - PEAK]
    )


@pytest.mark.parametrize("error", [-0.3, 0.1, 0.5])
def test_missing_b_over_a_costs_every_stock_the_same_share_of_its_recruits(error):
    b = np.array([8000, 80_000])
    options = {"policy": "escapement", "target": b / 3, "start": b / 3, "target_bias": error}
    smolts = project_paths(3, b, 0.1, **options).smolts[:, :, 0]
    assert smolts[-1] / smolts[0] == pytest.approx((1 + error) * np.exp(-error))


def test_a_lag_keeps_separate_lines():
    one = [paths("rate", 0.4, start=start, years=4).escapement.ravel() for start in (100, 900)]
    both = paths("rate", 0.4, start=[[100], [900]], lag=2, years=8).escapement.ravel()
    assert both == pytest.approx(np.column_stack(one).ravel())


def test_starting_from_the_last_counts():
    fit = fit_ricker(COHO, lag=2)
    a, b = fit.stocks.loc[0, ["a", "b"]]
    smolts = project_ricker(fit, start="last", years=2).years["smolts"][:2]
    assert list(smolts) == pytest.approx([s * np.exp(a * (1 - s / b)) for s in (865, 1176)])


def test_the_first_years_risk_is_the_normal_probability():
    found = paths("rate", 0.5, sigma=0.4, years=1, replicates=100_000)
    expected = stats.norm.cdf(np.log(1500 / (0.5 * BEST_RUN)) / 0.4)
    assert risk_below(found.escapement, [1500]).item() == pytest.approx(expected, abs=0.004)


def test_risk_counts_a_replicate_once_it_has_been_below():
    escapement = np.array([[[9, 1, 9, 9]], [[9, 9, 1, 5]], [[9, 9, 9, 9]]])
    assert list(risk_below(escapement, [5]).ravel()) == [0.25, 0.5, 0.5]


def test_error_in_the_target_has_the_mean_and_spread_asked_for():
    catch = paths("catch", 500, target_error=0.2, years=1, replicates=100_000).catch
    assert [catch.mean(), catch.std()] == pytest.approx([500, 100], 0.01)


def test_a_seed_repeats_and_scenarios_share_their_luck(coho):
    def run(**options):
        return project_ricker(coho, replicates=50, target_error=0.1, years=10, **options).summary

    pd.testing.assert_frame_equal(run(seed=3), run(seed=3))
    assert not run(seed=3).equals(run(seed=4))
    twins = run(scenarios=[Outlook("one"), Outlook("other")])["mean_catch"]
    assert list(twins[:5]) == list(twins[5:])


@pytest.mark.parametrize(("policy", "target"), [("catch", 3000), ("rate", 0.9), ("escapement", 9)])
def test_fish_are_neither_made_nor_lost(policy, target):
    found = paths(policy, target, sigma=0.5, target_error=0.5, catch_change=0.3, replicates=200)
    assert found.catch.min() >= 0 and found.escapement.min() >= 0
    assert np.allclose(found.catch + found.escapement, found.smolts * np.exp(-1.5))


def test_a_target_for_one_stock_leaves_the_others_at_the_default(coho):
    targets = project_ricker(coho, target={"auke creek": 100}).summary["target"]
    assert list(targets) == [100, *coho.stocks["mean_catch"][1:]]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"policy": "quota"}, "not a policy"),
        ({"policy": "rate", "target": 44}, "at most 1, not 44. Write it as a fraction"),
        ({"target": {"Auke": 5}}, "Did you mean 'Auke Creek'"),
        ({"target": "best"}, "no reference point 'best'"),
        ({"target": 0.44}, "a number of fish, not the fraction 0.44"),
        ({"years": 0}, "at least 1, not 0"),
        ({"replicates": 10**8}, "too many"),
        ({"replicates": 0, "target_error": 0.1}, "needs at least 1 replicate"),
        ({"threshold": -1}, "at least 0, not -1"),
        ({"seed": -1}, "seed must be"),
        ({"scenarios": [Outlook(mortality_change=-2)]}, "at least -1, not -2"),
    ],
)
def test_bad_input_is_explained(coho, options, words):
    with pytest.raises(InputError, match=words):
        project_ricker(coho, **options)
