"""Catch, releases and escapement: dates become periods, and repeated rows are added."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.calendar import Calendar
from fishsim.formats import listing, name_key
from fishsim.notes import Note
from fishsim.study.checks import Readings, cells, look_up, put, refuse, refuse_late_periods
from fishsim.study.schema import RECORDS
from fishsim.tables.findings import Findings, quoted, spell_rows
from fishsim.tables.reader import Reading, build_frame, first_rows, group_rows

KEYS = ("stock", "brood", "age", "period", "fishery", "maturity", "size", "sex")
MEANS = ("mean_length", "mean_weight")
Frames = Mapping[str, pd.DataFrame]
UNLISTED = 0  # the `row` of a brood that only the records name
POOLED_NOTE = Note("broods", "The study's broods were pooled, and only their mean is kept.")


def resolve_periods(records: Reading, calendar: Calendar | None) -> None:
    """Replace the period and date columns by period numbers, with 0 where it is not known."""
    if calendar is None:
        put(records, "period", np.zeros(len(records.frame), np.int64))
        return
    given, dated = (_periods(cells(records, column), calendar) for column in ("period", "date"))
    refuse_late_periods(records, "period", given > len(calendar), calendar)
    refuse(
        records,
        records.sound & (given > 0) & (dated > 0) & (given != dated),
        ["period", "date"],
        lambda row: (
            f"The date {row.date} is in period {_period(row.date, calendar)}, "
            f"not {_period(row.period, calendar)}.",
            "Give either the date or the period.",
        ),
    )
    put(records, "period", np.where(given > 0, given, dated))


def _period(when: str, calendar: Calendar) -> int:
    if "-" in when:
        return int(calendar.period_of_day[calendar.first_day(when)]) + 1
    return int(when or 0)


def _periods(whens: NDArray[np.object_], calendar: Calendar) -> NDArray[np.int64]:
    codes, distinct = pd.factorize(whens)
    return np.array([_period(when, calendar) for when in distinct], np.int64)[codes]


def check_recruitment(records: Reading, stocks: Reading) -> None:
    """No fish is recorded before its stock enters the model. An empty record there is dropped."""
    names, ages, periods = (cells(records, column) for column in ("stock", "age", "period"))
    first_age = look_up(names, stocks, "stock", "recruit_age", np.nan)
    first_period = look_up(names, stocks, "stock", "recruit_period", np.nan)
    young = ages < first_age
    early = (ages == first_age) & (periods > 0) & (periods < first_period)
    records.sound &= ~((young | early) & (cells(records, "number") == 0))

    def entry(stock: str, column: str) -> int:
        return int(look_up(np.array([stock], object), stocks, "stock", column, np.nan)[0])

    refuse(
        records,
        records.sound & young,
        ["stock", "age"],
        lambda row: (
            f"The age {row.age} is below the recruit_age of {quoted(row.stock)}, "
            f"{entry(row.stock, 'recruit_age')}.",
            f"Correct the age, or lower the recruit_age in {stocks.found.file}.",
        ),
    )
    refuse(
        records,
        records.sound & early,
        ["stock"],
        lambda row: (
            f"At age {row.age}, period {row.period} is before {quoted(row.stock)} recruits in "
            f"period {entry(row.stock, 'recruit_period')}.",
            f"Correct the period, or lower the recruit_period in {stocks.found.file}.",
        ),
    )


def check_fishing(records: Reading, tables: Readings, taken: dict[str, list[str]]) -> None:
    """Each record's fishery takes that species, and immature fish stay out of freshwater."""
    frame, fisheries = records.frame, tables["fisheries"]
    names = cells(records, "fishery")
    species = look_up(cells(records, "stock"), tables["stocks"], "stock", "species", "")
    pairs = group_rows(build_frame({"fishery": names, "species": species}), ["fishery", "species"])
    firsts = first_rows(pairs)
    not_taken = np.array(
        [
            bool(kind) and kind not in taken.get(name, [kind])
            for name, kind in zip(names[firsts], species[firsts], strict=True)
        ],
        bool,
    )[pairs]
    immature = cells(records, "maturity") == "immature"
    areas = look_up(names[immature], fisheries, "fishery", "area", "")
    immature[immature] = look_up(areas, tables["areas"], "area", "kind", "") == "freshwater"
    records.sound &= ~((not_taken | immature) & (cells(records, "number") == 0))

    if (wrong := records.sound & not_taken).any():
        # A species that no fishery takes is one mistake, however many fisheries it touches.
        known = {kind for kinds in taken.values() for kind in kinds}
        put(records, "species", species)
        put(records, "taker", np.where([kind in known for kind in species], names, ""))
        refuse(
            records,
            wrong,
            ["taker", "species"],
            lambda row: (
                f"The stock {quoted(row.stock)} is {quoted(row.species)}, but "
                f"{quoted(row.fishery)} takes only {listing(map(quoted, taken[row.fishery]))}.",
                f"Correct the species, or give the fishery a row for it in {fisheries.found.file}.",
            ),
        )
        del frame["species"], frame["taker"]
    refuse(
        records,
        records.sound & immature,
        ["fishery"],
        lambda row: (
            f"Immature fish are recorded in {quoted(row.fishery)}, which is in freshwater.",
            "Only maturing fish go there: write maturing, or make the area's kind ocean.",
        ),
    )


