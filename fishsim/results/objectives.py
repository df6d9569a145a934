"""What a season is judged by: escapement goals, exploitation ceilings and shares of the catch."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishsim.errors import InputError
from fishsim.formats import (
    amount,
    count,
    listing,
    name_key,
    percent,
    points,
    signed,
    stated_percent,
)
from fishsim.model.arrays import Flags, Floats
from fishsim.model.fleet import LABELS
from fishsim.regulations.clauses import Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.values import Step, stepped_rate
from fishsim.results.tables import SLACK, Columns, named
from fishsim.results.units import Fisheries, Unit
from fishsim.simulation.compiled import check_clauses
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.simulator import Simulator

SHARE_LEEWAY = 0.0005  # either side of a share that is to be met exactly
ANY_NUMBER = 0.0, math.inf
DORMANT = math.nextafter(1.0, 2.0)  # the limit of a ceiling that is not in force


@dataclass(frozen=True, eq=False)
class Objective:
    """One row of the objectives table. It is checked, and changes no fishing."""

    kind: str  # goal, ceiling or share
    subject: str  # what is measured, in words
    limit: float  # for a ceiling with steps, the rate below the first of them
    at_least: bool
    unit: Unit
    given_name: str = ""
    where: Fisheries | None = None  # the fisheries that count; None for all
    among: Fisheries | None = None  # what a share is of
    of: str = "catch"  # of a share
    terminal: bool = True  # whether terminal fishing counts
    adults: bool = False  # a ceiling is on the management rate
    steps: tuple[Step, ...] = ()
    spawner_range: tuple[float, float] = ANY_NUMBER  # in which a ceiling is in force
    tier: str = ""
    short_subject: str = ""
    without_rivers: bool = False  # it leaves out river fisheries that the fish do meet

    @property
    def stocks(self) -> Flags | None:
        """(stock,) of a goal or ceiling on stocks."""
        return None if self.kind == "share" else self.unit.stocks

    @property
    def about(self) -> tuple[str, ...]:
        return () if self.unit.everyone else self.unit.names

    @property
    def caveat(self) -> str:
        """What must follow any verdict on it."""
        return ", without rivers" * self.without_rivers

    @property
    def is_tier(self) -> bool:
        return self.spawner_range != ANY_NUMBER

    @property
    def is_on_populations(self) -> bool:
        return self.unit.stocks is None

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
        if math.isnan(change):
            return ""
        return points(change) if self.is_rate else signed(change) * bool(abs(change) >= 0.5)

    def standing(self, outcomes: Iterable[Outcome]) -> "Standing":
        return Standing.of(self, *np.transpose([self.measure(year) for year in outcomes]))

    def parts(self, outcome: Outcome) -> Floats:
        """Each fishery's part of a ceiling's rate, or of the management rate on a goal's fish."""
        adults = self.adults or self.kind == "goal"
        parts = self.unit.rates(outcome, adults=adults, terminal=self.terminal)
        return parts * self.where.chosen(outcome) if self.where else parts

    def measure(self, outcome: Outcome) -> tuple[float, float]:
        """What a year came to, and its limit in that year. NaN if it lacks the populations."""
        unit = self.unit
        if self.kind == "goal":
            return unit.spawners(outcome), self.limit
        if self.kind == "ceiling":
            return float(self.parts(outcome).sum()), self._ceiling(outcome)
        assert self.where and self.among
        if self.of == "deaths":
            amounts = unit.deaths(outcome, terminal=self.terminal)
        else:
            amounts = unit.landings(outcome, self.of, terminal=self.terminal)
        amounts = amounts * self.among.chosen(outcome)
        return float(
            amounts[self.where.chosen(outcome)].sum() / (amounts.sum() or math.inf)
        ), self.limit

    def _ceiling(self, outcome: Outcome) -> float:
        unit, (low, high) = self.unit, self.spawner_range
        if self.is_tier and not low <= unit.spawners(outcome) * (1 + 1e-9) < high:
            return DORMANT
        if not self.steps:
            return self.limit
        run = (
            unit.abundance(outcome)
            if unit.stocks is None
            else outcome.unfished_run[unit.stocks].sum()
        )
        return stepped_rate(self.limit, self.steps, float(run))

    def in_force(self, limit: Floats | float) -> Flags:
        return np.logical_or(not self.is_tier, np.less(limit, DORMANT))

    def stated(self, limit: Floats) -> Floats:
        """Measured limits for a table, with its own number where it is not in force."""
        return np.where(self.in_force(limit), limit, self.limit)

    def slack(self, outcome: Floats | float, limit: Floats | float) -> Floats:
        """The room to spare, on a scale that is nearly linear in effort. Below 0 it is missed."""
        if self.kind == "goal":
            return np.log(np.maximum(outcome, 1e-30) / np.maximum(limit, 1e-30))
        if self.kind == "ceiling":
            room = np.log(np.maximum(1 - outcome, 1e-30) / np.maximum(1 - limit, 1e-30))
            return np.where(self.in_force(limit), room, 1.0 + 0 * room)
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
    in_force: bool  # in any of them

    @classmethod
    def of(cls, objective: Objective, outcomes: Any, limits: Any) -> "Standing":
        """From the outcome and limit of one year or of several. Those in force make the means."""
        outcomes, limits = np.broadcast_arrays(np.atleast_1d(outcomes), limits)
        misses, live = int(np.sum(~objective.met(outcomes, limits))), objective.in_force(limits)
        if not live.any():
            return cls(objective, float(outcomes.mean()), objective.limit, misses, len(live), False)
        means = float(outcomes[live].mean()), float(limits[live].mean())
        return cls(objective, *means, misses, len(live), True)

    @property
    def met(self) -> bool:
        return not self.misses

    @property
    def applies(self) -> bool:
        return self.judged and self.in_force

    @property
    def judged(self) -> bool:
        """False for a scenario that lacks the objective's populations."""
        return not math.isnan(self.outcome)

    @property
    def room(self) -> float:
        """The less, the tighter. Infinite if it does not apply."""
        return float(self.objective.slack(self.outcome, self.limit)) if self.applies else math.inf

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
        if not self.applies:
            return "not in force" if self.judged else "no such population"
        side = "short" if self.objective.at_least else "over"
        words = f"{'met' if self.met else side} every year"
        if self.years == 1:
            words = "met" if self.met else f"{self._gap or 'just'} {side}"
        elif 0 < self.misses < self.years:
            words = f"{side} in {count(self.misses, 'year')}"
        return words + self.objective.caveat

    @property
    def margin(self) -> str:
        """The verdict, with the room that is left where it is met: '0.20 to spare'."""
        if not (self.met and self.in_force) or self.years > 1:
            return self.verdict
        return (f"{self._gap} to spare" if self._gap else "at the limit") + self.objective.caveat

    def __str__(self) -> str:
        named = self.objective.given_name
        return f"{named} ({self.demand})" if named else f"{self.objective.subject} {self.demand}"


