"""What a search is asked: what it may vary, what it must meet, and what it aims at."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fishsim.analysis.plans import own_levers, plan
from fishsim.analysis.plans.levers import IN_FISH, Lever, can_vary, filled, is_lever
from fishsim.analysis.plans.plan import (
    Plan,
    Source,
    objective_clauses,
    read_plan,
    stop_if_any,
    unknown_names,
    with_study_goals,
)
from fishsim.analysis.plans.reading import PLAN_KEYS, read_space
from fishsim.analysis.plans.space import Space
from fishsim.analysis.plans.stakes import Stakes
from fishsim.analysis.replicates import settings
from fishsim.analysis.search.trials import Scoring
from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.formats import name_key
from fishsim.model.arrays import Flags, Floats
from fishsim.model.layout import Model
from fishsim.notes import Note, Problem, by_option, remedy
from fishsim.regulations import Scenario, read_rules, values
from fishsim.regulations.clauses import EVERY_TABLE, TABLES, TOP_KEYS, Clause, fisheries
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import BASELINE, Rules, objectives_file
from fishsim.regulations.workbook import read_content
from fishsim.results.objectives import ANY_NUMBER, Objective, held_to
from fishsim.results.units import Fisheries, landed, next_span

CHANGE = "change"
LENGTH_STEPS = {"in": 0.5, "cm": 1.0, "mm": 10.0}
EVERY_EFFORT = {"each": "fishery", "effort": {"from": 0, "to": 1.5}}
OF_CHANGE = (*IN_FISH, "effort", "quota_scale", "rate")  # the levers that have a relative change
KEYS: dict[str, values.Reader] = {
    **PLAN_KEYS,
    **plan.KEYS,
    **own_levers.KEYS,
    "maximize": values.choice("value", "catch"),
    "minimize": values.choice(CHANGE),
    "among": fisheries,
    "starts": plan.whole_number(1, 1000),
    "no_worse": values.flag,
    "chance": values.chance,
    "variation": lambda value: value if isinstance(value, Mapping) else values.file_name(value),
}
VARIATION_KEYS: dict[str, values.Reader] = {
    "replicates": plan.whole_number(100, 100_000),
    "seed": plan.whole_number(0, 10**15),
    **settings.KEYS,
}


@dataclass(frozen=True, eq=False)
class SearchQuestion:
    calibration: Calibration
    plan: Plan
    aim: str  # value, catch or change
    scoring: Scoring
    judged_by: Scenario  # holds the objectives of the plan, of what it extends, and those given
    notes: list[Note]
    has_own_levers: bool  # the season's, and not a plan's
    stakes: Stakes  # of the option that it starts from
    grids: list[Floats | float]  # for the least change: see `LeastChange`
    set_aside: list[Objective]  # with the limits that `no_worse` replaces by the reference's

    @property
    def aimed_at(self) -> Scoring:
        """A ceiling that has a chance may be in force in a bad year, whatever its tier now."""
        required = [
            replace(each, spawner_range=ANY_NUMBER) if each.chance else each
            for each in self.scoring.required
        ]
        return replace(self.scoring, required=required)

    @property
    def only_rises(self) -> bool:
        """It is a trade, in which no lever may fall."""
        return self.has_own_levers and bool(self.scoring.space.low.any())

    def places(self, lever: int) -> Flags:
        """Those whose fishing a lever moves in proportion: see `Stakes`."""
        space, places = self.scoring.space, np.zeros_like(self.stakes.at_sea)
        for clause, key in space.moved_by(lever) if _is_amount(space, lever) else ():
            places |= self.stakes.moved_by(clause, key)
        return places


def read_question(
    calibration: Calibration,
    source: Source | Scenario,
    against: Rules | None,
    objectives: Rules | None,
    options: Mapping[str, Any],
) -> SearchQuestion:
    """`options` that are not None replace the plan's keys."""
    own_keys = {"minimize", *own_levers.KEYS}
    season = _as_season(source, any(options.get(key) is not None for key in own_keys))
    read = read_plan({"extends": season} if season else source, KEYS, **options)  # type: ignore[arg-type]
    given, simulator, lines = read.given, calibration.simulator, []
    for key, other in (("minimize", "maximize"), ("maximize", "minimize")):
        if options.get(key) is not None and options.get(other) is None:
            given.pop(other, None)
    if given.keys() >= {"minimize", "maximize"}:
        raise InputError(Problem("It both minimizes and maximizes.", "Keep one.", read.source))
    wants_own = not own_keys.isdisjoint(given)
    if given.keys().isdisjoint(TABLES) and not wants_own:
        given["rule"] = [EVERY_EFFORT]
        lines.append("No bounds were given, so each fishery's effort may go from 0 to 1.5.")
    name = "Least change" if "minimize" in given else "Best found"
    scope = read_space(read, calibration, name, against, own_levers=wants_own)
    has_own = not scope.levers
    if not has_own and (stray := next((key for key in own_levers.KEYS if key in given), "")):
        message = f"`{stray}` chooses among the season's own levers, but the plan has its own."
        raise InputError(Problem(message, "Leave out one or the other.", read.source))

    among = Clause("among", f"{read.source}, among", given.get("among", {}))
    stop_if_any(
        unknown_names(
            calibration, [among, *own_levers.who_clauses(given, read.source)], scope.rivers
        )
    )
    judged_by = Scenario(read.source)
    if objectives is not None:
        planned = objective_clauses(read, [scope.parent], None)
        judged_by = objectives_file(objectives, planned).with_clauses(())
    judged_by.judged_by = objective_clauses(read, [scope.parent], objectives)
    stated = with_study_goals(calibration, read, judged_by.judged_by, scope.rivers)
    required = _asked(stated, given)
    set_aside = [each for each in stated if given.get("no_worse") and not each.is_held]
    if any(each.is_held for each in required):
        if season and season.parent and not (scope.against or season.parent.fishes_like(season)):
            scope = replace(scope, against=season.parent)  # as `run` would choose
        required = held_to(required, simulator.run_fast(scope.reference(scope.usual).scenario))

    if has_own and any(scope.tables.values()):  # the option is the plan's, with its fixed changes
        option = scope.scenario(scope.usual, f"{scope.name}, as given")
        scope = replace(scope, parent=option, against=scope.against or scope.parent, tables={})
    # A quota that is new has no present number, and its highest holds the fishing back least.
    start = np.where(
        [lever.now is None and lever.key in IN_FISH for lever in scope.levers],
        scope.high,
        scope.usual,
    )
    stakes = Stakes(simulator.run_fast(scope.trial(start))[0], simulator.rulebook)
    notes = [*read.notes, *scope.notes]
    if has_own:
        scope = _with_own_levers(calibration, scope, stakes, given, required, notes)
    scope, grids = _ready(calibration, scope, stakes, given, lines)

    priced = len(calibration.study.prices) or any(
        "price" in rule or "prices" in rule for rule in scope.first.clauses
    )
    aim = given.get("minimize") or given.get("maximize", "value" if priced else "catch")
    if aim == "value" and not priced:
        raise InputError(Problem("The study has no prices, so no value.", "Maximize catch."))
    measured = "catch" if aim == CHANGE else aim
    if (scope.years or 0) > 1:
        lines.append(f"The {measured} is a mean over the years. Requirements hold in every year.")
    lines.append(_what_counts(calibration.fitted.model, measured, scope.rivers))
    if not scope.years:
        lines.append("Recruits are held constant, so fewer spawners cost no later catch.")
    notes += [Note("plan", line) for line in lines]
    if not required:
        advice = remedy("Add some to the plan.", page="Add an objective.")
        notes.append(Note("plan", "No goal, ceiling or share limits this search.", advice=advice))
    scoring = Scoring(scope, measured, Fisheries.of(simulator.rulebook, among), required)
    return SearchQuestion(
        calibration, read, aim, scoring, judged_by, notes, has_own, stakes, grids, set_aside
    )


