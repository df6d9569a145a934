"""The objectives that a study and its rule files state, checked and made ready to measure."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fishsim.errors import InputError
from fishsim.formats import amount, listing, name_key
from fishsim.model.arrays import Flags
from fishsim.model.fleet import LABELS
from fishsim.regulations.clauses import Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.values import REFERENCE
from fishsim.results.objectives import Objective
from fishsim.results.units import Fisheries, Unit
from fishsim.simulation.checks import check_clauses
from fishsim.simulation.simulator import Simulator

SHARE_LEEWAY = 0.0005  # either side of a share that is to be met exactly


def make_objectives(
    simulator: Simulator, clauses: Iterable[Clause], rivers: Roster
) -> list[Objective]:
    """The objectives of some [[ceiling]], [[goal]] and [[share]] tables, for one study."""
    clauses = list(clauses)
    wholes = [_among(clause) for clause in clauses if "among" in clause]
    check_clauses(simulator.model, simulator.rulebook, clauses + wholes, rivers)
    makers = {"goal": _goals, "ceiling": _ceilings, "share": _shares}
    return [each for clause in clauses for each in makers[clause.table](simulator, clause, rivers)]


def goal_for(
    simulator: Simulator, chosen: Flags, number: float, rivers: Roster | None = None
) -> Objective:
    """On the spawners of some stocks."""
    unit = _stock_unit(simulator, chosen)
    return Objective(
        "goal",
        f"{unit} escapement",
        number,
        True,
        unit,
        without_rivers=_meets_rivers(simulator, unit, rivers),
    )


def study_goals(simulator: Simulator, rivers: Roster | None = None) -> dict[str, Objective]:
    """The escapement goal of each stock that has one."""
    population = simulator.model.population
    stocks, goals = population.ages.stocks, population.escapement_goal
    return {
        stocks[stock]: goal_for(
            simulator, np.arange(len(stocks)) == stock, float(goals[stock]), rivers
        )
        for stock in np.flatnonzero(~np.isnan(goals)).tolist()
    }


def _stock_unit(simulator: Simulator, chosen: Flags, ages: tuple[int, ...] = ()) -> Unit:
    stocks = simulator.model.population.ages.stocks
    return Unit(tuple(stocks[stock] for stock in np.flatnonzero(chosen).tolist()), chosen, ages)


def _units(
    simulator: Simulator, clause: Clause, rivers: Roster, *, apart: bool = False
) -> list[Unit]:
    """The table's stocks or populations as one, or each `apart`."""
    if "population" in clause:
        spelled = {name_key(name): name for name in rivers.populations}
        names = tuple(dict.fromkeys(spelled[name_key(name)] for name in clause["population"]))
        return [Unit((name,)) for name in names] if apart else [Unit(names)]
    chosen = simulator.rulebook.named(clause, "stock")
    every = np.eye(len(chosen), dtype=bool)[chosen] if apart else [chosen]
    return [_stock_unit(simulator, own, clause.get("age", ())) for own in every]


def _meets_rivers(simulator: Simulator, unit: Unit, rivers: Roster | None) -> bool:
    """Whether these fish go on to meet river fisheries that their figures leave out."""
    if unit.stocks is None:
        return simulator.stops_at_river and not (rivers and rivers.fisheries)
    fished = rivers.fished_stocks if rivers else ()
    beyond = simulator.stops_at_river or any(name_key(name) in fished for name in unit.names)
    return beyond and not unit.everyone


def _stops_short(simulator: Simulator, clause: Clause, unit: Unit, rivers: Roster) -> bool:
    """A rate on fisheries of which none is terminal is plainly not meant to count the rivers."""
    rulebook = simulator.rulebook
    whole = _among(clause) if clause.table == "share" else clause
    inland = (
        rulebook.fleet.terminal[:, rulebook.targets(whole)].any()
        or rivers.selected(whole.given).any()
    )
    meant = inland or whole.given.keys().isdisjoint(LABELS)
    return bool(meant and clause.get("terminal", True) and _meets_rivers(simulator, unit, rivers))


def _refuse_stock_in_rivers(simulator: Simulator, clause: Clause) -> None:
    if "population" not in clause and not simulator.rulebook.targets(clause).any():
        message = f"It counts only river fisheries ({describe_scope(clause)}), but is on stocks."
        way = "A stock's figures stop at the river mouth. Name a `population` instead."
        raise InputError(clause.problem(message, way))


