"""What a season is judged by: escapement goals, exploitation ceilings and shares of the catch."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishsim.errors import InputError
from fishsim.formats import amount, count, listing, percent, points, signed, stated_percent
from fishsim.model.arrays import Flags, Floats, totals
from fishsim.model.fleet import LABELS
from fishsim.model.layout import Model
from fishsim.model.ledger import Accounts
from fishsim.regulations.clauses import Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.values import Step, stepped_rate
from fishsim.results.tables import SLACK, Columns, named
from fishsim.simulation.compiled import check_clauses
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.simulator import Simulator

SHARE_LEEWAY = 0.0005  # either side of a share that is to be met exactly


@dataclass(frozen=True, eq=False)
class Objective:
    """One row of the objectives table. It is checked, and changes no fishing."""

    kind: str  # goal, ceiling or share
    subject: str  # what is measured, in words
    limit: float  # for a ceiling with steps, the rate below the first of them
    at_least: bool
    given_name: str = ""
    stocks: Flags | None = None  # (stock,) of a goal or ceiling
    targets: Flags | None = None  # (target,) the fisheries that count; None for all
    among: Flags | None = None  # (target,) what a share is of
    of: str = "catch"  # of a share
    adults: bool = False  # a ceiling is on the management rate
    steps: tuple[Step, ...] = ()
    short_subject: str = ""
    about: tuple[str, ...] = ()  # the names of its stocks

    @property
    def name(self) -> str:
        return self.given_name or self.subject

    def __str__(self) -> str:
        limit = "its rate for the abundance" if self.steps else self.spell_limit(self.limit)
        return self.given_name or f"{self.subject} {self.side} {limit}"

    @property
    def label(self) -> str:
        """Its name in a report, whose rates are in adult equivalents unless it says otherwise."""
        return self.given_name or self.short_subject or self.subject

    @property
    def is_rate(self) -> bool:
        return self.kind != "goal"

    @property
    def side(self) -> str:
        return "at least" if self.at_least else "at most"

    def spell_limit(self, limit: float) -> str:
        return stated_percent(limit) if self.is_rate else amount(limit)

    def spell(self, outcome: float) -> str:
        return percent(outcome, 2) if self.is_rate else amount(outcome)

    def spell_change(self, change: float) -> str:
        """In percentage points or in fish. Blank if it rounds to none."""
        return points(change) if self.is_rate else signed(change) * bool(abs(change) >= 0.5)

    def standing(self, outcomes: Iterable[Outcome]) -> "Standing":
        return Standing.of(self, *np.transpose([self.measure(year) for year in outcomes]))

    def accounts(self, outcome: Outcome) -> Accounts:
        return outcome.management_accounts if self.adults else outcome.plain_accounts

    def parts(self, outcome: Outcome) -> Floats:
        """(target,) each fishery's part of a ceiling's rate: 0 for those that it leaves out."""
        assert self.stocks is not None
        parts = self.accounts(outcome).pooled(self.stocks)
        return parts if self.targets is None else parts * self.targets

    def fishery_parts(self, outcome: Outcome) -> Floats:
        """(fishery,) of a ceiling's rate, or of the management rate on a goal's fish."""
        fleet, rated = outcome.model.fleet, replace(self, adults=self.adults or self.kind == "goal")
        parts = rated.parts(outcome) if self.kind != "share" else 0.0 * fleet.target_fishery
        return totals(fleet.target_fishery, parts, len(fleet.fisheries))

    def measure(self, outcome: Outcome) -> tuple[float, float]:
        """What a year came to, and its limit in that year."""
        if self.kind == "goal":
            return float(outcome.ledger.stock_escapement[self.stocks].sum()), self.limit
        if self.kind == "ceiling":
            abundance = float(outcome.unfished_run[self.stocks].sum()) if self.steps else 0.0
            return float(self.parts(outcome).sum()), stepped_rate(self.limit, self.steps, abundance)
        target, count = outcome.ledger.layout.openings.target, len(outcome.model.fleet.target_area)
        amounts = totals(target, outcome.openings[self.of], count)
        whole = amounts[self.among].sum()
        return float(amounts[self.targets].sum() / whole) if whole > 0 else 0.0, self.limit

    def slack(self, outcome: Floats | float, limit: Floats | float) -> Floats:
        """The room to spare, on a scale that is nearly linear in effort. Below 0 it is missed."""
        if self.kind == "goal":
            return np.log(np.maximum(outcome, 1e-30) / np.maximum(limit, 1e-30))
        if self.kind == "ceiling":
            return np.log(np.maximum(1 - outcome, 1e-30) / np.maximum(1 - limit, 1e-30))
        return np.subtract(outcome, limit) * (1 if self.at_least else -1)

    def met(self, outcome: Floats | float, limit: Floats | float) -> Flags:
        return self.slack(outcome, limit) >= -SLACK


@dataclass(frozen=True, eq=False)
class Standing:
    """How one scenario stands against one objective. Over several years, the figures are means."""

    objective: Objective
    outcome: float
    limit: float  # for a ceiling with steps, that of this abundance
    misses: int  # the years in which it is missed
    years: int

    @classmethod
    def of(cls, objective: Objective, outcomes: Any, limits: Any) -> "Standing":
        """From the outcome and the limit of one year, or of each of several."""
        misses = int(np.sum(~objective.met(outcomes, limits)))
        return cls(
            objective, float(np.mean(outcomes)), float(np.mean(limits)), misses, np.size(outcomes)
        )

    @property
    def met(self) -> bool:
        return not self.misses

    @property
    def spelled(self) -> str:
        return self.objective.spell(self.outcome)

    @property
    def demand(self) -> str:
        """'at most 47%'"""
        return f"{self.objective.side} {self.objective.spell_limit(self.limit)}"

    @property
    def _gap(self) -> str:
        gap = abs(self.outcome - self.limit)
        return points(gap)[1:] if self.objective.is_rate else amount(gap) * (gap >= 0.1)

    @property
    def verdict(self) -> str:
        """'met', '0.71 over' (in percentage points), '2,114 short' or 'short in 3 years'."""
        side = "short" if self.objective.at_least else "over"
        if self.years == 1:
            return "met" if self.met else f"{self._gap or 'just'} {side}"
        if 0 < self.misses < self.years:
            return f"{side} in {count(self.misses, 'year')}"
        return f"{'met' if self.met else side} every year"

    @property
    def margin(self) -> str:
        """The verdict, with the room that is left where it is met: '0.20 to spare'."""
        if not self.met or self.years > 1:
            return self.verdict
        return f"{self._gap} to spare" if self._gap else "at the limit"

    def __str__(self) -> str:
        named = self.objective.given_name
        return f"{named} ({self.demand})" if named else f"{self.objective.subject} {self.demand}"


def objectives_table(objectives: Sequence[Objective], outcome: Outcome) -> Columns:
    every = [objective.standing([outcome]) for objective in objectives]
    return {
        "name": named([objective.name for objective in objectives]),
        "limit": np.array([each.limit for each in every]),
        "outcome": np.array([each.outcome for each in every]),
        "met": np.array([each.met for each in every], dtype=bool),
        "kind": named([objective.kind for objective in objectives]),
    }


def make_objectives(simulator: Simulator, clauses: Iterable[Clause]) -> list[Objective]:
    """The objectives of some [[ceiling]], [[goal]] and [[share]] tables, for one study."""
    clauses = list(clauses)
    wholes = [_among(clause) for clause in clauses if "among" in clause]
    check_clauses(simulator.model, simulator.rulebook, clauses + wholes)
    makers = {"goal": _goals, "ceiling": _ceilings, "share": _shares}
    return [each for clause in clauses for each in makers[clause.table](simulator, clause)]


def goal_for(stocks: Sequence[str], chosen: Flags, number: float, name: str = "") -> Objective:
    return Objective(
        "goal",
        f"{_unit(stocks, chosen)} escapement",
        number,
        True,
        name,
        chosen,
        about=_names(stocks, chosen),
    )


def study_goals(model: Model) -> dict[str, Objective]:
    """The escapement goal of each stock that has one."""
    stocks, goals = model.population.ages.stocks, model.population.escapement_goal
    return {
        stocks[stock]: goal_for(stocks, np.arange(len(stocks)) == stock, float(goals[stock]))
        for stock in np.flatnonzero(~np.isnan(goals)).tolist()
    }


def _names(stocks: Sequence[str], chosen: Flags) -> tuple[str, ...]:
    return tuple(stocks[stock] for stock in np.flatnonzero(chosen).tolist())


def _unit(stocks: Sequence[str], chosen: Flags) -> str:
    names = _names(stocks, chosen)
    return " + ".join(names) if len(names) <= 3 else f"{len(names)} stocks"


def _goals(simulator: Simulator, clause: Clause) -> Iterator[Objective]:
    """A goal of 0 is none: a plan uses it to drop the study's."""
    population, chosen = simulator.model.population, simulator.rulebook.named(clause, "stock")
    if number := float(clause.get("number", population.escapement_goal[chosen].sum())):
        yield goal_for(population.ages.stocks, chosen, number, clause.get("name", ""))


