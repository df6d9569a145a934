"""Recovery dates: whole, partial or missing, and each fish's day in its run year."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, date_of, parse_date, spell_date
from fishsim.errors import Note
from fishsim.importers.rmis.reading import BLANK, unwrapped, whole
from fishsim.model.arrays import Ints
from fishsim.tables.dates import find_order, read_date

MID_MONTH = 15
# For a fishery, or a stock's spawners, with no dated recovery at all.
CATCH_DATE, SPAWNING_DATE = date_of(8, 1), date_of(12, 1)
_RMIS_DATE = re.compile(r"(\d{4})(?:[-/]?(\d\d)(?:[-/]?(\d\d))?)?")


def read_dates(column: pd.Series) -> pd.DataFrame:
    """Each row's year and date (from 1 January), BLANK where unknown, and `month_only`."""
    texts = [unwrapped(text) for text in column.cat.categories]
    day_first, _ = find_order(texts)
    parts = np.array([_read(text, day_first) for text in texts], np.int64)[column.cat.codes]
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


def place_in_year(fish: pd.DataFrame) -> tuple[Ints, list[Note]]:
    """(fish,) a date within the run year for each, and what was assumed for it."""
    slip = (fish["year"] - fish["run_year"]).where(fish["year"] != BLANK, 0)
    dated = (fish["date"] != BLANK) & (slip.abs() <= 1)
    date = fish["date"].mask(slip > 0, YEAR - 1).mask(slip < 0, 0).where(dated)
    # A spawner's fishery is "", so these medians serve catch and escapement alike.
    own = date.groupby([fish["stock"], fish["fishery"]], observed=True).transform("median")
    fishery = date.groupby(fish["fishery"], observed=True).transform("median")
    caught = fish["fishery"] != ""
    typical = own.fillna(fishery.where(caught))
    assumed = {
        "only a month are put on its 15th": dated & fish["month_only"] & (slip == 0),
        "a date after their run year are put on its last day": dated & (slip > 0),
        "a date before their run year are put on its first day": dated & (slip < 0),
        "no usable month are put on the median date of their fishery, or of their stock's "
        "spawners": ~dated & typical.notna(),
        f"no month, in a fishery with no dates at all, are put on {spell_date(CATCH_DATE)}, so "
        "season what-ifs mean little there": typical.isna() & caught,
        f"no month, among spawners with no dates at all, are put on {spell_date(SPAWNING_DATE)}": (
            typical.isna() & ~caught
        ),
    }
    notes = [
        Note("dates", f"Recoveries with {what}: {rows.sum():,}.", float(fish["number"][rows].sum()))
        for what, rows in assumed.items()
        if rows.any()
    ]
    date = date.fillna(typical).fillna(caught.map({True: CATCH_DATE, False: SPAWNING_DATE}))
    return date.to_numpy().astype(np.intp), notes
