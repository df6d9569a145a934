"""What each quota, goal and forecast of returns came to in a year, and how it would respond."""

from typing import NamedTuple

import numpy as np

from fishsim.control_rules import stepped_rate
from fishsim.model.arrays import Flags, Floats, Ints, ratio, totals
from fishsim.model.hazard_table import LANDED
from fishsim.regulations.clauses import COUNTS
from fishsim.simulation.controls import SMALLEST
from fishsim.simulation.outcome import Outcome


class Readings(NamedTuple):
    number: Floats  # (control,) what it is held to this year
    outcome: Floats  # (control,) what it came to
    cpue: Floats  # (control, opening) the fish that it counts, per unit of effort (`Ledger.scale`)
    required: Floats  # (control,) so many of those fish would meet it
    sign: Floats  # (control,) 1 for an upper bound, -1 for a lower

    @property
    def denominator(self) -> Floats:
        return np.maximum(self.number, SMALLEST)

    @property
    def residual(self) -> Floats:
        """(control,) the share by which a quota or rate is overrun, or an escapement is short."""
        return self.sign * (self.outcome - self.number) / self.denominator


def read_controls(outcome: Outcome, chosen: Ints) -> Readings:
    """A look-ahead that has not been fished counts nothing."""
    controls, compiled = outcome.controls, outcome.controls.compiled
    size = compiled.members.shape[1]
    cpue, scale = np.zeros((len(chosen), size)), np.zeros(size)
    quotas, counts = compiled.is_quota[chosen], compiled.counts[chosen]
    for index, (span, ledger) in enumerate(zip(compiled.spans, outcome.ledgers, strict=False)):
        scale[span.openings] = ledger.scale
        for kind in set(counts[quotas].tolist()):
            by_opening = ledger.by_opening(controls.weights(index, kind))
            cpue[quotas & (counts == kind), span.openings] = by_opening
    cpue *= compiled.counted[chosen]
    number = controls.number[chosen]
    readings = Readings(number, cpue @ scale, cpue, number.copy(), np.ones(len(chosen)))
    for row in np.flatnonzero(~quotas):
        _read_goal(outcome, int(chosen[row]), scale, readings, int(row))
    return readings


def _read_goal(outcome: Outcome, control: int, scale: Floats, into: Readings, row: int) -> None:
    compiled, ledger = outcome.controls.compiled, outcome.ledger
    (stocks, steps, adults), table = compiled.goals[control], compiled.tables[control]
    members, number, year = compiled.members[control], into.number[row], compiled.spans[0].openings
    size = outcome.unfished_run[stocks].sum() if steps else 0.0
    theirs = stocks[ledger.layout.population.ages.stage_stock]
    weights = outcome.adult_equivalents if adults else [np.ones(ledger.numbers.survival.shape)]
    weights = [theirs * each for each in weights]
    deaths = np.zeros(len(scale))
    for span, each, weight in zip(compiled.spans, outcome.ledgers, weights, strict=False):
        deaths[span.openings] = each.by_opening(each.layout.channels.lethality, weight)
    into.cpue[row] = deaths * members
    spawners = ledger.stock_escapement[stocks].sum()

    if table == "harvest_rate":
        run = spawners + (deaths * scale)[year] @ (outcome.terminal | members[year])
        if COUNTS[compiled.counts[control]] != "deaths":
            landed = ledger.by_opening(ledger.layout.channels.deaths[LANDED], weights[0])
            into.cpue[row, year] = landed * members[year]
        rate, adult = ratio(into.cpue[row] @ scale, run), outcome.spawners[stocks].sum()
        # Other fisheries have had their share, so what leaves an escapement depends on the fishing.
        number = stepped_rate(number, steps, size, lambda left: rate + ratio(adult - left, run))
        into.number[row], into.outcome[row], into.required[row] = number, rate, number * run
        return
    number = into.number[row] = stepped_rate(number, steps, size)
    if table == "escapement_goal":
        spawners = outcome.spawners[stocks].sum()
        into.outcome[row], into.sign[row], wanted = spawners, -1, number
    else:
        if adults:
            spawners = outcome.spawners[stocks].sum()
        run = deaths @ scale + spawners
        into.outcome[row], wanted = ratio(deaths @ scale, run), (1 - number) * run
    into.required[row] = _deaths_that_leave(into.cpue[row] @ scale, spawners, wanted)


def _deaths_that_leave(deaths: float, spawners: float, wanted: float) -> float:
    """Fishing deaths that give the `wanted` escapement, assuming S = S0 * exp(-F)."""
    spawners = max(spawners, 1e-12 * deaths, 1e-200)
    per_hazard = deaths / np.log1p(deaths / spawners) if deaths > 1e-12 * spawners else spawners
    return max(deaths + per_hazard * float(np.log(spawners / max(wanted, 1e-200))), 0.0)


def read_returns(outcome: Outcome) -> Floats:
    """(return,) what each came to, with its fish counted by their weights."""
    assert outcome.returns
    weights = np.array([each.weights for each in outcome.returns.wanted])
    return np.asarray((returned_fish(outcome) * weights).sum(axis=1))


def returned_fish(outcome: Outcome) -> Floats:
    """(return, cohort) the fish that escaped, or that reached the terminal area."""
    assert outcome.returns
    ledger, wanted = outcome.ledger, outcome.returns.wanted
    layout, escaped = ledger.layout, ledger.cohort_escapement
    openings, cohort = layout.openings, layout.population.ages.group_stage // 2
    landed: dict[bytes, Floats] = {}

    def by_cohort(dying: Floats, counted: Floats | Flags) -> Floats:
        return totals(
            cohort, ledger.by_group(dying * counted[layout.channels.opening]), len(escaped)
        )

    def catch(targets: Flags, days: Flags) -> Floats:
        if (key := targets.tobytes() + days.tobytes()) not in landed:
            passed = np.append(0, np.cumsum(days))
            share = (passed[openings.end] - passed[openings.start]) / (
                openings.end - openings.start
            )
            landed[key] = by_cohort(ledger.dying(LANDED), targets[openings.target] * share)
        return landed[key]

    fish = np.tile(escaped, (len(wanted), 1))
    if runs := [place for place, each in enumerate(wanted) if each.counts == "terminal_run"]:
        fish[runs] += by_cohort(ledger.dying(), outcome.terminal)
    for own, each in zip(fish, wanted, strict=True):
        for cohorts, targets, days in each.catches:
            own[cohorts] = (escaped + catch(targets, days))[cohorts]
    return fish * np.array([each.cohorts for each in wanted])
