"""The opening of a report: does each stock get its spawners, and who pays?"""

from dataclasses import replace

import pandas as pd

from fishsim.errors import count
from fishsim.regulations.scenario import BASELINE
from fishsim.reports.columns import levels, side_by_side
from fishsim.reports.comparison import Comparison, foremost
from fishsim.reports.document import Cell, Row, Section, Table
from fishsim.reports.wording import amount, differs, joined, relative, signed

MOST_STOCKS, MOST_FLEETS = 10, 8


def decision(comparison: Comparison) -> Section:
    rows = [*_spawners(comparison), *_catch(comparison), *_totals(comparison)]
    caption = ["Numbers are fish a year."]
    if comparison.others:
        caption.append("Percentages are changes from the baseline, the base years' regulations.")
    if comparison.result.fisheries["value"].any():
        caption.append("Value is in the currency of the study's prices.")
    if comparison.yearly:
        caption.append(
            "A scenario run year by year shows the mean of its years, and meets a goal only if it "
            "does so in every one."
        )
    tables = side_by_side(comparison, "", "", rows, " ".join(caption), roomy=True)
    if comparison.others:
        tables.append(_in_short(comparison))
    return Section("The decision" if comparison.others else "Summary", verdict(comparison), tables)


def verdict(comparison: Comparison) -> str:
    """One or two sentences on who meets the study's escapement goals."""
    goals = len(comparison.goals)
    if not goals:
        spawners = comparison.escapement.sum()
        most, base, best = spawners.max(), spawners[BASELINE], spawners.idxmax()
        words = "The study sets no escapement goals."
        if not differs(most, base):
            return words + " No scenario adds spawners." * bool(comparison.others)
        gives = "gives the most spawners:" if len(comparison.others) > 1 else "gives"
        return f"{words} “{best}” {gives} {amount(most - base)} more than the baseline."
    missed = comparison.misses > 0
    every = {1: "the escapement goal", 2: "both escapement goals"}.get(
        goals, f"all {goals} escapement goals"
    )
    short = _stocks_short(missed[BASELINE])
    baseline = f"The baseline leaves {short} short." if short else f"The baseline meets {every}."
    passing = [name for name in comparison.others if not missed[name].any()]
    if not comparison.others:
        return baseline
    if len(passing) == len(comparison.others) > 1:
        return (
            f"Every scenario meets {every}. {baseline}"
            if short
            else f"Every scenario meets {every}, as does the baseline."
        )
    if passing:
        only = "Only " if short and len(passing) == 1 < len(comparison.others) else ""
        names = joined([f"“{name}”" for name in passing])
        others = f"{only}{names} {'meets' if len(passing) == 1 else 'meet'} {every}."
        return f"{others} {baseline if short else 'So does the baseline.'}"
    if len(comparison.others) == 1:
        name = comparison.others[0]
        return f"“{name}” leaves {_stocks_short(missed[name])} short. {baseline}"
    if not short:
        return f"Only the baseline meets {every}."
    return f"No scenario meets {every}. {baseline}"


def _stocks_short(missed: pd.Series) -> str:
    return count(missed.sum(), "stock") if missed.sum() > 3 else joined(list(missed.index[missed]))


def spawner_row(comparison: Comparison, stock: str) -> Row:
    escapement = comparison.escapement.loc[stock]
    if stock not in comparison.goals:
        return [Cell(stock, "no goal" if len(comparison.goals) else ""), *levels(escapement)]
    goal, cells = comparison.goals[stock], []
    for name, spawners in escapement.items():
        misses, years = comparison.misses.at[stock, name], comparison.years[name]
        if not misses:
            cells.append(Cell(amount(spawners), "met every year" if years > 1 else "met", "met"))
        elif years > 1:
            when = "every year" if misses == years else f"in {count(misses, 'year')}"
            cells.append(Cell(amount(spawners), f"short {when}", "missed"))
        else:
            gap = amount(goal - spawners) if goal - spawners >= 0.1 else "just"
            cells.append(Cell(amount(spawners), f"{gap} short", "missed"))
    return [Cell(stock, f"goal {amount(goal)}"), *cells]


