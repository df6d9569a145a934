"""The allocation table: each river's deaths, shared between treaty and non-treaty fisheries."""

import math

import pandas as pd

from fishsim.formats import name_key
from fishsim.model.rivers import Rivers
from fishsim.present.columns import levels, rates, side_by_side
from fishsim.present.comparison import Comparison
from fishsim.present.document import Row, Section, Table
from fishsim.results.units import Unit

TREATY, NEITHER = ("tribal", "treaty"), ("test", "")  # sectors
SIDES = {"treaty": "Treaty", "non_treaty": "Non-treaty", "neither": "Test, or no sector"}


def _by_river(rivers: Rivers | None) -> dict[str, list[str]]:
    """Each river's populations. One that names no river stands alone."""
    spelled, units = dict[str, str](), dict[str, list[str]]()
    for population, river in zip(rivers.populations, rivers.river, strict=True) if rivers else ():
        name = river or population
        units.setdefault(spelled.setdefault(name_key(name), name), []).append(population)
    return units


def allocation_sheet(comparison: Comparison) -> pd.DataFrame:
    """Empty if there is no treaty fishery."""
    rows, has_treaty = [], False
    for name, run in comparison.runs.items():
        sector, south = (
            comparison.labels_in(name)["sector"].map(name_key),
            comparison.is_south(name),
        )
        treaty, neither = sector.isin(TREATY), sector.isin(NEITHER)
        sides = dict(zip(SIDES, (treaty, ~treaty & ~neither, neither), strict=True))
        has_treaty |= bool(treaty.any())
        for river, members in _by_river(run.outcomes[0].rivers).items():
            deaths = comparison.by_fishery(run.outcomes, Unit(tuple(members)).deaths)
            sums = {side: deaths[own & south].sum() for side, own in sides.items()}
            share = sums["treaty"] / (sums["treaty"] + sums["non_treaty"] or math.nan)
            named = {"scenario": name, "unit": river, "populations": "; ".join(members)}
            rows.append(named | sums | {"treaty_share": share})
    return pd.DataFrame(rows * has_treaty)


def allocation_sections(comparison: Comparison) -> list[Section]:
    name, sheet = comparison.focus, allocation_sheet(comparison)
    if sheet.empty or (own := sheet[sheet["scenario"] == name]).empty:
        return []

    def wide(column: str) -> pd.DataFrame:
        table = sheet.pivot(index="unit", columns="scenario", values=column)
        return table.reindex(own["unit"], columns=comparison.names)

    sides = {side: wide(side) for side in SIDES if side != "neither" or own[side].max() >= 0.5}
    place, shares = comparison.names.index(name), wide("treaty_share")
    rows: list[Row] = []
    for river, share in shares.iterrows():
        deaths = (levels(comparison, each.loc[river], judged=False) for each in sides.values())
        cells = (*deaths, rates(comparison, share, strong=True))
        rows.append([river, *(by_scenario[place] for by_scenario in cells)])
    caption = (
        "Deaths in adult equivalents of each river's hatchery and natural fish together, without "
        "Alaska and Canada. Treaty fisheries are those of the tribal sector."
    )
    if "neither" in sides:
        caption += (
            " The share leaves out test fisheries. An objective counts them, unless told not to."
        )
    if name in comparison.others:
        caption += f" Small numbers are changes from {comparison.measured_from}."
    headers = ["River", *(SIDES[side] for side in sides), "Treaty share"]
    tables = [Table(f"Deaths in {comparison.called(name)}", headers, rows, caption)]
    if len(comparison.others) > 1:
        rows = [[river, *rates(comparison, share)] for river, share in shares.iterrows()]
        tables += side_by_side(comparison, "Treaty share", "River", rows)
    return [Section("Allocation", tables=tables)]
