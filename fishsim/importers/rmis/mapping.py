"""The table that sorts recoveries into areas and fisheries: the defaults, and the user's edits."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishsim.errors import InputError, Note, Problem, listing, name_key
from fishsim.importers.rmis import codes
from fishsim.importers.rmis.codes import CATCH, ESCAPEMENT, IGNORE
from fishsim.importers.rmis.places import area_of, region_of, tidy_location
from fishsim.importers.rmis.reading import BLANK, each, is_path, plain_name, unwrapped, wholes
from fishsim.model.arrays import Ints
from fishsim.study.schema import AREAS
from fishsim.tables import Column, Table, read_table

Text = partial(Column, required=False)
MAPPING = Table(
    "mapping",
    (
        Column("location", "raw"),
        Column("fishery_code", "whole", required=False, minimum=0),
        Column("use", "choice", default=CATCH, choices=(CATCH, ESCAPEMENT, IGNORE)),
        *map(Text, ("area", "fishery", "gear", "sector", "group")),
        Text("kind", "choice", choices=AREAS["kind"].choices, synonyms=AREAS["kind"].synonyms),
    ),
    has_other_columns=True,
)
KEY = ["location", "fishery_code"]
CHOICES = ["use", "area", "kind", "fishery", "gear", "sector", "group"]
# An area has one kind, and a fishery one of each of the rest.
OWNERS = {"kind": "area"} | dict.fromkeys(("area", "gear", "sector", "group"), "fishery")


def default_row(location: str, code: int) -> dict[str, Any]:
    row = dict.fromkeys(CHOICES, "") | {"use": codes.use_of(code)}
    if method := codes.method_of(code):
        area, kind = area_of(location, code)
        row |= {"area": area, "kind": kind, "fishery": f"{area} {method.name}"}
        row |= {"gear": method.gear, "sector": method.sector}
    return {"location": location, "fishery_code": code} | row


def read_mapping(source: Any) -> tuple[pd.DataFrame, list[Note]]:
    table, notes = read_table(source, MAPPING)
    table["location"] = each(table["location"], lambda text: tidy_location(unwrapped(text)))
    table["fishery_code"] = table["fishery_code"].fillna(BLANK).astype(int)
    return table, notes


def sort_recoveries(frame: pd.DataFrame, source: Any) -> tuple[pd.DataFrame, Ints, list[Note]]:
    """The whole mapping, and each recovery's row of it.

    The user's row with the longest start of the location code wins, then one that names the
    fishery code. Recoveries that no such row covers get default rows.
    """
    label = str(source) if is_path(source) else MAPPING.name
    given, notes = (None, []) if source is None else read_mapping(source)
    rows = [] if given is None else given.to_dict("records")
    places: dict[tuple[str, int], int] = {}
    for place, row in enumerate(rows):
        first = rows[places.setdefault((row["location"], row["fishery_code"]), place)]
        if any(first[name] != row[name] for name in CHOICES):
            message = f"Row {first['row']} already covers this location and fishery_code."
            raise InputError(Problem(message, "Keep one of them.", label, row["row"]))

    raw, code = frame["recovery_location_code"], wholes(frame["fishery"])
    pair, _ = pd.factorize(raw.cat.codes.to_numpy(np.int64) * 2**32 + code)
    firsts = np.unique(pair, return_index=True)[1]
    locations = each(raw.iloc[firsts], tidy_location)
    added: dict[tuple[str, int], int] = {}
    chosen = []
    for location, fishery in zip(locations, code[firsts].tolist(), strict=True):
        starts = (location[:length].rstrip() for length in range(min(len(location), 20), -1, -1))
        keys = ((start, any_) for start in starts for any_ in (fishery, BLANK))
        found = next((places[key] for key in keys if key in places), None) if places else None
        if found is None:
            key = region_of(location).rstrip(), fishery
            if (found := added.setdefault(key, len(rows))) == len(rows):
                rows.append(default_row(*key) | {"row": 0})
        chosen.append(found)
    if given is not None and added:
        pairs = listing(f"'{location}' with {fishery}" for location, fishery in sorted(added))
        notes.append(Note("mapping", f"{label} has no row for {pairs}, so defaults are used."))

    table, which = pd.DataFrame(rows), np.array(chosen)[pair]
    table["recoveries"] = np.bincount(which, minlength=len(table))
    names = pd.Series(each(frame["recovery_location_name"].iloc[firsts], plain_name), dtype=object)
    examples = pd.DataFrame({"count": np.bincount(pair), "name": names, "place": chosen})
    examples = examples.sort_values(["count", "name"]).drop_duplicates("place", keep="last")
    table["example"] = examples.set_index("place")["name"].reindex(table.index, fill_value="")
    return _settled(table, label, notes), which, notes


def _settled(table: pd.DataFrame, label: str, notes: list[Note]) -> pd.DataFrame:
    """Fill the blanks of the catch rows from their fellows, and refuse rows that disagree."""
    catch = table[table["use"] == CATCH].copy()
    if len(unplaced := catch["row"][catch["area"] == ""]):
        remedy = "Name one, or set its use to ignore."
        raise InputError(Problem("This catch has no area.", remedy, label, row) for row in unplaced)
    catch["area"] = _spelt_alike(catch["area"])
    named = (catch["area"] + " " + catch["gear"]).str.strip()
    catch["fishery"] = _spelt_alike(catch["fishery"].where(catch["fishery"] != "", named))
    catch = catch.sort_values("recoveries", ascending=False, kind="stable")
    problems = []
    for column, owner in OWNERS.items():
        filled = catch[catch[column] != ""]
        leaders = filled.drop_duplicates(owner).set_index(owner)
        agreed = leaders[column].to_dict()
        odd = filled[filled[column].map(name_key) != filled[owner].map(agreed).map(name_key)]
        if column in ("area", "kind"):
            for _, row in odd.iterrows():
                problems.append(_clash(row, leaders.loc[row[owner]], owner, column, label))
        elif len(odd):
            message = f"The rows of {listing(odd[owner])} differ in {column}; the largest decides."
            notes.append(Note("mapping", message))
        catch[column] = [agreed.get(name, "") for name in catch[owner]]
    for row in catch[catch["kind"] == ""].drop_duplicates("area").itertuples():
        message = f"The area '{row.area}' has no kind."
        problems.append(Problem(message, "Give ocean or freshwater.", label, row.row))
    if problems:
        raise InputError(problems)
    table.loc[catch.index, CHOICES] = catch[CHOICES]
    return table


def _spelt_alike(names: pd.Series) -> pd.Series:
    return names.groupby(names.map(name_key)).transform("first")


def _clash(row: pd.Series, other: pd.Series, owner: str, column: str, label: str) -> Problem:
    if not row["row"]:  # a default, so the user's row is the one to point at
        row, other = pd.Series({**other, owner: row[owner]}), row
    where = f"in row {other['row']}" if other["row"] else "by default"
    message = f"The {owner} '{row[owner]}' has the {column} '{row[column]}' here"
    message += f", and '{other[column]}' {where}."
    remedy = f"Make them agree, or give this {owner} another name."
    return Problem(message, remedy, label, int(row["row"]))


def written_mapping(table: pd.DataFrame) -> pd.DataFrame:
    """The mapping as the user sees it."""
    table = table.sort_values(["use", "area", "fishery", *KEY], ignore_index=True)
    table["fishery_code"] = table["fishery_code"].astype("Int64").replace(BLANK, pd.NA)
    return table[[*KEY, *CHOICES, "recoveries", "example"]]


def has_edits(source: Any) -> bool:
    table, _ = read_mapping(source)
    return any(
        row != default_row(row["location"], row["fishery_code"])
        for row in table[[*KEY, *CHOICES]].to_dict("records")
    )
