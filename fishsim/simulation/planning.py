"""Settle a year: the closing dates, efforts and starting fish that its controls ask for."""

from dataclasses import replace

import numpy as np

from fishsim.model.arrays import Floats, Ints, pick, ratio, totals
from fishsim.simulation.one_year import Fish, OneYear
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.readings import read_controls, read_returns
from fishsim.simulation.solver.levels import Allowed, Levers, factor_of, level_of
from fishsim.simulation.solver.proposals import Trial
from fishsim.simulation.solver.settling import Settled, Solver

MOST_ABUNDANCE = 1e6  # times the fish that would give a return with no fishing
RETURN_WEIGHT = 0.01  # a return is a small difference of large numbers, so it is held less finely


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


def plan_year(one: OneYear) -> tuple[OneYear, Outcome]:
    """The year with its starting fish solved for, and what it comes to."""
    compiled = one.controls.compiled
    plan = _Plan(one, np.flatnonzero(~compiled.within_period & compiled.members.any(axis=1)))
    if not len(plan.levers.most):
        allowed = plan.levers.allowed(np.zeros(0), np.zeros(0))
        one = replace(one, fish=plan.backward.fish(np.zeros(0))) if plan.backward else one
        outcome = one.looking_ahead(one.outcome(allowed), allowed)
        return one, replace(outcome, closing=np.full(len(one.controls), np.inf))

    plan, state = _without_needless_limits(*_settle(plan))
    one, outcome = state.trial.fished
    closing = np.full(len(one.controls), np.inf)
    dates = plan.levers.dates(state.levels)
    closing[plan.chosen] = np.where(state.trial.miss >= -1e-8, dates, np.inf)[: len(plan.chosen)]
    outcome = one.looking_ahead(outcome, state.allowed)
    return one, replace(outcome, closing=closing, unrest=0.0 if state.at_rest else state.unrest)


def _settle(plan: "_Plan") -> tuple["_Plan", Settled]:
    state = plan.solver.attempt(plan.first_levels())
    # A control with no fish to count, even before any effort is set, leaves effort alone.
    idle = ~(plan.levers.closes | state.trial.pace.any(axis=1))[: len(plan.chosen)]
    if idle.any():
        plan = _Plan(plan.one, plan.chosen[~idle])
        state = plan.solver.attempt(plan.first_levels())
    return plan, plan.solver.settle(state)


def _without_needless_limits(plan: "_Plan", state: Settled) -> tuple["_Plan", Settled]:
    """Goals that work against each other can have two answers, and so can quotas out of reach.

    A closing quota or cut-only goal must not choose between them, if it would be kept anyway. So
    the search is made again without those that do not bind, and then without each of the others.
    """
    every, levers, short = plan.chosen, plan.levers, state.trial.miss < -1e-6
    if not (levers.raises & (short | ~levers.is_quota)).any():
        return plan, state
    limits, number = ~levers.raises[: len(every)], plan.one.controls.number
    slack = limits & short[: len(every)]
    tries = [every[slack]] if slack.any() and (~slack).sum() > 1 else []
    if (levers.raises & short).any():
        binding = every[limits & ~slack]
        tries += list(binding[np.argsort(number[binding], kind="stable"), None])
    for needless in tries:
        fewer, other = _settle(_Plan(plan.one, np.setdiff1d(plan.chosen, needless)))
        year, outcome = other.trial.fished
        outcome = year.looking_ahead(outcome, other.allowed)
        dropped = read_controls(outcome, np.setdiff1d(every, fewer.chosen))
        kept = (dropped.miss < -1e-6) | ~(dropped.pace.any(axis=1) | (dropped.number == 0))
        if other.at_rest and kept.all():
            plan, state = fewer, other
    return plan, state


class _Plan:
    """A search over the `chosen` controls, and then the forecasts of returns."""

    def __init__(self, one: OneYear, chosen: Ints) -> None:
        self.one, self.chosen = one, chosen
        controls, compiled = one.controls, one.controls.compiled
        self.backward = Backward(one.fish) if one.fish.returns else None
        self.returns = len(self.backward.first) if self.backward else 0
        self.looks_ahead = len(compiled.spans) > 1 and any(
            compiled.ahead[n] or controls.clauses[n].get("adult_equivalents")
            for n in chosen.tolist()
        )
        self.daily_scale = np.concatenate([each.openings.daily_scale for each in controls.layouts])
        # Such a quota is filled before it opens, whether or not there are fish to count.
        self.shut = compiled.closes[chosen] & (controls.number[chosen] == 0)

        def padded(column: np.ndarray, value: float = 0) -> np.ndarray:
            more = np.full((self.returns, *column.shape[1:]), value, dtype=column.dtype)
            return np.concatenate([column[chosen], more])

        size = len(self.daily_scale)
        self.levers = Levers(
            members=padded(compiled.members),
            sequels=padded(compiled.sequels),
            closes=padded(compiled.closes),
            is_quota=padded(compiled.is_quota),
            most=padded(compiled.most_effort, MOST_ABUNDANCE),
            start=compiled.joined("start"),
            end=compiled.joined("end"),
            original=compiled.original,
            limit=np.full(size, np.inf),
            wish=np.zeros(size),
            inner_wish=np.append(compiled.most_effort, 0.0)[compiled.own_quota],
        )

    @property
    def solver(self) -> Solver:
        return Solver(self.levers, self.fish)

    def first_levels(self) -> Floats:
        """No effort where a control is to set it, and nothing held back elsewhere."""
        levels = np.where(self.levers.raises, 0.0, self.levers.top)
        levels[: len(self.chosen)][self.shut] = 0.0
        if self.backward:
            levels[len(self.chosen) :] = level_of(self.backward.first)
        return levels

    def fish(self, allowed: Allowed, levels: Floats) -> Trial:
        one, scales = self.one, factor_of(levels[len(self.chosen) :])
        if self.backward:
            one = replace(one, fish=self.backward.fish(scales))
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
        if self.backward:
            share = self.backward.shares(outcome)
            pace = np.concatenate([pace, np.zeros((len(share), pace.shape[1]))])
            allowance = np.append(allowance, self.backward.next_scales(outcome, scales, share))
            miss, size = np.append(miss, (share - 1) * RETURN_WEIGHT), np.append(size, share)
        return Trial(factor, pace, allowance, miss, size, (one, outcome))
