"""The end of a search: short numbers for its best point, what holds it back, and if no point
meets every requirement, which of them cannot hold together.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishsim.analysis.plans.levers import IN_FISH
from fishsim.analysis.search.local_search import (
    MARGIN,
    ROW_SCALE,
    TIGHT,
    TOLERANCE,
    Aim,
    Probe,
    climb,
    is_exhaustive,
    probe,
)
from fishsim.analysis.search.trials import Trials
from fishsim.errors import FishsimError
from fishsim.formats import chance, stated_percent
from fishsim.model.arrays import Flags, Floats, totals
from fishsim.regulations.clauses import AMOUNTS
from fishsim.results.objectives import Odds, Standing

ROUNDING_LOSS = 2e-4  # of the objective, that may be given up for shorter numbers
LOSS_OF_GAIN = 1e-3  # and no more than this share of what the search gained, or a tenth of a fish
MOST_MIXES = 1024  # of roundings up and down, that are judged by the slopes
TRIED_MIXES = 3  # of those, that are run
NO_EFFECT = 1e-9
MOST_CONFLICTS = 5


class Found(NamedTuple):
    """The point to give, and what is known near it."""

    point: Floats
    binds: Flags  # (requirement,)
    prices: Floats  # (requirement,) the value or catch that a unit more of its slack would bring
    idle: Flags  # (lever,) it makes no difference
    pressure: Floats  # (lever, requirement) how hard each holds the lever down, on any one scale


def finish(trials: Trials) -> Found:
    point = _best_probed(trials)
    near = probe(trials, point, np.full(len(point), 1e-3))
    binds, prices = _binding(trials, near)
    point, idle = _put_back(trials, near)
    harm = np.zeros((len(point), len(trials.owner)))
    harm[near.free] = -near.slopes[:, 1:] * (near.score[1:] < TIGHT)
    pressure = totals(trials.owner, harm, len(binds)) * np.nan_to_num(prices)
    return Found(_rounded(trials, point, near), binds, prices, idle, pressure)


def _best_probed(trials: Trials) -> Floats:
    """The best point, or one as good whose slopes are already known."""
    best = trials.best()
    assert best is not None
    least = trials.score(best)[0] - TOLERANCE * trials.unit
    scores = trials.scores(np.reshape(trials.probed, (-1, len(best))))
    good = np.flatnonzero(trials.meets(scores) & (scores[:, 0] >= least))
    return trials.probed[good[scores[good, 0].argmax()]] if len(good) else best


def _put_back(trials: Trials, near: Probe) -> tuple[Floats, Flags]:
    """Return the levers that do nothing to their usual settings."""
    point, usual = near.point, trials.space.usual
    scale = np.append(trials.unit, np.ones(len(trials.owner)))
    idle = trials.space.high > trials.space.low
    idle[near.free[np.abs(near.slopes / scale).max(axis=1) > 1e-5]] = False
    idle[near.lever[np.abs(near.effects / scale).max(axis=1) > NO_EFFECT]] = False
    for place in np.flatnonzero(idle & (point != usual)):
        other = np.where(np.arange(len(point)) == place, usual, point)
        score = trials.score(other)
        idle[place] = trials.meets(score) and np.abs((score - near.score) / scale).max() < NO_EFFECT
        point = other if idle[place] else point
    return point, idle


def _rounded(trials: Trials, point: Floats, near: Probe) -> Floats:
    """Give numbers of fish as whole fish, and other levers as few digits as will serve."""
    low, high, levers = trials.space.low, trials.space.high, trials.space.levers
    within = ((point > low) & (point < high) & (point != trials.space.usual))[near.free]
    inner, score = near.free[within], trials.score(point)
    slopes, usual = near.slopes[within] / (high - low)[inner, None], trials.space.usual
    in_fish = np.array([levers[n].key in (*AMOUNTS, *IN_FISH) for n in inner], dtype=bool)
    gain = np.nan_to_num(abs(score[0] - trials.score(usual)[0]), nan=np.inf)
    loss = min(ROUNDING_LOSS * score[0], max(LOSS_OF_GAIN * gain, 0.1))
    least = score[0] - loss - 1.5 * np.abs(slopes[in_fish, 0]).sum()  # whole fish always serve

    def will_serve(scores: Floats) -> Flags:
        return trials.meets(scores) & (scores[..., 0] >= least)

    for digits in range(3, 9):
        ways = []
        for lever, is_fish in zip(inner, in_fish, strict=True):
            places = round(digits - math.log10(high[lever] - low[lever]))
            places = max(places, 0) * (digits > 3) if is_fish else places
            own = _roundings(point[lever], low[lever], high[lever], places)
            if is_fish and not places:
                own = _really_moved(own, point[lever], usual[lever])
            ways.append(own)
        mixes = np.array([*itertools.islice(itertools.product(*ways), MOST_MIXES)])
        mixes = np.clip([*mixes, [way[-1] for way in ways]], low[inner], high[inner])
        likely = score + (mixes - point[inner]) @ slopes
        order = np.argsort(-likely[:, 0], kind="stable")
        chosen = order[will_serve(likely[order])][:TRIED_MIXES]
        rounded = np.tile(point, (len(chosen), 1))
        rounded[:, inner] = mixes[chosen]
        for each in rounded:
            if will_serve(trials.score(each)):
                return each
    return point


def _really_moved(ways: list[float], value: float, usual: float) -> list[float]:
    """From 6,793.2 to 6,793 is no change: such a quota stays as it is, or moves a whole fish."""
    same = round(usual)
    if same not in map(round, ways):
        return ways
    others = [way for way in ways if round(way) != same]
    return sorted({usual, *others, *[same - 1.0] * bool(value < usual)})


def _roundings(value: float, low: float, high: float, places: int) -> list[float]:
    """Down and up, to so many decimal places; or the bound, if that is as near."""
    half = 0.499 / 10**places
    bounds = [bound for bound in (low, high) if abs(bound - value) < half]
    return bounds or sorted({round(float(value + way), places) for way in (-half, half)})


def _binding(trials: Trials, near: Probe) -> tuple[Flags, Floats]:
    """(requirement,) whether it binds, and the objective that a unit more of slack would bring."""
    from scipy.optimize import linprog

    point, count = near.point, len(trials.required)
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
            A_ub=-ROW_SCALE * near.slopes[:, 1:][:, tight].T,
            # Each has its own room: a trade's whole effect on a rate may be less than TIGHT.
            b_ub=ROW_SCALE * (np.maximum(near.score[1:][tight], 0.0) + 1e-7),
            bounds=np.clip(room, -0.01, 0.01).T,
        )
        if solved.success:
            marginals = -solved.ineqlin.marginals * ROW_SCALE * trials.unit
            duals = np.bincount(trials.owner[tight], marginals, count)
            # One that is held to the reference starts on its limit, so being near it says nothing.
            binds &= (duals > 0) | ~np.array([each.is_held for each in trials.required])
            prices = np.where(duals > 0, duals, np.where(binds, prices, 0.0))
            # With an offer of nothing, many stop the first fish, and easing one would gain none.
            stops = (near.score[1:] < MARGIN) & (near.slopes[:, 1:] < -1e-6).any(axis=0)
            if (point[near.free] == low).all() and duals.any() and stops.sum() > 1:
                binds |= np.bincount(trials.owner, stops, count) > 0
                prices = np.where(binds, np.nan, 0.0)
    return binds, prices


@dataclass(frozen=True)
class Conflict:
    """Requirements that cannot all be met, though without any one of them the rest can."""

    requirements: tuple[str, ...]
    limits: tuple[float, ...]
    nearest: tuple[float, ...]  # the best that each can do while the others hold
    message: str


class InfeasibleError(FishsimError):
    """No regulations within the bounds were found to meet every requirement."""

    def __init__(self, conflicts: tuple[Conflict, ...]) -> None:
        super().__init__(conflicts)
        self.conflicts = conflicts

    def __str__(self) -> str:
        lines = ["No regulations within the bounds were found to meet every requirement."]
        lines += [f"- {conflict.message}" for conflict in self.conflicts]
        lines += ["There may be more."] * (len(self.conflicts) == MOST_CONFLICTS)
        return "\n".join([*lines, "Ease one requirement of each conflict, or widen the bounds."])


def find_conflicts(
    trials: Trials, odds: Callable[[Floats], Odds] | None = None
) -> tuple[Conflict, ...]:
    """Drop requirements one by one for as long as the rest still cannot be met.

    `odds` gives a point's chances, for the requirements that ask for one.
    """
    left = np.ones(len(trials.required), dtype=bool)
    conflicts: list[Conflict] = []
    while len(conflicts) < MOST_CONFLICTS and not _can_meet(trials, left):
        slack = trials.least_slack(_nearest(trials, left, left & False))
        members = left & (slack < TIGHT)  # those with room at the nearest point are seldom at fault
        members = left.copy() if _can_meet(trials, members) else members
        for place in np.argsort(-slack, kind="stable"):
            if members[place]:
                members[place] = False
                members[place] = _can_meet(trials, members)
        conflicts.append(_describe(trials, members, odds))
        left[np.flatnonzero(members)[slack[members].argmin()]] = False
    return tuple(conflicts)


def _nearest(trials: Trials, held: Flags, eased: Flags) -> Floats:
    """Of the points tried, the one that meets those held, or nearly, and is nearest the eased."""
    points, scores = trials.tried()
    if (good := trials.meets(scores, held)).any():
        points, scores = points[good], scores[good]
    return points[
        Aim(0.0, (eased if good.any() else held)[trials.owner] * 1.0).merit(scores).argmax()
    ]


def _can_meet(trials: Trials, held: Flags) -> bool:
    none = held & False
    if trials.best(held) is None and not is_exhaustive(trials):
        climb(trials, _nearest(trials, held, none), False, held, none)
    return trials.best(held) is not None


def _describe(trials: Trials, members: Flags, odds: Callable[[Floats], Odds] | None) -> Conflict:
    nearest, said = [], []
    for place in np.flatnonzero(members):
        eased = np.arange(len(members)) == place
        held = members & ~eased
        if not is_exhaustive(trials):
            climb(trials, _nearest(trials, held, eased), False, held, eased)
        nearest.append(own := trials.standings(point := _nearest(trials, held, eased))[place])
        said.append((str(own), _within_reach(own)))
        if odds and (asked := own.objective.chance):
            replicates, _, each = odds(point)
            best = f"a chance of {chance(each[place][1], replicates)}"
            said[-1] = f"{own}, with a chance of {stated_percent(asked)}", best
    if len(nearest) == 1:
        message = "Out of reach by itself: {}. The nearest is {}.".format(*said[0])
    else:
        others = "the others hold" if len(nearest) > 2 else "the other holds"
        lines = [f"    {asked} (the nearest is {best} while {others})" for asked, best in said]
        message = "\n".join(["These conflict:", *lines])
    return Conflict(
        tuple(each.objective.given_name or str(each) for each in nearest),
        tuple(each.limit for each in nearest),
        tuple(each.outcome for each in nearest),
        message,
    )


def _within_reach(nearest: Standing) -> str:
    """The outcome, rounded the easy way, so that it is safe to ask for."""
    objective = nearest.objective
    step, whole = 1e-4 if objective.is_rate else 1, math.floor if objective.at_least else math.ceil
    return objective.spell_limit(step * whole(round(nearest.outcome / step, 4)))
