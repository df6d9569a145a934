"""A study's tables as plain data, for the saved calibration. This form must stay readable.

A table is a dict of columns. A column of numbers or flags is a list, with null for a blank. A
column of text is {"values": [...], "codes": [...]}, and its cells are `values[code]`.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.notes import Note, Remedy, about, remedy
from fishsim.study.schema import LONGEST_NOTE, stored_columns
from fishsim.tables import Column, TableSchema
from fishsim.tables.reader import blank_column, build_frame

NAMES_APART = "; "
ROW = Column("row", "whole", default=0)


def table_to_dict(frame: pd.DataFrame) -> dict[str, Any]:
    return {name: _plain(frame[name].to_numpy()) for name in frame.columns}


def tables_from_dict(
    tables: dict[str, TableSchema], stored: dict[str, Any]
) -> dict[str, pd.DataFrame]:
    return {name: table_from_dict(table, stored.get(name, {})) for name, table in tables.items()}


def notes_as_rows(notes: Iterable[Note]) -> list[dict[str, Any]]:
    """As the rows of a study's table of notes. A file is named without its folder."""
    rows = []
    for note in notes:
        lead = f"{Path(note.about.place).name}: " if note.about.place else note.lead
        texts = {
            "text": lead + note.text,
            "stocks": NAMES_APART.join(note.about.stocks),
            "fisheries": NAMES_APART.join(note.about.fisheries),
            **{f"remedy_{key}": text for key, text in remedy(note.advice)._asdict().items()},
        }
        row = {"severity": note.severity, "topic": note.topic, "fish": note.fish, "code": note.code}
        rows.append(row | {key: text[:LONGEST_NOTE] for key, text in texts.items()})
    return rows


def notes_from_rows(frame: pd.DataFrame) -> Iterator[Note]:
    for row in frame.to_dict("records"):
        names = (filter(None, row[key].split(NAMES_APART)) for key in ("stocks", "fisheries"))
        yield Note(
            row["topic"],
            row["text"],
            None if pd.isna(row["fish"]) else row["fish"],
            severity=row["severity"],
            code=row["code"],
            about=about(*names),
            advice=Remedy(*(row[f"remedy_{key}"] for key in Remedy._fields)),
        )


def table_from_dict(table: TableSchema, stored: dict[str, Any]) -> pd.DataFrame:
    """Raises ValueError, TypeError or LookupError if the data has not this table's shape."""
    columns = (*stored_columns(table), ROW)
    given = {col.name: _array(col, stored[col.name]) for col in columns if col.name in stored}
    lengths = {len(values) for values in given.values()}
    length = max(lengths, default=0)
    if len(lengths) > 1 or any(length and c.required and c.name not in given for c in columns):
        raise ValueError(f"the {table.name} table is incomplete")
    return build_frame(
        {c.name: given[c.name] if c.name in given else blank_column(c, length) for c in columns}
    )


def checksum(frame: pd.DataFrame) -> str:
    """The SHA-256 of a table's content, the same on every system."""
    digest = hashlib.sha256()
    for name in frame.columns.drop("row"):
        values = frame[name].to_numpy()
        digest.update(name.encode())
        if values.dtype == object:
            values, distinct = pd.factorize(values)
            digest.update(json.dumps(distinct.tolist()).encode())
        digest.update(np.where(pd.isna(values), -1, values).astype("<f8").tobytes())
    return digest.hexdigest()


def _plain(values: NDArray[Any]) -> Any:
    if values.dtype == object:
        codes, distinct = pd.factorize(values)
        return {"values": distinct.tolist(), "codes": codes.tolist()}
    plain = values.astype(object)
    plain[pd.isna(values)] = None
    return plain.tolist()


def _array(column: Column, stored: Any) -> NDArray[Any]:
    if column.dtype is object:
        values, codes = stored["values"], np.array(stored["codes"], dtype=np.int64)
        if not all(isinstance(value, str) for value in values) or (codes < 0).any():
            raise ValueError(f"the {column.name} column is not text")
        array = np.array(values, dtype=object)[codes]
    else:
        array = np.array(stored, dtype=column.dtype)
    if array.ndim != 1:
        raise ValueError(f"the {column.name} column is not a list")
    return array
