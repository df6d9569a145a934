"""One period's fishing, and the quotas that are settled on the fish as that period finds them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishsim.model.arrays import Flags, Floats, Ints, gather, totals
from fishsim.model.contacts import Contacts
from fishsim.model.fishing import Fished, fish_channels, fished_contacts
from fishsim.simulation.controls import SMALLEST
from fishsim.simulation.solver.complementarity import TOLERANCE, Solver
from fishsim.simulation.solver.newton import Trial
from fishsim.simulation.solver.scaling import scale_factors
from fishsim.simulation.solver.variables import Allowed, Variables


@dataclass(eq=False)
class Period:
    """It can be fished on trial at any scale. Its openings and channels count from its first."""

    contacts: Contacts
    opening: Ints  # (channel,)
    lethality: Floats  # (..., channel)
    fish: Floats  # (..., cell, class of the profile)
    unfished: Floats  # (..., channel) the unit contacts, if no fish were thinned out
    _last: tuple[Floats, Fished] | None = field(default=None, init=False)

    def fished(self, scale: Floats) -> Fished:
        """`scale` is (..., opening)."""
        if not (self._last and np.array_equal(self._last[0], scale)):
            force = self.lethality * gather(scale, self.opening)
            self._last = scale, fish_channels(self.contacts, force)
        return self._last[1]

    def unit_contacts(self, scale: Floats) -> Floats:
        """(..., channel)"""
        return fished_contacts(self.contacts, self.fish, self.fished(scale), self.unfished)

    def only(self, runs: Ints) -> "Period":
        """These runs of a batch, or so many copies of an ordinary run."""
        fish = self.fish if self.fish.ndim > 2 else self.fish[None]
        fish = fish.transpose(1, 2, 0).take(runs, axis=2).transpose(2, 0, 1)
        unfished = _rows(np.atleast_2d(self.unfished), runs)
        return Period(self.contacts, self.opening, _rows(self.lethality, runs), fish, unfished)


def _rows(values: NDArray[Any], runs: Ints) -> NDArray[Any]:
    """Those of some runs, where each run has its own."""
    return values.T.take(runs, axis=1).T if values.ndim > 1 else values


class ScalingQuotas(NamedTuple):
    """Those of one period."""

    number: Floats  # (..., quota)
    most: Floats  # (quota,)
    owner: Ints  # (opening,) its quota, or their count for none
    weights: Floats  # (..., channel) what a contact adds to its opening's quota


def scale_to_quotas(
    period: Period, quotas: ScalingQuotas, allowed: Allowed, daily_scale: Floats
) -> tuple[Floats, float]:
    """The factors (..., opening) at which the quotas are landed, and the error that is left.

    A quota with no fish to count leaves effort alone.
    """
    owner, size, planned = quotas.owner, len(quotas.most), daily_scale * allowed.days
    channel_owner, limit = owner[period.opening], allowed.limit

    def catch(contacts: Floats, weights: Floats, scale: Floats) -> Floats:
        counted = contacts * weights
        counted *= gather(scale, period.opening)
        return totals(channel_owner, counted, size + 1)[..., :size]

    unfished = catch(period.unfished, quotas.weights, planned)
    able = gather(unfished > 0, np.minimum(owner, size - 1)) & (owner < size)

    def by_opening(factor: Floats, able: Flags) -> Floats:
        return np.where(able, np.minimum(gather(factor, owner), limit), allowed.factor)

    def count(runs: Ints, factor: Floats) -> Floats:
        if unfished.ndim == 1 and len(runs) == 1:
            scale = planned * by_opening(factor[0], able)
            return catch(period.unit_contacts(scale), quotas.weights, scale)[None]
        every = unfished.ndim > 1 and np.array_equal(runs, np.arange(len(unfished)))
        some = period if every else period.only(runs)
        scale = _rows(planned, runs) * by_opening(factor, _rows(able, runs))
        return catch(some.unit_contacts(scale), _rows(quotas.weights, runs), scale)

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
    denominator, ones = np.maximum(number, SMALLEST), np.ones(len(allowed.opens))

    def fish(now: Allowed, _: Floats) -> Trial:
        now = allowed._replace(opens=now.opens, closes=now.closes)
        daily = daily_scale(now)
        contacts = period.unit_contacts(now.days * daily)
        cpue = members * daily * [totals(period.opening, contacts * w, len(ones)) for w in weights]
        counted = cpue @ now.days
        return Trial(ones, cpue, left, (counted - left) / denominator, counted / denominator, now)

    every = np.ones(len(number), dtype=bool)
    variables = Variables(
        members=members,
        releases=releases,
        closes=every,
        is_quota=every,
        most=np.ones(len(number)),
        start=allowed.opens,
        end=np.maximum(allowed.closes, allowed.opens),
        original=np.arange(len(ones)),
        own_most=0 * ones,
    )
    trial, due = fish(variables.closed_on(dates, ones, ones), ones), dates <= end
    if (np.where(due, np.abs(trial.residual), trial.residual) > 10 * TOLERANCE).any():
        solver = Solver(variables, fish)
        state = solver.solve(solver.attempt(variables.upper))
        trial, dates = state.trial, variables.dates(state.x)
        due = trial.residual >= -10 * TOLERANCE
    drawn = np.where(due, left, np.minimum(trial.size * denominator, left))
    return Closed(trial.fished, drawn, np.where(due, dates, np.inf))
