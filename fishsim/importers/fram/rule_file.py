"""A run as the text of a rule file, laid out fishery by fishery."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from fishsim.formats import listing
from fishsim.importers.fram.base_period import BaseYear
from fishsim.importers.fram.notes import run_notes
from fishsim.importers.fram.openings import Stratum, WrittenTable
from fishsim.importers.fram.run_checks import harmless_releases, lost_rows
from fishsim.importers.fram.run_inputs import RunInputs, read_run
from fishsim.importers.fram.schema import AGE
from fishsim.importers.fram.study_tables import DIGITS
from fishsim.importers.fram.terminal_runs import forecast_methods
from fishsim.notes import Note

HEADER = """\
# FRAM run {run}, for the study of base period {base_period}.
#
# 1. Fisheries. `effort` is FRAM's fishery scaler, and a quota counts fish of all stocks,
#    modelled or not. Where there is a quota it sets the effort, so change its number.
{later}# 2. Forecasts: the fish at the start of the year, by stock and age.
# 3. Adjustments to the base rates: stock-fishery scalers and sublegal encounter rates.
#    `sublegal_ratio` is the target to which a rate is fitted after new forecasts.

imported = true
name = "run-{run}"
description = {description}
years = 1
"""
LATER = (
    "#    `next_year = true` marks FRAM's time step {step}, which counts in the management rate.\n"
)
RECRUITMENT = "# In a run of several years, each stock goes on recruiting as its forecast did.\n"
METHODS = (
    "# How new forecasts are read: whose catch a terminal run counts, and how age 2 follows.\n"
)
ORIGIN = re.compile(r"# FRAM run (\d+), for the study of base period (\d+)\.")


def rule_file(year: BaseYear, run: int, notes: list[Note]) -> str:
    dims, inputs = year.base.dims, read_run(year.base, run)
    run_steps = [(inputs, step) for step in range(len(dims.steps))]
    if dims.later_steps:
        later = read_run(year.base, run, next_year=True)
        run_steps += [(later, step) for step in range(len(dims.later_steps))]
    fisheries = [
        [Stratum(year, given, fishery, step) for given, step in run_steps]
        for fishery in range(len(dims.fisheries))
    ]
    strata = [stratum for steps in fisheries for stratum in steps]
    notes.extend(run_notes(year, inputs, strata))
    notes.extend([*lost_rows(year, run), *harmless_releases(run, strata)])

    description = ": ".join(filter(None, [inputs.name, inputs.title])) or f"FRAM run {run}"
    blocks = [
        HEADER.format(
            run=run,
            base_period=dims.base_period,
            description=toml_value(description),
            later=LATER.format(step=listing(dims.later_steps)) if dims.later_steps else "",
        )
    ]
    blocks.append(_heading("1. Fisheries", "="))
    for steps in fisheries:
        name, clauses = steps[0].fishery.name, [c for stratum in steps for c in stratum.clauses]
        if clauses and not any(stratum.is_fished for stratum in steps):
            clauses = [WrittenTable("rule", {"fishery": name, "effort": 0})]
        if clauses:
            blocks += [_heading(name, "-"), *map(clause_text, clauses)]
    blocks += [_heading("2. Forecasts", "="), *map(clause_text, _forecasts(year, inputs))]
    if methods := list(map(clause_text, forecast_methods(year))):
        blocks += [METHODS + methods[0], *methods[1:]]
    recruitment = clause_text(WrittenTable("recruitment", {"as_forecast": True}))
    blocks.append(RECRUITMENT + recruitment)
    if adjustments := [clause for stratum in strata for clause in stratum.adjustments]:
        blocks += [
            _heading("3. Adjustments to the base rates", "="),
            *map(clause_text, adjustments),
        ]
    return "\n".join(blocks)


def _forecasts(year: BaseYear, inputs: RunInputs) -> Iterator[WrittenTable]:
    dims, ages = year.base.dims, year.base.dims.ids[AGE]
    repeated = inputs.repeated(ages.tolist()) & bool(dims.later_steps)
    for stock, alive in enumerate(year.abundance > 0):
        for again, keys in ((False, {}), (True, {"repeat_next_year": True})):
            if (chosen := alive & (repeated[stock] == again)).any():
                number = inputs.abundance[stock, chosen].tolist()
                fish = {"stock": dims.stocks[stock], "age": ages[chosen].tolist(), "number": number}
                yield WrittenTable("abundance", fish | keys)


def _heading(title: str, rule: str) -> str:
    return f"# {rule * 4} {title} ".ljust(80, rule) + "\n"


def clause_text(clause: WrittenTable) -> str:
    lines = [f"{key} = {toml_value(value)}\n" for key, value in clause.keys.items()]
    return f"[[{clause.table}]]\n" + "".join(lines)


def toml_value(value: Any) -> str:
    if isinstance(value, list):
        return toml_value(value[0]) if len(value) == 1 else f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)  # printable text is quoted as in TOML
    return np.format_float_positional(float(f"{value:.{DIGITS + 3}g}"), trim="-")
