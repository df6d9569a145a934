"""The report's section on uncertainty, and its figures."""

import math
from collections.abc import Collection, Iterable, Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishsim.analysis import Uncertainty
from fishsim.analysis.replicates.overview import NO_CHANGE, Entry, Lines, Overview, title_of
from fishsim.regulations import Scenario
from fishsim.reports.analysis.layout import table_of
from fishsim.reports.document import Cell, Illustration, Mark, Row, Section, Table
from fishsim.reports.figures import layout
from fishsim.reports.figures.broods import percent_tick
from fishsim.reports.long_view.layout import (
    fish_axis,
    legend_below,
    legend_name,
    titled,
    year_axis,
)
from fishsim.reports.style import BLUE, GREY, PALETTE, VERMILION, styled

MOST_PANELS = 12
ALARMS = ("stopped", "failed", "few tags")  # the notes that come first
Boxes = dict[str, tuple[np.ndarray, float | None]]  # a panel's (scenario, replicate), and its line


def figures(found: Uncertainty) -> dict[str, Figure]:
    view, drawn = Overview(found), {}
    if any(each.kind != "goal" for each in found._objectives):
        drawn["objectives"] = rates(view)
    drawn["escapement"] = escapement(view)
    if view.others:
        drawn["differences"] = differences(view)
    if any((scenario.years or 0) > 1 for scenario in view.scenarios):
        drawn["paths"] = paths(view)
    return drawn


def _panels(title: str, names: Collection[str], height: float) -> tuple[Figure, list[Axes]]:
    rows, across = math.ceil(len(names) / 3), min(len(names), 3)
    labels = layout.wrapped(names, 7.2 / across)
    figure = titled(title, rows * height + 0.9)
    every = [figure.add_subplot(rows, across, place + 1) for place in range(len(labels))]
    for axes, label in zip(every, labels, strict=True):
        layout.name_panel(layout.quiet(axes), label)
    return figure, every


def _drawn(view: Overview, scenarios: Iterable[Scenario]) -> Iterator:
    names = [scenario.name for scenario in view.found.result.scenarios]
    return (view.found._drawn[names.index(scenario.name)] for scenario in scenarios)


def _stocks(view: Overview) -> dict[str, int]:
    return {name: view.found._drawn[0].own.stocks.index(name) for name in view.stocks}


def _goal(view: Overview, stock: int) -> float | None:
    """The stock's first goal of its own."""
    for each in view.found._objectives:
        chosen = [] if each.stocks is None else np.flatnonzero(each.stocks).tolist()
        if each.kind == "goal" and chosen == [stock]:
            return each.limit
    return None


def _boxes(view: Overview, title: str, scenarios: list, boxes: Boxes, line: str = "") -> Figure:
    figure, every = _panels(title, boxes, 0.9 + 0.35 * len(scenarios))
    rows, tail = np.arange(len(scenarios)), (1 - view.found.interval) / 2
    reference = view.found.result.reference.name
    colours = [GREY if scenario.name == reference else BLUE for scenario in scenarios]
    names = layout.wrapped(map(title_of, scenarios), 2.0)
    for place, (axes, (drawn, mark)) in enumerate(zip(every, boxes.values(), strict=True)):
        ends = pd.DataFrame(drawn.T).quantile([tail, 0.25, 0.5, 0.75, 1 - tail]).to_numpy()
        low, lower, median, upper, high = ends
        axes.hlines(rows, low, high, colours, label=f"{view.span} of replicates")
        axes.hlines(rows, lower, upper, colours, linewidth=7, label="Half of them")
        axes.plot(median, rows, "o", color="white", markeredgecolor="black", label="Median")
        if mark is not None:
            colour, dashes = (VERMILION, "--") if line else ("black", "-")
            axes.axvline(mark, linewidth=1, color=colour, linestyle=dashes, label=line or None)
        layout.name_rows(axes, names if place % 3 == 0 else [""] * len(names))
        axes.grid(axis="x")
    legend_below(figure)
    return figure


def _in_percent(figure: Figure, sign: str = "") -> Figure:
    for axes in figure.axes:
        axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
        axes.xaxis.set_major_formatter(lambda x, _: percent_tick(x, sign))
    return figure


@styled
def escapement(view: Overview) -> Figure:
    drawn = np.array([d.own.by_stock("escapement")[:, -1] for d in _drawn(view, view.scenarios)])
    boxes = {name: (drawn[..., stock], _goal(view, stock)) for name, stock in _stocks(view).items()}
    title = f"How much escapement varies{view.some_stocks}"
    figure = _boxes(view, title, view.scenarios, boxes, "Goal")
    for axes in figure.axes:
        axes.set_xlim(0, None)
        fish_axis(axes.xaxis)
    return figure


@styled
def differences(view: Overview) -> Figure:
    pairs = [(d.own, d.reference) for d in _drawn(view, view.others)]
    both = np.array([[each.by_stock("escapement")[:, -1] for each in pair] for pair in pairs])
    drawn = both[:, 0] / np.where(both[:, 1] > 0, both[:, 1], np.nan) - 1
    boxes: Boxes = {name: (drawn[..., s].round(6), 0.0) for name, s in _stocks(view).items()}
    title = f"How sure the difference in escapement from {view.reference} is{view.some_stocks}"
    figure = _boxes(view, title, view.others, boxes)
    ends = [end for axes in figure.axes for end in axes.dataLim.intervalx if np.isfinite(end)]
    margin = max(np.ptp(ends), 0.01) / 20
    for axes in figure.axes:  # one scale, or a trifle would look like a great change
        axes.set_xlim(min(ends) - margin, max(ends) + margin)
    return _in_percent(figure, "+")


