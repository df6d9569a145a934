"""Grids of names by period: where and when fish are caught, and how hard."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import FuncNorm, LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from fishsim.calendar import Calendar, spell_date
from fishsim.calibrated import Calibration
from fishsim.formats import NEGLIGIBLE, count
from fishsim.present.comparison import MANY_FISHERIES, Comparison
from fishsim.present.figures import layout
from fishsim.present.figures.layout import SMALL, SOFT, Names
from fishsim.present.figures.style import BLUE, ORANGE, SKY, styled
from fishsim.results import Result

MOST_ROWS = 30
PLURALS = {"area": "areas", "fishery": "fisheries"}
AMOUNT = LinearSegmentedColormap.from_list("amount", ["#EAF4FB", SKY, BLUE, "#002B45"])
CHANGE = LinearSegmentedColormap.from_list("change", ["#7A2E00", ORANGE, "#F7F7F7", SKY, "#00456E"])


def _by_area(
    subject: Result | Calibration, areas: Names, scenarios: Names
) -> tuple[Comparison, pd.DataFrame, list[str]]:
    """The comparison, ((area, period), scenario) catch, and the areas to choose among.

    Where many fisheries share one area, as in a FRAM study, they stand in for areas.
    """
    comparison = layout.compared(subject, scenarios)
    study, row = comparison.study, "area"
    known = layout.choose("area", areas, study.areas["area"])
    if areas is None and len(known) == 1 and study.fisheries["fishery"].nunique() > MANY_FISHERIES:
        row, known = "fishery", list(study.fisheries["fishery"].unique())
    catch = comparison.wide(comparison.result.fishing, [row, "period"], "catch")
    return comparison, catch[catch.index.isin(known, level=0) & catch.any(axis=1)], known


def _rows(size: pd.Series, known: list[str], named: bool) -> tuple[list[str], int]:
    """The names to show, in the study's order, and how many have something to show."""
    kept = set(size.index if named else size.nlargest(MOST_ROWS).index)
    return [name for name in known if name in kept], len(size)


@styled
def catch_by_area(
    subject: Result | Calibration, *, scenario: str | None = None, areas: Names = None
) -> Figure:
    """A Figure of the fish landed in each area and period. `subject` is a Result or Calibration.

    `scenario` is a name, by default the reference's. Unless `areas` are named, it shows the 30 with
    most catch.
    """
    comparison, catch, known = _by_area(subject, areas, scenario)
    name = layout.choose("scenario", scenario, comparison.names)[0]
    row = catch.index.names[0]
    title = f"Catch by {row} and period: {layout.shorten([comparison.titled(name)], 64)[0]}"
    own = catch.loc[catch[name] > 0, name]
    if own.empty:
        return layout.blank(title, "No fish are landed.")
    rows, total = _rows(own.groupby(level=0).sum(), known, areas is not None)
    note = layout.left_out(len(rows), total, PLURALS[row], "with most catch")
    figure = layout.canvas(title, max(0.19 * len(rows), 1.0) + 0.55, note=note)
    axes = layout.panels(figure, 1, 1)[0]
    periods = _periods(own)
    cells = _cells(axes, own, rows, periods, cmap=AMOUNT, norm=PowerNorm(0.5, 0, own.max()))
    _label(axes, comparison.study.calendar, layout.shorten(rows), len(rows), periods, 9)
    layout.count_axis(_scale(figure, cells, "Fish landed", len(rows)))
    return figure


@styled
def catch_changes(result: Result, *, scenarios: Names = None, areas: Names = None) -> Figure:
    """A Figure of the fish gained or lost against the reference of `result`, by area and period.

    `scenarios` and `areas` are names. By default: all scenarios, and the 30 areas that change most.
    """
    comparison, catch, known = _by_area(result, areas, scenarios)
    names = layout.choose("scenario", scenarios, comparison.names)
    names = [name for name in names if name in comparison.others]
    row = catch.index.names[0]
    title = f"Catch gained and lost, by {row} and period"
    change = comparison.change(catch)[names]
    change = change[(change.abs() >= NEGLIGIBLE).any(axis=1)]
    if change.empty:
        return layout.blank(title, f"No catch differs from that in {comparison.measured_from}.")
    size = change.abs().groupby(level=0).sum().max(axis=1)
    rows, total = _rows(size, known, areas is not None)
    across = len(names) if len(names) < 4 else 2 if len(names) == 4 else 3
    inches = 5.8 / across
    titles, tallest = layout.scenario_titles(comparison, names, inches)
    height = max(0.17 * len(rows), 0.8) + 0.6 + tallest
    note = layout.left_out(len(rows), total, f"changed {PLURALS[row]}", "that change most")
    note += f" Changes are from {comparison.measured_from}."
    figure = layout.canvas(title, height * math.ceil(len(names) / across), note=note)
    periods, largest = _periods(catch), change.abs().max(axis=None)
    norm = FuncNorm((_signed_root, lambda x: x * np.abs(x)), -largest, largest)
    for place, axes in enumerate(layout.panels(figure, len(names), across)):
        own = change[names[place]]
        cells = _cells(axes, own[own.abs() >= NEGLIGIBLE], rows, periods, cmap=CHANGE, norm=norm)
        _mark_losses(axes, own / largest, rows, inches / len(periods))
        labels = [] if place % across else layout.shorten(rows, 32)
        _label(axes, comparison.study.calendar, labels, len(rows), periods, int(inches * 1.7))
        layout.name_panel(axes, titles[place])
    rows_in_all = len(rows) * math.ceil(len(names) / across)
    layout.count_axis(_scale(figure, cells, "Fish lost (−) or gained", rows_in_all))
    return figure


