"""The tables behind the decision: every fishery, every stock, every quota."""

from typing import Any

import pandas as pd

from fishsim.calendar import parse_date, spell_date
from fishsim.formats import NEGLIGIBLE, amount, capital, count, factor, percent
from fishsim.notes import Note
from fishsim.present.columns import changes, levels, rates, side_by_side
from fishsim.present.comparison import Comparison
from fishsim.present.decision import MOST_STOCKS, RATE_WORDS, rate_title, spawner_row
from fishsim.present.document import Cell, Mark, Row, Table
from fishsim.present.objectives import limit_caveat

MOST_FISHERIES = 30
MOST_STOCK_ROWS = 40
MOST_LIMITS = 30
MOST_SHARES = 4
RATE_KINDS = ("exploitation_goal", "harvest_rate")  # their numbers are rates, not fish
STATUS_MARKS: dict[str, Mark] = {"met": "met", "exceeded": "met", "missed": "missed"}


def fishery_tables(comparison: Comparison) -> list[Table]:
    catch = comparison.fisheries("catch")
    how = "Fish landed a year."
    if comparison.others:
        how = (
            f"Fish landed a year under {comparison.measured_from}, then each scenario's gain (+) "
            "or loss (−). Bars share one scale: losses run left, gains right."
        )
    title, tables = "Catch", []
    if len(catch) > MOST_FISHERIES:
        title = f"Catch of all {len(catch)} fisheries"
        changed = int((comparison.largest_change(catch) >= 0.5).sum())
        most = changed if changed and comparison.in_season else len(catch)
        shown = comparison.foremost(catch, min(most, MOST_FISHERIES - 5))
        rows = _fishery_rows(comparison, catch, shown)
        which = "whose catch changes most" if changed else "with most catch"
        heading = f"The {count(len(shown), 'fishery', 'fisheries')} {which}"
        tables += side_by_side(comparison, heading, "Fishery", rows, how)
    rows = _fishery_rows(comparison, catch, list(catch.index))
    tables += side_by_side(comparison, title, "Fishery", rows, how, folded=bool(tables))

    if (later := comparison.fisheries("next_catch")).any(axis=None):
        moving = list(later.index[comparison.largest_change(later) >= 0.5])
        rows = _fishery_rows(comparison, later, moving or list(later.index[later.any(axis=1)]))
        caption = "The management rate counts this fishing, so a change to it is part of the cost."
        title = f"Catch {comparison.next_span}"
        tables += side_by_side(comparison, title, "Fishery", rows, caption, folded=not moving)
    after = " The reference, then each scenario's change." if comparison.others else ""
    for column, title, caption in (
        ("value", "Value", "A year's catch, in the currency of the study's prices."),
        ("weight", f"Weight ({comparison.study.weight_unit})", "A year's catch."),
        ("induced_deaths", "Incidental deaths", "Shakers, released fish and drop-offs that die."),
        ("days_open", "Days open", "Days a year with any fishing, for any species."),
    ):
        wide = comparison.fisheries(column)
        if wide.any(axis=None):
            rows = _fishery_rows(comparison, wide, list(wide.index), column)
            tables += side_by_side(comparison, title, "Fishery", rows, caption + after, folded=True)
    return tables + _composition(comparison)


def _fishery_rows(
    comparison: Comparison, wide: pd.DataFrame, shown: list[str], column: str = "catch"
) -> list[Row]:
    longest = comparison.largest_change(wide).max()
    groups = comparison.labels["group"]
    in_river = ~groups.index.isin(comparison.result.fisheries["fishery"])
    groups = groups.mask(in_river & (groups == ""), "In the rivers")
    rows: list[Row] = []
    for group, members in groups[shown].groupby(groups[shown], sort=False):
        if groups.nunique() > 1:
            rows.append([group or "In no group"])
        rows += [[name, *changes(comparison, wide.loc[name], longest)] for name in members.index]
    if len(rest := wide.drop(index=shown)):
        rows.append(
            [Cell(f"The other {len(rest)}", strong=True), *changes(comparison, rest.sum(), None)]
        )
    if column != "days_open" and len(wide) > 1:
        rows.append(
            [
                Cell("All fisheries", strong=True),
                *changes(comparison, wide.sum(), None, strong=True),
            ]
        )
    if column == "induced_deaths":  # more of them is no gain
        rows = [[_unjudged(cell) for cell in row] for row in rows]
    return rows


