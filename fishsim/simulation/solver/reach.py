"""The least effort that comes nearest to a number out of reach.

It is not always the most. Catch levels off once the fish are gone, and it can fall again, because
more effort kills more undersized fish that would have been caught later.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

NEAR_ENOUGH = 1e-4  # of the best outcome: more effort than this gains is not worth spending
RUNG = 2.5  # efforts are first tried this many times apart


def least_effort(
    attempt: Callable[[float], tuple[float, float]], lowest: float, highest: float, rises: bool
) -> float:
    """An effort that reaches the number, or else the least that comes as near as any does.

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
