"""A run's backward targets as a rule file, and a sheet on which to type next year's."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishsim.formats import listing, without_mark
from fishsim.importers.fram.base_period import BaseYear
from fishsim.importers.fram.notes import left_behind
from fishsim.importers.fram.openings import WrittenTable
from fishsim.importers.fram.rule_file import clause_text
from fishsim.importers.fram.run_inputs import read_forecast
from fishsim.importers.fram.schema import AGE, COHO, RUN, STOCK
from fishsim.importers.fram.terminal_runs import (
    AGES,
    backward_ids,
    has_terminal_runs,
    terminal_catch,
)
from fishsim.model.arrays import Flags
from fishsim.notes import Note
from fishsim.regulations import Scenario
from fishsim.regulations.sheets import workbook_bytes
from fishsim.results.forecast_notes import returns_as_they_stand
from fishsim.simulation.simulator import Simulator

TABLE = "BackwardsFRAM"
OWN_MARK, BOTH_MARKS = 1, 2  # FRAM's TargetFlag
OWN = (OWN_MARK, 3)  # older Chinook runs have 3 for 1
HEADER = """\
# The backward targets of FRAM run {run}. Running this file finds the starting abundance that gives
# each {kind}. Where a target is for a marked and unmarked pair, the two keep their mix.

imported = true
extends = "run-{run}.toml"
name = "backward-{run}"
description = "FRAM run {run}, solved back from its target {kind}s"
"""


def backward_file(year: BaseYear, run: int, notes: list[Note]) -> str:
    """Empty if the run has no targets to offer."""
    dims = year.base.dims
    rows = dims.database.rows(TABLE, RUN, run)
    unborn = np.zeros(len(dims.stocks))
    if dims.species == COHO:
        kind, tables = "escapement", list(_escapements(year, run, rows, unborn))
    elif has_terminal_runs(dims):
        kind, tables = "terminal run", list(_terminal_runs(year, rows, unborn, notes))
    else:
        if (rows["TargetFlag"] > 0).any():
            why = "which are read only with FRAM's standard list of fisheries"
            notes.append(left_behind(f"Run {run}: the targets of its backward run, {why}."))
        return ""
    if unborn.any():
        names = listing(dims.stocks[stock] for stock in np.flatnonzero(unborn))
        message = f"Run {run}: backward targets of stocks that it gives no fish: {names}."
        notes.append(left_behind(message, unborn.sum()))
    blocks = [HEADER.format(run=run, kind=kind), *map(clause_text, tables)]
    return "\n".join(blocks) if tables else ""


def _escapements(
    year: BaseYear, run: int, rows: pd.DataFrame, unborn: np.ndarray
) -> Iterator[WrittenTable]:
    dims = year.base.dims
    rows = rows[rows["TargetFlag"].isin([OWN_MARK, BOTH_MARKS]) & (rows["TargetEscAge3"] > 0)]
    flags, numbers = (
        dims.grid(TABLE, rows, key, [STOCK]) for key in ("TargetFlag", "TargetEscAge3")
    )
    has_fish = (read_forecast(year.base, run) * year.abundance).any(axis=1)
    pair = (dims.ids[STOCK] + 1) // 2
    targets: dict[tuple[int, ...], float] = defaultdict(float)
    for stock in np.flatnonzero(numbers):
        pooled = BOTH_MARKS in flags[pair == pair[stock]]
        chosen = pair == pair[stock] if pooled else np.arange(len(pair)) == stock
        if (chosen & has_fish).any():
            targets[tuple(np.flatnonzero(chosen & has_fish))] += numbers[stock]
        else:
            unborn[stock] = numbers[stock]
    for stocks, number in targets.items():
        names = [dims.stocks[stock] for stock in stocks]
        yield WrittenTable("abundance", {"stock": names, "escapement": number})


def _terminal_runs(
    year: BaseYear, rows: pd.DataFrame, unborn: np.ndarray, notes: list[Note]
) -> Iterator[WrittenTable]:
    """A flagged total stands for its whole group. A flagged target of 0 means no fish."""
    dims, known = year.base.dims, list(backward_ids())
    by_id = dims.with_ids(STOCK, np.array([number for number, _, _ in known]))
    flags = by_id.grid(TABLE, rows, "TargetFlag", [STOCK])
    numbers = np.array([by_id.grid(TABLE, rows, f"TargetEscAge{a}", [STOCK]) for a in AGES]).T
    by_mark = {g for (_, g, own), f in zip(known, flags, strict=True) if f in OWN and len(own) == 1}
    pooled, strays = set(), []
    for (number, group, own), flag, targets in zip(known, flags, numbers, strict=True):
        is_total, stocks = len(own) > 1, np.isin(dims.ids[STOCK], own)
        if is_total and (flag == BOTH_MARKS or (flag in OWN and group not in by_mark)):
            pooled.add(group)
        elif is_total or flag not in OWN or group in pooled:
            strays += [number] * bool(flag == BOTH_MARKS and group not in pooled)
            continue
        alive: Flags = year.abundance[stocks][:, np.isin(dims.ids[AGE], AGES)] > 0
        has = np.isin(AGES, dims.ids[AGE][np.isin(dims.ids[AGE], AGES)][alive.any(axis=0)])
        unborn[np.flatnonzero(stocks)[:1]] += targets[~has].sum()
        if has.any():
            keys = {
                "stock": [dims.stocks[s] for s in np.flatnonzero(stocks)[alive.any(axis=1)]],
                "age": np.array(AGES)[has].tolist(),
                "terminal_run": targets[has].tolist(),
            }
            yield WrittenTable("abundance", keys | terminal_catch(year, group))
    if strays:
        message = (
            f"Run {rows[RUN].iat[0]:g}: the backward targets of StockID {listing(strays)}, whose "
            "TargetFlag is 2, though they are no totals."
        )
        notes.append(left_behind(message))


def forecast_sheet(simulator: Simulator, season: Scenario) -> bytes:
    """A workbook that builds on the season, and forecasts the returns that it has:
    terminal runs by age for Chinook, and otherwise escapements."""
    population = simulator.model.population
    ages, by_age = population.ages, bool(season.of("forecast_method"))
    amount, tables = "terminal_run" if by_age else "escapement", []
    for stock, name in enumerate(ages.stocks):
        keys: dict[str, Any] = {"stock": without_mark(name)}
        if keys["stock"] != name:
            keys["mark"] = "marked" if population.marked[stock] else "unmarked"
        own = [age for age in ages.cohort_age[ages.cohort_stock == stock].tolist() if age in AGES]
        tables += [keys | {"age": age} for age in own] if by_age else [keys]
    asked = Scenario(extends=season, abundance=[keys | {amount: 1} for keys in tables])
    numbers = returns_as_they_stand(simulator, asked)
    for keys, number in zip(tables, numbers.tolist(), strict=True):
        keys[amount] = float(f"{number:.6g}")
        keys |= {"age_2_follows": False} if keys.get("age") == AGES[0] else {}
    form = f"These are the returns of {season.name}. Type the new forecasts over them."
    form += " For marked and unmarked fish together, give the mark as total."
    form += " Where age_2_follows is yes, age 2 takes age 3's recruit scaler." * by_age
    return workbook_bytes({"extends": f"{season.name}.xlsx", "abundance": tables}, form=form)
