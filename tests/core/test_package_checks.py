"""The checks on random packages notice a broken limit, whatever the `limits` table says."""

import pytest

import fishsim
from tests.core.packages import KINDS, broken_limits, reports_truly, run

TROLL = {"gear": ["troll"]}
WILD = {"sector": ["commercial"], "stock": "Willapa wild"}
NOTHING = {"years": None, "rule": []} | {kind: [] for kind in KINDS}


@pytest.fixture(scope="module")
def example():
    """Other stocks make up a fifth of each fishery's catch."""
    study = fishsim.read_study(fishsim.example_path("data", "willapa-coho"))
    return fishsim.calibrate(study.replace(fisheries=study.fisheries.assign(modelled_share=0.8)))


@pytest.mark.parametrize(
    ("kind", "limit", "stricter"),
    [
        ("quota", TROLL | {"number": 20_000}, 0.9999),
        ("quota", TROLL | {"number": 20_000, "counts": "deaths"}, 0.9999),
        ("quota", TROLL | {"number": 2_000, "from": "07-03", "to": "08-20"}, 0.9999),
        ("escapement_goal", WILD | {"number": 6_000}, 1.0001),
        ("exploitation_goal", WILD | {"rate": 0.6}, 0.9999),
    ],
)
def test_an_answer_fails_a_slightly_stricter_limit(example, kind, limit, stricter):
    asked = NOTHING | {kind: [limit]}
    result = run(example, asked)
    assert broken_limits(example, asked, result) == []
    assert reports_truly(asked, result)

    key = KINDS[kind]
    tighter = NOTHING | {kind: [limit | {key: limit[key] * stricter}]}
    assert result.limits["status"].tolist() == ["met"]
    assert broken_limits(example, tighter, result) == [kind]
    assert not reports_truly(tighter, result)


def test_a_goal_may_be_missed_once_its_fisheries_are_closed(example):
    asked = NOTHING | {"escapement_goal": [WILD | {"number": 1_000_000}]}
    assert broken_limits(example, asked, run(example, asked)) == []
    assert broken_limits(example, asked, run(example, NOTHING)) == ["escapement_goal"]
