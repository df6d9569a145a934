"""The accounts of one simulated year: who died, where, of what, and what they were worth."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from fishsim.model.arrays import ROUNDING, Floats, Ints, flat, gather, pick, ratio, totals
from fishsim.model.catch import RECRUIT_SHARES, Tailed, catch_equation
from fishsim.model.contacts import Contacts, Exposed
from fishsim.model.hazard_table import LANDED
from fishsim.model.landings import Landings, land
from fishsim.model.layout import Layout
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

    def _number(self, fish: Ints) -> Floats:
        return gather(flat(self.numbers.exposed), fish)

    @cached_property
    def _tailed(self) -> list[Tailed]:
        blocks = enumerate(self.layout.blocks)
        return [Tailed.of(block.meetings.bands, self._exposure(index)) for index, block in blocks]

    @cached_property
    def _by_band(self) -> list[Floats]:
        """For each block, (..., band) its fish, each counted by its exposure."""
        pairs = zip(self.layout.blocks, self._tailed, strict=True)
        return [each.by_band * self._number(block.meetings.band_fish) for block, each in pairs]

    @cached_property
    def _parts(self) -> list[tuple[slice, Exposed]]:
        """The unit contacts of each run of channels."""
        parts = [
            part._replace(fish=part.fish * self._number(part.contacts.meetings.cell_fish))
            for part in self.profiles.linear
        ] or list(map(Exposed, self.contacts, self._by_band))
        edges = pairwise(accumulate((part.contacts.channels for part in parts), initial=0))
        return [(slice(*ends), part) for ends, part in zip(edges, parts, strict=True)]

    def total_hazard(self, index: int) -> Floats:
        """(..., cell, class) one block's Z."""
        block = self.layout.blocks[index]
        hazard = self.contacts[index].to_bands(self.dying()[..., block.channels])
        return block.meetings.total_hazard(hazard)

    def _exposure(self, index: int) -> Floats:
        """(..., cell, class) one block's profiles times their exposure."""
        block = self.layout.blocks[index]
        if not self.profiles.linear:
            return self.profiles.by_class(block)
        alive = self.profiles.alive[..., block.meetings.cell_period, block.meetings.cell_group]
        exposure = catch_equation(self.total_hazard(index), proportional=True)[1]
        return exposure * RECRUIT_SHARES * alive[..., None]

    def fish_exposed(self, index: int) -> Floats:
        """(..., cell, class) one block's fish, each counted by its exposure."""
        number = self._number(self.layout.blocks[index].meetings.cell_fish)
        return self._exposure(index) * number[..., None]

    @cached_property
    def unit_contacts(self) -> list[Floats]:
        """For each block, (..., meeting)."""
        pairs = zip(self.contacts, self._by_band, strict=True)
        return [gather(fish, contacts.meetings.band) * contacts.rate for contacts, fish in pairs]

    @cached_property
    def channel_unit_contacts(self) -> Floats:
        """(..., channel)"""
        return self._by_channel(None)

    def _by_channel(self, by_stage: Floats | None) -> Floats:
        return np.concatenate([part.by_channel(by_stage) for _, part in self._parts], axis=-1)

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
        sums = [part.by_group(by_channel[..., channels]) for channels, part in self._parts]
        return sum(sums[1:], sums[0])

    def by_stock(self, by_channel: Floats) -> Floats:
        ages = self.layout.population.ages
        return totals(ages.group_stock, self.by_group(by_channel), len(ages.stocks))

    def by_opening(self, by_channel: Floats, by_stage: Floats | None = None) -> Floats:
        """(..., opening) the unit contacts, weighted by channel, and by (..., period, stage)."""
        counted = self.channel_unit_contacts if by_stage is None else self._by_channel(by_stage)
        return totals(self.layout.channels.opening, counted * by_channel, self.scale.shape[-1])

    def by_target(self, targets: int, by_channel: Floats, by_stage: Floats | None) -> Floats:
        """(..., target, stock) the unit contacts, weighted as in `by_opening`."""
        layout, stocks = self.layout, len(self.layout.population.ages.stocks)
        place, where, sums = layout.openings.target[layout.channels.opening] * stocks, [], []
        for channels, part in self._parts:
            matrix, channel, stock = part.contacts.to_stocks
            sums.append(part.summed(matrix, by_stage) * gather(by_channel[..., channels], channel))
            where.append(pick(place[channels], channel) + stock)
        counted = totals(np.concatenate(where), np.concatenate(sums, axis=-1), targets * stocks)
        return counted.reshape(*self.scale.shape[:-1], targets, stocks)

    @cached_property
    def stage_alive(self) -> Floats:
        """(..., period + 1, stage) the profiles' totals."""
        return self.layout.population.ages.by_stage(self.profiles.alive)

    @cached_property
    def killed(self) -> Floats:
        """(..., period, stage) by fishing."""
        killed = self.stage_alive[..., :-1, :] - self.stage_alive[..., 1:, :]
        killed *= killed > ROUNDING * self.stage_alive[..., :-1, :]  # an unfished stage loses none
        killed *= self.numbers.exposed
        return killed

    def killed_as(self, by_stage: Floats, periods: slice) -> Floats:
        """(..., stage) those killed in some periods, each counting `by_stage`."""
        return np.einsum(
            "...tq,...tq->...q", self.killed[..., periods, :], by_stage[..., periods, :]
        )

    @cached_property
    def cohort_escapement(self) -> Floats:
        return np.einsum("...tc,...tc->...c", self.numbers.escaped, self.stage_alive[..., 1:, 1::2])

    @cached_property
    def stock_escapement(self) -> Floats:
        ages = self.layout.population.ages
        return totals(ages.cohort_stock, self.cohort_escapement, len(ages.stocks))

    @cached_property
    def landings(self) -> list[Landings]:
        """For each block."""
        landing, found = self.dying(LANDED), []
        for block, contacts, exposed in zip(
            self.layout.blocks, self.contacts, self._tailed, strict=True
        ):
            sale, meetings = block.sale, block.meetings
            landed = gather(landing[..., block.channels], sale.channel)
            landed *= pick(contacts.rate, sale.meeting)
            landed *= self._number(pick(meetings.band_fish, sale.band))
            found.append(land(block.population, meetings, sale, exposed, landed))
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
