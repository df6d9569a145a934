"""Where a year's recruits come from: the base years, year 1's forecast or a Ricker curve."""

import numpy as np

from fishsim.model.arrays import Flags
from fishsim.model.population import Population
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import Scenario


def follows_curve(population: Population, year: int) -> Flags:
    """(stock,) it has a Ricker curve, and this year's recruits were spawned within the run."""
    lag = population.ages.recruit_age
    return (population.ricker_b > 0) & (lag > 0) & (lag < year)


def follows_forecast(
    population: Population, rulebook: Rulebook, scenario: Scenario, year: int
) -> Flags:
    """(stock,) it recruits as in year 1's forecast. The last table to say so or not decides, and
    a Ricker curve takes over as soon as it can."""
    chosen = np.zeros(len(population.ages.stocks), dtype=bool)
    for clause in scenario.of("recruitment"):
        if "as_forecast" in clause and year > 1 and clause.covers(year):
            chosen[rulebook.named(clause, "stock")] = clause["as_forecast"]
    return chosen & ~follows_curve(population, year)
