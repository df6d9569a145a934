"""The catch equation applied to some periods: who survives, and who is exposed."""

from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Floats, Ints, expand, gather
from fishsim.model.catch import (
    RECRUIT_SHARES,
    band_steps,
    band_totals,
    by_class,
    catch_equation,
    class_hazards,
)
from fishsim.model.meetings import Meetings


class ByClass(NamedTuple):
    """Each length class under its own hazard."""

    meetings: Meetings
    survive: Floats  # (..., cell, class of the profile)
    exposure: Floats  # (..., cell, class)

    def exposed(self, fish: Floats) -> Floats:
        """(..., cell, class) the `fish` of each cell, each counted by its exposure."""
        return self.exposure * by_class(fish)

    def exposed_by_band(self, fish: Floats) -> Floats:
        return band_totals(self.meetings.bands, self.exposed(fish))


class Linear(NamedTuple):
    """Proportional catch from a fresh bell curve, where each band holds a known share of its cell.

    Every exposure is 1, except where Z would pass 1. Only those few cells are taken by class.
    """

    meetings: Meetings
    survive: Floats  # (..., cell, 1)
    capped: tuple[Ints, ...]  # into (..., band)
    capped_share: Floats  # the share of its cell that is exposed, in each of those bands

    def exposed(self, fish: Floats) -> Floats:
        """(..., band) the `fish` of each cell, each counted by its exposure."""
        exposed = gather(fish[..., 0], self.meetings.band_cell)
        whole_cell = exposed[self.capped] if self.capped else None
        exposed *= self.meetings.fresh_share
        if whole_cell is not None:
            exposed[self.capped] = whole_cell * self.capped_share
        return exposed

    def exposed_by_band(self, fish: Floats) -> Floats:
        return self.exposed(fish)


Fished = ByClass | Linear


def fish_bands(meetings: Meetings, hazard: Floats) -> Fished:
    """`hazard` is (..., band)."""
    population = meetings.index.population
    if population.is_linear:
        return _linear(meetings, hazard)
    survive, exposure = catch_equation(meetings.total_hazard(hazard), population.proportional)
    if not population.length_memory:
        survive = np.einsum("...k,k->...", survive, RECRUIT_SHARES)[..., None]
    return ByClass(meetings, survive, exposure)


def unfished_by_band(meetings: Meetings, fish: Floats) -> Floats:
    """(..., band) the `fish` (..., cell, class of the profile) within each band."""
    if meetings.index.population.length_memory:
        return band_totals(meetings.bands, fish)
    return gather(fish[..., 0], meetings.band_cell) * meetings.fresh_share


def _linear(meetings: Meetings, hazard: Floats) -> Linear:
    sums, cells = meetings.cell_sums(hazard), len(meetings.cell_group)
    survive = 1.0 - sums[..., cells:]
    cell, *run = (sums[..., :cells] > 1).T.nonzero()  # no class's Z is above its cell's sum
    if not len(cell):
        return Linear(meetings, np.maximum(survive, 0.0)[..., None], (), np.zeros(0))

    # Each such cell of each run becomes a cell of one small block.
    first = meetings.band_edges[cell]
    owner, band = expand(first, meetings.band_edges[cell + 1] - first)
    capped = (*(each[owner] for each in run), band)
    bands = meetings.bands.moved(band, owner - cell[owner])
    total = class_hazards(band_steps(bands, len(cell))(hazard[capped]))
    left, exposure = catch_equation(total, proportional=True)
    survive[(*run, cell)] = np.einsum("ck,k->c", left, RECRUIT_SHARES)
    share = band_totals(bands, exposure * RECRUIT_SHARES)
    return Linear(meetings, np.maximum(survive, 0.0)[..., None], capped, share)
