"""A scenario from start to finish: the steady state, or one year after another."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from fishsim.model.arrays import Floats
from fishsim.model.layout import Model
from fishsim.model.ledger import Ledger
from fishsim.model.rivers import Rivers
from fishsim.model.year import next_start, steady_number
from fishsim.regulations.clauses import RETURNS
from fishsim.regulations.rivers import compile_rivers, for_rivers, with_amounts
from fishsim.regulations.rulebook import Roster, Rulebook
from fishsim.regulations.scenario import BASELINE, Scenario
from fishsim.simulation.compiled import Clauses, CompiledYear, check_clauses, compile_year, in_force
from fishsim.simulation.controls import Controls, Factors, make_controls
from fishsim.simulation.forecasts import read_forecasts
from fishsim.simulation.memory import Memory
from fishsim.simulation.one_year import Allow, Fish, OneYear
from fishsim.simulation.outcome import Fishing, Outcome
from fishsim.simulation.planning import plan_year

MEETINGS_REMEMBERED = 4_000_000  # in all the compiled years that are kept: about 500 MB
FISH_TABLES = ("abundance", "recruitment", "natural_mortality")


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


class _Record(NamedTuple):
    """All that was decided in a year. Its fish have no profile: the year before gives that."""

    one: OneYear
    fishing: Fishing
    ahead: Fishing | None
    closing: Floats | None
    unrest: float
    rivers: Rivers | None
    is_last: bool


def recorded(years: Iterable[tuple[OneYear, Outcome]]) -> Years:
    records, first = [], None
    for one, last in years:
        first = one.fish.profile if first is None else first
        slim = replace(one, fish=replace(one.fish, profile=None))
        ahead = last.ahead[1] if last.ahead else None
        records.append(
            _Record(slim, last.fishing, ahead, last.closing, last.unrest, last.rivers, last.is_last)
        )

    def replay() -> Iterator[Outcome]:
        profile = first
        for record in records:
            outcome = _replayed(record, profile)
            yield outcome
            ledger, ages = outcome.ledger, outcome.model.population.ages
            recruits = ledger.start.number[ages.first_cohort]
            profile = next_start(ages, ledger.numbers, ledger.profiles, recruits).profile

    kept = Years(replay, len(records))
    kept.last = last
    return kept


def _replayed(record: _Record, profile: Floats | None) -> Outcome:
    one = replace(record.one, fish=replace(record.one.fish, profile=profile))
    ledger, ahead = one.at_once(0, one.fish, record.fishing), None
    if record.ahead:
        ahead = one.at_once(1, one.fish.after(ledger), record.ahead), record.ahead
    quiet = Outcome(
        model=one.controls.model,
        year=one.year,
        controls=one.controls,
        ledger=ledger,
        fishing=record.fishing,
        ahead=ahead,
        returns=one.fish.returns,
        closing=record.closing,
        unrest=record.unrest,
        rivers=record.rivers,
        is_last=record.is_last,
    )
    return replace(quiet, log=lambda: one.drive(quiet).events)


class Simulator:
    """Runs scenarios on one model.

    `run` drives each year through SimPy. `run_fast` does the same arithmetic with no events, and
    batches use it. Both remember the years that they have compiled, so a scenario that differs
    from an earlier one only in its amounts (see `Clause.shape`) is not compiled again.
    """

    def __init__(self, model: Model, *, stops_at_river: bool = False) -> None:
        """With `stops_at_river`, the model's escapement is only the run to the river."""
        self.model, self.stops_at_river = model, stops_at_river
        population = model.population
        self.rulebook = Rulebook(model.fleet, population.calendar, population.ages.stocks)
        self._checked: Memory[None] = Memory()
        self._compiled: Memory[CompiledYear] = Memory(
            lambda compiled: compiled.size / MEETINGS_REMEMBERED
        )
        self._rivers: Memory[Rivers] = Memory()
        self._first_fish: Memory[Fish] = Memory()

    def escapement_word(self, rivers: Roster) -> str:
        """What a stock's escapement is to be called, beside these rivers."""
        return "run to the river" if self.stops_at_river or rivers.fished_stocks else "spawners"

    @cached_property
    def baseline(self) -> Outcome:
        return self.run(Scenario(BASELINE))[0]

    def run(self, scenario: Scenario, allow: Allow = None) -> Sequence[Outcome]:
        """One outcome for each year, or one for the steady state."""
        self._check(scenario)
        years = self._years(scenario, None, True, allow)
        return recorded(years) if (scenario.years or 1) > 1 else [next(years)[1]]

    def run_fast(self, scenario: Scenario, factors: Factors | None = None) -> Sequence[Outcome]:
        self._check(scenario)

        def each() -> Iterator[Outcome]:
            return (outcome for _, outcome in self._years(scenario, factors, False, None))

        return Years(each, scenario.years or 1) if (scenario.years or 1) > 1 else list(each())

    def _check(self, scenario: Scenario) -> None:
        shapes = tuple(clause.shape for clause in scenario.clauses)
        self._checked.get(
            shapes, lambda: check_clauses(self.model, self.rulebook, scenario.clauses)
        )

    def _years(
        self, scenario: Scenario, factors: Factors | None, driven: bool, allow: Allow
    ) -> Iterator[tuple[OneYear, Outcome]]:
        spawners: list[Floats] = []  # (stock,) for each year so far
        last: Ledger | None = None
        known: tuple[Clauses, Controls] | None = None
        for year in range(1, scenario.years + 1) if scenario.years else [None]:
            clauses = in_force(self.model, scenario, year)
            if factors or not known or known[0] != clauses:
                known = clauses, self._controls(scenario, clauses, factors, year)
            fish = self._fish(scenario, factors, year, last, spawners)
            one, outcome = plan_year(OneYear(year, known[1], fish))
            outcome = one.drive(outcome, allow) if driven else outcome
            rivers = self._rivers_in(scenario, factors, year)
            yield one, replace(outcome, rivers=rivers, is_last=year == scenario.years)
            last = outcome.ledger
            spawners.append(last.stock_escapement)

    def _rivers_in(
        self, scenario: Scenario, factors: Factors | None, year: int | None
    ) -> Rivers | None:
        if not (clauses := for_rivers(scenario.clauses, year)):
            return None
        shapes = tuple(clause.shape for clause in clauses)
        rivers = self._rivers.get(
            shapes, lambda: compile_rivers(self.model, self.rulebook, clauses)
        )
        luck = factors.river_effort if factors else None
        return with_amounts(rivers, clauses, partial(luck, (year or 1) - 1) if luck else None)

    def _controls(
        self, scenario: Scenario, clauses: Clauses, factors: Factors | None, year: int | None
    ) -> Controls:
        steady = year is None
        shapes = steady, *(tuple(clause.shape for clause in span) for span in clauses)
        compiled = self._compiled.get(
            shapes, lambda: compile_year(self.model, self.rulebook, clauses, scenario, steady)
        )
        return make_controls(self.model, compiled, clauses, factors, year)

    def _fish(
        self,
        scenario: Scenario,
        factors: Factors | None,
        year: int | None,
        last: Ledger | None,
        spawners: list[Floats],
    ) -> Fish:
        model, ages = self.model, self.model.population.ages
        if last:
            recruits = (
                self._recruits(spawners) * self._scales(scenario, "recruitment", year)[:, None]
            )
            start = next_start(ages, last.numbers, last.profiles, recruits)
            fish = Fish(model, self._survival(scenario, year), start.number, start.profile)
        else:
            fish = self._first(scenario, solved=factors is not None)
        if not factors:
            return fish
        recruitment = factors.recruitment[(year or 1) - 1, ages.cohort_stock]
        survival = fish.survival ** factors.natural_mortality[(year or 1) - 1, ages.stage_stock]
        number = (
            fish.number * np.where(bool(last) & (ages.cohort_rank > 0), 1, recruitment)[:, None]
        )
        if year is None:
            number = steady_number(ages, model.life, survival, number[ages.first_cohort])
        return replace(fish, survival=survival, number=number)

    def _first(self, scenario: Scenario, solved: bool) -> Fish:
        """The fish of year 1, or of the steady state.

        With `solved`, forecasts of returns are first turned into fish at sea. A replicate varies
        those fish, since solving again would undo its variation.
        """
        clauses = [clause for clause in scenario.clauses if clause.table in FISH_TABLES]
        solved &= any(not clause.given.keys().isdisjoint(RETURNS) for clause in clauses)
        signatures = (clause.signature for clause in (scenario.clauses if solved else clauses))

        def make() -> Fish:
            if not solved:
                return self._make_first(scenario)
            return replace(next(self._years(scenario, None, False, None))[0].fish, returns=None)

        return self._first_fish.get((solved, bool(scenario.years), *signatures), make)

    def _make_first(self, scenario: Scenario) -> Fish:
        model, ages, year = self.model, self.model.population.ages, 1 if scenario.years else None
        survival = self._survival(scenario, year)
        recruits = model.life.recruits * self._scales(scenario, "recruitment", year)[:, None]
        if year is None:
            return Fish(model, survival, steady_number(ages, model.life, survival, recruits))
        last = self.baseline.ledger
        start = next_start(ages, last.numbers, last.profiles, recruits)
        usual = start.abundance(ages).sum(axis=1)
        forecasts = read_forecasts(self.rulebook, ages, scenario.of("abundance"), usual)
        number = start.number * forecasts.scale[:, None]
        return Fish(model, survival, number, start.profile, forecasts.repeats, forecasts.returns)

    def _survival(self, scenario: Scenario, year: int | None) -> Floats:
        survival, ages = self.model.population.survival, self.model.population.ages
        if not scenario.of("natural_mortality"):
            return survival
        return survival ** self._scales(scenario, "natural_mortality", year)[ages.stage_stock]

    def _scales(self, scenario: Scenario, table: str, year: int | None) -> Floats:
        scales = np.ones(len(self.model.life.recruits))
        for clause in scenario.of(table):
            if clause.covers(year):
                scales[self.rulebook.named(clause, "stock")] *= clause["scale"]
        return scales

    def _recruits(self, earlier: list[Floats]) -> Floats:
        """(stock, sex) as calibrated, or from the spawners of `recruit_age` years before."""
        population, recruits = self.model.population, self.model.life.recruits
        lag = population.ages.recruit_age
        stocks = np.flatnonzero((population.ricker_b > 0) & (lag <= len(earlier)) & (lag > 0))
        if not len(stocks):
            return recruits
        spawners = np.array([earlier[-lag[stock]][stock] for stock in stocks])
        recruits = recruits.copy()
        recruits[stocks] *= self.model.ricker_scale(stocks, spawners)[:, None]
        return recruits
