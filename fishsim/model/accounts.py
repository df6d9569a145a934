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


def deaths_by_target(ledger: Ledger, targets: int, weight: Floats) -> Floats:
    """(target, stock) fishing deaths, each counting `weight` (period, stage)."""
    layout = ledger.layout
    stock, stocks = layout.population.ages.group_stock, len(layout.population.ages.stocks)
    place = layout.openings.target[layout.channels.opening] * stocks
    dying, sums = ledger.unit_deaths.sum(axis=0), np.zeros(targets * stocks)
    for block, met in zip(layout.blocks, ledger.unit_contacts, strict=True):
        meetings = block.meetings
        counts = pick(pick(weight, meetings.cell_fish), meetings.meeting_cell)
        where = block.spread(place) + pick(stock, meetings.meeting_group)
        sums += totals(where, met * block.spread(dying) * counts, len(sums))
    return sums.reshape(targets, stocks)
