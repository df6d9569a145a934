"""Fitting made-up fish of known growth, of which a size limit hides the small ones."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import truncnorm

import fishsim
from benchmarks.made_up_rmis import made_up_files, true_lengths
from fishsim.calendar import Calendar
from fishsim.growth import fit_growth
from fishsim.growth.from_catch import fit_weights, with_sizes
from fishsim.growth.lengths import fit_single_fish, lengths_at
from fishsim.importers.rmis import import_rmis
from fishsim.study import Study, write_study
from tests.support import command

CALENDAR = Calendar()
MIDDLES = (CALENDAR.edges[:-1] + CALENDAR.edges[1:]) / 2 / 365
LIMITS = {"Troll": 680.0, "Sport": 560.0}
TIMES = pd.DataFrame(
    [(age, period) for age in (3, 4, 5) for period in range(5, 29, 3)], columns=["age", "period"]
)
TRUE_MEAN, TRUE_SD = true_lengths(TIMES["age"].to_numpy() + MIDDLES[TIMES["period"]])


def single_fish(stock="Alder", scale=1.0, count=400, seed=1):
    fish = TIMES.loc[TIMES.index.repeat(count)].assign(stock=stock, limit=LIMITS["Troll"])
    lengths = np.random.default_rng(seed).normal(TRUE_MEAN[fish.index], TRUE_SD[fish.index])
    return fish.assign(length=scale * lengths).query("length >= limit").reset_index(drop=True)


def study_of_means(unit="mm", per=1.0, **changes):
    """Catch whose mean lengths and weights are exactly those of the legal fish."""
    parts = []
    for fishery, limit in LIMITS.items():
        legal = truncnorm((limit - TRUE_MEAN) / TRUE_SD, np.inf, TRUE_MEAN, TRUE_SD)
        mean, variance, skew = legal.stats("mvs")
        cubes = mean**3 + 3 * mean * variance + skew * variance**1.5
        sizes = {"mean_length": mean / per, "mean_weight": 1.3e-8 * cubes}
        parts.append(TIMES.assign(fishery=fishery, period=TIMES["period"] + 1, **sizes))
    tables = {
        "areas": [{"area": "Sea", "kind": "ocean"}],
        "fisheries": [{"fishery": name, "area": "Sea", "species": "chinook"} for name in LIMITS],
        "seasons": [{"fishery": name, "min_length": limit / per} for name, limit in LIMITS.items()],
        "stocks": [{"stock": "Alder", "species": "chinook", "recruit_age": 2}],
        "mortality": [{"annual_rate": 0.2}],
        "catch": pd.concat(parts).assign(stock="Alder", number=100),
        "escapement": [{"stock": "Alder", "age": a, "period": 31, "number": 1e6} for a in (4, 5)],
    }
    return Study(length_unit=unit, weight_unit="kg", **tables | changes)


def test_single_fish_give_the_lengths_of_all_fish():
    fish = single_fish()
    assert fish.query("age == 3")["length"].mean() > 1.04 * TRUE_MEAN[TIMES["age"] == 3].mean()
    fish.loc[:4, "length"] = 1500
    fit = fit_single_fish(fish, CALENDAR)
    mean, sd = lengths_at(fit.pooled, TIMES, CALENDAR)
    assert not fit.used[:5].any()
    assert mean == pytest.approx(TRUE_MEAN, rel=0.02)
    assert sd == pytest.approx(TRUE_SD, rel=0.08)


def test_each_stock_gets_its_own_curve():
    fit = fit_single_fish(
        pd.concat([single_fish(), single_fish("Big", 1.1)], ignore_index=True), CALENDAR
    )
    for stock, scale in (("Alder", 1), ("Big", 1.1)):
        mean, _ = lengths_at(fit.of(stock), TIMES, CALENDAR)
        assert mean == pytest.approx(scale * TRUE_MEAN, rel=0.025)


def test_an_import_finds_the_growth_without_being_told_the_limits():
    recoveries, releases = made_up_files(["Alder"], range(2000, 2001), 20_000, 2005)
    stock = import_rmis(recoveries, releases).study.stocks.iloc[0]
    assert stock["max_length"] == pytest.approx(1050, rel=0.02)
    assert stock["final_sd"] == pytest.approx(70, rel=0.1)
    assert stock["weight_a"] * 800 ** stock["weight_b"] == pytest.approx(1.3e-8 * 800**3, rel=0.01)


@pytest.mark.parametrize(("unit", "per"), [("mm", 1.0), ("in", 25.4)])
def test_mean_lengths_give_the_lengths_of_all_fish(unit, per):
    fit = fit_growth(study_of_means(unit, per))
    troll = fit.catch.query("fishery == 'Troll'")
    assert troll["length_of_all_fish"].to_numpy() * per == pytest.approx(TRUE_MEAN, rel=0.01)
    stock = fit.stocks.iloc[0]
    assert stock["weight_b"] == pytest.approx(3, abs=0.01)
    weight = stock["weight_a"] * (800 / per) ** stock["weight_b"]
    assert weight == pytest.approx(1.3e-8 * 800**3, rel=0.003)


def test_without_limits_the_fit_says_that_it_allows_for_none():
    fit = fit_growth(study_of_means(seasons=None))
    assert any("no missing small fish" in note.message for note in fit.notes)


@pytest.mark.parametrize("entry", [(2, 1), (2, 20), (0, 7)])
@pytest.mark.parametrize("calendar", [None, [f"{m % 12 + 1:02d}-15" for m in range(2, 14)]])
def test_the_written_study_grows_as_the_curve_does(entry, calendar):
    """Also where recruits are younger than the curve, and where a month spans the new year."""
    stock = {"stock": "Alder", "species": "chinook", "recruit_age": entry[0]}
    study = study_of_means(
        period_starts=calendar,
        stocks=[stock | {"recruit_period": entry[1] % 12}],
        seasons=None,
        catch=TIMES.assign(
            period=TIMES["period"] % 12 + 1,
            stock="Alder",
            fishery="Troll",
            number=1e-3,
            mean_length=1,
        ),
        escapement=[{"stock": "Alder", "age": 5, "period": 12, "number": 1e6}],
    )
    curve = fit_single_fish(single_fish(count=30), CALENDAR).pooled
    sizes = fishsim.calibrate(with_sizes(study, {"Alder": curve}, {})).sizes
    mean, _ = lengths_at(curve, sizes.assign(period=sizes["period"] - 1), study.calendar)
    assert sizes["modelled_length"].to_numpy() == pytest.approx(mean, rel=1e-4)


def test_other_stocks_keep_their_growth_or_borrow_the_species():
    sizes = {"initial_length": 300, "max_length": 900, "initial_sd": 20, "final_sd": 50}
    stocks = [{"stock": "Alder"}, {"stock": "Bare"}, {"stock": "Known"} | sizes]
    study = study_of_means(
        stocks=[stock | {"species": "chinook", "recruit_age": 2} for stock in stocks],
        growth=[{"rate": 0.05}, {"age": 3, "month": 7, "rate": 0.3}],
    )
    fit = fit_growth(study)
    lengths = fit.study.stocks.set_index("stock")["max_length"]
    assert lengths["Known"] == 900 and lengths["Bare"] == lengths["Alder"]
    assert fit.study.growth.query("stock == ''")["rate"].tolist() == [0.05, 0.3]
    replayed = fishsim.calibrate(fit.study).sizes.dropna(subset="modelled_length")
    assert replayed["modelled_length"].tolist() == pytest.approx(
        replayed["recorded_length"].tolist(), rel=0.01
    )


def test_stray_weights_do_not_bend_the_curve():
    random = np.random.default_rng(3)
    length = random.uniform(400, 1000, 2000)
    weight = 4e-9 * length**3.2 * random.normal(1, 0.08, 2000)
    weight[:60] *= 2.2  # pounds
    a, b = fit_weights(length, weight, np.ones(2000))
    assert b == pytest.approx(3.2, abs=0.02)
    assert a * 700**b == pytest.approx(4e-9 * 700**3.2, rel=0.01)


def test_the_command_writes_a_second_study(tmp_path):
    write_study(study_of_means(), tmp_path / "old")
    assert command("fit-growth", tmp_path / "old", "--out", tmp_path / "old").exit_code == 2
    run = command("fit-growth", tmp_path / "old", "--out", tmp_path / "new.xlsx")
    assert run.exit_code == 0 and "Alder" in run.output
    stocks = fishsim.read_study(tmp_path / "new.xlsx").stocks
    assert stocks["max_length"].tolist() == [pytest.approx(1050, rel=0.01)]


def test_a_study_with_no_mean_lengths_is_refused():
    study = study_of_means()
    with pytest.raises(fishsim.InputError, match="Only 0 rows have a mean_length"):
        fit_growth(study.replace(catch=study.catch.drop(columns="mean_length")))
