"""Fitted Ricker curves and their projections, a panel for each stock."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from fishsim.present.figures.layout import (
    fish_axis,
    legend_below,
    pages,
    percent_axis,
    short,
    titled_panels,
    year_axis,
)
from fishsim.present.figures.style import BLUE, GREEN, GREY, ORANGE, PALETTE, styled
from fishsim.recruitment import Projection, RickerFit
from fishsim.recruitment.outlooks import policy_words
from fishsim.recruitment.ricker import ricker_recruits

POINTS: tuple[tuple[str, dict], ...] = (
    ("most_recruits_escapement", {"color": ORANGE, "ls": "--", "label": "Most recruits (b/a)"}),
    ("msy_escapement", {"color": GREEN, "ls": "-.", "label": "Maximum sustained yield"}),
)


def fit_figures(fit: RickerFit) -> dict[str, Figure]:
    stocks = list(fit.stocks["stock"])
    figures = pages("curves", stocks, partial(curves, fit))
    return figures | pages("escapements", stocks, partial(escapements, fit))


def projection_figures(projection: Projection) -> dict[str, Figure]:
    columns = ("escapement", "smolts", "run", "catch")
    shown = {f"projected-{name}": name for name in columns if name in projection.years}
    if projection.replicates:
        shown["risk"] = "risk_below_threshold"
    stocks = list(projection.summary["stock"].unique())
    figures: dict[str, Figure] = {}
    for name, column in shown.items():
        figures |= pages(name, stocks, partial(paths, projection, column))
    return figures


@styled
def curves(fit: RickerFit, stocks: Sequence[str]) -> Figure:
    figure, every = titled_panels("Smolts against the spawners that produced them", len(stocks))
    for axes, stock in zip(every, stocks, strict=True):
        row = fit.stocks.set_index("stock").loc[stock]
        broods = fit.counts[(fit.counts["stock"] == stock) & fit.counts["fitted"]]
        axes.plot(broods["escapement"], broods["recruits"], "o", color="k", ms=3.5, label="Counted")
        if row["used"]:
            most = broods["escapement"].max()
            # With weak density dependence b/a lies far beyond the data, and would dwarf them.
            reach = 1.25 * np.clip(row["most_recruits_escapement"], most, 3 * most)
            spawners = np.linspace(0, reach, 200)
            smolts = ricker_recruits(spawners, row["a_used"], row["b_used"])
            axes.plot(spawners, smolts, color=BLUE, label="Ricker curve")
            for column, look in POINTS:
                axes.axvline(row[column], lw=1.2, **look)
            axes.set_xlim(right=reach)
        axes.set_title(short(stock) + ("" if row["used"] else " (not used)"))
        axes.set(xlim=(0, None), ylim=(0, None), xlabel="Spawners", ylabel="Smolts")
        fish_axis(axes.xaxis)
        fish_axis(axes.yaxis)
    legend_below(figure)
    return figure


@styled
def escapements(fit: RickerFit, stocks: Sequence[str]) -> Figure:
    figure, every = titled_panels("Escapements against the reference points", len(stocks))
    for axes, stock in zip(every, stocks, strict=True):
        row = fit.stocks.set_index("stock").loc[stock]
        counted = fit.counts[fit.counts["stock"] == stock].set_index("year")["escapement"]
        counted = counted.reindex(range(counted.index[0], counted.index[-1] + 1))  # gaps show
        axes.plot(counted.index, counted, "o-", color="k", lw=1, ms=3, label="Counted")
        for column, look in POINTS if row["used"] else ():
            axes.axhline(row[column], lw=1.2, **look)
        axes.set_title(short(stock) + ("" if row["used"] else " (not used)"))
        axes.set(ylim=(0, None), ylabel="Spawners")
        year_axis(axes.xaxis)
        fish_axis(axes.yaxis)
    legend_below(figure)
    return figure


@styled
def paths(projection: Projection, column: str, stocks: Sequence[str]) -> Figure:
    is_risk, is_escapement = column == "risk_below_threshold", column == "escapement"
    what = "Risk of having fallen below the threshold" if is_risk else column.capitalize()
    title = f"{what} under a {policy_words(projection.policy)}"
    if projection.replicates:
        middle = "" if is_risk else "median and 90% range of " if is_escapement else "median of "
        title += f": {middle}{projection.replicates:,} replicates"
    figure, every = titled_panels(title, len(stocks))
    for axes, stock in zip(every, stocks, strict=True):
        years = projection.years[projection.years["stock"] == stock]
        for place, scenario in enumerate(projection.scenarios):
            rows, colour = years[years["scenario"] == scenario.name], PALETTE[place % len(PALETTE)]
            words = scenario.description.capitalize()
            marker = "o" if len(rows) == 1 else ""
            axes.plot(rows["year"], rows[column], color=colour, marker=marker, label=words)
            if is_escapement and projection.replicates:
                band = rows["escapement_low"], rows["escapement_high"]
                axes.fill_between(rows["year"], *band, color=colour, alpha=0.15, lw=0)
        if is_escapement:
            threshold = projection.summary["threshold"][projection.summary["stock"] == stock].max()
            axes.axhline(threshold, color=GREY, ls=":", label="Threshold")
        top = 1.0 if is_risk else max(axes.dataLim.y1, 1)
        axes.set(title=short(stock), xlabel="Year", ylim=(-0.02 * top, 1.05 * top))
        year_axis(axes.xaxis)
        (percent_axis if is_risk else fish_axis)(axes.yaxis)
    legend_below(figure, 4 if len(stocks) > 2 else 3)
    return figure