def _unjudged(cell: str | Cell | Note) -> str | Cell | Note:
    if not isinstance(cell, Cell) or cell.mark == "quiet":
        return cell
    return Cell(cell.text, cell.note, "", cell.strong, cell.bar)


def _composition(comparison: Comparison) -> list[Table]:
    table = comparison.result.composition
    if len(comparison.escapement) < 2 or table.empty:
        return []
    catch = comparison.wide(table, ["fishery", "stock"], "catch")
    rows: list[Row] = []
    for fishery, own in catch.groupby(level="fishery", sort=False):
        shares = (own / own.sum().where(own.sum() > 0)).droplevel("fishery")
        order = shares.max(axis=1).dropna().sort_values(ascending=False).index
        most = MOST_SHARES if len(order) > MOST_SHARES + 1 else len(order)
        rows += [[fishery]] if most else []
        rows += [[stock, *map(percent, shares.loc[stock])] for stock in order[:most]]
        if len(rest := order[most:]):
            others = shares.loc[rest].sum(min_count=1)
            rows.append([count(len(rest), "other stock"), *map(percent, others)])
    caption = "Each stock's share of the fishery's modelled catch. Blank where nothing is landed."
    return side_by_side(comparison, "Stock composition", "Stock", rows, caption, folded=True)


def stock_tables(comparison: Comparison) -> list[Table]:
    stocks = list(comparison.escapement.index)
    many, tables = len(stocks) > MOST_STOCKS, []
    if many:
        rows = [spawner_row(comparison, stock) for stock in stocks]
        title = f"{capital(comparison.escapement_word)} of all {len(stocks)} stocks"
        roomy = bool(len(comparison.goals))
        tables += side_by_side(
            comparison,
            title,
            "Stock",
            rows,
            "Fish a year.",
            folded=len(stocks) > MOST_STOCK_ROWS,
            roomy=roomy,
        )
    if many or comparison.study.accounting_year_start:
        rate = comparison.rates[(comparison.rates + comparison.escapement).any(axis=1)]
        rows = [[stock, *rates(comparison, rate.loc[stock])] for stock in rate.index]
        title = rate_title(comparison) + f": all {len(rate)} stocks that have any fish" * many
        folded = len(stocks) > MOST_STOCK_ROWS and not comparison.in_season
        tables += side_by_side(comparison, title, "Stock", rows, RATE_WORDS, folded=folded)
    plain, adult = map(comparison.stocks, ("exploitation_rate", "adult_equivalent_rate"))
    rows = [
        [
            stock,
            *(
                Cell(percent(rate), f"({percent(adults)})")
                for rate, adults in zip(plain.loc[stock], adult.loc[stock], strict=True)
            ),
        ]
        for stock in stocks
    ]
    caption = (
        "Fishing deaths as a share of fishing deaths plus spawners. In brackets, the same in adult "
        "equivalents: each death counts as the chance that the fish would have lived to spawn."
    )
    tables += side_by_side(
        comparison,
        "Exploitation rate" + " over the model year" * bool(comparison.study.accounting_year_start),
        "Stock",
        rows,
        caption,
        folded=len(stocks) > MOST_STOCK_ROWS,
    )
    for column, title in (("catch", "Catch"), ("induced_deaths", "Incidental deaths")):
        wide = comparison.stocks(column)
        if (wide >= NEGLIGIBLE).any(axis=None):
            rows = [[stock, *levels(comparison, wide.loc[stock], judged=False)] for stock in stocks]
            title += " of each stock"
            tables += side_by_side(comparison, title, "Stock", rows, "Fish a year.", folded=True)
    return tables


