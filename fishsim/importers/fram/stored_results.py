"""The results that FRAM stored for a run. Only the comparison reads them, never the import."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsim.errors import Note
from fishsim.importers.fram.base_period import BasePeriod
from fishsim.importers.fram.dimensions import Dimensions
from fishsim.importers.fram.schema import (
    AEQ,
    AGE,
    BASE,
    CHINOOK,
    FISHERY,
    RUN,
    STEP,
    STOCK,
    FramTable,
)
from fishsim.importers.fram.study_tables import YOUNGEST_CHINOOK_SPAWNER
from fishsim.model.arrays import Floats, totals

LANDED = ("LandedCatch", "MSFLandedCatch")
INCIDENTAL = ("NonRetention", "Shaker", "DropOff", "MSFNonRetention", "MSFShaker", "MSFDropOff")
ESCAPEMENT = FramTable("Escapement", RUN, STOCK, STEP, "Escapement", optional=(AGE,))
MORTALITY = FramTable(
    "Mortality", RUN, STOCK, FISHERY, STEP, LANDED[0], optional=(AGE, *LANDED[1:], *INCIDENTAL)
)


@dataclass(frozen=True, eq=False)
class StoredResults:
    base: BasePeriod
    factors: Floats  # (stock, age, step) adult equivalents
    run: int

    @property
    def dims(self) -> Dimensions:
        return self.base.dims

    def _rows(self, table: FramTable) -> pd.DataFrame:
        rows = self.dims.database.table(table)
        return rows[rows[RUN] == self.run]

    def total(self, table: FramTable, columns: Sequence[str], axis: str, age: int = 0) -> Floats:
        """By stock or by fishery, over the steps of one year, for fish of at least that age."""
        rows = self._rows(table)
        place, step = self.dims.places(rows, (axis, STEP))
        used = (place >= 0) & (step >= 0) & ~(rows[AGE] < age).to_numpy()
        amounts = rows[list(columns)].sum(axis=1).to_numpy()
        return totals(place[used], amounts[used], len(self.dims.ids[axis]))

    def spawners(self) -> Floats:
        """(stock,) the escapement that counts in a management rate."""
        youngest = YOUNGEST_CHINOOK_SPAWNER if self.dims.species == CHINOOK else 0
        return self.total(ESCAPEMENT, ["Escapement"], STOCK, youngest)

    def rates(self) -> Floats:
        """(stock, fishery) each fishery's part of the rate that managers use, or NaN if unknown.

        For coho that is deaths over deaths plus escapement. For Chinook it is equation 25 of
        FRAM's manual, in adult equivalents, from the second step to the repeat of the first."""
        dims, rows = self.dims, self._rows(MORTALITY)
        steps = [*dims.ids[STEP][len(dims.later_steps) :], *dims.later_steps]
        rows = rows[rows[STEP].isin(steps) & (dims.places(rows, (STOCK, FISHERY)) >= 0).all(axis=0)]
        dead = rows[[*LANDED, *INCIDENTAL]].sum(axis=1).to_numpy()
        if dims.species == CHINOOK:
            dead = np.where(dead != 0, dead * self._adult_equivalents(rows), 0.0)
        deaths = np.zeros((len(dims.stocks), len(dims.fisheries)))
        np.add.at(deaths, tuple(dims.places(rows, (STOCK, FISHERY))), dead)
        return shares_of_run(deaths, self.spawners())

    def _adult_equivalents(self, rows: pd.DataFrame) -> Floats:
        """For each row of deaths. A death in a terminal fishery counts as one adult."""
        stock, age, fishery, step = self.dims.places(rows, (STOCK, AGE, FISHERY, STEP))
        step = np.maximum(step, self.dims.next_year().places(rows, [STEP])[0])
        factors = np.where(age >= 0, self.factors[stock, age, step], np.nan)
        return np.where(self.base.terminal[fishery, step], 1.0, factors)


def adult_equivalents(base: BasePeriod, notes: list[Note]) -> Floats:
    """(stock, age, step) FRAM's stored factors or, failing those, the ones that its rates imply."""
    dims = base.dims
    rows = dims.database.table(AEQ)
    stored = dims.grid("AEQ", rows[rows[BASE] == dims.base_period], "AEQ", (STOCK, AGE, STEP))
    if dims.species != CHINOOK or ((stored > 0) & (stored < 1)).any():
        return stored
    message = (
        f"Base period {dims.base_period}'s adult-equivalent factors (table AEQ) are missing or all "
        "1. To give FRAM's management rates, they are worked out from its maturation and natural "
        "mortality."
    )
    notes.append(Note("adult equivalents", message))
    factors, later = np.zeros(stored.shape), np.ones(len(stored))
    for age, step in reversed(list(np.ndindex(stored.shape[1:]))):
        maturing = base.maturation[:, age, step]
        factors[:, age, step] = maturing + (1 - maturing) * later
        later = factors[:, age, step] * (1 - base.natural_mortality[age, step])
    return factors


def shares_of_run(deaths: Floats, spawners: Floats) -> Floats:
    """(stock, fishery) deaths over all the stock's deaths plus its spawners."""
    run = deaths.sum(axis=1) + spawners
    return deaths / np.where(run > 0, run, np.nan)[:, None]
