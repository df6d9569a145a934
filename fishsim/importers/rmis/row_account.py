"""What became of each row of an input file."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.model.arrays import Flags, Floats
from fishsim.tables.reader import Reading

USED, SET_ASIDE = "used", "set aside"
_OPEN = -1


class RowAccount:
    """Each row gets one outcome: the first that is entered for it."""

    def __init__(self, reading: Reading, tag_codes: NDArray[Any], fish: Floats) -> None:
        self.file, self._table = reading.found.file, reading.table.name
        self._rows, self._tag_codes = reading.frame["row"].to_numpy(), tag_codes
        self._sources = reading.frame["source"].to_numpy()
        self._fish = np.nan_to_num(fish).clip(min=0)
        self._reasons: list[tuple[str, str]] = []  # each with its outcome before it
        self._entry = np.full(len(fish), _OPEN)

    @property
    def open(self) -> Flags:
        """(row,) those with no outcome yet."""
        return self._entry == _OPEN

    def add_unlisted(self, rows: int) -> None:
        """Follow rows from elsewhere, after the file's own. The account leaves them out."""
        self._entry = np.append(self._entry, np.full(rows, _OPEN))

    def set_aside(self, rows: Flags, reason: str) -> None:
        self._enter(rows, SET_ASIDE, reason)

    def set_aside_by(self, rows: Flags, causes: NDArray[Any], reason: Callable[[Any], str]) -> None:
        """Set rows aside for a reason that depends on each one's cause."""
        places = np.flatnonzero(rows & self.open)
        which, distinct = pd.factorize(causes[places], sort=True)
        entries = [self._number(SET_ASIDE, reason(cause)) for cause in distinct]
        self._entry[places] = np.array(entries, int)[which]

    def use(self, rows: Flags, purpose: str) -> None:
        self._enter(rows, USED, purpose)

    def reason(self, place: int) -> str:
        return self._reasons[self._entry[place]][1]

    def totals(self) -> pd.DataFrame:
        """Rows and fish by outcome and reason, the used ones first."""
        table = pd.DataFrame(self._reasons, columns=["outcome", "reason"])
        entry, size = self._entry[: len(self._rows)], len(table)
        closed = entry != _OPEN
        table["rows"] = np.bincount(entry[closed], minlength=size)
        table["fish"] = np.bincount(entry[closed], self._fish[closed], size).round(2)
        table.insert(0, "file", self._table)
        return table[table["rows"] > 0].sort_values("outcome", ascending=False, kind="stable")

    def rows_set_aside(self) -> pd.DataFrame:
        outcomes, reasons = np.array(self._reasons, dtype=object).T
        entry = self._entry[: len(self._rows)]
        aside = (outcomes == SET_ASIDE)[entry]
        columns = {"row": self._rows, "tag_code": self._tag_codes, "reason": reasons[entry]}
        columns["source"] = self._sources
        return pd.DataFrame({"file": self._table} | {k: v[aside] for k, v in columns.items()})

    def summary(self) -> str:
        """'no tag code (12); unknown species (3)', for an error."""
        totals = self.totals().sort_values("rows", ascending=False, kind="stable")
        return "; ".join(f"{row.reason} ({row.rows:,})" for row in totals.itertuples())

    def _enter(self, rows: Flags, outcome: str, reason: str) -> None:
        if (rows := rows & self.open).any():
            self._entry[rows] = self._number(outcome, reason)

    def _number(self, outcome: str, reason: str) -> int:
        if (outcome, reason) not in self._reasons:
            self._reasons.append((outcome, reason))
        return self._reasons.index((outcome, reason))
