"""A new run's input tables: an old run's rows, changed only where its scenario fished otherwise."""

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishsim.importers.fram.database import Database
from fishsim.importers.fram.export.fishing import ORDINARY, SELECTIVE, FramFishing
from fishsim.importers.fram.export.inputs import FramInputs, close
from fishsim.importers.fram.export.layout import COLUMNS, TRANSFER, sql_type, stored
from fishsim.importers.fram.notes import CORRECTIONS
from fishsim.importers.fram.run_inputs import (
    AMOUNTS,
    FLAGS,
    QUOTA,
    SCALER,
    SELECTIVE_SETTINGS,
    with_selective_amounts,
)
from fishsim.importers.fram.schema import AGE, BASE, FISHERY, RUN, STEP, STOCK, FramTable
from fishsim.model.arrays import Flags, Floats, ratio
from fishsim.version import __version__

CHANGE_COLUMNS = [
    "table",
    "fishery",
    "stock",
    FISHERY,
    STEP,
    STOCK,
    AGE,
    "column",
    "old",
    "new",
    "why",
]
CELL = (FISHERY, STEP)
# A flag says what its row's other columns mean, so those change with it.
_WITH_FLAGS = {
    "FisheryScalers": ["FisheryFlag", *(name for part in AMOUNTS for name in part.values())],
    "NonRetention": ["NonRetentionFlag", "CNRInput1", "CNRInput2"],
}
_ALONE = {
    **dict.fromkeys(SELECTIVE_SETTINGS.values(), ("FisheryScalers", CELL)),
    "MinimumSize": ("SizeLimits", CELL),
    "StockFisheryRateScaler": ("StockFisheryRateScaler", (STOCK, *CELL)),
    "RunEncounterRateAdjustment": ("SLRatio", (AGE, *CELL)),
    "TargetRatio": ("SLRatio", (AGE, *CELL)),
}
_ONE_IF_MISSING = ("StockFisheryRateScaler", "RunEncounterRateAdjustment")
LONGEST_NAME, LONGEST_TITLE = 50, 250


class RunLabel(NamedTuple):
    name: str
    title: str
    year: int | None  # None keeps the old run's


