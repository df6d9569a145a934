"""A stock's marked and unmarked fish share their luck."""

import numpy as np
import pytest
from pytest import approx

from fishsim import Scenario
from fishsim.analysis import uncertainty
from tests.core.small import calibrated, caught, escaped, fishery, stock

SEASON = Scenario("Season", abundance={"scale": 1})


def spawners(stocks, scenario=SEASON, **cv):
    """Replicate by stock, of stocks that are alike in all but name."""
    names = [each["stock"] for each in stocks]
    troll = {each["stock"]: each["species"] for each in stocks}
    calibration = calibrated(
        stocks=stocks,
        fisheries=[fishery(kind, species=kind) for kind in sorted(set(troll.values()))],
        mortality=[{"annual_rate": 0.2}],
        catch=[caught(500, stock=name, fishery=troll[name]) for name in names],
        escapement=[escaped(500, stock=name) for name in names],
    )
    found = uncertainty(calibration, scenario, replicates=20, cv={"effort": 0} | cv, workers=1)
    rows = found.replicates.query("scenario == @scenario.name")
    table = rows.pivot(index=["replicate", "year"], columns="stock", values="escapement")
    return table, [note.text for note in found.notes if note.code == "twins"]


@pytest.mark.parametrize("scenario", [SEASON, Scenario("Years", years=2)])
def test_twins_vary_as_one_and_move_no_other_stock(scenario):
    names = ["UnMarked Hoko", "Other", "Marked hoko"]
    found, (note,) = spawners([stock(name) for name in names], scenario)
    assert found["UnMarked Hoko"].std() > 50
    assert found["UnMarked Hoko"].tolist() == approx(found["Marked hoko"].tolist())
    assert "share their luck" in note
    backward, _ = spawners([stock(name) for name in names[::-1]], scenario)
    assert backward.to_numpy() == approx(found.to_numpy())
    apart, _ = spawners([stock(name) for name in ("Una", "Other", "Mary")], scenario)
    assert apart["Other"].tolist() == approx(found["Other"].tolist())


@pytest.mark.parametrize(
    "stocks",
    [
        [stock("Hoko marked"), stock("Hoko unmarked", species="chinook")],
        [stock("Hatchery"), stock("Wild", stand_in="Hatchery")],
    ],
)
def test_other_stocks_each_have_their_own_draw(stocks):
    found, notes = spawners(stocks, Scenario("Year", years=1), natural_mortality=0)
    variance = np.log(1 + 1.2**2)
    for replicate, row in enumerate(found.to_numpy()):
        seed = np.random.SeedSequence(1, spawn_key=(replicate, 0, 1))
        *own, shared = np.random.default_rng(seed).standard_normal(3)
        normal = (np.array(own) + shared) * 0.5**0.5
        assert row == approx(500 * np.exp(variance**0.5 * normal - variance / 2))
    assert not notes
