"""Seasons, effort, lengths, retention and prices against closed forms."""

import pytest

from tests.core.small import (
    LN2,
    above,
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


@pytest.fixture(scope="module")
def plain():
    return calibrated()


@pytest.fixture(scope="module")
def sized():
    return calibrated(fisheries=[fishery(release_mortality=0.2)], lengths=[lengths()])


@pytest.mark.parametrize(("effort", "catch"), [(0, 0), (1, 500), (2, 750), (3, 875), (1e12, 1000)])
def test_effort(plain, effort, catch):
    assert total(run(plain, rule={"effort": effort}), "catch") == exactly(catch)


def test_rules_apply_in_order_and_effort_multiplies(plain):
    assert total(run(plain, rule=[{"effort": 4}, {"effort": 0.5}]), "catch") == exactly(750)
    reopened = run(plain, rule=[{"seasons": []}, {"seasons": [{"opens": 7, "closes": 7}]}])
    assert total(reopened, "catch") == exactly(500)


@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ({"seasons": []}, 0),
        ({"seasons": [{"opens": "07-01", "closes": "07-10"}]}, 10),
        (
            {
                "seasons": [
                    {"opens": "07-01", "closes": "07-10"},
                    {"opens": "Jul 6", "closes": "12-Jul"},
                ]
            },
            12,
        ),
        ({"seasons": [], "from": "07-11", "to": "07-15"}, 26),
        ({"effort": 2, "from": "07-22"}, 41),
        ({"effort": 0, "from": "07-30", "to": "07-02"}, 27),
    ],
)
def test_rates_scale_with_open_days(plain, rule, days):
    assert total(run(plain, rule=rule), "catch") == exactly(1000 * dying(LN2 * days / 31))


def test_a_part_open_base_period_gives_its_daily_rate():
    calibration = calibrated(seasons=[season(opens="07-22")])
    result = run(calibration, rule={"seasons": [{"opens": "07-12", "closes": "07-31"}]})
    assert total(result, "catch") == exactly(750)


def test_a_closed_period_borrows_the_nearest_open_one_the_earlier_on_a_tie():
    calibration = calibrated(
        seasons=[season(opens=5, closes=5), season()],
        catch=[caught(500, period=5), caught(100)],
        escapement=[escaped(400)],
    )
    result = run(calibration, rule={"seasons": [{"opens": 6, "closes": 6}]})
    catch = 1000 * dying(LN2 * 30 / 31)
    assert total(result, "catch") == exactly(catch)
    assert total(result, "borrowed_catch", "fisheries") == exactly(catch)
    assert noted(result, "borrowed rates").fish == exactly(catch)


def test_a_borrowed_period_keeps_the_limit_and_uses_its_own_lengths():
    calibration = calibrated(
        seasons=[season(min_length=24)],
        lengths=[lengths(24, period=None), lengths(26, period=8)],
        catch=[caught(250)],
        escapement=[escaped(750)],
    )
    result = run(calibration, rule={"seasons": [{"opens": 8, "closes": 8}]})
    assert total(result, "catch") == exactly(500 * above(-1))


@pytest.mark.parametrize("limit", [26, "26 in", "66.04 cm", "660.4mm"])
def test_a_minimum_length_moves_the_line(sized, limit):
    result = run(sized, rule={"min_length": limit})
    assert total(result, "catch") == pytest.approx(500 * above(1), rel=1e-5)
    assert total(result, "shaker_deaths", "fishing") == exactly(1000 * above(-1) * dying(0.2 * LN2))


def test_a_limit_inside_a_class_makes_that_share_of_it_legal(sized):
    result = run(sized, rule={"min_length": 24.37, "effort": 1e-6})
    assert total(result, "catch") == pytest.approx(1000 * above(0.185) * LN2 * 1e-6, rel=1e-5)


def test_fishing_takes_the_large_fish_and_leaves_the_small():
    calibration = calibrated(
        fisheries=[fishery(), fishery("Net", "River", release_mortality=0)],
        seasons=[season(min_length=24)],
        lengths=[lengths()],
        catch=[caught(400), caught(300, fishery="Net", period=9)],
        escapement=[escaped(300)],
    )
    result = run(calibration, rule={"fishery": "Net", "min_length": 24})
    assert total(result, "catch", "fisheries", fishery="Net") == exactly(50)


