"""A block's meetings at their rates of contact, as sparse matrices between channels and fish."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import (
    Floats,
    Ints,
    Sparse,
    add_in_runs,
    flat,
    gather,
    pick,
    pick_in_runs,
    totals,
)
from fishsim.model.meetings import Meetings

_NONE = np.zeros(0, np.intp)


class Exposed(NamedTuple):
    """The fish of a block, each counted by its exposure.

    A linear model has them by cell. A cell in which the proportional equation is capped then holds
    0, and its meetings are listed apart, with their unit contacts.
    """

    fish: Floats  # (..., band), or (..., cell)
    run: Ints = _NONE
    meeting: Ints = _NONE
    met: Floats = np.zeros(0)


class Contacts:
    """`rate` is (meeting,). It sums *unit contacts*: the fish met for each unit of scale."""

    def __init__(self, meetings: Meetings, rate: Floats) -> None:
        self.meetings, self.rate = meetings, rate
        self.is_linear = meetings.index.population.is_linear
        self._channels = len(meetings.channel_period)
        # Where each meeting finds its fish in an `Exposed`, and its rate on those fish.
        self._place, self._value = meetings.band, rate
        if self.is_linear:
            self._place = meetings.meeting_cell
            self._value = rate * pick(meetings.fresh_share, meetings.band)
        places = len(meetings.cell_group if self.is_linear else meetings.band_cell)
        shape = places, self._channels
        self.to_fish = Sparse(self._place, meetings.channel, self._value, shape)
        self._to_channels = Sparse(meetings.channel, self._place, self._value, shape[::-1], True)

    def band_hazard(self, force: Floats) -> Floats:
        """(..., band) from each channel's deaths for a unit contact (..., channel)."""
        return (self._to_bands if self.is_linear else self.to_fish)(force)

    @cached_property
    def _to_bands(self) -> Sparse:
        meetings = self.meetings
        shape = len(meetings.band_cell), self._channels
        return Sparse(meetings.band, meetings.channel, self.rate, shape)

    @cached_property
    def hazard_bound(self) -> Sparse:
        """From those deaths to the sum of each cell's hazards, which no class's Z can pass."""
        return Sparse(self._place, self.meetings.channel, self.rate, self.to_fish.shape)

    def by_meeting(self, exposed: Exposed) -> Floats:
        met = gather(exposed.fish, self._place)
        met *= self._value
        add_in_runs(met, exposed.run, exposed.meeting, exposed.met)
        return met

    def by_channel(self, exposed: Exposed, by_stage: Floats | None = None) -> Floats:
        """(..., channel) with each fish counting `by_stage` (..., period, stage)."""
        return self._sum(self._to_channels, exposed, by_stage)

    def by_stock_run(self, exposed: Exposed, by_stage: Floats) -> Floats:
        """The same, for each of `Meetings.stock_runs`."""
        return self._sum(self._to_stock_runs, exposed, by_stage)

    @cached_property
    def _to_stock_runs(self) -> Sparse:
        run, channel, _ = self.meetings.stock_runs
        return Sparse(run, self._place, self._value, (len(channel), self.to_fish.shape[0]))

    def _sum(self, matrix: Sparse, exposed: Exposed, by_stage: Floats | None) -> Floats:
        meetings, (fish, run, meeting, met) = self.meetings, exposed
        if by_stage is not None:
            weight = gather(
                flat(by_stage), meetings.cell_fish if self.is_linear else meetings.band_fish
            )
            fish, met = fish * weight, met * pick_in_runs(weight, run, pick(self._place, meeting))
        sums = matrix(fish)
        if len(meeting):
            add_in_runs(sums, run, pick(matrix.row, meeting), met)
        return sums

    def by_group(self, exposed: Exposed, by_channel: Floats) -> Floats:
        """(..., group) with each contact counting `by_channel` (..., channel)."""
        meetings, (fish, run, meeting, met) = self.meetings, exposed
        group = meetings.cell_group if self.is_linear else meetings.band_group
        groups = len(meetings.index.population.ages.group_stock)
        sums = totals(group, self.to_fish(by_channel) * fish, groups)
        if len(meeting):
            counted = met * pick_in_runs(by_channel, run, pick(meetings.channel, meeting))
            add_in_runs(sums, run, pick(meetings.meeting_group, meeting), counted)
        return sums
