"""The base years' minimum lengths and seasons: from the user's table, or inferred."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, Calendar, span
from fishsim.errors import InputError
from fishsim.formats import listing, name_key, suggest
from fishsim.importers.rmis.broods import parse_broods
from fishsim.importers.rmis.codes import CATCH, IN_SETTINGS, SPECIES, fork_length, spell_species
from fishsim.importers.rmis.columns import each, unwrapped, whole
from fishsim.importers.rmis.defaults import SELECTIVE, first_default
from fishsim.model.arrays import Flags, Floats
from fishsim.notes import Note, about, by_option
from fishsim.tables import Column, TableSchema
from fishsim.tables.reader import inspect_table
from fishsim.units import MILLIMETRES

MIN_LENGTHS = TableSchema(
    "min_lengths",
    (
        Column("fishery"),
        Column("species", "choice", required=False, choices=tuple(SPECIES.values())),
        Column("min_length", "number", required=False, minimum=0),
        Column(
            "unit", "choice", required=False, choices=tuple(MILLIMETRES), synonyms={"inches": "in"}
        ),
        Column("length_type", "choice", default="fork", choices=("fork", "total")),
        Column("years", "raw", required=False, aliases=("year",)),
        Column("opens", "date", required=False, aliases=("from",)),
        Column("closes", "date", required=False, aliases=("to",)),
    ),
    key=("fishery", "species", "years", "opens", "closes"),
    has_other_columns=True,
)
COLUMNS = MIN_LENGTHS.names
PLAUSIBLE = (150, 1200)  # mm
SHORT_SHARE = 0.02  # of the fish landed, the share that is taken to be under the limit
Target = tuple[str, str]  # a fishery and a species
FEWEST_MEASURED = 25
STEP = 5  # mm, to which an inferred limit is rounded down
NEEDED = "Length what-ifs need the minimum lengths of the base years, which recoveries do not hold."
GIVE_LIMITS = by_option(
    "Give the real limits with {}.",
    "min_lengths",
    page=f"Give a table of Length limits, {IN_SETTINGS}.",
)


def read_min_lengths(
    source: Any, mapping: pd.DataFrame, species: Collection[str]
) -> tuple[pd.DataFrame, list[Note]]:
    """The filled rows, one for each fishery and species, the most particular last.

    Each gains its `fork` length in mm (0 for no limit, NaN for not given) and its `year_list`.
    """
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    columns = [*COLUMNS, "fork", "year_list", "row"]
    if source is None:
        return pd.DataFrame(columns=columns), []
    reading = inspect_table(source, MIN_LENGTHS)
    found, frame = reading.found, reading.frame
    frame["years"] = each(frame["years"], _tidy_years)
    header_unit = reading.units.get("min_length", "")
    filled = frame[reading.sound & _is_filled(frame)]
    named = _fisheries_by_name(mapping, set(filled["fishery"].map(name_key)))
    for row in filled.sort_values("species", kind="stable").to_dict("records"):
        row["unit"] = header_unit if header_unit in MILLIMETRES else row["unit"] or "mm"
        if fault := _fault(row, named):
            found.problem(*fault, [row["row"]])
            continue
        length = row["min_length"] * MILLIMETRES[row["unit"]]
        row["year_list"] = parse_broods(row["years"]) if row["years"] else []
        for name in [row["species"]] if row["species"] else sorted(species):
            total = length > 0 and row["length_type"] == "total"
            fork = fork_length(length, name) if total else length
            if total and math.isnan(fork):
                message = f"A total length cannot be converted for {name}."
                found.problem(message, "Give the length limit as a fork length.", [row["row"]])
            for fishery in named[name_key(row["fishery"])]:
                own = row | {"fishery": fishery, "species": name, "fork": round(fork, 1)}
                rows[tuple(own[column] for column in MIN_LENGTHS.key)] = own
    if found.problems:
        raise InputError(found.problems)
    notes = list(found.notes)
    if (filled["length_type"] == "total").any():
        message = "Total lengths are made fork lengths by total = 1.0403 × fork + 26.5 mm."
        notes.append(Note("lengths", message))
    lent = [
        f"{name} for {listing(others)}"
        for name in filled["fishery"].unique()
        if (others := [one for one in named[name_key(name)] if name_key(one) != name_key(name)])
    ]
    if lent:
        notes.append(Note("lengths", f"Your rows also stand for others: {'; '.join(lent)}."))
    ranked = sorted(rows.values(), key=lambda row: (bool(row["years"]), bool(row["opens"])))
    return pd.DataFrame(ranked, columns=columns), notes


def _tidy_years(text: str) -> str:
    return str(whole(text)) if 0 < whole(text) < 10_000 else unwrapped(text)


def _is_filled(frame: pd.DataFrame) -> pd.Series:
    return frame["min_length"].notna() | (frame["opens"] != "") | (frame["closes"] != "")


def _fault(row: dict[str, Any], named: dict[str, list[str]]) -> tuple[str, str] | None:
    if name_key(row["fishery"]) not in named:
        choices = sorted({name for names in named.values() for name in names})
        return f"The mapping has no fishery '{row['fishery']}'.", suggest(row["fishery"], choices)
    length = row["min_length"] * MILLIMETRES[row["unit"]]
    if length > 0 and not PLAUSIBLE[0] <= length <= PLAUSIBLE[1]:
        message = f"A min_length of {row['min_length']:g} {row['unit']} is no salmon's."
        return message, "Put in, cm or mm in the unit column."
    if bool(row["opens"]) != bool(row["closes"]):
        return "This season has only one of its two dates.", "Give both opens and closes."
    try:
        parse_broods(row["years"] or 2000)
    except InputError:
        return f"The years '{row['years']}' cannot be read.", "Give 2016, or a span: 2016-2019."
    return None


def _fisheries_by_name(mapping: pd.DataFrame, filled: set[str]) -> dict[str, list[str]]:
    """The fisheries that each name covers: its own, and those split from it that have no rows."""
    catch = mapping[mapping["use"] == CATCH]
    named = {name_key(name): [name] for name in catch["fishery"]}
    current = set(named)
    for row in catch.itertuples():
        plain = name_key(row.fishery.replace(SELECTIVE, ""))
        first = name_key(first_default(row.location, row.fishery_code)["fishery"])
        for name in dict.fromkeys([plain, first] if first not in current else [plain]):
            covered = named.setdefault(name, []) if name else []
            if name_key(row.fishery) not in filled and row.fishery not in covered:
                covered.append(row.fishery)
    return named


def min_lengths_table(
    given: pd.DataFrame, catch: pd.DataFrame, inferred: pd.Series
) -> pd.DataFrame:
    """The user's rows, and a blank one for each other fishery, with its small fish as a hint."""
    lengths = catch.groupby(["fishery", "species"], observed=True)["length"]
    hints = {"fish_measured": lengths.count(), "shortest_fork_mm": lengths.quantile(SHORT_SHARE)}
    seen = pd.DataFrame(hints).round().reset_index()
    seen["inferred_fork_mm"] = [inferred.get(key, math.nan) for key in hints["fish_measured"].index]
    keys = dict.fromkeys(COLUMNS[:2], object)
    table = (
        given[COLUMNS].astype(keys | {"min_length": float}).merge(seen.astype(keys), how="outer")
    )
    defaults = {"unit": "mm", "length_type": "fork", "years": "", "opens": "", "closes": ""}
    for column, default in defaults.items():
        table[column] = table[column].astype(object).where(table[column].notna(), default)
    return table.astype(dict.fromkeys([*hints, "inferred_fork_mm"], "Int64"))