def _as_season(source: Source | Scenario, wants_own: bool) -> Scenario | None:
    """An ordinary rule file, in place of a plan, is the option whose own levers are varied."""
    if isinstance(source, Scenario):
        return source
    if not (wants_own and isinstance(source, str | os.PathLike)):
        return None
    try:
        content = {values.key_name(key): value for key, value in read_content(source).items()}
    except InputError:
        return None  # it may be a workbook with a plan's keys, or else the plan's reader says why
    if content.keys() - TOP_KEYS.keys() - EVERY_TABLE.keys():
        return None
    for table, readers in TABLES.items():
        rows = content.get(table, [])
        for row in (
            r for r in (rows if isinstance(rows, list) else [rows]) if isinstance(r, Mapping)
        ):
            keys = {values.key_name(key): value for key, value in row.items()}
            varied = (
                k for k in keys.keys() & readers if can_vary(k, readers[k]) and is_lever(keys[k])
            )
            if "each" in keys or any(varied):
                return None
    return read_rules(Path(source))


def _asked(required: list[Objective], given: Mapping[str, Any]) -> list[Objective]:
    if given.get("no_worse"):
        if not required:
            message = "There are no objectives to hold, so nothing would protect any stock."
            advice = by_option("Give some with {}.", "objectives", page="Add an objective first.")
            raise InputError(Problem(message, advice))
        if "chance" in given:
            raise InputError(
                Problem("A limit that is the reference's takes no chance.", "Keep one.")
            )
        return [replace(each, beyond_reference=0.0, steps=(), chance=0.0) for each in required]
    chance = given.get("chance", 0.0)
    return [
        each if each.is_held else replace(each, chance=each.chance or chance) for each in required
    ]


