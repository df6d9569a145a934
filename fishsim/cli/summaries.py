"""Calibrations and results, summed up for the terminal."""

import click
import numpy as np
import pandas as pd

from fishsim.calibrated import Calibration
from fishsim.cli.terminal import print_heading, print_notes, print_table
from fishsim.errors import count
from fishsim.regulations.scenario import BASELINE
from fishsim.results.result import Result, notes_of
from fishsim.study import Study

MOST_ROWS = 25
AMOUNTS = {"catch": "Catch", "value": "Value", "induced_deaths": "Incidental deaths"}


def print_study(study: Study) -> None:
    click.secho(study.name, bold=True)
    if study.description:
        click.echo(study.description)
    parts = [
        count(len(study.stocks), "stock"),
        count(study.fisheries["fishery"].nunique(), "fishery", "fisheries"),
        count(len(study.areas), "area"),
        count(len(study.calendar), "period"),
        count(len(study.catch), "catch record"),
        count(len(study.escapement), "escapement record"),
    ]
    click.echo(", ".join(parts))


def print_calibration(calibration: Calibration) -> None:
    print_study(calibration.study)
    counts = ["recruits", "catch", "induced_deaths", "escapement"]
    rates = ["exploitation_rate", "adult_equivalent_rate"]
    print_table(
        "Stocks",
        [
            "Stock",
            "Recruits",
            "Catch",
            "Incidental deaths",
            "Escapement",
            "Exploitation",
            "In adult equivalents",
        ],
        (
            [
                row["stock"],
                *(f"{row[name]:,.0f}" for name in counts),
                *(f"{row[name]:.1%}" for name in rates),
            ]
            for row in calibration.stocks.to_dict("records")
        ),
    )
    cohorts = calibration.cohorts
    ages = sorted(set(cohorts["age"]))
    cells: dict[str, dict[int, list[str]]] = {}
    for row in cohorts.itertuples():
        rate = f"{row.maturation_rate:.1%}" if row.abundance else "-"
        cells.setdefault(row.stock, {}).setdefault(row.age, []).append(rate)
    print_table(
        "Maturation (female / male)",
        ["Stock", *(f"Age {age}" for age in ages)],
        ([stock, *(" / ".join(own.get(age, [])) for age in ages)] for stock, own in cells.items()),
    )
    _print_fit(calibration)
    print_notes("Assumed", calibration.assumptions)


def _print_fit(calibration: Calibration) -> None:
    replay = calibration.replay[calibration.replay["recorded"] > 0]
    print_table(
        "Replay of the data",
        ["Table", "Records", "Recorded", "Modelled", "Largest relative gap"],
        (
            [
                str(table),
                f"{len(rows):,}",
                f"{rows['recorded'].sum():,.1f}",
                f"{rows['modelled'].sum():,.1f}",
                f"{(rows['modelled'] / rows['recorded'] - 1).abs().max():.0e}",
            ]
            for table, rows in replay.groupby("table")
        ),
    )
    study = calibration.study
    if study.catch[["mean_length", "mean_weight"]].isna().all(axis=None):
        return
    rows = []
    for age, records in calibration.sizes.groupby("age"):
        row = [str(age)]
        for size in ("length", "weight"):
            pair = [f"recorded_{size}", f"modelled_{size}"]
            known = records[(records[pair[0]] > 0) & (records["number"] > 0)]
            means = [
                np.average(known[name], weights=known["number"]) if len(known) else np.nan
                for name in pair
            ]
            row += [
                "" if np.isnan(mean) else f"{mean:,.{0 if mean >= 100 else 1}f}" for mean in means
            ]
        rows.append(row)
    headers = [
        "Age",
        f"Length ({study.length_unit})",
        "Modelled",
        f"Weight ({study.weight_unit})",
        "Modelled",
    ]
    print_table("Mean size in the catch, recorded and modelled", headers, rows)


def _against(value: float, base: float) -> str:
    """'9,577 (-11.5%)'"""
    if abs(value - base) <= 5e-4 * base or max(value, base) < 0.05:
        return f"{value:,.0f}"
    return f"{value:,.0f} ({f'{value / base - 1:+.1%}' if base >= 0.05 else 'new'})"


