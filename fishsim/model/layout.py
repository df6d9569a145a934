"""A year's openings joined to the calibrated rates: every hazard, at a scale of 1."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishsim.model.arrays import Flags, Floats, Ints, gather, pick, ratio
from fishsim.model.channels import Channels, make_channels
from fishsim.model.contacts import Contacts
from fishsim.model.fishing import Fished, fish_channels
from fishsim.model.fleet import Fleet, Openings, Setting
from fishsim.model.hazard_table import LANDED
from fishsim.model.landings import Prices, Sale, channel_prices, make_sale
from fishsim.model.life import LifeCycle, LifeTable
from fishsim.model.meetings import Meetings, MeetingsMaker
from fishsim.model.population import Ages, Population
from fishsim.model.rates import RateIndex, Rates


@dataclass(frozen=True, eq=False)
class Model:
    """A calibrated model."""

    population: Population
    fleet: Fleet
    life: LifeTable
    rates: Rates

    @cached_property
    def cycle(self) -> LifeCycle:
        return LifeCycle(self.population.ages, self.life)

    @cached_property
    def layout_maker(self) -> "LayoutMaker":
        return LayoutMaker(RateIndex(self.population, self.fleet, self.rates))

    @cached_property
    def look_ahead_maker(self) -> "LayoutMaker":
        """For the periods of the next year that the management rate counts."""
        return LayoutMaker(self.layout_maker.index, self.population.accounting_period)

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
        unfished = (self.cycle.recruits * self.spawner_chances[1])[stocks]
        return ratio(spawners * np.exp(a * (1 - spawners / b)), unfished)

    @cached_property
    def spawner_chances(self) -> tuple[Floats, Floats]:
        return self.cycle.spawner_chances(self.population.survival)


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
    def contacts(self) -> Contacts:
        """At its rates, allowing for the share of each group that migration puts there."""
        return Contacts(self.meetings, self.rate * self.meetings.presence)

    def spread(self, by_channel: NDArray[Any]) -> NDArray[Any]:
        """(channel,) of the whole layout to (meeting,)."""
        return pick(by_channel[self.channels], self.meetings.channel)

    @cached_property
    def by_period(self) -> list["Stride"]:
        if len(self.meetings.periods) == 1:
            return [self.whole]
        first, rate = self.channels.start, self.contacts.rate
        return [
            Stride(Contacts(one, rate[own]), slice(first + part.start, first + part.stop), own)
            for part, own, one in self.meetings.by_period
        ]

    @property
    def whole(self) -> "Stride":
        return Stride(self.contacts, self.channels, slice(None))


class Stride(NamedTuple):
    """The periods that are fished in one step: a whole block, or one period of it."""

    contacts: Contacts
    channels: slice  # of the layout
    own: slice  # of the block's meetings


@dataclass(frozen=True, eq=False)
class Layout:
    population: Population
    openings: Openings
    channels: Channels
    blocks: list[Block]

    @property
    def periods(self) -> int:
        return self.blocks[-1].meetings.periods.stop

    def fished(self, scale: Floats) -> list[Fished]:
        """Each block, with the openings fished at `scale` (..., opening)."""
        force = self.channels.lethality * gather(scale, self.channels.opening)
        return [fish_channels(block.contacts, force[..., block.channels]) for block in self.blocks]


class LayoutMaker:
    """Makes layouts, and remembers the last: a change of effort alone can use it again."""

    def __init__(self, index: RateIndex, periods: int = 0) -> None:
        """`periods` is how many of the year's to lay out, if not all."""
        self.periods = periods or len(index.population.calendar)
        self.index, self.maker = index, MeetingsMaker(index, self.periods)
        self._last: tuple[object, Layout] | None = None

    def make(self, openings: Openings, harmless: bool = False) -> Layout:
        """`harmless` also lays out contacts that kill nothing, so that they can be counted."""
        schedule, last = openings.schedule, self._last
        columns = openings.target, openings.period, openings.settings[Setting.EFFORT + 1 :]
        key = harmless, schedule.tariffs, schedule.focuses, [block.tobytes() for block in columns]
        if last and last[0] == key:
            return replace(last[1], openings=openings)
        layout = self._make(openings, harmless)
        self._last = key, layout
        return layout

    def _make(self, openings: Openings, harmless: bool) -> Layout:
        index, population = self.index, self.index.population
        channels = make_channels(openings, index, harmless)
        area = index.fleet.target_area[openings.target[channels.opening]]
        focus, lands = focus_table(openings, population.ages), channels.deaths[LANDED] > 0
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


def focus_table(openings: Openings, ages: Ages) -> tuple[Floats, Ints] | None:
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
