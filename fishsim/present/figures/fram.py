"""How far fishsim's answers lie from FRAM's."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from fishsim.importers.fram.comparison import LARGE_STOCK, FramComparison
from fishsim.present.figures import layout
from fishsim.present.figures.style import BLUE, GREY, VERMILION, Picture, styled

MOST_RUNS = 12
NAMED = 3  # points in each panel
CLOSE = 0.01  # the axis of gaps is linear within this, and logarithmic beyond
CLOSE_RATE = 0.3  # percentage points
REACH = 2.0  # a larger gap is drawn at the edge


@styled
def plot_comparison(comparison: FramComparison) -> Figure:
    """A row for each run: each stock's and fishery's gap, against its size in FRAM."""
    runs = comparison.totals["run"].tolist()[:MOST_RUNS]
    figure = Picture(figsize=(16, 0.6 + 3.5 * len(runs)))
    first = f", first {MOST_RUNS} runs" if len(comparison.totals) > MOST_RUNS else ""
    figure.suptitle(
        f"fishsim beside FRAM{first}. The band is ±{CLOSE:.0%}, or ±{CLOSE_RATE} points for rates. "
        f"Grey points have {LARGE_STOCK} fish or fewer.",
        x=0.005,
        ha="left",
    )
    panels = (
        (comparison.stocks, "stock", "escapement", "escapement"),
        (comparison.stocks, "stock", "deaths", "fishing deaths"),
        (comparison.fisheries, "fishery", "deaths", "fishing deaths"),
    )
    rows = figure.subplots(len(runs), len(panels) + 1, squeeze=False)
    for run, (*row, last) in zip(runs, rows, strict=True):
        _rates(last, comparison.stocks[comparison.stocks["run"] == run])
        last.set_title(f"Run {run}: management rate by stock")
        for axes, (table, label, measure, words) in zip(row, panels, strict=True):
            _panel(axes, table[table["run"] == run], label, measure)
            axes.set_title(f"Run {run}: {words} by {label}")
            axes.set_xlabel(f"FRAM's {words} (fish)")
        row[0].set_ylabel("fishsim above or below FRAM")
    return figure


def _rates(axes: Axes, table: pd.DataFrame) -> None:
    table = table[table["fram_spawners"] >= 1].dropna(subset="rate_difference")
    points, large = 100 * table["rate_difference"], table["fram_spawners"] > LARGE_STOCK
    reach = 1.2 * max([1.0, *points[large].abs()])
    axes.axhspan(-CLOSE_RATE, CLOSE_RATE, color=BLUE, alpha=0.08, linewidth=0)
    axes.scatter(
        table["fram_rate"],
        points.clip(-reach, reach),
        s=16,
        c=np.where(large, BLUE, GREY).tolist(),
        alpha=0.75,
        linewidths=0,
    )
    axes.set(xlim=(0, 1), ylim=(-1.05 * reach, 1.05 * reach))
    axes.set(xlabel="FRAM's rate", ylabel="fishsim less FRAM (points)")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.0%}"))
    axes.grid(axis="y")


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


def figures(comparison: FramComparison) -> dict[str, Figure]:
    return {"fram-comparison": plot_comparison(comparison)}