def test_a_maximum_length_releases_the_large_fish(sized):
    result = run(sized, rule={"min_length": 22, "max_length": 26})
    assert total(result, "catch") == exactly(500 * (above(-1) - above(1)))
    assert total(result, "release_deaths", "fishing") == pytest.approx(
        1000 * above(1) * dying(0.2 * LN2), rel=1e-5
    )


def test_a_limit_in_the_wrong_unit_gets_a_warning(sized):
    assert "another unit" in noted(run(sized, rule={"min_length": 660}), "unusual limit").message


def test_non_retention_has_release_deaths_and_drop_off(sized):
    result = run(sized, rule={"retain": "none", "dropoff_rate": 0.05, "release_mortality": 0.3})
    dead = 1000 * dying(0.35 * LN2)
    assert total(result, "catch") == 0
    assert total(result, "release_deaths", "fishing") == exactly(dead * 30 / 35)
    assert total(result, "dropoff_deaths", "fishing") == exactly(dead * 5 / 35)


def test_legal_fish_may_have_their_own_release_mortality(sized):
    result = run(
        sized,
        rule={
            "retain": "none",
            "min_length": 24,
            "legal_release_mortality": 0.1,
            "release_mortality_scale": 2,
        },
    )
    assert total(result, "release_deaths", "fishing") == exactly(500 * dying(0.2 * LN2))
    assert total(result, "shaker_deaths", "fishing") == exactly(500 * dying(0.4 * LN2))


@pytest.mark.parametrize(("kept", "released"), [(0, 0), (0.1, 0.06)])
def test_mark_selective_fishing_with_mistakes(kept, released):
    calibration = calibrated(
        stocks=[stock(), stock("Hatchery", marked=True)],
        fisheries=[fishery(release_mortality=0.2)],
        catch=[caught(500), caught(500, stock="Hatchery")],
        escapement=[escaped(500), escaped(500, stock="Hatchery")],
    )
    result = run(
        calibration, rule={"retain": "marked", "unmarked_kept": kept, "marked_released": released}
    )
    for name, landed in (("Wild", kept), ("Hatchery", 1 - released)):
        lethal = landed + 0.2 * (1 - landed)
        dead = 1000 * dying(lethal * LN2)
        assert total(result, "catch", stock=name) == exactly(dead * landed / lethal)
        assert total(result, "escapement", stock=name) == exactly(1000 - dead)


@pytest.mark.parametrize(
    "rule", [{"retain": "none"}, {"retain": "marked"}, {"min_length": 24}, {"max_length": 24}]
)
def test_releasing_fish_asks_for_a_release_mortality(rule):
    calibration = calibrated(fisheries=[fishery(shaker_fraction=0.1)], lengths=[lengths()])
    assert "Troll would release" in refusal(run, calibration, rule=rule)
    assert total(run(calibration, rule=rule | {"release_mortality": 0.1}), "induced_deaths") > 0


def test_rules_by_size_need_sizes(plain):
    assert "lengths are unknown" in refusal(
        run, plain, rule={"min_length": 20, "release_mortality": 0}
    )
    assert "weights are unknown" in refusal(run, plain, rule={"price": 2, "per": "lb"})


def test_a_fishery_open_for_chinook_still_kills_the_coho_that_it_may_not_keep():
    calibration = calibrated(
        stocks=[stock(), stock("King", species="chinook")],
        fisheries=[fishery(species=name, release_mortality=0.25) for name in ("coho", "chinook")],
        catch=[caught(500), caught(100, stock="King")],
        escapement=[escaped(500), escaped(500, stock="King")],
    )
    result = run(calibration, rule={"species": "coho", "retain": "none"})
    assert total(result, "catch") == exactly(100)
    assert total(result, "induced_deaths", stock="Wild") == exactly(1000 * dying(0.25 * LN2))
    closed = run(calibration, rule={"species": "coho", "seasons": []})
    assert 'retain = "none"' in noted(closed, "other species").message


