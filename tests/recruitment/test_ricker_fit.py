"""Team 51's fits. Figures for the five rivers are the paper's, or were recomputed apart from it."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from fishsim.errors import InputError
from fishsim.files import example_path
from fishsim.recruitment import fit_ricker, ricker, ricker_regression

COHO = example_path("data", "southeast-alaska-coho", "counts.csv")


@pytest.fixture(scope="module")
def coho():
    return fit_ricker(COHO)


def made_up(lag=1, a=3.0, b=8000.0, effect=0.0, stock="Made up"):
    """Counts that lie exactly on a curve, with M = 0.6 and 40% of each run caught."""
    random = np.random.default_rng(4)
    spawners, warmth = random.uniform(500, 5000, 16), random.uniform(8, 12, 16)
    smolts = np.roll(spawners * np.exp(a * (1 - spawners / b) + effect * warmth), lag)
    columns = {"smolts": smolts, "catch": spawners * 0.4 / 0.6, "escapement": spawners}
    table = pd.DataFrame({"stock": stock, "year": range(1990, 2006), **columns})
    return table.assign(warmth=warmth) if effect else table


@pytest.mark.parametrize(
    ("river", "a", "b", "mortality", "catch"),
    [
        ("Auke Creek", 2.926, 2973, 0.5597, 548),
        ("Berners River", 3.664, 58602, 0.6024, 23246),
        ("Ford Arm Lake", 3.869, 19918, 0.7551, 4911),
        ("Hugh Smith Lake", 4.424, 4679, 0.7093, 2872),
        ("Taku River", 3.281, 757250, 0.7334, 83766),
    ],
)
def test_the_five_rivers(coho, river, a, b, mortality, catch):
    row = coho.stocks.set_index("stock").loc[river]
    assert row["a"] == pytest.approx(a, abs=5e-4)
    assert row["b"] == pytest.approx(b, abs=0.5)
    assert row["natural_mortality"] == pytest.approx(mortality, abs=5e-5)
    assert row["mean_catch"] == pytest.approx(catch, abs=0.5)


def test_auke_creek_at_most_recruits_and_at_msy(coho):
    auke = coho.stocks.iloc[0]
    assert auke["most_recruits_rate"] == pytest.approx(0.22, abs=0.005)
    assert auke["msy_rate"] == pytest.approx(0.52, abs=0.005)


def test_the_printed_regional_rate_follows_from_the_printed_table():
    rate = ricker.regional_rate([0.21, 0.54, 0.36, 0.74, 0.42], [1295, 31441, 8077, 4174, 173113])
    assert rate == pytest.approx(0.44, abs=0.005)


def test_the_allowable_catch_is_the_run_times_the_weighted_rate(coho):
    rate = np.average(coho.stocks["msy_rate"], weights=coho.stocks["mean_run"])
    region = fit_ricker(COHO, run_size=3e6).region
    assert region["msy_allowable_catch"] == pytest.approx(3e6 * rate)


def test_all_years_gives_the_printed_mean_run_of_auke_creek():
    assert fit_ricker(COHO, all_years=True).stocks["mean_run"][0] == pytest.approx(1295, abs=0.5)


def test_standard_errors_agree_with_scipy(coho):
    auke = pd.read_csv(COHO).query("stock == 'Auke Creek'")
    spawners = auke["escapement"].to_numpy()[:-1]
    ratio = np.log(auke["smolts"].to_numpy()[1:] / spawners)
    line, row = stats.linregress(spawners, ratio), coho.stocks.iloc[0]
    residuals = ratio - line.intercept - line.slope * spawners
    assert row["a_se"] == pytest.approx(line.intercept_stderr)
    assert row["slope_se"] == pytest.approx(line.stderr)
    assert row["r_squared"] == pytest.approx(line.rvalue**2)
    assert row["sigma"] == pytest.approx(residuals.std(ddof=2))
    missed = spawners * (np.exp(ratio) - np.exp(ratio - residuals))
    assert row["sigma_smolts"] == pytest.approx(np.sqrt((missed**2).sum() / 20))
    assert round(row["sigma_smolts"], -1) == 1450  # as printed
    _, covariance = optimize.curve_fit(lambda s, a, b: a * (1 - s / b), spawners, ratio, (3, 3000))
    assert row["b_se"] == pytest.approx(np.sqrt(covariance[1, 1]), 1e-4)


def test_reference_points_agree_with_a_search_over_spawners():
    spawners = np.linspace(1, 8000, 400_000)
    smolts = spawners * np.exp(3 * (1 - spawners / 8000))
    surplus = smolts * np.exp(-1.5) - spawners
    points = ricker.reference_points(3, 8000, 0.5)
    assert points.most_recruits_escapement == pytest.approx(spawners[smolts.argmax()], 1e-4)
    assert points.most_recruits_catch == pytest.approx(surplus[smolts.argmax()], 1e-4)
    assert points.msy_escapement == pytest.approx(spawners[surplus.argmax()], 1e-4)
    assert points.msy_catch == pytest.approx(surplus.max())
    assert points.unfished_escapement == pytest.approx(spawners[surplus > 0].max(), 1e-4)


def test_a_stock_that_cannot_replace_itself_has_no_yield():
    points = ricker.reference_points(2, 8000, 1)
    assert (points.msy_rate, points.msy_catch, points.most_recruits_rate) == (0, 0, 0)


def test_the_baranov_equations():
    assert ricker.baranov_catch(1000, [0, 0.2], 0.3) == pytest.approx([0, 400 * (1 - np.exp(-1.5))])
    assert ricker.natural_mortality(1000, 1000 * np.exp(-1.8)) == pytest.approx(0.6)


@pytest.mark.parametrize("lag", [1, 2, 3])
def test_gaps_and_shuffled_rows_do_not_misalign_the_lag(lag):
    table = made_up(lag).drop([4, 9]).sample(frac=1, random_state=1)
    fit = fit_ricker(table, lag=lag)
    assert list(fit.stocks.loc[0, ["a", "b", "broods"]]) == pytest.approx([3, 8000, 12 - lag])
    assert any(f"spawners of {1994 - lag}, {1999 - lag}." in str(note) for note in fit.notes)


def test_blanks_and_zeros_are_left_out():
    table = made_up()
    table.loc[3, "smolts"], table.loc[7, "escapement"], table.loc[9, "catch"] = np.nan, 0, np.nan
    row = fit_ricker(table).stocks.iloc[0]
    assert [row["a"], row["broods"], row["mean_exploitation_rate"]] == pytest.approx([3, 13, 0.4])


def test_a_covariate_is_recovered_and_held_at_its_mean_or_a_value():
    table = made_up(effect=-0.1)
    fit = fit_ricker(table, covariates=["Warmth"])
    assert [*fit.stocks.loc[0, ["a", "b"]], fit.covariates["effect"][0]] == pytest.approx(
        [3, 8000, -0.1]
    )
    assert fit.stocks["a_used"][0] == pytest.approx(3 - 0.1 * table["warmth"][:-1].mean())
    held = fit_ricker(table, covariates={"warmth": 10}).stocks.iloc[0]
    assert [held["a_used"], held["most_recruits_escapement"]] == pytest.approx([2, 8000 / 3])


@pytest.mark.parametrize("b", [-8000, np.inf])
def test_a_fit_with_no_density_dependence_is_reported_and_not_used(b):
    fit = fit_ricker(pd.concat([made_up(), made_up(b=b, stock="Odd")]))
    odd = fit.stocks.iloc[1]
    assert not odd["used"] and "no density dependence" in odd["reason"]
    assert odd["a"] == pytest.approx(3) and np.isnan([odd["b"], odd["msy_rate"]]).all()
    assert fit.region == pytest.approx(fit_ricker(made_up()).region)


def test_a_short_series_does_not_stop_the_others():
    fit = fit_ricker(pd.concat([made_up(stock="Short")[:3], made_up()]))
    assert list(fit.used["stock"]) == ["Made up"]
    assert "needs 3 years with recruits, and has 2" in fit.stocks["reason"][0]


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (made_up(), {"lag": 0}, "lag must be a whole number of at least 1, not 0"),
        (made_up(), {"lag": 15}, "No stock can be fitted"),
        (made_up(), {"covariates": ["flow"]}, "'flow' is missing"),
        (made_up(), {"covariates": ["catch"]}, "cannot be a covariate"),
        (made_up().assign(flow=2), {"covariates": ["flow"]}, "must vary"),
        (made_up().drop(columns="smolts"), {}, "'smolts' is missing"),
        (made_up().assign(catch=-1), {}, "-1"),
        (made_up().assign(year=1990), {}, "already gives"),
    ],
)
def test_bad_input_is_explained(table, options, words):
    with pytest.raises(InputError, match=words):
        fit_ricker(table, **options)


def test_the_regression_wants_matching_broods():
    with pytest.raises(InputError, match="same broods"):
        ricker_regression([1, 2, 3, 4], [5, 6, 7])
