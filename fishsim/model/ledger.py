"""The accounts of one simulated year: who died, where, of what, and what they were worth."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fishsim.model.arrays import Floats, flat, gather, pick, ratio, totals
from fishsim.model.catch import RECRUIT_SHARES, catch_equation
from fishsim.model.contacts import Contacts, Exposed
from fishsim.model.hazard_table import LANDED
from fishsim.model.landings import Landings, land
from fishsim.model.layout import Block, Layout
from fishsim.model.year import Numbers, Profiles, Start


@dataclass(frozen=True, eq=False)
class Ledger:
    """*Unit contacts* are the fish met for each unit of an opening's scale."""

    layout: Layout
    scale: Floats  # (..., opening) how hard each was in fact fished
    start: Start
    numbers: Numbers
    profiles: Profiles
    contacts: list[Contacts]  # for each block, with the fish where they in fact were

    @cached_property
    def _exposed(self) -> list[Exposed]:
        return [self.profiles.summed(block) for block in self.layout.blocks]

    def _blocks(self) -> Iterator[tuple[Block, Contacts, Exposed]]:
        return zip(self.layout.blocks, self.contacts, self._exposed, strict=True)

    def total_hazard(self, index: int) -> Floats:
        """(..., cell, class) one block's Z."""
        block = self.layout.blocks[index]
        hazard = self.contacts[index].band_hazard(self.dying()[..., block.channels])
        return block.meetings.total_hazard(hazard)

    def fish_exposed(self, index: int) -> Floats:
        """(..., cell, class) one block's fish, each counted by its exposure."""
        block = self.layout.blocks[index]
        if not isinstance(kept := self.profiles.exposed(block), Exposed):
            return kept
        meetings = block.meetings
        fish = self.profiles.alive[..., meetings.cell_period, meetings.cell_group]
        fish *= gather(flat(self.numbers.exposed), meetings.cell_fish)
        exposure = catch_equation(self.total_hazard(index), proportional=True)[1]
        return exposure * RECRUIT_SHARES * fish[..., None]

    @cached_property
    def unit_contacts(self) -> list[Floats]:
        """For each block, (..., meeting)."""
        return [contacts.by_meeting(fish) for _, contacts, fish in self._blocks()]

    @cached_property
    def channel_unit_contacts(self) -> Floats:
        """(..., channel)"""
        return self._by_channel(None)

    def _by_channel(self, by_stage: Floats | None) -> Floats:
        parts = [contacts.by_channel(fish, by_stage) for _, contacts, fish in self._blocks()]
        return np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]

    @cached_property
    def _channel_scale(self) -> Floats:
        return gather(self.scale, self.layout.channels.opening)

    def dying(self, cause: int | slice | None = None) -> Floats:
        """(..., channel) the deaths for each unit contact: of some causes, or of all."""
        channels = self.layout.channels
        deaths = channels.lethality if cause is None else channels.deaths[cause]
        return (deaths.sum(axis=0) if isinstance(cause, slice) else deaths) * self._channel_scale

    def by_group(self, by_channel: Floats) -> Floats:
        """(..., group) the unit contacts, each counting `by_channel`."""
        sums = [met.by_group(fish, by_channel[..., b.channels]) for b, met, fish in self._blocks()]
        return sum(sums[1:], sums[0])

    def by_stock(self, by_channel: Floats) -> Floats:
        ages = self.layout.population.ages
        return totals(ages.group_stock, self.by_group(by_channel), len(ages.stocks))

    def by_opening(self, by_channel: Floats, by_stage: Floats | None = None) -> Floats:
        """(..., opening) the unit contacts, weighted by channel, and by (..., period, stage)."""
        counted = self.channel_unit_contacts if by_stage is None else self._by_channel(by_stage)
        return totals(self.layout.channels.opening, counted * by_channel, self.scale.shape[-1])

    def by_target(self, targets: int, by_channel: Floats, by_stage: Floats) -> Floats:
        """(..., target, stock) the unit contacts, weighted as in `by_opening`."""
        layout, stocks = self.layout, len(self.layout.population.ages.stocks)
        place, sums = layout.openings.target[layout.channels.opening] * stocks, []
        for block, contacts, fish in self._blocks():
            _, channel, stock = block.meetings.stock_runs
            counted = contacts.by_stock_run(fish, by_stage)
            counted *= gather(by_channel[..., block.channels], channel)
            where = pick(place[block.channels], channel) + stock
            sums.append(totals(where, counted, targets * stocks))
        return sum(sums[1:], sums[0]).reshape(*self.scale.shape[:-1], targets, stocks)

    @cached_property
    def stage_alive(self) -> Floats:
        """(..., period + 1, stage) the profiles' totals."""
        return self.layout.population.ages.by_stage(self.profiles.alive)

    @cached_property
    def killed(self) -> Floats:
        """(..., period, stage) by fishing."""
        killed = self.stage_alive[..., :-1, :] - self.stage_alive[..., 1:, :]
        killed *= self.numbers.exposed
        return killed

    @cached_property
    def cohort_escapement(self) -> Floats:
        return (self.numbers.escaped * self.stage_alive[..., 1:, 1::2]).sum(axis=-2)

    @cached_property
    def stock_escapement(self) -> Floats:
        ages = self.layout.population.ages
        return totals(ages.cohort_stock, self.cohort_escapement, len(ages.stocks))

    @cached_property
    def landings(self) -> list[Landings]:
        """For each block."""
        landing, found = self.dying(LANDED), []
        for index, (block, contacts, _) in enumerate(self._blocks()):
            sale, by_class = block.sale, partial(self.fish_exposed, index)
            landed = gather(landing[..., block.channels], sale.channel)
            catch = gather(self.unit_contacts[index], sale.meeting) * landed
            landed *= pick(contacts.rate, sale.meeting)
            found.append(land(block.population, block.meetings, sale, catch, by_class, landed))
        return found


@dataclass(frozen=True, eq=False)
class Accounts:
    """What an exploitation rate is made of: counted deaths / (counted deaths + spawners)."""

    counted: Floats  # (..., target, stock) deaths as the rate counts them: fish, or adults
    spawners: Floats  # (..., stock)

    @cached_property
    def run(self) -> Floats:
        """(..., stock) what its rate is a share of."""
        return self.counted.sum(axis=-2) + self.spawners

    @cached_property
    def rates(self) -> Floats:
        """(..., target, stock) A stock's column adds up to its rate."""
        return ratio(self.counted, self.run[..., None, :])