def pooled(frame: pd.DataFrame, found: Findings) -> pd.DataFrame:
    """Add repeated rows into the first of them. Means are weighted by the number of fish."""
    columns = {name: frame[name].to_numpy() for name in frame.columns}
    numbers, rows = columns["number"], columns["row"]
    for name in MEANS:
        if name in columns and (zero := columns[name] == 0).any():
            columns[name] = np.where(zero, np.nan, columns[name])
            message = f"A {name} of 0 is read as not recorded ({spell_rows(rows[zero])})."
            found.note("unrecorded means", message)
    keys = [key for key in KEYS if key in columns]
    groups = group_rows(frame, keys)
    firsts = first_rows(groups)
    if len(firsts) == len(frame):
        return build_frame(columns)

    again = firsts[groups] != np.arange(len(frame))
    found.note(
        "repeated rows",
        f"Rows with the same {', '.join(keys[:-1])} and {keys[-1]} as an earlier row were added "
        f"to it: {spell_rows(rows[again])}.",
        float(numbers[again].sum()),
    )
    result = {name: values[firsts] for name, values in columns.items()}
    result["number"] = np.bincount(groups, numbers)
    for name in {"tags", *MEANS} & set(columns):
        given = ~np.isnan(columns[name])
        values, count = np.where(given, columns[name], 0), np.bincount(groups, given)
        total: NDArray[np.float64] = np.bincount(groups, values).astype(float)
        if name in MEANS:
            fish = np.bincount(groups, numbers * given)
            total = total / np.maximum(count, 1)
            weighted = np.bincount(groups, numbers * values)
            np.divide(weighted, fish, out=total, where=(fish > 0) & (count > 1))
        result[name] = np.where(count > 0, total, np.nan)
    return build_frame(result)


def note_unread_broods(tables: Readings) -> None:
    """In a pooled study, say what becomes of records that seem to be by brood."""
    for found in (tables[name].found for name in RECORDS):
        unused = (key for n in found.notes if n.code == "ignored-columns" for key in n.about.keys)
        if any(name_key(key).startswith("brood") for key in unused):
            message = (
                "Records of different broods are added up. To keep them apart and calibrate on "
                'their mean, name the column brood and set records = "by brood".'
            )
            found.note("broods", message)
            return


def check_broods(tables: Readings) -> None:
    """If the broods table lists a stock, it lists all its broods: a slip would skew the mean."""
    listed = tables["broods"]
    known = pd.MultiIndex.from_arrays(
        [cells(listed, "stock"), cells(listed, "brood").astype(float)]
    )
    for name in RECORDS:
        records = tables[name]
        stocks, broods = cells(records, "stock"), cells(records, "brood")
        blank, numbers = np.isnan(broods), cells(records, "number")
        if (shared := records.sound & blank & (numbers > 0)).any():
            rows = spell_rows(cells(records, "row")[shared])
            message = f"A record with no brood is counted once in every brood ({rows})."
            records.found.note("broods", message, float(numbers[shared].sum()))
        if listed.found.problems or not len(stocks):
            continue
        strange = ~pd.MultiIndex.from_arrays([stocks, broods]).isin(known)
        refuse(
            records,
            records.sound & ~blank & strange & pd.Index(stocks).isin(cells(listed, "stock")),
            ["stock", "brood"],
            lambda row: (
                f"The brood {row.brood:.0f} of {quoted(row.stock)} is not in {listed.found.file}.",
                "Correct the year, or add that brood there.",
            ),
        )


def every_brood(frames: Frames) -> pd.DataFrame:
    """The broods table, followed by the broods that only the records name."""
    named = pd.concat([frames[name][["stock", "brood"]] for name in RECORDS]).dropna()
    named = named.drop_duplicates().sort_values(["stock", "brood"])
    listed = frames["broods"]
    new = named[~named["stock"].isin(listed["stock"])].assign(released=np.nan, row=UNLISTED)
    return build_frame(
        {
            name: np.concatenate([listed[name], new[name].to_numpy(listed[name].dtype)])
            for name in listed.columns
        }
    )


def mean_records(records: pd.DataFrame, broods: pd.DataFrame) -> pd.DataFrame:
    """Each stock's mean over its rows of `broods`. Tags add up: the mean rests on them all."""
    counts = records["stock"].map(broods["stock"].value_counts()).to_numpy(float)
    columns = {name: records[name].to_numpy() for name in records.columns if name != "brood"}
    columns["number"] = columns["number"] / np.where(records["brood"].isna(), 1, counts)
    mean = build_frame(columns)
    return pooled(mean, Findings("")) if len(mean) else mean
