"""The minimum lengths of the base years: as the user gave them, or inferred from the catch."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, Calendar, span
from fishsim.errors import Note, listing
from fishsim.importers.rmis.codes import spell_species
from fishsim.importers.rmis.defaults import SELECTIVE
from fishsim.importers.rmis.min_lengths import SHORT_SHARE
from fishsim.model.arrays import Flags, Floats

Target = tuple[str, str]  # a fishery and a species
FEWEST_MEASURED = 25
STEP = 5  # mm, to which an inferred limit is rounded down
NEEDED = "Length what-ifs need the minimum lengths of the base years, which recoveries do not hold."


@dataclass(frozen=True, eq=False)
class Stated:
    """What the user's table says of one target, in the years in which it has catch."""

    limit: Floats  # (day,) NaN where it gives none
    is_open: Flags  # (day,) in any of those years
    years: list[int]  # those whose open seasons it gives


def stated_rules(
    given: pd.DataFrame, fish: pd.DataFrame, calendar: Calendar
) -> tuple[dict[Target, Stated], pd.Series, list[Note]]:
    """The user's rules as one year's, and (fish,) the limit that they put on each, or NaN."""
    stated, limits, changed = {}, pd.Series(np.nan, fish.index), []
    caught = fish.loc[fish["fishery"].isin(given["fishery"]), ["year", "day", "period", "number"]]
    by_target = dict(list(caught.groupby([fish["fishery"], fish["species"]], observed=True)))
    for target, rows in given.groupby(["fishery", "species"]):
        if (own := by_target.get(target)) is None:
            continue
        year, years = pd.factorize(own["year"])
        limit, is_open = np.full((len(years), YEAR), np.nan), np.zeros((len(years), YEAR), bool)
        for row in rows.itertuples():
            which = years.isin(row.year_list) if row.year_list else np.ones(len(years), bool)
            days = np.ones(YEAR, bool)
            if row.opens:
                days = span(calendar.first_day(row.opens), calendar.last_day(row.closes))
                is_open[np.ix_(which, days)] = True
            if not np.isnan(row.fork):
                limit[np.ix_(which, days)] = row.fork
        # A fish landed just after a season was taken under that season's limit.
        dated = is_open.sum(axis=1) > 0
        for place in np.flatnonzero(dated):
            days = np.flatnonzero(is_open[place])
            nearest = days[np.abs(days - np.arange(YEAR)[:, None]).argmin(axis=1)]
            limit[place] = np.where(np.isnan(limit[place]), limit[place, nearest], limit[place])
        limits[own.index] = limit[year, own["day"]]
        catch = np.zeros((len(years), len(calendar)))
        np.add.at(catch, (year, own["period"] - 1), own["number"])
        weight = catch[:, calendar.period_of_day] + 1e-6 * catch.sum(axis=1, keepdims=True)
        usual = _most_fished(limit, weight * np.where(is_open | ~dated[:, None], 1, 1e-9))
        stated[target] = Stated(usual, is_open.sum(axis=0) > 0, years[dated].tolist())
        if (np.abs(limit - usual)[is_open | ~dated[:, None]] > 0).any():
            changed.append(target[0])
    message = (
        f"The length limit changed between years in {listing(changed)}. A study has one year of "
        "base seasons, so each period has the limit under which most of its catch was taken."
    )
    return stated, limits, [Note("minimum lengths", message)] if changed else []


def _most_fished(limit: Floats, weight: Floats) -> Floats:
    """(day,) of the (year, day) limits that are given, the one with the most weight."""
    values = np.unique(limit[~np.isnan(limit)])
    if not len(values):
        return np.full(YEAR, np.nan)
    votes = np.array([(weight * (limit == value)).sum(axis=0) for value in values])
    return np.where(votes.any(axis=0), values[votes.argmax(axis=0)], np.nan)


def infer_limits(fish: pd.DataFrame, stated: dict[Target, Stated]) -> tuple[pd.Series, list[Note]]:
    """By target, a limit for the hook fisheries at sea that the user's table does not cover.

    Nearly every fish landed is legal, so the limit lies near the short end of the lengths.
    """
    hooked = fish.loc[fish["hooked_at_sea"], ["fishery", "species", "length", "number"]]
    catch = hooked.groupby(["fishery", "species"], observed=True)["number"].sum()
    # A fishery's mark-selective days are taken to have had the limit of its others.
    shared = hooked["fishery"].map(lambda name: name.replace(SELECTIVE, ""))
    lengths = hooked["length"].groupby([shared, hooked["species"]], observed=True)
    counts, short = lengths.count(), lengths.quantile(SHORT_SHARE) // STEP * STEP
    inferred, notes = {}, []
    unknown: dict[str, float] = {}
    for (fishery, species), number in catch.sort_values(ascending=False, kind="stable").items():
        own = stated.get((fishery, species))
        if own and not np.isnan(own.limit[own.is_open if own.years else slice(None)]).any():
            continue
        key = fishery.replace(SELECTIVE, ""), species
        if counts[key] < FEWEST_MEASURED:
            unknown[fishery] = unknown.get(fishery, 0) + number
            continue
        inferred[fishery, species] = short[key]
        message = (
            f"{fishery}: a minimum fork length of {short[key]:.0f} mm is inferred from "
            f"{counts[key]:,} {spell_species(species)} measured."
        )
        notes.append(Note("inferred limits", message, float(number)))
    if notes:
        message = (
            f"{NEEDED} Where none is given, an ocean troll or sport fishery's is taken to be "
            f"the length that {SHORT_SHARE:.0%} of its fish fell short of. Shaker deaths rest on "
            "it. Give the real limits with --min-lengths."
        )
        notes.insert(0, Note("inferred limits", message))
    if unknown:
        message = (
            f"{NEEDED * (not notes)} Under {FEWEST_MEASURED} fish were measured in "
            f"{listing(unknown, 4)}, too few to infer a length limit. Every fish counts as legal "
            "there, so shaker deaths are missing and a new limit would cost too much catch. Give "
            "the limits with --min-lengths."
        )
        notes.append(Note("minimum lengths", message.strip(), float(sum(unknown.values()))))
    return pd.Series(inferred, dtype=float), notes
