import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from fishsim.plots import figures_of
from fishsim.recruitment import fit_ricker
from tests.recruitment.made_up import FERN, broods, fern
from tests.support import REFERENCE, command, needs_reference_data


def only(table, **options):
    return fit_ricker(table, **options).stocks.iloc[0]


def test_the_closed_forms():
    found = json.loads(command("ricker", "fit", FERN, "--json").stdout)["stocks"][0]
    expected = {"ln_alpha": 1.5, "beta": 2e-4, "sigma": 3**-0.5, "smax": 5000, "seq": 7500}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-6)
    assert [round(found[name]) for name in ("smsy", "sgen", "smsy_corrected")] == [2977, 776, 3207]
    assert round(found["umsy"], 3) == 0.595
    umsy = found["umsy_corrected"]
    assert umsy - np.log(1 - umsy) == pytest.approx(1.5 + 1 / 6)


@needs_reference_data
def test_redoubt_lake_agrees_with_the_alaska_department_of_fish_and_game():
    row = only(REFERENCE / "spawner-recruit" / "redoubt-sockeye.csv")
    assert [row["ln_alpha"], row["smsy_corrected"]] == pytest.approx([1.702, 18_576], rel=0.01)


@needs_reference_data
def test_the_klamath_table_reads_unedited():
    shown = command("ricker", "fit", REFERENCE / "spawner-recruit" / "klamath-chinook.csv").stdout
    assert "22 broods" in shown and "5 broods (incomplete): 2001, 2002, 2003, 2004, 2005" in shown


@pytest.mark.parametrize("level", [0.8, 0.9, 0.95])
def test_the_plain_intervals_are_those_of_least_squares(level):
    table, row = fern(), only(FERN, level=level)
    line = stats.linregress(table["spawners"], np.log(table["recruits"] / table["spawners"]))
    t = stats.t.interval(level, 6)
    for name, error in (("ln_alpha", line.intercept_stderr), ("beta", line.stderr)):
        reach = [(row[f"{name}_{end}"] - row[name]) / error for end in ("low", "high")]
        assert reach == pytest.approx(t, rel=0.02)
    high, low = np.sqrt(2 / np.array(stats.chi2.interval(level, 6)))
    assert [row["sigma_low"], row["sigma_high"]] == pytest.approx([low, high], rel=0.005)


@pytest.mark.parametrize("curve", ["ricker", "beverton-holt"])
def test_autocorrelated_fits_with_gaps_are_the_most_likely(curve):
    table = broods(sigma=0.3, phi=0.6, curve=curve).drop([5, 6, 20])
    years, spawners, recruits = table[["year", "spawners", "recruits"]].to_numpy().T

    def deviance(guess):
        ln_alpha, beta, sigma, phi = guess
        crowding = beta * spawners / 1e4
        mean = ln_alpha - (crowding if curve == "ricker" else np.log1p(crowding))
        covariance = sigma**2 / (1 - phi**2) * phi ** np.abs(years - years[:, None])
        return -2 * stats.multivariate_normal.logpdf(np.log(recruits / spawners), mean, covariance)

    bounds = [(0, 4), (0.1, 20), (0.05, 2), (0.01, 0.95)]
    best = optimize.minimize(deviance, [1.5, 2, 0.3, 0.5], bounds=bounds, tol=1e-12)
    fit = fit_ricker(table, curve=curve, autocorrelation=True)
    row = fit.stocks.iloc[0]
    found = [row["ln_alpha"], row["beta"] * 1e4, row["sigma"] * np.sqrt(35 / 37), row["phi"]]
    assert found == pytest.approx(best.x, rel=1e-3)
    variance = row["sigma"] ** 2 / (1 - row["phi"] ** 2)
    assert row["ln_alpha_corrected"] == pytest.approx(row["ln_alpha"] + variance / 2)
    compared = fit.comparison.set_index(["curve", "autocorrelation"])
    assert compared.loc[(curve, True), "aicc"] == pytest.approx(best.fun + 8 + 40 / 32, abs=1e-4)
    assert compared["weight"].idxmax() == (curve, True)
    assert compared["weight"].sum() == pytest.approx(1)


def test_beverton_holt_reference_points_are_those_found_by_search():
    row = only(broods(sigma=0, curve="beverton-holt"), curve="beverton-holt")
    spawners = np.arange(1.0, 30_000)
    recruits = np.exp(1.5) * spawners / (1 + 2e-4 * spawners)
    best = np.argmax(recruits - spawners)
    expected = {"smsy": spawners[best], "umsy": 1 - spawners[best] / recruits[best]}
    expected |= {"seq": spawners[recruits < spawners][0], "msy": (recruits - spawners)[best]}
    expected["sgen"] = spawners[recruits > spawners[best]][0]
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)
    assert np.isnan(row["smax"])


