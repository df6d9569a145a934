"""Figures of the mixed-stock, quota-share and sharing analyses."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishsim.present.figures import layout
from fishsim.present.figures.style import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, styled
from fishsim.recruitment import MixedStock, QuotaShares, Sharing, hilborn, lloyd
from fishsim.recruitment.mixed_stock import existing_stocks
from fishsim.recruitment.ranges import MOST_FISH, MOST_PRODUCTIVITY, Array

NAMED_STOCKS = 6
Surface = tuple[Array, Array, Array]  # new a (x,), new Smax (y,), heights (y, x)
MOST_BARS = 40
SHARES = np.geomspace(0.005, 1, 300)
DECLINES = {-0.1: BLUE, -0.25: GREEN, -0.5: ORANGE}
SWINGS = {-0.25: GREEN, 0.25: PURPLE}
MARKERS = "osD^vP"
SMALL_ALLOTMENT = 1e-9  # equations 16 and 17 depend on it only once the whole run is caught


def mixed_stock_figures(result: MixedStock) -> dict[str, Figure]:
    existing = existing_stocks(result.stocks, result.old, result.new)
    a, smax = existing["a"].to_numpy(), existing["smax"].to_numpy()
    new = result.stocks[result.stocks["stock"] == result.new]
    # The paper's ranges, for an old stock of 600,000, widened to hold the user's new stock.
    lowest, highest = min([1, *(0.8 * new["a"])]), max([3, 1.2 * a[0], *(1.2 * new["a"])])
    steps = 241 if len(a) < 30 else 41
    new_a = np.linspace(lowest, min(highest, MOST_PRODUCTIVITY), steps)
    top = max([smax.sum() * 10 / 3, *(1.25 * new["smax"])])
    new_smax = np.linspace(0, min(top, MOST_FISH), steps)
    old, total = hilborn.enhancement(a, smax, new_a, new_smax[:, None], compete=result.compete)
    return {
        "yield-curve": yield_curve(result),
        "old-stock": contours(result, (new_a, new_smax, old), of_old_stock=True),
        "best-yield": contours(result, (new_a, new_smax, total), of_old_stock=False),
    }


def _case(result: MixedStock) -> str:
    return ", if the young compete" if result.compete else ""


@styled
def yield_curve(result: MixedStock) -> Figure:
    stocks = result.stocks
    rates = np.linspace(0, 1, 1001)
    figure, every = layout.titled_panels(f"Equilibria under one harvest rate{_case(result)}", 2)
    figure.set_size_inches(9.5, 4.4)
    equations = {"Catch": hilborn.equilibrium_catch, "Spawners": hilborn.equilibrium_spawners}
    for axes, (title, equation) in zip(every, equations.items(), strict=True):
        numbers = equation(stocks["a"], stocks["smax"], rates, compete=result.compete)
        axes.plot(rates, numbers.sum(axis=-1), color="k", lw=2.5, label="All stocks")
        for name, path in zip(stocks["stock"], numbers.T, strict=True):
            if len(stocks) <= NAMED_STOCKS or name in (result.old, result.new):
                axes.plot(rates, path, label=layout.legend_name(name), clip_on=False, zorder=3)
            else:
                axes.plot(rates, path, color=GREY, lw=0.6, zorder=1, label="Other stocks")
        axes.axvline(result.best_rate, color=GREY, ls="--", label=f"Best: {result.best_rate:.1%}")
        axes.set(title=title, xlabel="Harvest rate", xlim=(0, 1), ylim=(0, None))
        layout.percent_axis(axes.xaxis)
        layout.fish_axis(axes.yaxis)
    layout.legend_below(figure)
    return figure


@styled
def contours(result: MixedStock, surface: Surface, *, of_old_stock: bool) -> Figure:
    new_a, new_smax, heights = surface
    old = layout.short(result.old)
    what = f"Spawners of {old} at the rate of best yield" if of_old_stock else "Best total yield"
    figure, (axes,) = layout.titled_panels(what + _case(result))
    axes.grid(False)
    levels = np.asarray(MaxNLocator(9, steps=[1, 2, 2.5, 5, 10]).tick_values(0, heights.max() or 1))
    filled = axes.contourf(*surface, levels=levels, cmap="Blues" if of_old_stock else "Greens")
    filled.set_alpha(0.65)
    figure.colorbar(filled, ax=axes, label="Fish").ax.yaxis.set_major_formatter(layout.fish)
    # Lines are kept off the cliff where the old stock is lost, or they would all pile up on it.
    living = np.ma.masked_equal(heights, 0)
    floor = result.floor["spawners"] if result.floor and of_old_stock else 0
    if living.count() and not (of_old_stock and result.compete):  # then it is all or nothing
        inner = levels[(levels > living.min()) & (levels < living.max()) & (levels != floor)]
        lines = axes.contour(new_a, new_smax, living, levels=inner, colors="k", linewidths=0.6)
        axes.clabel(lines, fmt=layout.fish, fontsize=8.5)
    if (heights == 0).any():
        lost = np.where(heights == 0, 1.0, 0.0)
        axes.contourf(new_a, new_smax, lost, levels=[0.5, 1.5], colors="#C9CCD1")
        axes.fill([], [], color="#C9CCD1", label=f"{old} dies out")
    if heights.min() < floor < heights.max():
        axes.contour(*surface, levels=[floor], colors=VERMILION, linewidths=2)
        axes.plot([], [], color=VERMILION, lw=2, label=f"Floor of {floor:,.0f}")
    new = result.stocks[result.stocks["stock"] == result.new]
    if len(new):
        axes.plot(
            new["a"],
            new["smax"],
            "o",
            color="k",
            mec="w",
            ms=8,
            label=layout.legend_name(result.new),
        )
    axes.set(
        xlabel="Productivity of the new stock (a, or ln α)",
        ylabel="Unfished spawners of the new stock (Seq)",
    )
    layout.fish_axis(axes.yaxis)
    if axes.get_legend_handles_labels()[0]:
        layout.legend_below(figure)
    return figure


def quota_figures(result: QuotaShares) -> dict[str, Figure]:
    drawn = {"shares": shares(result)}
    for year, rows in result.allocations.groupby("year"):
        drawn[f"season-{year}"] = season(rows)
    return drawn


def _bars(title: str, table: pd.DataFrame, size: str) -> tuple[Figure, Axes, pd.DataFrame]:
    """Axes with a line for each of the largest businesses, and those businesses' rows."""
    rows = table.nlargest(MOST_BARS, size).reset_index(drop=True)
    cut = f": the {len(rows)} largest of {len(table):,}" if len(rows) < len(table) else ""
    figure, (axes,) = layout.titled_panels(title + cut)
    figure.set_size_inches(7.6, 1.8 + 0.28 * len(rows))
    axes.set_yticks(np.arange(len(rows)), [layout.short(name) for name in rows["business"]])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.grid(False)
    axes.grid(axis="x")
    return figure, axes, rows


