"""The SimPy processes that drive a year. The clock counts days from the start of the model year."""

from collections.abc import Callable, Generator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import simpy

from fishsim.model.arrays import Ints
from fishsim.model.layout import Model
from fishsim.simulation.stepper import Stepper

Process = Generator[simpy.Event, Any, None]


class Event(NamedTuple):
    """One line of the event log. `which` is that of a stock, substock, schedule row or control."""

    day: float
    actor: str
    which: int
    action: str
    amount: float = np.nan


class Quota(simpy.Container):
    """A quota that closes: the fish that are left for its fisheries to draw."""

    def __init__(self, env: simpy.Environment, number: float) -> None:
        super().__init__(env, init=number)
        self.filled = env.event()
        self.is_open = number > 0


class Year:
    """`allow` may hold an event back: if it returns false, the event does not happen."""

    def __init__(
        self, model: Model, stepper: Stepper, allow: Callable[[Event], bool] | None = None
    ) -> None:
        self.model, self.stepper, self.allow = model, stepper, allow
        self.env = simpy.Environment()
        self.edges: list[int] = model.population.calendar.edges.tolist()
        self.log: list[Event] = []
        controls = stepper.controls
        self.closing = np.full(len(controls), np.inf)  # (control,) the day on which it was filled
        self.quotas = {
            control: Quota(self.env, float(controls.number[control]))
            for control in np.flatnonzero(controls.closes & ~controls.ahead).tolist()
        }

    def run(self) -> list[Event]:
        env, model = self.env, self.model
        for stock, periods in enumerate(model.escapement_periods):
            env.process(self.stock(stock, periods))
        for substock, (groups, periods) in enumerate(model.moves):
            env.process(self.substock(substock, groups, periods))
        for control, quota in self.quotas.items():
            env.process(self.quota(control, quota))
        for row, seasons in _seasons(self.stepper).items():
            env.process(self.fishery(row, seasons))
        env.process(self.clock())
        env.run()
        return self.log

    def until(self, day: float) -> simpy.Event:
        return self.env.timeout(day - self.env.now)

    def happens(self, day: float, actor: str, which: int, action: str) -> bool:
        event = Event(day, actor, which, action)
        if self.allow and not self.allow(event):
            return False
        self.log.append(event)
        return True

    def stock(self, stock: int, escapement_periods: list[int]) -> Process:
        """Its older fish mature as the year begins, recruits arrive, and spawners leave."""
        ages = self.model.population.ages
        first = int(ages.first_cohort[stock])
        cohorts = range(first, first + int(ages.counts[stock]))
        if len(cohorts) > 1 and self.happens(0, "stock", stock, "matures"):
            self.stepper.enter(cohorts[1:])
        leaving = [(self.edges[period + 1] - 0.75, "escapes") for period in escapement_periods]
        for day, action in sorted([*leaving, (self.edges[ages.recruit_period[stock]], "recruits")]):
            yield self.until(day)
            if self.happens(day, "stock", stock, action):
                if action == "recruits":
                    self.stepper.enter(cohorts[:1])
                else:
                    self.stepper.let_escape(cohorts)

    def substock(self, substock: int, groups: slice, periods: list[int]) -> Process:
        """Move a substock to its areas as the year begins, and whenever migration changes them."""
        for period in periods:
            if period:
                yield self.until(self.edges[period])
            if self.happens(self.edges[period], "substock", substock, "migrates"):
                self.stepper.move(groups, period)

    def fishery(self, row: int, seasons: list[tuple[int, int, Ints]]) -> Process:
        """It opens and closes for each season, unless a quota has been filled first."""
        closes = self.stepper.closes
        for first, end, openings in seasons:
            yield self.until(first)
            if closes[openings[0]] > first and self.happens(first, "fishery", row, "opens"):
                self.stepper.open(openings, first)
                yield self.until(end)
                if closes[openings[-1]] >= end and self.happens(end, "fishery", row, "closes"):
                    self.stepper.close(openings, end)

    def quota(self, control: int, quota: Quota) -> Process:
        """Once it is drawn down to nothing, it closes its fisheries, or has them release fish."""
        openings, stepper = np.flatnonzero(self.stepper.controls.members[control]), self.stepper
        if quota.is_open:
            day = yield quota.filled
        else:
            day = float(stepper.layout.openings.start[openings].min(initial=self.edges[-1]))
        if self.happens(day, "quota", control, "is filled"):
            cut = openings[(stepper.opens[openings] < day) & (stepper.closes[openings] > day)]
            sequels = np.flatnonzero(stepper.controls.sequels[control])
            action = "closes to retention" if len(sequels) else "closes on its quota"
            for row in sorted(set(stepper.layout.openings.row[cut].tolist())):
                self.log.append(Event(day, "fishery", row, action))
            stepper.close(openings, day)
            stepper.open(sequels, day)
            self.closing[control] = day

    def clock(self) -> Process:
        """On each period's last day, once all else is in place, every fish takes one step."""
        for period, end in enumerate(self.edges[1:]):
            yield self.until(end - 0.5)
            left = {control: quota.level for control, quota in self.quotas.items() if quota.is_open}
            draws = self.stepper.step(period, left)
            if draws is None:
                continue
            for control, amount, day in zip(
                draws.controls.tolist(), draws.amounts.tolist(), draws.days.tolist(), strict=True
            ):
                quota = self.quotas[control]
                if amount > 0:
                    yield quota.get(amount)
                    self.log.append(Event(min(day, end), "quota", control, "is drawn on", amount))
                if day <= end:
                    quota.is_open = False
                    quota.filled.succeed(day)


def _seasons(stepper: Stepper) -> dict[int, list[tuple[int, int, Ints]]]:
    """Each row's unbroken runs of openings under the same quotas: first day, end, openings."""
    openings, controls = stepper.layout.openings, stepper.controls
    order = np.argsort(openings.row, kind="stable")
    order = order[~controls.is_sequel[order]]  # their quotas open those
    row, start, end = openings.row[order], openings.start[order], openings.end[order]
    quotas = controls.members[controls.closes][:, order]
    breaks = (
        (row[1:] != row[:-1])
        | (start[1:] != end[:-1])
        | (quotas[:, 1:] != quotas[:, :-1]).any(axis=0)
    )
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(order)]
    seasons: dict[int, list[tuple[int, int, Ints]]] = {}
    for first, last in pairwise(edges):
        if last > first:
            season = int(start[first]), int(end[last - 1]), order[first:last]
            seasons.setdefault(int(row[first]), []).append(season)
    return seasons
