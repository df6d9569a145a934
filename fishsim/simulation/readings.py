"""What each quota, goal and forecast of returns came to in a year, and how it would respond."""

from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Floats, Ints, ratio, totals
from fishsim.model.hazard_table import LANDED
from fishsim.regulations.values import stepped_rate
from fishsim.simulation.controls import SMALLEST
from fishsim.simulation.outcome import Outcome


class Readings(NamedTuple):
    number: Floats  # (control,) what it is held to this year
    outcome: Floats  # (control,) what it came to
    pace: Floats  # (control, opening) the fish that it counts, for each unit of scale
    allowance: Floats  # (control,) so many of those fish would meet it
    sign: Floats  # (control,) 1 for an upper bound, -1 for a lower

    @property
    def yardstick(self) -> Floats:
        return np.maximum(self.number, SMALLEST)

    @property
    def miss(self) -> Floats:
        """(control,) the share by which a quota or rate is overrun, or an escapement is short."""
        return self.sign * (self.outcome - self.number) / self.yardstick


def read_controls(outcome: Outcome, chosen: Ints) -> Readings:
    """A look-ahead that has not been fished counts nothing."""
    controls, compiled = outcome.controls, outcome.controls.compiled
    pace, scale = (
        np.zeros((len(chosen), compiled.members.shape[1])),
        np.zeros(compiled.members.shape[1]),
    )
    quotas, counts = compiled.is_quota[chosen], compiled.counts[chosen]
    for span, layout, ledger in zip(
        compiled.spans, controls.layouts, outcome.ledgers, strict=False
    ):
        scale[span.openings] = ledger.scale
        for kind in set(counts[quotas].tolist()):
            counted = ledger.channel_unit_contacts * controls.weights(layout)[kind]
            by_opening = totals(layout.channels.opening, counted, len(ledger.scale))
            pace[quotas & (counts == kind), span.openings] = by_opening
    pace *= compiled.counted[chosen]
    number = controls.number[chosen]
    readings = Readings(number, pace @ scale, pace, number.copy(), np.ones(len(chosen)))
    for row in np.flatnonzero(~quotas):
        _read_goal(outcome, int(chosen[row]), scale, readings, int(row))
    return readings


def _read_goal(outcome: Outcome, control: int, scale: Floats, into: Readings, row: int) -> None:
    compiled, clause, ledger = (
        outcome.controls.compiled,
        outcome.controls.clauses[control],
        outcome.ledger,
    )
    stocks, members, number = compiled.stocks[control], compiled.members[control], into.number[row]
    if "steps" in clause:
        run = float(outcome.unfished_run[stocks].sum())
        number = into.number[row] = stepped_rate(number, clause["steps"], run)
    adults, year = clause.get("adult_equivalents", False), compiled.spans[0].openings
    theirs = np.broadcast_to(
        stocks[ledger.layout.population.ages.stage_stock], ledger.survival.shape
    )
    weights = [theirs * each for _, each in outcome.accounting] if adults else [theirs * 1.0]
    deaths = np.zeros(len(scale))
    for span, each, weight in zip(compiled.spans, outcome.ledgers, weights, strict=False):
        deaths[span.openings] = each.by_opening(each.layout.channels.lethality, weight)
    into.pace[row] = deaths * members
    spawners = ledger.stock_escapement[stocks].sum()

    if clause.table == "harvest_rate":
        run = spawners + (deaths * scale)[year] @ (outcome.terminal | members[year])
        if clause.get("counts") != "deaths":
            landed = ledger.by_opening(ledger.layout.channels.deaths[LANDED], weights[0])
            into.pace[row, year] = landed * members[year]
        into.outcome[row], into.allowance[row] = ratio(into.pace[row] @ scale, run), number * run
        return
    if clause.table == "escapement_goal":
        spawners = outcome.spawners[stocks].sum()
        into.outcome[row], into.sign[row], wanted = spawners, -1, number
    else:
        if adults:
            spawners = outcome.spawners[stocks].sum()
        run = deaths @ scale + spawners
        into.outcome[row], wanted = ratio(deaths @ scale, run), (1 - number) * run
    into.allowance[row] = _deaths_that_leave(into.pace[row] @ scale, spawners, wanted)


def _deaths_that_leave(deaths: float, spawners: float, wanted: float) -> float:
    """The deaths that would leave `wanted`, were they all taken from spawners by one hazard."""
    spawners = max(spawners, 1e-12 * deaths, 1e-200)
    per_hazard = deaths / np.log1p(deaths / spawners) if deaths > 1e-12 * spawners else spawners
    return max(deaths + per_hazard * float(np.log(spawners / max(wanted, 1e-200))), 0.0)


def read_returns(outcome: Outcome) -> Floats:
    """(return,) the fish that escaped, or that reached the terminal area."""
    assert outcome.returns
    ledger, wanted = outcome.ledger, outcome.returns.wanted
    fish = {"escapement": ledger.cohort_escapement}
    if any(each.counts == "terminal_run" for each in wanted):
        terminal = outcome.terminal[ledger.layout.channels.opening]
        deaths = ledger.by_group(ledger.unit_deaths.sum(axis=0) * terminal)
        cohort = ledger.layout.population.ages.group_stage // 2
        fish["terminal_run"] = fish["escapement"] + totals(cohort, deaths, len(fish["escapement"]))
    return np.array([fish[each.counts] @ each.cohorts for each in wanted])
