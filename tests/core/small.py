"""Tiny made-up studies whose answers can be worked out on paper."""

import math
from statistics import NormalDist

import pytest

import fishsim

LN2 = math.log(2)
JULY = 7  # with the monthly calendar here


def study(**changes):
    """One coho stock of age 3 with no natural deaths: 500 caught by Troll in July, 500 escaping."""
    tables = {
        "length_unit": "in",
        "weight_unit": "lb",
        "period_starts": [f"{month:02d}-01" for month in range(1, 13)],
        "areas": [{"area": "Sea", "kind": "ocean"}, {"area": "River", "kind": "freshwater"}],
        "fisheries": [fishery()],
        "stocks": [stock()],
        "mortality": [{"annual_rate": 0}],
        "catch": [caught(500)],
        "escapement": [escaped(500)],
    }
    return fishsim.Study(**(tables | changes))


def calibrated(**changes):
    return fishsim.calibrate(study(**changes))


def fishery(name="Troll", area="Sea", **more):
    return {"fishery": name, "area": area, "species": "coho"} | more


def stock(name="Wild", **more):
    return {"stock": name, "species": "coho", "recruit_age": 3} | more


def caught(number, **more):
    return {"stock": "Wild", "age": 3, "period": JULY, "fishery": "Troll", "number": number} | more


def escaped(number, **more):
    return {"stock": "Wild", "age": 3, "period": 11, "number": number} | more


def season(**more):
    return {"fishery": "Troll", "opens": JULY, "closes": JULY} | more


def lengths(mean=24, sd=2, **more):
    return {"stock": "Wild", "mean": mean, "sd": sd} | more


def above(z):
    return 1 - NormalDist().cdf(z)


def dying(hazard):
    return -math.expm1(-hazard)


def run(calibration, **tables):
    return calibration.run(fishsim.Scenario("test", **tables))


def total(result, column, table="stocks", **where):
    rows = getattr(result, table)
    for key, value in ({"scenario": "test"} | where).items():
        rows = rows[rows[key] == value]
    return rows[column].sum()


def exactly(value):
    return pytest.approx(value, rel=1e-6, abs=1e-9)


def assumed(calibration, topic):
    (note,) = [note for note in calibration.assumptions if note.topic == topic]
    return note


def noted(result, topic):
    (row,) = result.notes[result.notes["topic"] == topic].itertuples()
    return row


def refusal(work, *arguments, **options):
    with pytest.raises(fishsim.InputError) as raised:
        work(*arguments, **options)
    return str(raised.value)
