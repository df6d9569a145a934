"""A run, summed up for the terminal: the decision table, then each scenario."""

import click
import numpy as np
import pandas as pd

from fishsim.cli.terminal import print_heading, print_notes, print_table, print_text
from fishsim.reports.columns import header
from fishsim.reports.comparison import Comparison
from fishsim.reports.decision import MOST_STOCKS, catch_rows, decision_rows, reference_words
from fishsim.reports.document import Cell, Row
from fishsim.reports.objectives import objective_rows
from fishsim.reports.outcomes import limit_kind, limit_number, own_limits
from fishsim.reports.verdict import verdict
from fishsim.results import Result
from fishsim.results.notes import is_warning

MOST_ROWS, MOST_LINES = 25, 8
AMOUNTS = {"catch": "Catch", "value": "Value", "induced_deaths": "Incidental deaths"}


def print_result(result: Result) -> None:
    comparison = Comparison(result)
    _print_decision(comparison, decision_rows(comparison))
    references = [name for name in comparison.names if name not in comparison.others]
    for name in [*references, *comparison.others]:
        _print_scenario(comparison, name)


def print_demo(result: Result) -> None:
    comparison = Comparison(result)
    about = comparison.study.description
    _print_decision(comparison, [*objective_rows(comparison), *catch_rows(comparison)], about)


def _print_decision(comparison: Comparison, rows: list[Row], about: str = "") -> None:
    """Rows of the report's first table, and its verdict."""
    click.secho(comparison.study.name, bold=True)
    for words in filter(None, [about, reference_words(comparison)]):
        print_text(words)
    headers = _plain(["", *(header(comparison, name) for name in comparison.names)])
    click.echo()
    print_table("", headers, map(_plain, rows))
    click.echo()
    print_text(verdict(comparison).replace("−", "-"))


def _plain(row: Row) -> list[str]:
    cells = [cell if isinstance(cell, Cell) else Cell(cell) for cell in row]
    texts = []
    for cell in cells:
        notes = ", ".join(filter(None, [cell.change, cell.note]))
        texts.append((cell.text + f" ({notes})" * bool(notes)).replace("−", "-"))
    if len(row) > 1:
        texts[0] = f"  {texts[0]}"
    elif cells[0].mark == "quiet":
        texts[0] = f"    {texts[0]}"
    return texts


def _print_scenario(comparison: Comparison, name: str) -> None:
    """A study of many stocks gets no more tables here: the decision has those that matter."""
    result, base, years = comparison.result, comparison.against[name], comparison.years[name]
    notes, compared = comparison.notes[name], name in comparison.others
    tables = len(comparison.escapement) <= MOST_STOCKS or not comparison.in_season
    if not (notes or compared or tables):
        return
    when = f", year {years}" * (years > comparison.in_season)
    print_heading(comparison.label(name) + when + f", against {comparison.called(base)}" * compared)
    print_notes("", [note for note in notes if is_warning(note)])
    if compared:
        _print_some(comparison.rule_lines(name) or ["Its file changes no rule."])
    if tables:
        click.echo()
        _print_stocks(*(_last_year(result.stocks, each, "stock") for each in (name, base)))
        _print_fisheries(*(_last_year(result.fisheries, each, "fishery") for each in (name, base)))
    limits = own_limits(comparison, name)
    met = _limit_lines(limits[limits["year"].fillna(0) == years]) if compared or tables else []
    routine = [note for note in notes if not is_warning(note)]
    if tables and (met or routine):
        click.echo()
    _print_some(met)
    print_notes("", routine)


def _print_some(lines: list[str]) -> None:
    rest = len(lines) - MOST_LINES
    print_notes("", lines[:MOST_LINES] + [f"and {rest:,} more."] * (rest > 0))


def _limit_lines(limits: pd.DataFrame) -> list[str]:
    return [
        f"{'Goal' if row.kind == 'escapement_goal' else limit_kind(row)} of "
        f"{limit_number(row, row.number)} ({row.name}): "
        + (
            f"closes on {row.closing_date}."
            if row.closing_date
            else f"met at effort × {row.effort_factor:.3g}."
        )
        for row in limits.itertuples()
        if row.status == "met" and (row.closing_date or row.mode == "scale")
    ]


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
