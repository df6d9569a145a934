"""The objectives that an analysis works to."""

from collections.abc import Iterable, Sequence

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
_KINDS = ("goal", "ceiling", "share")


def planned_objectives(plan: Plan) -> list[Clause]:
    """The plan's own [[goal]], [[ceiling]] and [[share]] tables."""
    problems: list[Problem] = []
    planned = [
        read_clause(table, raw, place, problems)
        for table in _KINDS
        for place, raw in plan.tables(table)
    ]
    stop_if_any(problems)
    return planned


def objective_clauses(
    plan: Plan, scenarios: Iterable[Scenario], given: Rules | None
) -> tuple[Clause, ...]:
    """Those of the scenarios, of the plan and of `given`.

    A later one replaces an earlier one with the same name or subject. Scenarios that disagree
    keep one each.
    """
    inherited = {c.signature: c for scenario in scenarios for c in scenario._objectives}
    return built_on(built_on(inherited.values(), planned_objectives(plan)), read_objectives(given))


def gather_objectives(
    calibration: Calibration, plan: Plan, scenarios: Iterable[Scenario], given: Rules | None
) -> list[Objective]:
    """Those of `objective_clauses`, and the study's goals that they leave in force."""
    return with_study_goals(calibration, plan, objective_clauses(plan, scenarios, given))


def with_study_goals(
    calibration: Calibration, plan: Plan, clauses: Sequence[Clause]
) -> list[Objective]:
    """First each stock's own goal, in the study's order; then joint goals, ceilings and shares."""
    simulator = calibration._simulator
    objectives, population = make_objectives(simulator, clauses), simulator.model.population
    stated = np.nan_to_num(population.escapement_goal) * plan.given.get("study_goals", True)
    for clause in clauses:
        if clause.table == "goal" and len(clause["stock"]) == 1:
            stated[simulator.rulebook.named(clause, "stock")] = 0
    alone = np.eye(len(stated), dtype=bool)
    goals = [goal_for(population.ages.stocks, alone[s], stated[s]) for s in np.flatnonzero(stated)]

    def order(objective: Objective) -> tuple[int, int]:
        own = objective.stocks if objective.kind == "goal" else None
        stock = int(own.argmax()) if own is not None and own.sum() == 1 else len(stated)
        return _KINDS.index(objective.kind), stock

    return sorted(goals + objectives, key=order)
