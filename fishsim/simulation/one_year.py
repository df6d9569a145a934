"""One year of a scenario, or its steady state, fished at given dates and efforts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Flags, Floats
from fishsim.model.layout import Model
from fishsim.model.ledger import Ledger
from fishsim.model.year import (
    Numbers,
    Period,
    Start,
    Walk,
    fish_profiles,
    live_numbers,
    next_start,
    steady_profile,
)
from fishsim.simulation.controls import Controls
from fishsim.simulation.forecasts import Returns
from fishsim.simulation.outcome import Fishing, Outcome
from fishsim.simulation.processes import Event, Year
from fishsim.simulation.solver.levels import Allowed
from fishsim.simulation.stepper import Stepper
from fishsim.simulation.within_period import scale_to_quotas

MOST_REPEATS = 200  # of a steady state whose events are being held back

Allow = Callable[[Event], bool] | None


@dataclass(frozen=True, eq=False)
class Fish:
    """The fish that a year begins with, and their natural survival."""

    model: Model
    survival: Floats  # (period, stage)
    number: Floats  # (cohort, sex)
    profile: Floats | None = None  # in the steady state, it follows from the fishing
    repeats: Flags | None = None  # (cohort,) the look-ahead starts it again, as this year did
    returns: Returns | None = None  # which `number` is to be scaled to give

    @cached_property
    def numbers(self) -> Numbers:
        return live_numbers(self.model.population.ages, self.model.life, self.survival, self.number)

    def after(self, ledger: Ledger) -> "Fish":
        """Those that begin the look-ahead: the survivors, beside recruits like this year's."""
        ages = self.model.population.ages
        start = next_start(ages, ledger.numbers, ledger.profiles, self.number[ages.first_cohort])
        if self.repeats is not None:
            subcohorts = self.repeats[ages.subcohort_cohort]
            start.number[self.repeats] = self.number[self.repeats]
            start.profile[subcohorts] = ledger.start.profile[subcohorts]
        return Fish(self.model, self.survival, start.number, start.profile)


@dataclass(frozen=True, eq=False)
class OneYear:
    year: int | None
    controls: Controls
    fish: Fish

    def at_once(self, span: int, fish: Fish, fishing: Fishing) -> Ledger:
        """A span with no events, and nothing left to decide."""
        layout = self.controls.layouts[span]
        scale = layout.openings.daily_scale * fishing.days * fishing.factor
        hazards = list(layout.hazards(scale))
        profile = steady_profile(layout, hazards) if fish.profile is None else fish.profile
        profiles, contact = fish_profiles(layout, hazards, profile), _contact(self.controls, span)
        start = Start(fish.number, profile)
        return Ledger(layout, scale, fish.survival, start, fish.numbers, profiles, contact)

    def fish_span(self, span: int, fish: Fish, allowed: Allowed) -> tuple[Ledger, Fishing]:
        """A span fished as allowed, landing on the way each quota that lies within one period."""
        controls, compiled = self.controls, self.controls.compiled
        layout, own = controls.layouts[span], compiled.spans[span].openings
        allowed = Allowed(*(column[own] for column in allowed))
        fishing = Fishing(allowed.factor, allowed.opens, allowed.days)
        if not compiled.own_quotas[span]:
            return self.at_once(span, fish, fishing), fishing

        assert fish.profile is not None
        walk, contact = Walk(layout, fish.profile), _contact(controls, span)
        counts = compiled.counts[compiled.own_quota[own]][layout.channels.opening]
        weights = controls.weights(layout)[counts, np.arange(len(counts))]
        daily_scale, factor = layout.openings.daily_scale, fishing.factor
        for period in np.unique(layout.openings.period).tolist():
            one = Period(walk, period, contact[walk.parts[period][0]], fish.numbers.total[period])
            now = one.openings
            if quotas := compiled.own_quotas[span].get(period):
                part = Allowed(*(column[now] for column in allowed))
                factor[now] = scale_to_quotas(
                    one, controls, *quotas, weights[one.channels], part, daily_scale[now]
                )
            else:
                one.keep(one.fish(daily_scale[now] * fishing.days[now] * factor[now]))
        scale, start = daily_scale * fishing.days * factor, Start(fish.number, fish.profile)
        ledger = Ledger(layout, scale, fish.survival, start, fish.numbers, walk.profiles(), contact)
        return ledger, fishing

    def outcome(self, allowed: Allowed) -> Outcome:
        """The model year alone."""
        ledger, fishing = self.fish_span(0, self.fish, allowed)
        model, returns = self.controls.model, self.fish.returns
        return Outcome(model, self.year, self.controls, ledger, fishing, returns=returns)

    def looking_ahead(self, outcome: Outcome, allowed: Allowed) -> Outcome:
        if outcome.ahead or len(self.controls.layouts) == 1:
            return outcome
        return replace(outcome, ahead=self.fish_span(1, self.fish.after(outcome.ledger), allowed))

    def drive(self, planned: Outcome, allow: Allow = None) -> Outcome:
        """The planned year again, with SimPy saying when things happen."""
        model, ledger, fishing = planned.model, planned.ledger, planned.fishing
        assert planned.closing is not None
        # The steady state is the year that ends as it began. It takes one try, unless the events
        # do not go as planned.
        for _ in range(MOST_REPEATS):
            stepper = Stepper(
                self.controls,
                model.life,
                ledger.survival,
                ledger.start,
                fishing.factor,
                planned.closing,
            )
            year = Year(model, stepper, allow)
            events = year.run()
            as_planned = np.abs(stepper.days - fishing.days).max(initial=0) < 1e-7
            fishing = fishing._replace(days=stepper.days)
            if self.year or as_planned:
                break
            ledger = self.at_once(0, self.fish, fishing)
        return replace(
            planned, ledger=stepper.ledger(), fishing=fishing, closing=year.closing, log=events.copy
        )


def _contact(controls: Controls, span: int) -> list[Floats]:
    return [block.contact for block in controls.layouts[span].blocks]