def test_new_prices():
    calibration = calibrated(stocks=[stock(weight_a=1, weight_b=1)], lengths=[lengths()])
    assert total(run(calibration, rule={"price": 2, "per": "lb"}), "value") == exactly(500 * 24 * 2)
    bands = [{"price": 1, "per": "fish"}, {"min_weight": 24, "price": 3, "per": "fish"}]
    assert total(run(calibration, rule={"prices": bands, "price_scale": 2}), "value") == exactly(
        2000
    )
    slot = run(calibration, rule={"prices": bands, "max_length": 26, "release_mortality": 0})
    assert total(slot, "value") == exactly(250 + 1500 * (0.5 - above(1)))


def test_an_extra_opening_adds_its_hazard(sized):
    extra = {"name": "catch and release", "retain": "none", "effort": 5}
    result = run(sized, opening=extra)
    assert (total(result, "catch"), total(result, "induced_deaths")) == exactly((375, 375))
    assert total(result, "days_open", "fisheries") == 31
    alone = run(sized, opening=extra, rule={"opening": "main", "seasons": []})
    assert (total(alone, "catch"), total(alone, "induced_deaths")) == exactly((0, 500))
    assert total(run(sized, opening=extra, rule={"seasons": []}), "escapement") == exactly(1000)


def test_effort_can_fall_on_one_stock_age_or_size():
    calibration = calibrated(
        stocks=[stock(), stock("Other")],
        fisheries=[fishery(release_mortality=0.2)],
        lengths=[lengths(stock=None)],
        catch=[caught(500), caught(500, stock="Other")],
        escapement=[escaped(500), escaped(500, stock="Other")],
    )
    assert run(calibration, rule={"stock": "Other", "age": 3, "effort": 2}).stocks[
        "catch"
    ].tolist() == exactly([500, 500, 500, 750])
    result = run(calibration, rule=[{"min_length": 24}, {"size": "sublegal", "effort": 0}])
    assert (total(result, "catch"), total(result, "induced_deaths")) == exactly((500, 0))


def test_exploitation_in_adult_equivalents():
    # Fish caught in July would have faced four more months of natural deaths.
    (row,) = calibrated(mortality=[{"annual_rate": 0.3}]).stocks.itertuples()
    adults = 500 * 0.7 ** (4 / 12)
    assert (row.exploitation_rate, row.adult_equivalent_rate) == exactly(
        (0.5, adults / (adults + 500))
    )


def test_an_immature_death_counts_its_chance_of_spawning_next_year():
    calibration = calibrated(
        stocks=[stock(recruit_age=2)], mortality=[{"annual_rate": 0.3}], catch=[caught(500, age=2)]
    )
    adults = 500 * 0.7 ** (16 / 12)
    assert calibration.stocks.loc[0, "adult_equivalent_rate"] == exactly(adults / (adults + 500))


def test_the_lengths_met_add_up_to_the_contacts(sized):
    met = run(sized, rule={"min_length": 24}).lengths("Troll").query("scenario == 'test'")
    assert met["legal"].sum() == exactly(250)
    assert met["sublegal"].sum() == exactly(500 * dying(0.2 * LN2) / 0.2)
    assert met.query("from_length >= 26")["legal"].sum() == pytest.approx(500 * above(1), rel=1e-5)


def test_a_season_moved_to_open_days_that_had_no_catch_says_why_it_takes_nothing():
    result = run(
        calibrated(seasons=[season(closes=8)]), rule={"seasons": [{"opens": 8, "closes": 8}]}
    )
    assert total(result, "catch") == 0
    assert "Troll catch nothing" in noted(result, "no rates").message


def test_a_release_mortality_that_1974_shakers_ignore_is_pointed_out():
    calibration = calibrated(
        fisheries=[fishery(shaker_fraction=0.1)],
        seasons=[season(min_length=22)],
        lengths=[lengths()],
    )
    result = run(calibration, rule={"release_mortality": 0.9})
    assert total(result, "induced_deaths") == exactly(50)
    assert "release_mortality_scale" in noted(result, "release mortality").message


def test_an_effort_that_looks_like_a_percentage_gets_a_warning(plain):
    assert "50 times" in noted(run(plain, rule={"effort": 50}), "unusual effort").message
