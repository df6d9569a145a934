"""Minimum lengths, which recoveries do not hold: the table to fill in, and reading it back."""

import math
from collections.abc import Collection
from typing import Any

import pandas as pd

from fishsim.errors import InputError, Note, name_key, suggest
from fishsim.importers.rmis.codes import SPECIES, fork_length
from fishsim.importers.rmis.reading import read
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
    ),
    key=("fishery", "species"),
    has_other_columns=True,
)
COLUMNS = MIN_LENGTHS.names
PLAUSIBLE = (150, 1200)  # mm
SHORT_SHARE = 0.02
Limits = dict[tuple[str, str], float]  # fork length in mm, by fishery and species


def read_min_lengths(
    source: Any, fisheries: Collection[str], species: Collection[str]
) -> tuple[pd.DataFrame, Limits, list[Note]]:
    """The filled rows, one for each species, and their limits. A limit of 0 says there was none."""
    if source is None:
        return pd.DataFrame(columns=COLUMNS), {}, []
    reading = read(source, MIN_LENGTHS)
    found, known = reading.found, {name_key(name): name for name in fisheries}
    header_unit = reading.units.get("min_length", "")
    filled = reading.frame[reading.sound & reading.frame["min_length"].notna()]
    rows, limits = {}, {}
    for row in filled.sort_values("species", kind="stable").itertuples():
        if (fishery := known.get(name_key(row.fishery))) is None:
            message = f"The mapping has no fishery '{row.fishery}'."
            found.problem(message, suggest(row.fishery, sorted(fisheries)), [row.row])
            continue
        unit = header_unit if header_unit in MILLIMETRES else row.unit or "mm"
        length = row.min_length * MILLIMETRES[unit]
        if length and not PLAUSIBLE[0] <= length <= PLAUSIBLE[1]:
            message = f"A min_length of {row.min_length:g} {unit} is no salmon's."
            found.problem(message, "Put in, cm or mm in the unit column.", [row.row])
            continue
        for name in [row.species] if row.species else sorted(species):
            fork = fork_length(length, name) if length and row.length_type == "total" else length
            if math.isnan(fork):
                message = f"A total length cannot be converted for {name}."
                found.problem(message, "Give the limit as a fork length.", [row.row])
            rows[fishery, name] = fishery, name, row.min_length, unit, row.length_type
            limits[fishery, name] = round(fork, 1)
    if found.problems:
        raise InputError(found.problems)
    notes = list(found.notes)
    if (filled["length_type"] == "total").any():
        message = "Limits in total length are made fork lengths by total = 1.0403 × fork + 26.5 mm."
        notes.append(Note("lengths", message))
    return pd.DataFrame(list(rows.values()), columns=COLUMNS), limits, notes


def min_lengths_table(given: pd.DataFrame, catch: pd.DataFrame) -> pd.DataFrame:
    """A row for each fishery and species, with the length of its small fish as a hint."""
    lengths = catch.groupby(["fishery", "species"], observed=True)["length"]
    seen = pd.DataFrame(
        {
            "fish_measured": lengths.count(),
            "shortest_fork_mm": lengths.quantile(SHORT_SHARE).round(),
        }
    ).reset_index()
    keys = dict.fromkeys(COLUMNS[:2], object)
    table = given.astype(keys | {"min_length": float}).merge(seen.astype(keys), how="outer")
    for column, default in (("unit", "mm"), ("length_type", "fork")):
        table[column] = table[column].where(table[column].notna(), default)
    return table.astype({"fish_measured": "Int64", "shortest_fork_mm": "Int64"})


def has_edits(source: Any) -> bool:
    reading = read(source, MIN_LENGTHS)
    return bool(reading.found.problems or reading.frame["min_length"].notna().any())
