"""The SimPy processes that drive a year. The clock counts days from the start of the span."""

from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np
import simpy

from fishsim.calendar import YEAR
from fishsim.model.arrays import Floats
from fishsim.model.rivers import Ascent
from fishsim.simulation.spells import OpenSeason, Spell
from fishsim.simulation.stepper import Stepper

Process = Generator[simpy.Event, Any, None]


class Event(NamedTuple):
    """One line of the event log.

    `which` is the index of a stock, substock, area, schedule row, control or river fishery.
    """

    day: float
    actor: str
    which: int
    action: str
    amount: float = np.nan


Allow = Callable[[Event], bool] | None  # if it returns false, the event does not happen


class Quota(simpy.Container):
    """A quota that closes: the fish that are left for its fisheries to draw."""

    def __init__(self, env: simpy.Environment, number: float) -> None:
        super().__init__(env, init=number)
        self.filled = env.event()
        self.is_open = number > 0


class Stage:
    """A SimPy environment, and the log of what happens in it."""

    def __init__(self, allow: Allow) -> None:
        self.env, self.allow = simpy.Environment(), allow
        self.log: list[Event] = []

    def until(self, day: float) -> simpy.Event:
        return self.env.timeout(day - self.env.now)

    def happens(self, day: float, actor: str, which: int, action: str) -> bool:
        event = Event(day, actor, which, action)
        if self.allow and not self.allow(event):
            return False
        self.log.append(event)
        return True