def _goals(simulator: Simulator, clause: Clause, rivers: Roster) -> Iterator[Objective]:
    """A goal of 0 is none: a plan uses it to drop the study's."""
    (unit,), stated = _units(simulator, clause, rivers), simulator.model.population.escapement_goal
    number = clause["number"] if "number" in clause else stated[unit.stocks].sum()
    if number:
        subject = f"{unit} {'spawners' if unit.stocks is None else 'escapement'}"
        yield Objective(
            kind="goal",
            subject=subject,
            at_least=True,
            unit=unit,
            given_name=clause.get("name", ""),
            without_rivers=_meets_rivers(simulator, unit, rivers),
            **_limit(clause, number),
        )


def _limit(clause: Clause, limit: float | str, leeway: float = 0.0) -> dict[str, Any]:
    """One that is the reference's is not known until `held_to` is given the reference."""
    if limit == REFERENCE:
        return {"limit": math.nan, "beyond_reference": leeway}
    return {"limit": float(limit) + leeway, "chance": clause.get("chance", 0.0)}


def _ceilings(simulator: Simulator, clause: Clause, rivers: Roster) -> Iterator[Objective]:
    _refuse_stock_in_rivers(simulator, clause)
    units = _units(simulator, clause, rivers, apart=not clause.get("together"))
    adults, name = clause.get("adult_equivalents", "population" in clause), clause.get("name", "")
    terminal, selects = clause.get("terminal", True), not clause.given.keys().isdisjoint(LABELS)
    span = clause.get("spawners_at_least", 0.0), clause.get("spawners_below", math.inf)
    tier = _tier(*span)
    narrowed = [
        *["pre-terminal"] * (not terminal),
        *(listing(clause[key], 3) for key in LABELS if key in clause),
    ]
    narrowed += [f"at {tier}"] * bool(tier)
    how = f" ({'; '.join(narrowed)})" * bool(narrowed)
    for unit in units:
        in_adults = " in adult equivalents" * (adults and unit.stocks is not None)
        yield Objective(
            kind="ceiling",
            subject=f"{unit} exploitation{in_adults}{how}",
            **_limit(clause, clause["rate"]),
            at_least=False,
            unit=unit,
            given_name=f"{name}: {unit}" if name and len(units) > 1 else name,
            where=Fisheries.of(simulator.rulebook, clause) if selects else None,
            terminal=terminal,
            adults=adults,
            steps=clause.get("steps", ()),
            spawner_range=span,
            tier=clause.get("tier", tier),
            short_subject=f"{unit} rate{how}" * adults,
            without_rivers=_stops_short(simulator, clause, unit, rivers),
        )


def _tier(low: float, high: float) -> str:
    if high < math.inf:
        return (
            f"{amount(low)} to {amount(high)} spawners" if low else f"under {amount(high)} spawners"
        )
    return f"{amount(low)} spawners or more" * bool(low)


def _among(clause: Clause) -> Clause:
    return Clause(clause.table, clause.place, clause.get("among", {}))


def _shares(simulator: Simulator, clause: Clause, rivers: Roster) -> Iterator[Objective]:
    where, among = (Fisheries.of(simulator.rulebook, each) for each in (clause, _among(clause)))
    in_rivers = rivers.selected(where.selectors) & rivers.selected(among.selectors)
    if not ((where.targets & among.targets).any() or in_rivers.any()):
        message = "None of its fisheries is in `among`."
        raise InputError(clause.problem(message, "`among` is the whole that it has a share of."))
    if "stock" in clause:
        _refuse_stock_in_rivers(simulator, clause)
    (unit,) = _units(simulator, clause, rivers)
    unit = replace(unit, everyone=clause.given.keys().isdisjoint(("stock", "population")))
    of, name, terminal = (
        clause.get("of", "catch"),
        clause.get("name", ""),
        clause.get("terminal", True),
    )
    what = f"{'pre-terminal ' * (not terminal)}{of}" + f" of {unit}" * (not unit.everyone)
    whole = f" among {describe_scope(_among(clause))}" if clause.get("among") else ""
    leeway = SHARE_LEEWAY * (clause.get("at_least") == clause.get("at_most"))
    sides = [key for key in ("at_least", "at_most") if key in clause]
    for key in sides:
        side = f", {key.replace('_', ' ')}" * (len(sides) > 1)
        yield Objective(
            kind="share",
            subject=f"{describe_scope(clause)}: share of {what}{whole}",
            **_limit(clause, clause[key], leeway if key == "at_most" else -leeway),
            at_least=key == "at_least",
            unit=unit,
            given_name=name and name + side,
            where=where,
            among=among,
            of=of,
            terminal=terminal,
            without_rivers=_stops_short(simulator, clause, unit, rivers),
        )
