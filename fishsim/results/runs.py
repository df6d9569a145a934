"""One scenario, as it was run, and a backward run's answer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.notes import Problem
from fishsim.regulations.clauses import Clause
from fishsim.regulations.inheritance import built_on
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import Scenario, roster_of
from fishsim.results.objectives import Objective
from fishsim.results.stated import make_objectives
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.simulator import Simulator


@dataclass(frozen=True, eq=False)
class Run:
    simulator: Simulator
    scenario: Scenario
    outcomes: Sequence[Outcome]
    objectives: Sequence[Objective] = ()


def run_scenario(
    simulator: Simulator,
    scenario: Scenario,
    common: Sequence[Clause] = (),
    rivers: Roster | None = None,
) -> Run:
    """`common` are objectives that hold beside its own. They may name any of the `rivers`."""
    changes = scenario.clauses or scenario.years
    outcomes = simulator.run_again(scenario) if changes else [simulator.baseline]
    clauses = built_on(scenario.judged_by, common)
    return Run(
        simulator,
        scenario,
        outcomes,
        make_objectives(simulator, clauses, rivers or roster_of([scenario])),
    )


def solved_forecasts(runs: Sequence[Run]) -> tuple[Scenario, Scenario]:
    """The one scenario that was run backward, and the forecasts that replace its returns."""
    solved = [(run.scenario, year) for run in runs if (year := run.outcomes[0]).returns]
    if len(solved) != 1:
        names = listing(scenario.name for scenario, _ in solved)
        message = f"Several are backward runs: {names}." if solved else "None is a backward run."
        remedy = "Give one rule file whose [[abundance]] has `escapement` or `terminal_run`."
        raise InputError(Problem(f"The scenarios' forecasts cannot be written. {message}", remedy))
    ((scenario, year),) = solved
    assert year.returns
    ages = year.model.population.ages
    abundance = year.ledger.start.abundance(ages)
    owned = year.returns.forecasts.backward
    tables = []
    for stock in np.unique(ages.cohort_stock[owned]):
        own = owned & (ages.cohort_stock == stock)
        numbers = [float(f"{number:.12g}") for number in abundance[own]]
        age = ages.cohort_age[own].tolist()
        tables.append({"stock": ages.stocks[stock], "age": age, "number": numbers})
    description = f"The starting abundance that gives the returns of {scenario.name}."
    if held := [each.name for each in year.returns.wanted if each.held]:
        description += f" Out of reach, and left at the earlier forecast: {'; '.join(held)}."
    name = f"{scenario.name}, solved"
    fixed = Scenario(name, description=description, years=scenario.years, abundance=tables)
    return scenario, fixed
