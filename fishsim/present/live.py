"""One year's figures in words, for the tables that the page redraws at every change.

Lists follow the study's order of stocks and fisheries. A fishery's list ends with the total,
which counts the river fisheries too. Those are given by name.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fishsim.formats import amount, moved, percent, signed
from fishsim.model.arrays import Floats
from fishsim.present.objectives import now_and_wanted
from fishsim.present.printers.json import Json
from fishsim.results.objectives import Objective, Standing
from fishsim.results.units import by_fishery, fishery_names, landed, next_span
from fishsim.simulation.outcome import Outcome

MEASURES = ("catch", "next_catch", "value", "induced_deaths")
MOST_FLEETS = 4


def spelled_standing(standing: Standing) -> Json:
    objective = standing.objective
    return {
        "outcome": standing.spelled,
        "limit": f"{'≥' if objective.at_least else '≤'} {objective.spell_limit(standing.limit)}",
        "margin": f"{'✓ ' if standing.met else '✕ '}" * standing.applies + standing.margin,
        "said": now_and_wanted(standing),
    }


def spelled_year(outcome: Outcome, goals: Mapping[str, Objective]) -> Json:
    """Where a study has an accounting year, managers go by the rate over that year."""
    population = outcome.model.population
    managed = population.accounting_period
    rates = outcome.management_rate if managed else outcome.stocks["exploitation_rate"]
    stocks = []
    for stock, fish, rate in zip(
        population.ages.stocks, outcome.spawners.tolist(), rates.tolist(), strict=True
    ):
        stocks.append({"escapement": amount(fish), "rate": percent(rate)})
        if goal := goals.get(stock):
            margin = spelled_standing(Standing.of(goal, fish, goal.limit))["margin"]
            stocks[-1] |= {"goal": amount(goal.limit), "margin": margin}
    fisheries = {name: list(map(amount, _with_total(outcome, name))) for name in MEASURES}
    rivers = {
        name: {fishery: amount(fish) for fishery, fish in upriver(outcome, name).items()}
        for name in MEASURES
    }
    return {"stocks": stocks, "fisheries": fisheries, "rivers": rivers}


def versus(now: Outcome, then: Outcome, objectives: Sequence[Objective], reference: str) -> Json:
    """Each change from `then`, the same year of the reference."""
    alike = bool(now.rivers) == bool(then.rivers)  # or else the totals count different fisheries

    def at_sea_and_total(measure: str) -> list[str]:
        *own, total = map(moved, _with_total(now, measure), _with_total(then, measure))
        return [*own, total * alike]

    def in_rivers(measure: str) -> dict[str, str]:
        own, was = upriver(now, measure), upriver(then, measure)
        return {name: moved(own.get(name, 0), was.get(name, 0)) * alike for name in was | own}

    return {
        "objectives": [
            each.spell_change(each.measure(now)[0] - each.measure(then)[0]) for each in objectives
        ],
        "stocks": list(map(moved, *(year.spawners.tolist() for year in (now, then)))),
        "fisheries": {name: at_sea_and_total(name) for name in MEASURES},
        "rivers": {name: in_rivers(name) for name in MEASURES},
        "pays": _who_pays(now, then, reference)
        + " River fisheries are left out, as only one of the two has them." * (not alike),
    }


def _with_total(outcome: Outcome, measure: str) -> list[float]:
    own = at_sea(outcome)[measure]
    return [*own.tolist(), float(own.sum()) + sum(upriver(outcome, measure).values())]


def upriver(outcome: Outcome, measure: str) -> dict[str, float]:
    """By river fishery. None has a value, or fishes in the next year."""
    if not (ascent := outcome.ascent) or measure not in ascent.fisheries:
        return {}
    return dict(zip(ascent.rivers.fisheries, ascent.fisheries[measure].tolist(), strict=True))


def at_sea(outcome: Outcome) -> dict[str, Floats]:
    """(fishery,) the page's measures of the study's own fisheries. Catch and value are whole."""
    whole = {name: by_fishery(outcome, outcome.landings[name]) for name in MEASURES[:-1]}
    return whole | {"induced_deaths": outcome.fisheries["induced_deaths"]}


def _who_pays(now: Outcome, then: Outcome, reference: str) -> str:
    def largest(changes: pd.Series, most: int) -> str:
        chosen = changes[changes.abs()[changes.abs() >= 0.5].nlargest(most).index].sort_values()
        return ", ".join(f"{name} {signed(round(more))}" for name, more in chosen.items())

    def landings(year: Outcome, name: str) -> pd.Series:
        fish = pd.Series(by_fishery(year, landed(year, name)), fishery_names(year))
        return fish if now.rivers and then.rivers else fish[: len(year.model.fleet.fisheries)]

    this, later = (
        landings(now, name).sub(landings(then, name), fill_value=0)
        for name in ("catch", "next_catch")
    )
    changes = this + later
    apart = f" That counts {signed(later.sum())} {next_span(now.model)}." * bool(
        abs(later.sum()) >= 0.5
    )
    if not largest(changes, 1) and not apart:
        return f"Every fishery lands what it does in {reference}."
    labels = (
        pd.Series(
            {
                n: own
                for y in (then, now)
                for n, own in zip(fishery_names(y), fishery_names(y, key), strict=True)
            }
        )[changes.index]
        for key in ("sector", "group", "gear")
    )
    fleets = next((own for own in labels if len(set(own)) > 1), None)
    if fleets is None:
        return f"Fish landed: {largest(changes, MOST_FLEETS)}.{apart}"
    sums, hardest = (
        changes.groupby(np.where(fleets == "", changes.index, fleets)).sum(),
        largest(changes[changes < 0], 2),
    )
    return (
        f"Fish landed: {largest(sums, MOST_FLEETS) or 'no net change'}.{apart}"
        + f" Hardest hit: {hardest}." * bool(hardest)
    )
