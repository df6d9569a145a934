"""How far fishsim's answers lie from FRAM's."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from fishsim.importers.fram.comparison import LARGE_STOCK, FramComparison
from fishsim.reports.long_view import layout
from fishsim.reports.style import BLUE, GREY, VERMILION, Picture, styled

MOST_RUNS = 12
NAMED = 3  # points in each panel
CLOSE = 0.01  # the axis of gaps is linear within this, and logarithmic beyond
REACH = 2.0  # a larger gap is drawn at the edge


@styled
def plot_comparison(comparison: FramComparison) -> Figure:
    """A row for each run: each stock's and fishery's gap, against its size in FRAM."""
    runs = comparison.totals["run"].tolist()[:MOST_RUNS]
    figure = Picture(figsize=(13, 0.6 + 3.5 * len(runs)))
    first = f", first {MOST_RUNS} runs" if len(comparison.totals) > MOST_RUNS else ""
    figure.suptitle(
        f"fishsim beside FRAM{first}. The band is ±{CLOSE:.0%}; grey points have "
        f"{LARGE_STOCK} fish or fewer.",
        x=0.005,
        ha="left",
    )
    panels = (
        (comparison.stocks, "stock", "escapement", "escapement"),
        (comparison.stocks, "stock", "deaths", "fishing deaths"),
        (comparison.fisheries, "fishery", "deaths", "fishing deaths"),
    )
    rows = figure.subplots(len(runs), len(panels), sharey=True, squeeze=False)
    for run, row in zip(runs, rows, strict=True):
        for axes, (table, label, measure, words) in zip(row, panels, strict=True):
            _panel(axes, table[table["run"] == run], label, measure)
            axes.set_title(f"Run {run}: {words} by {label}")
            axes.set_xlabel(f"FRAM's {words} (fish)")
        row[0].set_ylabel("fishsim above or below FRAM")
    return figure


def _panel(axes: Axes, table: pd.DataFrame, label: str, measure: str) -> None:
    table = table[table[f"fram_{measure}"] >= 1]
    fish, gap = table[f"fram_{measure}"].to_numpy(), table[f"{measure}_gap"].to_numpy()
    drawn, large = gap.clip(-REACH, REACH), fish > LARGE_STOCK
    axes.set_xscale("log")
    axes.set_xlim(0.7, 3 * fish.max(initial=10))
    axes.set_yscale("symlog", linthresh=CLOSE, linscale=0.6)
    axes.set_ylim(-1.3 * REACH, 25 * REACH)
    axes.set_yticks([-1, -0.1, -0.01, 0, 0.01, 0.1, 1])
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:+.0%}" if y else "0"))
    axes.xaxis.set_major_formatter(FuncFormatter(layout.fish))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
    axes.grid(axis="y")
    axes.axhspan(-CLOSE, CLOSE, color=BLUE, alpha=0.08, linewidth=0)
    axes.scatter(fish, drawn, s=16, c=np.where(large, BLUE, GREY), alpha=0.75, linewidths=0)

    worst = np.argsort(-np.abs(gap) * large, kind="stable")[:NAMED]
    worst = worst[large[worst] & (np.abs(gap[worst]) > CLOSE)]
    axes.scatter(fish[worst], drawn[worst], s=22, color=VERMILION, linewidths=0)
    for line, point in enumerate(worst):  # the key lies above the highest point that can be drawn
        name = table[label].iat[point]
        key = f"{line + 1}  {name if len(name) < 46 else name[:44] + '…'}  {gap[point]:+.1%}"
        axes.text(0.02, 0.99 - 0.055 * line, key, transform=axes.transAxes, va="top", fontsize=8)
        axes.annotate(
            str(line + 1),
            (fish[point], drawn[point]),
            (0, 4 if gap[point] > 0 else -10),
            textcoords="offset points",
            ha="center",
            fontsize=8,
            color=VERMILION,
        )
