"""What a reader could take to be counted or judged in the rivers, and is not."""

import difflib
import math
from collections.abc import Iterable, Iterator

import numpy as np

from fishsim.formats import amount, listing, name_key
from fishsim.model.arrays import Flags
from fishsim.model.rivers import RIVER_AMOUNTS, Rivers
from fishsim.notes import Note, about, remedy, warning
from fishsim.regulations.clauses import RIVER_LABELS
from fishsim.regulations.rivers import amount_key
from fishsim.regulations.rulebook import BY_NAME, with_labels
from fishsim.regulations.scenario import BASELINE
from fishsim.results.objectives import Objective, by_tier
from fishsim.results.reference import differences
from fishsim.results.runs import Run
from fishsim.simulation.compiled import REGULATIONS
from fishsim.simulation.outcome import Outcome
from fishsim.study.study import ADD_RIVERS

FEWEST = 0.5  # fish, below which a shortfall is not worth a word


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
        advice = remedy(
            "List more populations for that [[local_fishery]], or give it `together = true`.",
            page="Under Rivers, list more populations for it, or set Together to yes.",
        )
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
            rivals = (rivers.meets @ rivers.meets[place]) & (rivers.order == rivers.order[place])
            message += "With the others of its order, it" if rivals.sum() > 1 else "It"
            message += f" takes what there is, and {verb}s {amount(got[place])}."
        else:
            message += "So it meets some fish more than once."
        subject = about(whose(rivers.meets[place]), [name])._replace(place=name)
        figures = asked[place], run[place], got[place]
        yield warning("river run", message, about=subject, figures=figures)


def scenario_cautions(run: Run, reference: Run) -> Iterator[Note]:
    first = run.outcomes[0]
    if run.scenario.name != BASELINE and bool(first.rivers) != bool(reference.outcomes[0].rivers):
        has, lacks = (run, reference) if first.rivers else (reference, run)
        message = (
            f"“{has.scenario.name}” has populations and “{lacks.scenario.name}” has none. They "
            "cannot be compared upriver, nor on any total that counts river fisheries."
        )
        advice = remedy(
            "Let both build on the file of rivers.",
            page="To give them the same, choose Load rivers, under Rivers.",
        )
        yield warning("rivers", message, code="rivers-in-one", advice=advice)
    yield from without_rivers(run.objectives)
    yield from _tiers(run, reference)
    yield from _empty(run)
    if rivers := first.rivers:
        yield from _unreached(run, reference, rivers)
        yield from _unfished(run, reference, rivers)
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


def _tiers(run: Run, reference: Run) -> Iterator[Note]:
    """A ceiling that is not in force counts as met, so say when that is how it was met."""
    for tiers in by_tier(run.objectives):
        unit = tiers[0].unit
        now, was = ([t.standing(each.outcomes) for t in tiers] for each in (run, reference))
        if not now[0].judged:
            continue
        fish, subject = min(map(unit.spawners, run.outcomes)), about(unit.names)
        always = any(
            o.kind == "ceiling" and not o.is_tier and o.unit.key == unit.key for o in run.objectives
        )
        gaps = [y for y in run.outcomes if not any(t.standing([y]).in_force for t in tiers)]
        if gaps and not always:
            message = f"{unit} has {amount(unit.spawners(gaps[0]))} spawners, which is in none of "
            message += "its tiers, so no ceiling judges it."
            yield warning("no tier", message, about=subject, advice="Add a ceiling for that range.")
        for new, old in zip(now, was, strict=True):
            floor = new.objective.spawner_range[0]
            if old.judged and fish < floor <= min(map(unit.spawners, reference.outcomes)):
                message = (
                    f"{unit} falls to {amount(fish)} spawners, and so to a lower tier than in "
                    f"“{reference.scenario.name}”. That lifts its ceiling of "
                    f"{new.objective.spell_limit(old.limit)}, on a rate that is {new.spelled}."
                )
                advice = f"To rule that out, give it a goal of {amount(floor)}."
                yield warning("lower tier", message, about=subject, advice=advice)


def _empty(run: Run) -> Iterator[Note]:
    first = run.outcomes[0]
    rates = (each for each in run.objectives if each.is_rate and each.is_on_populations)
    if empty := [each for each in rates if each.unit.abundance(first) == 0]:
        message = f"{listing((each.label for each in empty), 3)}: there are no such fish to judge."
        yield warning("no fish", message, about=about(n for each in empty for n in each.about))


def _unfished(run: Run, reference: Run, rivers: Rivers) -> Iterator[Note]:
    """A slip in a river's name leaves its populations unfished, which is also true of some."""

    def fished(own: Rivers | None) -> dict[str, str]:
        places = np.unique(own.part_population[own.meets.sum(axis=0) > 0]) if own else ()
        return {own.populations[place]: own.river[place] for place in places} if own else {}

    now, before, quiet = fished(rivers), fished(reference.outcomes[0].rivers), []
    spelled = {name_key(river): river for river in now.values() if river}
    judged = {name for each in run.objectives if each.is_on_populations for name in each.about}
    for name, river in zip(rivers.populations, rivers.river, strict=True):
        if name in now or not rivers.fisheries:
            continue
        key = name_key(river)
        near = [other for other in spelled if key.startswith(f"{other} r")]  # "… River"
        near += difflib.get_close_matches(key, spelled, 1, 0.85)
        way = ""
        if near and key not in spelled:
            way = f"Its river is '{river}'. Did you mean '{spelled[near[0]]}'?"
        elif name in before and before[name] in now.values():
            way = f"It did in “{reference.scenario.name}”. Check its river."
        if way:
            yield warning(
                "no river fishery",
                f"{name} meets no river fishery.",
                about=about([name]),
                advice=way,
            )
        elif name in judged:
            quiet.append(name)
    if quiet:
        message = f"No river fishery is given for {listing(quiet, 6)}."
        yield Note("no river fishery", message, code="unfished-populations", about=about(quiet))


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
    """A ceiling on a region misses a river fishery that has no region, or a misspelt one."""
    regions = run.outcomes[0].model.fleet.labels["region"]
    for objective in run.objectives:
        parts = objective.unit.parts(run.outcomes[0])
        if parts is None or not (objective.is_on_populations and objective.terminal):
            continue
        selections = [*filter(None, [objective.where, objective.among])]
        for key in sorted({key for own in selections for key in own.selectors} & {*RIVER_LABELS}):
            asked = [name for own in selections for name in own.selectors.get(key, ())]
            known = {
                *map(
                    name_key,
                    (*regions, *asked) if key == "region" and any(regions) else rivers.labels[key],
                )
            }
            odd = [not label or name_key(label) not in known for label in rivers.labels[key]]
            if names := list(
                np.array(rivers.fisheries, object)[(rivers.meets @ parts) & np.array(odd, bool)]
            ):
                yield warning(
                    "river label",
                    f"{objective.label} goes by {key}, so it misses {listing(names, 3)}.",
                    about=about(objective.about, names),
                    advice=f"Give each river fishery its {key}, spelled as in the study.",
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
        yield Note("river fisheries", message, code="rivers-unreached", advice=BY_NAME)
