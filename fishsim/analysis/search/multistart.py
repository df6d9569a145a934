"""The whole search: where the climbs start, and what is made of where they end."""

import itertools
import math

import numpy as np

from fishsim.analysis.search.local_search import PENALTIES, Aim, climb, probe
from fishsim.analysis.search.trials import Trials
from fishsim.model.arrays import Flags, Floats

EXHAUSTIVE = 1000  # with no more packages than this, all are run
USUAL_STARTS = 5
USUAL_BUDGET = 1000  # runs, after which no further climb starts unless the plan asks for it
AGREEMENT = 1e-4
ROUNDING_LOSS = 2e-4  # of the objective, that may be given up for shorter numbers
TIGHT = 1e-3  # the slack under which a requirement binds
FACTORS = ("effort", "scale", "price_scale", "release_mortality_scale")


def is_exhaustive(trials: Trials) -> bool:
    return 0 < math.prod(len(lever.choices) for lever in trials.space.levers) <= EXHAUSTIVE


def as_now(trials: Trials) -> Floats:
    """Each factor as near to 1 as it may be, and each other lever halfway."""
    point = []
    for lever in trials.space.levers:
        if lever.key not in FACTORS:
            point.append(float(lever.at(np.array(0.5))))
        elif lever.choices:
            point.append(float(np.abs(np.array(lever.choices) - 1).argmin()))
        else:
            point.append(min(max(1.0, lever.low), lever.high))
    return np.array(point)


def explore(trials: Trials, starts: int | None) -> int:
    """Look for the best point, leaving it among the trials. Returns how many climbs were made."""
    space = trials.space
    if is_exhaustive(trials):
        trials.scores(np.array(list(itertools.product(*(np.arange(n + 1) for n in space.high)))))
        return 0
    survey = np.vstack(
        [as_now(trials), space.low, space.high, space.hypercube(max(32, starts or 0), 1)]
    )
    scores = trials.scores(survey)
    ran = np.flatnonzero(~np.isnan(scores[:, 0]))
    trials.unit = float(scores[ran, 0].max(initial=0)) / 2 or 1.0
    merit = Aim(1 / trials.unit, np.full(len(trials.owner), PENALTIES[0])).merit(scores)
    order = sorted(ran, key=lambda place: (place > 0, -merit[place]))
    held, ends = np.ones(len(trials.required), dtype=bool), []
    for place in order[: starts or USUAL_STARTS]:
        end = trials.score(climb(trials, survey[place], True, held, ~held))
        ends.append(end[0] if trials.meets(end) else -np.inf)
        agreed = max(ends) > 0 and sum(e >= max(ends) * (1 - AGREEMENT) for e in ends) > 2
        if not starts and (agreed or len(trials) > USUAL_BUDGET):
            break
    return len(ends)


def go_on(trials: Trials) -> None:
    """Climb once more, from the best point that meets every requirement."""
    held = np.ones(len(trials.required), dtype=bool)
    if (start := trials.best()) is not None:
        climb(trials, start, True, held, ~held)


def tidy(trials: Trials, point: Floats) -> Floats:
    """Put back the levers that do nothing, and give the rest as few digits as will serve."""
    low, high, usual = trials.space.low, trials.space.high, as_now(trials)
    for place in np.flatnonzero(point != usual):
        other = np.where(np.arange(len(point)) == place, usual, point)
        if np.allclose(trials.score(other), trials.score(point), rtol=1e-12, atol=1e-12):
            point = other
    free = np.array([not lever.choices for lever in trials.space.levers])
    inner = np.flatnonzero(free & (point > low) & (point < high))
    least = trials.score(point)[0] * (1 - ROUNDING_LOSS)
    for digits in range(3, 9):
        ways = [_roundings(point[lever], low[lever], high[lever], digits) for lever in inner]
        mixes = [*itertools.islice(itertools.product(*ways), 31), [way[-1] for way in ways]]
        rounded = np.tile(point, (len(mixes), 1))
        rounded[:, inner] = np.clip(mixes, low[inner], high[inner])
        scores = trials.scores(rounded)
        if (good := trials.meets(scores) & (scores[:, 0] >= least)).any():
            return rounded[good][scores[good, 0].argmax()]
    return point


def _roundings(value: float, low: float, high: float, digits: int) -> list[float]:
    """Down and up, to so many digits of the range; or the bound, if that is as near."""
    places = round(digits - math.log10(high - low))
    half = 0.499 / 10**places
    bounds = [bound for bound in (low, high) if abs(bound - value) < half]
    return bounds or sorted({round(float(value + way), places) for way in (-half, half)})


def binding(trials: Trials, point: Floats) -> tuple[Flags, Floats]:
    """(requirement,) whether it binds, and the objective that a unit more of slack would bring."""
    from scipy.optimize import linprog

    near, count = probe(trials, point, np.full(len(point), 1e-3)), len(trials.required)
    tight = near.score[1:] < TIGHT
    missed = (near.score + near.effects)[:, 1:] < 0
    next_choice = np.abs(near.position - point[near.lever]) == 1
    barred = missed[next_choice & (near.effects[:, 0] > 0) & ~missed[:, tight].any(axis=1)]
    binds = np.bincount(trials.owner, tight | barred.any(axis=0), count) > 0
    prices = np.where(binds, np.nan, 0.0)
    if len(near.free) and tight.any():
        low, high = trials.space.low[near.free], trials.space.high[near.free]
        room = (np.array([low, high]) - point[near.free]) / (high - low)
        solved = linprog(
            -near.slopes[:, 0] / trials.unit,
            A_ub=-near.slopes[:, 1:][:, tight].T,
            b_ub=np.full(tight.sum(), 1e-7),
            bounds=np.clip(room, -0.01, 0.01).T,
        )
        if solved.success:
            duals = np.bincount(trials.owner[tight], -solved.ineqlin.marginals * trials.unit, count)
            prices = np.where(duals > 0, duals, prices)
    return binds, prices
