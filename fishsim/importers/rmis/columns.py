"""The columns of the two RMIS tables, and their cells, whatever a spreadsheet did to them."""

import os
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.calendar import date_of, parse_date
from fishsim.tables import Column, TableSchema
from fishsim.tables.words import find_order, is_missing, read_date

BLANK = -1
Needed = partial(Column, kind="raw")
Raw = partial(Column, kind="raw", required=False)
Number = partial(Column, kind="number", required=False)
Count = partial(Number, kind="whole", minimum=0)
NAMES = ("hatchery_location_name", "stock_location_name")
ESTIMATES = ("estimated_number", "number_cwt_estimated")  # its names before and after format 4.2
DATE_PARTS = ("recovery_date_year", "recovery_date_month", "recovery_date_day")
RECOVERIES = TableSchema(
    "recoveries",
    (
        *map(Needed, ("tag_code", "run_year", "fishery", "recovery_location_code")),
        *map(Raw, ("recovery_date", *DATE_PARTS)),
        *map(Number, (*ESTIMATES, "length", "weight")),
        *map(Raw, ("tag_status", "sample_type", "sex", "length_code", "weight_code")),
        *map(Raw, ("reporting_agency", "gear", "adclip_selective_fishery")),
        *map(Raw, ("recovery_id", "recovery_location_name", "species", "brood_year", *NAMES)),
    ),
    has_other_columns=True,
)
RELEASES = TableSchema(
    "releases",
    (
        Needed("tag_code_or_release_id", aliases=("tag_code",)),
        *map(
            Raw,
            (
                "species",
                "brood_year",
                "run",
                *NAMES,
                "hatchery_location_code",
                "stock_location_code",
            ),
        ),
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
MID_MONTH = 15
_RMIS_DATE = re.compile(r"(\d{4})(?:[-/]?(\d\d)(?:[-/]?(\d\d))?)?")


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


def read_dates(frame: pd.DataFrame) -> pd.DataFrame:
    """Each row's year and date (from 1 January), BLANK where unknown, and `month_only`."""
    column = frame["recovery_date"]
    texts = [unwrapped(text) for text in column.cat.categories]
    day_first, _ = find_order(texts)
    parts = np.array([_read(text, day_first) for text in texts], np.int64)[column.cat.codes]
    year, month, day = (wholes(frame[name]).clip(0, 9999) for name in DATE_PARTS)
    if (split := (parts[:, 1] == BLANK) & (year >= 1000)).any():
        which, joined = pd.factorize(
            (year * 10_000 + month.clip(0, 99) * 100 + day.clip(0, 99))[split]
        )
        parts[split] = np.array([_read(str(number), None) for number in joined], np.int64)[which]
    return pd.DataFrame({"year": parts[:, 0], "date": parts[:, 1], "month_only": parts[:, 2] > 0})


def _read(text: str, day_first: bool | None) -> tuple[int, int, bool]:
    if parts := _RMIS_DATE.fullmatch(str(whole(text))) or _RMIS_DATE.fullmatch(text):
        year, month, day = (int(part or 0) for part in parts.groups())
        for tried in (day, MID_MONTH):
            with suppress(ValueError):
                return year, date_of(month, tried), tried != day
        return year, BLANK, False
    written = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", text)
    year = int(written[0]) if written else BLANK
    with suppress(ValueError):
        return year, parse_date(read_date(text, day_first)), False
    return year, BLANK, False
