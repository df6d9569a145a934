"""The matrix of impacts, and the ranking for a stock of concern."""

import numpy as np
import pandas as pd
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from fishsim import formats
from fishsim.analysis import Concern, Impacts
from fishsim.formats import capital
from fishsim.present.figures import layout
from fishsim.present.figures.layout import fish, folded_name, legend_below, titled
from fishsim.present.figures.style import BLUE, GREEN, ORANGE, styled

MOST_ROWS, MOST_COLUMNS, MOST_WRITTEN = 80, 50, 12
Helped = list[tuple[str, str, pd.DataFrame]]  # each objective in words, its unit, and its best cuts


def matrices(impacts: Impacts, helped: Helped, upriver: pd.DataFrame) -> dict[str, Figure]:
    drawn = {"objectives": cheapest_cuts(impacts.by, helped)} if helped else {}
    word = capital(impacts.cuts.escapement_word)
    if upriver.size:  # a stock gains nothing from a cut in its river
        drawn["per-fish"] = matrix(upriver, "fish")
    else:
        drawn["per-fish"] = matrix(impacts.per_fish, "fish", word)
    if impacts.per_dollar.notna().any(axis=None):
        drawn["per-dollar"] = matrix(100 * impacts.per_dollar, "$100", word)
    return drawn


@styled
def cheapest_cuts(by: str, helped: Helped) -> Figure:
    """For each objective, what a cut costs beside how much it can bring."""
    heights = [1.0 + 0.21 * len(table) for *_, table in helped]
    figure = titled("The cuts that help most, the cheapest first", 0.4 + sum(heights))
    parts = figure.subfigures(len(helped), height_ratios=heights, squeeze=False)[:, 0]
    for part, (title, unit, table) in zip(parts, helped, strict=True):
        part.suptitle(folded_name(title, 110), x=0.01, ha="left", size=10)
        panels = (
            ("cost", f"Fish given up for a {unit}", ORANGE),
            ("gain", f"{unit.capitalize()}s from a 10% cut", BLUE),
        )
        every = part.subplots(1, 2, sharey=True)
        for axes, (column, label, colour) in zip(every, panels, strict=True):
            bars = axes.barh(np.arange(len(table)), table[column], 0.7, color=colour)
            axes.bar_label(
                bars, list(map(formats.number, table[column])), padding=3, size=layout.SMALL
            )
            layout.name_panel(layout.quiet(axes), label)
            layout.name_rows(axes, layout.shorten(table[by]))
            axes.set(xticks=[], xlim=(0, 1.18 * table[column].max() or 1))
            axes.spines["bottom"].set_visible(False)
    return figure


@styled
def matrix(table: pd.DataFrame, unit: str, word: str = "Spawners") -> Figure:
    whole, sizes = table.shape, table.fillna(0).to_numpy()
    rows = np.sort(np.argsort(-sizes.sum(axis=1), kind="stable")[:MOST_ROWS])
    table = table.iloc[rows, np.sort(np.argsort(-sizes.sum(axis=0), kind="stable")[:MOST_COLUMNS])]
    (down, across), numbers = table.shape, table.to_numpy()
    written = across <= MOST_WRITTEN
    title = f"{word} gained for each {unit} given up" + ": the largest" * (table.shape != whole)
    width = max(6.0, 3.2 + across * (1.0 if written else 0.19))
    figure = titled(title, (1.3 if written else 2.6) + down * (0.27 if written else 0.17), width)
    axes, top = figure.add_subplot(), float(np.nanmax(numbers, initial=0)) or 1.0
    mesh = axes.pcolormesh(
        np.ma.masked_invalid(numbers),
        cmap="Blues",
        norm=PowerNorm(1.0 if written else 0.5, 0, top),
        edgecolors="white",
        linewidth=1 if written else 0,
    )
    if written:
        places = int(np.clip(2 - np.floor(np.log10(top)), 0, 6))
        for (row, column), number in np.ndenumerate(numbers):
            text = "–" if np.isnan(number) else f"{number:z,.{places}f}"
            colour = "white" if number > 0.6 * top else "black"
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour)
    else:
        figure.colorbar(mesh, label=word, shrink=0.5, aspect=30)
    names = layout.wrapped(table.columns, 1.1, 3) if written else layout.shorten(table.columns)
    axes.set_xticks(np.arange(across) + 0.5, names, rotation=0 if written else 90)
    axes.set_yticks(np.arange(down) + 0.5, layout.shorten(table.index))
    axes.invert_yaxis()
    axes.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=9.5 if written else 8)
    axes.spines[:].set_visible(False)
    return figure


@styled
def ranking(concern: Concern) -> Figure:
    table = concern.fisheries.head(40)
    which = f", in the first {len(table)} fisheries" * (len(table) < len(concern.fisheries))
    title = f"Given up for each added {concern.noun} of {concern.stock}{which}"
    panels = [("catch_per_spawner", "Fish of all stocks", BLUE)]
    panels += [("value_per_spawner", "Dollars", GREEN)] * bool(
        (table["value_per_spawner"] > 0).any()
    )
    figure, rows = titled(title, 1.6 + 0.26 * len(table)), np.arange(len(table))
    every = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (column, label, colour) in zip(every, panels, strict=True):
        costs = table[column].where(table[column] > 0)
        axes.plot(costs, rows, "o", color=colour, label="Simulated", clip_on=False)
        for row in rows[table[column] == 0]:
            axes.text(
                0.01, row, "none", va="center", c=colour, transform=axes.get_yaxis_transform()
            )
        axes.set_title(label)
        axes.grid()
        if colour == BLUE:
            lloyds = table["lloyd_catch_per_spawner"]
            axes.plot(lloyds, rows, "D", color=ORANGE, markersize=4.5, label="Lloyd's equation 18")
        if costs.max() > 30 * costs.min():
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(numticks=8))
            axes.xaxis.set_minor_formatter(NullFormatter())
        else:
            axes.set_xlim(left=0)
        axes.xaxis.set_major_formatter(FuncFormatter(fish))
    every[0].set_yticks(rows, layout.shorten(table["fishery"]))
    every[0].set_ylim(max(len(table), 1) - 0.5, -0.5)
    legend_below(figure)
    return figure


def of_concern(concern: Concern) -> dict[str, Figure]:
    return {"concern": ranking(concern)}