def _last_year(table: pd.DataFrame, scenario: str, key: str) -> pd.DataFrame:
    return table[table["scenario"] == scenario].drop_duplicates(key, keep="last").set_index(key)


def _most_changed(table: pd.DataFrame, base: pd.DataFrame, column: str) -> list[str]:
    most = set((table[column] - base[column]).abs().nlargest(MOST_ROWS).index)
    return [name for name in table.index if name in most]


def _goal(row: pd.Series) -> str:
    if np.isnan(row["escapement_goal"]):
        return ""
    short = row["escapement_goal"] - row["escapement"]
    return "met" if row["goal_met"] else f"{short:,.0f} short"


def _print_stocks(stocks: pd.DataFrame, base: pd.DataFrame) -> None:
    columns = {**AMOUNTS, "escapement": "Escapement"}
    columns = {
        name: header for name, header in columns.items() if stocks[name].any() or base[name].any()
    }
    goals = bool(stocks["escapement_goal"].notna().any())
    shown = _most_changed(stocks, base, "escapement")
    rows = [
        [
            stock,
            *(_against(stocks.at[stock, name], base.at[stock, name]) for name in columns),
            *[_goal(stocks.loc[stock])] * goals,
            f"{stocks.at[stock, 'exploitation_rate']:.1%}",
        ]
        for stock in shown
    ]
    if len(stocks) > 1:
        label = "All stocks" if len(shown) == len(stocks) else f"All {len(stocks)} stocks"
        sums = (_against(stocks[name].sum(), base[name].sum()) for name in columns)
        rows.append([label, *sums, *[""] * goals, ""])
    print_table("", ["Stock", *columns.values(), *["Goal"] * goals, "Exploitation"], rows)


def _print_fisheries(fisheries: pd.DataFrame, base: pd.DataFrame) -> None:
    columns = {
        name: header
        for name, header in AMOUNTS.items()
        if fisheries[name].any() or base[name].any()
    }
    columns["days_open"] = "Days open"
    names = list(columns)
    moved = ((fisheries[names] - base[names]).abs() > np.maximum(5e-4 * base[names], 0.05)).any(
        axis=1
    )
    shown = _most_changed(fisheries[moved], base[moved], "catch")
    if shown:
        click.echo()
        rows = (
            [name, *(_against(fisheries.at[name, c], base.at[name, c]) for c in columns)]
            for name in shown
        )
        print_table("", ["Fishery", *columns.values()], rows)
    if len(shown) < moved.sum():
        click.echo(f"and {moved.sum() - len(shown)} more, whose catch changes less.")


def _limit_lines(limits: pd.DataFrame) -> list[str]:
    return [
        f"{'Quota' if row.kind == 'quota' else 'Goal'} of {row.number:,.0f} ({row.name}): "
        + (
            f"closes on {row.closing_date}."
            if row.closing_date
            else f"met at effort × {row.effort_factor:.3g}."
        )
        for row in limits.itertuples()
        if row.status == "met" and (row.closing_date or row.mode == "scale")
    ]


def print_result(result: Result) -> None:
    base_stocks = _last_year(result.stocks, BASELINE, "stock")
    base_fisheries = _last_year(result.fisheries, BASELINE, "fishery")
    for scenario in result.scenarios:
        name = scenario.name
        when = f", year {scenario.years}" if scenario.years else ""
        print_heading("Baseline" if name == BASELINE else f"{name}{when}, against the baseline")
        changes = result.changes[result.changes["scenario"] == name]
        _print_some([f"{row.applies_to}: {row.change}." for row in changes.itertuples()], 8)
        if changes.empty and name != BASELINE:
            print_notes("", ["Its file changes no rule."])
        click.echo()
        _print_stocks(_last_year(result.stocks, name, "stock"), base_stocks)
        _print_fisheries(_last_year(result.fisheries, name, "fishery"), base_fisheries)
        limits = result.limits[(result.limits["scenario"] == name)]
        met = _limit_lines(limits[limits["year"].fillna(0) == (scenario.years or 0)])
        lines = notes_of(result, name)
        if met or lines:
            click.echo()
        _print_some(met, 8)
        print_notes("", lines)


def _print_some(lines: list[str], most: int) -> None:
    print_notes("", lines[:most] + [f"and {len(lines) - most:,} more."] * (len(lines) > most))
