"""One period's fishing, and the quotas that are settled on the fish as that period finds them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, gather, of_runs, totals
from fishsim.model.fishing import Fished, Present, fish_channels
from fishsim.simulation.controls import SMALLEST
from fishsim.simulation.solver.complementarity import TOLERANCE, Solver
from fishsim.simulation.solver.newton import Trial
from fishsim.simulation.solver.scaling import scale_factors
from fishsim.simulation.solver.variables import Allowed, Variables


@dataclass(eq=False)
class Period:
    """It can be fished on trial at any scale. Its openings and channels count from its first."""

    present: Present
    opening: Ints  # (channel,)
    lethality: Floats  # (..., channel)
    _last: tuple[Floats, Fished] | None = field(default=None, init=False)

    def fished(self, scale: Floats) -> Fished:
        """`scale` is (..., opening)."""
        if not (self._last and np.array_equal(self._last[0], scale)):
            force = self.lethality * gather(scale, self.opening)
            self._last = scale, fish_channels(self.present.contacts, force)
        return self._last[1]

    def unit_contacts(self, scale: Floats) -> Floats:
        """(..., channel)"""
        return self.present.unit_contacts(self.fished(scale))

    def only(self, runs: Ints) -> "Period":
        return Period(self.present.only(runs), self.opening, of_runs(self.lethality, runs))


class ScalingQuotas(NamedTuple):
    """Those of one period."""

    number: Floats  # (..., quota)
    most: Floats  # (..., quota)
    owner: Ints  # (opening,) its quota, or their count for none
    weights: Floats  # (..., channel) what a contact adds to its opening's quota


def scale_to_quotas(
    period: Period, quotas: ScalingQuotas, allowed: Allowed, daily_scale: Floats
) -> tuple[Floats, float]:
    """The factors (..., opening) at which the quotas are landed, and the error that is left.

    A quota with no fish to count leaves effort alone.
    """
    owner, size, planned = quotas.owner, quotas.most.shape[-1], daily_scale * allowed.days
    channel_owner, limit = owner[period.opening], allowed.limit

    def catch(contacts: Floats, weights: Floats, scale: Floats) -> Floats:
        counted = contacts * weights
        counted *= gather(scale, period.opening)
        return totals(channel_owner, counted, size + 1)[..., :size]

    unfished = catch(period.present.unfished, quotas.weights, planned)
    unfished *= unfished > np.finfo(float).eps * quotas.number  # fewer are lost in rounding
    able = gather(unfished > 0, np.minimum(owner, size - 1)) & (owner < size)

    def by_opening(factor: Floats, able: Flags) -> Floats:
        return np.where(able, np.minimum(gather(factor, owner), limit), allowed.factor)

    def count(runs: Ints, factor: Floats) -> Floats:
        if unfished.ndim == 1 and len(runs) == 1:
            scale = planned * by_opening(factor[0], able)
            return catch(period.unit_contacts(scale), quotas.weights, scale)[None]
        every = unfished.ndim > 1 and np.array_equal(runs, np.arange(len(unfished)))
        some = period if every else period.only(runs)
        scale = of_runs(planned, runs) * by_opening(factor, of_runs(able, runs))
        return catch(some.unit_contacts(scale), of_runs(quotas.weights, runs), scale)

    highest, raised_to = np.zeros((2, size + 1))
    np.maximum.at(highest, owner, limit)
    np.maximum.at(raised_to, owner, allowed.raised_to)
    ones = np.ones(np.atleast_2d(unfished).shape)
    most = np.minimum(quotas.most, highest[:size]) * ones
    number = quotas.number * ones
    factor, error = scale_factors(count, number, unfished * ones, most, raised_to[:size])
    return by_opening(factor.reshape(unfished.shape), able), float(error.max())


class ClosingQuotas(NamedTuple):
    """Those that are still open, and that have openings in one period."""

    number: Floats  # (quota,)
    left: Floats  # (quota,)
    expected: Floats  # (quota,) the closing day as planned, or infinity
    members: Flags  # (quota, opening)
    releases: Flags  # (quota, opening) those that are waiting for it to be filled
    weights: list[Floats]  # for each, (channel,)


class Closed(NamedTuple):
    allowed: Allowed
    drawn: Floats  # (quota,) the fish that each counted
    days: Floats  # (quota,) when each was filled, or infinity


def close_on_quotas(
    period: Period,
    quotas: ClosingQuotas,
    allowed: Allowed,
    daily_scale: Callable[[Allowed], Floats],
    end: int,
) -> Closed:
    """Cut the period short for each closing quota that it would overrun. `end` is its last day + 1.

    The planned dates stand, unless the year has not gone to plan.
    """
    number, left, dates, members, releases, weights = quotas
    denominator, size = np.maximum(number, SMALLEST), len(allowed.opens)

    def fish(now: Allowed, _: object = None) -> Trial:
        now = Allowed(now.opens, now.closes, allowed.limit, allowed.raised_to)
        days, daily = now.days, daily_scale(now)
        contacts = period.unit_contacts(days * daily)
        cpue = (
            members
            * daily
            * np.array([totals(period.opening, contacts * w, size) for w in weights])
        )
        counted = cpue @ days
        residual = (counted - left) / denominator
        return Trial(np.ones(size), cpue, left, residual, counted / denominator, now)

    due = dates <= end
    if not (due.any() or releases.any()):
        trial = fish(allowed)
        if trial.residual.max() <= 10 * TOLERANCE:
            return Closed(allowed, np.minimum(trial.size * denominator, left), dates + np.inf)

    every, none = np.ones(len(number), dtype=bool), np.zeros(size)
    variables = Variables(
        members=members,
        releases=releases,
        closes=every,
        is_quota=every,
        most=np.ones(len(number)),
        start=allowed.opens,
        end=np.maximum(allowed.closes, allowed.opens),
        original=np.arange(size),
        own_most=none,
    )
    trial = fish(variables.closed_on(dates, none, none))
    if (np.where(due, np.abs(trial.residual), trial.residual) > 10 * TOLERANCE).any():
        solver = Solver(variables, fish)
        state = solver.solve(solver.attempt(variables.upper))
        trial, dates = state.trial, variables.dates(state.x)
        due = trial.residual >= -10 * TOLERANCE
    drawn = np.where(due, left, np.minimum(trial.size * denominator, left))
    return Closed(trial.fished, drawn, np.where(due, dates, np.inf))
