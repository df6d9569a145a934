"""The objectives that an analysis works to."""

from collections.abc import Iterable

import numpy as np

from fishsim.analysis.plans.reading import Plan, stop_if_any
from fishsim.calibrated import Calibration
from fishsim.errors import Problem
from fishsim.regulations import Scenario, values
from fishsim.regulations.arguments import Rules, read_objectives
from fishsim.regulations.clauses import OBJECTIVES, Clause
from fishsim.regulations.inheritance import built_on
from fishsim.regulations.scenario import read_clause
from fishsim.results.objectives import Objective, goal_for, make_objectives

KEYS: dict[str, values.Reader] = {
    "study_goals": values.flag,
    **dict.fromkeys(OBJECTIVES, values.tables),
}


def gather_objectives(
    calibration: Calibration, plan: Plan, scenarios: Iterable[Scenario], given: Rules | None
) -> list[Objective]:
    """The study's goals, then the objectives of the scenarios, of the plan and of `given`.

    A later one replaces an earlier one with the same name or subject. Scenarios that disagree
    keep one each.
    """
    problems: list[Problem] = []
    planned = [
        read_clause(table, raw, place, problems)
        for table in ("goal", "ceiling", "share")
        for place, raw in plan.tables(table)
    ]
    stop_if_any(problems)
    inherited = {c.signature: c for scenario in scenarios for c in scenario._objectives}
    clauses: Iterable[Clause] = built_on(inherited.values(), planned)
    clauses = built_on(clauses, read_objectives(given))
    simulator = calibration._simulator
    objectives, population = make_objectives(simulator, clauses), simulator.model.population
    stated = np.nan_to_num(population.escapement_goal) * plan.given.get("study_goals", True)
    for clause in clauses:
        if clause.table == "goal" and len(clause["stock"]) == 1:
            stated[simulator.rulebook.named(clause, "stock")] = 0
    alone = np.eye(len(stated), dtype=bool)
    goals = [goal_for(population.ages.stocks, alone[s], stated[s]) for s in np.flatnonzero(stated)]
    return goals + objectives
