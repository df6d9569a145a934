"""Find the levels at which every control rests: it is met, or at the end of what it can do.

What a control misses by is continuous in all the levels, so such levels exist, and the simplicial
method is sure to find them. It takes hundreds of trials, so a few quick steps are tried first, and
again each time that it has come closer. They nearly always finish the work.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Anderson, Floats
from fishsim.simulation.solver.levels import Allowed, Levers
from fishsim.simulation.solver.proposals import NEAR_ENOUGH, Trial, least_effort, propose

TOLERANCE = 1e-9  # relative, on each control's number
QUICK_STEPS = 8  # in a row that come no nearer, before the simplicial method takes over
MESHES = 4.0 ** -np.arange(18)
MOST_TRIALS = 5000  # a guard against rounding, and against steps that break the continuity
REVIEWS = 6  # of the controls that are out of reach, which can put one another in reach again
LEAST_FACTOR = 1e-4  # that is tried for a quota out of reach
Fish = Callable[[Allowed, Floats], Trial]  # from what is allowed, and the levels


# Merrill's simplicial method: it finds a zero of any continuous function that points outward.
#
# It needs no derivatives and no good first guess. It follows a chain of simplices from the zero of
# `x - start` to a zero of the function, taken as linear on each simplex. It can never enter a
# simplex twice, and a bounded region holds only so many, so it is sure to end.
#
# After O. H. Merrill's thesis (University of Michigan, 1972). No Python library offers it.


def simplicial_zero(
    function: Callable[[Floats], Floats], start: Floats, mesh: float, most_steps: int
) -> tuple[Floats, int]:
    """A zero of the function as it is drawn on a grid of this mesh, and the steps that it took.

    Each value must rise with its own argument, far from `start`. After `most_steps` it gives the
    point that it has come to.
    """
    size = len(start)
    # A corner has a place on the grid, and then a floor: 0 for `x - start`, 1 for the function.
    corners = list(np.tri(size + 2, size + 1, -1, dtype=int))
    centre = np.mean(corners[:-1], axis=0)[:size]

    def label(corner: np.ndarray) -> Floats:
        offset = corner[:size] - centre
        return np.append(1.0, function(start + mesh * offset) / mesh if corner[size] else offset)

    # The labels of all the corners but the newest average to 0, with weights `inverse[:, 0]`.
    held = corners[:-1]
    inverse, newest = np.linalg.inv(np.array([label(corner) for corner in held]).T), corners[-1]
    steps = 0
    while steps < most_steps and not all(corner[size] for corner in held):
        steps += 1
        column = inverse @ label(newest)
        rising = np.flatnonzero(column > 1e-11 * np.abs(column).max())
        ratios = inverse[rising] / column[rising, None]
        leaving = rising[np.lexsort(ratios.T[::-1])[0]]  # ties are broken so that it cannot circle
        pivot = inverse[leaving] / column[leaving]
        inverse -= np.outer(column, pivot)
        inverse[leaving] = pivot
        gone, held[leaving] = held[leaving], newest
        newest = _reflect(corners, next(n for n, corner in enumerate(corners) if corner is gone))
    return start + mesh * (inverse[:, 0] @ np.array(held)[:, :size] - centre), steps


def _reflect(corners: list[np.ndarray], place: int) -> np.ndarray:
    """Step to the next simplex of the grid, across the face opposite one corner."""
    if place == 0:
        corners.append(corners[-1] + corners[1] - corners[0])
        del corners[0]
        return corners[-1]
    if place == len(corners) - 1:
        corners.insert(0, corners[0] + corners[-2] - corners[-1])
        del corners[-1]
        return corners[0]
    corners[place] = corners[place - 1] + corners[place + 1] - corners[place]
    return corners[place]


@dataclass(frozen=True, eq=False)
class Settled:
    levers: Levers
    levels: Floats
    allowed: Allowed
    trial: Trial
    tolerance: float

    @cached_property
    def unrest(self) -> float:
        """The largest miss that a control could still do something about."""
        miss, levels = self.trial.miss, self.levels
        movable = np.where(miss > 0, levels > 0, levels < self.levers.top)
        return float(np.abs(miss[movable]).max(initial=0.0))

    @property
    def at_rest(self) -> bool:
        return self.unrest <= self.tolerance


class Solver:
    """`inner` is for a search within one period of another's trials. It must be the finer, and
    there no control counts fewer fish for more effort of its own."""

    def __init__(self, levers: Levers, fish: Fish, inner: bool = False) -> None:
        self.levers, self.fish, self.inner = levers, fish, inner
        self.tolerance = TOLERANCE / 100 if inner else TOLERANCE
        self.wishes = levers.most.copy()
        self.trials_left = MOST_TRIALS

    def attempt(self, levels: Floats, wishes: Floats | None = None) -> Settled:
        allowed = self.levers.allowed(levels, self.wishes if wishes is None else wishes)
        return Settled(self.levers, levels, allowed, self.fish(allowed, levels), self.tolerance)

    def settle(self, first: Settled) -> Settled:
        """Starting from too little effort, it comes to the answer that has the least."""
        state = self._rest(first)
        seen: dict[int, Floats] = {}
        cuts = np.zeros(len(self.wishes), dtype=int)
        for _ in range(REVIEWS):
            wishes = self.wishes.copy()
            short = self.levers.raises & (state.trial.miss < -TOLERANCE)
            for control in np.flatnonzero(short).tolist():
                others = np.delete([state.levels, np.log(self.wishes)], control, axis=1)
                if control not in seen or np.abs(others - seen[control]).max(initial=0) > 1e-4:
                    wishes[control], seen[control] = self._review(state, control), others
            # Two controls could chase each other up and down, so a wish cut twice rises no more.
            wishes = np.where(cuts < 2, wishes, np.minimum(wishes, self.wishes))
            cuts += wishes < 0.9 * self.wishes
            if np.allclose(wishes, self.wishes, rtol=1e-3, atol=0):
                break
            self.wishes = wishes
            state = self._rest(self.attempt(state.levels))
        return state

    def _review(self, state: Settled, control: int) -> float:
        """The most that a control which falls short should raise effort to."""

        def attempt(wish: float) -> tuple[float, float]:
            wishes = self.wishes.copy()
            wishes[control] = wish
            trial = self.attempt(state.levels, wishes).trial
            return float(trial.miss[control]), float(trial.size[control])

        most, wish = float(self.levers.most[control]), float(self.wishes[control])
        lowest = LEAST_FACTOR * min(most, 1.0) if self.levers.is_quota[control] else 1.0
        own = self.levers.members[control] & (state.allowed.days > 0)
        factor = state.trial.factor[own]
        if not (factor >= state.allowed.wish[own]).any():
            # Other limits hold all its openings. That stands, if its effort is still of use.
            less = 0.9 * factor.max(initial=0.0)
            if less < max(lowest, 1.0):
                return wish
            miss, size = attempt(less)
            if miss < state.trial.miss[control] - NEAR_ENOUGH * size:
                return wish
        return least_effort(attempt, lowest, most, rises=self.inner)

    def _rest(self, first: Settled) -> Settled:
        best = self._quickly(first)
        if best.at_rest:
            return best
        top, order = self.levers.top, self._order()
        back = np.argsort(order)

        def outward(point: Floats) -> Floats:
            """0 where a level is met, or lies past the end at which it rests."""
            levels = np.clip(point[back], 0, top)
            return (np.tanh(self.attempt(levels).trial.miss) + point[back] - levels)[order]

        point = (np.clip(best.levels, 0, top))[order]
        for mesh in MESHES:
            point, steps = simplicial_zero(outward, point, mesh, self.trials_left)
            self.trials_left -= steps
            state = self._quickly(self.attempt(np.clip(point[back], 0, top)))
            best = min(best, state, key=lambda each: each.unrest)
            if best.at_rest or self.trials_left <= 0:
                break
        return best

    def _order(self) -> list[int]:
        """The controls in an order that does not depend on that of the rule file."""
        levers, miss = self.levers, self.attempt(self.levers.top / 2).trial.miss
        keys = zip(levers.closes, levers.is_quota, levers.members, miss, strict=True)
        marks = [(closes, quota, own.tobytes(), off) for closes, quota, own, off in keys]
        return sorted(range(len(marks)), key=marks.__getitem__)

    def _quickly(self, state: Settled) -> Settled:
        """Follow the proposals, sped up by Anderson mixing, for as long as they come nearer."""
        if state.at_rest:
            return state
        levers, best, waited = self.levers, state, 0
        size, nearest = len(state.levels), np.inf
        mixer = Anderson(size, min(max(8, size // 4), size + 1), 1.5)
        bound = np.zeros(size, dtype=bool)
        while not state.at_rest and waited < QUICK_STEPS:
            proposal = propose(levers, state.levels, state.allowed, state.trial)
            was_bound, bound = bound, (proposal <= 0) | (proposal >= levers.top)
            if (bound != was_bound).any():
                mixer.forget()
            mixed = mixer.step(np.where(bound, proposal, state.levels), proposal)
            state = self.attempt(
                np.where(bound, proposal, np.clip(mixed, proposal / 8, levers.top))
            )
            best = min(best, state, key=lambda each: each.unrest)
            nearest, waited = (
                (state.unrest, 0) if state.unrest < nearest / 2 else (nearest, waited + 1)
            )
        return best