def by_tier(objectives: Iterable[Objective]) -> list[list[Objective]]:
    """For each unit that has any, the ceilings that are in force only for some spawners."""
    units: dict[object, list[Objective]] = {}
    for each in objectives:
        if each.is_tier:
            units.setdefault(each.unit.key, []).append(each)
    return list(units.values())


def objectives_table(objectives: Sequence[Objective], outcome: Outcome) -> Columns:
    every = [each.standing([outcome]) for each in objectives if each.unit.is_in(outcome)]
    return {
        "name": named([each.objective.name for each in every]),
        "limit": np.array([each.limit for each in every]),
        "outcome": np.array([each.outcome for each in every]),
        "met": np.array([each.met for each in every], dtype=bool),
        "kind": named([each.objective.kind for each in every]),
        "in_force": np.array([each.in_force for each in every], dtype=bool),
        "without_rivers": np.array([each.objective.without_rivers for each in every], dtype=bool),
    }


def make_objectives(
    simulator: Simulator, clauses: Iterable[Clause], rivers: Roster
) -> list[Objective]:
    """The objectives of some [[ceiling]], [[goal]] and [[share]] tables, for one study."""
    clauses = list(clauses)
    wholes = [_among(clause) for clause in clauses if "among" in clause]
    check_clauses(simulator.model, simulator.rulebook, clauses + wholes, rivers)
    makers = {"goal": _goals, "ceiling": _ceilings, "share": _shares}
    return [each for clause in clauses for each in makers[clause.table](simulator, clause, rivers)]


