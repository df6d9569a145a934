"""Solve the complementarity problem that the package's docstring states.

Each residual is continuous in all the variables, so a solution exists, and the simplicial method
is sure to find it. That takes hundreds of trials. So Newton steps are tried first, and again each
time that the simplicial method has come closer. They nearly always finish the work.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Anderson, Floats
from fishsim.simulation.solver.newton import Trial, newton_step
from fishsim.simulation.solver.saturation import NEAR_ENOUGH, least_effort
from fishsim.simulation.solver.simplicial import simplicial_zero
from fishsim.simulation.solver.variables import Allowed, Variables

TOLERANCE = 1e-9  # on the error
NEWTON_STEPS = 8  # in a row that fail to halve the error, before the simplicial method takes over
MESHES = 4.0 ** -np.arange(18)
MOST_TRIALS = 5000  # a guard against rounding, and against steps that break the continuity
REVIEWS = 6  # of the controls that are out of reach, which can put one another in reach again
LEAST_FACTOR = 1e-4  # that is tried for a quota out of reach


@dataclass(frozen=True, eq=False)
class Iterate:
    """One value of x, and what came of it."""

    variables: Variables
    x: Floats
    allowed: Allowed
    trial: Trial

    @cached_property
    def error(self) -> float:
        residual = self.trial.residual
        can_move = np.where(residual > 0, self.x > 0, self.x < self.variables.upper)
        return float(np.abs(residual[can_move]).max(initial=0.0))

    @property
    def solved(self) -> bool:
        return self.error <= TOLERANCE


class Solver:
    """`fish` makes a trial, from what is allowed and from x."""

    def __init__(self, variables: Variables, fish: Callable[[Allowed, Floats], Trial]) -> None:
        self.variables, self.fish = variables, fish
        self.raised_to = variables.most.copy()  # (control,) lowered for those out of reach
        self.trials_left = MOST_TRIALS

    def attempt(self, x: Floats, raised_to: Floats | None = None) -> Iterate:
        allowed = self.variables.allowed(x, self.raised_to if raised_to is None else raised_to)
        return Iterate(self.variables, x, allowed, self.fish(allowed, x))

    def solve(self, first: Iterate) -> Iterate:
        """Started from too little effort, it comes to the solution that has the least."""
        state = self.converge(first)
        seen: dict[int, Floats] = {}
        cuts = np.zeros(len(self.raised_to), dtype=int)
        for _ in range(REVIEWS):
            before = self.raised_to.copy()
            short = self.variables.raises & (state.trial.residual < -TOLERANCE)
            # One at a time: of two that raise the same effort, each could leave it to the other.
            for control in self._order() if short.sum() > 1 else range(len(short)):
                others = np.delete([state.x, np.log(self.raised_to)], control, axis=1)
                is_new = control not in seen or np.abs(others - seen[control]).max(initial=0) > 1e-4
                if short[control] and is_new:
                    most, seen[control] = self._review(state, control), others
                    # Two could chase each other up and down, so effort cut twice rises no more.
                    is_held = cuts[control] >= 2
                    self.raised_to[control] = min(most, before[control]) if is_held else most
            cuts += self.raised_to < 0.9 * before
            if np.allclose(self.raised_to, before, rtol=1e-3, atol=0):
                self.raised_to = before
                break
            state = self.converge(self.attempt(state.x))
        return state

    def _review(self, state: Iterate, control: int) -> float:
        """The most that a control which falls short should raise effort to."""

        def attempt(factor: float) -> tuple[float, float]:
            raised_to = self.raised_to.copy()
            raised_to[control] = factor
            trial = self.attempt(state.x, raised_to).trial
            return float(trial.residual[control]), float(trial.size[control])

        most, present = float(self.variables.most[control]), float(self.raised_to[control])
        lowest = LEAST_FACTOR * min(most, 1.0) if self.variables.is_quota[control] else 1.0
        own = self.variables.members[control] & (state.allowed.days > 0)
        factor = state.trial.factor[own]
        if not (factor >= state.allowed.raised_to[own]).any():
            # Other controls limit all its openings. Leave it, if 10% less effort would do worse.
            less = 0.9 * factor.max(initial=0.0)
            if less < max(lowest, 1.0):
                return present
            residual, size = attempt(less)
            if residual < state.trial.residual[control] - NEAR_ENOUGH * size:
                return present
        return least_effort(attempt, lowest, most)

    def converge(self, first: Iterate) -> Iterate:
        """The solution, with no second look at the controls that are out of reach."""
        best = self._newton(first)
        if best.solved:
            return best
        upper, order = self.variables.upper, self._order()
        back = np.argsort(order)

        def normal_map(point: Floats) -> Floats:
            """Its zeros, clipped to the bounds, are the solutions."""
            x = np.clip(point[back], 0, upper)
            return (np.tanh(self.attempt(x).trial.residual) + point[back] - x)[order]

        point = (np.clip(best.x, 0, upper))[order]
        for mesh in MESHES:
            point, steps = simplicial_zero(normal_map, point, mesh, self.trials_left)
            self.trials_left -= steps
            state = self._newton(self.attempt(np.clip(point[back], 0, upper)))
            best = min(best, state, key=lambda each: each.error)
            if best.solved or self.trials_left <= 0:
                break
        return best

    def polished(self, state: Iterate) -> Iterate:
        """One more Newton step, for a solution that is only just within the tolerance."""
        if not TOLERANCE / 10 < state.error <= TOLERANCE:
            return state
        step = newton_step(self.variables, state.x, state.allowed, state.trial)
        return min(state, self.attempt(step), key=lambda each: each.error)

    def _order(self) -> list[int]:
        """The controls in an order that does not depend on that of the rule file."""
        each, residual = self.variables, self.attempt(self.variables.upper / 2).trial.residual
        keys = zip(each.closes, each.is_quota, each.members, residual, strict=True)
        marks = [(closes, quota, own.tobytes(), off) for closes, quota, own, off in keys]
        return sorted(range(len(marks)), key=marks.__getitem__)

    def _newton(self, state: Iterate) -> Iterate:
        """Newton steps, sped up by Anderson mixing, for as long as the error falls."""
        if state.solved:
            return state
        upper, best, waited = self.variables.upper, state, 0
        size, nearest = len(state.x), np.inf
        mixer = Anderson(size, min(max(8, size // 4), size + 1), 1.5)
        bound = np.zeros(size, dtype=bool)
        while not state.solved and waited < NEWTON_STEPS:
            step = newton_step(self.variables, state.x, state.allowed, state.trial)
            was_bound, bound = bound, (step <= 0) | (step >= upper)
            if (bound != was_bound).any():
                mixer.forget()
            mixed = mixer.step(np.where(bound, step, state.x), step)
            state = self.attempt(np.where(bound, step, np.clip(mixed, step / 8, upper)))
            best = min(best, state, key=lambda each: each.error)
            nearest, waited = (
                (state.error, 0) if state.error < nearest / 2 else (nearest, waited + 1)
            )
        return best
