"""Calibration against closed forms."""

import math

import pytest

import fishsim
from fishsim.calibration import solve
from tests.core.small import (
    LN2,
    above,
    assumed,
    calibrated,
    caught,
    dying,
    escaped,
    exactly,
    fishery,
    lengths,
    refusal,
    season,
    stock,
    total,
)

GROWING = {"initial_length": 10, "max_length": 30, "initial_sd": 1, "final_sd": 3}


def test_recruits_are_catch_plus_escapement_and_the_rate_is_a_log():
    calibration = calibrated()
    assert calibration.stocks.loc[0, "recruits"] == exactly(1000)
    (rate,) = calibration.rates.itertuples()
    assert (rate.fishing_rate, rate.catch_ratio, rate.legal_fish) == exactly((LN2, 0.5, 1000))


def test_natural_deaths_come_before_fishing_and_are_equal_by_month():
    month = 0.7 ** (1 / 12)
    recruits = calibrated(mortality=[{"annual_rate": 0.3}]).stocks.loc[0, "recruits"]
    assert recruits == exactly(500 / month**7 + 500 / month**11)


def test_a_months_survival_is_spread_over_its_days():
    # Standard period 5 is the first 7 of May's 31 days.
    calibration = calibrated(
        period_starts=None,
        mortality=[{"annual_rate": 0.3}],
        catch=[],
        escapement=[escaped(500, period=5)],
    )
    assert calibration.stocks.loc[0, "recruits"] == exactly(500 / 0.7 ** ((4 + 7 / 31) / 12))


def test_mortality_by_month_and_from_the_recruit_period():
    calibration = calibrated(
        stocks=[stock(recruit_period=3)],
        mortality=[
            {"annual_rate": 0, "month": None},
            *({"annual_rate": 0.5, "month": m} for m in (2, 3)),
        ],
    )
    assert calibration.stocks.loc[0, "recruits"] == exactly(1000 / 0.5 ** (1 / 12))


def test_maturation_by_age_and_sex():
    calibration = calibrated(
        stocks=[stock(recruit_age=2)],
        escapement=[
            escaped(100, age=2, sex="male"),
            escaped(200, sex="male"),
            escaped(300, sex="female"),
        ],
    )
    cohorts = calibration.cohorts.set_index(["age", "sex"])
    assert cohorts["abundance"].tolist() == exactly([600, 500, 600, 400])
    assert cohorts["maturation_rate"].tolist() == exactly([0, 0.2, 1, 1])


def test_unsexed_escapement_is_split_like_the_sexed():
    calibration = calibrated(
        escapement=[escaped(100, sex="male"), escaped(300, sex="female"), escaped(100, period=10)]
    )
    assert calibration.run().escapement["escapement"].tolist() == exactly([375, 125])
    assert assumed(calibration, "sex").fish == 100


def test_fisheries_compete_and_drop_off_adds_deaths():
    calibration = calibrated(
        fisheries=[fishery(dropoff_rate=0.1), fishery("Sport")],
        catch=[caught(300), caught(170, fishery="Sport")],
    )
    assert calibration.stocks.loc[0, ["recruits", "induced_deaths"]].tolist() == exactly([1000, 30])
    assert calibration.rates["fishing_rate"].tolist() == exactly([LN2 * 0.6, LN2 * 0.34])


def test_a_record_falls_on_the_substocks_in_its_area():
    calibration = calibrated(
        areas=[{"area": "Sea", "kind": "ocean"}, {"area": "South", "kind": "ocean"}],
        substocks=[
            {"stock": "Wild", "substock": s, "share": share}
            for s, share in (("n", 0.8), ("s", 0.2))
        ],
        migration=[
            {"stock": "Wild", "substock": s, "area": area}
            for s, area in (("n", "Sea"), ("s", "South"))
        ],
    )
    by_substock = calibration.run().escapement.groupby("substock")["escapement"].sum()
    assert by_substock.tolist() == exactly([300, 200])


def test_growth_closes_a_share_of_the_gap_each_month_and_is_seen_at_mid_period():
    calibration = calibrated(
        stocks=[stock(**GROWING, weight_a=0.001, weight_b=2)], growth=[{"rate": 0.1}]
    )
    gap = 0.9**6.5
    mean, sd = 30 - 20 * gap, 3 - 2 * gap
    (sizes,) = calibration.sizes.itertuples()
    assert sizes.modelled_length == exactly(mean)
    assert sizes.modelled_weight == pytest.approx(0.001 * (mean**2 + sd**2), rel=1e-4)


def test_a_new_age_starts_where_the_immature_fish_ended():
    calibration = calibrated(
        stocks=[stock(**GROWING, recruit_age=2, recruit_period=10)],
        growth=[{"maturity": "immature", "rate": 0.1}, {"maturity": "maturing", "rate": 0.2}],
    )
    assert calibration.sizes.loc[0, "modelled_length"] == exactly(30 - 20 * 0.9**3 * 0.8**6.5)


