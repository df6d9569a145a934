"""The report's section on a search, and its figure."""

import numpy as np
from matplotlib.figure import Figure

from fishsim.analysis import Optimum
from fishsim.reports.analysis.layout import table_of, wrapped
from fishsim.reports.document import Illustration, Section
from fishsim.reports.long_view.layout import titled
from fishsim.reports.style import BLUE, GREY, styled

MOST_LEVERS = 80


@styled
def levers(optimum: Optimum) -> Figure:
    table, shares = optimum._settings.head(MOST_LEVERS), optimum._shares[:MOST_LEVERS]
    which = f": the first {len(table)}" * (len(table) < len(optimum.levers))
    figure = titled(f"Each lever, between its bounds{which}", 0.7 + 0.27 * len(table))
    axes, rows = figure.add_subplot(), np.arange(len(table))
    axes.hlines(rows, 0, 1, color="#D5D8DD", linewidth=3)
    axes.plot(shares, rows, "o", color=BLUE, markersize=8)
    for row, (_, setting, low, high, _) in enumerate(table.to_numpy()):
        axes.text(-0.025, row, low, ha="right", va="center", color=GREY)
        axes.text(1.025, row, high, va="center", color=GREY)
        axes.text(1.32, row, setting, ha="right", va="center", color=BLUE, fontweight="bold")
    axes.set_yticks(rows, [wrapped(name, 56, 1) for name in table["Lever"]])
    axes.set(xticks=[], xlim=(-0.16, 1.33), ylim=(len(rows) - 0.5, -0.5))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure


def section(optimum: Optimum) -> Section:
    lines = [n.message for n in optimum.notes if n.topic in ("stopped", "plan", "search", "failed")]
    caption = (
        "A requirement binds if it holds the result back. Its cost is what easing it a little "
        "would gain."
    )
    required = [table_of("Requirements", optimum._spelled, caption)] * bool(len(optimum._spelled))
    drawn = Illustration(levers(optimum), "Where a lever is at a bound, a wider one may give more.")
    return Section("The search", f"{optimum._headline}. {' '.join(lines)}", required, [drawn])
