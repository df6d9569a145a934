"""The columns of the two RMIS tables, and their cells, whatever a spreadsheet or R has done."""

import os
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.tables import Column, Table
from fishsim.tables.delimited import Progress
from fishsim.tables.reader import Reading, inspect_table
from fishsim.tables.words import is_missing

BLANK = -1
Needed = partial(Column, kind="raw")
Raw = partial(Column, kind="raw", required=False)
Number = partial(Column, kind="number", required=False)
Count = partial(Number, kind="whole", minimum=0)

NAMES = ("hatchery_location_name", "stock_location_name")
ESTIMATES = ("estimated_number", "number_cwt_estimated")  # its names before and after format 4.2
DATE_PARTS = ("recovery_date_year", "recovery_date_month", "recovery_date_day")
RECOVERIES = Table(
    "recoveries",
    (
        *map(Needed, ("tag_code", "run_year", "fishery", "recovery_location_code")),
        *map(Raw, ("recovery_date", *DATE_PARTS)),
        *map(Number, (*ESTIMATES, "length", "weight")),
        *map(Raw, ("tag_status", "sample_type", "sex", "length_code", "weight_code")),
        *map(Raw, ("reporting_agency", "gear", "adclip_selective_fishery")),
        *map(Raw, ("recovery_id", "recovery_location_name", *NAMES)),
    ),
    has_other_columns=True,
)
RELEASES = Table(
    "releases",
    (
        Needed("tag_code_or_release_id", aliases=("tag_code",)),
        *map(Needed, ("species", "brood_year")),
        *map(Raw, ("run", *NAMES, "hatchery_location_code", "stock_location_code")),
        *map(Raw, ("release_location_name", "release_location_code")),
        *map(Raw, ("related_group_type", "related_group_id")),
        *map(Raw, ("cwt_1st_mark", "cwt_2nd_mark", "non_cwt_1st_mark", "non_cwt_2nd_mark")),
        *map(Count, ("cwt_1st_mark_count", "cwt_2nd_mark_count")),
        *map(Count, ("non_cwt_1st_mark_count", "non_cwt_2nd_mark_count")),
    ),
    has_other_columns=True,
)
_GROUPING = re.compile(r"[,'\s](?=\d{3}(?!\d))")
_POINTED_GROUPS = re.compile(r"\d{1,3}(?!\.000$)(\.\d{3})+")
_NUMBER = re.compile(r"\d{1,9}(\.\d+)?([eE]\+?0?\d)?", re.ASCII)
_WRAPPED = re.compile(r"""^'|^="(.*)"$""")
ROUNDED_CODE = re.compile(r"\d([.,]\d+)?E\+\d+")


def read(source: Any, table: Table, progress: Progress | None = None) -> Reading:
    label = str(source) if is_path(source) else table.name
    return inspect_table(source, table, label, progress)


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def each(column: pd.Series, convert: Callable[[str], Any], dtype: Any = object) -> NDArray[Any]:
    """Convert a raw column, calling `convert` once for each distinct cell."""
    return np.array([convert(text) for text in column.cat.categories], dtype)[column.cat.codes]


def whole(text: str) -> int:
    """A code or a year as a number, or BLANK."""
    text = _GROUPING.sub("", unwrapped(text))
    text = text.replace(".", "") if _POINTED_GROUPS.fullmatch(text) else text.replace(",", ".")
    number = float(text) if _NUMBER.fullmatch(text) else BLANK
    return int(number) if number == int(number) and number < 1e9 else BLANK


def wholes(column: pd.Series) -> NDArray[np.int64]:
    return each(column, whole, np.int64)


def unwrapped(text: str) -> str:
    """A cell without the marks that keep it text in a spreadsheet. R's NA is blank."""
    return "" if is_missing(text) else _WRAPPED.sub(r"\1", unicodedata.normalize("NFKC", text))


def tag_code(text: str) -> str:
    """A tag code with its leading zeros: it has an even number of digits, and at least six."""
    code = unwrapped(text.strip()).upper()
    if digits := re.fullmatch(r"(\d+)(?:\.0)?", _GROUPING.sub("", code)):
        code = digits[1].lstrip("0")
        return code.zfill(max(6, len(code) + len(code) % 2))
    return code


def plain_code(text: str) -> str:
    """An agency's or a gear's code in capitals. A number loses its leading zeros."""
    return unwrapped(text).upper() if whole(text) == BLANK else str(whole(text))


def plain_name(text: str) -> str:
    """A place's name with single spaces, and out of RMIS's capitals."""
    name = " ".join("".join(c if c.isprintable() else " " for c in unwrapped(text)[:100]).split())
    if not name.isupper():
        return name
    return re.sub(r"[^\W\d_]+(?:'S\b)?", lambda word: word[0].capitalize(), name)
