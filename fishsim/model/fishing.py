"""The catch equation applied to a block, or to one period: who survives, and who is exposed.

`fish` is always (..., cell, class of the profile), as each cell's period finds them.
"""

from functools import cached_property

import numpy as np

from fishsim.model.arrays import (
    Floats,
    Ints,
    add_in_runs,
    expand,
    gather,
    of_runs,
    pick,
    pick_in_runs,
    runs_last,
    totals,
)
from fishsim.model.catch import (
    RECRUIT_SHARES,
    band_steps,
    band_totals,
    by_class,
    catch_equation,
    class_hazards,
)
from fishsim.model.contacts import Capped, Contacts
from fishsim.model.meetings import Meetings


class ByClass:
    """Each length class under its own Z. `hazard` is (..., band)."""

    def __init__(self, meetings: Meetings, hazard: Floats) -> None:
        self.meetings, self.hazard = meetings, hazard
        self._known: tuple[Floats, Floats] | None = None

    def equation(self) -> tuple[Floats, Floats]:
        """Survival (..., cell, class of the profile), and exposure (..., cell, class)."""
        if not self._known:
            population, total = (
                self.meetings.index.population,
                self.meetings.total_hazard(self.hazard),
            )
            survive, exposure = catch_equation(total, population.proportional)
            if not population.length_memory:
                survive = np.einsum("...k,k->...", survive, RECRUIT_SHARES)[..., None]
            self._known = survive, exposure
        return self._known

    @property
    def survive(self) -> Floats:
        return self.equation()[0]

    @property
    def exposure(self) -> Floats:
        return self.equation()[1]


class Linear:
    """Proportional catch from a fresh bell curve: a matrix product, with no length classes.

    Every exposure is 1, except where Z would pass 1. Only those few pools are taken by class.
    `force` (..., channel) is the deaths for each unit contact.
    """

    def __init__(self, contacts: Contacts, force: Floats) -> None:
        self.contacts, self.meetings, self.force = contacts, contacts.meetings, force

    @cached_property
    def capped(self) -> Capped | None:
        meetings, pools, force = self.meetings, self.contacts.pools, self.force
        if not len(over := np.flatnonzero(pools.near_cap(force).T)):
            return None
        pool, run = np.divmod(over, len(force) if force.ndim > 1 else 1)
        (order, edges), cell = pools.by_pool, pools.cell[pool]
        owner, meeting = expand(edges[pool], edges[pool + 1] - edges[pool])
        meeting = pick(order, meeting)
        rate, channel = pick(pools.sums.value, meeting), pick(pools.sums.column, meeting)
        hazard = rate * pick_in_runs(force, pick(run, owner), channel)

        # Each such pool of each run becomes a cell of one small block.
        first = meetings.band_edges[cell]
        counts = meetings.band_edges[cell + 1] - first
        band_owner, own = expand(first, counts)
        bands = meetings.bands.moved(own, band_owner - pick(cell, band_owner))
        band = pick(meetings.band, pick(pools.meeting, meeting))
        band += pick(counts.cumsum() - counts - first, owner)
        total = class_hazards(band_steps(bands, totals(band, hazard, len(own)), len(cell)))
        left, exposure = catch_equation(total, proportional=True)
        exposure *= RECRUIT_SHARES
        rate *= pick(band_totals(bands, exposure), band)
        return Capped(run, pool, np.einsum("ck,k->c", left, RECRUIT_SHARES), owner, meeting, rate)

    @cached_property
    def survive(self) -> Floats:
        """(..., cell, 1)"""
        survive = self.contacts.to_places(self.force)
        np.maximum(np.subtract(1.0, survive, out=survive), 0.0, out=survive)
        if capped := self.capped:
            np.atleast_2d(survive)[capped.run, capped.pool] = capped.survive
        return gather(survive, self.contacts.pools.of_cell)[..., None]


Fished = ByClass | Linear


def fish_channels(contacts: Contacts, force: Floats) -> Fished:
    """`force` (..., channel) is the deaths for each unit contact."""
    if contacts.is_linear:
        return Linear(contacts, force)
    return ByClass(contacts.meetings, contacts.to_bands(force))


class Present:
    """One period's fish, ready to be fished on trial. A linear model has them (..., pool, 1)."""

    def __init__(self, contacts: Contacts, fish: Floats) -> None:
        self.contacts, self.fish = contacts, fish

    @classmethod
    def of(cls, contacts: Contacts, fish: Floats) -> "Present":
        return cls(
            contacts, contacts.pooled(fish[..., 0])[..., None] if contacts.is_linear else fish
        )

    @cached_property
    def unfished(self) -> Floats:
        """(..., channel) the unit contacts, if every exposure were 1."""
        contacts, bands = self.contacts, self.contacts.meetings.bands
        fish = self.fish[..., 0] if contacts.is_linear else band_totals(bands, by_class(self.fish))
        return contacts.to_channels(fish)

    def only(self, runs: Ints) -> "Present":
        """These runs of a batch. An ordinary run is repeated, once for each."""
        fish = self.fish if self.fish.ndim > 2 else self.fish[None]
        some = Present(self.contacts, runs_last(fish).take(runs, axis=2).transpose(2, 0, 1))
        some.unfished = of_runs(np.atleast_2d(self.unfished), runs)
        return some

    def unit_contacts(self, fished: Fished) -> Floats:
        """(..., channel) In a linear model, only the capped pools differ from `unfished`."""
        contacts, matrix = self.contacts, self.contacts.to_channels
        if isinstance(fished, ByClass):
            return matrix(
                band_totals(contacts.meetings.bands, fished.exposure * by_class(self.fish))
            )
        if not fished.capped:
            return self.unfished
        (run, pool, _, owner, meeting, rate), met = fished.capped, self.unfished.T.copy().T
        change = pick(pick_in_runs(self.fish[..., 0], run, pool), owner)
        change *= rate - pick(matrix.value, meeting)
        add_in_runs(met, pick(run, owner), pick(matrix.row, meeting), change)
        return met
