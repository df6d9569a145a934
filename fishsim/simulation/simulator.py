"""A scenario from start to finish: the steady state, or one year after another."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from fishsim.errors import ConvergenceError, InputError
from fishsim.model.arrays import Floats
from fishsim.model.ledger import Ledger
from fishsim.model.plan import Model, make_plan
from fishsim.model.year import (
    Numbers,
    Start,
    fish_profiles,
    live_numbers,
    next_start,
    steady_number,
    steady_profile,
)
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import BASELINE, Scenario
from fishsim.simulation.checks import check_plan, check_scenario
from fishsim.simulation.limits import Limits, make_limits
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.processes import Event, Year
from fishsim.simulation.settle import Settler
from fishsim.simulation.stepper import Stepper

MOST_REPEATS = 200

Allow = Callable[[Event], bool] | None


class Simulator:
    """Runs scenarios on one model.

    `run` drives each year through SimPy. `run_fast` does the same arithmetic a whole year at a
    time and keeps no event log; batches use it, and `run` uses it to search for closing dates.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        population = model.population
        self.rulebook = Rulebook(model.fleet, population.calendar, population.ages.stocks)

    @cached_property
    def baseline(self) -> Outcome:
        return self.run(Scenario(BASELINE))[0]

    def run(self, scenario: Scenario, allow: Allow = None) -> list[Outcome]:
        """One outcome for each year, or one for the steady state."""
        return self._run(scenario, True, allow)

    def run_fast(self, scenario: Scenario) -> list[Outcome]:
        return self._run(scenario, False, None)

    def _run(self, scenario: Scenario, driven: bool, allow: Allow) -> list[Outcome]:
        check_scenario(self.model, self.rulebook, scenario)
        ages = self.model.population.ages
        outcomes: list[Outcome] = []
        known: dict[tuple[bool, ...], Limits] = {}
        for year in range(1, scenario.years + 1) if scenario.years else [None]:
            in_force = tuple(clause.covers(year) for clause in scenario.clauses)
            if in_force not in known:
                known[in_force] = self._prepare(scenario, year)
            survival = self.model.population.survival
            if scenario.of("natural_mortality"):
                survival = (
                    survival ** self._scales(scenario, "natural_mortality", year)[ages.stage_stock]
                )
            recruits = (
                self._recruits(outcomes) * self._scales(scenario, "recruitment", year)[:, None]
            )
            if year is None:
                start: Start | Floats = steady_number(ages, self.model.life, survival, recruits)
            else:
                last = outcomes[-1].ledger if outcomes else self.baseline.ledger
                start = next_start(ages, last.numbers, last.profiles, recruits)
                start = self._forecast(scenario, start) if year == 1 else start
            outcomes.append(
                _OneYear(self.model, year, known[in_force], survival, start).run(driven, allow)
            )
        return outcomes

    def _prepare(self, scenario: Scenario, year: int | None) -> Limits:
        regulations = self.rulebook.compile(scenario, year)
        harmless = any("encounters" in clause.get("counts", "") for clause in regulations.limits)
        plan = make_plan(self.model.maker, regulations.openings, harmless)
        check_plan(self.model, plan, scenario)
        return make_limits(self.model, self.rulebook, regulations, plan)

    def _scales(self, scenario: Scenario, table: str, year: int | None) -> Floats:
        scales = np.ones(len(self.model.life.recruits))
        for clause in scenario.of(table):
            if clause.covers(year):
                scales[self.rulebook.named(clause, "stock")] *= clause["scale"]
        return scales

    def _recruits(self, earlier: list[Outcome]) -> Floats:
        """(stock, sex) as calibrated, or from the spawners of `recruit_age` years before."""
        population, recruits = self.model.population, self.model.life.recruits
        lag = population.ages.recruit_age
        stocks = np.flatnonzero((population.ricker_b > 0) & (lag <= len(earlier)) & (lag > 0))
        if not len(stocks):
            return recruits
        spawners = np.array(
            [earlier[-lag[stock]].ledger.stock_escapement[stock] for stock in stocks]
        )
        recruits = recruits.copy()
        recruits[stocks] *= self.model.ricker_scale(stocks, spawners)[:, None]
        return recruits

    def _forecast(self, scenario: Scenario, start: Start) -> Start:
        ages = self.model.population.ages
        calibrated = start.abundance(ages).sum(axis=1)
        scale = np.ones(len(calibrated))
        for clause in scenario.of("abundance"):
            chosen = self.rulebook.named(clause, "stock")[ages.cohort_stock]
            for place, age in enumerate(clause.get("age", [None])):
                cohorts = chosen if age is None else chosen & (ages.cohort_age == age)
                if "scale" in clause:
                    scale[cohorts] *= clause["scale"]
                elif clause["number"][place] and not calibrated[cohorts].all():
                    message = (
                        f"It has no fish of age {age} whose sex and length a forecast can keep."
                    )
                    raise InputError(clause.problem(message, "Remove this forecast."))
                else:
                    scale[cohorts] = clause["number"][place] / np.maximum(
                        calibrated[cohorts], 1e-300
                    )
        return replace(start, number=start.number * scale[:, None])


