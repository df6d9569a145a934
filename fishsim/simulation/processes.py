"""The SimPy processes that drive a year. The clock counts days from the start of the span."""

from collections.abc import Callable, Generator, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import simpy

from fishsim.calendar import YEAR
from fishsim.model.arrays import Floats, Ints
from fishsim.model.rivers import Ascent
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


class OpenSeason(NamedTuple):
    """An unbroken run of one schedule row's openings, under the same closing quotas."""

    first: int
    end: int
    row: int
    openings: Ints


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
        for area, seasons in self._seasons().items():
            env.process(self.area(area, seasons))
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

    def area(self, area: int, seasons: list[OpenSeason]) -> Process:
        """It is open while any season there runs, and only then can its fisheries open."""
        closes = self.stepper.allowed.closes
        for spell in _overlapping(seasons):
            first = spell[0].first
            yield self.until(first)
            spell = [season for season in spell if self._will_fish(season)]
            if spell and self.happens(spell[0].first, "area", area, "opens"):
                yield self.env.all_of([self.env.process(self.fishery(each)) for each in spell])
                last = max(self._last_day(season, closes) for season in spell)
                self.happens(last, "area", area, "closes")

    def _will_fish(self, season: OpenSeason) -> bool:
        return self._last_day(season, self.stepper.allowed.closes) > season.first

    def _last_day(self, season: OpenSeason, closes: Floats) -> float:
        """The day on which it ends, with any days of releasing fish after a quota."""
        if not self.quotas:
            return season.end
        last = season.openings[-1]
        copies = (
            self.stepper.controls.compiled.spans[self.stepper.span].regulations.original == last
        )
        return float(closes[copies].max())

    def fishery(self, season: OpenSeason) -> Process:
        """It opens and closes, unless a quota has been filled first."""
        (first, end, row, openings), closes = season, self.stepper.allowed.closes
        if first > self.env.now:
            yield self.until(first)
        fishes = closes[openings[0]] > first and self.happens(first, "fishery", row, "opens")
        if fishes:
            self.stepper.open(openings, first)
        yield self.until(end)
        if fishes and closes[openings[-1]] >= end:
            self.happens(end, "fishery", row, "closes")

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
        periods = (one for block in self.stepper.layout.blocks for one in block.by_period)
        for end, stretch in zip(self.edges[1:], periods, strict=False):
            yield self.until(end - 0.5)
            left = {control: quota.level for control, quota in self.quotas.items() if quota.is_open}
            if not (draws := self.stepper.step(stretch, left, self.expected)):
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

    def _seasons(self) -> dict[int, list[OpenSeason]]:
        """Each area's, in order of their first days."""
        stepper, openings = self.stepper, self.stepper.layout.openings
        original = stepper.controls.compiled.spans[stepper.span].regulations.original
        order = np.argsort(openings.row, kind="stable")
        order = order[original[order] == order]  # a quota opens the others
        row, start, end = openings.row[order], openings.start[order], openings.end[order]
        quotas = self.members[list(self.quotas)][:, order]
        breaks = (
            (row[1:] != row[:-1])
            | (start[1:] != end[:-1])
            | (quotas[:, 1:] != quotas[:, :-1]).any(axis=0)
        )
        edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(order)] if len(order) else []
        rows, starts, ends = row.tolist(), start.tolist(), end.tolist()
        areas = self.model.fleet.target_area[openings.target[order]].tolist()
        seasons: dict[int, list[OpenSeason]] = {}
        for first, last in sorted(pairwise(edges), key=lambda pair: starts[pair[0]]):
            season = OpenSeason(starts[first], ends[last - 1], rows[first], order[first:last])
            seasons.setdefault(areas[first], []).append(season)
        return seasons


def _overlapping(seasons: list[OpenSeason]) -> Iterator[list[OpenSeason]]:
    """Seasons in order, grouped where no closed day comes between them."""
    spell: list[OpenSeason] = []
    end = 0
    for season in seasons:
        if spell and season.first > end:
            yield spell
            spell = []
        spell.append(season)
        end = max(end, season.end)
    yield spell


class InRivers(Stage):
    """A river fishery has an order and no dates. So this clock counts turns, after the sea."""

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
