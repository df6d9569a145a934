"""What a run changes from its base period."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.importers.fram.base_period import BasePeriod
from fishsim.importers.fram.dimensions import Dimensions
from fishsim.importers.fram.schema import AGE, CHINOOK, FISHERY, RUN, STEP, STOCK
from fishsim.model.arrays import Flags, Floats
from fishsim.simulation.forecasts import repeated_ages

SCALER, QUOTA = "scaler", "quota"
FLAGS = {  # how the ordinary and the mark-selective part are set
    0: ("", ""),
    1: (SCALER, ""),
    2: (QUOTA, ""),
    7: ("", SCALER),
    8: ("", QUOTA),
    17: (SCALER, SCALER),
    18: (SCALER, QUOTA),
    27: (QUOTA, SCALER),
    28: (QUOTA, QUOTA),
}
WHOLLY_SELECTIVE = (7, 8)
AMOUNTS = (
    {SCALER: "FisheryScaleFactor", QUOTA: "Quota"},
    {SCALER: "MSFFisheryScaleFactor", QUOTA: "MSFQuota"},
)
SELECTIVE_SETTINGS = {
    "marked_released": "MarkMisIDRate",
    "unmarked_kept": "UnMarkMisIDRate",
    "legal_release_mortality": "MarkReleaseRate",
    "dropoff_rate": "MarkIncidentalRate",
}


class Part(NamedTuple):
    """The ordinary or the mark-selective part of a fishery in one step."""

    selective: bool
    set_by: str  # SCALER or QUOTA
    amount: float


@dataclass(frozen=True, eq=False)
class RunInputs:
    """The inputs for the steps of one year, or with `next_year`, for those that follow it."""

    run: int
    next_year: bool
    name: str
    title: str
    spreadsheet: str  # the terminal-area one, if the database names it
    abundance: Floats  # (stock, age) the forecast, which is always for the first year
    parts: dict[tuple[int, int], list[Part]]  # by (fishery, step), leaving out those that are 0
    selective: dict[str, Floats]  # by key of a rule, (fishery, step)
    size_limit: Floats  # (fishery, step) 0 for none
    largest_size: Floats  # (fishery, step) 0 for none
    non_retention_method: Floats  # (fishery, step)
    non_retention: Floats  # (input, fishery, step)
    stock_scaler: Floats  # (stock, fishery, step)
    sublegal_scaler: Floats  # (age, fishery, step)
    sublegal_ratio: Floats  # (fishery, step) the target, or 0 for none

    def repeated(self, ages: list[int]) -> Flags:
        """(stock, age) older fish that start next year from their forecast again."""
        stock, age = np.meshgrid(np.arange(len(self.abundance)), ages, indexing="ij")
        return repeated_ages(stock, age, self.abundance)


def read_forecast(base: BasePeriod, run: int) -> Floats:
    """(stock, age) RecruitCohortSize is not used, since it can be stale."""
    database = base.dims.database
    recruits = database.rows("StockRecruit", RUN, run)
    scale = base.dims.grid("StockRecruit", recruits, "RecruitScaleFactor", (STOCK, AGE))
    if not scale.any():
        message = f"Run {run} has no fish: no RecruitScaleFactor is above 0."
        raise InputError(database.problem("StockRecruit", message, "Give it its forecasts."))
    return base.cohort * scale


def read_run(base: BasePeriod, run: int, *, next_year: bool = False) -> RunInputs:
    dims, database = base.dims.next_year() if next_year else base.dims, base.dims.database

    def read(table: str, column: str, *axes: str, **options: Any) -> Floats:
        rows = database.rows(table, RUN, run)
        return dims.grid(table, rows, column, (*axes, FISHERY, STEP), **options)

    abundance = read_forecast(base, run)
    limit = read("SizeLimits", "MinimumSize") * (dims.species == CHINOOK)
    largest = read("SizeLimits", "MaximumSize") * (dims.species == CHINOOK)
    parts: dict[tuple[int, int], list[Part]] = {}
    for cell, part in _parts(dims, run):
        parts.setdefault(cell, []).append(part)
    about = database.rows("RunID", RUN, run).iloc[0]
    return RunInputs(
        run=run,
        next_year=next_year,
        name=about["RunName"],
        title=about["RunTitle"],
        spreadsheet=about["TAMMName"],
        abundance=abundance,
        parts=parts,
        selective={
            key: read("FisheryScalers", column, most=1)
            for key, column in SELECTIVE_SETTINGS.items()
        },
        size_limit=base.binding(limit),
        largest_size=largest * (largest > limit),
        non_retention_method=read("NonRetention", "NonRetentionFlag", most=4),
        non_retention=np.array([read("NonRetention", f"CNRInput{n}") for n in (1, 2, 3, 4)]),
        stock_scaler=read("StockFisheryRateScaler", "StockFisheryRateScaler", STOCK, missing=1.0),
        sublegal_scaler=read("SLRatio", "RunEncounterRateAdjustment", AGE, missing=1.0),
        sublegal_ratio=read("SLRatio", "TargetRatio", AGE, least=-np.inf).max(axis=0).clip(0),
    )


def with_selective_amounts(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of FisheryScalers. A wholly selective fishery may use the ordinary columns."""
    rows = rows.fillna({"FisheryFlag": 0})
    for way, column in AMOUNTS[1].items():
        blank = rows[column].isna() & rows["FisheryFlag"].isin(WHOLLY_SELECTIVE)
        rows[column] = rows[column].mask(blank, rows[AMOUNTS[0][way]])
    return rows


def _parts(dims: Dimensions, run: int) -> Iterator[tuple[tuple[int, int], Part]]:
    """Only the flag says which columns are inputs. FRAM fills the others with its results."""
    table, axes = "FisheryScalers", (FISHERY, STEP)
    rows = with_selective_amounts(dims.database.rows(table, RUN, run))
    flags = dims.grid(table, rows, "FisheryFlag", axes)
    unknown = rows[~rows["FisheryFlag"].isin(FLAGS) & (dims.places(rows, axes) >= 0).all(axis=0)]
    if len(unknown):
        raise InputError(
            dims.database.problem(
                table,
                f"FisheryFlag is {row.FisheryFlag:g} for {FISHERY} {row.FisheryID:g}, {STEP} "
                f"{row.TimeStep:g} of run {run}.",
                f"FRAM's flags are {', '.join(map(str, FLAGS))}.",
                int(row.row),
            )
            for row in unknown.itertuples()
        )
    for selective, columns in enumerate(AMOUNTS):
        for set_by, column in columns.items():
            users = [flag for flag, ways in FLAGS.items() if ways[selective] == set_by]
            amounts = dims.grid(table, rows[rows["FisheryFlag"].isin(users)], column, axes)
            for fishery, step in np.argwhere(np.isin(flags, users) & (amounts > 0)).tolist():
                yield (fishery, step), Part(bool(selective), set_by, amounts[fishery, step])
