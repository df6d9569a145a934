"""A run as the text of a rule file, laid out fishery by fishery."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from fishsim.errors import Note, listing
from fishsim.importers.fram.base_year import BaseYear
from fishsim.importers.fram.openings import Clause, Stratum
from fishsim.importers.fram.run_inputs import RunInputs
from fishsim.importers.fram.schema import AGE
from fishsim.importers.fram.study_tables import DIGITS

NOT_CARRIED = "not carried over"
HEADER = """\
# FRAM run {run}, for the study of base period {base_period}.
#
# 1. Fisheries. `effort` is FRAM's fishery scaler, and a quota counts fish of all stocks,
#    modelled or not. Where there is a quota it sets the effort, so change its number.
# 2. Forecasts: the fish at the start of the year, by stock and age.
# 3. Adjustments to the base rates: stock-fishery scalers and sublegal encounter rates.

name = "run-{run}"
description = {description}
years = 1
"""
ORIGIN = re.compile(r"# FRAM run (\d+), for the study of base period (\d+)\.")


def rule_file(year: BaseYear, inputs: RunInputs, notes: list[Note]) -> str:
    dims = year.base.dims
    fisheries = [
        [Stratum(year, inputs, fishery, step) for step in range(len(dims.steps))]
        for fishery in range(len(dims.fisheries))
    ]
    strata = [stratum for steps in fisheries for stratum in steps]
    notes.extend(_notes(year, inputs, strata))

    description = _value(inputs.name or f"FRAM run {inputs.run}")
    blocks = [HEADER.format(run=inputs.run, base_period=dims.base_period, description=description)]
    blocks.append(_heading("1. Fisheries", "="))
    for steps in fisheries:
        name, clauses = steps[0].fishery.name, [c for stratum in steps for c in stratum.clauses]
        if clauses and not any(stratum.is_fished for stratum in steps):
            clauses = [Clause("rule", {"fishery": name, "effort": 0})]
        if clauses:
            blocks += [_heading(name, "-"), *map(_text, clauses)]
    blocks += [_heading("2. Forecasts", "="), *map(_text, _forecasts(year, inputs))]
    if adjustments := [clause for stratum in strata for clause in stratum.adjustments]:
        blocks += [_heading("3. Adjustments to the base rates", "="), *map(_text, adjustments)]
    return "\n".join(blocks)


def _forecasts(year: BaseYear, inputs: RunInputs) -> Iterator[Clause]:
    dims = year.base.dims
    for stock, alive in enumerate(year.abundance > 0):
        if alive.any():
            age, number = dims.ids[AGE][alive].tolist(), inputs.abundance[stock, alive].tolist()
            yield Clause("abundance", {"stock": dims.stocks[stock], "age": age, "number": number})


def _notes(year: BaseYear, inputs: RunInputs, strata: list[Stratum]) -> Iterator[Note]:
    def where(chosen: Iterable[Stratum]) -> str:
        return listing((f"{stratum.fishery.name} ({stratum.step})" for stratum in chosen), 4)

    lead = f"Run {inputs.run}"
    for why in dict.fromkeys(why for stratum in strata for why, _ in stratum.dropped):
        lost = [(s, fish) for s in strata for reason, fish in s.dropped if reason == why]
        message = f"{lead}: {why}: {where(stratum for stratum, _ in lost)}."
        yield Note(NOT_CARRIED, message, sum(fish for _, fish in lost) or None)
    if slots := [s for s in strata if s.is_fished and inputs.largest_size[s.cell]]:
        message = (
            f"{lead}: MaximumSize, which FRAM's equations do not use, in {where(slots)}. "
            "To apply it, add max_length to a rule."
        )
        yield Note(NOT_CARRIED, message)
    if (unborn := inputs.abundance * (year.abundance == 0)).any():
        names = listing(year.base.dims.stocks[s] for s in np.flatnonzero(unborn.any(axis=1)))
        message = f"{lead}: forecasts of ages that no fish reaches in the base period, for {names}."
        yield Note(NOT_CARRIED, message, unborn.sum())
    if inputs.spreadsheet:
        message = f"{lead}: its terminal-area spreadsheet, {inputs.spreadsheet}."
        yield Note(NOT_CARRIED, message)


def _heading(title: str, rule: str) -> str:
    return f"# {rule * 4} {title} ".ljust(80, rule) + "\n"


def _text(clause: Clause) -> str:
    lines = [f"{key} = {_value(value)}\n" for key, value in clause.keys.items()]
    return f"[[{clause.table}]]\n" + "".join(lines)


def _value(value: Any) -> str:
    if isinstance(value, list):
        return _value(value[0]) if len(value) == 1 else f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)  # printable text is quoted as in TOML
    return np.format_float_positional(float(f"{value:.{DIGITS + 3}g}"), trim="-")
