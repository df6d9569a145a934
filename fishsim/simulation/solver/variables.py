"""How each control's variable x becomes the closing dates and effort factors of its openings.

For a control that scales effort, x is nearly the logarithm of the largest factor that it allows.

For a closing quota, x is its closing date, in months. But if a goal has raised effort, a closing
quota lowers that effort to 1 before it closes the fishery early. So at the last day of the goal's
fishing the date stands still for a stretch of x, over which x is the logarithm of the factor.

An opening's factor is the most that any control would raise it to, or the least that any control
allows, whichever is lower. It stops at the earliest closing date.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, Reals

SMALL_FACTOR = 0.05  # x is linear in factors below this, and logarithmic above
DAYS = 30.0  # in one unit of x


def x_of(factor: Floats) -> Floats:
    return np.log1p(factor / SMALL_FACTOR)


def factor_of(x: Floats) -> Floats:
    return SMALL_FACTOR * np.expm1(x)


class Allowed(NamedTuple):
    """(opening,) the dates and effort that the controls allow each opening."""

    opens: Floats
    closes: Floats
    limit: Floats  # on its factor; infinite for none
    raised_to: Floats  # its factor if there is no limit; 0 where no control would raise it

    @property
    def days(self) -> Floats:
        return np.maximum(self.closes - self.opens, 0.0)

    @property
    def factor(self) -> Floats:
        return np.minimum(self.limit, np.where(self.raised_to > 0, self.raised_to, 1.0))

    def part(self, openings: slice) -> "Allowed":
        opens, closes, limit, raised_to = self
        return Allowed(opens[openings], closes[openings], limit[openings], raised_to[openings])


class Closure(NamedTuple):
    """One closing quota's date, and its limit on raised effort, as functions of its x."""

    own: Ints  # its openings
    knots: Floats  # (knot,) values of x, between which the date is linear
    dates: Floats  # (knot,)
    raised_from: Floats  # (own,) the x above which the factor may pass 1; -inf if it always may
    log_range: float  # the stretch of x that takes a factor from 1 to the largest

    def date(self, x: Floats) -> Floats:
        return np.interp(x, self.knots, self.dates)

    def limit(self, x: Floats) -> Floats:
        """(..., own)"""
        past, most = np.maximum(x[..., None] - self.raised_from, 0.0), self.log_range
        return np.where(past < most - 1e-12, np.exp(np.minimum(past, most)), np.inf)


@dataclass(frozen=True, eq=False)
class Variables:
    members: Flags  # (control, opening)
    releases: Flags  # (control, opening) those that open on its closing date, to release fish
    closes: Flags  # (control,)
    is_quota: Flags  # (control,) it caps its openings at `most`, whoever else raises them
    most: Floats  # (control,) its max_effort
    start: Reals  # (opening,) the first day
    end: Reals  # (opening,) the day after the last
    original: Ints  # (opening,) whose factor it shares
    own_most: Floats  # (opening,) the max_effort of the single-period quota on it; 0 if none

    @cached_property
    def scaled(self) -> Flags:
        """(control, opening)"""
        return self.members & ~self.closes[:, None]

    @cached_property
    def raises(self) -> Flags:
        """(control,) it may raise effort, and not only cut it."""
        return ~self.closes & (self.is_quota | (self.most > 1)) & self.members.any(axis=1)

    def _raised_to(self, by_control: Floats) -> Floats:
        own = self.scaled[self.raises] * by_control[self.raises, None]
        return own.max(axis=0, initial=0.0)

    @cached_property
    def highest(self) -> Floats:
        """(opening,) the largest factor that it could have."""
        raised_to = np.maximum(self._raised_to(self.most), self.own_most)
        return np.where(raised_to > 0, raised_to, 1.0)

    @cached_property
    def _fixed_limit(self) -> Floats:
        """(opening,) the limit that holds at any x."""
        unraised = (self._raised_to(self.most) == 0) & (self.own_most == 0)
        bound = self.scaled & (self.is_quota[:, None] | unraised)
        return np.where(bound, self.most[:, None], np.inf).min(axis=0, initial=np.inf)

    @cached_property
    def closures(self) -> dict[int, Closure]:
        return {control: self._closure(control) for control in self.closes.nonzero()[0].tolist()}

    def _closure(self, control: int) -> Closure:
        own = self.members[control].nonzero()[0]
        if not len(own):
            return Closure(own, np.zeros(1), np.zeros(1), np.zeros(0), 0.0)
        end, highest = self.end[own].astype(float), np.minimum(self.highest, self._fixed_limit)[own]
        # For each opening, the last day of the control that raises its effort.
        raisers = self.scaled[self.raises][:, own]
        last = np.where(raisers, end, 0).max(axis=1, initial=0)
        until = np.where(raisers, last[:, None], np.inf).min(axis=0, initial=np.inf)
        until = np.where(self.own_most[own] > 0, end, until)
        raised = (highest > 1) & np.isfinite(until)
        stops, log_range = np.unique(until[raised]), float(np.log(max(highest.max(), 1.0)))
        first = float(self.start[own].min())
        dates = np.concatenate([[first], stops.repeat(2), [end.max()]])
        knots = (dates - first) / DAYS + log_range * np.arange(len(stops) + 1).repeat(2)
        raised_from = np.full(len(own), -np.inf)
        raised_from[raised] = knots[1::2][stops.searchsorted(until[raised])]
        return Closure(own, knots, dates, raised_from, log_range)

    @cached_property
    def upper(self) -> Floats:
        """(control,) the upper bound on x."""
        highest = (self.scaled * self.highest).max(axis=1, initial=0.0)
        upper = x_of(np.where(self.members.any(axis=1) & ~self.is_quota, highest, self.most))
        for control, closure in self.closures.items():
            upper[control] = closure.knots[-1]
        return upper

    def limits(self, x: Floats) -> Floats:
        """(control,) the largest factor that each scaling control allows."""
        return np.where((x < self.upper) & ~self.closes, factor_of(x), np.inf)

    def dates(self, x: Floats) -> Floats:
        """(control,) the day on which each closing quota closes, or infinity."""
        dates = np.full(len(x), np.inf)
        for control, closure in self.closures.items():
            dates[control] = closure.date(x[control])
        return dates

    def allowed(self, x: Floats, raised_to: Floats) -> Allowed:
        """`raised_to` (control,) is the most that each may raise effort to."""
        limits = np.where(self.scaled, self.limits(x)[:, None], np.inf)
        limit = np.minimum(limits.min(axis=0, initial=np.inf), self._fixed_limit)
        for control, closure in self.closures.items():
            if closure.log_range:
                held = closure.limit(np.asarray(x[control]))
                limit[closure.own] = np.minimum(limit[closure.own], held)
        raised_to = self._raised_to(raised_to)
        return self.closed_on(self.dates(x), limit[self.original], raised_to[self.original])

    def closed_on(self, dates: Floats, limit: Floats, raised_to: Floats) -> Allowed:
        opens, closes = self.start.astype(float), self.end.astype(float)
        if self.closes.any():
            closes = np.minimum(closes, np.where(self.members, dates[:, None], np.inf).min(axis=0))
        waiting = self.releases.any(axis=0) | (self.original != np.arange(len(opens)))
        if waiting.any():
            filled = np.where(self.releases, dates[:, None], np.inf).min(axis=0, initial=np.inf)
            opens = np.where(waiting, np.clip(filled, opens, self.end), opens)
        return Allowed(opens, closes, limit, raised_to)
