"""fishsim's answers for FRAM runs, beside those that FRAM stored in its database."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsim.calibrated import Calibration, calibrate
from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.formats import listing, name_key
from fishsim.importers.fram.base_period import BasePeriod, read_base_period
from fishsim.importers.fram.database import open_database
from fishsim.importers.fram.dimensions import SOUTHERN_US, Dimensions, read_dimensions
from fishsim.importers.fram.importer import PROPORTIONAL, choose_runs, import_runs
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
from fishsim.notes import Note, Problem, warning
from fishsim.regulations import Scenario
from fishsim.results import Result

LANDED = ("LandedCatch", "MSFLandedCatch")
INCIDENTAL = ("NonRetention", "Shaker", "DropOff", "MSFNonRetention", "MSFShaker", "MSFDropOff")
ESCAPEMENT = FramTable("Escapement", RUN, STOCK, STEP, "Escapement", optional=(AGE,))
MORTALITY = FramTable(
    "Mortality", RUN, STOCK, FISHERY, STEP, LANDED[0], optional=(AGE, *LANDED[1:], *INCIDENTAL)
)
LARGE_STOCK = 500  # fish escaping in FRAM; the median gap is of stocks with more
MEASURES = ("escapement", "catch", "induced_deaths", "deaths")
RATES = ("rate", "southern_us_rate")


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


@dataclass(frozen=True, eq=False)
class FramComparison:
    """Each measure has three columns: ours, `fram_` and `_gap` (ours / FRAM's - 1). Each of the
    stocks' RATES has `_difference` (ours - FRAM's) in place of `_gap`."""

    totals: pd.DataFrame  # by run; `change` is in escapement, since the base period's first run
    stocks: pd.DataFrame  # by run and stock
    fisheries: pd.DataFrame  # by run and fishery
    cohorts: pd.DataFrame  # by base period, stock and age: calibrated, and FRAM's base cohort
    notes: tuple[Note, ...]


def compare_fram(
    path: PathLike,
    runs: Sequence[int],
    *,
    base: PathLike | None = None,
    catch_equation: str = PROPORTIONAL,
    calibration: Calibration | None = None,
    scenarios: Mapping[int, Scenario] | None = None,
) -> FramComparison:
    """Import, calibrate and run, or use the given calibration and scenarios in their place."""
    database = open_database(path, base)
    bases = choose_runs(database, runs)
    database.require([ESCAPEMENT.name, MORTALITY.name])
    if unrun := sorted(set(bases) - set(database.table(ESCAPEMENT)[RUN])):
        message = f"FRAM has stored no results for run {listing(unrun)}."
        raise database.refusal(message, "Run it in FRAM, and save the results.")
    if calibration:
        _check_base(calibration, bases)
    imported = import_runs(
        database, bases, calibration.study.catch_equation if calibration else catch_equation
    )
    scenarios = {**imported.scenarios, **(scenarios or {})}

    stocks, fisheries, cohorts = [], [], []
    notes = [note for note in imported.notes if note.code != "stale-targets"]  # none is solved for
    for base_period in dict.fromkeys(bases.values()):
        own = [run for run in bases if bases[run] == base_period]
        dims = read_dimensions(database, base_period)
        fitted = calibration or calibrate(imported.studies[own[0]])
        notes += _strangers(dims, fitted)
        parameters = read_base_period(dims, [])
        factors = adult_equivalents(parameters, notes)
        if dims.later_steps and not fitted.study.accounting_year_start:
            message = (
                "the study has no accounting_year_start, so its management rates cover "
                "other months than FRAM's. Import it again to compare them."
            )
            notes.append(warning("rates", message))
        cohorts.append(_cohorts(dims, fitted))
        for run in own:
            stored = StoredResults(parameters, factors, run)
            by_stock, by_fishery = _side_by_side(stored, fitted.run(scenarios[run]))
            stocks.append(by_stock)
            fisheries.append(by_fishery)
    by_stock = pd.concat(stocks, ignore_index=True)
    return FramComparison(
        _totals(by_stock, bases),
        by_stock,
        pd.concat(fisheries, ignore_index=True),
        pd.concat(cohorts, ignore_index=True),
        tuple(notes),
    )


def _check_base(calibration: Calibration, bases: dict[int, int]) -> None:
    named = re.fullmatch(r"FRAM \w+ base period (\d+)", calibration.study.name)
    own = int(named[1]) if named else next(iter(bases.values()))
    if others := [run for run, base in bases.items() if base != own]:
        message = f"Run {others[0]} has base period {bases[others[0]]}, and the calibration {own}."
        raise InputError(Problem(message, "Compare it with a calibration of its own study."))


def _strangers(dims: Dimensions, calibration: Calibration) -> list[Note]:
    """Stocks and fisheries are matched by name, and a user's study may have others."""
    study, notes = calibration.study, []
    for kind, ours, theirs in (
        ("stocks", study.stocks["stock"], dims.stocks),
        ("fisheries", study.fisheries["fishery"], [f.name for f in dims.fisheries]),
    ):
        known = set(map(name_key, theirs))
        others = [name for name in ours if name_key(name) not in known]
        if len(others) == len(ours):
            message = f"The calibration, {study.name}, has none of FRAM's {kind}."
            raise InputError(Problem(message, "Calibrate a study from `fishsim import fram`."))
        if others:
            notes.append(Note("names", f"Left out, as FRAM has no such {kind}: {listing(others)}."))
    return notes