def test_intervals_hold_the_truth_nine_times_in_ten():
    table = pd.concat([broods(20, seed=seed, stock=f"s{seed}") for seed in range(40)])
    fit = fit_ricker(table)
    for name, true in {"smsy": 2977, "umsy": 0.5953, "sgen": 776}.items():
        held = (fit.stocks[f"{name}_low"] < true) & (true < fit.stocks[f"{name}_high"])
        assert stats.binomtest(int(held.sum()), 40, 0.9).pvalue > 0.01
    assert len(fit.notes) < 12


def test_the_chance_of_nearly_the_best_yield():
    fit = fit_ricker(broods(sigma=1e-4))
    spawners = fit.profile["spawners"]
    surplus = spawners * np.expm1(1.5 - 2e-4 * spawners)
    assert list(fit.profile["chance"] > 0.5) == list(surplus > 0.9 * 4379)
    assert 0.3 < fit_ricker(FERN).profile["chance"].max() < 0.9


def test_a_covariate_is_held_at_its_mean_or_a_value():
    table = broods(sigma=0).assign(warmth=np.arange(40) % 5)
    table["recruits"] *= np.exp(-0.1 * table["warmth"])
    fit = fit_ricker(table, covariates="warmth")
    assert [fit.covariates["effect"][0], fit.stocks["ln_alpha"][0]] == pytest.approx([-0.1, 1.3])
    assert only(table, covariates={"warmth": 0})["ln_alpha"] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("recruits", "curve", "words"),
    [
        (lambda s: 3 * s * np.exp(1e-5 * s), "ricker", "no density dependence"),
        (lambda s: 3 * s * np.exp(1e-5 * s), "beverton-holt", "no density dependence"),
        (lambda s: 0.8 * s * np.exp(-1e-5 * s), "ricker", "do not replace themselves"),
        (lambda s: 9000 - s / 10, "beverton-holt", "flat line"),
    ],
)
def test_a_curve_with_no_reference_points_gives_none(tmp_path, recruits, curve, words):
    fern().assign(recruits=recruits(fern()["spawners"])).to_csv(tmp_path / "t.csv", index=False)
    row = only(tmp_path / "t.csv", curve=curve)
    assert not row["used"] and np.isnan(row["smsy"])
    assert words in command("ricker", "fit", tmp_path / "t.csv", "--curve", curve).stdout


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (fern()[:5], "Smsy has no upper limit"),
        (fern()[3:], "under 4 times the smallest"),
        (broods().query("spawners > 4000"), "Smsy is below every escapement"),
        (broods().eval("recruits = recruits * 1000"), "in the same unit"),
        (broods().eval("recruits = recruits / (1 + 4 * (year > 1984))"), "last 5 broods fell"),
        (broods(phi=0.8), "intervals are likely to be too narrow"),
    ],
)
def test_what_would_mislead_is_said(table, words):
    assert words in " ".join(map(str, fit_ricker(table).notes))


@pytest.mark.parametrize("stocks", [1, 4])
def test_tables_fit_in_80_columns(tmp_path, monkeypatch, stocks):
    monkeypatch.setattr("fishsim.cli.terminal._width", lambda: 80)
    table = pd.concat(
        [broods(seed=n, stock=f"Upper Fern Creek early run {n}") for n in range(stocks)]
    )
    table[["spawners", "recruits"]] *= 1000
    table.to_csv(tmp_path / "t.csv", index=False)
    for line in ("fit --autocorrelation", "project", "project --replicates 9"):
        shown = command("ricker", *line.split(), tmp_path / "t.csv").stdout
        assert max(map(len, shown.splitlines())) <= 80 and re.search(r"\d,\d{3},\d{3}", shown)


def test_the_figures_show_the_fit():
    figures = figures_of(fit_ricker(FERN))
    assert list(figures) == ["curves", "residuals", "yield-chance"]
    lines = {line.get_label(): line.get_xydata().T for line in figures["curves"].axes[0].lines}
    spawners, recruits = lines["Median curve (not corrected)"]
    assert recruits == pytest.approx(spawners * np.exp(1.5 - 2e-4 * spawners))
    bars = sorted(figures["residuals"].axes[0].patches, key=lambda bar: bar.get_x())
    assert [bar.get_height() for bar in bars] == pytest.approx([0.5, -0.5, -0.5, 0.5] * 2, abs=1e-5)
