"""The model's growth law as a curve through a fish's whole life, with a season to it."""

from dataclasses import dataclass

import numpy as np

from fishsim.calendar import MONTH_DAYS, YEAR, Calendar
from fishsim.model.arrays import Floats

SMALLEST = 0.05  # of max_length: a curve traced back in time stays here, so it never reaches 0
_ANGLES = 2 * np.pi * (np.arange(12) + 0.5) / 12
_WAVES = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


def months_lived(age: Floats, day: Floats, calendar: Calendar) -> Floats:
    """(time, month) how many of each calendar month have passed by a day of a model year."""
    month = calendar.month_of_day
    daily = np.eye(12)[month] / MONTH_DAYS[month][:, None]
    before = np.cumsum(daily, axis=0) - daily
    whole = np.minimum(day, YEAR - 1).astype(np.intp)
    return np.asarray(age)[:, None] + before[whole] + (day - whole)[:, None] * daily[whole]


def middle_days(calendar: Calendar) -> Floats:
    """(period,) the day at which fisheries see the lengths."""
    return (calendar.edges[:-1] + calendar.edges[1:]) / 2


@dataclass(frozen=True, eq=False)
class Curve:
    """Mean and sd of length through time. `values` is (7,), or (trial, 7) for many at once:

    0. log of the mean length at the time `anchor`
    1. log of the growth still to come then, as a share of that length
    2. log of the yearly instantaneous rate at which the gap to max_length closes
    3. log of the sd of the smallest fish, as a share of max_length
    4. log of the final sd, likewise
    5. and 6. the cosine and sine of a yearly wave in the log of the monthly rate

    Any seven numbers give a curve that a study can hold.
    """

    values: Floats
    anchor: Floats  # (month,) as from `months_lived`

    @property
    def max_length(self) -> Floats:
        return np.exp(self.values[..., 0:1]) * (1 + np.exp(self.values[..., 1:2]))

    @property
    def final_sd(self) -> Floats:
        return self.max_length * np.exp(self.values[..., 4:5])

    @property
    def monthly(self) -> Floats:
        """(month,) the instantaneous rate of each calendar month."""
        wave = np.exp(self.values[..., 5:] @ _WAVES)
        return np.exp(self.values[..., 2:3]) * wave / wave.sum(axis=-1, keepdims=True)

    def log_gap(self, lived: Floats) -> Floats:
        """(time,) log of the share that is left of the smallest fish's gap to max_length."""
        at_anchor = -np.logaddexp(0, -self.values[..., 1:2]) - np.log1p(-SMALLEST)
        return np.minimum(at_anchor - self.monthly @ (lived - self.anchor).T, 0.0)

    def lengths(self, lived: Floats) -> tuple[Floats, Floats]:
        """(time,) mean and sd."""
        gap = np.exp(self.log_gap(lived))
        first_sd = self.max_length * np.exp(self.values[..., 3:4])
        mean = self.max_length * (1 - (1 - SMALLEST) * gap)
        return mean, self.final_sd + (first_sd - self.final_sd) * gap
