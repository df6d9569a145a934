"""Each rule for thin and awkward data, and base years that were themselves selective."""

import pytest

import fishsim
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
    noted,
    refusal,
    run,
    season,
    stock,
    total,
)


def two_ages(**changes):
    """Age 2 is 12 inches long and all immature, age 3 is 30, and the limit is 24."""
    tables = {
        "stocks": [stock(recruit_age=2)],
        "fisheries": [fishery(release_mortality=0.2)],
        "seasons": [season(min_length=24)],
        "lengths": [lengths(12, 1, age=2), lengths(30, 1, age=3)],
    }
    return calibrated(**(tables | changes))


def test_thin_groups_borrow_the_contact_rate_of_the_next_older_age():
    calibration = two_ages()
    recruits = 1000 / 0.5**0.2
    assert calibration.stocks.loc[0, "recruits"] == exactly(recruits)
    assert assumed(calibration, "borrowed contact").fish == exactly(recruits - 1000)
    no_limit = run(calibration, rule={"min_length": 0})
    assert total(no_limit, "catch", "fishing", age=2) == exactly(recruits / 2)


@pytest.mark.parametrize("saved", ["study", "study.xlsx"])
def test_a_study_may_borrow_nothing(saved, tmp_path):
    study = two_ages().study.replace(borrow_contact=False)
    fishsim.write_study(study, tmp_path / saved)
    fishsim.calibrate(fishsim.read_study(tmp_path / saved)).save(tmp_path / "base.fishsim")
    calibration = fishsim.load(tmp_path / "base.fishsim")
    assert calibration.study.borrow_contact is False
    figures = calibration.stocks.loc[0, ["recruits", "induced_deaths", "exploitation_rate"]]
    assert figures.tolist() == exactly([1000, 0, 0.5])
    assert "age 2: borrow_contact is false" in assumed(calibration, "borrowed contact").message
    counted = two_ages(borrow_contact=False, releases=[caught(50, age=2, size="sublegal")])
    assert counted.stocks.loc[0, "induced_deaths"] == exactly(50 * 0.2)


def test_the_borrowed_rate_is_the_plain_mean_over_maturities_and_no_record_counts_as_zero():
    calibration = two_ages(
        lengths=[lengths(12, 1, age=2), lengths(30, 1, age=None)],
        catch=[caught(500, maturity="maturing")],
        escapement=[escaped(500), escaped(9000, age=4)],
    )
    young = calibration.rates.query("age == 2")
    assert young["sublegal_contact_rate"].tolist() == exactly([LN2 / 2])


def test_a_lower_limit_says_when_it_exposes_fish_with_no_rate():
    calibration = two_ages(seasons=[season(closes=8, min_length=24)])
    left_in_august = 1000 / 0.5**0.2 / 2
    assert noted(run(calibration, rule={"min_length": 5}), "no contact rate").fish == exactly(
        left_in_august
    )


@pytest.mark.parametrize(("limit", "why"), [(30, "under 5%"), (25, "over 90%")])
def test_undersize_landings_ignore_length_but_not_effort(limit, why):
    # The 500 caught are more than the 0.1% or 31% of the fish that are legal.
    calibration = calibrated(
        fisheries=[fishery(release_mortality=0.2, dropoff_rate=0.1)],
        seasons=[season(min_length=limit)],
        lengths=[lengths()],
        escapement=[escaped(550)],
    )
    note = assumed(calibration, "undersize landings")
    assert why in note.message
    assert note.fish == 500
    result = run(calibration, rule={"min_length": 40, "effort": 2})
    assert total(result, "catch") == exactly(750)
    assert total(result, "induced_deaths") == exactly(75)
    assert noted(result, "undersize landings").fish == exactly(750)


def test_a_record_that_needs_under_90_percent_of_the_legal_fish_is_ordinary():
    calibration = calibrated(
        seasons=[season(min_length=24)],
        lengths=[lengths()],
        catch=[caught(440)],
        escapement=[escaped(560)],
    )
    assert calibration.rates.loc[0, "catch_ratio"] == exactly(0.88)
    assert calibration.rates.loc[0, "undersize_rate"] == 0


