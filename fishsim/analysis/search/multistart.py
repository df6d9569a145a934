"""The whole search: where the climbs start, and when to stop."""

import itertools
import math

import numpy as np

from fishsim.analysis.search.local_search import MARGIN, PENALTIES, Aim, climb, probe
from fishsim.analysis.search.trials import Trials
from fishsim.model.arrays import Floats

EXHAUSTIVE = 1000  # with no more packages than this, all are run
USUAL_STARTS = 5
USUAL_BUDGET = 1000  # runs, after which no further climb starts unless the plan asks for it
AGREEMENT = 1e-4
STRAIGHT = 0.05  # the error of a straight line, as a share of what it has to explain
TIGHT = 1e-3  # the slack under which a requirement binds


def is_exhaustive(trials: Trials) -> bool:
    return 0 < math.prod(len(lever.choices) for lever in trials.space.levers) <= EXHAUSTIVE


def explore(trials: Trials, starts: int | None) -> int:
    """Look for the best point, leaving it among the trials. Returns how many climbs were made."""
    space = trials.space
    if is_exhaustive(trials):
        trials.scores(np.array(list(itertools.product(*(np.arange(n + 1) for n in space.high)))))
        return 0
    survey = np.vstack(
        [space.usual, space.low, space.high, space.hypercube(max(32, starts or 0), 1)]
    )
    scores = trials.scores(survey)
    ran = np.flatnonzero(~np.isnan(scores[:, 0]))
    trials.unit = float(scores[ran, 0].max(initial=0)) / 2 or 1.0
    merit = Aim(1 / trials.unit, np.full(len(trials.owner), PENALTIES[0])).merit(scores)
    order = sorted(ran, key=lambda place: (place > 0, -merit[place]))
    held, ends = np.ones(len(trials.required), dtype=bool), []
    for place in order[: starts or USUAL_STARTS]:
        point = climb(trials, survey[place], True, held, ~held)
        end = trials.score(point)
        ends.append(end[0] if trials.meets(end) else -np.inf)
        agreed = max(ends) > 0 and sum(e >= max(ends) * (1 - AGREEMENT) for e in ends) > 2
        if not starts and (agreed or len(trials) > USUAL_BUDGET or _is_flat(trials, point, survey)):
            break
    return len(ends)


def _is_flat(trials: Trials, point: Floats, survey: Floats) -> bool:
    """Whether the slopes at one point foretell the whole survey, as they do for most quotas.

    The problem is then nearly a linear program, which has no second hill to look for.
    """
    space = trials.space
    if any(lever.choices for lever in space.levers):
        return False
    near, scores = probe(trials, point, np.ones(len(point))), trials.scores(survey)
    foretold = near.score + (survey - point) / (space.high - space.low) @ near.slopes
    error = np.abs(scores - foretold).max(axis=0)
    return bool((error <= STRAIGHT * np.ptp(scores, axis=0) + MARGIN).all())


def go_on(trials: Trials) -> None:
    """Climb once more, from the best point that meets every requirement."""
    held = np.ones(len(trials.required), dtype=bool)
    if (start := trials.best()) is not None:
        climb(trials, start, True, held, ~held)
