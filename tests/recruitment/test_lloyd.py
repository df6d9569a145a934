import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fishsim.errors import InputError
from fishsim.files import example_path
from fishsim.recruitment import analyse_sharing, lloyd

FISHERIES = example_path("data", "long-view", "lloyd-fisheries.csv")


@pytest.fixture(scope="module")
def chum():
    return analyse_sharing(FISHERIES, change=-0.2, return_per_spawner=2, run_size=370_000)


@pytest.mark.parametrize(
    ("policy", "column", "printed"),
    [
        ("first_year", "total_catch", [550_000, 164_650]),
        ("first_year", "stock_catch", [20_350, 164_650]),
        ("first_year", "surplus", [185_000, 185_000]),
        ("first_year", "harvest_rate", [0.055, 0.445]),
        ("constant_rate", "run", [296_000, 296_000]),
        ("constant_rate", "stock_catch", [16_280, 131_720]),
        ("constant_rate", "total_catch", [545_930, 131_720]),
        ("constant_rate", "stock_share", [0.0298, 1]),
        ("constant_rate", "total_catch_change", [-0.0074, -0.2]),
        ("constant_rate", "stock_catch_change", [-0.2, -0.2]),
        ("constant_catch", "total_catch", [550_000, 164_650]),
        ("constant_catch", "stock_catch", [16_401, 164_650]),
        ("constant_catch", "harvest_rate", [0.0554, 0.5563]),
        ("constant_catch", "harvest_rate_change", [0.0075, 0.25]),
        ("constant_catch", "stock_catch_change", [-0.194, 0]),
        ("constant_escapement", "surplus", [111_000, 111_000]),
        ("constant_escapement", "stock_catch", [12_210, 98_790]),
        ("constant_escapement", "total_catch", [409_448, 98_790]),
        ("constant_escapement", "harvest_rate", [0.0413, 0.3338]),
        ("constant_escapement", "stock_catch_change", [-0.4, -0.4]),
        ("constant_escapement", "harvest_rate_change", [-0.25, -0.25]),
        ("constant_escapement", "total_catch_change", [-0.2556, -0.4]),
    ],
)
def test_table_1(chum, policy, column, printed):
    half_a_digit = 0.5 if printed[0] > 1 else 0.00005  # several values end in exactly a half
    found = chum.policies[chum.policies["policy"] == policy][column]
    assert list(found) == pytest.approx(printed, abs=half_a_digit * 1.0001)


def test_table_2(chum):
    found = chum.fisheries
    assert list(found["reduction_achieved"].round(4)) == [0.4851, 0]
    assert list(found["responsibility_met"].round(4)) == [0.794, 0.6]
    assert list(found["catch_forgone_per_spawner"].round(2)) == [33.53, 1]
    assert list(found["escapement_gained"].round(4)) == [0.0227, 0.356]
    assert list(found["catch_forgone"]) == pytest.approx([140_553, 65_860], abs=0.5001)
    assert list(found["spawners_gained"].round()) == [4191, 65_860]


def test_the_papers_other_stock_shares():
    shares = [0.074, 0.8]
    assert list(lloyd.constant_rate(shares, -0.2).total_catch_change.round(3)) == [-0.015, -0.16]
    # The paper prints 0.191 for 0.16 / 0.84.
    found = lloyd.constant_catch(shares, -0.2).harvest_rate_change
    assert found == pytest.approx([0.015, 0.191], abs=0.001)


@settings(max_examples=60)
@given(st.floats(0.001, 1), st.floats(-0.99, 2), st.floats(1.05, 8), st.floats(0.01, 1))
def test_the_closed_forms_agree_with_counting_fish(share, change, returns, allotment):
    sheet = lloyd.worksheet(share, change, returns, allotment, 1e6)
    first, kept, cut = sheet.first_year, sheet.constant_catch, sheet.constant_escapement
    for harvest, response in (
        (sheet.constant_rate, lloyd.constant_rate(share, change)),
        (kept, lloyd.constant_catch(share, change, harvest_rate=first.harvest_rate)),
        (cut, lloyd.constant_escapement(share, change, returns)),
    ):
        assert 0 <= harvest.harvest_rate <= 1 + 1e-12
        for name in ("total_catch", "stock_catch", "harvest_rate"):
            counted = getattr(harvest, name) / getattr(first, name) - 1
            assert getattr(response, f"{name}_change") == pytest.approx(counted, abs=1e-8)
    burden, goal = lloyd.burden(share, change, returns, allotment), sheet.escapement_goal
    provided = (allotment * kept.run - kept.stock_catch) / (allotment * goal)
    assert burden.responsibility_met == pytest.approx(provided, abs=1e-8)
    assert burden.escapement_gained == pytest.approx(sheet.spawners_gained / goal, abs=1e-8)
    if abs(change) > 0.001:
        made = (first.stock_catch - kept.stock_catch) / (first.stock_catch - cut.stock_catch)
        assert burden.reduction_achieved == pytest.approx(made, abs=1e-8)
    cost = burden.catch_forgone_per_spawner * sheet.spawners_gained
    assert cost == pytest.approx(sheet.catch_forgone, abs=1e-3)


@pytest.mark.parametrize(("change", "shortfall"), [(-0.5, 0), (-0.6, 37_000)])
def test_a_decline_that_leaves_no_surplus_closes_the_fisheries(change, shortfall):
    result = analyse_sharing(FISHERIES, change=change, return_per_spawner=2, run_size=370_000)
    closed = result.policies[result.policies["policy"] == "constant_escapement"]
    assert list(closed["total_catch"]) == [0, 0] and list(closed["total_catch_change"]) == [-1, -1]
    assert result.stock["shortfall"] == pytest.approx(shortfall)
    assert any("no surplus" in str(note) for note in result.notes)


def test_a_constant_catch_cannot_take_more_than_the_run():
    result = analyse_sharing(FISHERIES, change=-0.6, return_per_spawner=2, run_size=370_000)
    assert result.fisheries["spawners_gained"][1] == pytest.approx(148_000)
    assert any("stops there: Norton Sound" in str(note) for note in result.notes)


def test_with_no_change_there_is_no_cut_to_achieve():
    burden = lloyd.burden(0.3, 0, 2)
    assert pd.isna(burden.reduction_achieved)
    assert (burden.responsibility_met, burden.escapement_gained) == (1, 0)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ((3.7, -0.2, 2, 1), "not 3.7. Write it as a fraction"),
        ((0, -0.2, 2, 1), "above 0"),
        ((0.5, -20, 2, 1), "above -1, not -20"),
        ((0.5, float("nan"), 2, 1), "not nan"),
        ((0.5, -0.2, 1, 1), "return per spawner must be above 1, not 1"),
        ((0.5, -0.2, 2, 11), "allotment must be"),
    ],
)
def test_bad_input_is_explained(inputs, words):
    with pytest.raises(InputError, match=words):
        lloyd.burden(*inputs)


def test_allotments_cannot_exceed_the_surplus():
    fisheries = pd.DataFrame({"fishery": ["a", "b"], "stock_share": 0.5, "allotment": 0.6})
    with pytest.raises(InputError, match=r"add up to 1\.2"):
        analyse_sharing(fisheries, change=-0.2, return_per_spawner=2)
