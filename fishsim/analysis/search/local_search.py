"""Climb from one point to a local best, by a sequence of mixed-integer linear programs.

Each round probes the levers one at a time and takes their effects to add up. SciPy's `milp` picks
the best joint move within a trusted reach, and the move is run to see whether it is in fact
better. Efforts and quotas move freely. Dates, lengths and lists move from choice to choice, so
every point tried is a regulation that could be written, and nothing is rounded afterwards.
"""

import contextlib
import itertools
import math
import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fishsim.analysis.search.trials import Trials
from fishsim.model.arrays import Flags, Floats, Ints

MARGIN = 1e-7  # the slack aimed at, so that rounding leaves a requirement met
PENALTIES = (30.0, 1e3, 1e5)  # on a miss; the next is tried if the climb ends short
TOLERANCE = 2e-6  # a gain too small to go on for, as a share of the objective
NUDGE = 1e-5  # of a free lever's range, to find its slope
JUMPS_A_ROUND = 96
MOST_ROUNDS = 60
ROW_SCALE = 1e3  # lifts the programs' rows clear of the solver's own tolerances
_SILENCE = threading.Lock()  # two searches at once would put back each other's standard output
EXHAUSTIVE = 1000  # with no more packages than this, all are run
USUAL_STARTS = 5
USUAL_BUDGET = 1000  # runs, after which no further climb starts unless the plan asks for it
AGREEMENT = 1e-4
STRAIGHT = 0.05  # the error of a straight line, as a share of what it has to explain
TIGHT = 1e-3  # the slack under which a requirement binds


@dataclass(frozen=True, eq=False)
class Aim:
    """What a climb wants: the objective less a penalty on each miss."""

    objective: float  # its weight
    weights: Floats  # (slack,)

    def merit(self, scores: Floats) -> Any:
        missed = np.maximum(MARGIN - scores[..., 1:], 0.0) @ self.weights
        return np.nan_to_num(self.objective * scores[..., 0] - missed, nan=-np.inf)


@dataclass(frozen=True, eq=False)
class Probe:
    """What each lever does by itself, near one point."""

    point: Floats
    score: Floats
    free: Ints  # the levers that have no choices
    slopes: Floats  # (free, score) for a move across the whole range
    lever: Ints  # (jump,) a jump takes one lever to another of its choices
    position: Floats  # (jump,)
    effects: Floats  # (jump, score)


def probe(trials: Trials, point: Floats, reach: Floats) -> Probe:
    """`reach` (lever,) is a share of each lever's range."""
    levers, low, high = trials.space.levers, trials.space.low, trials.space.high
    score, span = trials.score(point), high - low
    free = np.flatnonzero([not lever.choices for lever in levers])
    trials.probed.append(point)

    def effects(lever: Ints, position: Floats) -> Floats:
        points = np.tile(point, (len(lever), 1))
        points[np.arange(len(lever)), lever] = position
        return trials.scores(points) - score

    nudge = np.where(point + NUDGE * span > high, -NUDGE, NUDGE)[free]
    slopes = effects(free, point[free] + nudge * span[free]) / nudge[:, None]
    # A quota that is never reached has no slope, yet a lower one would have an effect.
    flat = (np.abs(slopes[:, 1:]).sum(axis=1) + np.abs(slopes[:, 0]) / trials.unit < 1e-5) & (
        point[free] > low[free]
    )
    drop = np.minimum(reach * span, point - low)[free[flat]]
    slopes[flat] = (
        -effects(free[flat], point[free[flat]] - drop) / (drop / span[free[flat]])[:, None]
    )

    stepped = [place for place, lever in enumerate(levers) if lever.choices]
    each_way = _each_way(len(stepped))
    jumps = []
    for place in stepped:
        sizes = np.ceil(np.linspace(0, max(reach[place] * span[place], 2), each_way + 1)[1:])
        ends = np.unique(np.clip(point[place] + np.append(sizes, -sizes), 0, high[place]))
        jumps += [(place, end) for end in ends if end != point[place]]
    lever, position = np.array(jumps).reshape(-1, 2).T
    lever = lever.astype(np.intp)
    found = effects(lever, position)
    ran = ~np.isnan(found[:, 0])
    return Probe(point, score, free, np.nan_to_num(slopes), lever[ran], position[ran], found[ran])