def test_records_that_together_need_more_than_the_legal_fish_still_calibrate():
    calibration = calibrated(
        fisheries=[fishery(), fishery("Sport")],
        seasons=[season(min_length=24), season(fishery="Sport", min_length=24)],
        lengths=[lengths()],
        catch=[caught(300), caught(300, fishery="Sport")],
        escapement=[escaped(400)],
    )
    assert calibration.replay["modelled"].tolist() == exactly([300, 300, 400])
    assert assumed(calibration, "undersize landings").fish == 600


def capped(**mortality):
    """2.3% are sublegal, far too few for half as many shakers as catch. All die alike, at ln 2."""
    legal = 1000 * above(-2)
    return calibrated(
        fisheries=[fishery(shaker_fraction=0.5, **mortality)],
        seasons=[season(min_length=20)],
        lengths=[lengths()],
        catch=[caught(legal / 2)],
    )


def test_shakers_are_capped_at_the_pooled_contact_rate_and_the_shortfall_reported():
    calibration = capped()
    assert calibration.rates.loc[0, "shaker_rate"] == exactly(LN2)
    assert assumed(calibration, "capped shakers").fish == pytest.approx(
        250 * above(-2) - 500 * above(2), rel=1e-5
    )


def test_a_higher_limit_on_a_capped_fishery_uses_the_modern_form_or_warns():
    modern = run(capped(release_mortality=0.2), rule={"min_length": 24})
    expected = 500 * above(2) + 1000 * (0.5 - above(2)) * dying(0.2 * LN2)
    assert total(modern, "induced_deaths") == pytest.approx(expected, rel=1e-5)
    kept = run(capped(), rule={"min_length": 24})
    assert total(kept, "induced_deaths") == exactly(250)
    assert "release_mortality" in noted(kept, "capped shakers").message


def test_catch_after_the_last_escapement_implies_a_little_more():
    calibration = calibrated(catch=[caught(500), caught(200, period=12)])
    assert calibration.stocks.loc[0, ["recruits", "escapement"]].tolist() == exactly([1210, 510])
    assert assumed(calibration, "unrecorded escapement").fish == exactly(10)


def test_an_oldest_age_with_no_escapement_is_given_some():
    calibration = calibrated(catch=[caught(500), caught(40, age=4)])
    assert calibration.cohorts.query("age == 4")["abundance"].sum() == exactly(42)


def test_a_stock_with_no_records_has_no_fish_and_says_so():
    calibration = calibrated(stocks=[stock(), stock("Ghost")])
    assert calibration.stocks["recruits"].tolist() == exactly([1000, 0])
    assert "Ghost" in assumed(calibration, "empty stock").message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seasons": [season(opens=8, closes=9)]}, "outside its season. Correct the period"),
        ({"migration": [{"stock": "Wild", "area": "River"}]}, "migration puts no such fish in Sea"),
        ({"catch": [caught(500, maturity="immature")]}, "oldest age"),
        (
            {
                "substocks": [
                    {"stock": "Wild", "substock": s, "share": n}
                    for s, n in (("n", 0.3), ("s", 0.7))
                ],
                "migration": [
                    {"stock": "Wild", "substock": s, "area": a}
                    for s, a in (("n", "Sea"), ("s", "River"))
                ],
            },
            "Raise their share",
        ),
    ],
)
def test_impossible_catch_is_an_error_that_names_the_row(changes, words):
    message = refusal(calibrated, **changes)
    assert message.startswith("catch, row 1: 500 ")
    assert words in message


def selective(wild=None, **changes):
    """Troll kept half of 1,000 marked fish, and had to release the Wild ones."""
    tables = {
        "stocks": [stock("Hatchery", marked=True), wild or stock()],
        "fisheries": [fishery(release_mortality=0.2)],
        "seasons": [season(retain="marked")],
        "catch": [caught(500, stock="Hatchery")],
        "escapement": [escaped(500, stock="Hatchery"), escaped(900)],
    }
    return calibrated(**(tables | changes))


