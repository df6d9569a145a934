"""The user's table of minimum lengths and open seasons: writing it, and reading it back."""

import math
from collections.abc import Collection
from typing import Any

import pandas as pd

from fishsim.errors import InputError, Note, listing, name_key, suggest
from fishsim.importers.rmis.broods import parse_broods
from fishsim.importers.rmis.codes import CATCH, SPECIES, fork_length
from fishsim.importers.rmis.defaults import SELECTIVE
from fishsim.importers.rmis.first_defaults import first_default
from fishsim.importers.rmis.reading import each, read, unwrapped, whole
from fishsim.tables import Column, Table
from fishsim.units import MILLIMETRES

MIN_LENGTHS = Table(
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
    reading = read(source, MIN_LENGTHS)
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
    reading = read(source, MIN_LENGTHS)
    return bool(reading.found.problems or _is_filled(reading.frame).any())
