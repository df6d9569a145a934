"""Ceilings, goals and shares: checked by a run, and never enforced."""

import pytest

import fishsim
from fishsim import Scenario
from tests.core.small import calibrated, caught, escaped, exactly, fishery, refusal, run, stock


@pytest.fixture(scope="module")
def coast():
    """Of 1,000 Wild, Troll takes 100 and Net 300. Of 3,000 Hatchery, they take 1,500 and 600."""
    return calibrated(
        catch_equation="proportional",
        stocks=[stock(), stock("Hatchery")],
        fisheries=[fishery(region="Canada"), fishery("Net", "River", region="Southern US")],
        catch=[
            caught(100),
            caught(300, fishery="Net", period=9),
            caught(1500, stock="Hatchery"),
            caught(600, stock="Hatchery", fishery="Net", period=9),
        ],
        escapement=[escaped(600), escaped(900, stock="Hatchery")],
    )


def judged(result, scenario="test"):
    rows = result.objectives.query("scenario == @scenario")
    return {row.name: (row.limit, exactly(row.outcome), row.met) for row in rows.itertuples()}


def test_a_run_checks_each_objective_and_enforces_none(coast):
    result = run(
        coast,
        ceiling=[
            {"name": "Each", "rate": 0.5},
            {"name": "Unit", "stock": ["Wild", "Hatchery"], "together": True, "rate": 0.6},
            {"name": "South", "stock": "Wild", "region": "Southern US", "rate": 0.3},
        ],
        goal={"name": "Spawners", "stock": ["Wild", "Hatchery"], "number": 1600},
        share={"name": "Net", "fishery": "Net", "at_least": 0.3},
    )
    assert judged(result) == {
        "Each: Wild": (0.5, 0.4, True),
        "Each: Hatchery": (0.5, 0.7, False),
        "Unit": (0.6, 2500 / 4000, False),
        "South": (0.3, 0.3, True),
        "Spawners": (1600, 1500, False),
        "Net": (0.3, 900 / 2500, True),
    }
    assert result.stocks["escapement"].tolist() == exactly([600, 900] * 2)


def test_the_rows_of_the_exploitation_table_add_up_to_the_rate(coast):
    rows = coast.run().exploitation.query("stock == 'Wild'")
    assert rows["region"].tolist() == ["Canada", "Southern US"]
    assert rows["rate"].tolist() == exactly([0.1, 0.3])
    assert rows["deaths"].tolist() == exactly([100, 300])


@pytest.mark.parametrize(
    ("scale", "limit"), [(0.5, 0.2), (0.8, 0.2), (0.81, 0.35), (2, 0.35), (4, 1 - 1200 / 4000)]
)
def test_a_ceiling_steps_with_the_run_that_no_fishing_would_leave(coast, scale, limit):
    steps = [{"above": 2000, "escapement": 1200}, {"above": 800, "rate": 0.35}]
    result = run(
        coast,
        abundance={"scale": scale},
        rule={"effort": 0.7},
        ceiling={"stock": "Wild", "rate": 0.2, "steps": steps},
    )
    assert result.objectives["limit"].tolist() == exactly([limit])


def test_one_set_holds_for_every_scenario_and_replaces_those_of_the_same_name(coast, tmp_path):
    shared = Scenario(
        ceiling={"name": "Wild", "stock": "Wild", "rate": 0.3, "steps": {"above": 5e3, "rate": 1}},
        share={"fishery": "Net", "among": {"region": ["Canada", "Southern US"]}, "at_most": 0.5},
    )
    shared.save(tmp_path / "objectives.toml")
    assert fishsim.read_rules(tmp_path / "objectives.toml").to_dict() == shared.to_dict()
    closed = Scenario(
        "test",
        rule={"fishery": "Net", "effort": 0},
        ceiling={"name": "wild", "stock": "Wild", "rate": 0.01},
    )
    result = coast.run(closed, objectives=tmp_path / "objectives.toml")
    assert judged(result, "baseline")["Wild"] == (0.3, 0.4, False)
    assert judged(result)["Wild"] == (0.3, 0.1, True)
    assert len(result.objectives) == 4


def test_objectives_that_cannot_be_used_are_refused(coast):
    assert "No stock is called 'Wlid'" in refusal(run, coast, ceiling={"stock": "Wlid", "rate": 0})
    assert "It has no rate" in refusal(run, coast, ceiling={"stock": "Wild"})
    assert "Write each step" in refusal(run, coast, ceiling={"rate": 0.2, "steps": [{"above": 1}]})
    assert "no objectives" in refusal(coast.run, objectives={"rule": {"effort": 1}})
