"""The tables behind the decision: every fishery, every stock, every quota."""

import pandas as pd

from fishsim.calendar import parse_date, spell_date
from fishsim.errors import count
from fishsim.reports.columns import changes, levels, side_by_side
from fishsim.reports.comparison import Comparison, foremost, largest_change
from fishsim.reports.decision import MOST_STOCKS, spawner_row
from fishsim.reports.document import Cell, Mark, Row, Table
from fishsim.reports.wording import NEGLIGIBLE, amount, percent

MOST_FISHERIES = 30
MOST_STOCK_ROWS = 40
MOST_LIMITS = 30
MOST_SHARES = 4
STATUS_MARKS: dict[str, Mark] = {"met": "met", "exceeded": "met", "missed": "missed"}


def fishery_tables(comparison: Comparison) -> list[Table]:
    catch = comparison.fisheries("catch")
    how = "Fish landed a year."
    if comparison.others:
        how = (
            "The baseline's fish landed a year, then each scenario's gain (+) or loss (−). Bars "
            "share one scale: losses run left, gains right."
        )
    title, tables = "Catch", []
    if len(catch) > MOST_FISHERIES:
        which = "that change most" if comparison.others else "with most catch"
        title = f"Catch of all {len(catch)} fisheries"
        rows = _fishery_rows(comparison, catch, foremost(catch, MOST_FISHERIES - 5))
        heading = f"Catch of the {MOST_FISHERIES - 5} fisheries {which}"
        tables += side_by_side(comparison, heading, "Fishery", rows, how)
    rows = _fishery_rows(comparison, catch, list(catch.index))
    tables += side_by_side(comparison, title, "Fishery", rows, how, folded=bool(tables))

    after = " The baseline, then each scenario's change." if comparison.others else ""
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
    longest = largest_change(wide).max()
    groups = comparison.result.fisheries.drop_duplicates("fishery").set_index("fishery")["group"]
    rows: list[Row] = []
    for group, members in groups[shown].groupby(groups[shown], sort=False):
        if groups.nunique() > 1:
            rows.append([group or "In no group"])
        rows += [[name, *changes(wide.loc[name], longest)] for name in members.index]
    if len(rest := wide.drop(index=shown)):
        rows.append([Cell(f"The other {len(rest)}", strong=True), *changes(rest.sum(), None)])
    if column != "days_open" and len(wide) > 1:
        rows.append([Cell("All fisheries", strong=True), *changes(wide.sum(), None, strong=True)])
    if column == "induced_deaths":  # more of them is no gain
        rows = [[_unjudged(cell) for cell in row] for row in rows]
    return rows


def _unjudged(cell: str | Cell) -> str | Cell:
    if isinstance(cell, str) or cell.mark == "quiet":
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
        title, roomy = f"Spawners of all {len(stocks)} stocks", bool(len(comparison.goals))
        tables += side_by_side(
            comparison,
            title,
            "Stock",
            rows,
            "Fish a year.",
            folded=len(stocks) > MOST_STOCK_ROWS,
            roomy=roomy,
        )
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
        "Exploitation rate",
        "Stock",
        rows,
        caption,
        folded=len(stocks) > MOST_STOCK_ROWS,
    )
    for column, title in (("catch", "Catch"), ("induced_deaths", "Incidental deaths")):
        wide = comparison.stocks(column)
        if (wide >= NEGLIGIBLE).any(axis=None):
            rows = [[stock, *levels(wide.loc[stock], judged=False)] for stock in stocks]
            title += " of each stock"
            tables += side_by_side(comparison, title, "Stock", rows, "Fish a year.", folded=True)
    return tables


def year_tables(comparison: Comparison) -> list[Table]:
    table = comparison.result.stocks
    rows: list[Row] = []
    for name in comparison.yearly:
        rows.append([comparison.label(name)])
        for stock, own in table[table["scenario"] == name].groupby("stock", sort=False):
            spawners = own.set_index("year")["escapement"]
            lowest = spawners.round(3).idxmin()
            ends = amount(spawners.iloc[0]), amount(spawners[lowest]), str(lowest)
            goal = amount(comparison.goals.get(stock, float("nan")))
            rows.append([stock, goal, *ends, amount(spawners.iloc[-1])])
    headers = ["Stock", "Goal", "First year", "Lowest", "In year", "Last year"]
    return [
        Table("Spawners at the start, the worst and the end", headers, rows, folded=len(rows) > 16)
    ]


def limit_tables(comparison: Comparison) -> list[Table]:
    limits = comparison.result.limits
    if limits.empty:
        return []
    rows: list[Row] = []
    for name, own in limits.groupby("scenario", sort=False):
        rows.append([comparison.label(name)])
        for limit in own.itertuples():
            kind = "Quota" if limit.kind == "quota" else "Escapement goal"
            counts = limit.counts.replace("_", " ")
            kind += "" if counts in ("landed", "escapement") else f" on {counts}"
            when = f", year {limit.year}" if name in comparison.yearly else ""
            how = ""
            if limit.closing_date:
                how = f"closes {spell_date(parse_date(limit.closing_date))}"
            elif pd.notna(limit.effort_factor):
                how = (
                    f"effort × {float(f'{limit.effort_factor:.3g}'):,g}"
                    if limit.effort_factor
                    else "closed"
                )
            status = Cell("", limit.status, STATUS_MARKS.get(limit.status, ""))
            numbers = amount(limit.number), amount(limit.outcome)
            rows.append([limit.name, kind + when, *numbers, status, how])
    headers = ["Applies to", "Kind", "Number", "Outcome", "Status", "How"]
    caption = (
        "A quota counts the fishery's whole catch, with any stocks outside the study. Where a "
        "number cannot be met, the outcome is the nearest possible."
    )
    folded = len(rows) > MOST_LIMITS
    return [
        Table(
            "Quotas and goals in the rules", headers, rows, caption, text_columns=2, folded=folded
        )
    ]
