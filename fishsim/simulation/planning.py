"""Settle a year: the closing dates, efforts and starting fish that its controls ask for."""

from dataclasses import replace

import numpy as np

from fishsim.model.arrays import Floats, Ints, ratio, totals
from fishsim.simulation.controls import SMALLEST
from fishsim.simulation.one_year import OneYear
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.readings import read_controls, read_returns
from fishsim.simulation.solver.levels import Allowed, Levers, factor_of, level_of
from fishsim.simulation.solver.proposals import Trial
from fishsim.simulation.solver.settling import Solver

MOST_ABUNDANCE = 1e6  # times the fish that would give a return with no fishing


def plan_year(one: OneYear) -> tuple[OneYear, Outcome]:
    """The year with its starting fish solved for, and what it comes to."""
    season = one.controls.season
    plan = _Plan(one, np.flatnonzero(~season.within_period & season.members.any(axis=1)))
    if not len(plan.levers.most):
        allowed = plan.levers.allowed(np.zeros(0), np.zeros(0))
        outcome = plan.one.looking_ahead(plan.one.outcome(allowed), allowed)
        return plan.one, replace(outcome, closing=np.full(len(one.controls), np.inf))

    state = plan.solver.attempt(plan.first_levels())
    # A control with no fish to count, even before any effort is set, leaves effort alone.
    idle = ~(season.closes[plan.chosen] | state.trial.pace[: len(plan.chosen)].any(axis=1))
    if idle.any():
        plan = _Plan(one, plan.chosen[~idle])
        state = plan.solver.attempt(plan.first_levels())
    state = plan.solver.settle(state)
    one, outcome = state.trial.fished
    closing = np.full(len(one.controls), np.inf)
    dates = plan.levers.dates(state.levels)
    closing[plan.chosen] = np.where(state.trial.miss >= -1e-8, dates, np.inf)[: len(plan.chosen)]
    outcome = one.looking_ahead(outcome, state.allowed)
    return one, replace(outcome, closing=closing, unrest=0.0 if state.at_rest else state.unrest)


class _Plan:
    """A search over the `chosen` controls, and then the forecasts of returns."""

    def __init__(self, one: OneYear, chosen: Ints) -> None:
        self.one, self.chosen = one, chosen
        controls, season = one.controls, one.controls.season
        self.solved: Ints = np.zeros(0, dtype=np.intp)  # the returns that any fish can give
        if one.fish.returns:
            self._start_from_no_fishing()
        self.looks_ahead = len(season.spans) > 1 and any(
            season.ahead[n] or controls.clauses[n].get("adult_equivalents") for n in chosen.tolist()
        )
        self.daily_scale = np.concatenate([each.openings.daily_scale for each in controls.layouts])
        # Such a quota is filled before it opens, whether or not there are fish to count.
        self.shut = season.closes[chosen] & (controls.number[chosen] == 0)

        def padded(column: np.ndarray, value: float = 0) -> np.ndarray:
            more = np.full((len(self.solved), *column.shape[1:]), value, dtype=column.dtype)
            return np.concatenate([column[chosen], more])

        size = len(self.daily_scale)
        self.levers = Levers(
            members=padded(season.members),
            sequels=padded(season.sequels),
            closes=padded(season.closes),
            is_quota=padded(season.is_quota),
            most=padded(season.most_effort, MOST_ABUNDANCE),
            start=season.joined("start"),
            end=season.joined("end"),
            original=season.original,
            limit=np.full(size, np.inf),
            wish=np.zeros(size),
            inner_wish=np.append(season.most_effort, 0.0)[season.own_quota],
        )

    @property
    def solver(self) -> Solver:
        return Solver(self.levers, self.fish)

    def _start_from_no_fishing(self) -> None:
        """Scale the fish so that each return would be met if nobody fished."""
        fish, ages = self.one.fish, self.one.controls.model.population.ages
        assert fish.returns and fish.profile is not None
        alive = totals(ages.subcohort_cohort, fish.profile.sum(axis=1), len(fish.number))
        unfished = fish.numbers.escaped.sum(axis=(0, 2)) * alive
        own = totals(fish.returns.owner, unfished, len(fish.returns.wanted) + 1)[:-1]
        self.wanted = np.array([each.number for each in fish.returns.wanted])
        self.solved = np.flatnonzero((own > 0) & (self.wanted > 0))
        number = fish.number * fish.returns.spread(ratio(self.wanted, own, 1.0))[:, None]
        self.one = replace(self.one, fish=replace(fish, number=number))

    def first_levels(self) -> Floats:
        """No effort where a control is to set it, and nothing held back elsewhere."""
        levels = np.where(self.levers.raises, 0.0, self.levers.top)
        levels[: len(self.chosen)][self.shut] = 0.0
        levels[len(self.chosen) :] = level_of(np.ones(len(self.solved)))
        return levels

    def fish(self, allowed: Allowed, levels: Floats) -> Trial:
        one, scales = self.one, factor_of(levels[len(self.chosen) :])
        if one.fish.returns:
            factors = np.ones(len(self.wanted))
            factors[self.solved] = scales
            number = one.fish.number * one.fish.returns.spread(factors)[:, None]
            one = replace(one, fish=replace(one.fish, number=number))
        outcome = one.outcome(allowed)
        if self.looks_ahead:
            outcome = one.looking_ahead(outcome, allowed)
        factor = allowed.factor
        factor[: len(outcome.factor)] = outcome.factor
        if outcome.ahead:
            factor[len(outcome.factor) :] = outcome.ahead[1].factor

        read = read_controls(outcome, self.chosen)
        pace, allowance = read.pace * self.daily_scale, read.allowance
        miss, size = np.where(self.shut, 1.0, read.miss), read.outcome / read.yardstick
        if len(self.solved):
            wanted = self.wanted[self.solved]
            share = read_returns(outcome)[self.solved] / wanted
            pace = np.concatenate([pace, np.zeros((len(wanted), pace.shape[1]))])
            allowance = np.append(allowance, _next_scale(scales, share))
            miss = np.append(miss, (share - 1) * np.minimum(wanted / SMALLEST, 1.0))
            size = np.append(size, share)
        return Trial(factor, pace, allowance, miss, size, (one, outcome))


def _next_scale(scale: Floats, share: Floats) -> Floats:
    """For fish that gave this share of their return.

    An added fish returns at least as often as the others do, since quotas take a fixed number, and
    at most as often as with no fishing. The step lies between the two.
    """
    slope = np.clip(ratio(share, scale), 0.05, 1.0) ** POWER
    return np.maximum(scale + (1 - share) / slope, scale / 4)


POWER = 0.5