def _spawners(comparison: Comparison) -> list[Row]:
    shown, stocks = comparison.foremost_stocks(MOST_STOCKS), len(comparison.escapement)
    heading = "Spawners"
    if len(shown) < stocks:
        first = "miss a goal or change most" if len(comparison.goals) else "change most"
        first = first if comparison.others or len(comparison.goals) else "are largest"
        heading += f": {len(shown)} of {stocks} stocks, those that {first}. All are under Stocks."
    rows = [[heading], *(spawner_row(comparison, stock) for stock in shown)]
    if len(shown) < stocks:
        sums = levels(comparison.escapement.sum(), strong=True)
        rows.append([Cell(f"All {stocks} stocks", strong=True), *sums])
    if (goals := len(comparison.goals)) > 1:
        met = goals - (comparison.misses > 0).sum()
        cells = (Cell(f"{number} of {goals}", strong=True) for number in met)
        rows.append([Cell("Goals met", strong=True), *cells])
    return rows


def _catch(comparison: Comparison) -> list[Row]:
    kind, catch = comparison.fleets
    shown = foremost(catch, MOST_FLEETS) if len(catch) > MOST_FLEETS + 1 else list(catch.index)
    heading = f"Catch by {'group of fisheries' if kind == 'group' else kind}"
    rest = catch.drop(index=shown)
    if len(rest):
        heading += f": the {len(shown)} {'that change most' if comparison.others else 'largest'}"
    rows: list[Row] = [[heading], *([name, *levels(catch.loc[name])] for name in shown)]
    if len(rest):
        rows.append([f"The other {len(rest)}", *levels(rest.sum())])
    return [*rows, [Cell("All catch", strong=True), *levels(catch.sum(), strong=True)]]


def _totals(comparison: Comparison) -> list[Row]:
    rows: list[Row] = []
    if (value := comparison.fisheries("value").sum()).any():
        rows.append(["Value of the catch", *levels(value)])
    if (deaths := comparison.fisheries("induced_deaths").sum()).any():
        name = Cell("Incidental deaths", "killed, not landed")
        rows.append([name, *levels(deaths, judged=False)])
    limits = comparison.result.limits
    if len(limits):
        cells = (_limits_held(limits[limits["scenario"] == name]) for name in comparison.names)
        rows.append([Cell("Quotas and goals", "set in the scenario's rules"), *cells])
    return [["All fisheries"], *rows] if rows else []


def _limits_held(limits: pd.DataFrame) -> Cell:
    if limits.empty:
        return Cell("none", mark="quiet")
    year = limits["year"].fillna(0)
    number = str(year.value_counts().max())
    if missed := (limits["status"] == "missed").groupby(year).sum().max():
        return Cell(number, f"{missed} missed", "missed")
    if unfilled := (limits["status"] == "not reached").groupby(year).sum().max():
        return Cell(number, f"{unfilled} not reached")
    return Cell(number, "met", "met")


def _in_short(comparison: Comparison) -> Table:
    catch, result = comparison.fleets[1], comparison.result
    rows: list[Row] = []
    for scenario in result.scenarios[1:]:
        name = scenario.name
        moved = catch[[differs(*pair) for pair in zip(catch[name], catch[BASELINE], strict=True)]]
        change = (moved[name] - moved[BASELINE]).sort_values()
        words = Cell(scenario.description or _rules(result.changes, name))
        limits = result.limits[result.limits["scenario"] == name]
        if missed := list(limits.loc[limits["status"] == "missed", "name"].unique()):
            words = replace(words, note=f"Cannot be met: {joined(missed, 3)}", mark="missed")
        elif cautions := int((result.notes["scenario"] == name).sum()):
            words = replace(words, note=f"{count(cautions, 'caution')} under Assumptions")
        ends = change[change < 0].index[:1], change[change > 0].index[-1:]
        rows.append([name, words, *(_extreme(moved.loc[end], name) for end in ends)])
    headers = ["Scenario", "What it does", "Loses most catch", "Gains most catch"]
    return Table("In short", headers, rows, text_columns=4, roomy=True)


def _rules(changes: pd.DataFrame, scenario: str) -> str:
    own = changes[changes["scenario"] == scenario]
    lines = [f"{row.applies_to}: {row.change}." for row in own.itertuples()]
    more = [f"And {count(len(lines) - 2, 'more change')}."] * (len(lines) > 2)
    return " ".join(lines[:2] + more) or "No change of rules."


def _extreme(catch: pd.DataFrame, scenario: str) -> Cell:
    if catch.empty:
        return Cell("none", mark="quiet")
    value, base = catch[scenario].iloc[0], catch[BASELINE].iloc[0]
    note = f"{signed(value - base)} fish ({relative(value, base)})"
    return Cell(catch.index[0], note, "gain" if value > base else "loss")
