"""What each control may do to its openings.

A control is a quota, a goal or a forecast of returning fish. Its *level* runs from 0, at which it
stops its openings, to a `top`, at which it holds nothing back. A step of 1 is a long one.

    one that scales effort   0 ------------------ the largest factor that it allows ------- top
    one that closes          0 --- the closing date ---|--- the largest factor ---|--- date --- top

So a closing quota first takes back whatever effort another control would add to its fisheries,
and only then closes them early. No effort is raised merely to reach it sooner.

An opening fishes at the most that any of its controls would raise it to (its *wish*), or at the
least that any allows, whichever is lower. It stops at the earliest closing date.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, Reals

SMALL_FACTOR = 0.05  # levels are linear in factors below this, and logarithmic above
DAYS = 30.0  # in one step of level


def level_of(factor: Floats) -> Floats:
    return np.log1p(factor / SMALL_FACTOR)


def factor_of(level: Floats) -> Floats:
    return SMALL_FACTOR * np.expm1(level)


class Allowed(NamedTuple):
    """(opening,) what the controls leave of each."""

    opens: Floats
    closes: Floats
    limit: Floats  # on its factor; infinite for none
    wish: Floats  # 0 where no control would set its effort

    @property
    def days(self) -> Floats:
        return np.maximum(self.closes - self.opens, 0.0)

    @property
    def factor(self) -> Floats:
        return np.minimum(self.limit, np.where(self.wish > 0, self.wish, 1.0))


class Closure(NamedTuple):
    """The level of one closing quota, as a date and as a limit on raised effort."""

    own: Ints  # its openings
    levels: Floats  # (knot,)
    dates: Floats  # (knot,) it stands still while effort is being taken back
    raised_from: Floats  # (own,) the level above which its factor may pass 1; -inf if never held
    reach: float  # the levels that it takes to go from a factor of 1 to the largest

    def date(self, level: Floats) -> Floats:
        return np.interp(level, self.levels, self.dates)

    def limit(self, level: Floats) -> Floats:
        """(..., own)"""
        past = np.maximum(level[..., None] - self.raised_from, 0.0)
        return np.where(past < self.reach - 1e-12, np.exp(np.minimum(past, self.reach)), np.inf)


@dataclass(frozen=True, eq=False)
class Levers:
    members: Flags  # (control, opening)
    sequels: Flags  # (control, opening) those that open on its closing date
    closes: Flags  # (control,)
    is_quota: Flags  # (control,) `most` limits its openings, and not only its own raising
    most: Floats  # (control,) its max_effort
    start: Reals  # (opening,) the first day
    end: Reals  # (opening,) the day after the last
    original: Ints  # (opening,) whose factor it shares
    limit: Floats  # (opening,) set by controls outside this search
    wish: Floats  # (opening,) likewise
    inner_wish: Floats  # (opening,) of a quota that is solved within each trial; else 0

    @cached_property
    def scaled(self) -> Flags:
        """(control, opening)"""
        return self.members & ~self.closes[:, None]

    @cached_property
    def raises(self) -> Flags:
        """(control,) it sets effort, and does not only cut it."""
        return ~self.closes & (self.is_quota | (self.most > 1)) & self.members.any(axis=1)

    def _wish(self, wishes: Floats) -> Floats:
        own = self.scaled[self.raises] * wishes[self.raises, None]
        return np.maximum(own.max(axis=0, initial=0.0), self.wish)

    @cached_property
    def highest(self) -> Floats:
        """(opening,) the largest factor that it could have."""
        wish = np.maximum(self._wish(self.most), self.inner_wish)
        return np.where(wish > 0, wish, 1.0)

    @cached_property
    def _always(self) -> Floats:
        """(opening,) the limit that holds at any level."""
        unraised = (self._wish(self.most) == 0) & (self.inner_wish == 0)
        bound = self.scaled & (self.is_quota[:, None] | unraised)
        most = np.where(bound, self.most[:, None], np.inf)
        return np.minimum(most.min(axis=0, initial=np.inf), self.limit)

    @cached_property
    def closures(self) -> dict[int, Closure]:
        return {control: self._closure(control) for control in self.closes.nonzero()[0].tolist()}

    def _closure(self, control: int) -> Closure:
        own = self.members[control].nonzero()[0]
        if not len(own):
            return Closure(own, np.zeros(1), np.zeros(1), np.zeros(0), 0.0)
        # An opening's raise is taken back when the date reaches the last day of whatever raises it.
        end, highest = self.end[own].astype(float), np.minimum(self.highest, self._always)[own]
        raisers = self.scaled[self.raises][:, own]
        last = np.where(raisers, end, 0).max(axis=1, initial=0)
        until = np.where(raisers, last[:, None], np.inf).min(axis=0, initial=np.inf)
        until = np.where(self.inner_wish[own] > 0, end, until)
        raised = (highest > 1) & np.isfinite(until)
        stops, reach = np.unique(until[raised]), float(np.log(max(highest.max(), 1.0)))
        first = float(self.start[own].min())
        dates = np.concatenate([[first], stops.repeat(2), [end.max()]])
        passed = np.arange(len(stops) + 1).repeat(2)
        levels = (dates - first) / DAYS + reach * passed
        raised_from = np.full(len(own), -np.inf)
        raised_from[raised] = levels[1::2][stops.searchsorted(until[raised])]
        return Closure(own, levels, dates, raised_from, reach)

    @cached_property
    def top(self) -> Floats:
        """(control,)"""
        highest = (self.scaled * self.highest).max(axis=1, initial=0.0)
        top = level_of(np.where(self.members.any(axis=1) & ~self.is_quota, highest, self.most))
        for control, closure in self.closures.items():
            top[control] = closure.levels[-1]
        return top

    def limits(self, levels: Floats) -> Floats:
        """(control,) the largest factor that each scaling control allows."""
        return np.where((levels < self.top) & ~self.closes, factor_of(levels), np.inf)

    def dates(self, levels: Floats) -> Floats:
        """(control,) the day on which each closing quota closes, or infinity."""
        dates = np.full(len(levels), np.inf)
        for control, closure in self.closures.items():
            dates[control] = closure.date(levels[control])
        return dates

    def allowed(self, levels: Floats, wishes: Floats) -> Allowed:
        limits = np.where(self.scaled, self.limits(levels)[:, None], np.inf)
        limit, wish = (
            np.minimum(limits.min(axis=0, initial=np.inf), self._always),
            self._wish(wishes),
        )
        for control, closure in self.closures.items():
            if closure.reach:
                held = closure.limit(np.asarray(levels[control]))
                limit[closure.own] = np.minimum(limit[closure.own], held)
        return self.closed_on(self.dates(levels), limit[self.original], wish[self.original])

    def closed_on(self, dates: Floats, limit: Floats, wish: Floats) -> Allowed:
        opens, closes = self.start.astype(float), self.end.astype(float)
        if self.closes.any():
            closes = np.minimum(closes, np.where(self.members, dates[:, None], np.inf).min(axis=0))
        waiting = self.sequels.any(axis=0) | (self.original != np.arange(len(opens)))
        if waiting.any():
            filled = np.where(self.sequels, dates[:, None], np.inf).min(axis=0, initial=np.inf)
            opens = np.where(waiting, np.clip(filled, opens, self.end), opens)
        return Allowed(opens, closes, limit, wish)
