"""What becomes of each stock, and its path through a run of years."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fishsim.calibrated import Calibration
from fishsim.formats import amount, capital
from fishsim.present.comparison import Comparison
from fishsim.present.figures import layout
from fishsim.present.figures.layout import INK, PALE, ROW, SMALL, SOFT, Names
from fishsim.present.figures.style import BLUE, GREY, ORANGE, PALETTE, styled
from fishsim.regulations.scenario import BASELINE
from fishsim.results import Result

TITLE = "The fate of each stock"
FATES = {  # far apart in lightness, so they differ in grey too
    "spawners": ("Spawners", BLUE),
    "jacks": ("Jacks", "#9CC7E4"),
    "catch": ("Catch", ORANGE),
    "induced_deaths": ("Incidental deaths", "#5A2500"),
    "natural_deaths": ("Natural deaths", PALE),
}
MOST_STACKED_ROWS = 44
LONGEST_BAR = 4  # times the reference's recruits. Beside a longer one, the others cannot be read.
GOAL: dict[str, Any] = {"marker": "D", "ms": 4.5, "mfc": "white", "mec": INK, "ls": "none"}
MEASURES = {
    "escapement": "Spawners",
    "catch": "Catch",
    "recruits": "Recruits",
    "value": "Value of the catch",
    "induced_deaths": "Incidental deaths",
}
MARKERS = "os^DvPX<>*h"


def is_stacked(stocks: int, scenarios: int) -> bool:
    """Whether each stock's scenarios fit one above another, rather than in a panel each."""
    return scenarios > 1 and stocks * (scenarios + 1) <= MOST_STACKED_ROWS


@styled
def fates(
    subject: Result | Calibration, *, stocks: Names = None, scenarios: Names = None
) -> Figure:
    """A Figure of each stock's spawners, catch and other deaths, as shares of its recruits.

    `subject` is a Result or Calibration. `stocks` and `scenarios` are names: by default, all.
    """
    comparison = layout.compared(subject, scenarios)
    if scenarios is None and len(comparison.names) == 1:  # the base years give a season a scale
        comparison = layout.compared(subject, BASELINE)
    shown = layout.choose("stock", stocks, comparison.escapement.index)
    names = layout.choose("scenario", scenarios, comparison.names)
    if scenarios is None and not comparison.others:
        names.reverse()
    jacks = comparison.stocks("escapement") - comparison.escapement
    sums = {"spawners": comparison.escapement, "jacks": jacks}
    fish = np.array(
        [
            (sums[fate] if fate in sums else comparison.stocks(fate)).loc[shown, names]
            for fate in FATES
        ]
    )
    recruits = comparison.stocks("recruits").loc[shown, comparison.reference]
    recruits = recruits.where(recruits > 0)
    totals = fish.sum(axis=0)  # (stock, scenario), as are `whole` and `goals`
    whole = np.broadcast_to(recruits.to_numpy()[:, None], totals.shape)
    note = f"100% is the stock's recruits in {comparison.called(comparison.reference)}."
    if comparison.in_season or (totals > LONGEST_BAR * whole).any():
        whole = np.where(totals > 0, totals, np.nan)
        note = "100% is each bar's own fish: those that return or die in the year."
    shares = np.nan_to_num(fish / whole)  # (fate, stock, scenario)
    goals = comparison.goals.reindex(shown).to_numpy()[:, None] / whole
    widest = max(1.0, shares.sum(axis=0).max())

    key = [
        Patch(color=colour, label=capital(comparison.escapement_word) if colour == BLUE else label)
        for (label, colour), these in zip(FATES.values(), fish, strict=True)
        if these.any()
    ]
    marks = [Line2D([], [], label="Escapement goal", **GOAL)] * bool(np.isfinite(goals).any())
    if (goals > widest).any():
        note += " A goal at the right edge lies beyond it."
    goals = np.minimum(goals, widest)
    if is_stacked(len(shown), len(names)):
        figure = layout.canvas(
            TITLE, ROW * (shares[0].size + 1.3 * len(shown)) + 0.3, key + marks, note
        )
        _stacked(layout.panels(figure, 1, 1)[0], comparison, recruits, names, fish, shares, goals)
    else:
        width = max(layout.WIDTH, 2.5 + 1.2 * len(names))
        inches = (width - 2.5) / len(names)
        titles, tallest = layout.scenario_titles(comparison, names, inches)
        height = (ROW if len(shown) < 25 else 0.16) * len(shown) + 0.45 + tallest
        figure = layout.canvas(TITLE, height, key + marks, note, width)
        for place, axes in enumerate(layout.panels(figure, len(names), len(names))):
            _bars(axes, shares[:, :, place], np.arange(len(shown)), goals[:, place])
            layout.name_rows(axes, [] if place else layout.shorten(shown), len(shown))
            layout.name_panel(axes, titles[place])
    for axes in figure.axes:
        axes.set_xlim(0, widest)
        axes.locator_params(axis="x", nbins=5 if len(figure.axes) < 3 else 2, steps=[1, 2, 5, 10])
        axes.xaxis.set_major_formatter(PercentFormatter(1, 0))
        if len(figure.axes) > 3:  # neighbours' labels would touch
            axes.set_xticks(axes.get_xticks()[1:-1] if widest > 1.5 else [0.5, 1])
    return figure


def _bars(axes: Axes, shares: np.ndarray, rows: np.ndarray, goals: np.ndarray) -> None:
    """`shares` is (fate, row)."""
    ends = np.cumsum(shares, axis=0)
    for (label, colour), end, share in zip(FATES.values(), ends, shares, strict=True):
        layout.boxes(axes, end - share, end, rows, 0.78, facecolor=colour, label=label)
    if (known := np.isfinite(goals)).any():
        axes.plot(goals[known], rows[known], clip_on=False, in_layout=False, **GOAL)