def _each_way(stepped: int) -> int:
    """How many jumps up, and down, each of so many levers is probed with."""
    return max(JUMPS_A_ROUND // (2 * max(stepped, 1)), 2)


def climb(trials: Trials, start: Floats, objective: bool, held: Flags, eased: Flags) -> Floats:
    """Go uphill, holding to some requirements and coming as near as may be to the `eased` ones.

    With no objective and nothing eased, it stops at the first point that meets those held.
    """
    point, reach = start, 0.5
    for penalty in PENALTIES:
        aim = Aim(objective / trials.unit, (penalty * held + eased)[trials.owner])
        seeking = None if objective or eased.any() else held
        point, reach = _ascend(trials, point, aim, reach, seeking), 0.1
        if seeking is not None or trials.meets(trials.score(point), held):
            break
    return point


def _ascend(trials: Trials, point: Floats, aim: Aim, first: float, seeking: Flags | None) -> Floats:
    span = trials.space.high - trials.space.low
    stepped = np.array([bool(lever.choices) for lever in trials.space.levers])
    reach, last_move, idle = np.full(len(point), first), np.zeros(len(point)), 0
    for _ in range(MOST_ROUNDS):
        if seeking is not None and trials.best(seeking) is not None:
            break
        near = probe(trials, point, reach)
        merit = aim.merit(near.score)
        better, shrunk = _improve(trials, near, aim, reach)
        gain = aim.merit(trials.score(better)) - merit
        coarse = (reach * span > _each_way(int(stepped.sum())))[stepped].any()
        idle = idle + 1 if gain < TOLERANCE * max(1.0, abs(merit)) else 0
        level = idle and shrunk == 1 and not stepped.any()  # the slopes promise no more
        if not coarse and (idle > 1 or gain <= 0 or level):
            return point if level and trials.meets(near.score) else better
        move = (better - point) / np.maximum(span, 1e-300)
        turned, pressed = move * last_move < 0, np.abs(move) > 0.99 * reach * shrunk
        reach = reach * shrunk * np.where(turned, 0.5, np.where(pressed & (shrunk == 1), 1.5, 1.0))
        reach = np.minimum(np.where(stepped & ~pressed, reach / (4 if idle else 2), reach), 1.0)
        point, last_move = better, np.where(move != 0, move, last_move)
    return point


def _improve(trials: Trials, near: Probe, aim: Aim, reach: Floats) -> tuple[Floats, float]:
    """A better point if one is found, and the share of the reach that it took to find it."""
    best, start = near.point, aim.merit(near.score)
    best_merit, most_jumps, shrunk = start, len(near.lever), 1.0
    for _ in range(8):
        score, fixed, promised, jumps = near.score, None, 0.0, 0
        # The same program again, shifted by its error, brings a move back within a curved limit.
        for attempt in range(6):
            point, change, taken = _move(
                trials, near, score, aim, reach * shrunk, most_jumps, fixed
            )
            if not attempt:
                promised, jumps = aim.merit(score + change) - start, int(taken.sum())
            found = trials.score(point)
            if (merit := aim.merit(found)) > best_merit:
                best, best_merit = point, merit
            error = np.abs(found - score - change)[1:] @ aim.weights
            if not error > MARGIN or merit - start > 0.9 * promised:
                break
            score, fixed = found - change, taken if len(near.free) and attempt else None
        if best_merit - start > 0.1 * promised or promised < TOLERANCE / 10:
            break
        shrunk, most_jumps = shrunk / 3, jumps // 2
    single = aim.merit(near.score + near.effects)
    if len(single) and single.max() > best_merit:
        best = near.point.copy()
        best[near.lever[single.argmax()]] = near.position[single.argmax()]
    return best, shrunk


def _move(
    trials: Trials,
    near: Probe,
    score: Floats,
    aim: Aim,
    reach: Floats,
    most_jumps: int,
    fixed: Flags | None,
) -> tuple[Floats, Floats, Flags]:
    """The best point if effects add up, the change in score expected, and the jumps taken.

    The unknowns are each free lever's rise and fall, whether each jump is taken, and each miss.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    low, high, free = trials.space.low, trials.space.high, near.free
    span, at, rows = (high - low)[free], near.point[free], np.flatnonzero(aim.weights)
    effects = np.vstack([near.slopes, -near.slopes, near.effects])
    moves, jumps = len(effects), slice(2 * len(free), len(effects))
    cost = np.append(1e-8 - aim.objective * effects[:, 0], aim.weights[rows])  # idle levers stay
    least, most = np.zeros(len(cost)), np.full(len(cost), np.inf)
    room = np.append((high[free] - at) / span, (at - low[free]) / span)
    most[:moves] = np.append(np.minimum(room, np.tile(reach[free], 2)), np.ones(len(near.lever)))
    whole = np.zeros(len(cost))
    if fixed is None:
        whole[jumps] = 1
    else:
        least[jumps] = most[jumps] = fixed
    slacks = np.hstack([effects[:, 1 + rows].T, np.eye(len(rows))])
    counts = np.zeros((len(low) + 1, len(cost)))
    counts[:-1, jumps], counts[-1, jumps] = np.arange(len(low))[:, None] == near.lever, 1
    with _no_printing() if whole.any() else contextlib.nullcontext():
        solved = milp(
            ROW_SCALE * cost,
            integrality=whole,
            bounds=Bounds(least, most),
            constraints=[
                LinearConstraint(ROW_SCALE * slacks, lb=ROW_SCALE * (MARGIN - score[1 + rows])),
                LinearConstraint(counts, ub=np.append(np.ones(len(low)), most_jumps)),
            ],
            options={"node_limit": 200, "mip_rel_gap": 1e-3, "presolve": False},
        )
    amounts = np.zeros(moves) if solved.x is None else solved.x[:moves]
    amounts[jumps] = taken = amounts[jumps] > 0.5
    point = near.point.copy()
    point[free] += (amounts[: len(free)] - amounts[len(free) : 2 * len(free)]) * span
    point[near.lever[taken]] = near.position[taken]
    for bound in (low, high):
        point = np.where(np.abs(point - bound) < 1e-9 * (high - low), bound, point)
    return np.clip(point, low, high), amounts @ effects, taken


@contextlib.contextmanager
def _no_printing() -> Iterator[None]:
    """Some versions of HiGHS print debugging lines from C, whatever their options say."""
    with _SILENCE, contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):  # there may be no standard output at all
            kept = os.dup(1)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 1)
            os.dup2(undo.enter_context(Path(os.devnull).open("wb")).fileno(), 1)
        yield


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