def test_released_fish_with_no_evidence_are_asked_about():
    message = refusal(selective)
    assert "Troll had to release Wild" in message
    assert "releases" in message
    assert "stand_in" in message


def test_releases_give_the_contact_rate():
    calibration = selective(releases=[caught(500, size="legal")])
    assert calibration.stocks.loc[1, ["recruits", "induced_deaths"]].tolist() == exactly(
        [1000, 100]
    )
    # The same contacts, all landed: a hazard five times that which left 90% alive.
    assert total(run(calibration, rule={"retain": "all"}), "catch", stock="Wild") == exactly(
        1000 * (1 - 0.9**5)
    )


def test_a_release_record_of_zero_is_evidence():
    assert selective(releases=[caught(0, size="legal")]).stocks.loc[1, "recruits"] == exactly(900)


@pytest.mark.parametrize("species", ["coho", "chinook"])
def test_a_stand_in_lends_its_contact_rate(species):
    calibration = selective(
        stock(stand_in="Hatchery", species=species),
        fisheries=[
            fishery(species=name, release_mortality=0.2)
            for name in dict.fromkeys(["coho", species])
        ],
    )
    assert calibration.stocks.loc[1, "recruits"] == exactly(900 / 0.5**0.2)
    assert assumed(calibration, "stand-in").fish == exactly(900 / 0.5**0.2 - 900)


def test_days_of_retention_in_the_same_period_show_the_contact_rate():
    # 15 of June's 30 days are open to keeping: F / 2 lands fish, and 0.2 F / 2 kills them.
    calibration = calibrated(
        fisheries=[fishery(release_mortality=0.2)],
        seasons=[
            season(opens="06-01", closes="06-15", retain="none"),
            season(opens="06-16", closes="06-30"),
        ],
        catch=[caught(500, period=6)],
    )
    assert calibration.stocks.loc[0, "induced_deaths"] == exactly(100)


def test_sublegal_releases_replace_the_borrowed_rate():
    calibration = two_ages(releases=[caught(50, age=2, size="sublegal")])
    assert calibration.stocks.loc[0, ["recruits", "induced_deaths"]].tolist() == exactly([1010, 10])


def test_legal_fish_let_go_by_choice_die_too():
    calibration = calibrated(
        fisheries=[fishery(release_mortality=0.2)], releases=[caught(50, size="legal")]
    )
    assert calibration.stocks.loc[0, ["catch", "induced_deaths"]].tolist() == exactly([500, 10])


def test_a_selective_base_needs_a_release_mortality_and_no_forbidden_catch():
    evidence = [caught(500, size="legal")]
    assert "no release_mortality" in refusal(selective, releases=evidence, fisheries=[fishery()])
    assert "does not let such fish be kept" in refusal(
        selective, releases=evidence, catch=[caught(5)]
    )


@pytest.mark.parametrize(("mortality", "shakers"), [(0.2, 2), (None, 50)])
def test_sublegal_releases_outrank_shaker_fraction_given_a_release_mortality(mortality, shakers):
    calibration = two_ages(
        fisheries=[fishery(shaker_fraction=0.1, release_mortality=mortality)],
        releases=[caught(10, age=2, size="sublegal")],
    )
    assert calibration.stocks.loc[0, "induced_deaths"] == exactly(shakers)
    assert assumed(calibration, "shakers").fish == 10


def test_selective_periods_with_no_releases_row_are_listed():
    calibration = selective(
        seasons=[season(retain="marked", closes=9)], releases=[caught(500, size="legal")]
    )
    assert "Wild in Troll (period 8, 9)" in assumed(calibration, "no releases").message


def test_fish_below_the_lowest_price_band_are_worth_nothing_and_it_is_said():
    calibration = calibrated(
        stocks=[stock(weight_a=1, weight_b=1)],
        lengths=[lengths()],
        prices=[{"fishery": "Troll", "min_weight": 24, "price": 2, "per": "fish"}],
    )
    assert calibration.stocks.loc[0, "value"] == exactly(500)
    assert "lowest min_weight" in assumed(calibration, "prices").message
