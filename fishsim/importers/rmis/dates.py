"""Recovery dates: whole, partial or missing, in one column or three."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from fishsim.calendar import date_of, parse_date
from fishsim.importers.rmis.reading import BLANK, DATE_PARTS, unwrapped, whole, wholes
from fishsim.tables.dates import find_order, read_date

MID_MONTH = 15
_RMIS_DATE = re.compile(r"(\d{4})(?:[-/]?(\d\d)(?:[-/]?(\d\d))?)?")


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
