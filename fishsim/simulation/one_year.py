"""One year of a scenario, or its steady state: settle the quotas and goals, then run it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.errors import ConvergenceError
from fishsim.model.arrays import Floats
from fishsim.model.layout import Model
from fishsim.model.ledger import Ledger
from fishsim.model.year import Numbers, Start, fish_profiles, live_numbers, steady_profile
from fishsim.simulation.controls import Controls
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.processes import Event, Year
from fishsim.simulation.settle import Settler
from fishsim.simulation.stepper import Stepper

MOST_REPEATS = 200

Allow = Callable[[Event], bool] | None


@dataclass(frozen=True, eq=False)
class Fish:
    """The fish that a year begins with, and their natural survival."""

    model: Model
    survival: Floats  # (period, stage)
    number: Floats  # (cohort, sex)
    profile: Floats | None = None  # in the steady state, it follows from the fishing

    @cached_property
    def numbers(self) -> Numbers:
        return live_numbers(self.model.population.ages, self.model.life, self.survival, self.number)


class OneYear:
    def __init__(self, model: Model, year: int | None, controls: Controls, fish: Fish) -> None:
        self.model, self.year, self.controls, self.layout, self.fish = (
            model,
            year,
            controls,
            controls.layout,
            fish,
        )

    def start(self, hazards: Iterable[Floats]) -> Start:
        profile = self.fish.profile
        return Start(
            self.fish.number, steady_profile(self.layout, hazards) if profile is None else profile
        )

    def at_once(self, scale: Floats) -> Ledger:
        """The year with no events, its openings fished at `scale`."""
        layout, fish = self.layout, self.fish
        hazards = list(layout.hazards(scale))
        start = self.start(hazards)
        profiles = fish_profiles(layout, hazards, start.profile)
        contact = [block.contact for block in layout.blocks]
        return Ledger(layout, scale, fish.survival, start, fish.numbers, profiles, contact)

    def run(self, driven: bool, allow: Allow) -> Outcome:
        model, openings, controls = self.model, self.layout.openings, self.controls
        levels: Floats = np.zeros(0)
        factor: Floats = np.ones(len(openings))
        days: Floats = (openings.end - openings.start).astype(float)
        ledger = None
        if len(controls):
            settled = Settler(controls, self.at_once).settle()
            levels, factor, days = settled.levels, settled.factor, settled.days
            ledger = settled.ledger
        if not driven:
            ledger = ledger or self.at_once(openings.scale)
            return Outcome(model, self.year, ledger, controls, levels, factor, days, [])

        # The steady state is the year that ends as it began. It takes one try, unless the events
        # do not go as planned.
        for _ in range(MOST_REPEATS):
            scale = openings.daily_scale * days * factor
            start = ledger.start if ledger else self.start(self.layout.hazards(scale))
            stepper = Stepper(controls, model.life, self.fish.survival, start, factor, levels)
            events = Year(model, stepper, allow).run()
            as_planned = np.abs(stepper.days - days).max(initial=0) < 1e-7
            ledger, days = None, stepper.days
            if self.year or as_planned:
                return Outcome(
                    model, self.year, stepper.ledger(), controls, levels, factor, days, events
                )
        raise ConvergenceError(f"The run did not settle: {MOST_REPEATS} years of it all differ.")
