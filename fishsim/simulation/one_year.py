"""One year of a scenario, or its steady state: straight through, or driven by SimPy."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Floats, Shape, gather
from fishsim.model.ledger import Ledger
from fishsim.model.rivers import Ascent, Rivers
from fishsim.model.year import next_start, steady_profile
from fishsim.simulation.controls import Controls
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.processes import Allow, AtSea, InRivers
from fishsim.simulation.solver.variables import Allowed
from fishsim.simulation.stepper import Fish, Stepper

MOST_REPEATS = 200  # of a steady state whose events are being held back


class YearPlan(NamedTuple):
    """What is decided before a year is fished."""

    allowed: Allowed  # for the openings of every span
    closing: Floats  # (control,) the day on which each quota is to be filled, or infinity
    error: float = 0.0  # that the solver left, if it found no solution
    fish: Fish | None = None  # those that give the forecasts of returns
    profile: Floats | None = None  # that a steady state starts with


@dataclass(frozen=True, eq=False)
class OneYear:
    year: int | None
    controls: Controls
    fish: Fish
    runs: Shape = ()
    rivers: Rivers | None = None
    is_last: bool = True

    def no_plan(self) -> YearPlan:
        """Every opening as the rules give it."""
        compiled = self.controls.compiled
        start, end = (compiled.joined(column).astype(float) for column in ("start", "end"))
        opens = np.where(compiled.original == np.arange(len(start)), start, end)
        allowed = Allowed(opens, end, np.full(len(start), np.inf), np.zeros(len(start)))
        return YearPlan(allowed, np.full(len(self.controls), np.inf))

    def with_fish(self, fish: Fish | None) -> "OneYear":
        return replace(self, fish=fish) if fish else self

    def _stepper(self, span: int, fish: Fish, allowed: Allowed, by_events: bool = False) -> Stepper:
        controls = self.controls
        allowed, profile = allowed.part(controls.compiled.spans[span].openings), fish.profile
        if profile is None:
            layout, scale = controls.layouts[0], controls.daily_scale[0] * allowed.factor
            profile = steady_profile(layout, layout.fished(allowed.days * scale))
        return Stepper(controls, span, fish, profile, allowed, self.runs, by_events)

    def _outcome(self, stepper: Stepper) -> Outcome:
        return Outcome(
            model=self.controls.model,
            year=self.year,
            controls=self.controls,
            ledger=stepper.ledger(),
            fishing=stepper.fishing(),
            returns=self.fish.returns,
            error=stepper.error,
            rivers=self.rivers,
            is_last=self.is_last,
        )

    def model_year(self, allowed: Allowed) -> Outcome:
        """With no events, and no look-ahead."""
        return self._outcome(self._stepper(0, self.fish, allowed).straight())

    def looking_ahead(self, outcome: Outcome, allowed: Allowed) -> Outcome:
        if outcome.ahead or len(self.controls.layouts) == 1:
            return outcome
        return _with_ahead(
            outcome, self._stepper(1, self.fish.after(outcome.ledger), allowed).straight()
        )

    def straight(self, plan: YearPlan, fished: Outcome | None = None) -> Outcome:
        """With no events. `fished` is the solver's last trial of this plan, if there was one."""
        outcome = self.looking_ahead(fished or self.model_year(plan.allowed), plan.allowed)
        error = max(plan.error, outcome.error)
        return replace(outcome, closing=plan.closing, error=error, returns=self.fish.returns)

    def drive(self, plan: YearPlan, allow: Allow = None) -> Outcome:
        """With the SimPy processes moving the fish, at sea, in the look-ahead and in the rivers."""
        fish = self.fish if plan.profile is None else replace(self.fish, profile=plan.profile)
        # The steady state is the year that ends as it began. It takes one try, unless the events
        # do not go as planned.
        for _ in range(MOST_REPEATS):
            sea = AtSea(self._stepper(0, fish, plan.allowed, True), plan.closing, allow).run()
            outcome = self._outcome(sea.stepper)
            may_differ = self.controls.compiled.steady and (allow or plan.error)
            if not (left := self._again(outcome.ledger) if may_differ else None):
                break
            fish = left
        closing, log = sea.closing, sea.log
        if len(self.controls.layouts) > 1:
            stepper = self._stepper(1, self.fish.after(outcome.ledger), plan.allowed, True)
            ahead = AtSea(stepper, plan.closing, allow).run()
            outcome, closing = _with_ahead(outcome, stepper), np.minimum(closing, ahead.closing)

        def upriver(ascent: Ascent) -> None:
            log.extend(InRivers(ascent, allow).run().log)

        error = max(plan.error, outcome.error)
        outcome = replace(outcome, closing=closing, error=error, events=log, upriver=upriver)
        _ = outcome.ascent
        return outcome

    def _again(self, ledger: Ledger) -> Fish | None:
        """The fish that a steady state's year leaves, unless they are those that it began with."""
        population, began = self.fish.model.population, ledger.start
        recruits = gather(began.number, population.ages.first_cohort)
        left = next_start(population, ledger.numbers, ledger.profiles, recruits)
        same_number = (np.abs(left.number - began.number) <= 1e-9 * began.number).all()
        if same_number and np.abs(left.profile - began.profile).max() < 1e-9:
            return None
        return replace(self.fish, number=left.number, profile=left.profile)


def _with_ahead(outcome: Outcome, stepper: Stepper) -> Outcome:
    ahead = stepper.ledger(), stepper.fishing()
    return replace(outcome, ahead=ahead, error=max(outcome.error, stepper.error))
