"""A scenario from start to finish: the steady state, or one year after another."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from fishsim.errors import InputError
from fishsim.model.arrays import Floats
from fishsim.model.layout import Model
from fishsim.model.year import (
    Start,
    next_start,
    steady_number,
)
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import BASELINE, Scenario
from fishsim.simulation.checks import check_clauses, check_layout
from fishsim.simulation.controls import Controls, make_controls
from fishsim.simulation.factors import Factors
from fishsim.simulation.one_year import Allow, Fish, OneYear
from fishsim.simulation.outcome import Outcome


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

    def run_fast(self, scenario: Scenario, factors: Factors | None = None) -> list[Outcome]:
        if factors:
            stocks, fisheries = self.model.population.ages.stocks, self.model.fleet.fisheries
            tables: dict = {"rule": [], "abundance": [], "recruitment": [], "natural_mortality": []}
            for name, f in zip(fisheries, factors.release_mortality.tolist(), strict=True):
                tables["rule"].append({"fishery": name, "release_mortality_scale": f})
            for year in range(scenario.years or 1):
                when = {"years": year + 1} if scenario.years else {}
                for name, f in zip(fisheries, factors.effort[year].tolist(), strict=True):
                    tables["rule"].append({"fishery": name, "effort": f, **when})
                for n, name in enumerate(stocks):
                    scale = {"stock": name, "scale": float(factors.recruitment[year, n])}
                    if scenario.years and not year:
                        tables["abundance"].append(scale)
                    else:
                        tables["recruitment"].append(scale | when)
                    scale = {"stock": name, "scale": float(factors.natural_mortality[year, n])}
                    tables["natural_mortality"].append(scale | when)
            scenario = Scenario(scenario.name, extends=scenario, **tables)
        return self._run(scenario, False, None)

    def _run(self, scenario: Scenario, driven: bool, allow: Allow) -> list[Outcome]:
        check_clauses(self.model, self.rulebook, scenario.clauses)
        outcomes: list[Outcome] = []
        known: dict[tuple[bool, ...], Controls] = {}
        for year in range(1, scenario.years + 1) if scenario.years else [None]:
            in_force = tuple(clause.covers(year) for clause in scenario.clauses)
            if in_force not in known:
                known[in_force] = self._prepare(scenario, year)
            one = OneYear(self.model, year, known[in_force], self._fish(scenario, year, outcomes))
            outcomes.append(one.run(driven, allow))
        return outcomes

    def _fish(self, scenario: Scenario, year: int | None, earlier: list[Outcome]) -> Fish:
        if not (year or scenario.of("natural_mortality") or scenario.of("recruitment")):
            return self._calibrated_fish
        ages, survival = self.model.population.ages, self.model.population.survival
        if scenario.of("natural_mortality"):
            survival = (
                survival ** self._scales(scenario, "natural_mortality", year)[ages.stage_stock]
            )
        recruits = self._recruits(earlier) * self._scales(scenario, "recruitment", year)[:, None]
        if year is None:
            return Fish(
                self.model, survival, steady_number(ages, self.model.life, survival, recruits)
            )
        last = earlier[-1].ledger if earlier else self.baseline.ledger
        start = next_start(ages, last.numbers, last.profiles, recruits)
        start = self._forecast(scenario, start) if year == 1 else start
        return Fish(self.model, survival, start.number, start.profile)

    @cached_property
    def _calibrated_fish(self) -> Fish:
        population, life = self.model.population, self.model.life
        number = steady_number(population.ages, life, population.survival, life.recruits)
        return Fish(self.model, population.survival, number)

    def _prepare(self, scenario: Scenario, year: int | None) -> Controls:
        regulations = self.rulebook.compile(scenario, year)
        harmless = any("encounters" in clause.get("counts", "") for clause in regulations.controls)
        layout = self.model.layout_maker.make(regulations.openings, harmless)
        check_layout(self.model, layout, scenario)
        return make_controls(self.model, self.rulebook, regulations, layout)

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