def test_modern_shakers_die_at_release_mortality_times_the_contact_rate():
    legal = above(-1)
    catch, shakers = 1000 * legal * dying(0.5), 1000 * (1 - legal) * dying(0.1)
    calibration = calibrated(
        fisheries=[fishery(release_mortality=0.2)],
        seasons=[season(min_length=22)],
        lengths=[lengths()],
        catch=[caught(catch)],
        escapement=[escaped(1000 - catch - shakers)],
    )
    assert calibration.stocks.loc[0, ["recruits", "induced_deaths"]].tolist() == exactly(
        [1000, shakers]
    )
    (rate,) = calibration.rates.itertuples()
    assert (rate.fishing_rate, rate.shaker_rate, rate.shaker_ratio) == exactly(
        (0.5, 0.1, dying(0.1))
    )


def test_1974_shakers_are_spread_by_each_stocks_sublegal_fish():
    # Each stock has 1,000 fish. Half of Wild are sublegal, and all of Small: 50 and 100 die.
    calibration = calibrated(
        stocks=[stock(), stock("Small")],
        fisheries=[fishery(shaker_fraction=0.5)],
        seasons=[season(min_length=24)],
        lengths=[lengths(), lengths(10, 1, stock="Small")],
        migration=[{"stock": name, "area": "Sea"} for name in ("Wild", "Small")],
        catch=[caught(300)],
        escapement=[escaped(650), escaped(900, stock="Small")],
    )
    assert calibration.stocks["induced_deaths"].tolist() == exactly([50, 100])


def test_value_adds_up_weight_bands_in_any_unit():
    # Weight equals length here, so half the catch is in each band.
    calibration = calibrated(
        stocks=[stock(weight_a=1, weight_b=1)],
        lengths=[lengths()],
        prices=[
            {"fishery": "Troll", "min_weight": 0, "price": 10, "per": "fish"},
            {"fishery": "Troll", "min_weight": 24, "price": 2, "per": "kg"},
        ],
    )
    heavy = 24 + 2 * math.sqrt(2 / math.pi)
    assert calibration.stocks.loc[0, "value"] == pytest.approx(
        250 * 10 + 250 * heavy * 0.45359237 * 2, rel=1e-5
    )


def test_weight_is_fitted_from_the_catch_where_there_is_no_curve():
    catch = [
        caught(100, period=p, mean_length=n, mean_weight=0.0005 * n**2.9)
        for p, n in ((6, 20), (7, 24), (8, 27))
    ]
    calibration = calibrated(lengths=[lengths(sd=0)], catch=catch)
    assert calibration.stocks.loc[0, "weight"] == exactly(300 * 0.0005 * 24**2.9)
    assert "2.900" in assumed(calibration, "weight").message


def test_with_no_growth_the_catchs_own_weights_are_used():
    calibration = calibrated(
        catch=[caught(100, mean_weight=5), caught(200, period=8, mean_weight=7)],
        prices=[{"fishery": "Troll", "price": 2, "per": "lb"}],
    )
    assert calibration.stocks.loc[0, "value"] == exactly(2 * (500 + 1400))


def test_gaps_in_the_lengths_table_are_interpolated_and_said():
    calibration = calibrated(lengths=[lengths(20, period=6), lengths(26, period=8)])
    assert calibration.sizes.loc[0, "modelled_length"] == exactly(20 + 6 * 30.5 / 61.5)
    assert "interpolated" in assumed(calibration, "lengths").message


def test_a_season_may_wrap_round_the_year():
    calibration = calibrated(
        seasons=[season(opens="11-15", closes="02-29")], catch=[caught(500, period=2)]
    )
    assert (
        total(calibration.run(), "days_open", "fisheries", scenario="baseline") == 16 + 31 + 31 + 28
    )


def test_failure_to_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(solve, "MOST_ROUNDS", 1)
    with pytest.raises(fishsim.ConvergenceError, match=r"did not settle.*Wild caught by Troll"):
        calibrated()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mortality": [{"age": 2, "annual_rate": 0.1}]}, "annual_rate for maturing Wild age 3"),
        ({"stocks": [stock(ricker_a=900, ricker_b=2)]}, "swapped with ricker_b"),
        ({"seasons": [season(min_length=20)]}, "Wild has no lengths"),
        ({"prices": [{"fishery": "Troll", "price": 1, "per": "lb"}]}, "Wild has no weights"),
        (
            {
                "stocks": [stock(**GROWING)],
                "growth": [{"month": m, "rate": 0.1} for m in range(1, 12)],
            },
            "in Dec",
        ),
        (
            {"seasons": [season(), season(opens="07-20", retain="none")]},
            "row 2: This season of Troll overlaps",
        ),
    ],
)
def test_what_the_model_lacks_is_named(changes, words):
    assert words in refusal(calibrated, **changes)
