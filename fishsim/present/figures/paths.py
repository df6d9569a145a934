"""Each stock's path through a year-by-year run."""

import itertools
import math
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fishsim.present.figures import layout
from fishsim.present.figures.layout import INK, SMALL, SOFT, Names
from fishsim.present.figures.style import GREY, PALETTE, styled
from fishsim.results import Result

MEASURES = {
    "escapement": "Spawners",
    "catch": "Catch",
    "recruits": "Recruits",
    "value": "Value of the catch",
    "induced_deaths": "Incidental deaths",
}
MARKERS = "os^DvPX<>*h"


@styled
def paths(
    result: Result, *, measure: str = "escapement", stocks: Names = None, scenarios: Names = None
) -> Figure:
    """Each stock's `measure` in each year. A steady state is a level line.

    `measure` is escapement, catch, recruits, value or induced_deaths.
    """
    comparison = layout.compared(result, scenarios)
    measure = layout.choose("measure", measure, MEASURES)[0]
    shown = layout.choose("stock", stocks, comparison.escapement.index)
    names = layout.choose("scenario", scenarios, comparison.names)
    title, years = f"{MEASURES[measure]}, year by year", max(comparison.years[n] for n in names)
    if not years:
        return layout.blank(title, "No scenario is run year by year.")

    looks = zip(itertools.cycle(PALETTE[:6]), itertools.cycle(MARKERS))
    styles: dict[str, dict[str, Any]] = {
        comparison.reference: {"color": GREY, "lw": 2.5, "alpha": 0.6}
    }
    if comparison.years[comparison.reference] == 1:  # one season is a point
        styles[comparison.reference]["marker"] = "o"
    for name, (colour, marker) in zip(comparison.names[1:], looks, strict=False):
        line = {"lw": 1.6} if comparison.years[name] else {"lw": 1, "ls": ":", "mfc": "w"}
        styles[name] = {"color": colour, "marker": marker, "ms": 3.5, **line}
    labels = layout.shorten(map(comparison.label, names))
    key = [
        Line2D([], [], label=label + " (steady)" * (not comparison.years[name]), **styles[name])
        for name, label in zip(names, labels, strict=True)
    ]
    goals = comparison.goals if measure == "escapement" else comparison.goals[:0]
    key += [Line2D([], [], color=INK, lw=1, ls="--", label="Goal")] * any(goals.index.isin(shown))

    across = len(shown) if len(shown) < 4 else 2 if len(shown) == 4 else 3 if len(shown) < 10 else 4
    height = (2.4 if len(shown) < 4 else 1.7) * math.ceil(len(shown) / across) + 0.2
    figure = layout.canvas(title, height, key)
    titles = layout.wrapped(shown, layout.WIDTH / across - 0.6)
    table = comparison.result.stocks.set_index("stock")
    for place, axes in enumerate(layout.panels(figure, len(shown), across)):
        stock = shown[place]
        own = table.loc[[stock]]
        for name in names:
            values = own.loc[own["scenario"] == name, measure].to_numpy()
            if comparison.years[name]:
                every = math.ceil(len(values) / 15)
                axes.plot(
                    range(1, len(values) + 1), values, markevery=every, zorder=3, **styles[name]
                )
            else:
                axes.plot([0.6, years + 0.4], [values[0]] * 2, **styles[name])
        if stock in goals:
            axes.axhline(goals[stock], color=INK, lw=1, ls="--")
        top = max(own.loc[own["scenario"].isin(names), measure].max(), goals.get(stock, 0))
        axes.set(xlim=(0.4, years + 0.6), ylim=(0, 1.08 * top or 1))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        layout.count_axis(axes.yaxis)
        layout.name_panel(axes, titles[place])
        if place >= len(shown) - across:
            axes.set_xlabel("Year", size=SMALL, color=SOFT)
    return figure
