"""The yield of a mixed-stock fishery, and Hilborn's two contour figures."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishsim.present.figures.layout import (
    fish,
    fish_axis,
    legend_below,
    legend_name,
    percent_axis,
    short,
    titled_panels,
)
from fishsim.present.figures.style import GREY, VERMILION, styled
from fishsim.recruitment import MixedStock, hilborn
from fishsim.recruitment.mixed_stock import existing_stocks
from fishsim.recruitment.ranges import MOST_FISH, MOST_PRODUCTIVITY, Array

NAMED_STOCKS = 6
Surface = tuple[Array, Array, Array]  # new a (x,), new Smax (y,), heights (y, x)


def figures(result: MixedStock) -> dict[str, Figure]:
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
    figure, every = titled_panels(f"Equilibria under one harvest rate{_case(result)}", 2)
    figure.set_size_inches(9.5, 4.4)
    equations = {"Catch": hilborn.equilibrium_catch, "Spawners": hilborn.equilibrium_spawners}
    for axes, (title, equation) in zip(every, equations.items(), strict=True):
        numbers = equation(stocks["a"], stocks["smax"], rates, compete=result.compete)
        axes.plot(rates, numbers.sum(axis=-1), color="k", lw=2.5, label="All stocks")
        for name, path in zip(stocks["stock"], numbers.T, strict=True):
            if len(stocks) <= NAMED_STOCKS or name in (result.old, result.new):
                axes.plot(rates, path, label=legend_name(name), clip_on=False, zorder=3)
            else:
                axes.plot(rates, path, color=GREY, lw=0.6, zorder=1, label="Other stocks")
        axes.axvline(result.best_rate, color=GREY, ls="--", label=f"Best: {result.best_rate:.1%}")
        axes.set(title=title, xlabel="Harvest rate", xlim=(0, 1), ylim=(0, None))
        percent_axis(axes.xaxis)
        fish_axis(axes.yaxis)
    legend_below(figure)
    return figure


@styled
def contours(result: MixedStock, surface: Surface, *, of_old_stock: bool) -> Figure:
    new_a, new_smax, heights = surface
    old = short(result.old)
    what = f"Spawners of {old} at the rate of best yield" if of_old_stock else "Best total yield"
    figure, (axes,) = titled_panels(what + _case(result))
    axes.grid(False)
    levels = np.asarray(MaxNLocator(9, steps=[1, 2, 2.5, 5, 10]).tick_values(0, heights.max() or 1))
    filled = axes.contourf(*surface, levels=levels, cmap="Blues" if of_old_stock else "Greens")
    filled.set_alpha(0.65)
    figure.colorbar(filled, ax=axes, label="Fish").ax.yaxis.set_major_formatter(fish)
    # Lines are kept off the cliff where the old stock is lost, or they would all pile up on it.
    living = np.ma.masked_equal(heights, 0)
    floor = result.floor["spawners"] if result.floor and of_old_stock else 0
    if living.count() and not (of_old_stock and result.compete):  # then it is all or nothing
        inner = levels[(levels > living.min()) & (levels < living.max()) & (levels != floor)]
        lines = axes.contour(new_a, new_smax, living, levels=inner, colors="k", linewidths=0.6)
        axes.clabel(lines, fmt=fish, fontsize=8.5)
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
            new["a"], new["smax"], "o", color="k", mec="w", ms=8, label=legend_name(result.new)
        )
    axes.set(
        xlabel="Productivity of the new stock (a, or ln α)",
        ylabel="Unfished spawners of the new stock (Seq)",
    )
    fish_axis(axes.yaxis)
    if axes.get_legend_handles_labels()[0]:
        legend_below(figure)
    return figure
