"""Which fish each channel meets, laid out for fast arithmetic.

A stock meets few of the fisheries, so only real meetings are stored. The package defines the words.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, starmap

import numpy as np

from fishsim.model.arrays import Floats, Ints, expand, pick
from fishsim.model.catch import WIDTH, Cuts, band_steps, class_hazards, fresh_shares, position
from fishsim.model.channels import Channels
from fishsim.model.rates import RateIndex

CELLS_IN_A_BLOCK = 4096


@dataclass(eq=False)
class Meetings:
    """Meetings, bands and cells, each in period order. Indices count within the block."""

    periods: range
    index: RateIndex
    channel_period: Ints  # (channel,)
    channel: Ints  # (meeting,)
    row: Ints  # (meeting,) of the index
    meeting_group: Ints  # (meeting,)
    rate: Floats  # (meeting,) the entry's value
    place: Ints  # (meeting,) into a flat (group, area)
    band: Ints  # (meeting,)
    bands: Cuts  # (low and high, band)
    band_cell: Ints  # (band,)
    cell_period: Ints  # (cell,)
    cell_group: Ints  # (cell,)
    cell_fish: Ints  # (cell,) into a flat (period, stage)

    @cached_property
    def entry(self) -> Ints:
        """(meeting,) into the rates."""
        return pick(self.index.table.entry, self.row)

    @cached_property
    def meeting_cell(self) -> Ints:
        return pick(self.band_cell, self.band)

    @cached_property
    def presence(self) -> Floats:
        """(meeting,) the share of the group that is in the fishery's area."""
        migration = self.index.population.migration
        routes, route = migration.routes, migration.route
        shift = (route[self.cell_period, self.cell_group] - self.cell_group) * routes.shape[1]
        return pick(routes, pick(shift[self.band_cell], self.band) + self.place)

    @cached_property
    def band_fish(self) -> Ints:
        """(band,) into a flat (period, stage)."""
        return pick(self.cell_fish, self.band_cell)

    @cached_property
    def band_group(self) -> Ints:
        return pick(self.cell_group, self.band_cell)

    @cached_property
    def band_edges(self) -> Ints:
        """(cell + 1,) where each cell's bands start."""
        return self.band_cell.searchsorted(np.arange(len(self.cell_group) + 1))

    @cached_property
    def fresh_share(self) -> Floats:
        """(band,) the share of a fresh bell curve that lies in it."""
        return fresh_shares(self.bands)

    def total_hazard(self, hazard: Floats) -> Floats:
        """(..., cell, class) Z, from each band's hazard."""
        return class_hazards(band_steps(self.bands, hazard, len(self.cell_group)))

    @cached_property
    def bands_by_group(self) -> Cuts:
        """The bands with their periods run together."""
        return self.bands.moved(np.arange(len(self.band_cell)), self.band_group - self.band_cell)

    @cached_property
    def cell_edges(self) -> list[int]:
        periods = np.arange(self.periods.start, self.periods.stop + 1)
        return list(np.searchsorted(self.cell_period, periods).tolist())

    @cached_property
    def by_period(self) -> list[tuple[slice, slice, "Meetings"]]:
        """For each period: its channels, its meetings, and those meetings as a block."""
        periods = np.arange(self.periods.start, self.periods.stop + 1)
        channel_edges, cell_edges = (
            self.channel_period.searchsorted(periods),
            np.array(self.cell_edges),
        )
        meeting_edges, band_edges = (
            self.channel.searchsorted(channel_edges),
            self.band_edges[cell_edges],
        )
        # Each index is made to count from the start of its own period.
        meetings, first_cell = np.diff(meeting_edges), cell_edges[:-1].repeat(np.diff(band_edges))
        channel = self.channel - channel_edges[:-1].repeat(meetings)
        band, band_cell = self.band - band_edges[:-1].repeat(meetings), self.band_cell - first_cell
        index, share = self.bands.index - first_cell * WIDTH, self.bands.share
        edges = channel_edges, meeting_edges, band_edges, cell_edges
        parts = zip(*(starmap(slice, pairwise(each.tolist())) for each in edges), strict=True)
        return [
            (
                channels,
                own,
                Meetings(
                    periods=range(period, period + 1),
                    index=self.index,
                    channel_period=self.channel_period[channels],
                    channel=channel[own],
                    row=self.row[own],
                    meeting_group=self.meeting_group[own],
                    rate=self.rate[own],
                    place=self.place[own],
                    band=band[own],
                    bands=Cuts(index[:, :, bands], share[:, :, bands]),
                    band_cell=band_cell[bands],
                    cell_period=self.cell_period[cells],
                    cell_group=self.cell_group[cells],
                    cell_fish=self.cell_fish[cells],
                ),
            )
            for period, (channels, own, bands, cells) in zip(self.periods, parts, strict=True)
        ]


