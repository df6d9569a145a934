"""The 365-day model year and its periods.

A *date* counts days from 1 January, a *day* from the start of the model year; both start at 0.
Periods count from 0 in code and from 1 wherever a user sees them.
"""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

YEAR = 365
MOST_STEPS = 8
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_STARTS = np.cumsum(MONTH_DAYS) - MONTH_DAYS
MONTH_OF_DATE = np.repeat(np.arange(12), MONTH_DAYS)
MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def date_of(month: int, day: int) -> int:
    """The date of a month and day, both from 1. 29 February reads as the 28th."""
    if (month, day) == (2, 29):
        day = 28
    if not (1 <= month <= 12 and 1 <= day <= MONTH_DAYS[month - 1]):
        raise ValueError(f"There is no day {day} in month {month}.")
    return int(MONTH_STARTS[month - 1]) + day - 1


def parse_date(text: str) -> int:
    """The date written as MM-DD."""
    match = re.fullmatch(r"(\d\d?)-(\d\d?)", text)
    if match is None:
        raise ValueError(f"'{text}' is not a date written as MM-DD.")
    return date_of(int(match[1]), int(match[2]))


def format_date(date: int) -> str:
    """The date as MM-DD."""
    month = MONTH_OF_DATE[date]
    return f"{month + 1:02d}-{date - MONTH_STARTS[month] + 1:02d}"


def spell_date(date: int) -> str:
    """The date as people read it: 'Jun 15'."""
    month = MONTH_OF_DATE[date]
    return f"{MONTH_NAMES[month]} {date - MONTH_STARTS[month] + 1}"


DEFAULT_STARTS = (
    *(date_of(month, 1) for month in (1, 2, 3, 4)),
    *(date_of(5, 1) + 7 * week for week in range(26)),
    date_of(11, 1),
    date_of(12, 1),
)


@dataclass(frozen=True)
class Calendar:
    """Periods, given by their start dates. The first begins the model year."""

    starts: tuple[int, ...] = DEFAULT_STARTS

    def __post_init__(self) -> None:
        if not self.starts:
            raise ValueError("A calendar needs at least one period.")
        for period in np.flatnonzero(self.days <= 0):
            raise ValueError(
                f"The period start {format_date(self.starts[period + 1])} does not follow "
                f"{format_date(self.starts[period])} within one year."
            )

    @classmethod
    def from_dates(cls, starts: Sequence[str]) -> "Calendar":
        """A calendar from start dates written as MM-DD."""
        return cls(tuple(parse_date(start) for start in starts))

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def edges(self) -> NDArray[np.int64]:
        """The first day of each period, then 365."""
        return np.append((np.array(self.starts) - self.starts[0]) % YEAR, YEAR)

    @cached_property
    def days(self) -> NDArray[np.int64]:
        """The number of days in each period."""
        return np.diff(self.edges)

    @cached_property
    def period_of_day(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(len(self)), self.days)

    @cached_property
    def month_of_day(self) -> NDArray[np.int64]:
        """The month, from 0, of each day of the model year."""
        return np.roll(MONTH_OF_DATE, -self.starts[0])

    def day(self, date: int) -> int:
        return (date - self.starts[0]) % YEAR

    def date(self, day: int) -> int:
        return (day + self.starts[0]) % YEAR

    def first_day(self, when: str) -> int:
        """The first day of `when`: a period number (from 1) or MM-DD."""
        if when.isdigit():
            return int(self.edges[self._period(when)])
        return self.day(parse_date(when))

    def last_day(self, when: str) -> int:
        """The last day of `when`: a period number (from 1) or MM-DD."""
        if when.isdigit():
            return int(self.edges[self._period(when) + 1]) - 1
        return self.day(parse_date(when))

    def spell(self, first: int, last: int) -> str:
        """A span of days as people read it: 'May 1 to May 7'."""
        ends = dict.fromkeys(spell_date(self.date(day)) for day in (first, last))
        return " to ".join(ends)

    @cached_property
    def step_edges(self) -> list[int]:
        """The days that part a FRAM study's time steps. None if there are too many to be such.

        The import keeps each step's last day apart, as a period for the terminal fisheries.
        """
        pairs = itertools.pairwise(self.edges.tolist())
        starts = [day for day, end in pairs if end - day > 1 or not day]
        return [*starts, YEAR] if 1 < len(starts) <= MOST_STEPS else []

    @cached_property
    def month_edges(self) -> list[int]:
        return [0, *(np.flatnonzero(np.diff(self.month_of_day)) + 1).tolist(), YEAR]

    def spell_span(self, first: int, last: int) -> str:
        """'Jul–Sep' for whole months, or else with the days."""
        days = first - 1, first, last, last + 1
        before, start, end, after = (MONTH_OF_DATE[self.date(day)] for day in days)
        if before == start or after == end:
            return self.spell(first, last)
        return "–".join(dict.fromkeys(MONTH_NAMES[month] for month in (start, end)))

    def spell_period(self, period: int) -> str:
        return self.spell(int(self.edges[period]), int(self.edges[period + 1]) - 1)

    def _period(self, number: str) -> int:
        if not 1 <= int(number) <= len(self):
            raise ValueError(f"There is no period {number}: the calendar has 1 to {len(self)}.")
        return int(number) - 1


def span(first: int, last: int, length: int = YEAR) -> NDArray[np.bool_]:
    """A mask from `first` to `last` inclusive. It wraps round the year if last < first."""
    mask = np.zeros(length, dtype=bool)
    if first <= last:
        mask[first : last + 1] = True
    else:
        mask[first:] = mask[: last + 1] = True
    return mask