@styled
def harvest_rates(calibration: Calibration, *, stocks: Names = None) -> Figure:
    """A Figure of each fishery's harvest rate in each period of a `calibration`.

    The rate is its catch over the legal fish in its area, of the ages that it meets. `stocks` names
    those that count: by default, all.
    """
    study, rates = layout.calibrated(calibration).study, calibration.rates
    rates = rates[rates["stock"].isin(layout.choose("stock", stocks, study.stocks["stock"]))]
    sums = rates.groupby(["fishery", "period"])[["catch", "legal_fish"]].sum()
    sums = sums[(sums > 0).all(axis=1)]
    title = "Harvest rates by fishery and period"
    if sums.empty:
        return layout.blank(title, "No legal fish are landed.")
    known = list(study.fisheries["fishery"].unique())
    rows, total = _rows(sums["catch"].groupby(level="fishery").sum(), known, False)
    share = (sums["catch"] / sums["legal_fish"]).loc[rows]
    note = layout.left_out(len(rows), total, "fisheries", "with most catch")
    if over := int((share > 1).sum()):
        note += (
            f" Drawn at 100%: {count(over, 'cell')} where the catch exceeds the legal fish that "
            "migration puts in the area at one time."
        )
        share = share.clip(upper=1)
    figure = layout.canvas(title, max(0.19 * len(rows), 1.0) + 0.55, note=note)
    axes, periods = layout.panels(figure, 1, 1)[0], _periods(share)
    cells = _cells(axes, share, rows, periods, cmap=AMOUNT, norm=PowerNorm(0.5, 0, share.max()))
    _label(axes, study.calendar, layout.shorten(rows), len(rows), periods, 9)
    axis = _scale(figure, cells, "Share landed", len(rows))
    layout.count_axis(axis)
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))
    return figure


def _periods(table: pd.Series | pd.DataFrame) -> range:
    periods = table.index.get_level_values("period")
    return range(periods.min(), periods.max() + 1)


def _places(values: pd.Series, rows: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The period, row and value of each cell that is shown."""
    row = pd.Index(rows).get_indexer(values.index.get_level_values(0))
    period = values.index.get_level_values("period").to_numpy()
    return period[row >= 0], row[row >= 0], values.to_numpy()[row >= 0]


def _cells(
    axes: Axes, values: pd.Series, rows: list[str], periods: range, **colours: Any
) -> PolyCollection:
    period, row, value = _places(values, rows)
    axes.hlines(range(len(rows)), periods.start, periods.stop, "#EEF0F2", lw=0.6, zorder=0)
    return layout.boxes(axes, period, period + 0.94, row, 0.88, array=value, **colours)


def _signed_root(values: np.ndarray) -> np.ndarray:
    return np.sign(values) * np.sqrt(np.abs(values))


def _mark_losses(axes: Axes, change: pd.Series, rows: list[str], inches: float) -> None:
    """A dash tells a loss from a gain on paper without colour. `change` is from -1 to 1."""
    for low, high, colour in ((-1, -0.4, "white"), (-0.4, -0.03, "#7A2E00")):
        period, row, _ = _places(change[change.between(low, high)], rows)
        size = min(32 * inches, 5)
        axes.plot(period + 0.47, row, ls="none", marker="_", color=colour, ms=size, mew=0.8)


def _label(
    axes: Axes, calendar: Calendar, names: list[str], rows: int, periods: range, most: int
) -> None:
    layout.name_rows(axes, names, rows)
    ticks = periods[:: math.ceil(len(periods) / most)]
    axes.set_xticks(ticks, [spell_date(calendar.starts[period - 1]) for period in ticks])
    axes.set_xlim(periods.start, periods.stop)
    axes.set_xlabel("Period starting", size=SMALL, color=SOFT)


def _scale(figure: Figure, cells: PolyCollection, label: str, rows: int) -> Any:
    bar = figure.colorbar(cells, ax=figure.axes, shrink=min(1, 11 / rows), aspect=16, pad=0.02)
    bar.outline.set(visible=False)
    bar.set_label(label, size=SMALL, color=SOFT)
    return layout.quiet(bar.ax).yaxis