def _paired(
    labels: dict[str, Any], ours: Mapping[str, Floats], theirs: Mapping[str, Floats]
) -> pd.DataFrame:
    table = dict(labels)
    for name, stored in theirs.items():
        gap = (ours[name] - stored) / np.where(stored != 0, np.abs(stored), np.nan)
        table |= {name: ours[name], f"fram_{name}": stored, f"{name}_gap": gap}
    return pd.DataFrame(table)


def _in_order(values: pd.Series, names: pd.Series, order: Iterable[str]) -> Floats:
    summed = values.groupby([name_key(name) for name in names]).sum()
    return summed.reindex(list(map(name_key, order)), fill_value=0.0).to_numpy(float)


def _side_by_side(stored: StoredResults, result: Result) -> list[pd.DataFrame]:
    """By stock, and by fishery. Both sides cover the steps of one year."""
    dims, run = stored.dims, stored.run
    tables = []
    for label, axis, names, table in (
        ("stock", STOCK, dims.stocks, result.stocks),
        ("fishery", FISHERY, [fishery.name for fishery in dims.fisheries], result.fisheries),
    ):
        table, theirs = _first_year(table, result), {}
        if axis == STOCK:
            theirs["escapement"] = stored.total(ESCAPEMENT, ["Escapement"], axis)
        theirs["catch"] = stored.total(MORTALITY, LANDED, axis)
        theirs["induced_deaths"] = stored.total(MORTALITY, INCIDENTAL, axis)
        ours = {name: _in_order(table[name], table[label], names) for name in theirs}
        for side in (ours, theirs):
            side["deaths"] = side["catch"] + side["induced_deaths"]
        tables.append(_paired({"run": run, label: names, "fram_id": dims.ids[axis]}, ours, theirs))
    return [
        tables[0].assign(**_rates(stored, result, tables[0]["escapement"].to_numpy())),
        tables[1],
    ]


def _first_year(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    scenario = result.stocks["scenario"].iat[-1]
    return table[(table["scenario"] == scenario) & (table["year"].fillna(1) == 1)]


def _rates(stored: StoredResults, result: Result, escapement: Floats) -> dict[str, Floats]:
    """Chinook are managed by a rate in adult equivalents, and coho by a plain one."""
    dims, table = stored.dims, _first_year(result.exploitation, result)
    south = np.array([fishery.region == SOUTHERN_US for fishery in dims.fisheries])
    names = {name_key(fishery.name) for fishery in dims.fisheries if fishery.region == SOUTHERN_US}
    is_south = np.array([name_key(name) in names for name in table["fishery"]], dtype=bool)
    amounts = table["rate" if dims.species == CHINOOK else "deaths"]
    ours = np.column_stack(
        [_in_order(amounts * part, table["stock"], dims.stocks) for part in (~is_south, is_south)]
    )
    if dims.species != CHINOOK:
        ours = shares_of_run(ours, escapement)
    theirs = stored.rates()
    columns = {"fram_spawners": stored.spawners()}
    for name, own, frams in zip(
        RATES,
        (ours.sum(axis=1), ours[:, 1]),
        (theirs.sum(axis=1), theirs[:, south].sum(axis=1)),
        strict=True,
    ):
        columns |= {name: own, f"fram_{name}": frams, f"{name}_difference": own - frams}
    return columns


def _cohorts(dims: Dimensions, calibration: Calibration) -> pd.DataFrame:
    rows = dims.database.rows("BaseCohort", BASE, dims.base_period)
    theirs = dims.grid("BaseCohort", rows, "BaseCohortSize", (STOCK, AGE))
    ours, table = np.zeros(theirs.shape), calibration.cohorts
    for place, age in enumerate(dims.ids[AGE]):
        ours[:, place] = _in_order(
            table["abundance"] * (table["age"] == age), table["stock"], dims.stocks
        )
    stock, older = some = np.nonzero(theirs)
    labels = {
        "base_period": dims.base_period,
        "stock": [dims.stocks[index] for index in stock],
        "age": dims.ids[AGE][older],
    }
    return _paired(labels, {"abundance": ours[some]}, {"abundance": theirs[some]})


def _totals(stocks: pd.DataFrame, bases: dict[int, int]) -> pd.DataFrame:
    runs, base = list(bases), np.array(list(bases.values()))
    summed = stocks.groupby("run").sum(numeric_only=True).reindex(runs)
    ours, theirs = (
        {name: summed[prefix + name].to_numpy() for name in MEASURES} for prefix in ("", "fram_")
    )
    first = (base[:, None] == base).argmax(axis=1)
    for side in (ours, theirs):
        change = side["escapement"] - side["escapement"][first]
        side["change"] = np.where(first == np.arange(len(runs)), np.nan, change)
    table = _paired({"run": runs, "base_period": base}, ours, theirs)
    table["change_gap"] *= np.sign(table["fram_change"])
    large = stocks[stocks["fram_escapement"] > LARGE_STOCK]
    gaps = large["escapement_gap"].abs().groupby(large["run"])
    table["median_stock_gap"] = gaps.median().reindex(runs).to_numpy()
    table["largest_stock_gap"] = gaps.max().reindex(runs).to_numpy()
    large = stocks[stocks["fram_spawners"] > LARGE_STOCK]
    for name in RATES:
        differences = large[f"{name}_difference"].abs().groupby(large["run"])
        table[f"largest_{name}_difference"] = differences.max().reindex(runs).to_numpy()
    return table
