"""The level at which each control would be met, were the others and the fish to stay put."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from fishsim.model.arrays import Floats, ratio
from fishsim.simulation.solver.levels import DAYS, Allowed, Closure, Levers, factor_of, level_of

NEAR_ENOUGH = 1e-4  # of the best outcome: more effort than this gains is not worth spending
RUNG = 2.5  # efforts are first tried this many times apart


@dataclass(frozen=True, eq=False)
class Trial:
    """What came of fishing as the controls allow."""

    factor: Floats  # (opening,) as fished
    pace: Floats  # (control, opening) fish counted in a day at a factor of 1
    allowance: Floats  # (control,) of those fish; for a control with no openings, its next factor
    miss: Floats  # (control,) relative; above 0 where its level must come down
    size: Floats  # (control,) its outcome, on the scale of `miss`
    fished: Any  # for the caller


def propose(levers: Levers, levels: Floats, allowed: Allowed, trial: Trial) -> Floats:
    proposal = level_of(_factors(levers, levels, allowed, trial))
    for control, closure in levers.closures.items():
        if len(closure.own):
            proposal[control] = _closing(levers, closure, levels[control], allowed, trial, control)
    return np.minimum(proposal, levers.top)


def _factors(levers: Levers, levels: Floats, allowed: Allowed, trial: Trial) -> Floats:
    """One step of Newton's method. A control's count bends wherever another holds an opening."""
    pace, factor = trial.pace * allowed.days, trial.factor
    highest = np.where(pace > 0, factor, 0.0).max(axis=1, initial=0.0)
    excess, limit = pace @ factor - trial.allowance, levers.limits(levels)
    limit = np.where(excess > 0, np.minimum(limit, highest), limit)
    slope = (pace * (factor >= limit[:, None])).sum(axis=1)
    with np.errstate(over="ignore"):
        step = np.where(slope > 0, np.minimum(limit, 1e300) - ratio(excess, slope), np.inf)
        least = ratio(trial.allowance, pace.sum(axis=1))
    # With nothing to count, it goes to whichever end its miss points to.
    step = np.where(pace.any(axis=1), np.maximum(step, least), np.where(trial.miss > 0, 0, np.inf))
    step = np.where(levers.members.any(axis=1), step, trial.allowance)
    return np.clip(step, 0.0, factor_of(levers.top + 1))


def _closing(
    levers: Levers, closure: Closure, level: float, allowed: Allowed, trial: Trial, control: int
) -> float:
    """What it counts is straight between a few knots, so the level can be read off exactly."""
    own, now = closure.own, np.asarray(level)
    opens, closes, factor = allowed.opens[own], allowed.closes[own], trial.factor[own]
    # What this quota holds back itself is free to grow again.
    closes = np.where(closes < closure.date(now), closes, levers.end[own])
    wish = np.maximum(allowed.wish, levers.inner_wish)[own]
    factor = np.where(factor < closure.limit(now), factor, np.maximum(wish, factor))

    days = np.unique(np.concatenate([opens, closes]))
    stops = closure.dates[1:-1:2]
    knots = (days - closure.dates[0]) / DAYS + closure.reach * stops.searchsorted(days)
    bends = (closure.raised_from + np.log(np.maximum(factor, 1.0)))[closure.raised_from > -np.inf]
    knots = np.unique(
        np.clip(np.concatenate([knots, closure.levels, bends]), 0, closure.levels[-1])
    )
    dates = closure.date(knots)
    fished = np.maximum(np.minimum(dates[:, None], closes) - opens, 0.0)
    counted = (fished * np.minimum(closure.limit(knots), factor)) @ trial.pace[control, own]

    allowance = trial.allowance[control]
    after = int(np.maximum.accumulate(counted).searchsorted(allowance))
    if after in (0, len(knots)):
        return float(knots[-1] if after else 0.0)
    low, width = knots[after - 1], knots[after] - knots[after - 1]
    part = (allowance - counted[after - 1]) / (counted[after] - counted[after - 1])
    takes_back = dates[after] - dates[after - 1] < width * DAYS / 2
    return float(low + (np.log1p(part * np.expm1(width)) if takes_back else part * width))


def least_effort(
    attempt: Callable[[float], tuple[float, float]], lowest: float, highest: float, rises: bool
) -> float:
    """An effort that reaches the number, or else the least that comes as near as any does.

    That is not always the most. Catch levels off once the fish are gone, and it can fall again,
    because more effort kills more undersized fish that would have been caught later.

    `attempt` gives an effort's miss (below 0 where it falls short) and the size of its outcome.
    `rises` promises that more effort never does worse.
    """

    @cache
    def tried(log_effort: float) -> tuple[float, float]:
        return attempt(min(float(np.exp(log_effort)), highest))

    count = math.ceil(math.log(highest / lowest, RUNG)) + 1
    rungs = np.linspace(math.log(lowest), math.log(highest), count).tolist()
    peak = rungs[-1]
    if not rises:
        for rung in rungs:
            if tried(rung)[0] >= 0:
                return min(float(np.exp(rung)), highest)
        place = int(np.argmax([tried(rung)[0] for rung in rungs]))
        peak, sides = (
            rungs[place],
            (rungs[max(place - 1, 0)], rungs[min(place + 1, len(rungs) - 1)]),
        )
        if tried(peak)[0] - tried(sides[1])[0] > 1e-3 * NEAR_ENOUGH * tried(peak)[1]:
            from scipy.optimize import minimize_scalar

            found = minimize_scalar(
                lambda at: -tried(at)[0], bounds=sides, method="bounded", options={"xatol": 1e-4}
            )
            peak = max(peak, float(found.x), key=lambda at: tried(at)[0])
    best, size = tried(peak)
    if best >= 0:
        return min(float(np.exp(peak)), highest)
    enough = best - NEAR_ENOUGH * size
    if tried(rungs[0])[0] >= enough:  # effort makes no difference
        return float(np.clip(1.0, lowest, highest))
    if peak == rungs[-1] and tried(peak - 0.01)[0] < enough:  # it is still gaining
        return highest
    from scipy.optimize import brentq

    above = next(at for at in sorted([*rungs, peak]) if tried(at)[0] >= enough)
    below = max(rung for rung in rungs if rung < above)
    return float(np.exp(brentq(lambda at: tried(at)[0] - enough, below, above, xtol=1e-8)))
