"""A span in progress, and the one step that takes all its fish through a period.

In an ordinary run the SimPy processes put things in force, by calling the methods here, and their
clock calls `step`. In a batch, or a trial of the solver, everything is in force from the start and
`straight` takes the same steps. Only a step does arithmetic, so the order of simultaneous events
cannot reach the numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, Shape, gather, zeros
from fishsim.model.contacts import Contacts
from fishsim.model.fishing import Present, fish_channels
from fishsim.model.layout import Block, Model, Stride
from fishsim.model.ledger import Ledger
from fishsim.model.year import Numbers, Profiles, Start, next_start
from fishsim.simulation.controls import Controls
from fishsim.simulation.forecasts import Forecasts, Returns
from fishsim.simulation.solver.variables import Allowed
from fishsim.simulation.within_period import (
    Closed,
    ClosingQuotas,
    Period,
    ScalingQuotas,
    close_on_quotas,
    scale_to_quotas,
)


@dataclass(frozen=True, eq=False)
class Fish:
    """The fish that a span begins with, and their natural survival."""

    model: Model
    survival: Floats  # (..., period, stage)
    number: Floats  # (..., cohort)
    profile: Floats | None = None  # in the steady state, it follows from the fishing
    repeats: Flags | None = None  # (cohort,) the look-ahead starts it again, as this year did
    returns: Returns | None = None  # forecasts of returns, for which `number` is still to be solved
    recruits: Floats | None = None  # (..., stock) as year 1's forecast has them, for later years
    periods: int | None = None  # that they live through, if not all
    forecasts: Forecasts | None = None  # that set year 1's fish

    @cached_property
    def numbers(self) -> Numbers:
        """With every fish entering and escaping on time."""
        numbers = self.new_numbers(on_time=True)
        numbers.live_until(numbers.survival.shape[-2])
        return numbers

    def new_numbers(self, on_time: bool) -> Numbers:
        survival = self.survival[..., : self.periods, :] if self.periods else self.survival
        return Numbers(self.model.cycle, survival, self.number, on_time)

    def after(self, ledger: Ledger) -> "Fish":
        """Those that begin the look-ahead: the survivors, beside recruits like this year's."""
        population, ages = self.model.population, self.model.population.ages
        recruits = gather(self.number, ages.first_cohort)
        start = next_start(population, ledger.numbers, ledger.profiles, recruits)
        number, profile = start.number, start.profile
        if self.repeats is not None:
            number = np.where(self.repeats, self.number, number)
            again = self.repeats[ages.subcohort_cohort]
            profile[..., again, :] = ledger.start.profile[..., again, :]
        return Fish(
            self.model, self.survival, number, profile, periods=population.accounting_period
        )


class Fishing(NamedTuple):
    """How each opening was fished, once the quotas and goals had had their say."""

    factor: Floats  # (..., opening) on effort
    opens: Floats  # (opening,) the first day
    days: Floats  # (opening,) how long it stayed open


