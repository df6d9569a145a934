"""The tables of populations and river fisheries, and what deserves a second look in them."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from fishsim.formats import amount, listing, name_key
from fishsim.model.arrays import Flags, ratio, totals_along
from fishsim.model.rivers import RIVER_AMOUNTS, Rivers
from fishsim.notes import Note, about, remedy, warning
from fishsim.regulations.clauses import RIVER_LABELS
from fishsim.regulations.rivers import amount_key
from fishsim.regulations.rulebook import with_labels
from fishsim.regulations.scenario import BASELINE
from fishsim.results.objectives import Objective
from fishsim.results.reference import differences
from fishsim.results.runs import Run
from fishsim.results.tables import Columns, named
from fishsim.results.units import fishery_names
from fishsim.simulation.compiled import REGULATIONS
from fishsim.simulation.outcome import Outcome
from fishsim.study.study import ADD_RIVERS

OF_POPULATIONS = ("abundance", "run", "river_deaths", "escapement", "spawners", "rate")
OF_RIVER_FISHERIES = ("catch", "induced_deaths", "encounters")
RIVER_STEP = "River"
FEWEST = 0.5  # fish, below which a shortfall is not worth a word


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
            deaths[:, :fisheries, place] = totals_along(of_target, at_sea.T, fisheries)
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


def river_cautions(outcome: Outcome) -> Iterator[Note]:
    if not (ascent := outcome.ascent):
        return
    rivers, fleet = ascent.rivers, outcome.model.fleet

    def whose(parts: Flags) -> list[str]:
        return [rivers.populations[place] for place in np.unique(rivers.part_population[parts])]

    if len(over := np.flatnonzero(ascent.unborne >= FEWEST)):
        listed = (rivers.part_pool[over] >= 0).sum(axis=0) > 0
        emptied = whose(listed & (ascent.run < FEWEST)) or whose(listed)
        message = (
            f"{fleet.listing(over)} kills more fish than the populations that it is local to have. "
            f"The run of {listing(emptied, 3)} is taken as 0, and the other deaths fall on nobody."
        )
        advice = "List more populations for that [[local_fishery]], or give it `together = true`."
        subject = about(emptied, fleet.fisheries_of(over))
        yield warning(
            "local fishery",
            message,
            float(ascent.unborne[over].sum()),
            about=subject,
            advice=advice,
        )
    sums, given = ascent.fisheries, rivers.given
    run = np.zeros(len(given))
    for order in np.unique(rivers.order):
        left = ascent.run - ascent.river_deaths[rivers.order < order].sum(axis=0)
        run[rivers.order == order] = (rivers.meets @ left)[rivers.order == order]
    asked = np.choose(given, [rivers.amount * run, rivers.amount, rivers.amount])
    got = np.choose(given, [sums["encounters"], sums["catch"], sums["encounters"]])
    for place in np.flatnonzero((asked - got >= FEWEST) | (asked > run + FEWEST)):
        name, key = rivers.fisheries[place], RIVER_AMOUNTS[given[place]]
        verb = "land" if key == "catch" else "meet"
        message = (
            f"{name} is to {verb} {amount(asked[place])} fish, from a run of {amount(run[place])}. "
        )
        if asked[place] - got[place] >= FEWEST:
            message += f"It takes what there is, and {verb}s {amount(got[place])}."
        else:
            message += "So it meets some fish more than once."
        subject = about(whose(rivers.meets[place]), [name])._replace(place=name)
        figures = asked[place], run[place], got[place]
        yield warning("river run", message, about=subject, figures=figures)


def scenario_cautions(run: Run, reference: Run) -> Iterator[Note]:
    """What a reader could take to be counted in the rivers, and is not."""
    first = run.outcomes[0]
    if run.scenario.name != BASELINE and bool(first.rivers) != bool(reference.outcomes[0].rivers):
        has, lacks = (run, reference) if first.rivers else (reference, run)
        message = (
            f"“{has.scenario.name}” has populations and “{lacks.scenario.name}” has none. They "
            "cannot be compared upriver, nor on any total that counts river fisheries."
        )
        advice = "Let both build on the file of rivers."
        yield warning("rivers", message, code="rivers-in-one", advice=advice)
    yield from without_rivers(run.objectives)
    if rivers := first.rivers:
        yield from _unreached(run, reference, rivers)
        yield from _scaled(run, reference)
        yield from _unlabelled(run, rivers)
        yield from _curves(run, rivers)


def without_rivers(objectives: Iterable[Objective]) -> Iterator[Note]:
    if short := [each.label for each in objectives if each.without_rivers]:
        message = (
            f"{listing(short, 3)}: judged at the river mouth, without the river fisheries. The "
            "real rates are higher and the spawners fewer, so what is met here may be missed."
        )
        yield warning("without rivers", message, advice=ADD_RIVERS)


def _scaled(run: Run, reference: Run) -> Iterator[Note]:
    """A rule's effort multiplies a new amount too, which is easily forgotten."""
    for new, old in differences(run.scenario, reference.scenario):
        if not (new and old and new.table == "river_fishery"):
            continue
        key, name = amount_key(new), name_key(new["name"])
        rules = [r for r in run.scenario.of("rule") if name in map(name_key, r.get("fishery", ()))]
        effort = math.prod(rule.get("effort", 1) for rule in rules)
        if effort != 1 and new[key] != old.get(key):
            message = f"the new {key} of {new['name']} is multiplied by {effort:.4g}, "
            message += f"the effort in {rules[-1].place}."
            yield warning("river effort", message, about=about(fisheries=[new["name"]]))