def goal_for(
    simulator: Simulator, chosen: Flags, number: float, rivers: Roster | None = None
) -> Objective:
    """On the spawners of some stocks."""
    unit = _stock_unit(simulator, chosen)
    return Objective(
        "goal",
        f"{unit} escapement",
        number,
        True,
        unit,
        without_rivers=_meets_rivers(simulator, unit, rivers),
    )


def study_goals(simulator: Simulator, rivers: Roster | None = None) -> dict[str, Objective]:
    """The escapement goal of each stock that has one."""
    population = simulator.model.population
    stocks, goals = population.ages.stocks, population.escapement_goal
    return {
        stocks[stock]: goal_for(
            simulator, np.arange(len(stocks)) == stock, float(goals[stock]), rivers
        )
        for stock in np.flatnonzero(~np.isnan(goals)).tolist()
    }


def _stock_unit(simulator: Simulator, chosen: Flags, ages: tuple[int, ...] = ()) -> Unit:
    stocks = simulator.model.population.ages.stocks
    return Unit(tuple(stocks[stock] for stock in np.flatnonzero(chosen).tolist()), chosen, ages)


def _units(
    simulator: Simulator, clause: Clause, rivers: Roster, *, apart: bool = False
) -> list[Unit]:
    """The table's stocks or populations as one, or each `apart`."""
    if "population" in clause:
        spelled = {name_key(name): name for name in rivers.populations}
        names = tuple(dict.fromkeys(spelled[name_key(name)] for name in clause["population"]))
        return [Unit((name,)) for name in names] if apart else [Unit(names)]
    chosen = simulator.rulebook.named(clause, "stock")
    every = np.eye(len(chosen), dtype=bool)[chosen] if apart else [chosen]
    return [_stock_unit(simulator, own, clause.get("age", ())) for own in every]


def _meets_rivers(simulator: Simulator, unit: Unit, rivers: Roster | None) -> bool:
    """Whether these fish go on to meet river fisheries that their figures leave out."""
    if unit.stocks is None:
        return simulator.stops_at_river and not (rivers and rivers.fisheries)
    fished = rivers.fished_stocks if rivers else ()
    beyond = simulator.stops_at_river or any(name_key(name) in fished for name in unit.names)
    return beyond and not unit.everyone


def _stops_short(simulator: Simulator, clause: Clause, unit: Unit, rivers: Roster) -> bool:
    """A rate on fisheries of which none is terminal is plainly not meant to count the rivers."""
    rulebook = simulator.rulebook
    whole = _among(clause) if clause.table == "share" else clause
    inland = (
        rulebook.fleet.terminal[:, rulebook.targets(whole)].any()
        or rivers.selected(whole.given).any()
    )
    meant = inland or whole.given.keys().isdisjoint(LABELS)
    return bool(meant and clause.get("terminal", True) and _meets_rivers(simulator, unit, rivers))


def _refuse_stock_in_rivers(simulator: Simulator, clause: Clause) -> None:
    if "population" not in clause and not simulator.rulebook.targets(clause).any():
        message = f"It counts only river fisheries ({describe_scope(clause)}), but is on stocks."
        way = "A stock's figures stop at the river mouth. Name a `population` instead."
        raise InputError(clause.problem(message, way))


