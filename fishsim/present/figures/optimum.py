"""The levers that a search set, each between its bounds."""

import numpy as np
from matplotlib.figure import Figure

from fishsim.analysis import Optimum
from fishsim.analysis.plans.levers import Lever
from fishsim.analysis.search.optimize import FOLLOWS
from fishsim.formats import setting
from fishsim.model.arrays import ratio
from fishsim.present.figures.layout import legend_below, shorten, titled
from fishsim.present.figures.style import BLUE, GREY, styled

MOST_LEVERS = 80


@styled
def levers(optimum: Optimum) -> Figure:
    space, table = optimum.space, optimum.levers
    table = table[table["at_bound"] != FOLLOWS].head(MOST_LEVERS)
    found, usual = (
        ratio(point - space.low, space.high - space.low)[:MOST_LEVERS]
        for point in (optimum.point, space.usual)
    )
    which = f": the first {len(table)}" * (len(table) < len(space.levers))
    figure = titled(f"Each lever, between its bounds{which}", 1.0 + 0.27 * len(table))
    axes, rows = figure.add_subplot(), np.arange(len(table))
    axes.hlines(rows, 0, 1, color="#D5D8DD", linewidth=3)
    known = [row for row in rows if _was_within(space.levers[row])]
    if known:
        axes.hlines(known, usual[known], found[known], color=BLUE, linewidth=3, alpha=0.4)
        axes.plot(usual[known], known, "|", color="black", markersize=11, label="Before", zorder=3)
    axes.plot(found, rows, "o", color=BLUE, markersize=8, label="Found")
    for row, (now, low, high) in enumerate(
        table[["setting", "from", "to"]].map(setting).to_numpy()
    ):
        axes.text(-0.025, row, low, ha="right", va="center", color=GREY)
        axes.text(1.025, row, high, va="center", color=GREY)
        axes.text(1.32, row, now, ha="right", va="center", color=BLUE, fontweight="bold")
    axes.set_yticks(rows, shorten(table["lever"], 56))
    axes.set(xticks=[], xlim=(-0.16, 1.33), ylim=(len(rows) - 0.5, -0.5))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    legend_below(figure)
    return figure


def _was_within(lever: Lever) -> bool:
    """Whether its old setting is known, and has a place on its line."""
    return lever.now is not None and lever.value(lever.usual) == lever.now


def figures(optimum: Optimum) -> dict[str, Figure]:
    return {"levers": levers(optimum)}