@styled
def rates(view: Overview) -> Figure:
    """The ceilings and shares that are least likely to be met."""
    found, boxes = view.found, {}
    shown = found.goals[found.goals["scenario"].isin([s.name for s in view.scenarios])]
    chances = shown.groupby("objective")["chance"].min()
    places = [n - 1 for n in chances.sort_values().index if found._objectives[n - 1].kind != "goal"]
    for place in sorted(places[:MOST_PANELS]):
        each = found._objectives[place]
        drawn = [d.own.objective(place)[0][:, -1] for d in _drawn(view, view.scenarios)]
        name = each.name + " " * place * (each.name in boxes)
        boxes[name] = np.array(drawn), None if each.steps else each.limit
    title = "How much the rates and shares of the objectives vary"
    title += f", for the {len(boxes)} most in doubt" * (len(boxes) < len(places))
    return _in_percent(_boxes(view, title, view.scenarios, boxes, "Limit"))


@styled
def paths(view: Overview) -> Figure:
    title = f"Escapement year by year{view.some_stocks}: the median and {view.span} of replicates"
    figure, every = _panels(title, view.stocks, 2.5)
    yearly = [scenario for scenario in view.scenarios if (scenario.years or 0) > 1]
    for stock, axes in zip(_stocks(view).values(), every, strict=True):
        for scenario, drawn, colour in zip(yearly, _drawn(view, yearly), PALETTE, strict=False):
            escaped = drawn.own.by_stock("escapement")[..., stock]
            low, median, high = view.found._spread(escaped).values()
            years = np.arange(len(median)) + 1
            axes.fill_between(years, low, high, color=colour, alpha=0.2, linewidth=0)
            axes.plot(years, median, color=colour, label=legend_name(scenario.name))
        if goal := _goal(view, stock):
            axes.axhline(goal, color=VERMILION, linestyle="--", linewidth=1, label="Goal")
        axes.set(xlabel="Year", ylim=(0, None))
        axes.grid(axis="y")
        fish_axis(axes.yaxis)
        year_axis(axes.xaxis)
    legend_below(figure)
    return figure


def _cell(entry: Entry) -> Cell:
    mark: Mark = "missed" if entry.poor else "quiet" if entry.text == NO_CHANGE else ""
    return Cell(entry.text, entry.span, mark)


def _table(
    title: str, scenarios: Iterable[Scenario], lines: Lines, caption: str, folded: bool = False
) -> list[Table]:
    rows: list[Row] = [[label, *map(_cell, entries)] for label, entries in lines]
    headers = ["", *map(title_of, scenarios)]
    return [Table(title, headers, rows, caption, folded=folded, roomy=True)] * bool(rows)


def section(found: Uncertainty) -> Section:
    view = Overview(found)
    usual = f"The median, and under it the range of the middle {view.span} of the replicates."
    error = 100 * 1.96 * 0.5 / math.sqrt(found.count)
    of_chances = (
        "Those under 50% are shaded. With this many replicates a "
        f"chance is good to about {error:.{0 if error >= 1 else 1}f} in 100 either way."
    )
    of_outcomes = (
        f"{usual} This is how much the outcome itself varies, with the run and the fishing."
    )
    of_changes = (
        f"{usual} This is how sure the difference between options is. Each meets the same luck as "
        f"{view.reference}, so most of the variation above cancels out."
    )
    outcomes = view.objective_outcomes() + view.outcomes(view.main)
    changes = view.objective_differences() + view.differences(view.main)
    tables = [
        *_table("Chance of meeting each goal", view.scenarios, view.chances(), of_chances),
        *_table(f"Likely outcomes{view.some_stocks}", view.scenarios, outcomes, of_outcomes),
        *_table(f"Likely change from {view.reference}", view.others, changes, of_changes),
    ]
    details = []
    for title, rows in (
        ("Escapement of every stock", view.last("stock", "escapement")),
        ("Exploitation rates", view.last("stock", "exploitation_rate")),
        ("Management rates", view.last("stock", "management_rate")),
        ("Catch by fishery", view.last("fishery", "catch")),
        ("Value by fishery", view.last("fishery", "value")),
    ):
        if rows["high"].any() and (view.some_stocks or "every" not in title):
            lines = view.outcomes(rows)
            details += _table(f"{title}, with intervals", view.scenarios, lines, usual, True)
            title = f"{title}: change from {view.reference}"
            details += _table(title, view.others, view.differences(rows), usual, True)
    caption = " ".join(note.message for note in found.notes if note.topic not in ALARMS)
    details.append(table_of("What varies", view.assumed, caption, 2))
    text = (
        f"Each scenario was run {found.count:,} times, with seed {found.seed}, on the same random "
        "abundance, effort and mortality. The rest of this report has nothing random in it."
    )
    alarms = [note.message for note in found.notes if note.topic in ALARMS]
    drawn = [Illustration(figure) for figure in figures(found).values()]
    return Section("Uncertainty", "\n\n".join([*alarms, text]), tables, drawn, details)
