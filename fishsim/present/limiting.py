"""The limiting-stock tables: one unit's deaths and rate, by fishery and time step."""

import math
from dataclasses import replace
from functools import partial

import pandas as pd

from fishsim.formats import amount, capital, percent
from fishsim.present.comparison import Comparison
from fishsim.present.document import Cell, Row, Section, Table
from fishsim.present.objectives import tightest
from fishsim.present.overview import unit_name, units_of, yearly_mean
from fishsim.results.rivers import RIVER_STEP
from fishsim.results.units import Unit

MOST_OPEN = 3  # limiting-stock tables
SMALLEST = 0.0005  # the part of a rate below which fisheries share a row


def _units(comparison: Comparison, name: str) -> dict[str, Unit]:
    """Those of the ceilings and goals. A stock has such a table only if it is managed by season."""
    first, units = comparison.runs[name].outcomes[0], dict[object, tuple[str, Unit]]()
    for unit, card in units_of(comparison, name):
        by_season = unit.stocks is None or comparison.study.accounting_year_start
        if by_season and unit.is_in(first) and not (card and card.objective.kind == "share"):
            units.setdefault(unit.key, (_title(comparison, unit), unit))
    return dict(units.values())


def _title(comparison: Comparison, unit: Unit) -> str:
    """Its own names, unless they are too many."""
    named = (c.objective for c in comparison.scorecards if c.objective.unit is unit)
    return next(map(unit_name, named)) if len(unit.names) > 3 else str(unit).rstrip(",")


def _deaths(comparison: Comparison, name: str, unit: Unit) -> pd.DataFrame:
    """(fishery, time step) in adult equivalents, of the fisheries that kill any."""
    years = comparison.runs[name].outcomes
    deaths = {
        step.name: comparison.by_fishery(years, partial(unit.deaths, step=step))
        for step in years[0].time_steps
    }
    at_sea = comparison.labels.index.isin(years[0].model.fleet.fisheries)
    deaths[RIVER_STEP] = comparison.by_fishery(years, unit.deaths).where(~at_sea, 0.0)
    table = pd.DataFrame(deaths)
    return table[table.any(axis=1)]


def limiting_sheet(comparison: Comparison) -> pd.DataFrame:
    blocks = []
    for name, run in comparison.runs.items():
        for title, unit in _units(comparison, name).items():
            deaths = _deaths(comparison, name, unit)
            rows = comparison.labels_in(name).loc[deaths.index, ["region", "sector"]].join(deaths)
            rows["deaths"] = deaths.sum(axis=1)
            rows["rate"] = rows["deaths"] / (yearly_mean(run.outcomes, unit.abundance) or math.inf)
            last = {
                "fishery": [_last_row(comparison, unit)],
                "escapement": yearly_mean(run.outcomes, unit.escapement),
            }
            rows = pd.concat([rows.reset_index(), pd.DataFrame(last)])
            blocks.append(rows.assign(scenario=name, unit=title)[["scenario", "unit", *rows]])
    return pd.concat(blocks, ignore_index=True) if blocks else pd.DataFrame()


def _last_row(comparison: Comparison, unit: Unit) -> str:
    stops = unit.stocks is not None and comparison.escapement_word != "spawners"
    return capital(comparison.escapement_word) if stops else "Escapement"


def _limiting_table(comparison: Comparison, title: str, unit: Unit) -> Table:
    name = comparison.focus
    years, deaths = comparison.runs[name].outcomes, _deaths(comparison, name, unit)
    abundance = yearly_mean(years, unit.abundance)
    steps = [step for step in deaths if deaths[step].any()]

    def row(label: str, own: pd.Series, *, strong: bool = False) -> Row:
        fish = [amount(own[step]) if own[step] >= 0.05 else "" for step in steps]
        texts = label, *fish, amount(own.sum()), percent(own.sum() / (abundance or math.inf), 2)
        return [Cell(text, strong=strong) for text in texts]

    in_river = deaths[RIVER_STEP] > 0
    at_sea = deaths[~in_river]
    small = at_sea.sum(axis=1) < SMALLEST * abundance
    small &= small.sum() > 1
    rows = [row(fishery, own) for fishery, own in at_sea[~small].iterrows()]
    rows += [row(f"The other {small.sum()}", at_sea[small].sum())] * bool(small.any())
    rows += [row("Before the rivers", at_sea.sum(), strong=True)] * bool(in_river.any())
    rows += [row(fishery, own) for fishery, own in deaths[in_river].iterrows()]
    rows.append(row("All fisheries", deaths.sum(), strong=True))
    last = _last_row(comparison, unit)
    texts = last, *[""] * len(steps), amount(yearly_mean(years, unit.escapement)), ""
    rows.append([Cell(text, strong=True) for text in texts])
    title += f": {amount(abundance)} adults" + ", without rivers" * (last != "Escapement")
    return Table(title, ["Fishery", *steps, "Total", "Rate"], rows, dense=True)


def limiting_sections(comparison: Comparison) -> list[Section]:
    name = comparison.focus
    tight = [card.objective.unit.names for card in tightest(comparison, MOST_OPEN)]
    tables = [
        replace(_limiting_table(comparison, title, unit), folded=unit.names not in tight)
        for title, unit in _units(comparison, name).items()
    ]
    tables.sort(key=lambda table: table.folded)
    text = (
        f"Each unit's deaths in {comparison.called(name)}, in adult equivalents, by fishery and "
        "time step. Those with least room are open. The workbook has every fishery and scenario."
    )
    return [Section("Limiting stocks", text, tables)] * bool(tables)
