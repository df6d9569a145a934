"""The accounts of one simulated year: who died, where, of what, and what they were worth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Floats, pick, run_totals, totals
from fishsim.model.catch import band_totals
from fishsim.model.channels import LANDED
from fishsim.model.landings import Landings, land
from fishsim.model.plan import Plan
from fishsim.model.year import Numbers, Profiles, Start


@dataclass(frozen=True, eq=False)
class Ledger:
    plan: Plan
    scale: Floats  # (opening,) how hard each was in fact fished
    survival: Floats  # (period, stage) from natural deaths
    start: Start
    numbers: Numbers
    profiles: Profiles
    contact: list[Floats]  # for each part, (piece,) the rate at a scale of 1

    def fish_exposed(self, index: int) -> Floats:
        """(cell, class) one part's fish, each counted by its exposure."""
        number = pick(self.numbers.total, self.plan.parts[index].block.cell_fish)
        return self.profiles.exposure[index] * number[:, None]

    @cached_property
    def unit_contacts(self) -> list[Floats]:
        """For each part, (piece,) the fish met for each unit of its opening's scale."""
        if "landings" in self.__dict__:  # they come with it, at no extra cost
            return [landings.unit_contacts for landings in self.landings]
        return [
            contact * pick(band_totals(part.block.bands, self.fish_exposed(index)), part.block.band)
            for index, (part, contact) in enumerate(zip(self.plan.parts, self.contact, strict=True))
        ]

    @cached_property
    def channel_unit_contacts(self) -> Floats:
        """(channel,)"""
        return self.by_channel(self.unit_contacts)

    def by_channel(self, by_piece: list[Floats]) -> Floats:
        return np.concatenate(
            [
                run_totals(part.block.channel, met, part.channels.stop - part.channels.start)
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
        population, landing = self.plan.population, self.unit_deaths[LANDED]
        return [
            land(
                population,
                part.block,
                part.sale,
                self.fish_exposed(index),
                contact,
                landing[part.channels],
            )
            for index, (part, contact) in enumerate(zip(self.plan.parts, self.contact, strict=True))
        ]
