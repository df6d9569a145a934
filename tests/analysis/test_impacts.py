import numpy as np
import pytest
from pytest import approx

from fishsim import InputError, Scenario
from fishsim.analysis import concern, impacts


def test_the_matrix_follows_the_closed_form(small, by_hand):
    found = impacts(small, cut=0.2)
    was, now = by_hand(1, 1), by_hand(0.8, 1)
    forgone = was["Troll"] - now["Troll"]
    gained = np.array([now["A"] - was["A"], now["B"] - was["B"]])
    assert found.per_fish.loc["Troll"].to_numpy() == approx(gained / forgone)
    assert found.per_dollar.loc["Troll"].to_numpy() == approx(gained / forgone / 10)
    assert found.per_fish.loc["Net"].tolist() == approx([1, 0])
    assert found.table["net_value_forgone"][0] == approx(was["value"] - now["value"])


def test_fish_of_other_stocks_count_as_given_up(make_small):
    found = impacts(make_small(fisheries={"modelled_share": [1, 0.25]}), by="sector")
    assert found.per_fish.at["terminal", "A"] == approx(0.25)
    assert found.per_dollar.at["terminal", "A"] == approx(0.25 / 4)


def test_a_quota_is_cut_with_its_fishery(small):
    found = impacts(small, Scenario("Quota", quota={"fishery": "Net", "number": 100}), cut=0.1)
    net = found.table.query("fishery == 'Net' and stock == 'A'").iloc[0]
    assert (net["catch_forgone"], net["spawners_gained"]) == approx((10, 10))


def test_a_closed_fishery_has_no_ratio(small):
    found = impacts(small, Scenario("Shut", rule={"fishery": "Net", "seasons": []}))
    assert found.per_fish.loc["Net"].isna().all()
    assert "no landed catch from Net" in found.notes[-1].message


def test_lloyds_inputs_come_from_the_calibration(small):
    found = concern(small, "a")
    table = found.fisheries
    assert (found.stock, found.run_size, found.return_per_spawner) == (
        "A",
        approx(1000),
        approx(2.5),
    )
    assert table["fishery"].tolist() == ["Net", "Troll"]
    assert table["stock_share"].tolist() == approx([1, 2 / 3])
    assert table["allotment"].tolist() == approx([2 / 3, 1 / 3])
    assert table["lloyd_catch_per_spawner"].tolist() == approx([1, 1.5])
    # At the margin the troll gives up A and B by their hazards, and the net takes half of that A.
    a, b = -800 * np.log(0.8), -900 * np.log(0.9)
    assert table["catch_per_spawner"].tolist() == approx([1, (a + b) / (a / 2)], rel=1e-3)
    assert table["value_per_spawner"].tolist() == approx([4, 10 * (a + b) / (a / 2)], rel=1e-3)


def test_a_light_last_fishery_costs_what_lloyd_says(make_small):
    light = make_small(catch={"number": [2, 18, 0]}, escapement={"number": [4000, 36000]})
    row = concern(light, "A", change=-0.2).fisheries.iloc[0]
    equation_18 = (1 - 0.1 * 0.2) / (0.1 * 0.8)
    assert row["lloyd_catch_per_spawner"] == approx(equation_18)
    assert row["catch_per_spawner"] == approx(equation_18, rel=1e-6)


def test_ranking_by_value_can_reverse_the_order(make_small):
    dear_net = make_small(prices={"price": [1, 50]})
    assert concern(dear_net, "A", rank_by="value").fisheries["fishery"].tolist() == ["Troll", "Net"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda small: concern(small, "C"), "No stock is called 'C'"),
        (lambda small: concern(small, "A", change=-1), "change in the run"),
        (lambda small: impacts(small, cut=0), "above 0"),
        (lambda small: impacts(small, cut=5), '"5%"'),
        (lambda small: impacts(small, by="gear"), "has a gear"),
        (lambda small: impacts(small, "rules.toml"), "not a scenario"),
        (lambda small: impacts(small.study), "not a calibration"),
    ],
)
def test_bad_input_is_explained(small, call, words):
    with pytest.raises(InputError, match=words):
        call(small)