def _ceilings(simulator: Simulator, clause: Clause) -> Iterator[Objective]:
    rulebook, stocks = simulator.rulebook, simulator.model.population.ages.stocks
    chosen, adults = rulebook.named(clause, "stock"), clause.get("adult_equivalents", False)
    units = [chosen] if clause.get("together") else np.eye(len(stocks), dtype=bool)[chosen]
    selects = not clause.given.keys().isdisjoint(LABELS)
    where = "; ".join(listing(clause[key], 3) for key in LABELS if key in clause)
    for unit in units:
        whose, name = _unit(stocks, unit), clause.get("name", "")
        yield Objective(
            kind="ceiling",
            subject=f"{whose} exploitation{' in adult equivalents' * adults}"
            + f" ({where})" * selects,
            limit=clause["rate"],
            at_least=False,
            given_name=f"{name}: {whose}" if name and len(units) > 1 else name,
            stocks=unit,
            targets=rulebook.targets(clause) if selects else None,
            adults=adults,
            about=_names(stocks, unit),
            short_subject=(f"{whose} rate" + f" ({where})" * selects) * adults,
            steps=clause.get("steps", ()),
        )


def _among(clause: Clause) -> Clause:
    return Clause(clause.table, clause.place, clause.get("among", {}))


def _shares(simulator: Simulator, clause: Clause) -> Iterator[Objective]:
    among = simulator.rulebook.targets(_among(clause))
    chosen = simulator.rulebook.targets(clause) & among
    if not chosen.any():
        message = "None of its fisheries is in `among`."
        raise InputError(clause.problem(message, "`among` is the whole that it has a share of."))
    of, name = clause.get("of", "catch"), clause.get("name", "")
    whole = f" among {describe_scope(_among(clause))}" if clause.get("among") else ""
    leeway = SHARE_LEEWAY * (clause.get("at_least") == clause.get("at_most"))
    sides = [key for key in ("at_least", "at_most") if key in clause]
    for key in sides:
        side = f", {key.replace('_', ' ')}" * (len(sides) > 1)
        yield Objective(
            kind="share",
            subject=f"{describe_scope(clause)}: share of {of}{whole}",
            limit=clause[key] + (leeway if key == "at_most" else -leeway),
            at_least=key == "at_least",
            given_name=name and name + side,
            targets=chosen,
            among=among,
            of=of,
        )
