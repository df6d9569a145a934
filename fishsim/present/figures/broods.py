"""A study's broods side by side: survival, abundance, maturation, exploitation and what-ifs."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator

from fishsim.analysis import Broods
from fishsim.formats import joined
from fishsim.present.figures import layout
from fishsim.present.figures.layout import INK, PALE, SMALL, SOFT
from fishsim.present.figures.style import BLUE, GREY, ORANGE, PALETTE, styled

MOST_STOCKS = 8
MOST_FISHERIES = 7
MOST_IN_KEY = 6
RARE_AGE = 0.02  # of all spawners: the ages beyond have too few tags to draw
SERIES = (*PALETTE[:6], "#F0E442")
Panels = Iterator[tuple[Axes, pd.DataFrame]]


def _by_stock(
    title: str, table: pd.DataFrame, key: Sequence[Artist] = (), note: str = "", x: str = "brood"
) -> tuple[Figure, Panels]:
    """A panel for each stock, of those with most rows."""
    sizes = table.groupby("stock", sort=False).size()
    stocks = sizes.index[sizes.index.isin(sizes.nlargest(MOST_STOCKS).index)]
    note += " " + layout.left_out(len(stocks), len(sizes), "stocks", "with most broods")
    across = min(len(stocks), 2)
    figure = layout.canvas(title, 2.5 * math.ceil(len(stocks) / across), key, note)
    every = layout.panels(figure, len(stocks), across)
    for axes, name in zip(every, layout.wrapped(stocks, layout.WIDTH / across), strict=True):
        layout.name_panel(axes, name)
        axes.grid(axis="y")
        axes.set_xlabel(x.capitalize(), size=SMALL, color=SOFT)
        axes.set_xlim(table[x].min() - 0.7, table[x].max() + 0.7)
        axes.xaxis.set_major_locator(
            MaxNLocator(8, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
        axes.ticklabel_format(axis="x", useOffset=False)
    return figure, zip(every, (table[table["stock"] == stock] for stock in stocks), strict=True)


def _percent(axes: Axes, sign: str = "") -> None:
    axes.yaxis.set_major_formatter(lambda y, _: layout.percent_tick(y, sign))


def _unbroken(own: pd.DataFrame, column: str) -> tuple[range, pd.Series]:
    """A line breaks where a brood is missing."""
    years = range(own["brood"].min(), own["brood"].max() + 1)
    return years, own.set_index("brood")[column].reindex(years)


@styled
def survival(found: Broods) -> Figure:
    known = found.summary.dropna(subset="survival")
    column, table = ("survival", known) if len(known) else ("recruits", found.summary)
    title = "Survival from release to recruitment" if len(known) else "Recruits of each brood"
    figure, panels = _by_stock(title, table)
    for axes, own in panels:
        axes.bar(own["brood"], own[column], color=BLUE, width=0.7)
        _percent(axes) if len(known) else layout.count_axis(axes.yaxis)
    return figure


@styled
def abundance(found: Broods) -> Figure:
    first, last = found.ages["brood"].agg(["min", "max"])

    def colour(brood: int) -> tuple:
        return colormaps["viridis"](0.9 * (brood - first) / max(last - first, 1))

    years = np.unique(found.ages["brood"])
    keyed = np.unique(years[np.linspace(0, len(years) - 1, MOST_IN_KEY).round().astype(int)])
    key = [Line2D([], [], color=colour(year), label=f"Brood {year}") for year in keyed]
    note = "A line is one brood. The scale is logarithmic, so parallel lines lose equal shares."
    figure, panels = _by_stock("Fish alive at the start of each age", found.ages, key, note, "age")
    for axes, own in panels:
        for brood, life in own.groupby("brood"):
            axes.semilogy(life["age"], life["abundance"], ".-", color=colour(brood), lw=1)
        axes.yaxis.set_major_formatter(lambda y, _: f"{y:,.10g}")
        if own["abundance"].max() > 30 * own["abundance"].min():
            axes.yaxis.set_minor_locator(NullLocator())
    return figure


@styled
def maturation(found: Broods) -> Figure:
    spawners = found.ages.groupby("age")["escapement"].sum()
    ages = spawners.index[spawners[::-1].cumsum()[::-1] >= RARE_AGE * spawners.sum()].tolist()
    ages = [a for a in ages if (found.ages.query("age == @a")["maturation_rate"] < 1).any()] or ages
    colours = dict(zip(ages, SERIES, strict=False))
    key = [Line2D([], [], color=c, marker=".", label=f"Age {age}") for age, c in colours.items()]
    note = "Old ages that few fish reach are left out. At the oldest age of a brood, all mature."
    figure, panels = _by_stock("Share maturing at each age", found.ages, key, note)
    for axes, own in panels:
        for age, rows in own[own["age"].isin(list(colours))].groupby("age"):
            axes.plot(*_unbroken(rows, "maturation_rate"), ".-", color=colours[age], lw=1.2)
        axes.set_ylim(-0.03, 1.03)
        _percent(axes)
    return figure


@styled
def exploitation(found: Broods) -> Figure:
    table, title = found.exploitation, "Exploitation rate of each brood, by fishery"
    if table.empty:
        return layout.blank(title, "No fish were caught.")
    largest = table.groupby("fishery")["rate"].sum().nlargest(MOST_FISHERIES).index
    colours = dict(zip(largest, SERIES, strict=False))
    labels = layout.shorten(largest, 40)
    if rest := table["fishery"].nunique() - len(largest):
        colours[""], labels = PALE, [*labels, f"{rest} more"]
    key = [Patch(color=c, label=f" {n}") for c, n in zip(colours.values(), labels, strict=True)]
    note = "Fishing deaths as a share of fishing deaths plus spawners."
    figure, panels = _by_stock(title, table, key, note)
    for axes, own in panels:
        names = own["fishery"].where(own["fishery"].isin(largest), "")
        rates = own.groupby(["brood", names])["rate"].sum().unstack().reindex(columns=list(colours))
        rates = rates.fillna(0.0)
        for name, bottom in (rates.cumsum(axis=1) - rates).items():
            axes.bar(rates.index, rates[name], 0.8, bottom, color=colours[name])
        axes.set_ylim(0, 1)
        _percent(axes)
    return figure


@styled
def what_ifs(found: Broods) -> Figure:
    table = found.what_ifs
    colours = dict(zip(table["scenario"].unique(), SERIES, strict=False))
    names = zip(colours.values(), layout.shorten(colours), strict=True)
    key = [Line2D([], [], color=c, marker="o", ls="", label=f" {name}") for c, name in names]
    reference = joined(table["reference"].replace("baseline", "the baseline").unique().tolist())
    note = "A point is the answer from one brood. A level line is the answer from their mean."
    note += " " + layout.left_out(len(colours), table["scenario"].nunique(), "scenarios", "first")
    figure, panels = _by_stock(f"Change in spawners from {reference}", table, key, note)
    mean = found.of_mean.set_index(["scenario", "stock"])["escapement_relative"]
    for axes, own in panels:
        axes.axhline(0, color=INK, lw=0.8)
        for name, rows in own[own["scenario"].isin(list(colours))].groupby("scenario"):
            axes.plot(rows["brood"], rows["escapement_relative"], "o", ms=5, color=colours[name])
            axes.axhline(mean[name, own["stock"].iat[0]], color=colours[name], lw=1, ls="--")
        _percent(axes, "+")
    return figure


@styled
def hindcast(table: pd.DataFrame) -> Figure:
    styles: dict[str, dict[str, Any]] = {
        "observed": {"label": "What the brood did", "color": INK, "marker": "o", "ls": ""},
        "predicted": {"label": "The model", "color": ORANGE, "marker": "."},
        "same_as_base": {"label": "Same as the base", "color": GREY, "marker": ".", "ls": "--"},
    }
    key = [Line2D([], [], ms=5, **style) for style in styles.values()]
    figure, panels = _by_stock("Landed exploitation rate, observed and predicted", table, key)
    for axes, own in panels:
        for column, style in reversed(styles.items()):
            axes.plot(*_unbroken(own, column), ms=5, lw=1.2, **style)
        axes.set_ylim(0, 1)
        _percent(axes)
    return figure


def figures(found: Broods) -> dict[str, Figure]:
    drawn = {"what-ifs": what_ifs(found)} if len(found.what_ifs) else {}
    drawn |= {
        draw.__name__: draw(found) for draw in (survival, abundance, maturation, exploitation)
    }
    return drawn | ({"hindcast": hindcast(found.hindcast)} if len(found.hindcast) else {})
