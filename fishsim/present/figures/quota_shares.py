"""Who holds the quota, and how much of it was fished."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishsim.present.figures.layout import (
    fish_axis,
    legend_below,
    percent_axis,
    short,
    titled_panels,
)
from fishsim.present.figures.style import BLUE, GREY, ORANGE, SKY, styled
from fishsim.recruitment import QuotaShares

MOST_BARS = 40


def figures(result: QuotaShares) -> dict[str, Figure]:
    drawn = {"shares": shares(result)}
    for year, rows in result.allocations.groupby("year"):
        drawn[f"season-{year}"] = season(rows)
    return drawn


def _bars(title: str, table: pd.DataFrame, size: str) -> tuple[Figure, Axes, pd.DataFrame]:
    """Axes with a line for each of the largest businesses, and those businesses' rows."""
    rows = table.nlargest(MOST_BARS, size).reset_index(drop=True)
    cut = f": the {len(rows)} largest of {len(table):,}" if len(rows) < len(table) else ""
    figure, (axes,) = titled_panels(title + cut)
    figure.set_size_inches(7.6, 1.8 + 0.28 * len(rows))
    axes.set_yticks(np.arange(len(rows)), [short(name) for name in rows["business"]])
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
    percent_axis(axes.xaxis)
    legend_below(figure)
    return figure


@styled
def season(allocations: pd.DataFrame) -> Figure:
    title = f"The season of {allocations['year'].iloc[0]}"
    figure, axes, rows = _bars(title, allocations, "allocation")
    axes.barh(rows.index, rows["allocation"], color=SKY, label="Allocation")
    if rows["landed"].notna().any():
        axes.barh(rows.index, rows["landed"], height=0.35, color="k", label="Landed")
    axes.set_xlabel("Fish")
    fish_axis(axes.xaxis)
    legend_below(figure)
    return figure
