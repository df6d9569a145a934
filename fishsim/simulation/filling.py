"""Several controls that bind at once.

Quotas and goals all work alike. A level rises (the date, or a factor on effort), each opening
counts fish in step with it, and a control that is reached stops its own openings. An opening under
several controls stops at the first, so none is exceeded and their order does not matter.
"""

import numpy as np

from fishsim.model.arrays import Flags, Floats, Reals

TOLERANCE = 1e-9  # relative, on a quota or goal


def fill(
    members: Flags, pace: Floats, start: Reals, end: Reals, allowance: Floats, cap: Floats
) -> Floats:
    """(control,) the level at which each control is reached, or its `cap`.

    `members` and `pace` are (control, opening): an opening counts `pace` fish toward it for
    each unit of level from its `start` to its `end`.
    """
    end = end.astype(float)

    def reach(control: int) -> float:
        own = members[control].nonzero()[0]
        first, last, rate = start[own], end[own], pace[control, own]
        if not len(own):
            return float(cap[control])
        knots = np.array(sorted({*first.tolist(), *last.tolist()}))
        counted = np.maximum(np.minimum(knots[:, None], last) - first, 0.0) @ rate
        after = int(counted.searchsorted(allowance[control]))
        if after == len(knots):
            return float(cap[control])
        if after == 0:
            return float(knots[0])
        part = (allowance[control] - counted[after - 1]) / (counted[after] - counted[after - 1])
        return float(min(knots[after - 1] + part * (knots[after] - knots[after - 1]), cap[control]))

    levels = np.array([reach(control) for control in range(len(members))])
    shared = members[:, members.sum(axis=0) > 1]
    pending = set(np.flatnonzero(shared.any(axis=1)).tolist())
    while pending:
        control = min(pending, key=lambda other: levels[other])
        pending.remove(control)
        own = members[control]
        end[own] = np.clip(levels[control], start[own], end[own])
        for other in pending.intersection(
            np.flatnonzero(shared[:, shared[control]].any(axis=1)).tolist()
        ):
            levels[other] = reach(other)
    return levels


def lowest(members: Flags, levels: Floats) -> Floats:
    """(opening,) the lowest level among the controls on each opening, or infinity."""
    return np.where(members, levels[:, None], np.inf).min(axis=0, initial=np.inf)


def resting(miss: Floats, trial: Floats, proposal: Floats, floor: Floats, cap: Floats) -> Flags:
    """(control,) it is met, or as near as it can get. `miss` is positive where it is overrun."""
    at_cap = (miss < 0) & (trial >= cap) & (proposal >= cap)
    return (np.abs(miss) <= TOLERANCE) | at_cap | ((miss > 0) & (trial <= floor))
