"""A Newton step for each control alone: the x that would meet it, were cpue to stay as it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishsim.model.arrays import Floats, ratio
from fishsim.simulation.solver.variables import DAYS, Allowed, Variables, factor_of, x_of


@dataclass(frozen=True, eq=False)
class Trial:
    """What came of fishing as the controls allow."""

    factor: Floats  # (opening,) as fished
    cpue: Floats  # (control, opening)
    required: Floats  # (control,) the count that would meet it; for a return, the next factor
    residual: Floats  # (control,)
    size: Floats  # (control,) its outcome, on the scale of `residual`
    fished: Any  # for the caller


def newton_step(variables: Variables, x: Floats, allowed: Allowed, trial: Trial) -> Floats:
    step = x_of(_factors(variables, x, allowed, trial))
    for control, closure in variables.closures.items():
        if len(closure.own):
            step[control] = _closing(variables, control, x[control], allowed, trial)
    return np.minimum(step, variables.upper)


def _factors(variables: Variables, x: Floats, allowed: Allowed, trial: Trial) -> Floats:
    """A control's slope leaves out the openings that another control holds to less effort."""
    cpue, factor = trial.cpue * allowed.days, trial.factor
    highest = np.where(cpue > 0, factor, 0.0).max(axis=1, initial=0.0)
    excess, limit = cpue @ factor - trial.required, variables.limits(x)
    limit = np.where(excess > 0, np.minimum(limit, highest), limit)
    slope = (cpue * (factor >= limit[:, None])).sum(axis=1)
    with np.errstate(over="ignore"):
        step = np.where(slope > 0, np.minimum(limit, 1e300) - ratio(excess, slope), np.inf)
        least = ratio(trial.required, cpue.sum(axis=1))
    # With no fish to count, it goes to the bound that its residual points to.
    bound = np.where(trial.residual > 0, 0, np.inf)
    step = np.where(cpue.any(axis=1), np.maximum(step, least), bound)
    step = np.where(variables.members.any(axis=1), step, trial.required)
    return np.clip(step, 0.0, factor_of(variables.upper + 1))


def _closing(variables: Variables, control: int, x: float, allowed: Allowed, trial: Trial) -> float:
    """A quota's catch is piecewise linear in its closing date. Interpolate the date it fills on."""
    closure = variables.closures[control]
    own, now = closure.own, np.asarray(x)
    opens, closes, factor = allowed.opens[own], allowed.closes[own], trial.factor[own]
    # Each opening's dates and factor as they would be without this quota.
    closes = np.where(closes < closure.date(now), closes, variables.end[own])
    raised_to = np.maximum(allowed.raised_to, variables.own_most)[own]
    factor = np.where(factor < closure.limit(now), factor, np.maximum(raised_to, factor))

    days = np.concatenate([opens, closes])
    stops = closure.dates[1:-1:2]
    knots = (days - closure.dates[0]) / DAYS + closure.log_range * stops.searchsorted(days)
    bends = (closure.raised_from + np.log(np.maximum(factor, 1.0)))[closure.raised_from > -np.inf]
    knots = np.concatenate([knots, closure.knots, bends]).clip(0, closure.knots[-1])
    knots = np.array(sorted(set(knots.tolist())))
    dates = closure.date(knots)
    fished = np.maximum(np.minimum(dates[:, None], closes) - opens, 0.0)
    counted = (fished * np.minimum(closure.limit(knots), factor)) @ trial.cpue[control, own]

    required = trial.required[control]
    after = int(np.maximum.accumulate(counted).searchsorted(required))
    if after in (0, len(knots)):
        return float(knots[-1] if after else 0.0)
    low, width = knots[after - 1], knots[after] - knots[after - 1]
    part = (required - counted[after - 1]) / (counted[after] - counted[after - 1])
    sets_factor = dates[after] - dates[after - 1] < width * DAYS / 2  # the date stands still here
    return float(low + (np.log1p(part * np.expm1(width)) if sets_factor else part * width))
