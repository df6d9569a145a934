"""The six figures of Lloyd (1996), for the user's stock and with the user's fisheries marked."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishsim.present.figures.layout import legend_below, legend_name, percent_axis, titled_panels
from fishsim.present.figures.style import BLUE, GREEN, GREY, ORANGE, PURPLE, styled
from fishsim.recruitment import Sharing, lloyd

SHARES = np.geomspace(0.005, 1, 300)
DECLINES = {-0.1: BLUE, -0.25: GREEN, -0.5: ORANGE}
SWINGS = {-0.25: GREEN, 0.25: PURPLE}
MARKERS = "osD^vP"
SMALL_ALLOTMENT = 1e-9  # equations 16 and 17 depend on it only once the whole run is caught


def figures(result: Sharing) -> dict[str, Figure]:
    return {
        "1-reduction-achieved": reduction_achieved(result),
        "2-responsibility-met": responsibility_met(result),
        "3-cost-per-spawner": cost_per_spawner(result),
        "4-escapement-gained": escapement_gained(result),
        "5-stock-catch": stock_catch(result),
        "6-total-catch": total_catch(result),
    }


def _run(change: float) -> str:
    return f"Run {100 * change:+g}%"


def _declines(result: Sharing) -> Iterator[tuple[float, dict]]:
    """The paper's three declines and the user's change, each with its look."""
    for change, colour in sorted((DECLINES | {result.change: "k"}).items(), reverse=True):
        yield change, {"color": colour, "label": _run(change)}


def _mark(axes: Axes, result: Sharing, column: str) -> None:
    fisheries = result.fisheries
    for row, marker in zip(fisheries.to_dict("records"), cycle(MARKERS)):
        named = len(fisheries) <= len(MARKERS)
        label = legend_name(row["fishery"]) if named else "Fisheries"
        point = row["stock_share"], row[column], marker if named else "o"
        axes.plot(*point, color="k", mec="w", ms=7, clip_on=False, zorder=4, label=label)


def _finish(figure: Figure, label: str, *, percent: bool = True, columns: int = 4) -> Figure:
    for axes in figure.axes:
        axes.set(xlim=(0, 1), xlabel="The stock's share of the fishery's catch")
        percent_axis(axes.xaxis)
        if percent:
            percent_axis(axes.yaxis)
    figure.axes[0].set_ylabel(label)
    legend_below(figure, columns)
    return figure


def _titled(title: str, result: Sharing) -> tuple[Figure, Axes]:
    figure, (axes,) = titled_panels(title)
    axes.set_title(f"{result.return_per_spawner:g} returns per spawner", fontweight="normal")
    return figure, axes


@styled
def reduction_achieved(result: Sharing) -> Figure:
    """Figure 1, equation 16."""
    figure, every = titled_panels("How much of the needed cut a constant catch makes by itself", 3)
    for axes, more in zip(every, (0, 1, 2), strict=True):
        returns = result.return_per_spawner + more
        for change, look in _declines(result):
            axes.plot(
                SHARES,
                lloyd.burden(SHARES, change, returns, SMALL_ALLOTMENT).reduction_achieved,
                **look,
            )
        axes.set_title(f"{returns:g} returns per spawner", fontweight="normal")
        axes.set_ylim(0, 1)
    _mark(every[0], result, "reduction_achieved")
    return _finish(figure, "Of the cut in catch of the stock", columns=6)


@styled
def responsibility_met(result: Sharing) -> Figure:
    """Figure 2, equation 17."""
    figure, axes = _titled("How much of its share of the goal a constant catch provides", result)
    for change, look in _declines(result):
        burden = lloyd.burden(SHARES, change, result.return_per_spawner, SMALL_ALLOTMENT)
        axes.plot(SHARES, burden.responsibility_met, **look)
    _mark(axes, result, "responsibility_met")
    return _finish(figure, "Of the fishery's share of the escapement goal")


@styled
def cost_per_spawner(result: Sharing) -> Figure:
    """Figure 3, equation 18."""
    figure, (axes,) = titled_panels("The catch given up for each added spawner")
    for change, look in _declines(result):
        burden = lloyd.burden(SHARES, change, result.return_per_spawner)
        axes.plot(SHARES, burden.catch_forgone_per_spawner, **look)
    _mark(axes, result, "catch_forgone_per_spawner")
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.yaxis.set_minor_formatter("")
    return _finish(figure, "Fish of all stocks (log scale)", percent=False)


@styled
def escapement_gained(result: Sharing) -> Figure:
    """Figure 4, equation 19."""
    figure, axes = _titled("The escapement gained by cutting to constant escapement", result)
    for allotment, line in ((0.9, "-"), (0.1, "--")):
        for change, look in _declines(result):
            burden = lloyd.burden(SHARES, change, result.return_per_spawner, allotment)
            look["label"] = look["label"] if line == "-" else None
            axes.plot(SHARES, burden.escapement_gained, line, **look)
        axes.plot([], [], line, color=GREY, label=f"Allotment {allotment:.0%}")
    _mark(axes, result, "escapement_gained")
    return _finish(figure, "Of the escapement goal")


@styled
def stock_catch(result: Sharing) -> Figure:
    """Figure 5."""
    figure, axes = _titled("Catch of the stock as its run falls or rises", result)
    for change, colour in SWINGS.items():
        same_catch = lloyd.constant_catch(SHARES, change)
        same_escapement = lloyd.constant_escapement(SHARES, change, result.return_per_spawner)
        for response, line, policy in (
            (same_catch, "-", "catch"),
            (same_escapement, "--", "escapement"),
        ):
            label = f"{_run(change)}, constant {policy}"
            axes.plot(SHARES, response.stock_catch_change, line, color=colour, label=label)
    axes.axhline(0, color="k", lw=0.8)
    return _finish(figure, "Change in catch of the stock", columns=2)


@styled
def total_catch(result: Sharing) -> Figure:
    """Figure 6."""
    figure, axes = _titled("Total catch under constant escapement", result)
    for change, colour in SWINGS.items():
        response = lloyd.constant_escapement(SHARES, change, result.return_per_spawner)
        axes.plot(SHARES, response.total_catch_change, color=colour, label=_run(change))
    axes.axhline(0, color="k", lw=0.8)
    return _finish(figure, "Change in total catch")
