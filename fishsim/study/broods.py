"""Records that keep their broods apart: which broods each stock has, and the mean of them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishsim.errors import Note
from fishsim.study.draft import Readings, cells, refuse
from fishsim.study.records import pooled
from fishsim.study.schema import RECORDS
from fishsim.tables.findings import Findings, quoted, spell_rows
from fishsim.tables.parsing import build_frame

Frames = Mapping[str, pd.DataFrame]
UNLISTED = 0  # the `row` of a brood that only the records name
POOLED_NOTE = Note("broods", "The study's broods were pooled, and only their mean is kept.")


def note_unread_broods(tables: Readings) -> None:
    """In a pooled study, say what becomes of records that seem to be by brood."""
    for found in (tables[name].found for name in RECORDS):
        if any(n.topic == "ignored columns" and "'brood" in n.message.lower() for n in found.notes):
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