def year_tables(comparison: Comparison) -> list[Table]:
    table = comparison.result.stocks
    rows: list[Row] = []
    for name in comparison.yearly:
        rows.append([comparison.label(name)])
        for stock, own in table[table["scenario"] == name].groupby("stock", sort=False):
            spawners = own.set_index("year")["spawners"]
            lowest = spawners.round(3).idxmin()
            ends = amount(spawners.iloc[0]), amount(spawners[lowest]), str(lowest)
            goal = amount(comparison.goals.get(stock, float("nan")))
            rows.append([stock, goal, *ends, amount(spawners.iloc[-1])])
    headers = ["Stock", "Goal", "First year", "Lowest", "In year", "Last year"]
    title = f"{capital(comparison.escapement_word)} at the start, the worst and the end"
    return [Table(title, headers, rows, folded=len(rows) > 16)]


def limit_kind(limit: Any) -> str:
    """A row of the limits table: 'Quota on deaths'."""
    kind, counts = capital(limit.kind.replace("_", " ")), limit.counts.replace("_", " ")
    if limit.kind == "abundance":
        return f"Forecast of {counts}"
    return kind + f" on {counts}" * (limit.kind == "quota" and counts != "landed")


def limit_number(limit: Any, number: float) -> str:
    return percent(number) if limit.kind in RATE_KINDS else amount(number)


def limit_means(limit: Any) -> str:
    """How it is kept: 'closes Jul 23', 'effort × 0.66'."""
    if limit.kind == "abundance":
        return "abundance solved" if limit.mode == "solve" else "earlier forecast kept"
    if limit.closing_date:
        return f"closes {spell_date(parse_date(limit.closing_date))}"
    if pd.isna(limit.effort_factor):
        return ""
    return f"effort {factor(limit.effort_factor)}" if limit.effort_factor else "closed"


def limit_outcome(limit: Any) -> str:
    """'closes Jul 23', 'met at effort × 0.66' or 'not reached, with 900 at effort × 2'."""
    means = limit_means(limit)
    how = (
        f" at {means}" if limit.effort_factor > 0 else f", {means}" * bool(limit.effort_factor == 0)
    )
    if limit.mode == "keep":
        how = f", {means}"
    if limit.status != "met":
        return f"{limit.status}, with {limit_number(limit, limit.outcome)}{how}"
    return means if limit.closing_date else f"met{how}"


def own_limits(comparison: Comparison, name: str) -> pd.DataFrame:
    """A scenario's quotas and goals, less those that come out as in its reference."""
    limits = comparison.result.limits
    own = limits[limits["scenario"] == name]
    if name not in comparison.others or name in comparison.yearly:
        return own
    keys = ["kind", "name", "counts", "number", "status", "closing_date"]
    base = limits[limits["scenario"] == comparison.against[name]].set_index(keys)
    return own[~own.set_index(keys).index.isin(base.index)]


def limit_tables(comparison: Comparison) -> list[Table]:
    """In a season of many quotas, those that differ from the reference come first, apart."""
    limits = comparison.result.limits
    every = {name: limits[limits["scenario"] == name] for name in comparison.names}
    tables = _limit_table(comparison, "Quotas and goals in the rules", every)
    if tables and tables[0].folded and len(every[comparison.reference]):
        own = {name: own_limits(comparison, name) for name in comparison.others}
        tables[:0] = _limit_table(comparison, "Quotas and goals that change", own)
    return tables


def _limit_table(
    comparison: Comparison, title: str, limits: dict[str, pd.DataFrame]
) -> list[Table]:
    rows: list[Row] = []
    for name, own in limits.items():
        rows += [[comparison.label(name)]] * bool(len(own))
        for limit in own.itertuples():
            when = f", year {limit.year}" if name in comparison.yearly else ""
            said = limit.status + limit_caveat(limit, comparison.escapement_word)
            status = Cell("", said, STATUS_MARKS.get(limit.status, ""))
            numbers = limit_number(limit, limit.number), limit_number(limit, limit.outcome)
            rows.append(
                [limit.name, limit_kind(limit) + when, *numbers, status, limit_means(limit)]
            )
    headers = ["Applies to", "Kind", "Number", "Outcome", "Status", "How"]
    caption = (
        "A quota counts the fishery's whole catch, with any stocks outside the study. Where a "
        "number cannot be met, the outcome is the nearest possible."
    )
    table = Table(title, headers, rows, caption, text_columns=2, folded=len(rows) > MOST_LIMITS)
    return [table] if rows else []
