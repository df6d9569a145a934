"""The report's section on uncertainty, and its figures."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishsim.analysis import Uncertainty
from fishsim.analysis.batches.measures import foremost
from fishsim.reports.analysis.layout import table_of, wrapped
from fishsim.reports.document import Cell, Illustration, Row, Section, Table
from fishsim.reports.long_view.layout import (
    fish_axis,
    legend_below,
    legend_name,
    short,
    titled,
    year_axis,
)
from fishsim.reports.style import BLUE, GREY, PALETTE, VERMILION, styled
from fishsim.reports.wording import NEGLIGIBLE, amount, signed

MOST_STOCKS = 12
ALARMS = ("stopped", "failed")  # the notes that come first
WORDS = {"catch": "Catch", "value": "Value", "induced_deaths": "Incidental deaths"}


def figures(found: Uncertainty) -> dict[str, Figure]:
    drawn = {"escapement": escapement(found)}
    if any((scenario.years or 0) > 1 for scenario in found.result.scenarios):
        drawn["paths"] = paths(found)
    return drawn


def _panels(found: Uncertainty, title: str, height: float) -> tuple[Figure, dict[int, Axes]]:
    base = found._drawn[0][0]
    usual = np.median(base.by_stock("escapement")[:, 0], axis=0)
    stocks = foremost(_goals(found), usual, MOST_STOCKS)
    title += f", for {len(stocks)} of {len(usual)} stocks" * (len(stocks) < len(usual))
    rows = math.ceil(len(stocks) / 3)
    figure = titled(title, rows * height + 0.8)
    every = {s: figure.add_subplot(rows, min(len(stocks), 3), n) for n, s in enumerate(stocks, 1)}
    for stock, axes in every.items():
        axes.set_title(short(base.stocks[stock]))
    return figure, every


def _goals(found: Uncertainty) -> np.ndarray:
    """(stock,) its first goal of its own, or 0."""
    goals = np.zeros(len(found._drawn[0][0].stocks))
    for each in reversed(found._required):
        if each.kind == "goal" and each.chosen.sum() == 1:
            goals[each.chosen] = each.limit
    return goals


@styled
def escapement(found: Uncertainty) -> Figure:
    scenarios, tail = found.result.scenarios, (1 - found.interval) / 2
    figure, every = _panels(found, "Escapement over the replicates", 0.9 + 0.4 * len(scenarios))
    rows, goals = np.arange(len(scenarios)), _goals(found)
    colours = [GREY] + [BLUE] * (len(scenarios) - 1)
    for place, (stock, axes) in enumerate(every.items()):
        drawn = [own.by_stock("escapement")[:, -1, stock] for own, _ in found._drawn]
        low, lower, median, upper, high = np.quantile(drawn, [tail, 0.25, 0.5, 0.75, 1 - tail], 1)
        axes.hlines(rows, low, high, colours, label=f"{100 * found.interval:g}% of replicates")
        axes.hlines(rows, lower, upper, colours, linewidth=7, label="Half of them")
        axes.plot(median, rows, "o", color="white", markeredgecolor="black", label="Median")
        if goals[stock]:
            axes.axvline(goals[stock], color=VERMILION, linestyle="--", linewidth=1, label="Goal")
        axes.set_yticks(rows, [wrapped(found._title(s), 24) * (place % 3 == 0) for s in scenarios])
        axes.set(ylim=(len(rows) - 0.5, -0.5), xlim=(0, None))
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
        fish_axis(axes.xaxis)
    legend_below(figure)
    return figure


@styled
def paths(found: Uncertainty) -> Figure:
    title = f"Escapement year by year: the median and {100 * found.interval:g}% of replicates"
    figure, every = _panels(found, title, 2.5)
    runs = zip(found.result.scenarios, found._drawn, strict=True)
    yearly, goals = [(s, own) for s, (own, _) in runs if (s.years or 0) > 1], _goals(found)
    for stock, axes in every.items():
        for (scenario, own), colour in zip(yearly, PALETTE, strict=False):
            low, median, high = found._spread(own.by_stock("escapement")[..., stock]).values()
            years = np.arange(len(median)) + 1
            axes.fill_between(years, low, high, color=colour, alpha=0.2, linewidth=0)
            axes.plot(years, median, color=colour, label=legend_name(scenario.name))
        if goals[stock]:
            axes.axhline(goals[stock], color=VERMILION, linestyle="--", linewidth=1, label="Goal")
        axes.set(xlabel="Year", ylim=(0, None))
        axes.grid(axis="y")
        fish_axis(axes.yaxis)
        year_axis(axes.xaxis)
    legend_below(figure)
    return figure


def _rows(table: pd.DataFrame, key: str, cell: Callable[[Any], Cell]) -> list[Row]:
    """A row for each value of `key`, with the scenarios across."""
    rows: dict[str, list[str | Cell]] = {}
    for row in table.itertuples():
        rows.setdefault(getattr(row, key), [getattr(row, key)]).append(cell(row))
    return list(rows.values())


def _chance(found: Uncertainty, row: Any) -> Cell:
    return Cell(found._chance(row.chance), mark="missed" if row.chance < 0.5 else "")


def _range(row: Any) -> Cell:
    if row.measure.endswith("rate"):
        return Cell(f"{row.median:.1%}", f"{row.low:.1%} to {row.high:.1%}")
    return Cell(amount(row.median), f"{amount(row.low)} to {amount(row.high)}")


def _change(row: Any) -> Cell:
    if max(abs(row.change_low), abs(row.change_high)) < NEGLIGIBLE:
        return Cell("no change", mark="quiet")
    return Cell(signed(row.change_median), f"{signed(row.change_low)} to {signed(row.change_high)}")


def section(found: Uncertainty) -> Section:
    names = [found._title(scenario) for scenario in found.result.scenarios]
    span = f"{100 * found.interval:g}%"
    totals = [
        found._last("total", measure).assign(name=words)
        for measure, words in WORDS.items()
        if found._last("total", measure)["high"].any()
    ]
    escaped = found._last("stock", "escapement")
    main = pd.concat([escaped.assign(name=escaped["name"] + " escapement"), *totals])

    def table(
        title: str, rows: list[Row], headers: Iterable[str], caption: str, fold: bool
    ) -> Table:
        return Table(
            title, ["", *headers], rows, caption, folded=fold or len(rows) > 20, roomy=True
        )

    usual = f"The median, and under it the range of the middle {span} of the replicates."
    tables = [table("Likely outcomes", _rows(main, "name", _range), names, usual, False)]
    if len(found.goals):
        error = 100 * 1.96 * 0.5 / math.sqrt(found.count)
        caption = (
            "Those under 50% are shaded. With this many replicates a "
            f"chance is good to about {error:.{0 if error >= 1 else 1}f} in 100 either way."
        )
        chances = _rows(found._last_goals, "requirement", lambda row: _chance(found, row))
        tables.insert(0, Table("Chance of meeting each goal", ["", *names], chances, caption))
    if len(names) > 1:
        changes = _rows(main[main["scenario"] != "baseline"], "name", _change)
        caption = f"{usual} Each scenario meets the same luck as the baseline does."
        tables.append(table("Likely change from the baseline", changes, names[1:], caption, False))
    details = [
        table(title, _rows(rows, "name", _range), names, usual, True)
        for title, rows in (
            ("Exploitation rates, with intervals", found._last("stock", "exploitation_rate")),
            ("Catch by fishery, with intervals", found._last("fishery", "catch")),
            ("Value by fishery, with intervals", found._last("fishery", "value")),
        )
        if rows["high"].any()
    ]
    caption = " ".join(note.message for note in found.notes if note.topic not in ALARMS)
    details.append(table_of("What varies", found._assumed, caption, 2))
    text = (
        f"Each scenario was run {found.count:,} times, with seed {found.seed}, on the same random "
        "recruitment, effort and mortality. The rest of this report has nothing random in it."
    )
    alarms = [note.message for note in found.notes if note.topic in ALARMS]
    drawn = [Illustration(figure) for figure in figures(found).values()]
    return Section("Uncertainty", "\n\n".join([*alarms, text]), tables, drawn, details)
