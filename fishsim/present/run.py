"""The document of a run: the decision, then each scenario in turn or the whole report."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fishsim.formats import amount, capital, count, differs, joined, moved, percent
from fishsim.notes import Note
from fishsim.present import record
from fishsim.present.comparison import Comparison
from fishsim.present.decision import MOST_STOCKS, catch_rows, decision
from fishsim.present.document import Cell, Document, Row, Section, Table
from fishsim.present.objectives import limit_caveat, objective_rows
from fishsim.present.outcomes import limit_kind, limit_number, limit_outcome, own_limits
from fishsim.present.sheets import result_sheets
from fishsim.results.objectives import Standing
from fishsim.results.result import Result

MOST_ROWS, MOST_LINES = 25, 8
AMOUNTS = {"catch": "Catch", "value": "Value", "induced_deaths": "Incidental deaths"}


def run(result: Result, *, events: bool = False) -> Document:
    """`events` adds the event log to the workbook."""
    comparison = Comparison(result)
    opening = decision(comparison)
    references = [name for name in comparison.names if name not in comparison.others]
    scenarios = (_scenario(comparison, name) for name in [*references, *comparison.others])
    return replace(
        around_run(comparison, comparison.said, opening=opening),
        summary=[opening, *filter(None, scenarios)],
        sheets=partial(result_sheets, result, comparison, events=events),
    )


def around_run(
    comparison: Comparison,
    notes: Sequence[Note],
    extra: Callable[[], Sequence[Section]] = list,
    opening: Section | None = None,
    lead: str = "",
) -> Document:
    """A document whose report is the run's, with `extra` sections. `notes` are its own, and its
    `lead` replaces the run's verdict."""
    known = {(note.code, note.text) for note in notes}
    rest = [n for n in (*comparison.said, *comparison.assumptions) if (n.code, n.text) not in known]

    def report() -> list[Section]:
        from fishsim.present.run_report import sections

        first = opening or decision(comparison)
        first = replace(first, text=lead or first.text)
        return sections(comparison, first, [*notes, *rest], extra())

    kind = f"{count(len(comparison.others), 'scenario')} against {comparison.measured_from}"
    kind = (
        kind if comparison.others else capital(joined([*map(comparison.called, comparison.names)]))
    )
    return record.about_study(comparison.study, kind, notes=notes, assumptions=rest, report=report)


def first_look(result: Result) -> Document:
    """Only the objectives and the catch, for the demonstration."""
    comparison = Comparison(result)
    opening = decision(comparison, [*objective_rows(comparison), *catch_rows(comparison)])
    tables = [replace(table, caption="") for table in opening.tables]
    remarks = [result.study.description, *opening.remarks]
    return Document(result.study.name, [replace(opening, tables=tables, remarks=remarks)])


def _scenario(comparison: Comparison, name: str) -> Section | None:
    """Its last year. A season of many stocks gets no tables: the decision has those that matter."""
    result, base, years = comparison.result, comparison.against[name], comparison.years[name]
    compared, tables = name in comparison.others, []
    if len(comparison.escapement) <= MOST_STOCKS or not comparison.in_season:
        stocks, fisheries = (
            [_last_year(table, each, key) for each in (name, base)]
            for table, key in ((result.stocks, "stock"), (comparison.landings, "fishery"))
        )
        tables = [_stocks(comparison, *stocks), *_fisheries(*fisheries)]
    elif not compared:
        return None
    limits = own_limits(comparison, name)
    met = [
        f"{limit_kind(row)} of {limit_number(row, row.number)} ({row.name}): {limit_outcome(row)}"
        f"{limit_caveat(row, comparison.escapement_word)}."
        for row in limits[limits["year"].fillna(0) == years].itertuples()
        if row.status == "met" and (row.closing_date or row.mode == "scale")
    ]
    rules = comparison.rule_lines(name) or ["Its file changes no rule."] if compared else []
    title = comparison.label(name) + f", year {years}" * (years > comparison.in_season)
    title += f", against {comparison.called(base)}" * compared
    return Section(title, tables=tables, remarks=_some(rules), items=_some(met))


def _some(lines: list[str]) -> list[str]:
    rest = len(lines) - MOST_LINES
    return lines[:MOST_LINES] + [f"And {rest:,} more."] * (rest > 0)


def _against(value: float, base: float) -> Cell:
    return Cell(amount(value), moved(value, base))


def _last_year(table: pd.DataFrame, scenario: str, key: str) -> pd.DataFrame:
    return table[table["scenario"] == scenario].drop_duplicates(key, keep="last").set_index(key)


def _most_changed(table: pd.DataFrame, base: pd.DataFrame, column: str) -> list[str]:
    most = set((table[column] - base[column]).abs().nlargest(MOST_ROWS).index)
    return [name for name in table.index if name in most]


def _with_any(columns: dict[str, str], *tables: pd.DataFrame) -> dict[str, str]:
    return {name: words for name, words in columns.items() if any(t[name].any() for t in tables)}


def _stocks(comparison: Comparison, stocks: pd.DataFrame, base: pd.DataFrame) -> Table:
    word = capital(comparison.escapement_word)
    jacks = (stocks["escapement"] > stocks["spawners"]).any()
    fish = {"spawners": word} if jacks or word != "Spawners" else {"escapement": "Escapement"}
    columns = _with_any(AMOUNTS | fish, stocks, base)
    goals = comparison.result.runs.goals
    shown, rows = _most_changed(stocks, base, "escapement"), list[Row]()
    for stock in shown:
        own, goal = stocks.loc[stock], goals.get(stock)
        cells = (_against(own[name], base.at[stock, name]) for name in columns)
        verdict = Standing.of(goal, own["spawners"], goal.limit).verdict if goal else ""
        rows.append([stock, *cells, *[verdict] * bool(goals), percent(own["exploitation_rate"])])
    if len(stocks) > 1:
        label = "All stocks" if len(shown) == len(stocks) else f"All {len(stocks)} stocks"
        sums = (_against(stocks[name].sum(), base[name].sum()) for name in columns)
        rows.append([label, *sums, *[""] * bool(goals), ""])
    return Table("", ["Stock", *columns.values(), *["Goal"] * bool(goals), "Exploitation"], rows)


def _fisheries(fisheries: pd.DataFrame, base: pd.DataFrame) -> list[Table]:
    columns = _with_any(AMOUNTS, fisheries, base) | {"days_open": "Days open"}
    names = fisheries.index.union(base.index, sort=False)  # a river fishery may be in only one
    fisheries, base = (t.reindex(names).fillna({"catch": 0}) for t in (fisheries, base))
    pairs = (table[list(columns)].fillna(0).to_numpy(float) for table in (fisheries, base))
    changed = np.vectorize(differs)(*pairs).any(axis=1)
    shown = _most_changed(fisheries[changed], base[changed], "catch")
    rows: list[Row] = [
        [name, *(_against(fisheries.at[name, c], base.at[name, c]) for c in columns)]
        for name in shown
    ]
    rest = changed.sum() - len(shown)
    caption = f"And {rest} more, whose catch changes less." * bool(rest)
    return [Table("", ["Fishery", *columns.values()], rows, caption)] * bool(rows)
