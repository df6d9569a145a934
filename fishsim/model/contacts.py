"""A block's meetings at their rates of contact, as sparse matrices, and the sums that they give.

A *unit contact* is a fish met for each unit of its opening's scale.

A linear model works by *pool*: neighbouring cells of one stock that the same channels meet at the
same rates, as a FRAM cohort's immature and maturing fish are met at sea. Any other works by band.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import (
    Flags,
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


class Contacts:
    """`rate` is (meeting,). A *place* is a pool or a band."""

    def __init__(self, meetings: Meetings, rate: Floats) -> None:
        self.meetings, self.rate = meetings, rate
        self.is_linear = meetings.index.population.is_linear
        self.channels = len(meetings.channel_period)
        shape = len(meetings.band_cell), self.channels
        self.to_bands = Sparse(meetings.band, meetings.channel, rate, shape)

    @cached_property
    def pools(self) -> "Pools":
        meetings, cells = self.meetings, len(self.meetings.cell_group)
        cell, share = meetings.meeting_cell, pick(meetings.fresh_share, meetings.band)
        # Two cells have the same meetings if a random weighting of them has the same sum.
        weighted = pick(_weights(self.channels), meetings.channel) * self.rate * (1 + share)
        key, stocks = totals(cell, weighted, cells), meetings.index.population.ages.group_stock
        first = np.ones(cells, dtype=bool)
        first[1:] = (key[1:] != key[:-1]) | (np.diff(stocks[meetings.cell_group]) != 0)
        of_cell, own = first.cumsum() - 1, pick(first, cell).nonzero()[0]
        pool, channel = pick(of_cell, pick(cell, own)), pick(meetings.channel, own)
        sums = Sparse(pool, channel, pick(self.rate, own), (int(first.sum()), self.channels))
        return Pools(of_cell, first.nonzero()[0], own, pick(share, own), sums)

    @cached_property
    def to_places(self) -> Sparse:
        """From channels: in a linear model, a mean over the length classes."""
        if not self.is_linear:
            return self.to_bands
        sums = self.pools.sums
        return Sparse(sums.row, sums.column, sums.value * self.pools.share, sums.shape)

    @cached_property
    def to_channels(self) -> Sparse:
        back = self.to_places
        return Sparse(back.column, back.row, back.value, back.shape[::-1], rows_ascend=True)

    @cached_property
    def to_stocks(self) -> tuple[Sparse, Ints, Ints]:
        """From places to pairs of a channel and a stock. Then each pair's channel, and stock."""
        back, meetings = self.to_places, self.meetings
        group = (
            pick(meetings.cell_group, self.pools.cell) if self.is_linear else meetings.band_group
        )
        stock = pick(meetings.index.population.ages.group_stock[group], back.row)
        begins = np.ones(len(stock), dtype=bool)
        begins[1:] = (stock[1:] != stock[:-1]) | (back.column[1:] != back.column[:-1])
        matrix = Sparse(begins.cumsum() - 1, back.row, back.value, (begins.sum(), back.shape[0]))
        return matrix, back.column[begins], stock[begins]

    def pooled(self, by_cell: Floats) -> Floats:
        """(..., cell) to (..., pool)"""
        return totals(self.pools.of_cell, by_cell, len(self.pools.cell))


@lru_cache(maxsize=32)
def _weights(count: int) -> Floats:
    return 1 + np.random.default_rng(0).random(count)


@dataclass(frozen=True, eq=False)
class Pools:
    """A pool has the meetings of its first cell."""

    of_cell: Ints
    cell: Ints  # (pool,) its first
    meeting: Ints  # those of the pools, among the block's
    share: Floats  # (meeting of the pools,) of a fresh bell curve that is in its band
    sums: Sparse  # from channels, at the whole rate: no length class has a higher hazard

    @cached_property
    def _coarse(self) -> Sparse:
        return replace(self.sums, value=self.sums.value.astype(np.float32))

    def near_cap(self, force: Floats) -> Flags:
        """(..., pool) whether any class's Z may pass 1. Single precision is twice as fast."""
        return self._coarse(force.astype(np.float32)) > 1 - 1e-4

    @cached_property
    def by_pool(self) -> tuple[Ints, Ints]:
        """Their meetings in order of pool, and (pool + 1,) where each pool's start."""
        pool, count = self.sums.row, len(self.cell)
        order = pool.astype(np.min_scalar_type(count)).argsort(kind="stable")
        return order, np.append(0, np.bincount(pool, minlength=count).cumsum())


class Capped(NamedTuple):
    """The pools in which Z may pass 1, each with its run, and the meetings of those pools."""

    run: Ints
    pool: Ints
    survive: Floats
    owner: Ints  # (meeting,) its place among those pools
    meeting: Ints  # among those of the pools
    rate: Floats  # (meeting,) unit contacts for each fish of the pool


class Exposed(NamedTuple):
    """Unit contacts, yet to be summed. Channels count from the first of `contacts`."""

    contacts: Contacts
    fish: Floats  # (..., band) each counted by its exposure; in a linear model, (..., cell)
    capped: Capped | None = None

    def by_channel(self, by_stage: Floats | None = None) -> Floats:
        """(..., channel) with each fish counting `by_stage` (..., period, stage)."""
        return self.summed(self.contacts.to_channels, by_stage)

    def summed(self, matrix: Sparse, by_stage: Floats | None) -> Floats:
        """The contacts, added up by `matrix`: `to_channels`, or a copy with its rows regrouped."""
        (contacts, fish, capped), meetings = self, self.contacts.meetings
        if by_stage is not None:
            where = meetings.cell_fish if contacts.is_linear else meetings.band_fish
            fish = fish * gather(flat(by_stage), where)
        fish = contacts.pooled(fish) if contacts.is_linear else fish
        if not capped:
            return matrix(fish)
        met = pick(pick_in_runs(fish, capped.run, capped.pool), capped.owner) * capped.rate
        np.atleast_2d(fish)[capped.run, capped.pool] = 0.0
        sums = matrix(fish)
        add_in_runs(sums, pick(capped.run, capped.owner), pick(matrix.row, capped.meeting), met)
        return sums

    def by_group(self, by_channel: Floats) -> Floats:
        """(..., group) with each contact counting `by_channel` (..., channel)."""
        (contacts, fish, capped), meetings = self, self.contacts.meetings
        counted, groups = (
            contacts.to_places(by_channel),
            len(meetings.index.population.ages.group_stock),
        )
        if not contacts.is_linear:
            return totals(meetings.band_group, counted * fish, groups)
        if capped:
            channel = pick(contacts.to_places.column, capped.meeting)
            each = capped.rate * pick_in_runs(by_channel, pick(capped.run, capped.owner), channel)
            np.atleast_2d(counted)[capped.run, capped.pool] = totals(capped.owner, each, 0)
        return totals(meetings.cell_group, gather(counted, contacts.pools.of_cell) * fish, groups)
