"""The paper prints no example, so the expected values are worked out from its rules."""

import pandas as pd
import pytest

from fishsim.errors import InputError
from fishsim.recruitment import allocate_quota, quotas

# Constant catches give A an index of 200 and B one of 100, so 50% and 25% of the shares.
HISTORY = pd.DataFrame(
    [(name, year, catch) for name, catch in (("A", 200), ("B", 100)) for year in range(1995, 2005)],
    columns=["business", "year", "catch"],
)
SEASONS = pd.DataFrame({"year": range(2005, 2012), "allowable_catch": 1000, "price": 10})


def rows(columns, *values):
    return pd.DataFrame(values, columns=columns.split())


def deals(*values):
    return rows("year seller buyer kind share price market_value", *values)


def of(result, year, column):
    return list(result.allocations[result.allocations["year"] == year][column])


def test_the_index_weighs_40_30_20_10():
    rising, falling = list(range(1, 11)), list(range(10, 0, -1))
    expected = [0.4 * 9 + 0.3 * 6 + 0.2 * 2.5 + 0.1 * 9, 0.4 * 2 + 0.3 * 5 + 0.2 * 8.5 + 0.1 * 9]
    assert quotas.catch_index([rising, falling]) == pytest.approx(expected)


def test_missing_years_count_as_nothing_and_rows_add_up():
    extra = rows("business year catch", ("C", 2004, 100), ("c", 2004, 200), ("C", 1980, 9999))
    result = allocate_quota(pd.concat([HISTORY, extra]))
    assert list(result.shares["catch_index"]) == pytest.approx([200, 100, 0.4 * 100 + 0.1 * 100])
    notes = " ".join(map(str, result.notes))
    assert "no catch: C." in notes and "do not count: 1980." in notes


def test_three_quarters_go_by_index_and_what_finds_no_bid_is_reported():
    result = allocate_quota(HISTORY)
    assert list(result.shares["share"]) == pytest.approx([0.5, 0.25])
    assert (result.unsold_share, result.first_season) == (0.25, 2005)


def test_refused_shares_join_the_auction():
    result = allocate_quota(
        HISTORY,
        refusals=rows("business fraction", ("B", 0.4)),
        bids=rows("business share price", ("A", 0.3, 50), ("New", 0.2, 70), ("B", 0.1, 10)),
    )
    assert [result.auctioned_share, result.unsold_share] == pytest.approx([0.35, 0])
    assert list(result.shares["share"]) == pytest.approx([0.65, 0.15, 0.2])
    assert list(result.shares["paid"]) == pytest.approx([15 * 50, 0, 20 * 70])


def test_tied_bids_split_what_is_left_in_any_order():
    shares, prices, won = [0.3, 0.05, 0.1, 0.2], [5, 9, 5, 1], [0.15, 0.05, 0.05, 0]
    assert quotas.auction(0.25, shares, prices) == pytest.approx(won)
    assert quotas.auction(0.25, shares[::-1], prices[::-1]) == pytest.approx(won[::-1])


def test_fines_start_above_each_threshold():
    unfished = [0, 100, 101, 200, 201, 1000]
    assert quotas.unfished_fine(1000, unfished, 10) == pytest.approx([0, 0, 101, 200, 502.5, 2500])
    marginal = quotas.unfished_fine(1000, unfished, 10, marginal=True)
    assert marginal == pytest.approx([0, 0, 1, 100, 102.5, 2100])
    assert quotas.unfished_fine(0.3, 0.3 - 0.27, 10) == 0


def test_allocations_follow_the_allowable_catch_and_fines_the_landings():
    seasons = rows("year allowable_catch price", (2005, 1000, 10), (2006, 400, None))
    landings = rows("business year catch", ("A", 2005, 520))
    result = allocate_quota(HISTORY, seasons=seasons, landings=landings)
    assert of(result, 2006, "allocation") == pytest.approx([200, 100])
    assert of(result, 2005, "fine") == pytest.approx([0, 0.25 * 250 * 10])
    assert of(result, 2005, "overfished") == pytest.approx([20, 0])
    assert pd.isna(of(result, 2006, "fine")).all()


@pytest.mark.parametrize(
    ("deal", "objection"),
    [
        ((2005, "A", "B", "sale", 0.1, 90, 100), "first season"),
        ((2005, "A", "B", "lease", 0.1, None, None), "first season"),
        ((2006, "A", "B", "sale", 0.1, 90, 100), ""),
        ((2009, "A", "B", "sale", 0.1, 91, 100), "above 90%"),
        ((2009, "A", "B", "sale", 0.1, None, None), "needs its price"),
        ((2010, "A", "B", "sale", 0.1, 150, 100), ""),
        ((2010, "A", "B", "sale", 0.6, None, None), "has only 50"),
        ((2010, "A", "a", "sale", 0.1, None, None), "the same"),
    ],
)
def test_the_limits_on_transfers(deal, objection):
    result = allocate_quota(HISTORY, seasons=SEASONS, transfers=deals(deal))
    verdict = result.transfers.iloc[0]
    assert verdict["allowed"] == (not objection) and objection in verdict["reason"]
    assert of(result, 2011, "share_owned") == pytest.approx(
        [0.5, 0.25] if objection else [0.4, 0.35]
    )


def test_a_lease_lasts_a_season_and_the_owner_answers_for_it():
    result = allocate_quota(
        HISTORY,
        seasons=SEASONS,
        transfers=deals((2006, "A", "Tenant", "lease", 0.2, None, None)),
        landings=rows(
            "business year catch", ("A", 2006, 300), ("B", 2006, 250), ("Tenant", 2006, 125)
        ),
    )
    assert of(result, 2006, "allocation") == pytest.approx([300, 250, 200])
    assert of(result, 2006, "fine") == pytest.approx([0.1 * 75 * 10, 0, 0])
    assert of(result, 2007, "allocation") == pytest.approx([500, 250, 0])


def test_a_share_that_is_leased_out_cannot_also_be_sold():
    both = deals((2011, "A", "B", "lease", 0.4, None, None), (2011, "A", "B", "sale", 0.2, 1, 1))
    assert list(allocate_quota(HISTORY, transfers=both).transfers["allowed"]) == [True, False]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"refusals": rows("business", ("Z",))}, "'Z' has no catch history"),
        ({"bids": rows("business share price", ("A", 10, 5))}, "10"),
        ({"landings": rows("business year catch", ("A", 2005, 1))}, "Fines for 2005 need"),
        ({"transfers": deals((2010, "Z", "A", "sale", 0.1, 1, 1))}, "'Z' has no history"),
        ({"last_year": 1900}, "No business caught anything"),
        ({"last_year": 2006, "seasons": SEASONS}, "must come after 2006"),
    ],
)
def test_bad_input_is_explained(options, words):
    with pytest.raises(InputError, match=words):
        allocate_quota(HISTORY, **options)
