"""The state of a year in progress, and the one array step that takes all fish through a period.

The SimPy processes decide what is in force, by calling the methods here. No method does
arithmetic but `step`, so the order of simultaneous events cannot reach the numbers.
"""

from dataclasses import dataclass

import numpy as np

from fishsim.model.arrays import Floats, Ints
from fishsim.model.ledger import Ledger
from fishsim.model.population import LifeTable
from fishsim.model.year import Numbers, Period, Start, Walk
from fishsim.simulation.controls import Controls
from fishsim.simulation.within_period import close_on_quotas


@dataclass(frozen=True, eq=False)
class Draws:
    """What a period took from the quotas that close."""

    controls: Ints
    amounts: Floats
    days: Floats  # when each was filled, or infinity


class Stepper:
    """`factor` (opening,) scales effort. `expected` (control,) holds the planned closing days."""

    def __init__(
        self,
        controls: Controls,
        life: LifeTable,
        survival: Floats,
        start: Start,
        factor: Floats,
        expected: Floats,
    ) -> None:
        self.controls, self.life, self.survival, self.start = controls, life, survival, start
        self.layout = layout = controls.layout
        self.ages, self.expected = layout.population.ages, expected
        periods, openings = len(survival), layout.openings
        self.daily_scale = openings.daily_scale * factor

        self.number = np.zeros((len(life.split), 2))
        self.walk = Walk(layout, start.profile)
        self.presence = np.zeros(layout.population.migration.visits.shape)
        self.opens, self.closes = np.full(len(openings), np.inf), openings.end.astype(float)
        self._entering: list[int] = []
        self._leaving: list[int] = []

        self.days = np.zeros(len(openings))
        self._before = np.empty((periods, *self.number.shape))
        self._escaped = np.zeros(life.escaping.shape)
        self._contact: list[Floats] = [np.empty(len(block.rate)) for block in layout.blocks]

    def enter(self, cohorts: range) -> None:
        """These cohorts begin their age, split into immature and maturing fish."""
        self._entering += cohorts

    def move(self, groups: slice, period: int) -> None:
        """These groups take up the places that migration gives them for the period."""
        migration = self.layout.population.migration
        migration.routes.take(migration.route[period, groups], axis=0, out=self.presence[groups])

    def open(self, openings: Ints, day: float) -> None:
        self.opens[openings] = np.minimum(self.opens[openings], day)

    def close(self, openings: Ints, day: float) -> None:
        self.closes[openings] = np.minimum(self.closes[openings], day)

    def let_escape(self, cohorts: range) -> None:
        """These cohorts' spawners leave at the end of the period."""
        self._leaving += cohorts

    def step(self, period: int, quotas: dict[int, float]) -> Draws | None:
        """Natural deaths, fishing, then escapement. `quotas` holds what is left of each."""
        number = self.number
        if self._entering:
            cohorts, self._entering = np.array(self._entering), []
            for stages in (2 * cohorts, 2 * cohorts + 1):
                number[stages] = self.start.number[cohorts] * self.life.split[stages]
        self._before[period] = number
        number *= self.survival[period, :, None]
        draws = self._fish(period, quotas)
        if self._leaving:
            cohorts, self._leaving = np.array(self._leaving), []
            escaped = self._escaped[period]
            escaped[cohorts] = self.life.escaping[period, cohorts]
            escaped *= number[1::2]
            number[1::2] -= escaped
        return draws

    def _fish(self, period: int, quotas: dict[int, float]) -> Draws | None:
        now = self.walk.openings(period)
        if now.start == now.stop:
            return None
        index, one = self.walk.parts[period]
        block, contact = self.layout.blocks[index], self._contact[index]
        presence = self.presence.take(block.meetings.place[one.meetings])
        np.multiply(block.rate[one.meetings], presence, out=contact[one.meetings])
        fishing = Period(self.walk, period, contact, self.number[:, 0] + self.number[:, 1])

        closes, daily_scale = self.closes[now], self.daily_scale[now]
        opens = np.minimum(np.maximum(self.opens[now], self.layout.openings.start[now]), closes)
        active = np.array([q for q in quotas if self.controls.members[q, now].any()], dtype=np.intp)
        if not len(active):
            self.days[now] = closes - opens
            fishing.keep(fishing.fish(self.days[now] * daily_scale))
            return None
        left = np.array([quotas[control] for control in active.tolist()])
        self.opens[now], self.days[now], amounts, filled = close_on_quotas(
            fishing, self.controls, active, left, self.expected[active], opens, closes, daily_scale
        )
        return Draws(active, amounts, filled)

    def ledger(self) -> Ledger:
        exposed = self._before * self.survival[:, :, None]
        return Ledger(
            layout=self.layout,
            scale=self.days * self.daily_scale,
            survival=self.survival,
            start=self.start,
            numbers=Numbers(exposed, self._before - exposed, self._escaped),
            profiles=self.walk.profiles(),
            contact=self._contact,
        )
