"""What a package is held to: escapement goals, exploitation ceilings and shares of the catch."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fishsim.analysis.batches.measures import Measures
from fishsim.analysis.plans import reading
from fishsim.analysis.plans.reading import FISHERIES, Plan, stop_if_any, unknown_names
from fishsim.calibrated import Calibration
from fishsim.errors import InputError, Problem, listing
from fishsim.model.arrays import Flags, Floats, ratio
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import Clause
from fishsim.regulations.describe import describe_scope
from fishsim.results.tables import SLACK

SHARE_LEEWAY = 0.0005  # either side of a share that is to be met exactly

_TABLES: dict[str, dict[str, values.Reader]] = {
    "goal": {"stock": values.names, "number": values.fish},
    "ceiling": {"stock": values.names, "rate": values.fraction, "adult_equivalents": values.flag},
    "share": {
        **FISHERIES,
        "of": values.choice("catch", "value"),
        "among": reading.fisheries,
        "at_least": values.fraction,
        "at_most": values.fraction,
    },
}
KEYS: dict[str, values.Reader] = {
    "study_goals": values.flag,
    **dict.fromkeys(_TABLES, values.tables),
}


@dataclass(frozen=True, eq=False)
class Requirement:
    kind: str  # goal, ceiling or share
    subject: str
    column: str  # of the measures
    chosen: Flags  # (stock,), or for a share (target,)
    limit: float
    at_least: bool
    among: Flags | None = None  # (target,) what a share is of

    def __str__(self) -> str:
        side = "at least" if self.at_least else "at most"
        return f"{self.subject} {side} {self.spell(self.limit)}"

    def spell(self, amount: float) -> str:
        return f"{amount:,.0f}" if self.kind == "goal" else f"{round(100 * amount, 2):g}%"

    def spell_within(self, amount: float) -> str:
        """Rounded the easy way, so that what can be reached is safe to ask for."""
        step = 1 if self.kind == "goal" else 1e-4
        return self.spell(
            step * (math.floor if self.at_least else math.ceil)(round(amount / step, 4))
        )

    def outcome(self, measures: Measures) -> Floats:
        if self.among is None:
            return measures.by_stock(self.column)[..., self.chosen].sum(axis=-1)
        amounts = measures.by_target(self.column)
        part, whole = (amounts[..., some].sum(axis=-1) for some in (self.chosen, self.among))
        return ratio(np.asarray(part), np.asarray(whole))

    def slack(self, outcome: Floats) -> Floats:
        """The room to spare, on a scale that is nearly linear in effort. Below 0 it is missed."""
        if self.kind == "goal":
            return np.log(np.maximum(outcome, 1e-30) / self.limit)
        if self.kind == "ceiling":
            return np.log(np.maximum(1 - outcome, 1e-30) / max(1 - self.limit, 1e-30))
        return outcome - self.limit if self.at_least else self.limit - outcome

    def met(self, outcome: Floats) -> Flags:
        return self.slack(outcome) >= -SLACK

    def worst(self, outcomes: Floats) -> float:
        return float(outcomes.min() if self.at_least else outcomes.max())

    def outcome_at(self, slack: float) -> float:
        if self.kind == "goal":
            return self.limit * math.exp(slack)
        if self.kind == "ceiling":
            return 1 - (1 - self.limit) * math.exp(slack)
        return self.limit + (slack if self.at_least else -slack)

    @property
    def slack_of_step(self) -> float:
        """What easing it by one spawner, or one percentage point, adds to its slack."""
        if self.kind == "goal":
            return 1 / self.limit
        return 0.01 / (max(1 - self.limit, 1e-30) if self.kind == "ceiling" else 1)


def goal(stocks: tuple[str, ...], chosen: Flags, number: float) -> Requirement:
    names = " + ".join(name for name, wanted in zip(stocks, chosen, strict=True) if wanted)
    subject = f"{names if chosen.sum() <= 3 else f'{chosen.sum()} stocks'} escapement"
    return Requirement("goal", subject, "escapement", chosen, float(number), True)


def read_requirements(plan: Plan, calibration: Calibration) -> list[Requirement]:
    """The study's goals, unless the plan replaces them, and then the plan's own."""
    rulebook, population = calibration._simulator.rulebook, calibration._fitted.model.population
    stocks, stated = population.ages.stocks, np.nan_to_num(population.escapement_goal)
    problems: list[Problem] = []
    read = {table: plan.clauses(table, readers, problems) for table, readers in _TABLES.items()}
    clauses = [clause for each in read.values() for clause in each]
    problems += [clause.problem(*fault) for clause in clauses for fault in _faults(clause)]
    stop_if_any(problems + unknown_names(calibration, clauses + [_among(c) for c in read["share"]]))

    alone = np.eye(len(stocks), dtype=bool)
    numbers = stated * plan.given.get("study_goals", True)
    joint = []
    for clause in read["goal"]:
        chosen = rulebook.named(clause, "stock")
        if "number" not in clause and not stated[chosen].all():
            message = (
                f"It has no number, and the study gives no goal for {listing(clause['stock'])}."
            )
            raise InputError(clause.problem(message, "Add `number = ...`."))
        number = clause.get("number", stated[chosen].sum())
        if chosen.sum() == 1:
            numbers[chosen] = number
        elif number:
            joint.append(goal(stocks, chosen, number))
    required = [goal(stocks, alone[stock], numbers[stock]) for stock in np.flatnonzero(numbers)]
    required += joint
    for clause in read["ceiling"]:
        adults = clause.get("adult_equivalents", False)
        column = "adult_equivalent_rate" if adults else "exploitation_rate"
        for stock in np.flatnonzero(rulebook.named(clause, "stock")):
            subject = f"{stocks[stock]} exploitation{' in adult equivalents' * adults}"
            required.append(
                Requirement("ceiling", subject, column, alone[stock], clause["rate"], False)
            )
    for clause in read["share"]:
        required += _shares(clause, rulebook.targets(clause), rulebook.targets(_among(clause)))
    return required


def of_scenarios(
    scenarios: Iterable[Scenario], calibration: Calibration, known: list[Requirement]
) -> list[Requirement]:
    """The goals that these manage fisheries for, beyond those known."""
    population, found = calibration._fitted.model.population, {}
    for clause in (clause for scenario in scenarios for clause in scenario.of("escapement_goal")):
        chosen = calibration._simulator.rulebook.named(clause, "stock")
        number = clause.get("number") or population.escapement_goal[chosen].sum()
        each = goal(population.ages.stocks, chosen, number)
        found[str(each)] = each
    return [each for words, each in found.items() if words not in map(str, known)]


def _among(clause: Clause) -> Clause:
    return Clause(clause.table, clause.place, clause.get("among", {}))


def _shares(clause: Clause, chosen: Flags, among: Flags) -> Iterator[Requirement]:
    if not (chosen & among).any():
        message = "None of its fisheries is in `among`."
        raise InputError(clause.problem(message, "`among` is the whole that it has a share of."))
    column = clause.get("of", "catch")
    whole = f" among {describe_scope(_among(clause))}" if clause.get("among") else ""
    subject = f"{describe_scope(clause)}: share of {column}{whole}"
    leeway = SHARE_LEEWAY * (clause.get("at_least") == clause.get("at_most"))
    for key, sign in (("at_least", -1), ("at_most", 1)):
        if key in clause:
            limit = clause[key] + sign * leeway
            yield Requirement("share", subject, column, chosen & among, limit, sign < 0, among)


def _faults(clause: Clause) -> Iterator[tuple[str, str]]:
    needed = {"goal": "stock", "ceiling": "rate"}.get(clause.table)
    if needed and needed not in clause:
        yield f"It has no {needed}.", f"Add `{needed} = ...`."
    if clause.table == "share":
        if clause.given.keys().isdisjoint(FISHERIES):
            yield "It names no fisheries.", 'Add, say, `sector = "sport"`.'
        if "at_least" not in clause and "at_most" not in clause:
            yield "It sets no share.", "Add `at_least = ...`, `at_most = ...` or both."
        if clause.get("at_least", 0) > clause.get("at_most", 1):
            yield "at_least is above at_most.", "Swap them."