class AtSea(Stage):
    """The model year, or its look-ahead. `expected` (control,) holds any planned closing days."""

    def __init__(self, stepper: Stepper, expected: Floats, allow: Allow) -> None:
        super().__init__(allow)
        self.stepper, self.expected, self.model = stepper, expected, stepper.controls.model
        self.periods = stepper.layout.periods
        self.edges: list[int] = self.model.population.calendar.edges.tolist()
        controls, compiled = stepper.controls, stepper.controls.compiled
        own = compiled.spans[stepper.span].openings
        self.members, self.releases = compiled.members[:, own], compiled.releases[:, own]
        self.closing = np.full(len(controls), np.inf)  # (control,) the day on which it was filled
        closes = compiled.closes & (compiled.ahead == bool(stepper.span))
        self.quotas = {
            control: Quota(self.env, float(controls.number[control]))
            for control in np.flatnonzero(closes).tolist()
        }

    def run(self) -> "AtSea":
        env, model = self.env, self.model
        for stock, periods in enumerate(model.escapement_periods):
            env.process(self.stock(stock, periods))
        for substock, (groups, periods) in enumerate(model.moves):
            env.process(self.substock(substock, groups, periods))
        for control, quota in self.quotas.items():
            env.process(self.quota(control, quota))
        for area, spells in self.stepper.controls.compiled.spells[self.stepper.span].items():
            env.process(self.area(area, spells))
        env.process(self.clock())
        env.run()
        return self

    def stock(self, stock: int, escapement_periods: list[int]) -> Process:
        """Its older fish mature as the year begins, recruits arrive, and spawners leave."""
        ages, stepper = self.model.population.ages, self.stepper
        first = 2 * int(ages.first_cohort[stock])
        end, recruiting = first + 2 * int(ages.counts[stock]), int(ages.recruit_period[stock])
        if end > first + 2 and self.happens(0, "stock", stock, "matures"):
            stepper.enter(slice(first + 2, end), 0)
        dated = [(self.edges[period + 1] - 0.75, period) for period in escapement_periods]
        for day, period in sorted([*dated, (self.edges[recruiting], recruiting)]):
            if period >= self.periods:
                break
            yield self.until(day)
            if day == self.edges[period]:
                if self.happens(day, "stock", stock, "recruits"):
                    stepper.enter(slice(first, first + 2), period)
            elif self.happens(day, "stock", stock, "escapes"):
                stepper.let_escape(slice(first, end), period)

    def substock(self, substock: int, groups: slice, periods: list[int]) -> Process:
        """Move a substock to its areas as the year begins, and whenever migration changes them."""
        for period in (period for period in periods if period < self.periods):
            if period:
                yield self.until(self.edges[period])
            if self.happens(self.edges[period], "substock", substock, "migrates"):
                self.stepper.move(groups, period)

    def area(self, area: int, spells: list[Spell]) -> Process:
        """It opens once for each run of seasons that touch. Only then can its fisheries open."""
        for spell in spells:
            yield self.until(spell.first)
            if self._last_day(spell) > spell.first and self.happens(
                spell.first, "area", area, "opens"
            ):
                fisheries = (self.fishery(*each) for each in spell.seasons.items())
                yield self.env.all_of([self.env.process(each) for each in fisheries])
                self.happens(self._last_day(spell), "area", area, "closes")

    def _last_day(self, spell: Spell) -> float:
        """The day on which the area closes. If quotas have shut all its seasons already, 0."""
        if not self.quotas:
            return spell.end
        closes, start = self.stepper.allowed.closes, self.stepper.layout.openings.start
        return float(closes[spell.openings].max(initial=0, where=(closes > start)[spell.openings]))

    def fishery(self, row: int, seasons: list[OpenSeason]) -> Process:
        """It opens and closes for each season, unless a quota has been filled first."""
        closes = self.stepper.allowed.closes
        for first, end, openings in seasons:
            if first > self.env.now:
                yield self.until(first)
            if closes[openings[0]] > first and self.happens(first, "fishery", row, "opens"):
                self.stepper.open(openings, first)
                yield self.until(end)
                if closes[openings[-1]] >= end:
                    self.happens(end, "fishery", row, "closes")
        if end > self.env.now:  # it may be releasing fish
            yield self.until(end)

    def quota(self, control: int, quota: Quota) -> Process:
        """Once it is drawn down to nothing, it closes its fisheries, or has them release fish."""
        openings, stepper = np.flatnonzero(self.members[control]), self.stepper
        if quota.is_open:
            day = yield quota.filled
        else:
            day = float(stepper.layout.openings.start[openings].min(initial=self.edges[-1]))
        if self.happens(day, "quota", control, "is filled"):
            opens, closes, *_ = stepper.allowed
            cut = openings[(opens[openings] < day) & (closes[openings] > day)]
            releases = np.flatnonzero(self.releases[control])
            action = "closes to retention" if len(releases) else "closes on its quota"
            for row in sorted(set(stepper.layout.openings.row[cut].tolist())):
                self.log.append(Event(day, "fishery", row, action))
            stepper.close(openings, day)
            stepper.open(releases, day)
            self.closing[control] = day

    def clock(self) -> Process:
        """On each period's last day, once all else is in place, every fish takes one step."""
        periods = ((block, one) for block in self.stepper.layout.blocks for one in block.by_period)
        for end, (block, stride) in zip(self.edges[1:], periods, strict=False):
            yield self.until(end - 0.5)
            left = {control: quota.level for control, quota in self.quotas.items() if quota.is_open}
            if not (draws := self.stepper.step(block, stride, left, self.expected)):
                continue
            controls, (_, drawn, days) = draws
            for control, amount, day in zip(
                controls.tolist(), drawn.tolist(), days.tolist(), strict=True
            ):
                quota = self.quotas[control]
                if amount > 0:
                    yield quota.get(amount)
                    self.log.append(Event(min(day, end), "quota", control, "is drawn on", amount))
                if day <= end:
                    quota.is_open = False
                    quota.filled.succeed(day)


class InRivers(Stage):
    """River fisheries have no dates. So this clock counts their turns, after the sea."""

    def __init__(self, ascent: Ascent, allow: Allow) -> None:
        super().__init__(allow)
        self.ascent = ascent
        self.fishing: list[int] = []  # those that have opened for this turn

    def run(self) -> "InRivers":
        for turn, own in enumerate(self.ascent.rivers.turns):
            for fishery in own.tolist():
                self.env.process(self.fishery(fishery, turn))
        self.env.process(self.run_of_fish())
        self.env.run()
        return self

    def fishery(self, fishery: int, turn: int) -> Process:
        yield self.until(turn)
        if self.happens(YEAR - 1, "river fishery", fishery, "opens"):
            self.fishing.append(fishery)

    def run_of_fish(self) -> Process:
        """It passes the fisheries of each turn together."""
        ascent = self.ascent
        for turn in range(len(ascent.rivers.turns)):
            yield self.until(turn + 0.5)
            own, self.fishing = self.fishing, []
            ascent.fish(np.array(own, np.intp))
            landed = (ascent.met[own] * ascent.rivers.kept[own]).sum(axis=1).tolist()
            for fishery, catch in zip(own, landed, strict=True):
                self.log.append(Event(YEAR - 1, "river fishery", fishery, "lands", catch))
