"""One year's figures in words, for the tables that the page redraws at every change.

Lists follow the study's order of stocks and fisheries. A fishery's list ends with the total,
which counts the river fisheries too. Those are given by name.
"""

from collections import defaultdict
from collections.abc import Mapping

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


def versus(now: Outcome, then: Outcome) -> Json:
    """Each stock's and fishery's change from `then`, the same year of the reference."""
    alike = bool(now.rivers) == bool(then.rivers)  # or else the totals count different fisheries

    def at_sea_and_total(measure: str) -> list[str]:
        *own, total = map(moved, _with_total(now, measure), _with_total(then, measure))
        return [*own, total * alike]

    def in_rivers(measure: str) -> dict[str, str]:
        own, was = upriver(now, measure), upriver(then, measure)
        return {name: moved(own.get(name, 0), was.get(name, 0)) * alike for name in was | own}

    return {
        "stocks": list(map(moved, *(year.spawners.tolist() for year in (now, then)))),
        "fisheries": {name: at_sea_and_total(name) for name in MEASURES},
        "rivers": {name: in_rivers(name) for name in MEASURES},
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


def who_pays(now: Outcome, then: Outcome, reference: str) -> Json:
    """`pays` is a sentence. `paid` has each change in fish landed, as a number and in words."""
    changes, fleets, winter = defaultdict[str, float](float), defaultdict[str, float](float), 0.0
    labels: dict[str, dict[str, str]] = {key: {} for key in ("sector", "group", "gear")}
    for year, sign in ((then, -1), (now, 1)):
        counted = None if now.rivers and then.rivers else len(year.model.fleet.fisheries)
        names = fishery_names(year)[:counted]
        this, later = (sign * by_fishery(year, landed(year, m)) for m in ("catch", "next_catch"))
        winter += float(later.sum())
        for name, fish in zip(names, (this + later).tolist(), strict=False):
            changes[name] += fish
        for key, own in labels.items():
            own.update(zip(names, fishery_names(year, key), strict=False))
    label = next((own for own in labels.values() if len(set(own.values())) > 1), {})
    for name, more in changes.items():
        fleets[label.get(name) or name] += more

    def largest(own: Mapping[str, float], most: int) -> str:
        chosen = sorted(own, key=lambda name: -abs(own[name]))[:most]
        chosen = sorted((name for name in chosen if abs(own[name]) >= 0.5), key=own.__getitem__)
        return ", ".join(f"{name} {signed(round(own[name]))}" for name in chosen)

    def spelled(own: Mapping[str, float]) -> Json:
        return {name: [more, signed(round(more))] for name, more in own.items()}

    said = f"Fish landed: {largest(fleets, MOST_FLEETS) or 'no net change'}."
    if abs(winter) >= 0.5:
        said += f" That counts {signed(winter)} {next_span(now.model)}."
    elif not largest(changes, 1):
        said = f"Every fishery lands what it does in {reference}."
    if label and (hardest := largest({n: more for n, more in changes.items() if more < 0}, 2)):
        said += f" Hardest hit: {hardest}."
    if bool(now.rivers) != bool(then.rivers):
        said += " River fisheries are left out, as only one of the two has them."
    paid = {
        "fleets": spelled(dict(sorted(fleets.items())) if label else {}),
        "fisheries": spelled({name: more for name, more in changes.items() if abs(more) >= 0.5}),
        "total": signed(round(sum(changes.values()))),
    }
    return {"pays": said, "paid": paid}