def _goals(simulator: Simulator, clause: Clause, rivers: Roster) -> Iterator[Objective]:
    """A goal of 0 is none: a plan uses it to drop the study's."""
    (unit,), stated = _units(simulator, clause, rivers), simulator.model.population.escapement_goal
    if number := float(clause["number"] if "number" in clause else stated[unit.stocks].sum()):
        subject = f"{unit} {'spawners' if unit.stocks is None else 'escapement'}"
        short = _meets_rivers(simulator, unit, rivers)
        yield Objective(
            "goal", subject, number, True, unit, clause.get("name", ""), without_rivers=short
        )


def _ceilings(simulator: Simulator, clause: Clause, rivers: Roster) -> Iterator[Objective]:
    _refuse_stock_in_rivers(simulator, clause)
    units = _units(simulator, clause, rivers, apart=not clause.get("together"))
    adults, name = clause.get("adult_equivalents", "population" in clause), clause.get("name", "")
    terminal, selects = clause.get("terminal", True), not clause.given.keys().isdisjoint(LABELS)
    span = clause.get("spawners_at_least", 0.0), clause.get("spawners_below", math.inf)
    tier = _tier(*span)
    narrowed = [
        *["pre-terminal"] * (not terminal),
        *(listing(clause[key], 3) for key in LABELS if key in clause),
    ]
    narrowed += [f"at {tier}"] * bool(tier)
    how = f" ({'; '.join(narrowed)})" * bool(narrowed)
    for unit in units:
        in_adults = " in adult equivalents" * (adults and unit.stocks is not None)
        yield Objective(
            kind="ceiling",
            subject=f"{unit} exploitation{in_adults}{how}",
            limit=clause["rate"],
            at_least=False,
            unit=unit,
            given_name=f"{name}: {unit}" if name and len(units) > 1 else name,
            where=Fisheries.of(simulator.rulebook, clause) if selects else None,
            terminal=terminal,
            adults=adults,
            steps=clause.get("steps", ()),
            spawner_range=span,
            tier=clause.get("tier", tier),
            short_subject=f"{unit} rate{how}" * adults,
            without_rivers=_stops_short(simulator, clause, unit, rivers),
        )


def _tier(low: float, high: float) -> str:
    if high < math.inf:
        return (
            f"{amount(low)} to {amount(high)} spawners" if low else f"under {amount(high)} spawners"
        )
    return f"{amount(low)} spawners or more" * bool(low)


def _among(clause: Clause) -> Clause:
    return Clause(clause.table, clause.place, clause.get("among", {}))


def _shares(simulator: Simulator, clause: Clause, rivers: Roster) -> Iterator[Objective]:
    where, among = (Fisheries.of(simulator.rulebook, each) for each in (clause, _among(clause)))
    in_rivers = rivers.selected(where.selectors) & rivers.selected(among.selectors)
    if not ((where.targets & among.targets).any() or in_rivers.any()):
        message = "None of its fisheries is in `among`."
        raise InputError(clause.problem(message, "`among` is the whole that it has a share of."))
    if "stock" in clause:
        _refuse_stock_in_rivers(simulator, clause)
    (unit,) = _units(simulator, clause, rivers)
    unit = replace(unit, everyone=clause.given.keys().isdisjoint(("stock", "population")))
    of, name, terminal = (
        clause.get("of", "catch"),
        clause.get("name", ""),
        clause.get("terminal", True),
    )
    what = f"{'pre-terminal ' * (not terminal)}{of}" + f" of {unit}" * (not unit.everyone)
    whole = f" among {describe_scope(_among(clause))}" if clause.get("among") else ""
    leeway = SHARE_LEEWAY * (clause.get("at_least") == clause.get("at_most"))
    sides = [key for key in ("at_least", "at_most") if key in clause]
    for key in sides:
        side = f", {key.replace('_', ' ')}" * (len(sides) > 1)
        yield Objective(
            kind="share",
            subject=f"{describe_scope(clause)}: share of {what}{whole}",
            limit=clause[key] + (leeway if key == "at_most" else -leeway),
            at_least=key == "at_least",
            unit=unit,
            given_name=name and name + side,
            where=where,
            among=among,
            of=of,
            terminal=terminal,
            without_rivers=_stops_short(simulator, clause, unit, rivers),
        )