class Stepper:
    """`allowed` is by opening of the span. With `by_events`, nothing is in force at first."""

    def __init__(
        self,
        controls: Controls,
        span: int,
        fish: Fish,
        profile: Floats,
        allowed: Allowed,
        runs: Shape = (),
        by_events: bool = False,
    ) -> None:
        self.controls, self.span, self.runs = controls, span, runs
        self.layout = layout = controls.layouts[span]
        self.start, openings = Start(fish.number, profile), layout.openings
        self.numbers = fish.new_numbers(on_time=False) if by_events else fish.numbers
        self.profiles = Profiles(layout, profile, runs)
        self._routes = layout.population.migration.route
        self.route: Ints | None = None  # (group,) where events have put the fish; -1 for nowhere
        if by_events:
            self.route = np.full(layout.population.migration.route.shape[1], -1, self._routes.dtype)
            never = np.full(len(openings), np.inf)
            allowed = allowed._replace(opens=never, closes=openings.end.astype(float))
        self.allowed = allowed
        self.factor, self.days = zeros(runs, len(openings)), np.zeros(len(openings))
        self.factor[:] = allowed.factor
        self.error = 0.0  # the largest that any period's scaling quotas were left with
        self._edges = openings.period.searchsorted(np.arange(layout.periods + 1)).tolist()
        self._own_quotas = controls.compiled.own_quotas[span]
        self._astray: dict[Block, Floats] = {}  # the rates of those with fish off their route

    def enter(self, stages: slice, period: int) -> None:
        """These stages begin their age, as the period does."""
        self.numbers.entering[period, stages] = True

    def let_escape(self, stages: slice, period: int) -> None:
        """Their spawners leave at the end of the period."""
        self.numbers.escaping[period, stages] = self.controls.model.cycle.escaping[period, stages]

    def move(self, groups: slice, period: int) -> None:
        """These groups take up the places that migration gives them for the period."""
        assert self.route is not None
        self.route[groups] = self._routes[period, groups]

    def open(self, openings: Ints, day: float) -> None:
        """Let these openings fish from `day`, but none before its own first day."""
        first = np.maximum(self.layout.openings.start[openings], day)
        self.allowed.opens[openings] = np.minimum(self.allowed.opens[openings], first)

    def close(self, openings: Ints, day: float) -> None:
        self.allowed.closes[openings] = np.minimum(self.allowed.closes[openings], day)

    def straight(self) -> "Stepper":
        """Every step, with a block's periods taken together where no quota has to be set."""
        for block in self.layout.blocks:
            at_once = self._own_quotas.keys().isdisjoint(block.meetings.periods)
            for stride in [block.whole] if at_once else block.by_period:
                self.step(block, stride)
        return self

    def step(
        self,
        block: Block,
        stride: Stride,
        left: dict[int, float] | None = None,
        expected: Floats | None = None,
    ) -> tuple[Ints, Closed] | None:
        """Take every fish through a stride. Returns the closing quotas drawn on, and how far.

        `left` holds the fish left in each closing quota, and `expected` (control,) its planned day.
        """
        meetings, channels, draws = stride.contacts.meetings, self.layout.channels, None
        self.numbers.live_until(meetings.periods.stop)
        now = slice(self._edges[meetings.periods.start], self._edges[meetings.periods.stop])
        if now.start == now.stop:
            self.profiles.rest(meetings.periods)
            return None
        contacts, daily_scale = self._contacts(block, stride), self.controls.daily_scale[self.span]
        daily_scale, allowed = daily_scale[..., now], self.allowed.part(now)
        opening = channels.opening[stride.channels] - now.start
        lethality = channels.lethality[..., stride.channels]
        scaling = self._scaling(stride) if meetings.periods.start in self._own_quotas else None
        closing = self._closing(stride, now, left, expected) if left else None

        if scaling or closing:
            fish = self.profiles.fish_in(meetings, self.numbers.exposed)
            period = Period(Present.of(contacts, fish), opening, lethality)

            def set_effort(allowed: Allowed) -> Floats:
                if scaling:
                    factor, error = scale_to_quotas(period, scaling, allowed, daily_scale)
                    self.factor[..., now], self.error = factor, max(self.error, error)
                return daily_scale * self.factor[..., now]

            if closing:
                draws = closing[0], self._close(period, closing[1], now, set_effort)
                allowed = draws[1].allowed
            self.days[now] = days = allowed.days
            fished = period.fished(days * set_effort(allowed))
        else:
            self.days[now] = days = allowed.days
            scale = days * (daily_scale * self.factor[..., now])
            fished = fish_channels(contacts, lethality * gather(scale, opening))
        self.profiles.keep(block, fished)
        return draws

    def _contacts(self, block: Block, stride: Stride) -> Contacts:
        """With the fish where the events have put them, which is nearly always on their route."""
        meetings, route = stride.contacts.meetings, self.route
        if route is None or route.tobytes() == self._routes[meetings.periods.start].tobytes():
            return stride.contacts
        presence = self.layout.population.migration.routes[route] * (route >= 0)[:, None]
        rate = self._astray.setdefault(block, block.contacts.rate.copy())[stride.own]
        return Contacts(
            meetings, np.multiply(block.rate[stride.own], presence.take(meetings.place), out=rate)
        )

    def _scaling(self, stride: Stride) -> ScalingQuotas:
        own = self._own_quotas[stride.contacts.meetings.periods.start]
        number, weights = gather(self.controls.number, own.quotas), self._scaling_weights
        most = gather(self.controls.most_effort, own.quotas)
        return ScalingQuotas(number, most, own.owner, weights[..., stride.channels])

    @cached_property
    def _scaling_weights(self) -> Floats:
        compiled, opening = self.controls.compiled, self.layout.channels.opening
        counts = compiled.counts[compiled.own_quota[compiled.spans[self.span].openings]]
        return compiled.weights(self.span, self.layout, counts[opening])

    def _closing(
        self, stride: Stride, now: slice, left: dict[int, float], expected: Floats | None
    ) -> tuple[Ints, ClosingQuotas] | None:
        controls, compiled = self.controls, self.controls.compiled
        first = compiled.spans[self.span].openings.start
        columns = slice(first + now.start, first + now.stop)
        if not (active := [quota for quota in left if compiled.members[quota, columns].any()]):
            return None
        assert expected is not None
        waiting = self.allowed.opens[now] >= self.allowed.closes[now]
        weights = [controls.weights(self.span, compiled.counts[quota]) for quota in active]
        return np.array(active), ClosingQuotas(
            number=controls.number[active],
            left=np.array([left[quota] for quota in active]),
            expected=expected[active],
            members=compiled.members[active, columns],
            releases=compiled.releases[active, columns] & waiting,
            weights=[each[stride.channels] for each in weights],
        )

    def _close(
        self, period: Period, quotas: ClosingQuotas, now: slice, effort: Callable[[Allowed], Floats]
    ) -> Closed:
        allowed, start = self.allowed.part(now), self.layout.openings.start[now]
        opens = np.minimum(allowed.opens, allowed.closes)
        allowed = allowed._replace(opens=np.where(quotas.releases.any(axis=0), start, opens))
        end = self.layout.population.calendar.edges[period.present.contacts.meetings.periods.stop]
        return close_on_quotas(period, quotas, allowed, effort, int(end))

    def fishing(self) -> Fishing:
        opens = np.minimum(self.allowed.opens, self.layout.openings.end)
        return Fishing(self.factor, opens, self.days)

    def ledger(self) -> Ledger:
        blocks, scale = self.layout.blocks, self.controls.daily_scale[self.span] * self.factor
        contacts = [
            Contacts(block.meetings, self._astray[block])
            if block in self._astray
            else block.contacts
            for block in blocks
        ]
        return Ledger(
            self.layout, self.days * scale, self.start, self.numbers, self.profiles, contacts
        )
