"""Quotas that are landed within one period, on the fish as that period finds them."""

import numpy as np

from fishsim.model.arrays import Floats, Ints, ratio, totals
from fishsim.model.year import Period
from fishsim.simulation.controls import SMALLEST, Controls
from fishsim.simulation.solver.levels import Allowed, Levers, level_of
from fishsim.simulation.solver.proposals import Trial
from fishsim.simulation.solver.settling import TOLERANCE, Solver


def scale_to_quotas(
    fishing: Period,
    controls: Controls,
    quotas: Ints,
    owner: Ints,
    weights: Floats,
    allowed: Allowed,
    daily_scale: Floats,
) -> Floats:
    """Fish the period with the effort that its own scaling quotas set, and return the factors.

    `owner` (opening,) is each opening's place in `quotas`, or their count for none. `weights`
    (channel,) is what a contact adds to that quota.
    """
    number, most, size = controls.number[quotas], controls.most_effort[quotas], len(quotas)
    planned = daily_scale * allowed.days
    unfished = fishing.by_opening(fishing.unit_contacts(None) * weights) * daily_scale
    able = totals(owner, unfished, size + 1)[:size] > 0  # one with no fish leaves effort alone
    least = np.minimum(
        ratio(number, totals(owner, unfished * allowed.days, size + 1)[:size], 1e300), most
    )
    own = np.append(able, False)[owner]
    factor = np.where(own, np.minimum(np.append(least, 1)[owner], allowed.limit), allowed.factor)
    fished = fishing.fish(planned * factor)
    if not able.any() or fished.exposure.min(initial=1.0) == 1.0:  # then catch follows effort
        fishing.keep(fished)
        return factor

    members, number = owner == np.flatnonzero(able)[:, None], number[able]
    yardstick, none = np.maximum(number, SMALLEST), np.zeros(len(owner))

    def fish(now: Allowed, _: Floats) -> Trial:
        tried = fishing.fish(planned * now.factor)
        pace = members * (
            fishing.by_opening(fishing.unit_contacts(tried.exposure) * weights) * planned
        )
        counted = pace @ now.factor
        return Trial(
            now.factor, pace, number, (counted - number) / yardstick, counted / yardstick, tried
        )

    levers = Levers(
        members=members,
        sequels=np.zeros_like(members),
        closes=np.zeros(len(number), dtype=bool),
        is_quota=np.ones(len(number), dtype=bool),
        most=most[able],
        start=none,
        end=none + 1,
        original=np.arange(len(owner)),
        limit=allowed.limit,
        wish=allowed.wish,
        inner_wish=none,
    )
    solver = Solver(levers, fish, inner=True)
    trial = solver.settle(solver.attempt(level_of(least[able]))).trial
    fishing.keep(trial.fished)
    return trial.factor


def close_on_quotas(
    fishing: Period,
    controls: Controls,
    quotas: Ints,
    left: Floats,
    expected: Floats,
    opens: Floats,
    closes: Floats,
    daily_scale: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Fish the period, cut short for each closing quota that it would overrun.

    `expected` holds the closing days as planned. They stand, unless the year has not gone to plan.
    Returns each opening's first day and its days, then each quota's draw and its closing day.
    """
    now, yardstick = fishing.openings, np.maximum(controls.number[quotas], SMALLEST)
    members, sequels = controls.members[quotas, now], controls.sequels[quotas, now]
    waiting = sequels.any(axis=0) & (opens >= closes)
    start = np.where(waiting, controls.layout.openings.start[now], opens)
    weights = controls.weights(controls.layout)[controls.counts[quotas], fishing.channels]
    period_end, none = controls.layout.population.calendar.edges[fishing.period + 1], 0 * opens

    def fish(allowed: Allowed, _: Floats) -> Trial:
        tried = fishing.fish(allowed.days * daily_scale)
        contacts = fishing.unit_contacts(tried.exposure)
        pace = members * daily_scale * [fishing.by_opening(contacts * each) for each in weights]
        counted = pace @ allowed.days
        return Trial(none + 1, pace, left, (counted - left) / yardstick, counted / yardstick, tried)

    levers = Levers(
        members=members,
        sequels=sequels & waiting,
        closes=np.ones(len(quotas), dtype=bool),
        is_quota=np.ones(len(quotas), dtype=bool),
        most=np.ones(len(quotas)),
        start=start,
        end=np.maximum(closes, start),
        original=np.arange(len(opens)),
        limit=none + np.inf,
        wish=none,
        inner_wish=none,
    )
    allowed, dates = levers.closed_on(expected, none + np.inf, none), expected
    trial = fish(allowed, none)
    due = expected <= period_end
    if (np.where(due, np.abs(trial.miss), trial.miss) > 10 * TOLERANCE).any():
        solver = Solver(levers, fish)
        state = solver.settle(solver.attempt(levers.top))
        allowed, trial, dates = state.allowed, state.trial, levers.dates(state.levels)
        due = trial.miss >= -10 * TOLERANCE
    fishing.keep(trial.fished)
    amounts = np.where(due, left, np.minimum(trial.size * yardstick, left))
    return allowed.opens, allowed.days, amounts, np.where(due, dates, np.inf)
