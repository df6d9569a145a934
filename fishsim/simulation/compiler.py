"""A scenario as typed arrays. Nothing that comes after this reads a rule file's tables."""

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from fishsim.model.arrays import Floats, Product, Shape, by_run
from fishsim.model.layout import Model
from fishsim.model.rivers import Rivers
from fishsim.regulations.rivers import CompiledRivers, compile_rivers, for_rivers
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import Scenario
from fishsim.simulation.as_planned import AsPlanned
from fishsim.simulation.checks import check_clauses
from fishsim.simulation.compiled import CompiledYear, compile_year, in_force
from fishsim.simulation.controls import Amounts, Controls, Factors, make_controls
from fishsim.simulation.memory import Memory

MEETINGS_REMEMBERED = 4_000_000  # in all the compiled years that are kept: about 500 MB


def shape_of(scenario: Scenario) -> tuple[object, ...]:
    """Equal for scenarios that differ only in their amounts. See `Clause.shape`."""
    return scenario.years, *[clause.shape for clause in scenario.clauses]


class Compiler:
    """Remembers what it has compiled by its shape, so that a new amount compiles nothing."""

    def __init__(self, model: Model, rulebook: Rulebook) -> None:
        self.model, self.rulebook = model, rulebook
        self.checked: Memory[None] = Memory()
        self.years: Memory[CompiledYear] = Memory(lambda year: year.size / MEETINGS_REMEMBERED)
        self.rivers: Memory[CompiledRivers] = Memory()


class CompiledScenario:
    """One scenario, or a batch of scenarios that have one shape and so differ only in `amounts`."""

    def __init__(self, compiler: Compiler, scenarios: Sequence[Scenario]) -> None:
        self._compiler, self.scenarios = compiler, scenarios
        self.first = first = scenarios[0]
        self._shapes = [clause.shape for clause in first.clauses]
        check = partial(check_clauses, compiler.model, compiler.rulebook, first.clauses)
        compiler.checked.get(tuple(self._shapes), check)

        self.years: Sequence[int | None] = range(1, first.years + 1) if first.years else [None]
        self.runs: Shape = (len(scenarios),) if len(scenarios) > 1 else ()
        main = np.array([[clause.amount for clause in each.clauses] for each in scenarios])
        scale = np.ones(main.shape)
        for place in (n for n, clause in enumerate(first.clauses) if "quota_scale" in clause.given):
            scale[:, place] = [each.clauses[place]["quota_scale"] for each in scenarios]
        self.amounts = Amounts(*(by_run(each) if self.runs else each[0] for each in (main, scale)))
        self._in_force = cache(partial(in_force, compiler.model, first))
        self._last: tuple[list[list[int]], Controls] | None = None

    def _key(self, places: list[int]) -> tuple[str, ...]:
        return tuple([self._shapes[place] for place in places])

    def year(self, year: int | None) -> CompiledYear:
        compiler, scenario, places = self._compiler, self.first, self._in_force(year)
        steady = year is None and bool(compiler.model.population.ages.older_cohorts)

        def make() -> CompiledYear:
            clauses = tuple([scenario.clauses[place] for place in span] for span in places)
            return compile_year(compiler.model, compiler.rulebook, clauses, scenario, steady)

        return compiler.years.get((steady, *map(self._key, places)), make)

    def controls(
        self, year: int | None, factors: Factors | None, plan: AsPlanned | None
    ) -> Controls:
        places = self._in_force(year)
        if self._last and self._last[0] == places and not factors:
            return self._last[1]
        every = [place for span in places for place in span]
        clauses = [self.first.clauses[place] for place in every]
        managed = plan.at_sea(factors, (year or 1) - 1) if plan and factors else None
        amounts = self.amounts.of(every)
        controls = make_controls(self.year(year), clauses, amounts, factors, year, managed)
        self._last = None if factors else (places, controls)
        return controls

    def rivers(
        self, year: int | None, factors: Factors | None, plan: AsPlanned | None
    ) -> Rivers | None:
        if not (places := for_rivers(self.first.clauses, year)):
            return None
        compiler, clauses = self._compiler, [self.first.clauses[place] for place in places]
        compiled = compiler.rivers.get(
            self._key(places), partial(compile_rivers, compiler.model, compiler.rulebook, clauses)
        )
        luck = factors.river_effort if factors else None
        in_year: Callable[[str], Floats] | None
        in_year = partial(luck, (year or 1) - 1) if luck else None
        if plan and in_year:
            in_year = plan.river_luck(in_year, compiled.rivers)
        rivers = compiled.with_amounts(self.amounts.of(places).main, in_year)
        return plan.in_rivers(rivers, factors, (year or 1) - 1) if plan and factors else rivers

    def scales(self, table: str, year: int | None) -> Floats | None:
        """(..., stock) the factors of its [[recruitment]] or [[natural_mortality]], if any."""
        clauses, rulebook = self.first.clauses, self._compiler.rulebook
        places = [
            n for n, c in enumerate(clauses) if c.table == table and "scale" in c and c.covers(year)
        ]
        if not places:
            return None
        covers = np.array([rulebook.named(clauses[place], "stock") for place in places])
        return Product.of(places, covers)(self.amounts.main)