def offered(calibration: Calibration, scope: Space, stakes: Stakes) -> float:
    """How many fewer fish the option lands than its reference. 0 if it lands no fewer."""
    if not scope.against:
        return 0.0
    year = calibration.simulator.run_fast(scope.against)[0]
    before = sum(landed(year, name).sum() for name in ("catch", "next_catch"))
    return max(float(before - stakes.landed.sum()), 0.0)


def _with_own_levers(
    calibration: Calibration,
    scope: Space,
    stakes: Stakes,
    given: Mapping[str, Any],
    required: list[Objective],
    notes: list[Note],
) -> Space:
    rising, spare, may_fall = np.ones_like(stakes.at_sea), 0.0, True
    is_trade = "minimize" not in given and any(
        each.is_held and (each.kind != "share" or given.get("no_worse")) for each in required
    )
    if "minimize" in given:
        rising = own_levers.called_for(stakes, required)
        words = (
            "only where a share calls for it" if rising.any() and not given.get("cuts_only") else ""
        )
        notes.append(
            Note("plan", f"Fishing may rise {words}." if words else "Fishing is only cut.")
        )
    else:
        spare = offered(calibration, scope, stakes)
    if is_trade and not given.get("cuts_only"):
        may_fall = False
        message = (
            "In a trade the fisheries that may move only rise, so none of their gain comes from "
            "giving up their own fishing."
        )
        notes.append(Note("plan", message))
    own = own_levers.own_levers(
        stakes, scope.parent, given, rising, spare, may_fall=may_fall, only_landing=is_trade
    )
    notes += own.notes
    return replace(scope, tables=own.tables, levers=own.levers)


def _is_amount(space: Space, lever: int) -> bool:
    tables = {clause.table for clause, _ in space.moved_by(lever)}
    return space.levers[lever].key in OF_CHANGE and tables <= {
        "rule",
        "quota",
        "river_fishery",
        "harvest_rate",
    }


def _ready(
    calibration: Calibration,
    scope: Space,
    stakes: Stakes,
    given: Mapping[str, Any],
    lines: list[str],
) -> tuple[Space, list[Floats | float]]:
    """With a name of its own, and levers as the search moves them."""
    taken = {BASELINE, *(name_key(each.name) for each in (scope.parent, scope.against) if each)}
    name = scope.name
    while name_key(name) in taken:
        name += ", best found"
    if "minimize" not in given:
        unit = calibration.study.length_unit
        levers = tuple(
            v.stepped(LENGTH_STEPS[unit]) if v.key.endswith("_length") and not v.choices else v
            for v in scope.levers
        )
        if levers != scope.levers:
            lines.append(f"Lengths with no step go by {LENGTH_STEPS[unit]:g} {unit}.")
        return replace(scope, levers=levers, name=name), []

    nows, grids = {}, list[Floats | float]()
    for place, lever in enumerate(scope.levers):
        own = (
            np.any([stakes.moved_by(*each) for each in scope.moved_by(place)], axis=0)
            if _is_amount(scope, place)
            else None
        )
        now = (
            lever.now
            if own is None or lever.now or lever.key not in IN_FISH
            else stakes.weight(own)
        )
        if own is None or not now:
            message = f"'{lever.label}' has no present amount to measure a change from."
            remedy = "For the least change, vary only quotas, efforts and harvest rates."
            raise InputError(Problem(message, remedy))
        nows[lever.label] = now
        step = (
            1.0
            if lever.key in IN_FISH
            else 1e-3
            if stakes.weight(own) < 5000 and lever.key != "rate"
            else 1e-4
        )
        grids.append(np.array(lever.choices, dtype=float) if lever.choices else step)

    def smooth(lever: Lever) -> Lever:
        """A list of choices is searched as a range, and rounded to afterwards."""
        low, high = lever.choices[:1] + lever.choices[-1:] or (lever.low, lever.high)
        return replace(lever, low=low, high=high, choices=(), now=nows[lever.label])

    levers = tuple(map(smooth, scope.levers))
    return replace(scope, name=name, levers=levers, tables=filled(scope.tables, smooth)), grids


def _what_counts(model: Model, objective: str, rivers: Roster) -> str:
    words = f"The {objective} is that of the study's stocks alone, and not of any others."
    if (model.fleet.modelled_share < 1).any():
        words = f"The {objective} is each fishery's whole, with that of stocks outside the study."
    if model.population.accounting_period:
        words += f" It counts {next_span(model)} too, as the management rate does."
    if rivers.fisheries:
        counted = objective == "catch"
        words += f" River fisheries {'count too' if counted else 'have no prices, so add none'}."
    return words
