"""A scenario from start to finish: the steady state, or one year after another."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from fishsim.errors import FishsimError
from fishsim.model.arrays import Floats, by_run, gather
from fishsim.model.catch import CLASSES
from fishsim.model.layout import Model
from fishsim.model.ledger import Ledger
from fishsim.model.population import scaled_survival
from fishsim.model.year import Start, next_start
from fishsim.regulations.clauses import FORECASTS, RETURNS
from fishsim.regulations.rulebook import Roster, Rulebook
from fishsim.regulations.scenario import BASELINE, Scenario
from fishsim.simulation.as_planned import AsPlanned
from fishsim.simulation.compiler import CompiledScenario, Compiler, shape_of
from fishsim.simulation.controls import Factors
from fishsim.simulation.forecasts import Forecasts, Returns
from fishsim.simulation.memory import Memory
from fishsim.simulation.one_year import OneYear, YearPlan
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.planning import plan_year
from fishsim.simulation.processes import Allow
from fishsim.simulation.recruits import follows_curve, follows_forecast
from fishsim.simulation.stepper import Fish

FISH_TABLES = (*FORECASTS, "recruitment", "natural_mortality")
NUMBERS_KEPT = 5_000_000  # in the largest arrays of all a run's years: about 200 MB in all
NUMBERS_IN_A_BLOCK = 1_500_000  # in those of the runs that are fished together
MOST_RUNS_IN_A_BLOCK = 200
RUNS_KEPT = 2  # a what-if, and its reference
Measure = Callable[[Iterable[Outcome]], Floats]  # from a run's years to (..., any shape)


class Years(Sequence[Outcome]):
    """`each` gives the years in order. Going through them is quick, and picking one out is not."""

    def __init__(self, each: Callable[[], Iterator[Outcome]], count: int) -> None:
        self._each, self._count = each, count
        self.last: Outcome | None = None

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Outcome]:
        return self._each()

    def __getitem__(self, index: Any) -> Any:
        place = range(self._count)[index]
        if isinstance(place, range):
            return [self[each] for each in place]
        if self.last and place == self._count - 1:
            return self.last
        return next(islice(self, place, None))


class Simulator:
    """Runs scenarios on one model.

    `run` drives each year through SimPy. `run_fast` takes the same steps with no events, and
    `run_many` takes them for many runs at once.
    """

    def __init__(self, model: Model, *, stops_at_river: bool = False) -> None:
        """With `stops_at_river`, the model's escapement is only the run to the river."""
        self.model, self.stops_at_river = model, stops_at_river
        population = model.population
        self.rulebook = Rulebook(
            model.fleet, population.calendar, population.ages.stocks, population.marked
        )
        self._compile = partial(CompiledScenario, Compiler(model, self.rulebook))
        self._runs: Memory[tuple[Sequence[Outcome], object]] = Memory(lambda _: 1 / RUNS_KEPT)
        self._first_fish: Memory[Fish] = Memory()
        self._plans: Memory[tuple[list[AsPlanned], object]] = Memory()

    def escapement_word(self, rivers: Roster) -> str:
        """What a stock's escapement is to be called, beside these rivers."""
        return "run to the river" if self.stops_at_river or rivers.fished_stocks else "spawners"

    @cached_property
    def baseline(self) -> Outcome:
        return self.run(Scenario(BASELINE))[0]

    def run(self, scenario: Scenario, allow: Allow = None) -> Sequence[Outcome]:
        """One outcome for each year, or one for the steady state.

        A run that is too long to keep holds only its plans, and SimPy drives it again when asked.
        So `allow` must give the same answer each time that it meets the same event.
        """
        compiled, plans = self._compile([scenario]), dict[int | None, YearPlan]()

        def drive(one: OneYear) -> Outcome:
            if one.year not in plans:
                plans[one.year] = plan_year(one, by_events=True)[0]
            return one.with_fish(plans[one.year].fish).drive(plans[one.year], allow)

        years = Years(partial(self._years, compiled, None, drive), len(compiled.years))
        if len(years) == 1 or len(years) * self._size(compiled) <= NUMBERS_KEPT:
            return list(years)
        for outcome in years:
            years.last = outcome
        return years

    def run_again(self, scenario: Scenario) -> Sequence[Outcome]:
        """As `run`, but remembered: each what-if asks again for the season that it builds on."""
        key = scenario.years, *map(id, scenario.clauses)  # which are kept, so no id is used again
        return self._runs.get(key, lambda: (self.run(scenario), scenario.clauses))[0]

    def run_fast(self, scenario: Scenario, factors: Factors | None = None) -> Sequence[Outcome]:
        compiled = self._compile([scenario])
        years = Years(partial(self._years, compiled, factors, _straight), len(compiled.years))
        return years if len(years) > 1 else list(years)

    def run_many(
        self, scenarios: Sequence[Scenario], measure: Measure, factors: Factors | None = None
    ) -> list[Floats | FishsimError]:
        """What `measure` finds in each run: of each scenario, or of one under each run's `factors`.

        Scenarios that differ only in their amounts are fished together, unless they need a plan.
        """
        count = factors.runs[0] if factors else len(scenarios)
        alike: dict[object, list[int]] = {}
        for run in range(count):
            alike.setdefault(None if factors else shape_of(scenarios[run]), []).append(run)
        found: dict[int, Floats | FishsimError] = {}
        for runs in alike.values():
            own = scenarios if factors else [scenarios[run] for run in runs]
            with contextlib.suppress(FishsimError):  # then each run finds its own
                if len(runs) > 1 and not self._needs_plan(compiled := self._compile(own)):
                    together = measure(self._years(compiled, factors, _straight))
                    found.update(zip(runs, together, strict=True))
        for run in (run for run in range(count) if run not in found):
            one = (scenarios[0], factors.of_run(run)) if factors else (scenarios[run], None)
            try:
                found[run] = measure(self.run_fast(*one))
            except FishsimError as error:
                found[run] = error
        return [found[run] for run in range(count)]

    def first_abundance(self, scenario: Scenario) -> Floats:
        """(cohort,) the fish that a run of years starts with, once any returns are solved."""
        fish = self._first(self._compile([scenario]), solved=True)
        assert fish.profile is not None
        return Start(fish.number, fish.profile).abundance(self.model.population.ages)

    def forecasts_of(self, scenario: Scenario) -> Forecasts | None:
        """What its [[abundance]] tables come to, if it has any."""
        if not scenario.of("abundance"):
            return None
        return self._first(self._compile([scenario]), solved=False).forecasts

    def returns_of(self, scenario: Scenario) -> Returns | None:
        """Its forecasts of returning fish, unless later tables give all of those fish at sea."""
        if all(clause.given.keys().isdisjoint(RETURNS) for clause in scenario.of("abundance")):
            return None
        return self._first(self._compile([scenario]), solved=False).returns

    def block_size(self, scenario: Scenario) -> int:
        """How many runs like this one to hand to `run_many` at a time."""
        try:
            if self._needs_plan(compiled := self._compile([scenario])):
                return 1
        except FishsimError:
            return 1
        return max(min(NUMBERS_IN_A_BLOCK // self._size(compiled), MOST_RUNS_IN_A_BLOCK), 1)

    def _size(self, compiled: CompiledScenario) -> int:
        """The numbers in the largest arrays of one year."""
        population, size = self.model.population, self.model.population.survival.size
        for span in compiled.year(compiled.years[0]).spans:
            for meetings in (block.meetings for block in span.layout.blocks):
                by_class = len(meetings.cell_group) * CLASSES + len(meetings.band)
                size += 2 * len(meetings.cell_group) if population.is_linear else by_class
        return size

    def _needs_plan(self, compiled: CompiledScenario) -> bool:
        planned = (len(compiled.year(year).planned) for year in compiled.years)
        return bool(self.returns_of(compiled.first)) or any(planned)

    def _years(
        self,
        compiled: CompiledScenario,
        factors: Factors | None,
        fish: Callable[[OneYear], Outcome],
    ) -> Iterator[Outcome]:
        spawners: list[Floats] = []  # (..., stock) for each year so far
        last: Ledger | None = None
        first = self._first(compiled, solved=factors is not None)
        plans = self._as_planned(compiled.first) if factors and factors.managed else ()
        for year, plan in zip_longest(compiled.years, plans):
            controls = compiled.controls(year, factors, plan)
            rivers = compiled.rivers(year, factors, plan)
            start = self._next_fish(compiled, year, last, spawners, first) if last else first
            start = self._varied(start, factors, year) if factors else start
            runs, is_last = factors.runs if factors else compiled.runs, year == compiled.years[-1]
            yield (outcome := fish(OneYear(year, controls, start, runs, rivers, is_last)))
            first, last = _as_solved(first, outcome), outcome.ledger
            spawners.append(last.stock_escapement)

    def _as_planned(self, scenario: Scenario) -> list[AsPlanned]:
        def make() -> tuple[list[AsPlanned], object]:
            return list(map(AsPlanned.of, self.run_fast(scenario))), scenario.clauses

        return self._plans.get((scenario.years, *map(id, scenario.clauses)), make)[0]

    def _varied(self, fish: Fish, factors: Factors, year: int | None) -> Fish:
        ages, index = self.model.population.ages, (year or 1) - 1
        recruitment = gather(factors.recruitment[..., index, :], ages.cohort_stock)
        survival = factors.survival(fish.survival, ages.stage_stock, index)
        number = fish.number * np.where(bool(index) & (ages.cohort_rank > 0), 1, recruitment)
        if year is None:
            number = self.model.cycle.steady_number(survival, gather(number, ages.first_cohort))
        return replace(fish, survival=survival, number=number)

    def _first(self, compiled: CompiledScenario, solved: bool) -> Fish:
        """The fish of year 1, or of the steady state.

        With `solved`, forecasts of returns are first turned into fish at sea. A replicate varies
        those fish, since solving again would undo its variation.
        """
        scenario = compiled.first
        solved = solved and bool(self.returns_of(scenario))
        own = [n for n, c in enumerate(scenario.clauses) if solved or c.table in FISH_TABLES]

        def make(each: Scenario) -> Fish:
            if not solved:
                return self._make_first(self._compile([each]) if compiled.runs else compiled)
            return _as_solved(self._first(compiled, False), self.run_fast(each)[0])

        first = [
            self._first_fish.get(
                (solved, bool(each.years), *[each.clauses[n].signature for n in own]),
                partial(make, each),
            )
            for each in compiled.scenarios
        ]
        if all(fish is first[0] for fish in first):
            return first[0]
        names = "survival", "number", "recruits"
        survival, number, recruits = (by_run([getattr(f, a) for f in first]) for a in names)
        return replace(first[0], survival=survival, number=number, recruits=recruits)

    def _make_first(self, compiled: CompiledScenario) -> Fish:
        model, population, year = self.model, self.model.population, compiled.years[0]
        survival, recruits = self._survival(compiled, year), self._recruits(compiled, year)
        if year is None:
            return Fish(
                model, survival, model.cycle.steady_number(survival, recruits), recruits=recruits
            )
        last = self.baseline.ledger
        start = next_start(population, last.numbers, last.profiles, recruits)
        tables = [clause for clause in compiled.first.clauses if clause.table in FORECASTS]
        forecasts = Forecasts(model, self.rulebook, tables, start)
        number, repeats, returns = forecasts.number, forecasts.repeats, forecasts.returns
        recruits = forecasts.recruits(number)
        return Fish(
            model, survival, number, start.profile, repeats, returns, recruits, forecasts=forecasts
        )

    def _next_fish(
        self,
        compiled: CompiledScenario,
        year: int | None,
        last: Ledger,
        spawners: list[Floats],
        first: Fish,
    ) -> Fish:
        recruits = self._recruits(compiled, year, spawners, first.recruits)
        start = next_start(self.model.population, last.numbers, last.profiles, recruits)
        return Fish(self.model, self._survival(compiled, year), start.number, start.profile)

    def _survival(self, compiled: CompiledScenario, year: int | None) -> Floats:
        population, scales = self.model.population, compiled.scales("natural_mortality", year)
        if scales is None:
            return population.survival
        return scaled_survival(population.survival, gather(scales, population.ages.stage_stock))

    def _recruits(
        self,
        compiled: CompiledScenario,
        year: int | None,
        earlier: Sequence[Floats] = (),
        forecast: Floats | None = None,
    ) -> Floats:
        """(..., stock) as calibrated, as in year 1's `forecast`, or from the `earlier` spawners of
        `recruit_age` years before."""
        population, recruits = self.model.population, self.model.cycle.recruits
        as_forecast = follows_forecast(population, self.rulebook, compiled.first, year or 1)
        if forecast is not None and as_forecast.any():
            recruits = np.where(as_forecast, forecast, recruits)
        lag = population.ages.recruit_age
        stocks = np.flatnonzero(follows_curve(population, year or 1))
        if len(stocks):
            spawners = np.array([earlier[-lag[stock]][..., stock] for stock in stocks]).T
            recruits = recruits * np.ones_like(earlier[-1])
            recruits[..., stocks] *= self.model.ricker_scale(stocks, spawners)
        scales = compiled.scales("recruitment", year)
        return recruits if scales is None else recruits * scales


def _straight(one: OneYear) -> Outcome:
    plan, fished = plan_year(one, by_events=False)
    return one.with_fish(plan.fish).straight(plan, fished)


def _as_solved(first: Fish, outcome: Outcome) -> Fish:
    """Year 1's fish, with any forecasts of returns turned into the fish at sea that gave them."""
    if not outcome.returns:
        return first
    number = outcome.ledger.start.number
    recruits = outcome.returns.forecasts.recruits(number)
    return replace(first, number=number, returns=None, recruits=recruits)
