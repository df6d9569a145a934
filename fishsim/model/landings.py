"""The weight and value of the catch.

Prices are steps up the scale of weight: a fish earns each rise in price that it reaches.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, expand, gather, pick, totals
from fishsim.model.catch import Cuts, Tailed, between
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
    heavy: Cuts  # (threshold above 0 and cell,)
    least: Floats  # (a fish and a unit of weight, landing meeting) what even the lightest earns
    premiums: list[Premiums]  # a fish, and a unit of weight


class Landings(NamedTuple):
    """(..., landing meeting)"""

    catch: Floats
    weight: Floats
    value: Floats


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
        heavy=Cuts.at(np.tile(np.arange(cells), len(where)), where.ravel()),
        least=prices.rises[:, 0].repeat(counts, axis=1),
        premiums=premiums,
    )


def land(
    population: Population, meetings: Meetings, sale: Sale, exposed: Tailed, landed: Floats
) -> Landings:
    """`landed` (..., landing meeting) is the catch for each unit of `exposed` in its band."""
    weighed = Tailed.of(
        meetings.bands, exposed.by_class * population.weights.take(meetings.cell_fish, axis=0)
    )
    catch, weight = (gather(each.by_band, sale.band) for each in (exposed, weighed))
    value = catch * sale.least[0] + weight * sale.least[1]
    for (_, tail, (low, high), _), (paid, band, place, rise) in zip(
        (exposed, weighed), sale.premiums, strict=True
    ):
        if len(paid):
            heavy = np.minimum(gather(sale.heavy.above(tail), place), gather(low, band))
            value += totals(paid, between(heavy, gather(high, band)) * rise, len(sale.meeting))
    return Landings(catch * landed, weight * landed, np.maximum(value, 0.0) * landed)
