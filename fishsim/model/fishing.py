"""The catch equation applied to a block, or to one period: who survives, and who is exposed.

`fish` is always (..., cell, class of the profile), as each cell's period finds them.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Floats, Ints, add_in_runs, expand, pick, pick_in_runs, totals
from fishsim.model.catch import (
    RECRUIT_SHARES,
    band_steps,
    band_totals,
    by_class,
    catch_equation,
    class_hazards,
)
from fishsim.model.contacts import Contacts, Exposed
from fishsim.model.meetings import Meetings


class ByClass:
    """Each length class under its own Z. `hazard` is (..., band)."""

    def __init__(self, meetings: Meetings, hazard: Floats) -> None:
        self.meetings, self.hazard = meetings, hazard

    @cached_property
    def _equation(self) -> tuple[Floats, Floats]:
        proportional = self.meetings.index.population.proportional
        return catch_equation(self.meetings.total_hazard(self.hazard), proportional)

    @cached_property
    def survive(self) -> Floats:
        """(..., cell, class of the profile)"""
        if self.meetings.index.population.length_memory:
            return self._equation[0]
        return np.einsum("...k,k->...", self._equation[0], RECRUIT_SHARES)[..., None]

    def exposed(self, fish: Floats) -> Floats:
        """(..., cell, class) each fish counted by its exposure."""
        return self._equation[1] * by_class(fish)


class Capped(NamedTuple):
    """The cells of some runs in which Z may pass 1, and then all their meetings."""

    run: Ints
    cell: Ints
    survive: Floats
    owner: Ints  # (meeting,) its place among those cells
    meeting: Ints
    rate: Floats  # (meeting,) unit contacts for each fish of the cell
    unfished_rate: Floats  # (meeting,) the same, with every exposure 1


class Linear:
    """Proportional catch from a fresh bell curve: a matrix product, with no length classes.

    Every exposure is 1, except where Z would pass 1. Only those few cells are taken by class.
    `force` (..., channel) is the deaths for each unit contact.
    """

    def __init__(self, contacts: Contacts, force: Floats) -> None:
        self.contacts, self.meetings, self.force = contacts, contacts.meetings, force

    @cached_property
    def capped(self) -> Capped | None:
        meetings, force = self.meetings, self.force
        over = np.flatnonzero(self.contacts.hazard_bound(force).T > 1)
        if not len(over):
            return None
        cell, run = np.divmod(over, len(force) if force.ndim > 1 else 1)
        order, edges = meetings.by_cell
        owner, meeting = expand(edges[cell], edges[cell + 1] - edges[cell])
        meeting, first = pick(order, meeting), meetings.band_edges[cell]
        rate, band = pick(self.contacts.rate, meeting), pick(meetings.band, meeting)
        hazard = rate * pick_in_runs(force, pick(run, owner), pick(meetings.channel, meeting))

        # Each such cell of each run becomes a cell of one small block.
        counts = meetings.band_edges[cell + 1] - first
        band_owner, own = expand(first, counts)
        bands = meetings.bands.moved(own, band_owner - pick(cell, band_owner))
        place = band + pick(counts.cumsum() - counts - first, owner)
        total = class_hazards(band_steps(bands, len(cell))(totals(place, hazard, len(own))))
        left, exposure = catch_equation(total, proportional=True)
        exposure *= RECRUIT_SHARES
        shares = pick(band_totals(bands, exposure), place), pick(meetings.fresh_share, band)
        survive = np.einsum("ck,k->c", left, RECRUIT_SHARES)
        return Capped(run, cell, survive, owner, meeting, rate * shares[0], rate * shares[1])

    @cached_property
    def survive(self) -> Floats:
        """(..., cell, 1)"""
        survive = self.contacts.to_fish(self.force)
        np.maximum(np.subtract(1.0, survive, out=survive), 0.0, out=survive)
        if capped := self.capped:
            np.atleast_2d(survive)[capped.run, capped.cell] = capped.survive
        return survive[..., None]

    def exposed(self, fish: Floats) -> Exposed:
        if not (capped := self.capped):
            return Exposed(fish[..., 0])
        fish = fish[..., 0].copy(order="K")
        met = pick(pick_in_runs(fish, capped.run, capped.cell), capped.owner) * capped.rate
        np.atleast_2d(fish)[capped.run, capped.cell] = 0.0
        return Exposed(fish, pick(capped.run, capped.owner), capped.meeting, met)


Fished = ByClass | Linear


def fish_channels(contacts: Contacts, force: Floats) -> Fished:
    """`force` (..., channel) is the deaths for each unit contact."""
    if contacts.is_linear:
        return Linear(contacts, force)
    return ByClass(contacts.meetings, contacts.band_hazard(force))


def unfished_contacts(contacts: Contacts, fish: Floats) -> Floats:
    """(..., channel) the unit contacts, with every exposure 1."""
    bands = contacts.meetings.bands
    exposed = fish[..., 0] if contacts.is_linear else band_totals(bands, by_class(fish))
    return contacts.by_channel(Exposed(exposed))


def fished_contacts(contacts: Contacts, fish: Floats, fished: Fished, unfished: Floats) -> Floats:
    """(..., channel) the unit contacts. In a linear model they are nearly the `unfished` ones."""
    meetings = contacts.meetings
    if isinstance(fished, ByClass):
        return contacts.by_channel(Exposed(band_totals(meetings.bands, fished.exposed(fish))))
    if not (capped := fished.capped):
        return unfished
    met = unfished.T.copy().T
    change = pick(pick_in_runs(fish[..., 0], capped.run, capped.cell), capped.owner)
    change *= capped.rate - capped.unfished_rate
    add_in_runs(met, pick(capped.run, capped.owner), pick(meetings.channel, capped.meeting), change)
    return met
