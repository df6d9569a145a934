"""What a season is judged by: escapement goals, exploitation ceilings and shares of the catch."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fishsim.control_rules import Step, of_run, stepped_rate
from fishsim.formats import amount, count, name_key, percent, points, signed, stated_percent
from fishsim.model.arrays import Flags, Floats, zeros
from fishsim.results.tables import SLACK, Columns, named
from fishsim.results.units import Fisheries, Unit
from fishsim.simulation.outcome import Outcome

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
    chance: float = 0.0  # with which a search is to meet it; 0 for as the run stands
    beyond_reference: float | None = None  # if its limit is the reference's outcome, plus this
    yearly: tuple[float, ...] = ()  # those limits, which `held_to` finds

    @property
    def is_held(self) -> bool:
        """It is to be no worse than the reference."""
        return self.beyond_reference is not None

    def held_to(self, reference: Iterable[Outcome]) -> "Objective":
        if self.beyond_reference is None:
            return self
        limits = tuple(float(self.measure(year)[0]) + self.beyond_reference for year in reference)
        return replace(self, limit=limits[0], yearly=limits)

    def _limit(self, outcome: Outcome) -> float:
        """A reference that ends sooner goes on as in its last year."""
        return self.yearly[: outcome.year or 1][-1] if self.yearly else self.limit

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
        limit = "the reference's" if self.is_held else limit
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

    def measure(self, outcome: Outcome) -> tuple[Any, Any]:
        """(...) what a year came to, and that year's limit. NaN if it lacks the populations."""
        unit = self.unit
        if self.kind == "goal":
            return unit.spawners(outcome), self._limit(outcome)
        if self.kind == "ceiling":
            return self.parts(outcome).sum(axis=-1), self._ceiling(outcome)
        assert self.where and self.among
        if self.of == "deaths":
            amounts = unit.deaths(outcome, terminal=self.terminal)
        else:
            amounts = unit.landings(outcome, self.of, terminal=self.terminal)
        amounts = amounts * self.among.chosen(outcome)
        own, whole = amounts[..., self.where.chosen(outcome)].sum(axis=-1), amounts.sum(axis=-1)
        return own / np.where(whole == 0, np.inf, whole), self._limit(outcome)

    def _ceiling(self, outcome: Outcome) -> Any:
        unit, (low, high), limit = self.unit, self.spawner_range, self._limit(outcome)
        if self.steps:
            run = (
                unit.abundance(outcome)
                if unit.stocks is None
                else outcome.unfished_run[..., unit.stocks].sum(axis=-1)
            )
            limit = stepped_rate(
                limit, self.steps, run, lambda left: of_run(run)(left) - self._others(outcome)
            )
        if not self.is_tier:
            return limit
        spawners = unit.spawners(outcome) * (1 + 1e-9)
        return np.where((low <= spawners) & (spawners < high), limit, DORMANT)[()]

    def _others(self, outcome: Outcome) -> Any:
        """(...) the rate of the fishing that a ceiling does not count."""
        whole = self.unit.rates(outcome, adults=self.adults, terminal=True).sum(axis=-1)
        return whole - self.parts(outcome).sum(axis=-1)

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


def held_to(objectives: Iterable[Objective], reference: Sequence[Outcome]) -> list[Objective]:
    """With the limits of those that are to be no worse than the `reference`."""
    return [each.held_to(reference) for each in objectives]


def keyed(objectives: Iterable[Objective]) -> dict[tuple[str, bool, int], Objective]:
    """Two scenarios' versions of one objective have the same key."""
    found, seen = {}, Counter[tuple[str, bool]]()
    for objective in objectives:
        key = name_key(objective.name), objective.at_least
        seen[key] += 1
        found[*key, seen[key]] = objective
    return found


def measure_all(objectives: Sequence[Objective], outcome: Outcome) -> Floats:
    """(..., objective, outcome and limit)"""
    figures = zeros(outcome.runs, len(objectives), 2)
    for place, each in enumerate(objectives):
        figures[..., place, 0], figures[..., place, 1] = each.measure(outcome)
    return figures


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
        objective = self.objective
        whose = "the reference's " * objective.is_held
        return f"{objective.side} {whose}{objective.spell_limit(self.limit)}"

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


class Odds(NamedTuple):
    """A scenario's chances, over so many replicates."""

    replicates: int
    of_all: float  # of meeting every objective at once
    each: tuple[tuple[Objective, float], ...]  # in its worst year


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
