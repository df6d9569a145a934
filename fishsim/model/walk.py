"""Fishing one period at a time, for callers that must decide how hard to fish as they go."""

from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Floats, pick, run_totals, totals
from fishsim.model.catch import band_totals, catch_equation
from fishsim.model.layout import Layout
from fishsim.model.meetings import total_hazard
from fishsim.model.year import Profiles


class Fished(NamedTuple):
    """(cell, class) the two results of the catch equation."""

    survive: Floats
    exposure: Floats


class Walk:
    """The profiles, as they pass through the periods in order."""

    def __init__(self, layout: Layout, start: Floats) -> None:
        self.layout, periods = layout, len(layout.population.calendar)
        self.profile = np.repeat(start, 2, axis=0)
        self.alive = np.full((periods + 1, len(self.profile)), np.inf)
        self.alive[0] = np.einsum("gk->g", self.profile)
        self.exposure: list[Floats] = [
            np.empty((len(block.meetings.cell_group), start.shape[1])) for block in layout.blocks
        ]
        self.parts = [
            (index, one)
            for index, block in enumerate(layout.blocks)
            for one in block.meetings.by_period
        ]
        self.opening_edges = layout.openings.period.searchsorted(np.arange(periods + 1)).tolist()
        self.channel_edges = layout.channels.period.searchsorted(np.arange(periods + 1)).tolist()

    def openings(self, period: int) -> slice:
        return slice(*self.opening_edges[period : period + 2])

    def profiles(self) -> Profiles:
        return Profiles(np.minimum.accumulate(self.alive, axis=0), self.profile, self.exposure)


class Period:
    """One period's fishing, which can be tried at several scales before it is kept.

    `contact` is (meeting of its block,), and `number` (stage,) the fish that fishing meets.
    Openings and channels count within the period.
    """

    def __init__(self, walk: Walk, period: int, contact: Floats, number: Floats) -> None:
        self.walk, self.period, self.number = walk, period, number
        self.index, self.one = walk.parts[period]
        block, channels = walk.layout.blocks[self.index], walk.layout.channels
        self.openings = walk.openings(period)
        self.channels = slice(*walk.channel_edges[period : period + 2])
        self.contact = contact[self.one.meetings]
        self.groups = block.meetings.cell_group[self.one.cells]
        self.before = walk.profile.take(self.groups, axis=0)
        self.opening = channels.opening[self.channels] - self.openings.start
        self.lethality = channels.lethality[self.channels]
        first = self.channels.start - block.channels.start
        self.channel = block.meetings.channel[self.one.meetings] - first

    def fish(self, scale: Floats) -> Fished:
        """`scale` is (opening,)."""
        one = self.one
        hazard = pick(self.lethality * scale.take(self.opening), self.channel)
        hazard *= self.contact
        total = total_hazard(one.band, one.bands, hazard, len(self.groups))
        return Fished(*catch_equation(total, self.walk.layout.population.proportional))

    def unit_contacts(self, exposure: Floats | None) -> Floats:
        """(channel,) the fish met for each unit of scale. None is the exposure of no fishing."""
        stage = self.walk.layout.population.ages.group_stage[self.groups]
        exposed = self.before * self.number[stage, None]
        if exposure is not None:
            exposed *= exposure
        met = pick(band_totals(self.one.bands, exposed), self.one.band)
        met *= self.contact
        return run_totals(self.channel, met, len(self.opening))

    def by_opening(self, by_channel: Floats) -> Floats:
        return totals(self.opening, by_channel, self.openings.stop - self.openings.start)

    def keep(self, fished: Fished) -> None:
        walk, left = self.walk, fished.survive * self.before
        np.multiply(fished.exposure, self.before, out=walk.exposure[self.index][self.one.cells])
        walk.profile[self.groups] = left
        walk.alive[self.period + 1, self.groups] = np.einsum("ck->c", left)
