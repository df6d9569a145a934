"""How managers answer a replicate's luck, given the year as they planned it.

A quota of 9,000 from a forecast of 10,000 is not landed from a run of 5,000: the fishery keeps to
its planned 90%. At sea no one knows the run, and boats fish on until their effort reaches a cap.
That cap varies as effort does, so weak runs are not all fished at one and the same rate.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, gather, ratio, totals
from fishsim.model.ledger import Ledger
from fishsim.model.rivers import RIVER_AMOUNTS, Ascent, Rivers
from fishsim.simulation.controls import Factors, Managed
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.readings import read_controls

REACHED = 1e-6  # a quota that is missed by less than this share is reached
LEEWAY = 1 + 1e-8  # on a cap, so that a run just as forecast still lands its quota
MATERIAL = 0.02  # of a stock's deaths in a period: an opening with less is no threat to it
_ONE: Floats = np.ones(1)


def tempered(luck: Floats | float, taken: Floats) -> Floats:
    """A factor on a rate that takes a share `taken` of the fish. Above 1 it multiplies the hazard
    instead, so twice the effort turns 80% into 96%, and not into 160%."""
    taken = np.clip(taken, 1e-12, 1 - 1e-12)
    return np.minimum(luck, np.maximum(-np.expm1(luck * np.log1p(-taken)) / taken, 1.0))


@dataclass(frozen=True, eq=False)
class AsPlanned:
    """One year of the ordinary run. Arrays by opening hold those of every span."""

    fishery: Ints  # (opening,)
    taken: Floats  # (opening,) the largest share of a stock that its period's fishing takes
    effort: Floats  # (opening,) what replaces its luck, where a quota sets its effort; else NaN
    factor: Floats  # (control,) the effort of a scaling quota that is reached; else infinite
    is_terminal: Flags  # (control,)
    most_taken: Floats  # (control,) the largest `taken` of its openings
    first_opening: Ints  # (control,) or -1 for a goal, and for a quota with none
    river_share: Floats  # (river fishery,) of the run that it meets
    river_taken: Floats  # (river fishery,) as `taken`, for its turn

    @classmethod
    def of(cls, outcome: Outcome) -> "AsPlanned":
        compiled, fleet = outcome.controls.compiled, outcome.model.fleet
        fishing = [outcome.fishing, *([outcome.ahead[1]] if outcome.ahead else [])]
        factor, _, days = (np.concatenate(each) for each in zip(*fishing, strict=True))
        target = compiled.joined("target")
        fishery, terminal = (
            fleet.target_fishery[target],
            fleet.terminal[compiled.joined("source"), target],
        )
        taken = np.concatenate([_share_taken(ledger) for ledger in outcome.ledgers])

        read = read_controls(outcome, np.arange(len(outcome.controls)))
        members = compiled.members & (np.concatenate(outcome.controls.daily_scale) > 0)
        reached = compiled.is_quota & (np.abs(read.residual) <= REACHED) & (read.outcome > 0)
        is_terminal = ~(members & ~terminal).any(axis=1)
        effort = np.full(len(factor), np.nan)
        for control in np.flatnonzero(reached):
            own = members[control]
            if compiled.closes[control]:
                # It may close sooner than planned, but fishes no more in all.
                if is_terminal[control] and not compiled.releases[control].any():
                    effort[own] = (days / (compiled.joined("end") - compiled.joined("start")))[own]
            elif is_terminal[control] or np.ptp(fishery[own]) == 0:  # else luck shares it out
                effort[own] = np.fmin(effort[own], 1.0)
        first = [own.argmax() if own.any() else -1 for own in members]
        return cls(
            fishery,
            taken,
            effort,
            np.where(reached & ~compiled.closes, (members * factor).max(axis=1, initial=0), np.inf),
            is_terminal,
            (members * taken).max(axis=1, initial=0),
            np.where(compiled.is_quota, np.array(first, np.intp), -1),
            *_in_rivers(outcome.ascent),
        )

    def at_sea(self, factors: Factors, year: int) -> Managed:
        """`year` is from 0."""
        drawn = gather(factors.effort[..., year, :], self.fishery)
        luck = tempered(drawn, self.taken) if self.taken.any() else drawn
        error: Floats = _ONE
        on_quotas: Floats = _ONE
        if factors.quota is not None:
            error = gather(factors.quota[..., year, :], self.fishery)
            on_quotas = np.where(self.first_opening >= 0, gather(error, self.first_opening), 1.0)
        if factors.effort_cap is None:
            return Managed(luck, on_quotas, np.full(len(self.factor), np.inf))
        luck = np.where(np.isnan(self.effort), luck, self.effort * tempered(error, self.taken))
        # Where a quota has replaced its fishery's luck, that luck goes on its cap instead.
        is_replaced = np.append(~np.isnan(self.effort), False)[self.first_opening]
        on_cap = _ONE
        if is_replaced.any():
            on_cap = np.where(is_replaced, gather(drawn, self.first_opening), 1.0)
        cap = tempered(factors.effort_cap * on_cap, self.most_taken)
        cap = np.where(self.is_terminal, 1.0, cap)
        return Managed(luck, on_quotas, self.factor * cap * LEEWAY)

    def river_luck(self, luck: Callable[[str], Floats], rivers: Rivers) -> Callable[[str], Floats]:
        return lambda name: tempered(luck(name), self.river_taken[rivers.fisheries.index(name)])

    def in_rivers(self, rivers: Rivers, factors: Factors, year: int) -> Rivers:
        """A catch takes no more than its planned share of a weak run."""
        in_fish, error = rivers.given != RIVER_AMOUNTS.index("rate"), _ONE
        if factors.river_quota and in_fish.any():
            drawn = np.array([factors.river_quota(year, name) for name in rivers.fisheries]).T
            error = np.where(in_fish, drawn, 1.0)
        most = self.river_share * tempered(error, self.river_taken) * LEEWAY
        most = np.where(in_fish & (factors.effort_cap is not None), most, np.inf)
        return replace(rivers, amount=rivers.amount * error, most_share=most)


def _share_taken(ledger: Ledger) -> Floats:
    """(opening,) The exponential catch equation never takes every fish, so there it is 0."""
    layout, ages = ledger.layout, ledger.layout.population.ages
    openings, kinds = layout.openings, 2 * len(ages.stocks)
    if not layout.population.proportional:
        return np.zeros(len(openings))
    kind = 2 * ages.stage_stock + np.arange(len(ages.stage_stock)) % 2  # a stock and a maturity
    there = ledger.numbers.exposed * ledger.stage_alive[:-1]
    killed, exposed = (
        np.array([totals(kind, row, kinds) for row in n]) for n in (ledger.killed, there)
    )
    own = np.zeros(len(openings) * kinds)
    for block, met in zip(layout.blocks, ledger.unit_contacts, strict=True):
        place = block.spread(layout.channels.opening) * kinds
        place += kind[ages.group_stage[block.meetings.meeting_group]]
        own += totals(place, met * block.spread(ledger.dying()), len(own))
    threatens = own.reshape(-1, kinds) > MATERIAL * killed[openings.period]
    return np.asarray((ratio(killed, exposed)[openings.period] * threatens).max(axis=1, initial=0))


def _in_rivers(ascent: Ascent | None) -> tuple[Floats, Floats]:
    if not ascent:
        return np.zeros(0), np.zeros(0)
    rivers, left = ascent.rivers, ascent.run
    taken = np.zeros(len(rivers.fisheries))
    for own in rivers.turns:
        deaths = ascent.river_deaths[own].sum(axis=0)
        taken[own] = (ratio(deaths, left) * rivers.meets[own]).max(axis=1, initial=0)
        left = left - deaths
    return ascent.share_met, taken


def quotas_taken(outcome: Outcome) -> tuple[Floats, Flags]:
    """(..., quota) what each took, and whether that fell short of what it aimed at. The quotas at
    sea come first, and then the river fisheries that have a number of fish."""
    controls, compiled = outcome.controls, outcome.controls.compiled
    quotas = np.flatnonzero(compiled.is_quota)
    taken = np.zeros((*outcome.runs, len(quotas)))
    for index, (span, ledger) in enumerate(zip(compiled.spans, outcome.ledgers, strict=False)):
        counted = compiled.counted[quotas, span.openings]
        for kind in np.unique(compiled.counts[quotas][counted.any(axis=1)]).tolist():
            fish = ledger.by_opening(controls.weights(index, kind)) * ledger.scale
            quota, opening = np.nonzero(counted & (compiled.counts[quotas] == kind)[:, None])
            taken += totals(quota, gather(fish, opening), len(quotas))
    aimed = gather(controls.number, quotas) + 0 * taken
    if ascent := outcome.ascent:
        given, inland = ascent.rivers.given, ascent.fisheries
        own = np.flatnonzero(given != RIVER_AMOUNTS.index("rate"))
        met = np.where(given == RIVER_AMOUNTS.index("catch"), inland["catch"], inland["encounters"])
        taken = np.concatenate([taken, gather(met, own)], axis=-1)
        aimed = np.concatenate([aimed, gather(ascent.rivers.amount + 0 * met, own)], axis=-1)
    return taken, taken < aimed * (1 - 10 * REACHED)