class _OneYear:
    """In the steady state, `start` is only the numbers: the profiles follow from the fishing."""

    def __init__(
        self,
        model: Model,
        year: int | None,
        limits: Limits,
        survival: Floats,
        start: Start | Floats,
    ) -> None:
        self.model, self.year, self.limits, self.plan = model, year, limits, limits.plan
        self.survival, self.given = survival, start

    def start(self, hazards: Iterable[Floats]) -> Start:
        if isinstance(self.given, Start):
            return self.given
        return Start(self.given, steady_profile(self.plan, hazards))

    @cached_property
    def numbers(self) -> Numbers:
        number = self.given.number if isinstance(self.given, Start) else self.given
        return live_numbers(self.plan.population.ages, self.model.life, self.survival, number)

    def fish(self, scale: Floats) -> Ledger:
        plan = self.plan
        hazards = list(plan.hazards(scale))
        start = self.start(hazards)
        profiles = fish_profiles(plan, hazards, start.profile)
        return Ledger(
            plan,
            scale,
            self.survival,
            start,
            self.numbers,
            profiles,
            [part.contact for part in plan.parts],
        )

    def run(self, driven: bool, allow: Allow) -> Outcome:
        openings, limits = self.plan.openings, self.limits
        levels: Floats = np.zeros(0)
        factor: Floats = np.ones(len(openings))
        days: Floats = (openings.end - openings.start).astype(float)
        ledger = None
        if len(limits):
            settled = Settler(limits, self.fish).settle()
            levels, factor, days, ledger = (
                settled.levels,
                settled.factor,
                settled.days,
                settled.ledger,
            )
        if not driven:
            return Outcome(
                self.model,
                self.year,
                ledger or self.fish(openings.scale),
                limits,
                levels,
                factor,
                days,
                [],
            )

        # The steady state is the year that ends as it began. It takes one try, unless the events
        # do not go as planned.
        for _ in range(MOST_REPEATS):
            start = (
                ledger.start
                if ledger
                else self.start(self.plan.hazards(openings.daily_scale * days * factor))
            )
            stepper = Stepper(limits, self.model.life, self.survival, start, factor, levels)
            events = Year(self.model, stepper, allow).run()
            if self.year or np.abs(stepper.days - days).max(initial=0) < 1e-7:
                return Outcome(
                    self.model,
                    self.year,
                    stepper.ledger(),
                    limits,
                    levels,
                    factor,
                    stepper.days,
                    events,
                )
            ledger, days = None, stepper.days
        raise ConvergenceError(f"The run did not settle: {MOST_REPEATS} years of it all differ.")
