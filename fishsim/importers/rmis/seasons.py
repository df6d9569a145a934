"""The base seasons: when each fishery was open, under what limit, and for which fish."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, Calendar, format_date
from fishsim.formats import listing
from fishsim.importers.rmis.codes import OCEAN
from fishsim.importers.rmis.min_lengths import Stated, Target
from fishsim.model.arrays import Flags, Floats, Ints, totals
from fishsim.notes import Note, about, warning

FEWEST_TAGS = 10  # in a fishery, for anything but its own periods of catch to be called open
REACH = 28  # days: a period is compared with the busiest one this near
TRICKLE = 0.1  # of that period's catch. Less is late landings and stray dates, not a fishery.
PART_WEEK = 0.6  # of the next week's catch. A spell's end with less was open for only some days.
CHANCE = 0.05
LONGEST_WEEK = 9  # days. Longer periods are months.
LANDING_LAG = 14  # days outside a stated season in which catch is taken to be of that season
_ASSUMED = (
    "Recoveries hold no season dates, prices or released fish. A fishery is taken to have been "
    "open when tags were landed, and closed in weeks with almost none. A rule that opens a closed "
    "week borrows the daily rates of the nearest open one. The seasons table shows the dates."
)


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


def open_days(
    catch: pd.DataFrame, stated: dict[Target, Stated], calendar: Calendar
) -> tuple[dict[Target, Flags], pd.Series, list[Note]]:
    """(day,) when each target was open, and (fish,) the open period that holds each."""
    opened, period, strays = {}, catch["period"].copy(), pd.Series(False, catch.index)
    own_columns = catch[["period", "day", "year", "number", "kind"]]
    for target, own in own_columns.groupby([catch["fishery"], catch["species"]], observed=True):
        days, rules = np.zeros(YEAR, bool), stated.get(target)
        if rules and rules.years:
            days, listed = rules.is_open.copy(), np.flatnonzero(rules.is_open)
            nearest = listed[np.abs(listed - np.arange(YEAR)[:, None]).argmin(axis=1)][own["day"]]
            dated = own["year"].isin(rules.years)
            within = dated & (np.abs(nearest - own["day"]) <= LANDING_LAG)
            period[own.index[within]] = calendar.period_of_day[nearest[within]] + 1
            strays[own.index[dated & ~within]] = True
            own = own[~within]
        if len(own):
            places = own["period"].to_numpy() - 1
            fish = totals(places, own["number"].to_numpy(), len(calendar))
            tags = totals(places, np.ones(len(own)), len(calendar))
            found, receiver = find_spells(fish, tags, own["kind"].iat[0] == OCEAN, calendar)
            days |= found
            period[own.index] = receiver[places] + 1
        opened[target] = days
    notes = [Note("seasons", _ASSUMED)] if len(catch) else []
    for make, topic, rows, message in (
        (
            Note,
            "seasons",
            period != catch["period"],
            "The few tags landed in closed weeks are moved to the nearest open one, in {}.",
        ),
        (
            warning,
            "out of season",
            strays,
            f"Catch was landed over {LANDING_LAG} days outside the seasons that you gave for {{}}. "
            "Those weeks are opened too. Check the dates, and that the table has every season.",
        ),
    ):
        if rows.any():
            moved = catch["number"][rows].groupby(catch["fishery"], observed=True).sum()
            names = listing(moved.sort_values(ascending=False).index, 3)
            notes.append(
                make(
                    topic,
                    message.format(names),
                    float(moved.sum()),
                    about=about(fisheries=moved.index),
                )
            )
    return opened, period, notes


def season_rows(
    opened: dict[Target, Flags],
    stated: dict[Target, Stated],
    inferred: pd.Series,
    cells: pd.DataFrame,
    calendar: Calendar,
) -> list[dict[str, Any]]:
    """The study's seasons table. `cells` is the catch, with its `marked` and `selective` fish."""
    rows = []
    for target, own in cells.groupby(["fishery", "species"], observed=True):
        days = opened[target].copy()
        fished = np.bincount(own["period"] - 1, minlength=len(calendar)) > 0
        if not (target in stated and stated[target].years):
            days &= fished[calendar.period_of_day]
        limit = stated[target].limit if target in stated else np.full(YEAR, np.nan)
        limit = np.where(np.isnan(limit), inferred.get(target, 0.0), limit)
        selective = _selective_days(own, days, calendar)
        for first, last in _runs(np.array([days, limit, selective])):
            if days[first]:
                rows.append(
                    {
                        "fishery": target[0],
                        "species": target[1],
                        "opens": format_date(calendar.date(first)),
                        "closes": format_date(calendar.date(last)),
                        "min_length": limit[first] or None,
                        "retain": "marked" if selective[first] else "all",
                    }
                )
    return rows


def _runs(settings: Floats) -> Ints:
    """(run, 2) the first and last day of each stretch over which (setting, day) stays the same."""
    starts = np.flatnonzero(np.diff(settings, prepend=-1).any(axis=0))
    return np.column_stack([starts, np.append(starts[1:], YEAR) - 1])


def _selective_days(cells: pd.DataFrame, days: Flags, calendar: Calendar) -> Flags:
    """(day,) only marked fish could be kept.

    By default a mark-selective fishery stands apart, and all its days are. Where the user's mapping
    pools it with others, each period's days are shared out as its marked catch was.
    """
    selective = np.zeros(YEAR, bool)
    if not cells["selective"].any():
        return selective
    flagged, marked, unmarked = (
        np.bincount(cells["period"] - 1, weights, len(calendar))
        for weights in (
            cells["selective"],
            *(cells["number"] * (cells["marked"] == m) for m in (1, 0)),
        )
    )
    for period in np.unique(calendar.period_of_day[days]):
        own = np.flatnonzero(days & (calendar.period_of_day == period))
        share = flagged[period] / marked[period] if marked[period] else flagged.sum() / marked.sum()
        selective[own[: min(round(share * len(own)), len(own) - (unmarked[period] > 0))]] = True
    return selective
