"""The state of a year in progress, and the one array step that takes all fish through a period.

The SimPy processes decide what is in force, by calling the methods here. No method does
arithmetic but `step`, so the order of simultaneous events cannot reach the numbers.
"""

from dataclasses import dataclass

import numpy as np

from fishsim.errors import ConvergenceError
from fishsim.model.acceleration import Anderson
from fishsim.model.arrays import Floats, Ints, totals
from fishsim.model.catch import band_totals, catch_equation
from fishsim.model.ledger import Ledger
from fishsim.model.meetings import OnePeriod, total_hazard
from fishsim.model.population import LifeTable
from fishsim.model.year import Numbers, Profiles, Start
from fishsim.simulation.controls import Controls
from fishsim.simulation.filling import TOLERANCE, fill, lowest

MOST_TRIALS = 5000


@dataclass(frozen=True, eq=False)
class Draws:
    """What a period took from the quotas that close."""

    controls: Ints
    amounts: Floats
    days: Floats  # when each was filled, or infinity


class Stepper:
    """`factor` (opening,) scales effort. `expected` (control,) is a first guess at closing days."""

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
        self.profile = np.repeat(start.profile, 2, axis=0)
        self.presence = np.zeros(layout.population.migration.visits.shape)
        self.opens, self.closes = np.full(len(openings), np.inf), openings.end.astype(float)
        self._entering: list[int] = []
        self._leaving: list[int] = []

        self.days = np.zeros(len(openings))
        self._force = np.zeros(len(layout.channels.opening))
        self._before = np.empty((periods, *self.number.shape))
        self._escaped = np.zeros(life.escaping.shape)
        self._alive = np.full((periods + 1, len(self.profile)), np.inf)
        self._alive[0] = np.einsum("gk->g", self.profile)
        self._exposure: list[Floats] = [
            np.empty((len(block.meetings.cell_group), self.profile.shape[1]))
            for block in layout.blocks
        ]
        self._contact: list[Floats] = [np.empty(len(block.rate)) for block in layout.blocks]
        self._by_period = [
            (index, one)
            for index, block in enumerate(layout.blocks)
            for one in block.meetings.by_period
        ]
        self._opening_edges = openings.period.searchsorted(np.arange(periods + 1)).tolist()
        self._channel_edges = layout.channels.period.searchsorted(np.arange(periods + 1)).tolist()

    def enter(self, cohorts: range) -> None:
        """These cohorts begin their age, split into immature and maturing fish."""
        self._entering += cohorts

    def move(self, groups: slice, period: int) -> None:
        """These groups take up the places that migration gives them for the period."""
        migration = self.layout.population.migration
        migration.routes.take(migration.route[period, groups], axis=0, out=self.presence[groups])

    def open(self, openings: Ints, day: float) -> None:
        self.opens[openings] = day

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
        now = slice(*self._opening_edges[period : period + 2])
        if now.start == now.stop:
            return None
        index, one = self._by_period[period]
        block = self.layout.blocks[index]
        contact = self._contact[index][one.meetings]
        np.multiply(
            block.rate[one.meetings],
            self.presence.take(block.meetings.place[one.meetings]),
            out=contact,
        )
        groups = block.meetings.cell_group[one.cells]
        before = self.profile.take(groups, axis=0)
        closes = self.closes[now]
        opens = np.minimum(np.maximum(self.opens[now], self.layout.openings.start[now]), closes)

        active = [control for control in quotas if self.controls.members[control, now].any()]
        draws = None
        if active:
            left = np.array([quotas[control] for control in active])
            draws = self._share_out(period, now, opens, before, np.array(active), left)
            closes = np.clip(lowest(self.controls.members[active, now], draws.days), opens, closes)
        survive, exposure = self._hazard(period, now, closes - opens)
        np.multiply(exposure, before, out=self._exposure[index][one.cells])
        survive *= before
        self.profile[groups] = survive
        self._alive[period + 1, groups] = np.einsum("ck->c", survive)
        return draws

    def _hazard(self, period: int, now: slice, days: Floats) -> tuple[Floats, Floats]:
        """Survival and exposure (cell, class), with this period's openings open so many days."""
        index, one = self._by_period[period]
        block, channels = self.layout.blocks[index], self.layout.channels
        self.days[now] = days
        these = slice(*self._channel_edges[period : period + 2])
        scale = (days * self.daily_scale[now]).take(channels.opening[these] - now.start)
        np.multiply(channels.lethality[these], scale, out=self._force[these])
        hazard = self._force[block.channels].take(block.meetings.channel[one.meetings])
        hazard *= self._contact[index][one.meetings]
        total = total_hazard(one.band, one.bands, hazard, one.cells.stop - one.cells.start)
        return catch_equation(total, self.layout.population.proportional)

    def _contacts(self, index: int, one: OnePeriod, exposed: Floats) -> Floats:
        """Cut the period short for each quota that it would overrun, to land it exactly."""
        block = self.layout.blocks[index]
        number = self.number.sum(axis=1)[
            self.ages.group_stage[block.meetings.cell_group[one.cells]]
        ]
        met = band_totals(one.bands, exposed * number[:, None]).take(one.band)
        size = block.channels.stop - block.channels.start
        return totals(
            block.meetings.channel[one.meetings], met * self._contact[index][one.meetings], size
        )

    def _share_out(
        self, period: int, now: slice, opens: Floats, before: Floats, active: Ints, left: Floats
    ) -> Draws:
        """Cut the period short for each quota that it would overrun, to land it exactly."""
        index, one = self._by_period[period]
        members, closes = self.controls.members[active, now], self.closes[now]
        first, end = self.layout.population.calendar.edges[period : period + 2]
        cap, slack = (
            np.full(len(active), float(end)),
            10 * TOLERANCE * self.controls.yardstick[active],
        )
        days, mixer = np.clip(self.expected[active], first, end), Anderson(len(active), 3, 1.0)
        for _ in range(MOST_TRIALS):
            open_days = np.clip(lowest(members, days), opens, closes) - opens
            contacts = self._contacts(index, one, self._hazard(period, now, open_days)[1] * before)
            pace = self.controls.quota_pace(contacts, self.layout.blocks[index].channels)
            pace = pace[active, now] * self.daily_scale[now]
            amounts = pace @ open_days
            filled = np.abs(amounts - left) <= slack
            uncut = days >= np.where(members, closes, first).max(axis=1)
            if (filled | (uncut & (amounts < left))).all():
                last = np.where(members & (open_days > 0), opens + open_days, first).max(axis=1)
                return Draws(
                    active, np.where(filled, left, amounts), np.where(filled, last, np.inf)
                )
            proposal = fill(members, pace, opens, closes, left, cap)
            mixed = np.clip(mixer.step(days, proposal), first + (proposal - first) / 8, end)
            days = np.where(proposal >= end, end, mixed)
        place = self.controls.clauses[active[0]].place
        raise ConvergenceError(
            f"The run did not settle: no closing date in period {period + 1} lands {place}."
        )

    def ledger(self) -> Ledger:
        exposed = self._before * self.survival[:, :, None]
        return Ledger(
            layout=self.layout,
            scale=self.days * self.daily_scale,
            survival=self.survival,
            start=self.start,
            numbers=Numbers(exposed, self._before - exposed, self._escaped),
            profiles=Profiles(
                np.minimum.accumulate(self._alive, axis=0), self.profile, self._exposure
            ),
            contact=self._contact,
        )
