"""The state of a year in progress, and the one array step that takes all fish through a period.

The SimPy processes decide what is in force, by calling the methods here. No method does
arithmetic but `step`, so the order of simultaneous events cannot reach the numbers.
"""

from dataclasses import dataclass

import numpy as np

from fishsim.errors import ConvergenceError
from fishsim.model.acceleration import Anderson
from fishsim.model.arrays import Floats, Ints, totals
from fishsim.model.blocks import Slice, fishing
from fishsim.model.catch import band_totals
from fishsim.model.ledger import Ledger
from fishsim.model.population import LifeTable
from fishsim.model.year import Numbers, Profiles, Start
from fishsim.simulation.filling import TOLERANCE, fill, lowest
from fishsim.simulation.limits import Limits

MOST_TRIALS = 5000


@dataclass(frozen=True, eq=False)
class Draws:
    """What a period took from the quotas that close."""

    limits: Ints
    amounts: Floats
    days: Floats  # when each was filled, or infinity


class Stepper:
    """`factor` (opening,) scales effort. `expected` (limit,) is a first guess at closing days."""

    def __init__(
        self,
        limits: Limits,
        life: LifeTable,
        survival: Floats,
        start: Start,
        factor: Floats,
        expected: Floats,
    ) -> None:
        self.limits, self.life, self.survival, self.start = limits, life, survival, start
        self.plan = plan = limits.plan
        self.ages, self.expected = plan.population.ages, expected
        periods, openings = len(survival), plan.openings
        self.daily_scale = openings.daily_scale * factor

        self.number = np.zeros((len(life.split), 2))
        self.profile = np.repeat(start.profile, 2, axis=0)
        self.presence = np.zeros(plan.population.migration.visits.shape)
        self.opens, self.closes = np.full(len(openings), np.inf), openings.end.astype(float)
        self._entering: list[int] = []
        self._leaving: list[int] = []

        self.days = np.zeros(len(openings))
        self._force = np.zeros(len(plan.channels.opening))
        self._before = np.empty((periods, *self.number.shape))
        self._escaped = np.zeros(life.escaping.shape)
        self._alive = np.full((periods + 1, len(self.profile)), np.inf)
        self._alive[0] = np.einsum("gk->g", self.profile)
        self._exposure: list[Floats] = [
            np.empty((len(part.block.cell_group), self.profile.shape[1])) for part in plan.parts
        ]
        self._contact: list[Floats] = [np.empty(len(part.rate)) for part in plan.parts]
        self._slices = [
            (index, one) for index, part in enumerate(plan.parts) for one in part.block.slices
        ]
        self._opening_edges = openings.period.searchsorted(np.arange(periods + 1)).tolist()
        self._channel_edges = plan.channels.period.searchsorted(np.arange(periods + 1)).tolist()

    def enter(self, cohorts: range) -> None:
        """These cohorts begin their age, split into immature and maturing fish."""
        self._entering += cohorts

    def move(self, groups: slice, period: int) -> None:
        """These groups take up the places that migration gives them for the period."""
        migration = self.plan.population.migration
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
        index, one = self._slices[period]
        part = self.plan.parts[index]
        contact = self._contact[index][one.pieces]
        np.multiply(
            part.rate[one.pieces], self.presence.take(part.block.place[one.pieces]), out=contact
        )
        groups = part.block.cell_group[one.cells]
        before = self.profile.take(groups, axis=0)
        closes = self.closes[now]
        opens = np.minimum(np.maximum(self.opens[now], self.plan.openings.start[now]), closes)

        active = [limit for limit in quotas if self.limits.members[limit, now].any()]
        draws = None
        if active:
            left = np.array([quotas[limit] for limit in active])
            draws = self._share_out(period, now, opens, before, np.array(active), left)
            closes = np.clip(lowest(self.limits.members[active, now], draws.days), opens, closes)
        survive, exposure = self._hazard(period, now, closes - opens)
        np.multiply(exposure, before, out=self._exposure[index][one.cells])
        survive *= before
        self.profile[groups] = survive
        self._alive[period + 1, groups] = np.einsum("ck->c", survive)
        return draws

    def _hazard(self, period: int, now: slice, days: Floats) -> tuple[Floats, Floats]:
        """Survival and exposure (cell, class), with this period's openings open so many days."""
        index, one = self._slices[period]
        part, channels = self.plan.parts[index], self.plan.channels
        self.days[now] = days
        these = slice(*self._channel_edges[period : period + 2])
        scale = (days * self.daily_scale[now]).take(channels.opening[these] - now.start)
        np.multiply(channels.lethality[these], scale, out=self._force[these])
        hazard = self._force[part.channels].take(part.block.channel[one.pieces])
        hazard *= self._contact[index][one.pieces]
        return fishing(one.band, one.bands, hazard, one.cells.stop - one.cells.start)

    def _contacts(self, index: int, one: Slice, exposed: Floats) -> Floats:
        """(channel of the part,) fish met for each unit of scale, given `exposed` (cell, class)."""
        part = self.plan.parts[index]
        number = self.number.sum(axis=1)[self.ages.group_stage[part.block.cell_group[one.cells]]]
        met = band_totals(one.bands, exposed * number[:, None]).take(one.band)
        size = part.channels.stop - part.channels.start
        return totals(part.block.channel[one.pieces], met * self._contact[index][one.pieces], size)

    def _share_out(
        self, period: int, now: slice, opens: Floats, before: Floats, active: Ints, left: Floats
    ) -> Draws:
        """Cut the period short for each quota that it would overrun, so that it lands exactly."""
        index, one = self._slices[period]
        members, closes = self.limits.members[active, now], self.closes[now]
        first, end = self.plan.population.calendar.edges[period : period + 2]
        cap, slack = (
            np.full(len(active), float(end)),
            10 * TOLERANCE * self.limits.yardstick[active],
        )
        days, mixer = np.clip(self.expected[active], first, end), Anderson(len(active), 3, 1.0)
        for _ in range(MOST_TRIALS):
            open_days = np.clip(lowest(members, days), opens, closes) - opens
            contacts = self._contacts(index, one, self._hazard(period, now, open_days)[1] * before)
            pace = self.limits.quota_pace(contacts, self.plan.parts[index].channels)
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
        place = self.limits.clauses[active[0]].place
        raise ConvergenceError(
            f"The run did not settle: no closing date in period {period + 1} lands {place}."
        )

    def ledger(self) -> Ledger:
        exposed = self._before * self.survival[:, :, None]
        return Ledger(
            plan=self.plan,
            scale=self.days * self.daily_scale,
            survival=self.survival,
            start=self.start,
            numbers=Numbers(exposed, self._before - exposed, self._escaped),
            profiles=Profiles(
                np.minimum.accumulate(self._alive, axis=0), self.profile, self._exposure
            ),
            contact=self._contact,
        )
