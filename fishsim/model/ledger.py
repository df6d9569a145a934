"""The accounts of one simulated year: who died, where, of what, and what they were worth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Floats, Ints, ratio, totals
from fishsim.model.catch import Cuts, band_totals, tails
from fishsim.model.channels import LANDED
from fishsim.model.fleet import Setting, Tariff
from fishsim.model.lengths import position
from fishsim.model.plan import Part, Plan
from fishsim.model.year import Numbers, Profiles, Start


@dataclass(frozen=True, eq=False)
class Landings:
    """The pieces of one part that land fish."""

    piece: Ints
    channel: Ints
    group: Ints
    catch: Floats
    weight: Floats
    value: Floats


@dataclass(frozen=True, eq=False)
class Ledger:
    plan: Plan
    scale: Floats  # (opening,) how hard each was in fact fished
    survival: Floats  # (period, stage) from natural deaths
    start: Start
    numbers: Numbers
    profiles: Profiles
    contact: list[Floats]  # for each part, (piece,) the rate at a scale of 1

    def cell_numbers(self, part: Part) -> Floats:
        """(cell,) the number that a cell's profile is multiplied by."""
        stage = self.plan.population.ages.group_stage[part.block.cell_group]
        return self.numbers.total[part.block.cell_period, stage]

    def weighted_contacts(self, index: int, by_class: Floats | None = None) -> Floats:
        """(piece,) one part's contacts at a scale of 1, each counting `by_class` (cell, class)."""
        part = self.plan.parts[index]
        exposure = self.profiles.exposure[index]
        exposure = exposure if by_class is None else exposure * by_class
        bands = band_totals(part.block.bands, exposure)
        bands *= self.cell_numbers(part).take(part.block.band_cell)
        return self.contact[index] * bands.take(part.block.band)

    @cached_property
    def unit_contacts(self) -> list[Floats]:
        """For each part, (piece,) the fish met for each unit of its opening's scale."""
        return [self.weighted_contacts(index) for index in range(len(self.plan.parts))]

    @cached_property
    def channel_unit_contacts(self) -> Floats:
        """(channel,)"""
        return self.by_channel(self.unit_contacts)

    def by_channel(self, by_piece: list[Floats]) -> Floats:
        return np.concatenate(
            [
                totals(part.block.channel, met, part.channels.stop - part.channels.start)
                for part, met in zip(self.plan.parts, by_piece, strict=True)
            ]
        )

    @cached_property
    def unit_deaths(self) -> Floats:
        """(cause, channel) what `unit_contacts` is multiplied by to give deaths."""
        return self.plan.channels.deaths * self.scale[self.plan.channels.opening]

    def by_stock(self, by_channel: Floats) -> Floats:
        """(stock,) `unit_contacts`, each counting `by_channel`."""
        ages = self.plan.population.ages
        groups = np.zeros(len(ages.group_stock))
        for part, met in zip(self.plan.parts, self.unit_contacts, strict=True):
            groups += totals(part.block.piece_group, met * part.spread(by_channel), len(groups))
        return totals(ages.group_stock, groups, len(ages.stocks))

    @cached_property
    def escapement(self) -> Floats:
        """(school, sex)"""
        escaped = self.numbers.escaped[:, self.plan.population.ages.school_cohort]
        return np.einsum("tsx,ts->sx", escaped, self.profiles.alive[1:, 1::2])

    @cached_property
    def stock_escapement(self) -> Floats:
        ages = self.plan.population.ages
        return totals(ages.group_stock[::2], self.escapement.sum(axis=1), len(ages.stocks))

    @cached_property
    def stage_alive(self) -> Floats:
        """(period + 1, stage) the profiles' totals."""
        return self.plan.population.ages.by_stage(self.profiles.alive)

    @cached_property
    def landings(self) -> list[Landings]:
        thresholds, steps = _price_steps(self.plan.openings.schedule.tariffs)
        return [self._land(index, thresholds, steps) for index in range(len(self.plan.parts))]

    def _land(self, index: int, thresholds: Floats, steps: Floats) -> Landings:
        plan, part = self.plan, self.plan.parts[index]
        block, population = part.block, plan.population
        landing = self.unit_deaths[LANDED, part.channels]
        piece = np.flatnonzero((landing > 0).take(block.channel))
        channel, band = block.channel[piece], block.band[piece]
        cell = block.band_cell[band]
        rate = self.contact[index][piece] * landing[channel] * self.cell_numbers(part)[cell]

        fish = block.cell_period, population.ages.group_stage[block.cell_group]
        exposure = self.profiles.exposure[index]
        stock, sizes = population.ages.stage_stock[fish[1]], population.sizes
        lengths = ratio(thresholds[:, None], sizes.weight_a, np.inf) ** (1 / sizes.weight_b)
        lengths[thresholds == 0] = 0.0
        where = position(lengths[:, stock], sizes.mean[fish], sizes.sd[fish])
        cuts = Cuts.at(np.arange(len(stock)), where)

        opening = plan.channels.opening[part.channels]
        prices = steps[:, :, plan.openings[Setting.TARIFF][opening].astype(np.intp)]
        prices[1:] *= plan.openings[Setting.PRICE_SCALE][opening]
        rows = [row.astype(np.intp) * len(stock) for row in prices[0]]
        places = [row[channel] + cell for row in rows]
        value, amounts = np.zeros(len(piece)), []
        for by_class, rises in zip(
            (exposure, exposure * population.weights[fish]), prices[1:], strict=True
        ):
            tail = tails(by_class)
            low, high = block.bands.above(tail)
            top = high[band]
            amount = np.maximum(low - high, 0.0)[band]
            amounts.append(amount * rate)
            above = cuts.above(tail)
            for place, rise in zip(places, rises, strict=True):
                if rise.any():
                    within = np.minimum(above.take(place) - top, amount)
                    value += rise[channel] * np.maximum(within, 0.0, out=within)
        return Landings(
            piece,
            channel,
            block.cell_group[cell],
            amounts[0],
            amounts[1],
            np.maximum(value, 0.0) * rate,
        )


def _price_steps(tariffs: tuple[Tariff, ...]) -> tuple[Floats, Floats]:
    """Prices as steps up the scale of weight.

    Returns the distinct thresholds, and (3, step, tariff): each step's threshold as an index,
    and its rise in the price a fish and in the price a unit of weight.
    """
    thresholds = np.array(sorted({band.min_weight for bands in tariffs for band in bands} | {0.0}))
    steps = np.zeros((3, max(map(len, tariffs)), len(tariffs)))
    for tariff, bands in enumerate(tariffs):
        per_fish = per_weight = 0.0
        for step, band in enumerate(bands):
            place = thresholds.searchsorted(band.min_weight)
            steps[:, step, tariff] = place, band.per_fish - per_fish, band.per_weight - per_weight
            _, per_fish, per_weight = band
    return thresholds, steps
