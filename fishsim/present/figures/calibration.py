"""A calibration's fit, maturation and growth."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from fishsim.calendar import YEAR
from fishsim.calibrated import Calibration
from fishsim.formats import count
from fishsim.present.figures import layout
from fishsim.present.figures.grids import AMOUNT
from fishsim.present.figures.layout import INK, SMALL, SOFT, Names
from fishsim.present.figures.style import BLUE, GREY, ORANGE, styled
from fishsim.results.fit import mean_sizes

MOST_PANELS = 12
RESOLUTION = 100  # points to a power of ten; closer ones would be drawn on top of each other


@styled
def fit(calibration: Calibration) -> Figure:
    """A Figure of a `calibration`'s catch and escapement: recorded fish against modelled."""
    replay = layout.calibrated(calibration).replay
    drawn = replay[(replay[["recorded", "modelled"]] > 0).all(axis=1)]
    note = ""
    if zeros := len(replay) - len(drawn):
        note = f"Left out: {count(zeros, 'record')} of 0, which a logarithmic scale cannot show."
    if drawn.empty:
        return layout.blank("Recorded and modelled", "No record holds any fish.")
    figure = layout.canvas("Recorded and modelled", 3.0, note=note)
    tables = list(drawn.groupby("table"))
    for axes, (table, rows) in zip(layout.panels(figure, len(tables), 2), tables, strict=True):
        logs = np.log10(rows[["recorded", "modelled"]].to_numpy())
        points = 10 ** (np.unique(np.round(logs * RESOLUTION), axis=0) / RESOLUTION)
        ends = points.min() / 4, points.max() * 4
        axes.loglog(ends, ends, color=GREY, lw=1)
        axes.plot(*points.T, "o", ms=4, color=BLUE, alpha=0.5, mew=0)
        axes.set(xlim=ends, ylim=ends)
        for axis, label in ((axes.xaxis, "Recorded fish"), (axes.yaxis, "Modelled fish")):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            axis.set_major_locator(LogLocator(numticks=6))
            axis.set_minor_locator(NullLocator())
            axis.set_label_text(label, size=SMALL, color=SOFT)
        layout.name_panel(axes, f"{table.capitalize()}: {count(len(rows), 'record')}")
    return figure


@styled
def maturation(calibration: Calibration, *, stocks: Names = None) -> Figure:
    """A Figure of the share of females and males that mature at each age in a `calibration`.

    `stocks` names those to show: by default, all.
    """
    cohorts = layout.calibrated(calibration).cohorts
    shown = layout.choose("stock", stocks, cohorts["stock"])
    cohorts = cohorts[cohorts["stock"].isin(shown) & (cohorts["abundance"] > 0)]
    title = "Share maturing at each age"
    if cohorts.empty:
        return layout.blank(title, "These stocks have no fish.")
    rates = cohorts.pivot(index=["stock", "age"], columns="sex", values="maturation_rate")
    rates = rates.rename(columns=lambda sex: f"{sex.capitalize()}s")
    if rates.shape[1] == 2 and np.allclose(rates.iloc[:, 0], rates.iloc[:, 1], 0, 5e-4):
        rates = rates.iloc[:, :1].set_axis(["Both sexes alike"], axis=1)
    figure = layout.canvas(title, (0.26 if len(shown) < 12 else 0.18) * len(shown) + 0.65)
    ages = range(cohorts["age"].min(), cohorts["age"].max() + 1)
    for place, axes in enumerate(layout.panels(figure, rates.shape[1], rates.shape[1])):
        own = rates.iloc[:, place].dropna()
        row = pd.Index(shown).get_indexer(own.index.get_level_values("stock"))
        age = own.index.get_level_values("age").to_numpy()
        layout.boxes(
            axes, age - 0.48, age + 0.48, row, 0.9, facecolor=AMOUNT(0.42 * own.to_numpy())
        )
        for x, y, rate in zip(age, row, own, strict=True):
            text = f"{rate:.0%}" if rate in (0, 1) else f"{rate:.1%}"
            label = axes.text(x, y, text, size=SMALL - 0.5, color=INK)
            label.set(ha="center", va="center_baseline", in_layout=False)
        layout.name_rows(axes, [] if place else layout.shorten(shown), len(shown))
        axes.set_xticks(ages, [f"Age {age}" if len(ages) < 8 else str(age) for age in ages])
        axes.set_xlim(ages.start - 0.5, ages.stop - 0.5)
        axes.tick_params(axis="x", length=0, labeltop=True, labelbottom=len(shown) > 20)
        axes.spines["bottom"].set_visible(False)
        axes.set_title(rates.columns[place], size=9, color=INK)
    return figure


@styled
def mean_lengths(calibration: Calibration, *, stocks: Names = None) -> Figure:
    """A Figure of a `calibration`'s recorded and modelled mean lengths in the catch, by age.

    Lengths are in the study's unit. Unless `stocks` are named, it shows the twelve with most catch.
    """
    study, sizes = layout.calibrated(calibration).study, calibration.sizes
    shown = layout.choose("stock", stocks, study.stocks["stock"])
    title, keys = "Mean length in the catch", ["stock", "age", "period"]
    modelled, recorded = (mean_sizes(sizes, keys, f"{k}_length") for k in ("modelled", "recorded"))
    known = {stock for means in (modelled, recorded) for stock, _, _ in means.index}
    measured = [stock for stock in shown if stock in known]
    if not measured:
        return layout.blank(title, "The study gives no lengths for the fish that are caught.")
    catch = sizes.groupby("stock")["number"].sum()[measured]
    largest = catch.nlargest(MOST_PANELS).index if stocks is None else measured
    drawn = [stock for stock in measured if stock in largest]
    note = layout.left_out(len(drawn), len(shown), "stocks", "with lengths and most catch")
    dots: dict[str, Any] = {
        "color": ORANGE,
        "marker": "o",
        "ms": 3.5,
        "ls": "none",
        "label": "Recorded",
    }
    line: dict[str, Any] = {"color": BLUE, "marker": ".", "ms": 3, "lw": 1.4, "label": "Modelled"}
    key = [Line2D([], [], **look) for look in [line, dots][: 1 + bool(len(recorded))]]
    across = min(len(drawn), 3)
    figure = layout.canvas(title, 1.8 * math.ceil(len(drawn) / across) + 0.7, key, note)
    titles = layout.wrapped(drawn, layout.WIDTH / across - 0.6)
    middle = (study.calendar.edges[:-1] + study.calendar.days / 2) / YEAR
    for place, axes in enumerate(layout.panels(figure, len(drawn), across)):
        for means, look in ((recorded, dots), (modelled, line)):
            own = means[means.index.get_level_values("stock") == drawn[place]]
            for age, part in own.groupby(level="age"):
                when = age + middle[part.index.get_level_values("period") - 1]
                axes.plot(when, part.to_numpy(), **look)
        first, last = axes.dataLim.intervalx
        axes.set_xlim(math.floor(first), math.ceil(last))
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
        layout.count_axis(axes.yaxis)
        layout.name_panel(axes, titles[place])
        if place >= len(drawn) - across:
            axes.set_xlabel("Age", size=SMALL, color=SOFT)
        if not place % across:
            label = f"{study.length_type.capitalize()} length ({study.length_unit})"
            axes.set_ylabel(label, size=SMALL, color=SOFT)
    return figure