def _unlabelled(run: Run, rivers: Rivers) -> Iterator[Note]:
    """A ceiling on a region misses a river fishery that has no region."""
    for objective in run.objectives:
        parts = objective.unit.parts(run.outcomes[0])
        if parts is None or not (objective.is_on_populations and objective.terminal):
            continue
        selections = filter(None, [objective.where, objective.among])
        for key in sorted({key for own in selections for key in own.selectors} & {*RIVER_LABELS}):
            blank = (rivers.meets @ parts) & (np.array(rivers.labels[key], object) == "")
            if names := [rivers.fisheries[place] for place in np.flatnonzero(blank)]:
                yield warning(
                    "river label",
                    f"{objective.label} goes by {key}, so it misses {listing(names, 3)}.",
                    about=about(objective.about, names),
                    advice=f"Give each river fishery its `{key}`.",
                )


def _curves(run: Run, rivers: Rivers) -> Iterator[Note]:
    population = run.outcomes[0].model.population
    fished = np.unique(rivers.part_stock[rivers.meets.any(axis=0)])
    feeds_back = (population.ricker_b > 0) & (population.ages.recruit_age < len(run.outcomes))
    if stocks := [population.ages.stocks[stock] for stock in fished if feeds_back[stock]]:
        message = (
            f"the Ricker curve of {listing(stocks, 3)} takes the stock's escapement before the "
            "river fisheries, so a change in the river changes no later recruits."
        )
        yield warning("Ricker curve", message, code="curve-before-rivers", about=about(stocks))


def _unreached(run: Run, reference: Run, rivers: Rivers) -> Iterator[Note]:
    """A new rule on the tribal fisheries, say, leaves those in the rivers as they were."""
    fished = [
        with_labels(rivers.labels, new.given)
        for new, _ in differences(run.scenario, reference.scenario)
        if new and new.table in REGULATIONS and not new.imported
        if "fishery" not in new and not (new.dated or new.get("next_year"))
    ]
    if names := [rivers.fisheries[place] for place in np.flatnonzero(np.any(fished, axis=0))]:
        message = (
            f"A rule reaches a river fishery only by its name, so this leaves {listing(names, 3)}."
        )
        advice = remedy("Change each by its name, in a [[river_fishery]].", page="")
        yield Note("river fisheries", message, code="rivers-unreached", advice=advice)
