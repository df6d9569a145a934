"""The accounts of one simulated year: who died, where, of what, and what they were worth."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Floats, pick, ratio, run_totals, totals
from fishsim.model.catch import band_totals
from fishsim.model.hazard_table import LANDED
from fishsim.model.landings import Landings, land
from fishsim.model.layout import Layout
from fishsim.model.year import Numbers, Profiles, Start


@dataclass(frozen=True, eq=False)
class Ledger:
    layout: Layout
    scale: Floats  # (opening,) how hard each was in fact fished
    survival: Floats  # (period, stage) from natural deaths
    start: Start
    numbers: Numbers
    profiles: Profiles
    contact: list[Floats]  # for each block, (meeting,) the rate at a scale of 1

    def fish_exposed(self, index: int) -> Floats:
        """(cell, class) one block's fish, each counted by its exposure."""
        number = pick(self.numbers.total, self.layout.blocks[index].meetings.cell_fish)
        return self.profiles.exposure[index] * number[:, None]

    @cached_property
    def unit_contacts(self) -> list[Floats]:
        """For each block, (meeting,) the fish met for each unit of its opening's scale."""
        if "landings" in self.__dict__:  # they come with it, at no extra cost
            return [landings.unit_contacts for landings in self.landings]
        return [
            contact
            * pick(band_totals(block.meetings.bands, self.fish_exposed(index)), block.meetings.band)
            for index, (block, contact) in enumerate(
                zip(self.layout.blocks, self.contact, strict=True)
            )
        ]

    @cached_property
    def channel_unit_contacts(self) -> Floats:
        """(channel,)"""
        return self.by_channel(self.unit_contacts)

    def by_channel(self, by_meeting: Sequence[Floats]) -> Floats:
        return np.concatenate(
            [
                run_totals(block.meetings.channel, met, block.channels.stop - block.channels.start)
                for block, met in zip(self.layout.blocks, by_meeting, strict=True)
            ]
        )

    @cached_property
    def unit_deaths(self) -> Floats:
        """(cause, channel) what `unit_contacts` is multiplied by to give deaths."""
        return self.layout.channels.deaths * self.scale[self.layout.channels.opening]

    def by_group(self, by_channel: Floats) -> Floats:
        """(group,) `unit_contacts`, each counting `by_channel`."""
        groups = np.zeros(len(self.layout.population.ages.group_stock))
        for block, met in zip(self.layout.blocks, self.unit_contacts, strict=True):
            groups += totals(
                block.meetings.meeting_group, met * block.spread(by_channel), len(groups)
            )
        return groups

    def by_stock(self, by_channel: Floats) -> Floats:
        ages = self.layout.population.ages
        return totals(ages.group_stock, self.by_group(by_channel), len(ages.stocks))

    def by_opening(self, by_channel: Floats, by_stage: Floats) -> Floats:
        """(opening,) `unit_contacts`, weighted by channel, and by (period, stage)."""
        counted = [
            met * block.meetings.gather(by_stage)
            for block, met in zip(self.layout.blocks, self.unit_contacts, strict=True)
        ]
        opening = self.layout.channels.opening
        return totals(opening, self.by_channel(counted) * by_channel, len(self.scale))

    @cached_property
    def escapement(self) -> Floats:
        """(subcohort, sex)"""
        escaped = self.numbers.escaped[:, self.layout.population.ages.subcohort_cohort]
        return np.einsum("tsx,ts->sx", escaped, self.profiles.alive[1:, 1::2])

    @cached_property
    def cohort_escapement(self) -> Floats:
        ages = self.layout.population.ages
        return totals(ages.subcohort_cohort, self.escapement.sum(axis=1), len(ages.cohort_stock))

    @cached_property
    def stock_escapement(self) -> Floats:
        ages = self.layout.population.ages
        return totals(ages.group_stock[::2], self.escapement.sum(axis=1), len(ages.stocks))

    @cached_property
    def stage_alive(self) -> Floats:
        """(period + 1, stage) the profiles' totals."""
        return self.layout.population.ages.by_stage(self.profiles.alive)

    @cached_property
    def landings(self) -> list[Landings]:
        population, landing = self.layout.population, self.unit_deaths[LANDED]
        return [
            land(
                population,
                block.meetings,
                block.sale,
                self.fish_exposed(index),
                contact,
                landing[block.channels],
            )
            for index, (block, contact) in enumerate(
                zip(self.layout.blocks, self.contact, strict=True)
            )
        ]


@dataclass(frozen=True, eq=False)
class Accounts:
    """What an exploitation rate is made of: counted deaths / (counted deaths + spawners)."""

    deaths: Floats  # (target, stock) fish
    counted: Floats  # (target, stock) those deaths as the rate counts them: fish, or adults
    spawners: Floats  # (stock,)

    @cached_property
    def run(self) -> Floats:
        """(stock,) what its rate is a share of."""
        return self.counted.sum(axis=0) + self.spawners

    @cached_property
    def rates(self) -> Floats:
        """(target, stock) A stock's column adds up to its rate."""
        return ratio(self.counted, self.run)


def deaths_by_target(
    ledger: Ledger, targets: int, *weights: Floats, dying: Floats | None = None
) -> Floats:
    """(weight, target, stock) fishing deaths, each counting a weight (period, stage).

    `dying` (channel,) counts only some of the deaths for each fish met, such as those landed.
    """
    layout = ledger.layout
    stock, stocks = layout.population.ages.group_stock, len(layout.population.ages.stocks)
    place = layout.openings.target[layout.channels.opening] * stocks
    dying = ledger.unit_deaths.sum(axis=0) if dying is None else dying
    sums = np.zeros((len(weights), targets * stocks))
    for block, met in zip(layout.blocks, ledger.unit_contacts, strict=True):
        where = block.spread(place) + pick(stock, block.meetings.meeting_group)
        deaths = met * block.spread(dying)
        for total, weight in zip(sums, weights, strict=True):
            total += totals(where, deaths * block.meetings.gather(weight), len(total))
    return sums.reshape(len(weights), targets, stocks)
