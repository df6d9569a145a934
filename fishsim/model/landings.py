"""The weight and value of the catch.

Prices are steps up the scale of weight: a fish earns each rise in price that it reaches.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, expand, pick, totals
from fishsim.model.catch import Cuts, between, tails
from fishsim.model.fleet import Openings, Setting
from fishsim.model.meetings import Meetings
from fishsim.model.population import Population


class Prices(NamedTuple):
    """`thresholds` begin with 0. `rises` is (a fish and a unit of weight, threshold, channel)."""

    thresholds: tuple[float, ...]
    rises: Floats


class Premiums(NamedTuple):
    """The rises that only heavier fish earn, one for each such rise of each landing meeting."""

    meeting: Ints  # among the landing meetings
    band: Ints
    place: Ints  # into a flat (threshold above 0, cell)
    rise: Floats


@dataclass(frozen=True, eq=False)
class Sale:
    """The meetings of one block that land fish, and what they are paid."""

    meeting: Ints
    channel: Ints
    group: Ints
    band: Ints
    heavy: Cuts  # (threshold above 0, cell)
    least: Floats  # (a fish and a unit of weight, landing meeting) what even the lightest earns
    premiums: list[Premiums]  # a fish, and a unit of weight


class Landings(NamedTuple):
    unit_contacts: Floats  # (meeting,) which come at no extra cost
    amounts: Floats  # (catch, weight and value, landing meeting)


def channel_prices(openings: Openings, opening: Ints) -> Prices:
    tariffs = openings.schedule.tariffs
    tariff = openings[Setting.TARIFF][opening].astype(np.intp)
    thresholds = tuple(sorted({band.min_weight for bands in tariffs for band in bands} | {0.0}))
    rises = np.zeros((2, len(thresholds), len(tariffs)))
    for place, bands in enumerate(tariffs):
        per_fish = per_weight = 0.0
        for band in bands:
            rise = band.per_fish - per_fish, band.per_weight - per_weight
            rises[:, thresholds.index(band.min_weight), place] = rise
            _, per_fish, per_weight = band
    return Prices(thresholds, rises.take(tariff, axis=2) * openings[Setting.PRICE_SCALE][opening])


def make_sale(population: Population, meetings: Meetings, lands: Flags, prices: Prices) -> Sale:
    """`lands` and `prices` are for the block's channels."""
    edges = meetings.channel.searchsorted(np.arange(len(lands) + 1))
    counts = (edges[1:] - edges[:-1]) * lands
    channel, meeting = expand(edges[:-1], counts)
    band, cells, first = (
        pick(meetings.band, meeting),
        len(meetings.cell_group),
        counts.cumsum() - counts,
    )
    premiums = []
    for rises in prices.rises[:, 1:]:
        threshold, paying = rises.nonzero()
        sizes = counts[paying]
        paid = expand(first[paying], sizes)[1]
        paid_band = pick(band, paid)
        place = (threshold * cells).repeat(sizes) + pick(meetings.band_cell, paid_band)
        premiums.append(Premiums(paid, paid_band, place, rises[threshold, paying].repeat(sizes)))
    where = population.weight_positions(prices.thresholds[1:]).take(meetings.cell_fish, axis=1)
    return Sale(
        meeting=meeting,
        channel=channel,
        group=pick(meetings.meeting_group, meeting),
        band=band,
        heavy=Cuts.at(np.arange(cells), where),
        least=prices.rises[:, 0].repeat(counts, axis=1),
        premiums=premiums,
    )


def land(
    population: Population,
    meetings: Meetings,
    sale: Sale,
    exposed: Floats,
    contact: Floats,
    landing: Floats,
) -> Landings:
    """`exposed` is (cell, class), `contact` (meeting,), and `landing` (channel of the block,)."""
    weighed = population.weights.take(meetings.cell_fish, axis=0)
    weighed *= exposed
    amounts, within = np.zeros((3, len(sale.meeting))), []
    for measure, by_class in enumerate((exposed, weighed)):
        tail, (paid, band, place, rise) = tails(by_class), sale.premiums[measure]
        low, high = meetings.bands.above(tail)
        within.append(between(low, high))
        within[-1].take(sale.band, out=amounts[measure], mode="clip")
        amounts[2] += amounts[measure] * sale.least[measure]
        if len(paid):
            heavy = np.minimum(pick(sale.heavy.above(tail), place), pick(low, band))
            amounts[2] += totals(paid, between(heavy, pick(high, band)) * rise, len(sale.meeting))
    np.maximum(amounts[2], 0.0, out=amounts[2])
    amounts *= pick(contact, sale.meeting) * pick(landing, sale.channel)
    return Landings(contact * pick(within[0], meetings.band), amounts)
