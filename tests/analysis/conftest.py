"""A made-up study small enough to work by hand.

Two stocks of 1,000 fish, with no natural deaths. The troll takes 200 of A and 100 of B in the
second quarter, at $10 a fish. The net takes 400 of A in the third, at $4. So at efforts t and n,
A escapes 1000 × 0.8^t × 0.5^n, and B escapes 1000 × 0.9^t.
"""

import pytest

import fishsim
from fishsim.files import example_path


def two_stocks(a="A", **changes):
    tables = {
        "areas": {"area": ["Sea", "Bay"], "kind": ["ocean", "freshwater"]},
        "fisheries": {
            "fishery": ["Troll", "Net"],
            "area": ["Sea", "Bay"],
            "species": ["coho", "coho"],
            "sector": ["ocean", "terminal"],
        },
        "prices": {"fishery": ["Troll", "Net"], "price": [10, 4], "per": ["fish", "fish"]},
        "stocks": {
            "stock": [a, "B"],
            "species": ["coho", "coho"],
            "recruit_age": [3, 3],
            "escapement_goal": [500, None],
        },
        "mortality": {"annual_rate": [0.0]},
        "catch": {
            "stock": [a, "B", a],
            "age": [3, 3, 3],
            "period": [2, 2, 3],
            "fishery": ["Troll", "Troll", "Net"],
            "number": [200, 100, 400],
        },
        "escapement": {"stock": [a, "B"], "age": [3, 3], "period": [4, 4], "number": [400, 900]},
    }
    for table, columns in changes.items():
        tables[table] = None if columns is None else tables[table] | columns
    quarters = ["01-01", "04-01", "07-01", "10-01"]
    study = fishsim.Study(length_unit="in", weight_unit="lb", period_starts=quarters, **tables)
    return fishsim.calibrate(study)


@pytest.fixture(scope="session")
def make_small():
    return two_stocks


@pytest.fixture(scope="session")
def small():
    return two_stocks()


@pytest.fixture(scope="session")
def by_hand():
    def outcome(troll, net):
        a, b = 1000 * 0.8**troll, 1000 * 0.9**troll
        trolled, netted = 2000 - a - b, a * (1 - 0.5**net)
        value = 10 * trolled + 4 * netted
        return {"A": a - netted, "B": b, "Troll": trolled, "Net": netted, "value": value}

    return outcome


@pytest.fixture(scope="session")
def example():
    return fishsim.calibrate(example_path("data", "willapa-coho"))
