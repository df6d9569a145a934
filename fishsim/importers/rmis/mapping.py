"""The table that sorts recoveries into areas and fisheries: the defaults, and the user's edits."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.formats import listing, name_key
from fishsim.importers.rmis.codes import CATCH, ESCAPEMENT, IGNORE, region_of, tidy_location
from fishsim.importers.rmis.columns import BLANK, each, plain_code, plain_name, unwrapped, wholes
from fishsim.importers.rmis.defaults import (
    CHOICES,
    Codes,
    default_choices,
    default_key,
    first_default,
)
from fishsim.model.arrays import Flags, Ints
from fishsim.notes import Note, Problem
from fishsim.study.schema import AREAS
from fishsim.tables import Column, TableSchema
from fishsim.tables.reader import Reading, first_rows, inspect_table

Text = partial(Column, required=False)
MAPPING = TableSchema(
    "mapping",
    (
        Column("location", "raw"),
        Column("fishery_code", "whole", required=False, minimum=0),
        Text("agency", "raw", aliases=("reporting_agency",)),
        Text("gear_code", "raw"),
        Text("selective", "choice", choices=("yes", "no"), synonyms={"s": "yes", "n": "no"}),
        Column("use", "choice", default=CATCH, choices=(CATCH, ESCAPEMENT, IGNORE)),
        *map(Text, ("area", "fishery", "gear", "sector", "group", "region")),
        Text("kind", "choice", choices=AREAS["kind"].choices, synonyms=AREAS["kind"].synonyms),
    ),
    has_other_columns=True,
)
KEY = list(Codes._fields)
# An area has one kind, and a fishery one of each of the rest.
OWNERS = {"kind": "area"} | dict.fromkeys(("area", "gear", "sector", "group", "region"), "fishery")
Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Sorting:
    table: pd.DataFrame  # the whole mapping
    strata: pd.DataFrame  # each distinct set of `Codes`, with its `place` in the table
    stratum: Ints  # (recovery,)
    label: str
    notes: list[Note]

    @property
    def mapped(self) -> Ints:
        """(recovery,) its row of the table."""
        return self.strata["place"].to_numpy()[self.stratum]

    def of(self, fish: pd.DataFrame) -> pd.DataFrame:
        """The strata of some recoveries, with their choices and `number` of fish."""
        number = fish["number"].groupby(self.stratum[fish.index]).sum()
        strata = self.strata.loc[number.index].assign(number=number)
        return strata.join(self.table[[*CHOICES, "row"]], on="place")


def read_mapping(source: Any) -> Reading:
    reading = inspect_table(source, MAPPING)
    if reading.found.problems:
        raise InputError(sorted(reading.found.problems, key=lambda problem: problem.row or 0))
    table = reading.frame
    table["location"] = each(table["location"], lambda text: tidy_location(unwrapped(text)))
    table["fishery_code"] = table["fishery_code"].fillna(BLANK).astype(int)
    for column in ("agency", "gear_code"):
        table[column] = each(table[column], plain_code)
    return reading


def sort_recoveries(frame: pd.DataFrame, selective: Flags, source: Any) -> Sorting:
    """Give each recovery a row of the mapping.

    The user's row with the longest start of the location code wins, then the one that names the
    most of the other codes. Recoveries that no such row covers get default rows.
    """
    reading = None if source is None else read_mapping(source)
    label, notes = (reading.found.file, reading.found.notes) if reading else (MAPPING.name, [])
    given = _by_location(reading.frame.to_dict("records") if reading else [], label)
    strata, stratum = _strata(frame, selective)

    listed = sorted((row for own in given.values() for row in own), key=lambda row: row["row"])
    rows = {_key(row): row for row in listed if not _is_sector_only(row)}
    keys, unlisted = [], set()
    for codes in map(Codes._make, strata[KEY].itertuples(index=False)):
        row = _best_row(given, codes) if given else None
        if row is None:
            key = default_key(codes)
            unlisted.add(key[:2])
            made = None if key in rows else default_choices(key) | {"row": 0}
        elif _is_sector_only(row):
            start = max(row["location"], default_key(codes).location, key=len)
            key = codes._replace(location=start)
            made = default_choices(key, row["sector"]) | {"row": row["row"]}
        else:
            key, made = _key(row), None
        if made:
            rows.setdefault(key, key._asdict() | made)
        keys.append(key)
    if unlisted and not all(map(_is_sector_only, listed)):
        pairs = listing(f"'{location}' with {fishery}" for location, fishery in sorted(unlisted))
        notes.append(Note("mapping", f"{label} has no row for {pairs}, so defaults are used."))

    table, places = pd.DataFrame(list(rows.values())), {key: n for n, key in enumerate(rows)}
    strata["place"] = [places[key] for key in keys]
    table["recoveries"] = np.bincount(strata["place"], strata["count"], len(table)).astype(int)
    examples = strata.sort_values(["count", "name"]).drop_duplicates("place", keep="last")
    table["example"] = examples.set_index("place")["name"].reindex(table.index, fill_value="")
    table = _with_regions(_settled(table, label, notes), strata, notes)
    return Sorting(table, strata, stratum, label, notes)


def _strata(frame: pd.DataFrame, selective: Flags) -> tuple[pd.DataFrame, Ints]:
    raw = ["recovery_location_code", "fishery", "reporting_agency", "gear"]
    stratum = selective.astype(np.int64)
    for column in (frame[name].cat for name in raw):
        stratum = pd.factorize(stratum * len(column.categories) + column.codes.to_numpy())[0]
    firsts = first_rows(stratum)
    first = frame.iloc[firsts]
    columns = {
        "location": each(first["recovery_location_code"], tidy_location),
        "fishery_code": wholes(first["fishery"]),
        "agency": each(first["reporting_agency"], plain_code),
        "gear_code": each(first["gear"], plain_code),
        "selective": np.where(selective[firsts], "yes", "no"),
        "name": each(first["recovery_location_name"], plain_name),
    }
    return pd.DataFrame(columns).assign(count=np.bincount(stratum)), stratum


def _key(row: Row) -> Codes:
    return Codes(*(row[name] for name in KEY))


def _is_sector_only(row: Row) -> bool:
    """Such a row says who fished, and leaves the rest to the defaults."""
    return row["use"] == CATCH and [name for name in CHOICES[1:] if row[name]] == ["sector"]


def _by_location(rows: list[Row], label: str) -> dict[str, list[Row]]:
    """The user's rows for each location, the most particular first."""
    distinct: dict[Codes, Row] = {}
    for row in rows:
        first = distinct.setdefault(_key(row), row)
        if any(first[name] != row[name] for name in CHOICES):
            message = f"Row {first['row']} already covers this location and these codes."
            raise InputError(Problem(message, "Keep one of them.", label, row["row"]))
    given: dict[str, list[Row]] = {}
    for key in sorted(distinct, key=lambda key: sum(code in ("", BLANK) for code in key[1:])):
        given.setdefault(key.location, []).append(distinct[key])
    return given


