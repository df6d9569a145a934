import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fishsim.errors import InputError
from fishsim.recruitment import analyse_mixed_stock, hilborn

A, SMAX = [1.5, 2.5], [600_000, 800_000]
RATES = np.linspace(0, 0.9999, 20_000)


def searched(a, smax):
    """The best rate and yield, by trying every rate."""
    c = RATES[:, None]
    spawners = np.maximum(np.divide(smax, a) * (np.array(a) + np.log(1 - c)), 0)
    total = (spawners * c / (1 - c)).sum(axis=1)
    return RATES[total.argmax()], total.max()


def table(smax=SMAX):
    return pd.DataFrame({"stock": ["old", "new"], "a": A, "smax": smax})


def test_the_papers_example():
    result = analyse_mixed_stock(table())
    assert result.best_rate == pytest.approx(0.7092, abs=5e-5)
    assert result.stocks["spawners"][0] == pytest.approx(105_913, abs=0.5)
    assert result.best_yield == pytest.approx(1_245_500, abs=50)


def test_the_best_rate_solves_equation_14():
    c, (a1, a2), (s1, s2) = hilborn.best_rate(A, SMAX), A, SMAX
    right = (s1 * a2 * (1 - a1) + s2 * a1 * (1 - a2)) / (s1 * a2 + s2 * a1) - 1
    assert np.log(1 - c) - c == pytest.approx(right)


def test_the_higher_peak_may_be_the_one_without_the_old_stock():
    result = analyse_mixed_stock(table([600_000, 1_500_000]))
    assert list(result.peaks["harvest_rate"]) == pytest.approx([0.7427, 0.8146], abs=5e-5)
    assert result.best_rate == pytest.approx(0.8146, abs=5e-5)
    assert list(result.stocks["survives"]) == list(result.peaks["best"]) == [False, True]


def test_equation_14s_root_is_no_peak_where_the_old_stock_is_already_lost():
    assert len(hilborn.peak_rates([0.5, 2.5], [1000, 800_000])) == 1


def test_one_stock():
    a = np.array([0.1, 1, 2.5, 6])
    c = hilborn.best_rate(a[:, None], 1000)
    assert c - np.log(1 - c) == pytest.approx(a)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(0.2, 5), st.floats(10, 1e7)), min_size=1, max_size=8))
def test_no_rate_yields_more_than_the_best(stocks):
    a, smax = zip(*stocks, strict=True)
    best = hilborn.equilibrium_catch(a, smax, hilborn.best_rate(a, smax)).sum()
    assert 1 - 1e-12 <= best / searched(a, smax)[1] < 1 + 1e-4


@pytest.mark.parametrize("compete", [False, True])
@pytest.mark.parametrize("rate", [0.45, 0.7, 0.85, 0.95])
def test_generations_settle_at_the_equilibrium(rate, compete):
    smax, spawners = [600_000, 400_000], np.array([1000.0, 1000.0])
    for _ in range(700):
        spawners = hilborn.next_spawners(spawners, A, smax, rate, compete=compete)
    expected = hilborn.equilibrium_spawners(A, smax, rate, compete=compete)
    assert spawners == pytest.approx(expected, abs=0.01)


def test_a_stock_dies_out_at_its_extinction_rate():
    rate = hilborn.extinction_rate(1.5)
    assert rate == pytest.approx(1 - np.exp(-1.5))
    spawners = hilborn.equilibrium_spawners(1.5, 6e5, [rate - 1e-6, rate + 1e-6, 1])
    assert list(spawners.ravel() > 0) == [True, False, False]
    assert hilborn.equilibrium_catch(A, SMAX, 1).sum() == 0


def test_the_contours_pass_through_the_papers_example():
    old, total = hilborn.enhancement(1.5, 600_000, [1, 2.5, 3], [[0], [800_000]])
    assert [old[1, 1], total[1, 1]] == pytest.approx([105_913, 1_245_500], 1e-4)
    assert total[0] == pytest.approx(searched([1.5], [600_000])[1])


def test_the_largest_new_stock_where_both_live_has_a_closed_form():
    c = 1 - np.exp(1.5 * 100_000 / 600_000 - 1.5)
    pooled = c - np.log(1 - c)
    floor = analyse_mixed_stock(table(), floor=100_000).floor
    assert floor["largest_new_smax"] == pytest.approx(6e5 * (pooled / 1.5 - 1) / (1 - pooled / 2.5))
    assert [floor["rate_at_largest"], floor["highest_rate"]] == pytest.approx([c, c])


def test_the_largest_new_stock_stops_at_the_jump_to_the_other_peak():
    sizes = hilborn.largest_new_stock(1.5, 600_000, 2.5, [0, 20_000])
    assert sizes[0] == pytest.approx(sizes[1])
    before, after = (searched(A, [600_000, sizes[0] * part])[0] for part in (0.999, 1.001))
    assert before < 1 - np.exp(-1.5) < after


def test_a_floor_that_any_size_keeps_or_none_does():
    sizes = hilborn.largest_new_stock(1.5, 600_000, [1.2, 1.6, 2.5], [100_000, 100_000, 500_000])
    assert list(np.isposinf(sizes)) == [True, True, False] and np.isnan(sizes[2])


def test_with_competition_the_new_stock_may_yield_no_more_than_the_old():
    size = hilborn.largest_new_stock(1.5, 600_000, 2.5, 100_000, compete=True)
    assert searched([2.5], [size])[1] == pytest.approx(searched([1.5], [600_000])[1], 1e-6)
    result = analyse_mixed_stock(table(), compete=True)
    assert list(result.stocks["survives"]) == [False, True]
    assert result.best_yield == pytest.approx(searched([2.5], [800_000])[1], 1e-6)


def test_other_stocks_stay_in_the_fishery_while_the_new_one_is_sized():
    stocks = pd.DataFrame({"stock": list("nxo"), "a": [2.5, 1.8, 1.5], "smax": [1, 3e5, 6e5]})
    size = analyse_mixed_stock(stocks, floor=120_000, old="O", new="n").floor["largest_new_smax"]
    rate, _ = searched([2.5, 1.8, 1.5], [size, 3e5, 6e5])
    assert 4e5 * (1.5 + np.log(1 - rate)) == pytest.approx(120_000, 1e-3)


@pytest.mark.parametrize(
    ("stocks", "options", "words"),
    [
        (table([1, -5]), {}, "-5"),
        (table(), {"rates": [70]}, "not 70. Write it as a fraction"),
        (table(), {"floor": -1}, "floor must be at least 0"),
        (table(), {"old": "new", "new": "new"}, "both the old stock and the new"),
        (table()[:1], {"floor": 5}, "needs a second stock"),
    ],
)
def test_bad_input_is_explained(stocks, options, words):
    with pytest.raises(InputError, match=words):
        analyse_mixed_stock(stocks, **options)
