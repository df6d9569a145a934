"""The base seasons: when each fishery was open, under what limit, and for which fish."""

from typing import Any

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, Calendar, format_date
from fishsim.errors import Note, listing
from fishsim.importers.rmis.limits import Stated, Target
from fishsim.importers.rmis.places import OCEAN
from fishsim.importers.rmis.spells import find_spells
from fishsim.model.arrays import Flags, Floats, Ints, totals

LANDING_LAG = 14  # days outside a stated season in which catch is taken to be of that season
_ASSUMED = (
    "Recoveries hold no season dates, prices or released fish. A fishery is taken to have been "
    "open when tags were landed, and closed in weeks with almost none. A rule that opens a closed "
    "week borrows the daily rates of the nearest open one. The seasons table shows the dates."
)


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
    for topic, rows, message in (
        (
            "seasons",
            period != catch["period"],
            "The few tags landed in closed weeks are moved to the nearest open one, in {}.",
        ),
        (
            "out of season",
            strays,
            f"Catch was landed over {LANDING_LAG} days outside the seasons that you gave for {{}}. "
            "Those weeks are opened too. Check the dates, and that the table has every season.",
        ),
    ):
        if rows.any():
            moved = catch["number"][rows].groupby(catch["fishery"], observed=True).sum()
            names = listing(moved.sort_values(ascending=False).index, 3)
            notes.append(Note(topic, message.format(names), float(moved.sum())))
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