class NewRun(Database):
    """It stands in for the database, so that it can be imported and run like any other."""

    def __init__(self, old: int, label: RunLabel, now: FramInputs, before: FramInputs) -> None:
        self._dims, self._inputs = now.fishing.dims, now
        self._database = database = self._dims.database
        self.path, self.notes, self._access = database.path, [], None
        self.number = int(database.runs()["run"].max()) + 1
        self._rows: dict[str, list[dict[str, Any]]] = {}
        for name in (name for name in TRANSFER if RUN in COLUMNS[name]):
            rows = stored(database, name)
            rows = rows[rows[RUN] == old].assign(RunID=self.number)
            rows = with_selective_amounts(rows) if name == "FisheryScalers" else rows
            self._rows[name] = rows.to_dict("records")
        self._describe(old, label)

        self._changes: list[dict[str, Any]] = []
        for table, columns in _WITH_FLAGS.items():
            differs = ~np.all([close(now.columns[c], before.columns[c]) for c in columns], axis=0)
            for column in columns:
                self._set(table, CELL, column, now.columns[column], differs)
        for column, (table, axes) in _ALONE.items():
            self._set(
                table,
                axes,
                column,
                now.columns[column],
                ~close(now.columns[column], before.columns[column]),
            )
        fish, cohort = now.fishing.abundance, now.fishing.year.base.cohort
        differs = ~close(fish, before.fishing.abundance)
        self._set(
            "StockRecruit", (STOCK, AGE), "RecruitScaleFactor", ratio(fish, cohort, np.nan), differs
        )
        self._set("StockRecruit", (STOCK, AGE), "RecruitCohortSize", fish, differs, listed=False)
        flagged = [row for row in self._rows["BackwardsFRAM"] if row["TargetFlag"] > 0]
        self.unflagged = len(flagged) * bool(differs.any())  # targets of the old forecasts
        for row in flagged[: self.unflagged]:
            row["TargetFlag"] = 0

    def _describe(self, old: int, label: RunLabel) -> None:
        """Its name has FRAM's mark for the correction that fishsim always makes."""
        now = f"{datetime.datetime.now():%Y-%m-%d %H:%M:%S}"
        name = f"{CORRECTIONS[self._dims.species][0]}{label.name}"[:LONGEST_NAME]
        if name.casefold() in set(self._database.runs()["name"].str.casefold()):
            name = f"{name[: LONGEST_NAME - 10]} ({self.number})"
        self._rows["RunID"] = [
            self._rows["RunID"][0]
            | dict.fromkeys(("CreationDate", "ModifyInputDate", "RunTimeDate"), now)
            | {
                "SpeciesName": self._dims.species,
                "RunName": name,
                "RunTitle": " ".join(label.title.split())[:LONGEST_TITLE],
                BASE: self._dims.base_period,
                "RunComments": f"Built on run {old}. The results are fishsim's, and not FRAM's.",
                "FRAMVersion": f"fishsim {__version__}",
            }
            | ({} if label.year is None else {"RunYear": str(label.year)})
        ]

    def _set(
        self,
        table: str,
        axes: Sequence[str],
        column: str,
        values: Floats,
        chosen: Flags,
        *,
        listed: bool = True,
    ) -> None:
        """Put the `chosen` values that are known in a column, and add any rows that it lacks."""
        dims, rows = self._dims, dict[tuple[float, ...], list[dict[str, Any]]]()
        for row in self._rows[table]:
            rows.setdefault(tuple(row[axis] for axis in axes), []).append(row)
        blank = {
            c: "" if sql_type(c) == "TEXT" else float(c in _ONE_IF_MISSING) for c in COLUMNS[table]
        }
        for place in np.argwhere(chosen & ~np.isnan(values)).tolist():
            at = dict(zip(axes, place, strict=True))
            ids = {axis: int(dims.ids[axis][n]) for axis, n in at.items()}
            own, new = rows.get(tuple(ids.values()), []), float(f"{values[tuple(place)]:.10g}")
            old = own[-1][column] if own else np.nan
            old = blank[column] if pd.isna(old) else old
            if close(np.array(new), np.array(old)):
                continue
            if not own:
                self._rows[table] += (own := [blank | ids | {RUN: self.number}])
            for row in own:
                if column == "MinimumSize" and not row["MaximumSize"] > row[column]:
                    row["MaximumSize"] = new  # FRAM keeps the two equal where there is no maximum
                row[column] = new
            change = {"table": table, **ids, "column": column, "old": float(old), "new": new}
            self._changes += [change | self._named(at, table != "SLRatio")] * listed

    def _named(self, at: dict[str, int], with_reasons: bool) -> dict[str, str]:
        dims, names = self._dims, {"stock": "", "fishery": "", "why": ""}
        if STOCK in at:
            names["stock"] = dims.stocks[at[STOCK]]
        if FISHERY in at:
            names["fishery"] = dims.fisheries[at[FISHERY]].name
            turned = self._inputs.turned.items() if with_reasons else ()
            names["why"] = ". ".join(why for why, cells in turned if cells[at[FISHERY], at[STEP]])
        return names

    def fill_in(self, fished: FramFishing) -> None:
        """As FRAM does, give each quota the scaler that it came to, and each scaler its catch."""
        flags, share = self._inputs.columns["FisheryFlag"], fished.year.base.modelled_share[:, None]
        for part in (ORDINARY, SELECTIVE):
            came_to = {
                SCALER: fished.by_cell(fished.scale * (fished.part == part)),
                QUOTA: fished.total("landed")[part] / share,
            }
            for way, values in came_to.items():
                users = [flag for flag, ways in FLAGS.items() if ways[part] not in ("", way)]
                column, chosen = AMOUNTS[part][way], np.isin(flags, users)
                self._set("FisheryScalers", CELL, column, values.round(4), chosen, listed=False)

    @property
    def changes(self) -> pd.DataFrame:
        """One row for each input that differs. The four ages of a sublegal input that all change
        alike make one, with no Age."""
        table = pd.DataFrame(self._changes, columns=CHANGE_COLUMNS)
        keys = ["table", *CELL, "column", "old", "new"]
        alike = table.groupby(keys, dropna=False)["column"].transform("size")
        table.loc[(table["table"] == "SLRatio") & (alike == len(self._dims.ids[AGE])), AGE] = np.nan
        table = table.drop_duplicates().sort_values(["table", *CELL, STOCK, AGE], kind="stable")
        whole = dict.fromkeys((*CELL, STOCK, AGE), "Int64")
        return table.astype(whole | {"old": float, "new": float}).reset_index(drop=True)

    @property
    def frames(self) -> dict[str, pd.DataFrame]:
        return {
            name: pd.DataFrame(rows, columns=COLUMNS[name]) for name, rows in self._rows.items()
        }

    def has(self, table: str) -> bool:
        return table in self._rows or self._database.has(table)

    def table(self, declared: FramTable) -> pd.DataFrame:
        if declared.name not in self._rows:
            return self._database.table(declared)
        rows = pd.DataFrame(self._rows[declared.name], columns=COLUMNS[declared.name])
        kinds = {name: float for name in declared.columns if sql_type(name) != "TEXT"}
        return rows[list(declared.columns)].astype(kinds).assign(row=rows.index + 2)
