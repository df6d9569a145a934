"""How much the replicates vary, as figures."""

import math
from collections.abc import Collection, Iterable, Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishsim.formats import capital
from fishsim.present.figures import layout
from fishsim.present.figures.layout import fish_axis, legend_below, legend_name, titled, year_axis
from fishsim.present.figures.style import BLUE, GREY, PALETTE, VERMILION, styled
from fishsim.present.intervals import Overview, title_of
from fishsim.regulations import Scenario

MOST_PANELS = 12
Boxes = dict[str, tuple[np.ndarray, float | None]]  # a panel's (scenario, replicate), and its line


def figures(view: Overview) -> dict[str, Figure]:
    found, drawn = view.found, {}
    if any(each.kind != "goal" for each in found.judged_by):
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
    return (view.found.drawn[names.index(scenario.name)] for scenario in scenarios)


def _stocks(view: Overview) -> dict[str, int]:
    return {
        name: view.found.drawn[0].own.ruler.names[view.kind].index(name) for name in view.stocks
    }


def _goal(view: Overview, name: str) -> float | None:
    """The first goal on that stock or population alone."""
    goals = (each for each in view.found.judged_by if each.kind == "goal" and not each.unit.ages)
    own = (each for each in goals if each.is_on_populations == (view.kind == "population"))
    return next((each.limit for each in own if each.about == (name,)), None)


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
        axes.xaxis.set_major_formatter(lambda x, _: layout.percent_tick(x, sign))
    return figure


@styled
def escapement(view: Overview) -> Figure:
    drawn = np.array([view.fish(d.own)[:, -1] for d in _drawn(view, view.scenarios)])
    boxes = {name: (drawn[..., stock], _goal(view, name)) for name, stock in _stocks(view).items()}
    title = f"The range of {view.word}{view.some_stocks}"
    figure = _boxes(view, title, view.scenarios, boxes, "Goal")
    for axes in figure.axes:
        axes.set_xlim(0, None)
        fish_axis(axes.xaxis)
    return figure


@styled
def differences(view: Overview) -> Figure:
    pairs = [(d.own, d.reference) for d in _drawn(view, view.others)]
    both = np.array([[view.fish(each)[:, -1] for each in pair] for pair in pairs])
    drawn = both[:, 0] / np.where(both[:, 1] > 0, both[:, 1], np.nan) - 1
    boxes: Boxes = {name: (drawn[..., s].round(6), 0.0) for name, s in _stocks(view).items()}
    title = f"How sure the difference in {view.word} from {view.reference} is{view.some_stocks}"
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
    chances = shown[shown["objective"] > 0].groupby("objective")["chance"].min()
    places = [n - 1 for n in chances.sort_values().index if found.judged_by[n - 1].kind != "goal"]
    for place in sorted(places[:MOST_PANELS]):
        each = found.judged_by[place]
        drawn = [d.own.objective(place)[0][:, -1] for d in _drawn(view, view.scenarios)]
        name = each.name + each.caveat
        name += " " * place * (name in boxes)
        boxes[name] = np.array(drawn), None if each.steps or each.is_held else each.limit
    title = "How much the rates and shares of the objectives vary"
    title += f", for the {len(boxes)} most in doubt" * (len(boxes) < len(places))
    return _in_percent(_boxes(view, title, view.scenarios, boxes, "Limit"))


@styled
def paths(view: Overview) -> Figure:
    title = f"{capital(view.word)} year by year{view.some_stocks}: "
    title += f"the median and {view.span} of replicates"
    figure, every = _panels(title, view.stocks, 2.5)
    yearly = [scenario for scenario in view.scenarios if (scenario.years or 0) > 1]
    for (name, stock), axes in zip(_stocks(view).items(), every, strict=True):
        for scenario, drawn, colour in zip(yearly, _drawn(view, yearly), PALETTE, strict=False):
            escaped = view.fish(drawn.own)[..., stock]
            low, median, high = view.found.quantiles(escaped).values()
            years = np.arange(len(median)) + 1
            axes.fill_between(years, low, high, color=colour, alpha=0.2, linewidth=0)
            axes.plot(years, median, color=colour, label=legend_name(scenario.name))
        if goal := _goal(view, name):
            axes.axhline(goal, color=VERMILION, linestyle="--", linewidth=1, label="Goal")
        axes.set(xlabel="Year", ylim=(0, None))
        axes.grid(axis="y")
        fish_axis(axes.yaxis)
        year_axis(axes.xaxis)
    legend_below(figure)
    return figure