@styled
def shares(result: QuotaShares) -> Figure:
    figure, axes, rows = _bars("Shares of the allowable catch at the start", result.shares, "share")
    kept = rows["offered_share"] - rows["refused_share"]
    axes.barh(rows.index, kept, color=BLUE, label="By catch history")
    axes.barh(rows.index, rows["bought_share"], left=kept, color=ORANGE, label="Won by sealed bid")
    if rows["refused_share"].any():
        look: dict = {
            "fill": False,
            "hatch": "////",
            "edgecolor": GREY,
            "lw": 0,
            "label": "Refused",
        }
        axes.barh(rows.index, rows["refused_share"], left=rows["share"], **look)
    axes.set_xlim(0, 1.05 * (rows["share"] + rows["refused_share"]).max())
    layout.percent_axis(axes.xaxis)
    layout.legend_below(figure)
    return figure


@styled
def season(allocations: pd.DataFrame) -> Figure:
    title = f"The season of {allocations['year'].iloc[0]}"
    figure, axes, rows = _bars(title, allocations, "allocation")
    axes.barh(rows.index, rows["allocation"], color=SKY, label="Allocation")
    if rows["landed"].notna().any():
        axes.barh(rows.index, rows["landed"], height=0.35, color="k", label="Landed")
    axes.set_xlabel("Fish")
    layout.fish_axis(axes.xaxis)
    layout.legend_below(figure)
    return figure


def sharing_figures(result: Sharing) -> dict[str, Figure]:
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
        label = layout.legend_name(row["fishery"]) if named else "Fisheries"
        point = row["stock_share"], row[column], marker if named else "o"
        axes.plot(*point, color="k", mec="w", ms=7, clip_on=False, zorder=4, label=label)


def _finish(figure: Figure, label: str, *, percent: bool = True, columns: int = 4) -> Figure:
    for axes in figure.axes:
        axes.set(xlim=(0, 1), xlabel="The stock's share of the fishery's catch")
        layout.percent_axis(axes.xaxis)
        if percent:
            layout.percent_axis(axes.yaxis)
    figure.axes[0].set_ylabel(label)
    layout.legend_below(figure, columns)
    return figure


def _titled(title: str, result: Sharing) -> tuple[Figure, Axes]:
    figure, (axes,) = layout.titled_panels(title)
    axes.set_title(f"{result.return_per_spawner:g} returns per spawner", fontweight="normal")
    return figure, axes


@styled
def reduction_achieved(result: Sharing) -> Figure:
    """Figure 1, equation 16."""
    figure, every = layout.titled_panels(
        "How much of the needed cut a constant catch makes by itself", 3
    )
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
    figure, (axes,) = layout.titled_panels("The catch given up for each added spawner")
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
