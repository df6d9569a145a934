"""Exploitation rates, and each fishery's part in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Flags, Floats, pick, ratio, totals
from fishsim.model.ledger import Ledger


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

    def pooled(self, stocks: Flags) -> Floats:
        """(target,) each one's part of the rate of these stocks, taken as one."""
        return ratio(self.counted[:, stocks].sum(axis=1), self.run[stocks].sum())


def deaths_by_target(ledger: Ledger, targets: int, *weights: Floats) -> Floats:
    """(weight, target, stock) fishing deaths, each counting a weight (period, stage)."""
    layout = ledger.layout
    stock, stocks = layout.population.ages.group_stock, len(layout.population.ages.stocks)
    place = layout.openings.target[layout.channels.opening] * stocks
    dying, sums = ledger.unit_deaths.sum(axis=0), np.zeros((len(weights), targets * stocks))
    for block, met in zip(layout.blocks, ledger.unit_contacts, strict=True):
        where = block.spread(place) + pick(stock, block.meetings.meeting_group)
        deaths = met * block.spread(dying)
        for total, weight in zip(sums, weights, strict=True):
            total += totals(where, deaths * block.meetings.gather(weight), len(total))
    return sums.reshape(len(weights), targets, stocks)
