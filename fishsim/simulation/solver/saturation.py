"""The effort for a control whose number is out of reach.

A quota of 500 on a run of 400 takes nearly all 400 at ten times the planned effort. A thousand
times would land no more, and would kill many more undersized fish. So such a control gets the
least effort that comes within 0.01% of the best outcome.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

NEAR_ENOUGH = 1e-4  # of the best outcome
STILL_GAINING = 0.01  # the elasticity above which the most effort allowed is worth spending
SPACING = 2.5  # efforts are first tried this many times apart


def least_effort(
    attempt: Callable[[float], tuple[float, float]], lowest: float, highest: float
) -> float:
    """An effort that reaches the number, or else the least that comes as near as any does.

    Over several periods catch can rise and then fall with effort, because more effort kills more
    undersized fish that would have been caught later. So this looks over the whole range.

    `attempt` gives an effort's residual (below 0 where it falls short) and the size of its outcome.
    """

    @cache
    def tried(log_effort: float) -> tuple[float, float]:
        return attempt(min(float(np.exp(log_effort)), highest))

    count = math.ceil(math.log(highest / lowest, SPACING)) + 1
    grid = np.linspace(math.log(lowest), math.log(highest), count).tolist()
    for at in grid:
        if tried(at)[0] >= 0:
            return min(float(np.exp(at)), highest)
    place = int(np.argmax([tried(at)[0] for at in grid]))
    peak, sides = grid[place], (grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)])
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
    if tried(grid[0])[0] >= enough:  # effort makes no difference
        return float(np.clip(1.0, lowest, highest))
    if peak == grid[-1] and tried(peak - NEAR_ENOUGH / STILL_GAINING)[0] < enough:
        return highest
    from scipy.optimize import brentq

    above = next(at for at in sorted([*grid, peak]) if tried(at)[0] >= enough)
    below = max(at for at in grid if at < above)
    return float(np.exp(brentq(lambda at: tried(at)[0] - enough, below, above, xtol=1e-8)))
