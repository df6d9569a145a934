"""Find the closing dates and effort factors at which every quota and goal rests."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fishsim.errors import ConvergenceError, listing
from fishsim.model.acceleration import Anderson
from fishsim.model.arrays import Flags, Floats
from fishsim.model.ledger import Ledger
from fishsim.simulation.controls import Controls
from fishsim.simulation.filling import TOLERANCE, fill, lowest, resting

PATIENCE = (50, 100, 200, 400)  # trial years, before each look for what is out of reach
NEAR_ENOUGH = 1e-4  # of a control out of reach: more effort than this gains is not worth spending


@dataclass(frozen=True, eq=False)
class Settled:
    levels: Floats  # (control,) the closing day, or the factor on effort
    factor: Floats  # (opening,)
    days: Floats  # (opening,) how long it stays open
    ledger: Ledger
    miss: Floats  # (control,)
    at_rest: Flags  # (control,)
    governs: Flags  # (control,) it has fish to count, and its own level holds one of its openings


class Settler:
    """`fish` runs a trial year with the openings at a given scale."""

    def __init__(self, controls: Controls, fish: Callable[[Floats], Ledger]) -> None:
        self.controls, self.fish = controls, fish
        openings, closes = controls.layout.openings, controls.closes
        last = np.where(controls.members, openings.end, 0).max(axis=1, initial=0)
        self.floor = np.where(
            closes,
            np.where(controls.members, openings.start, last[:, None]).min(axis=1, initial=365),
            0.0,
        )
        self.cap = np.where(closes, last, controls.most_effort)
        self.floor = np.minimum(self.floor, self.cap)
        self.scaling = controls.members & ~closes[:, None]

    def settle(self) -> Settled:
        controls = self.controls
        first = np.where(controls.closes, self.cap, np.minimum(self.cap, 1.0))
        levels, reviewed = first, controls.closes | (self.cap <= 1)
        for patience in PATIENCE:
            state = self._repeat(levels, np.zeros(len(controls), dtype=bool), patience)
            # More effort does not always take more fish, so the nearest outcome may lie below it.
            stuck = (
                ~reviewed & state.governs & (state.miss < -TOLERANCE) & (state.levels >= self.cap)
            )
            stuck |= ~controls.closes & ~state.at_rest & (state.miss < 0) & (state.levels > 1)
            if state.at_rest.all() and not stuck.any():
                return state
            levels = state.levels.copy()
            if stuck.any():
                levels[stuck] = self.cap[stuck] = self._best_effort(state.levels, stuck)
                reviewed = reviewed | stuck
        state = self._repeat(levels, np.zeros(len(controls), dtype=bool), PATIENCE[0])
        if state.at_rest.all():
            return state
        places = listing(
            controls.clauses[control].place for control in np.flatnonzero(~state.at_rest)
        )
        raise ConvergenceError(
            f"The run did not settle: the worst of {places} is still off by "
            f"{np.abs(state.miss[~state.at_rest]).max():.2g} of its number. Loosen one of "
            "the quotas and goals on the same fish."
        )

    def _repeat(self, levels: Floats, pinned: Flags, patience: int) -> Settled:
        closes = self.controls.closes
        mixer = Anderson(len(levels), min(8, len(levels) + 1), 1.5)

        def even(levels: Floats) -> Floats:
            """Dates and factors on one scale, where a step of 1 is a long one."""
            return np.where(closes, levels / 30, np.log(levels + 0.05))

        bound = np.zeros(len(levels), dtype=bool)
        for _ in range(patience):
            state, proposal = self._try(levels, pinned)
            if state.at_rest.all():
                break
            was_bound, bound = bound, pinned | (proposal <= self.floor) | (proposal >= self.cap)
            if (bound != was_bound).any():
                mixer.forget()
            image = even(proposal)
            push = mixer.step(np.where(bound, image, even(levels)), image) - image
            mixed = np.where(
                closes, proposal + 30 * push, proposal + (proposal + 0.05) * np.expm1(push)
            )
            mixed = np.clip(mixed, self.floor + (proposal - self.floor) / 8, self.cap)
            levels = np.where(bound, proposal, mixed)
        return state

    def _try(self, levels: Floats, pinned: Flags) -> tuple[Settled, Floats]:
        controls, openings = self.controls, self.controls.layout.openings
        closes = controls.closes
        closing = controls.members[closes]
        days = (
            np.clip(lowest(closing, levels[closes]), openings.start, openings.end) - openings.start
        )
        held = lowest(self.scaling, levels)
        factor = np.where(np.isinf(held), 1.0, held)
        ledger = self.fish(openings.daily_scale * days * factor)
        pace, allowance, outcome = controls.measure(ledger)
        miss = controls.miss(outcome)

        # A control with no fish to count can do nothing, and leaves effort alone.
        idle = (
            ~closes
            & ~pinned
            & self.scaling.any(axis=1)
            & ~(pace @ openings.scale > 0)
            & (levels <= 1)
        )
        if idle.any():
            self.scaling = self.scaling & ~idle[:, None]
            return self._try(levels, pinned)
        proposal, free = levels.copy(), ~closes & ~pinned
        if closes.any():
            daily = pace[closes] * (openings.daily_scale * factor)
            proposal[closes] = fill(
                closing, daily, openings.start, openings.end, allowance[closes], self.cap[closes]
            )
        if free.any():
            per_factor = pace[free] * (openings.daily_scale * days)
            zero, top = np.zeros(len(days)), np.full(len(days), self.cap[free].max())
            proposal[free] = fill(
                self.scaling[free], per_factor, zero, top, allowance[free], self.cap[free]
            )
        able = closes | self.scaling.any(axis=1)
        at_rest = pinned | ~able | resting(miss, levels, proposal, self.floor, self.cap)
        governs = (self.scaling & (held == levels[:, None]) & (pace > 0)).any(axis=1)
        return Settled(levels, factor, days, ledger, miss, at_rest, governs), proposal

    def _best_effort(self, levels: Floats, stuck: Flags) -> Floats:
        """The least effort that reaches each stuck control, or else comes as near as any does."""
        most = self.controls.most_effort[stuck]

        def climb(rungs: Floats) -> Floats:
            misses = []
            for rung in rungs:
                trial = levels.copy()
                trial[stuck] = rung
                misses.append(self._repeat(trial, ~self.controls.closes, PATIENCE[0]).miss[stuck])
            return np.array(misses)

        rungs = most ** np.linspace(0, 1, 9)[:, None]
        misses, column = climb(rungs), np.arange(len(most))
        for _ in range(4):  # close in on a peak that lies between the ends
            best = misses.max(axis=0)
            if not ((best < 0) & (best - misses[-1] > NEAR_ENOUGH * (1 + best))).any():
                break
            peak = misses.argmax(axis=0)
            sides = np.clip(peak + np.array([[-1], [1]]), 0, len(rungs) - 1)
            finer = np.sqrt(rungs[sides, column] * rungs[peak, column])
            rungs, misses = np.vstack([rungs, finer]), np.vstack([misses, climb(finer)])
            order = rungs.argsort(axis=0, kind="stable")
            rungs, misses = rungs[order, column], misses[order, column]
        best = misses.max(axis=0)
        enough = np.where(best >= 0, 0.0, best - NEAR_ENOUGH * np.abs(1 + best))
        return rungs[(misses >= enough).argmax(axis=0), column]
