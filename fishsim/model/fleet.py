"""The fisheries, their regulations day by day, and the openings that those come to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.calendar import YEAR, Calendar
from fishsim.formats import listing
from fishsim.model.arrays import Flags, Floats, Index, Ints
from fishsim.units import convert_weight

LABELS = ("fishery", "group", "region", "area", "gear", "sector", "species")
MAIN = "main"  # the name of the opening that the study gives
RETAIN = ("all", "marked", "none")
KEEP_ALL, KEEP_MARKED, KEEP_NONE = range(3)


class Setting(IntEnum):
    """What a schedule holds for each fishery, species and day."""

    OPEN = 0
    EFFORT = 1  # the settings after this one shape a layout; effort only scales it
    MIN_LENGTH = 2  # 0 for none
    MAX_LENGTH = 3  # infinite for none
    RETAIN = 4
    MARKED_RELEASED = 5
    UNMARKED_KEPT = 6
    RELEASE_MORTALITY = 7  # UNKNOWN where none was given
    DROPOFF_RATE = 8
    SHAKER_FRACTION = 9  # UNKNOWN where the modern form holds
    SHAKER_SCALE = 10  # multiplies the 1974 form's rate
    TARIFF = 11  # an index into the schedule's tariffs
    PRICE_SCALE = 12
    FOCUS = 13  # an index into the schedule's focuses
    BASE_MIN_LENGTH = 14
    BASE_RETAIN = 15
    SOURCE = 16  # the period whose calibrated rates apply
    SOURCE_DAYS = 17  # how many days that period was open in the base years
    LEGAL_RELEASE_MORTALITY = 18  # UNKNOWN where legal fish die as sublegal ones do


UNKNOWN = -1.0


class PriceBand(NamedTuple):
    min_weight: float
    per_fish: float
    per_weight: float


class Focus(NamedTuple):
    """A change of effort that falls only on some fish. An empty field means all."""

    factor: float
    stocks: tuple[int, ...]
    ages: tuple[int, ...]
    size: str


Tariff = tuple[PriceBand, ...]


def make_tariff(bands: list[tuple[float, float, str]], weight_unit: str) -> Tariff:
    """A tariff from bands of (least weight, price, per: lb, kg or fish)."""
    return tuple(
        PriceBand(weight, price, 0.0)
        if per == "fish"
        else PriceBand(weight, 0.0, price * convert_weight(1.0, weight_unit, per))
        for weight, price, per in sorted(bands)
    )


def needs_weight(tariff: Tariff) -> bool:
    return any(band.per_weight or band.min_weight for band in tariff)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Regulations over the year. A row is a target's main opening, or an extra one beside it."""

    edges: Ints  # (interval + 1,) days; no interval crosses a period
    settings: Floats  # (Setting, row, interval)
    target: Ints  # (row,)
    layer: tuple[str, ...]  # (row,) the opening's name
    tariffs: tuple[Tariff, ...]
    focuses: tuple[tuple[Focus, ...], ...] = ((),)

    def refined(self, days: list[int]) -> "Schedule":
        """A copy whose intervals also break at `days`."""
        edges = np.union1d(self.edges, days) if days else self.edges
        interval = np.searchsorted(self.edges, edges[:-1], side="right") - 1
        return replace(self, edges=edges, settings=self.settings.take(interval, axis=2))

    def openings(self, calendar: Calendar, cuts: Sequence[tuple[Ints, Ints]]) -> "Openings":
        """Join intervals that are alike, except across a period's start or a cut (rows, days)."""
        begins = np.empty(self.settings.shape[1:], dtype=bool)
        begins[:, 1:] = (self.settings[:, :, 1:] != self.settings[:, :, :-1]).any(axis=0)
        begins[:, self.edges.searchsorted(calendar.edges[:-1])] = True
        for rows, days in cuts:
            begins[rows[:, None], self.edges.searchsorted(days[days < YEAR])] = True
        row, interval = np.nonzero(begins)
        start = self.edges[interval]
        end = np.append(start[1:], 0)
        end[end == 0] = YEAR
        period = calendar.period_of_day[start]
        chosen = np.flatnonzero(self.settings[Setting.OPEN][row, interval])
        chosen = chosen[np.argsort(period[chosen], kind="stable")]
        row = row[chosen]
        settings = self.settings[:, row, interval[chosen]]
        return Openings(self, row, period[chosen], start[chosen], end[chosen], settings)


@dataclass(frozen=True, eq=False)
class Openings:
    """Spans of days, each within one period and under one set of regulations, in period order."""

    schedule: Schedule
    row: Ints
    period: Ints
    start: Ints  # the first day
    end: Ints  # the day after the last
    settings: Floats  # (Setting, opening)

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, setting: Setting) -> Floats:
        return self.settings[setting]

    def take(self, chosen: Ints) -> "Openings":
        columns = (column[chosen] for column in (self.row, self.period, self.start, self.end))
        row, period, start, end = columns
        return Openings(self.schedule, row, period, start, end, self.settings[:, chosen])

    @cached_property
    def target(self) -> Ints:
        return self.schedule.target[self.row]

    @cached_property
    def source(self) -> Ints:
        return self[Setting.SOURCE].astype(np.intp)

    @cached_property
    def daily_scale(self) -> Floats:
        """What one open day multiplies the calibrated rates by."""
        return self[Setting.EFFORT] / self[Setting.SOURCE_DAYS]

    @cached_property
    def scale(self) -> Floats:
        """What the whole opening multiplies the calibrated rates by."""
        return self.daily_scale * (self.end - self.start)


def keeps(retain: Floats, marked: Flags) -> Flags:
    """Whether a retention rule lets such a fish be kept."""
    return (retain == KEEP_ALL) | ((retain == KEEP_MARKED) & marked)


@dataclass(frozen=True, eq=False)
class Fleet:
    """The fisheries, under the regulations of the base years."""

    length_unit: str
    weight_unit: str
    areas: tuple[str, ...]
    fisheries: tuple[str, ...]
    labels: dict[str, tuple[str, ...]]  # each of LABELS: (target,)
    target_fishery: Ints  # (target,)
    target_area: Ints  # (target,)
    modelled_share: Floats  # (target,)
    takes: Flags  # (target, stock) whether the stock is of its species
    terminal: Flags  # (period, target) it meets only fish that are on their way to spawn
    schedule: Schedule

    def describe(self, target: Index) -> str:
        """The fishery's name, with the species if it takes several."""
        name = self.labels["fishery"][target]
        alone = self.labels["fishery"].count(name) == 1
        return name if alone else f"{name} ({self.labels['species'][target]})"

    def fisheries_of(self, targets: Ints) -> list[str]:
        return [self.labels["fishery"][target] for target in np.unique(targets)]

    def listing(self, targets: Ints) -> str:
        """A few of these targets by name, for a message."""
        return listing((self.describe(target) for target in np.unique(targets)), 3)