def _stacked(
    axes: Axes,
    comparison: Comparison,
    recruits: pd.Series,
    names: list[str],
    fish: np.ndarray,
    shares: np.ndarray,
    goals: np.ndarray,
) -> None:
    firsts = np.arange(len(recruits)) * (len(names) + 1.3) + 1
    rows = (firsts[:, None] + np.arange(len(names))).ravel()
    fish, shares = fish.reshape(len(FATES), -1), shares.reshape(len(FATES), -1)
    goals = goals.ravel()
    _bars(axes, shares, rows, goals)
    layout.name_rows(axes, [])
    labels = [
        f"{label} (mean)" if name in comparison.yearly else label
        for name, label in zip(names, layout.shorten(map(comparison.label, names)), strict=True)
    ]
    axes.set_yticks(rows, labels * len(recruits))
    axes.set_ylim(rows[-1] + 0.7, -0.6)
    headings = layout.shorten(recruits.index, 60)
    for first, heading, number in zip(firsts, headings, recruits.fillna(0), strict=True):
        text = f"{heading}: {amount(number)} recruits"
        axes.text(0, first - 0.72, text, size=9, weight="bold", color=INK, in_layout=False)
    _write_numbers(axes, fish, shares, rows, goals)


def _write_numbers(
    axes: Axes, fish: np.ndarray, shares: np.ndarray, rows: np.ndarray, goals: np.ndarray
) -> None:
    """Put the number of fish at the start of each part of a bar that has room for it."""
    starts, letter = np.cumsum(shares, axis=0) - shares, 0.0115 * max(1.0, shares.sum(axis=0).max())
    for (fate, bar), number in np.ndenumerate(fish):
        text, start = amount(number), starts[fate, bar]
        stop, room = start + shares[fate, bar], letter * (len(text) + 1)
        if start - letter / 2 < goals[bar] < start + room:
            start = goals[bar] + letter / 2
        if start + room < stop:
            colour = "white" if fate in (0, 3) else INK
            label = axes.text(start + letter / 2, rows[bar], text, size=SMALL - 0.5, color=colour)
            label.set(va="center_baseline", in_layout=False)


@styled
def paths(
    result: Result, *, measure: str = "escapement", stocks: Names = None, scenarios: Names = None
) -> Figure:
    """A Figure of each stock's `measure` in each year of `result`. A steady state is a level line.

    `measure` is escapement, catch, recruits or induced_deaths (in fish), or value (in dollars).
    `stocks` and `scenarios` are names: by default, all.
    """
    comparison = layout.compared(result, scenarios)
    measure = layout.choose("measure", measure, MEASURES)[0]
    shown = layout.choose("stock", stocks, comparison.escapement.index)
    names = layout.choose("scenario", scenarios, comparison.names)
    column, words = measure, MEASURES[measure]
    if measure == "escapement":  # a goal counts only the adults
        column, words = "spawners", capital(comparison.escapement_word)
    title, years = f"{words}, year by year", max(comparison.years[n] for n in names)
    if not years:
        return layout.blank(title, "No scenario is run year by year.")

    looks = zip(itertools.cycle(PALETTE[:6]), itertools.cycle(MARKERS))
    styles: dict[str, dict[str, Any]] = {
        comparison.reference: {"color": GREY, "lw": 2.5, "alpha": 0.6}
    }
    if comparison.years[comparison.reference] == 1:  # one season is a point
        styles[comparison.reference]["marker"] = "o"
    for name, (colour, marker) in zip(comparison.names[1:], looks, strict=False):
        line = {"lw": 1.6} if comparison.years[name] else {"lw": 1, "ls": ":", "mfc": "w"}
        styles[name] = {"color": colour, "marker": marker, "ms": 3.5, **line}
    labels = layout.shorten(map(comparison.label, names))
    key = [
        Line2D([], [], label=label + " (steady)" * (not comparison.years[name]), **styles[name])
        for name, label in zip(names, labels, strict=True)
    ]
    goals = comparison.goals if measure == "escapement" else comparison.goals[:0]
    key += [Line2D([], [], color=INK, lw=1, ls="--", label="Goal")] * any(goals.index.isin(shown))

    across = len(shown) if len(shown) < 4 else 2 if len(shown) == 4 else 3 if len(shown) < 10 else 4
    height = (2.4 if len(shown) < 4 else 1.7) * math.ceil(len(shown) / across) + 0.2
    figure = layout.canvas(title, height, key)
    titles = layout.wrapped(shown, layout.WIDTH / across - 0.6)
    table = comparison.result.stocks.set_index("stock")
    for place, axes in enumerate(layout.panels(figure, len(shown), across)):
        stock = shown[place]
        own = table.loc[[stock]]
        for name in names:
            values = own.loc[own["scenario"] == name, column].to_numpy()
            if comparison.years[name]:
                every = math.ceil(len(values) / 15)
                axes.plot(
                    range(1, len(values) + 1), values, markevery=every, zorder=3, **styles[name]
                )
            else:
                axes.plot([0.6, years + 0.4], [values[0]] * 2, **styles[name])
        if stock in goals:
            axes.axhline(goals[stock], color=INK, lw=1, ls="--")
        top = max(own.loc[own["scenario"].isin(names), measure].max(), goals.get(stock, 0))
        axes.set(xlim=(0.4, years + 0.6), ylim=(0, 1.08 * top or 1))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        layout.count_axis(axes.yaxis)
        layout.name_panel(axes, titles[place])
        if place >= len(shown) - across:
            axes.set_xlabel("Year", size=SMALL, color=SOFT)
    return figure
