"""A backward run: the starting abundance that gives forecasts of returning fish."""

from dataclasses import replace

import numpy as np

from fishsim.model.arrays import Floats, pick, ratio, totals
from fishsim.simulation.one_year import Fish
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.readings import read_returns


class Backward:
    """A return's *scale* is 1 where its fish would just give it, if nobody fished.

    A return of 0, or one whose fish never mature, has nothing to solve, and so has no scale.
    """

    def __init__(self, fish: Fish) -> None:
        assert fish.returns and fish.profile is not None
        ages, self.returns, self.given = fish.model.population.ages, fish.returns, fish
        alive = totals(ages.subcohort_cohort, fish.profile.sum(axis=1), len(fish.number))
        unfished = fish.numbers.escaped.sum(axis=(0, 2)) * alive
        self.wanted = np.array([each.number for each in self.returns.wanted])
        own = totals(self.returns.owner, unfished, len(self.wanted) + 1)[:-1]
        self.unit = ratio(self.wanted, own, 1.0)  # what a scale of 1 multiplies the given fish by
        self.solved = np.flatnonzero((own > 0) & (self.wanted > 0))
        self.first = np.clip(1 / self.unit[self.solved], 2.0, 1e3)
        place = np.full(len(self.wanted) + 1, len(self.solved))
        place[self.solved] = np.arange(len(self.solved))
        self.group_place = place[self.returns.owner[ages.group_stage // 2]]

    def fish(self, scales: Floats) -> Fish:
        factors = self.unit.copy()
        factors[self.solved] *= scales
        return replace(self.given, number=self.given.number * self.returns.spread(factors)[:, None])

    def shares(self, outcome: Outcome) -> Floats:
        """What came back, as a share of what was wanted."""
        return (read_returns(outcome) / np.maximum(self.wanted, 1e-300))[self.solved]

    def next_scales(self, outcome: Outcome, scales: Floats, shares: Floats) -> Floats:
        """One step of Newton's method.

        Added fish return as often as the others do. They also take the place of other fish in
        every quota, and so spare those in proportion to what the quota killed of them.
        """
        deaths = self._deaths(outcome)
        controls, own = outcome.controls, deaths[:, :-1]
        fixed = controls.members[~controls.is_goal & ~controls.closes].any(axis=0)
        lost = ratio(own, own.sum(axis=0)) * np.maximum(scales - shares, 0.0)
        parts = ratio(own, deaths.sum(axis=1)[:, None])
        slopes = lost[fixed].T @ parts[fixed] + np.diag(np.maximum(shares, 0.02 * scales))
        step = np.linalg.solve(slopes + 1e-9 * np.eye(len(scales)), 1 - shares)
        return scales * (1 + np.clip(np.where(shares > 0, step, np.maximum(step, 1)), -0.75, 3.0))

    def _deaths(self, outcome: Outcome) -> Floats:
        """(opening, solved return and then all other fish)"""
        ledger, width = outcome.ledger, len(self.solved) + 1
        layout, deaths = ledger.layout, np.zeros(len(ledger.scale) * width)
        for block, met in zip(layout.blocks, ledger.unit_contacts, strict=True):
            place = block.spread(layout.channels.opening * width)
            place += pick(self.group_place, block.meetings.meeting_group)
            deaths += totals(place, met * block.spread(ledger.unit_deaths.sum(axis=0)), len(deaths))
        return deaths.reshape(-1, width)