def _best_row(given: dict[str, list[Row]], codes: Codes) -> Row | None:
    for length in range(min(len(codes.location), 20), -1, -1):
        for row in given.get(codes.location[:length].rstrip(), ()):
            if all(row[name] in ("", BLANK, getattr(codes, name)) for name in KEY[1:]):
                return row
    return None


def _with_regions(table: pd.DataFrame, strata: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """A fishery that is given no region has that of its recoveries, if they agree."""
    blank = (table["use"] == CATCH) & (table["region"] == "")
    own = strata[strata["place"].map(blank)]
    seen = pd.Series(list(map(region_of, own["location"], own["agency"])), own.index, object)
    regions = seen[seen != ""].groupby(own["place"].map(table["fishery"])).unique()
    agreed = {fishery: found[0] for fishery, found in regions.items() if len(found) == 1}
    table.loc[blank, "region"] = [agreed.get(name, "") for name in table["fishery"][blank]]
    if mixed := [fishery for fishery in regions.index if fishery not in agreed]:
        message = f"Rules that select by region miss {listing(mixed)}, which lies in several."
        notes.append(Note("mapping", f"{message} Split it, or give it a region in the mapping."))
    return table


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
    reading = read_mapping(source)
    for row in reading.frame.to_dict("records"):
        key = _key(row)
        usual = default_choices(key) if "agency" in reading.units else first_default(*key[:2])
        if not region_of(key.location):  # its fishery's other rows may have decided its region
            usual.pop("region", None)
        if any(row[name] != value for name, value in usual.items()):
            return True
    return False
