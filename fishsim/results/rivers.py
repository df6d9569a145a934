"""The tables of populations and river fisheries."""

import numpy as np

from fishsim.model.arrays import ratio, totals
from fishsim.regulations.clauses import RIVER_LABELS
from fishsim.results.tables import Columns, named
from fishsim.results.units import fishery_names
from fishsim.simulation.outcome import Outcome

OF_POPULATIONS = ("abundance", "run", "river_deaths", "escapement", "spawners", "rate")
OF_RIVER_FISHERIES = ("catch", "induced_deaths", "encounters")
RIVER_STEP = "River"


def populations(outcome: Outcome) -> Columns:
    if not (ascent := outcome.ascent):
        return {"population": named([]), **dict.fromkeys(OF_POPULATIONS, np.zeros(0))}
    return {"population": named(ascent.rivers.populations), **ascent.populations}


def river_fisheries(outcome: Outcome) -> Columns:
    ascent = outcome.ascent
    labels = {
        key: named(ascent.rivers.labels[key] if ascent else [])
        for key in ("fishery", *RIVER_LABELS)
    }
    return labels | (ascent.fisheries if ascent else dict.fromkeys(OF_RIVER_FISHERIES, np.zeros(0)))


def population_deaths(outcome: Outcome) -> Columns:
    """A row for each population, fishery and time step that has any deaths."""
    ascent, fisheries = outcome.ascent, len(outcome.model.fleet.fisheries)
    names = ascent.rivers.populations if ascent else ()
    steps = [*(step.name for step in outcome.time_steps), RIVER_STEP] if ascent else []
    deaths = np.zeros((len(names), len(fishery_names(outcome)), len(steps)))
    if ascent:
        by_population, of_target = ascent.rivers.by_population, outcome.model.fleet.target_fishery
        for place, step in enumerate(outcome.time_steps):
            at_sea = by_population(ascent.borne(outcome.deaths(adults=True, step=step)))
            deaths[:, :fisheries, place] = totals(of_target, at_sea.T, fisheries)
        deaths[:, fisheries:, -1] = by_population(ascent.river_deaths).T
    population, fishery, step_of = deaths.nonzero()
    abundance = ascent.populations["abundance"][population] if ascent else np.zeros(0)
    return {
        "population": named(names, population),
        **{
            key: named(fishery_names(outcome, key), fishery)
            for key in ("fishery", "sector", "region")
        },
        "step": named(steps, step_of),
        "deaths": deaths[population, fishery, step_of],
        "rate": ratio(deaths[population, fishery, step_of], abundance),
    }
