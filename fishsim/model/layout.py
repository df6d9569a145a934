"""A year's openings joined to the calibrated rates: every hazard, at a scale of 1."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishsim.model.arrays import Flags, Floats, Ints, pick, ratio
from fishsim.model.channels import Channels, make_channels
from fishsim.model.fleet import Fleet, Openings, Setting
from fishsim.model.hazard_table import LANDED
from fishsim.model.landings import Prices, Sale, channel_prices, make_sale
from fishsim.model.meetings import Meetings, MeetingsMaker
from fishsim.model.population import Ages, LifeTable, Population
from fishsim.model.rates import RateIndex, Rates


@dataclass(frozen=True, eq=False)
class Model:
    """A calibrated model."""

    population: Population
    fleet: Fleet
    life: LifeTable
    rates: Rates

    @cached_property
    def layout_maker(self) -> "LayoutMaker":
        return LayoutMaker(RateIndex(self.population, self.fleet, self.rates))

    @cached_property
    def look_ahead_maker(self) -> "LayoutMaker":
        """A second maker, so that neither span of a run makes the other forgotten."""
        return LayoutMaker(self.layout_maker.index)

    @cached_property
    def escapement_periods(self) -> list[list[int]]:
        """For each stock, the periods in which any of it escapes."""
        by_cohort = self.life.escaping.any(axis=2)
        by_stock = np.logical_or.reduceat(by_cohort, self.population.ages.first_cohort, axis=1)
        return [np.flatnonzero(periods).tolist() for periods in by_stock.T]

    @cached_property
    def moves(self) -> list[tuple[slice, list[int]]]:
        """For each substock: its groups, and the periods that they begin in new places."""
        ages, route = self.population.ages, self.population.migration.route
        edges = 2 * ages.subcohort_substock.searchsorted(np.arange(len(ages.substocks) + 1))
        moved = np.diff(route, axis=0, prepend=-1) != 0
        return [
            (slice(first, last), np.flatnonzero(moved[:, first:last].any(axis=1)).tolist())
            for first, last in pairwise(edges.tolist())
        ]

    def ricker_scale(self, stocks: Ints, spawners: Floats) -> Floats:
        """The recruits that these stocks' spawners produce, as a multiple of the calibrated."""
        a, b = self.population.ricker_a[stocks], self.population.ricker_b[stocks]
        unfished = (self.life.recruits * self.spawner_chances[1]).sum(axis=1)[stocks]
        return ratio(spawners * np.exp(a * (1 - spawners / b)), unfished)

    @cached_property
    def spawner_chances(self) -> tuple[Floats, Floats]:
        return self.life.spawner_chances(self.population.ages, self.population.survival)


@dataclass(frozen=True, eq=False)
class Block:
    """One block of a layout."""

    population: Population
    meetings: Meetings
    channels: slice
    rate: Floats  # (meeting,) for a fish that is present, at a scale of 1
    lands: Flags  # (channel of the block,)
    prices: Prices

    @cached_property
    def sale(self) -> Sale:
        return make_sale(self.population, self.meetings, self.lands, self.prices)

    @cached_property
    def contact(self) -> Floats:
        """(meeting,) the rate, allowing for the share of the group that is there."""
        return self.rate * self.meetings.presence

    def spread(self, by_channel: NDArray[Any]) -> NDArray[Any]:
        """(channel,) of the whole layout to (meeting,)."""
        return pick(by_channel[self.channels], self.meetings.channel)


@dataclass(frozen=True, eq=False)
class Layout:
    population: Population
    openings: Openings
    channels: Channels
    blocks: list[Block]

    def hazards(self, scale: Floats) -> Iterator[Floats]:
        """Each block's hazards (meeting,), with the openings fished at `scale` (opening,)."""
        force = self.channels.lethality * scale[self.channels.opening]
        return (block.contact * block.spread(force) for block in self.blocks)


class LayoutMaker:
    """Makes layouts, and remembers the last: a change of effort alone can use it again."""

    def __init__(self, index: RateIndex) -> None:
        self.index, self.maker = index, MeetingsMaker(index)
        self._last: tuple[object, Layout] | None = None

    def make(self, openings: Openings, harmless: bool = False) -> Layout:
        """`harmless` also lays out contacts that kill nothing, so that they can be counted."""
        schedule, last = openings.schedule, self._last
        columns = openings.target, openings.period, openings.settings[Setting.EFFORT + 1 :]
        key = harmless, schedule.tariffs, schedule.focuses, [block.tobytes() for block in columns]
        if last and last[0] == key:
            return Layout(self.index.population, openings, last[1].channels, last[1].blocks)
        layout = self._make(openings, harmless)
        self._last = key, layout
        return layout

    def _make(self, openings: Openings, harmless: bool) -> Layout:
        index, population = self.index, self.index.population
        channels = make_channels(openings, index, harmless)
        area = index.fleet.target_area[openings.target[channels.opening]]
        focus, lands = _focus_table(openings, population.ages), channels.deaths[LANDED] > 0
        thresholds, rises = channel_prices(openings, channels.opening)
        blocks = []
        for span, meetings in self.maker.blocks(channels, area):
            rate = meetings.rate
            if focus is not None:
                factors, which = focus
                row = 4 * which[channels.opening[span]] + channels.size[span]
                rate = rate * factors[row[meetings.channel], index.rates.stage[meetings.entry] // 2]
            prices = Prices(thresholds, rises[:, :, span])
            blocks.append(Block(population, meetings, span, rate, lands[span], prices))
        return Layout(population, openings, channels, blocks)


def _focus_table(openings: Openings, ages: Ages) -> tuple[Floats, Ints] | None:
    """Effort factors (focus and size, cohort), and each opening's focus. None if there are none."""
    if not openings[Setting.FOCUS].any():
        return None
    used, which = np.unique(openings[Setting.FOCUS].astype(np.intp), return_inverse=True)
    factors = np.ones((len(used), 4, len(ages.cohort_stock)))
    sizes = {
        "": slice(4),
        "legal": slice(2),
        "sublegal": slice(2, 4),
        "base_sublegal": slice(1, 4, 2),
    }
    for table, focus in zip(factors, used, strict=True):
        for factor, stocks, chosen_ages, size in openings.schedule.focuses[focus]:
            chosen = np.ones(len(ages.cohort_stock), dtype=bool)
            for wanted, values in ((stocks, ages.cohort_stock), (chosen_ages, ages.cohort_age)):
                if wanted:
                    chosen &= (values[:, None] == wanted).any(axis=1)
            table[sizes[size], chosen] *= factor
    return factors.reshape(4 * len(used), -1), which
