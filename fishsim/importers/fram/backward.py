"""A coho run's backward targets, as a rule file that extends the run's own."""

from collections import defaultdict

import numpy as np

from fishsim.errors import Note, listing
from fishsim.importers.fram.base_year import BaseYear
from fishsim.importers.fram.notes import NOT_CARRIED
from fishsim.importers.fram.openings import Clause
from fishsim.importers.fram.rule_file import clause_text
from fishsim.importers.fram.run_inputs import read_forecast
from fishsim.importers.fram.schema import COHO, RUN, STOCK

OWN_MARK, BOTH_MARKS = 1, 2  # FRAM's TargetFlag
HEADER = """\
# The backward targets of FRAM run {run}. Running this file finds the starting abundance that gives
# each escapement. Where a target is for a marked and unmarked pair, the two keep their mix.

imported = true
extends = "run-{run}.toml"
name = "backward-{run}"
description = "FRAM run {run}, solved back from its target escapements"
"""


def backward_file(year: BaseYear, run: int, notes: list[Note]) -> str:
    """Empty if the run has no targets to offer."""
    dims, table = year.base.dims, "BackwardsFRAM"
    rows = dims.database.rows(table, RUN, run)
    if dims.species != COHO:
        if (rows["TargetFlag"] > 0).any():
            notes.append(Note(NOT_CARRIED, "The targets of Chinook backward runs."))
        return ""
    rows = rows[rows["TargetFlag"].isin([OWN_MARK, BOTH_MARKS]) & (rows["TargetEscAge3"] > 0)]
    flags, numbers = (
        dims.grid(table, rows, key, [STOCK]) for key in ("TargetFlag", "TargetEscAge3")
    )
    has_fish = (read_forecast(year.base, run) * year.abundance).any(axis=1)
    pair = (dims.ids[STOCK] + 1) // 2

    targets: dict[tuple[int, ...], float] = defaultdict(float)
    unborn = np.zeros(len(pair))
    for stock in np.flatnonzero(numbers):
        pooled = BOTH_MARKS in flags[pair == pair[stock]]
        chosen = pair == pair[stock] if pooled else np.arange(len(pair)) == stock
        if (chosen & has_fish).any():
            targets[tuple(np.flatnonzero(chosen & has_fish))] += numbers[stock]
        else:
            unborn[stock] = numbers[stock]
    if unborn.any():
        names = listing(dims.stocks[stock] for stock in np.flatnonzero(unborn))
        message = f"Run {run}: backward targets of stocks that it gives no fish: {names}."
        notes.append(Note(NOT_CARRIED, message, unborn.sum()))
    clauses = [
        Clause("abundance", {"stock": [dims.stocks[s] for s in stocks], "escapement": number})
        for stocks, number in targets.items()
    ]
    return "\n".join([HEADER.format(run=run), *map(clause_text, clauses)]) if clauses else ""
