"""Who kills each unit's fish: the limiting-stock tables, and the treaty allocation."""

import math
from dataclasses import replace
from functools import partial

import pandas as pd

from fishsim.formats import amount, capital, name_key, percent
from fishsim.present.comparison import Comparison, levels, rates, side_by_side
from fishsim.present.document import Cell, Row, Section, Table
from fishsim.present.objectives import tightest
from fishsim.present.overview import is_south, overview, unit_name, units_of, yearly_mean
from fishsim.results.rivers import RIVER_STEP
from fishsim.results.units import Unit

TREATY, NEITHER = ("tribal", "treaty"), ("test", "")
MOST_OPEN = 3  # limiting-stock tables
SMALLEST = 0.0005  # the part of a rate below which fisheries share a row


def _units(comparison: Comparison, name: str) -> dict[str, Unit]:
    """Those of the ceilings and goals. A stock has such a table only if it is managed by season."""
    first, units = comparison.runs[name].outcomes[0], dict[object, tuple[str, Unit]]()
    for unit, card in units_of(comparison, name):
        by_season = unit.stocks is None or comparison.study.accounting_year_start
        if by_season and unit.is_in(first) and not (card and card.objective.kind == "share"):
            units.setdefault((unit.names, unit.ages), (_title(comparison, unit), unit))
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
            rows = comparison.labels.loc[deaths.index, ["region", "sector"]].join(deaths)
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


def allocation_sheet(comparison: Comparison) -> pd.DataFrame:
    """A unit is a river's populations, hatchery and natural. Empty with no treaty fishery."""
    sector, south = comparison.labels["sector"].map(name_key), is_south(comparison)
    sides = {"treaty": sector.isin(TREATY), "non_treaty": ~sector.isin(TREATY + NEITHER)}
    sides["neither"], rows = sector.isin(NEITHER), []
    for name, run in comparison.runs.items() if sides["treaty"].any() else ():
        rivers, units = run.outcomes[0].rivers, dict[str, tuple[str, list[str]]]()
        for population, river in (
            zip(rivers.populations, rivers.river, strict=True) if rivers else ()
        ):
            units.setdefault(name_key(river or population), (river or population, []))[1].append(
                population
            )
        for title, members in units.values():
            deaths = comparison.by_fishery(run.outcomes, Unit(tuple(members)).deaths)
            sums = {side: deaths[own & south].sum() for side, own in sides.items()}
            share = sums["treaty"] / (sums["treaty"] + sums["non_treaty"] or math.nan)
            named = {"scenario": name, "unit": title, "populations": "; ".join(members)}
            rows.append(named | sums | {"treaty_share": share})
    return pd.DataFrame(rows)


def _allocation_tables(comparison: Comparison) -> list[Table]:
    sheet = allocation_sheet(comparison)
    if sheet.empty or comparison.focus not in set(sheet["scenario"]):
        return []
    name, wide = comparison.focus, sheet.pivot(index="unit", columns="scenario")
    wide = {
        key: wide[key].reindex(sheet["unit"].unique(), columns=comparison.names)
        for key in ("treaty", "non_treaty", "neither", "treaty_share")
    }
    sides = {"treaty": "Treaty", "non_treaty": "Non-treaty"}
    sides |= {"neither": "Test, or no sector"} if (wide["neither"][name] >= 0.5).any() else {}
    place, shares = comparison.names.index(name), wide["treaty_share"]
    rows: list[Row] = [
        [
            unit,
            *(levels(comparison, wide[side].loc[unit], judged=False)[place] for side in sides),
            rates(comparison, shares.loc[unit], strong=True)[place],
        ]
        for unit in shares.index
    ]
    caption = (
        "Deaths in adult equivalents of each river's hatchery and natural fish together, without "
        "Alaska and Canada. Treaty fisheries are those of the tribal sector."
    )
    if name in comparison.others:
        caption += f" Small numbers are changes from {comparison.measured_from}."
    title = f"Deaths in {comparison.called(name)}"
    tables = [Table(title, ["River", *sides.values(), "Treaty share"], rows, caption)]
    if len(comparison.others) > 1:
        rows = [[unit, *rates(comparison, own)] for unit, own in shares.iterrows()]
        tables += side_by_side(comparison, "Treaty share", "River", rows)
    return tables


def river_sections(comparison: Comparison) -> list[Section]:
    """What follows the decision in a report."""
    name, sections = comparison.focus, []
    others = (each for each in comparison.names if each != name and len(comparison.others) > 1)
    if tables := [replace(t, folded=True) for each in others for t in overview(comparison, each)]:
        sections.append(Section("Overview of each scenario", tables=tables))
    if tables := _allocation_tables(comparison):
        sections.append(Section("Allocation", tables=tables))
    tight = [card.objective.unit.names for card in tightest(comparison, MOST_OPEN)]
    tables = [
        replace(_limiting_table(comparison, title, unit), folded=unit.names not in tight)
        for title, unit in _units(comparison, name).items()
    ]
    text = (
        f"Each unit's deaths in {comparison.called(name)}, in adult equivalents, by fishery and "
        "time step. Those with least room are open. The workbook has every fishery and scenario."
    )
    tables.sort(key=lambda table: table.folded)
    return sections + [Section("Limiting stocks", text, tables)] * bool(tables)
