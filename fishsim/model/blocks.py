"""Which fish each channel meets, laid out for fast arithmetic.

A stock meets few of the fisheries, so only real meetings are stored. A *piece* is one rate on
one group through one channel. Pieces that share a cell (a group in a period) and a zone of
length share a *band*. A *block* holds them for a run of periods small enough to stay in cache.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fishsim.model.arrays import Floats, Ints, expand, totals
from fishsim.model.catch import WIDTH, Cuts, band_steps, catch_equation, class_hazards
from fishsim.model.channels import Channels
from fishsim.model.lengths import position
from fishsim.model.rates import RateIndex

CELLS_IN_A_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class Block:
    """Pieces, bands and cells, each in period order. Indices count within the block."""

    periods: range
    channel: Ints  # (piece,)
    entry: Ints  # (piece,) into the rates
    place: Ints  # (piece,) into a flat (group, area)
    presence: Floats  # (piece,)
    band: Ints  # (piece,)
    bands: Cuts  # (low and high, band)
    band_cell: Ints  # (band,)
    cell_period: Ints  # (cell,)
    cell_group: Ints  # (cell,)

    @cached_property
    def piece_cell(self) -> Ints:
        return self.band_cell[self.band]

    @cached_property
    def piece_group(self) -> Ints:
        return self.cell_group[self.piece_cell]

    @cached_property
    def bands_by_group(self) -> Cuts:
        """The bands with their periods run together."""
        shift = (self.cell_group[self.band_cell] - self.band_cell) * WIDTH
        return Cuts(self.bands.index + shift, self.bands.share)

    @cached_property
    def cell_edges(self) -> list[int]:
        periods = np.arange(self.periods.start, self.periods.stop + 1)
        return list(np.searchsorted(self.cell_period, periods).tolist())

    @cached_property
    def slices(self) -> list["Slice"]:
        """The block, one period at a time."""
        band_edges = np.searchsorted(self.band_cell, self.cell_edges).tolist()
        periods = np.arange(self.periods.start, self.periods.stop + 1)
        piece_edges = np.searchsorted(self.cell_period[self.piece_cell], periods).tolist()
        slices = []
        for pieces, bands, cells in zip(
            *(pairwise(edges) for edges in (piece_edges, band_edges, self.cell_edges)), strict=True
        ):
            band, cuts = self.band, self.bands
            if len(self.periods) > 1:
                band = band[slice(*pieces)] - bands[0]
                part = (..., slice(*bands))
                cuts = Cuts(cuts.index[part] - cells[0] * WIDTH, cuts.share[part].copy())
            slices.append(Slice(slice(*pieces), slice(*cells), band, cuts))
        return slices


@dataclass(frozen=True, eq=False)
class Slice:
    """One period of a block."""

    pieces: slice
    cells: slice
    band: Ints
    bands: Cuts


def hazard_steps(band: Ints, bands: Cuts, hazard: Floats, cells: int) -> Floats:
    """(cell, class + 1) the steps that the pieces' hazards make."""
    return band_steps(bands, totals(band, hazard, bands.index.shape[-1]), cells)


def fishing(band: Ints, bands: Cuts, hazard: Floats, cells: int) -> tuple[Floats, Floats]:
    """(cell, class) survival and exposure, with all the pieces' hazards competing."""
    return catch_equation(class_hazards(hazard_steps(band, bands, hazard, cells)))


class BlockMaker:
    """Makes blocks, and remembers recent ones: most what-ifs leave most of the year alone."""

    def __init__(self, index: RateIndex) -> None:
        self.index = index
        periods, groups = index.population.migration.route.shape
        step = max(1, CELLS_IN_A_BLOCK // groups)
        self.spans = [range(first, min(first + step, periods)) for first in range(0, periods, step)]
        self._first: dict[range, tuple[bytes, Block]] = {}
        self._latest: dict[range, tuple[bytes, Block]] = {}

    def blocks(self, channels: Channels, area: Ints) -> list[tuple[slice, Block]]:
        """Each block, with its run of channels. `area` is (channel,)."""
        starts = [span.start for span in self.spans] + [self.spans[-1].stop]
        edges = np.searchsorted(channels.period, starts).tolist()
        made = []
        for span, (first, last) in zip(self.spans, pairwise(edges), strict=True):
            part = slice(first, last)
            key, period = channels.key[part], channels.period[part]
            low, high = channels.low[part], channels.high[part]
            signature = b"".join(column.tobytes() for column in (key, period, low, high))
            for known in (self._first.get(span), self._latest.get(span)):
                if known and known[0] == signature:
                    break
            else:
                known = signature, self._make(span, key, period, low, high, area[part])
                self._first.setdefault(span, known)
                self._latest[span] = known
            made.append((part, known[1]))
        return made

    def _make(
        self, span: range, key: Ints, period: Ints, low: Floats, high: Floats, area: Ints
    ) -> Block:
        population = self.index.population
        first, entries, groups = self.index.table
        size, areas = population.migration.visits.shape
        pairs = np.column_stack([low, high]).view(complex).ravel()  # one sortable value a zone
        zones, zone = np.unique(pairs, return_inverse=True)
        count = max(len(zones), 1)

        sizes = first[key + 1] - first[key]
        channel, row = expand(first[key], sizes)
        group = groups[row]
        slot = group * count + np.repeat((period - span.start) * size * count + zone, sizes)
        wanted = np.zeros(len(span) * size * count, dtype=bool)
        wanted[slot] = True

        slots = np.flatnonzero(wanted)
        cell, zone = np.divmod(slots, count)
        band_period, band_group = np.divmod(cell + span.start * size, size)
        fish = band_period, population.ages.group_stage[band_group]
        limits = np.array([zones.real[zone], zones.imag[zone]])
        where = position(limits, population.sizes.mean[fish], population.sizes.sd[fish])
        real = np.flatnonzero((where[1] > where[0]) & population.exists[fish])
        band_of_slot = np.full(len(wanted), -1)
        band_of_slot[slots[real]] = np.arange(len(real))
        new_cell = np.diff(cell[real], prepend=-1) > 0
        band_cell = np.cumsum(new_cell) - 1

        band = band_of_slot[slot]
        met = np.flatnonzero(band >= 0)
        channel, group, band = channel[met], group[met], band[met]
        piece_area = area[channel]
        route = population.migration.route[band_period[real], band_group[real]] * areas
        return Block(
            periods=span,
            channel=channel,
            entry=entries[row[met]],
            place=group * areas + piece_area,
            presence=population.migration.routes.take(route[band] + piece_area),
            band=band,
            bands=Cuts.at(band_cell, where[:, real]),
            band_cell=band_cell,
            cell_period=band_period[real[new_cell]],
            cell_group=band_group[real[new_cell]],
        )