def has_edits(source: Any) -> bool:
    reading = inspect_table(source, MIN_LENGTHS)
    return bool(reading.found.problems or _is_filled(reading.frame).any())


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
    return (
        stated,
        limits,
        [Note("minimum lengths", message, about=about(fisheries=changed))] if changed else [],
    )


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
        notes.append(
            Note("inferred limits", message, float(number), about=about(fisheries=[fishery]))
        )
    if notes:
        message = (
            f"{NEEDED} Where none is given, an ocean troll or sport fishery's is taken to be "
            f"the length that {SHORT_SHARE:.0%} of its fish fell short of. Shaker deaths rest on "
            "it."
        )
        notes.insert(0, Note("inferred limits", message, advice=GIVE_LIMITS))
    if unknown:
        message = (
            f"{NEEDED * (not notes)} Under {FEWEST_MEASURED} fish were measured in "
            f"{listing(unknown, 4)}, too few to infer a length limit. Every fish counts as legal "
            "there, so shaker deaths are missing and a new limit would cost too much catch."
        )
        fish_taken, where = float(sum(unknown.values())), about(fisheries=unknown)
        notes.append(
            Note("minimum lengths", message.strip(), fish_taken, about=where, advice=GIVE_LIMITS)
        )
    return pd.Series(inferred, dtype=float), notes
