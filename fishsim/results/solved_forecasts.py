"""A backward run's answer, as forecasts of fish at sea."""

from collections.abc import Sequence

import numpy as np

from fishsim.errors import InputError, Problem, listing
from fishsim.regulations.scenario import Scenario
from fishsim.results.runs import Run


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
    abundance = year.ledger.start.abundance(ages).sum(axis=1)
    owned = year.returns.owner < len(year.returns.wanted)
    tables = []
    for stock in np.unique(ages.cohort_stock[owned]):
        own = owned & (ages.cohort_stock == stock)
        numbers = [float(f"{number:.12g}") for number in abundance[own]]
        age = ages.cohort_age[own].tolist()
        tables.append({"stock": ages.stocks[stock], "age": age, "number": numbers})
    description = f"The starting abundance that gives the returns of {scenario.name}."
    fixed = Scenario(f"{scenario.name}, solved", description=description, abundance=tables)
    return scenario, fixed