class MeetingsMaker:
    """Makes blocks, and remembers recent ones: most what-ifs leave most of the year alone."""

    def __init__(self, index: RateIndex, periods: int) -> None:
        self.index = index
        step = max(1, CELLS_IN_A_BLOCK // len(index.population.ages.group_stage))
        self.spans = [range(first, min(first + step, periods)) for first in range(0, periods, step)]
        self._first: dict[range, tuple[bytes, Meetings]] = {}
        self._latest: dict[range, tuple[bytes, Meetings]] = {}

    def blocks(self, channels: Channels, area: Ints) -> list[tuple[slice, Meetings]]:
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
    ) -> Meetings:
        population = self.index.population
        first, _, groups, values = self.index.table
        size, areas = population.migration.visits.shape
        pairs = list(zip(low.tolist(), high.tolist(), strict=True))
        ranges = {pair: place for place, pair in enumerate(dict.fromkeys(pairs))}
        which = np.array([ranges[pair] for pair in pairs], dtype=np.intp)
        count = max(len(ranges), 1)

        # Number every possible band: a period, a group and a range of length. Few are real.
        sizes = first[key + 1] - first[key]
        channel, row = expand(first[key], sizes)
        code = pick(groups, row) * count
        code += ((period - span.start) * size * count + which).repeat(sizes)
        wanted = np.zeros(len(span) * size * count, dtype=bool)
        wanted[code] = True
        codes = wanted.nonzero()[0]
        cell, which = np.divmod(codes, count)

        now, group_stage = slice(span.start, span.stop), population.ages.group_stage
        limits = sorted({limit for pair in ranges for limit in pair})
        ends = np.searchsorted(limits, np.array(list(ranges)).reshape(-1, 2).T)
        mean, sd = population.sizes.mean[now].ravel(), population.sizes.sd[now].ravel()
        places = position(np.array(limits)[:, None], mean, sd) * population.exists[now].ravel()
        fish = (np.arange(len(span))[:, None] * population.exists.shape[1] + group_stage).ravel()
        where = pick(places, (ends * len(mean)).take(which, axis=1) + pick(fish, cell))
        real = (where[1] > where[0]).nonzero()[0]
        band_of_code = np.full(len(wanted), -1)
        band_of_code[pick(codes, real)] = np.arange(len(real))
        cell = pick(cell, real)
        active = np.zeros(len(fish), dtype=bool)
        active[cell] = True
        band_cell = pick(active.cumsum() - 1, cell)
        cells = active.nonzero()[0]
        cell_period, cell_group = np.divmod(cells, size)

        band = pick(band_of_code, code)
        met = (band >= 0).nonzero()[0]
        channel, row = pick(channel, met), pick(row, met)
        group = pick(groups, row)
        return Meetings(
            periods=span,
            index=self.index,
            channel_period=period,
            channel=channel,
            row=row,
            meeting_group=group,
            rate=pick(values, row),
            place=group * areas + pick(area, channel),
            band=pick(band, met),
            bands=Cuts.at(band_cell, where.take(real, axis=1)),
            band_cell=band_cell,
            cell_period=cell_period + span.start,
            cell_group=cell_group,
            cell_fish=fish[cells] + span.start * population.exists.shape[1],
        )
