"""The weight and value of the catch."""

from dataclasses import dataclass

import numpy as np

from fishsim.model.arrays import Floats, Ints, pick
from fishsim.model.catch import Cuts, between, tails
from fishsim.model.fleet import Setting
from fishsim.model.plan import Part, Plan
from fishsim.model.population import Population


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices as steps up the scale of weight. A fish earns each rise that it reaches."""

    thresholds: tuple[float, ...]  # the distinct weights at which a price changes
    threshold: Ints  # (step, channel) into them
    rises: Floats  # (a fish and a unit of weight, step, channel)


@dataclass(frozen=True, eq=False)
class Landings:
    """One part's."""

    unit_contacts: Floats  # (piece,)
    piece: Ints  # those that land fish
    channel: Ints
    group: Ints
    amounts: Floats  # (catch, weight and value, landing piece)


def price_steps(plan: Plan) -> Prices:
    tariffs = plan.openings.schedule.tariffs
    thresholds = tuple(sorted({band.min_weight for bands in tariffs for band in bands} | {0.0}))
    steps = np.zeros((3, max(map(len, tariffs)), len(tariffs)))
    for tariff, bands in enumerate(tariffs):
        per_fish = per_weight = 0.0
        for step, band in enumerate(bands):
            place = thresholds.index(band.min_weight)
            steps[:, step, tariff] = place, band.per_fish - per_fish, band.per_weight - per_weight
            _, per_fish, per_weight = band
    opening = plan.channels.opening
    steps = steps.take(plan.openings[Setting.TARIFF][opening].astype(np.intp), axis=2)
    rises = steps[1:] * plan.openings[Setting.PRICE_SCALE][opening]
    return Prices(thresholds, steps[0].astype(np.intp), rises)


def land(
    population: Population,
    part: Part,
    exposed: Floats,
    contact: Floats,
    landing: Floats,
    prices: Prices,
) -> Landings:
    """`exposed` is (cell, class), `contact` (piece,), and `landing` the plan's (channel,)."""
    block, landing = part.block, landing[part.channels]
    piece = pick(landing > 0, block.channel).nonzero()[0]
    channel, band = pick(block.channel, piece), pick(block.band, piece)
    cell, cells = pick(block.band_cell, band), len(exposed)
    weights = population.weights
    fish = block.cell_period * weights.shape[1] + population.ages.group_stage[block.cell_group]
    weighed = weights.reshape(-1, weights.shape[2]).take(fish, axis=0)
    weighed *= exposed
    heavy = Cuts.at(
        np.arange(cells), population.weight_positions(prices.thresholds).take(fish, axis=1)
    )

    amounts, bands = np.zeros((3, len(piece))), []
    for amount, by_class, rises in zip(amounts[:2], (exposed, weighed), prices.rises, strict=True):
        tail = tails(by_class)
        low, high = block.bands.above(tail)
        bands.append(between(low, high))
        amount[:] = pick(bands[-1], band)
        above, too_long = heavy.above(tail), pick(high, band)
        for threshold, rise in zip(
            prices.threshold[:, part.channels], rises[:, part.channels], strict=True
        ):
            if not rise.any():
                continue
            within = amount
            if threshold.any():
                within = pick(above, pick(threshold * cells, channel) + cell)
                within = np.minimum(between(within, too_long), amount)
            amounts[2] += pick(rise, channel) * within
    np.maximum(amounts[2], 0.0, out=amounts[2])
    amounts *= pick(contact, piece) * pick(landing, channel)
    unit_contacts = contact * pick(bands[0], block.band)
    return Landings(unit_contacts, piece, channel, pick(block.piece_group, piece), amounts)
