"""Telling one fishery's open spells from its closed ones, by the tags landed in each period."""

from itertools import pairwise

import numpy as np

from fishsim.calendar import Calendar
from fishsim.model.arrays import Flags, Floats, Ints, totals

FEWEST_TAGS = 10  # in a fishery, for anything but its own periods of catch to be called open
REACH = 28  # days: a period is compared with the busiest one this near
TRICKLE = 0.1  # of that period's catch. Less is late landings and stray dates, not a fishery.
PART_WEEK = 0.6  # of the next week's catch. A spell's end with less was open for only some days.
CHANCE = 0.05
LONGEST_WEEK = 9  # days. Longer periods are months.


def find_spells(fish: Floats, tags: Floats, at_sea: bool, calendar: Calendar) -> tuple[Flags, Ints]:
    """(day,) whether the fishery was open, and (period,) the open period that gets its catch.

    `fish` and `tags` are by period. In a river, catch also rises and falls with the run, so only a
    lull between two busy periods is taken for a closure.
    """
    periods = np.arange(len(calendar))
    if tags.sum() < FEWEST_TAGS:
        return (fish > 0)[calendar.period_of_day], periods
    gap = calendar.edges[:-1] - calendar.edges[1:, None]
    near = np.maximum(gap, gap.T) < REACH  # (period, period)
    # A long period is scaled down to compare with a short one, and never the other way round.
    scale = np.minimum(calendar.days[:, None] / calendar.days, 1.0)
    dwarfed = near & (fish[:, None] < TRICKLE * fish * scale)
    dwarfed &= _too_few(tags[:, None], tags * scale / 2)
    before, after = np.tril(dwarfed).any(axis=1), np.triu(dwarfed).any(axis=1)
    is_open = ~(before | after) if at_sea else ~(before & after)
    is_open &= ~_empty_stretches(is_open & (tags > 0), tags, calendar)

    busiest = (dwarfed * fish).argmax(axis=1)
    receiver = periods.copy()
    for period in np.flatnonzero(~is_open & (fish > 0)):
        choices = np.flatnonzero(is_open & (fish > 0))
        toward = choices[(choices > period) == (busiest[period] > period)]
        choices = toward if len(toward) else choices
        receiver[period] = choices[np.abs(choices - period).argmin()]
    days = is_open[calendar.period_of_day]
    if at_sea:
        fish, tags = (totals(receiver, values, len(periods)) for values in (fish, tags))
        _trim_ends(days, is_open, fish, tags, calendar)
    return days, receiver


def _too_few(seen: Floats, expected: Floats) -> Flags:
    from scipy.special import pdtr

    return pdtr(seen, expected) < CHANCE


def _empty_stretches(fished: Flags, tags: Floats, calendar: Calendar) -> Flags:
    """(period,) outside the first and last catch, or in a gap too long to be chance."""
    places = np.flatnonzero(fished)
    empty = ~fished
    for left, right in pairwise(places):
        days = calendar.edges[right] - calendar.edges[left + 1]
        rate = min(tags[end] / calendar.days[end] for end in (left, right))
        if days <= REACH and not _too_few(np.zeros(1), rate * days)[0]:
            empty[left:right] = False
    return empty


def _trim_ends(days: Flags, is_open: Flags, fish: Floats, tags: Floats, calendar: Calendar) -> None:
    """Shorten a spell's first and last week to the days that its catch would have taken.

    Closed days borrow the nearest open week's daily rate, which must not be a part week's mean.
    """
    padded = np.pad(is_open, 1)
    for period in np.flatnonzero(is_open & (padded[:-2] != padded[2:])):
        inner = period + 1 if padded[period + 2] else period - 1
        length, scale = calendar.days[period], calendar.days[period] / calendar.days[inner]
        if length > LONGEST_WEEK or not 0 < fish[period] < PART_WEEK * fish[inner] * scale:
            continue
        if _too_few(tags[[period]], tags[[inner]] * scale * (1 + PART_WEEK) / 2)[0]:
            shut = length - max(1, round(length * fish[period] / (fish[inner] * scale)))
            first = calendar.edges[period] if inner > period else calendar.edges[period + 1] - shut
            days[first : first + shut] = False
