"""Panels, ticks and legends that the long view's and the analyses' figures share."""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from fishsim.reports.style import Picture

PANELS_A_PAGE = 12


def short(name: object) -> str:
    text = str(name)
    return text if len(text) <= 28 else f"{text[:27]}…"


def legend_name(name: object) -> str:
    """A user's name as a label. The space keeps Matplotlib from hiding one that starts with _."""
    return f" {short(name)}"


def fish(number: float, _: object = None) -> str:
    """A number of fish in few characters: 950, 12k, 1.5M."""
    for size, mark in ((1e6, "M"), (1e3, "k")):
        if abs(number) >= size:
            return f"{number / size:,g}{mark}"
    return f"{number:g}"


def fish_axis(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(fish))


def percent_axis(axis: Axis) -> None:
    axis.set_major_formatter(PercentFormatter(1))


def year_axis(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def titled(title: str, height: float, width: float = 9.0) -> Figure:
    figure = Picture(figsize=(width, height), label=title)
    figure.suptitle(textwrap.fill(title, int(width * 10)), x=0.01, ha="left", fontweight="bold")
    return figure


def panels(title: str, count: int = 1) -> tuple[Figure, list[Axes]]:
    """A titled figure with `count` panels, three to a row."""
    columns, rows = min(count, 3), math.ceil(count / 3)
    width, height = (7.6, 4.8) if count == 1 else (3.3 * columns + 0.8, 2.6 * rows + 1.1)
    figure = titled(title, height, width)
    every = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for axes in every:
        axes.grid(axis="y")
    return figure, every


def legend_below(figure: Figure, columns: int = 4) -> None:
    """One legend for all the panels, with each label once."""
    handles: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            handles.setdefault(label, handle)
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=columns)


def pages(
    name: str, stocks: Sequence[str], draw: Callable[[Sequence[str]], Figure]
) -> dict[str, Figure]:
    """A figure with a panel for each stock, going on in `name-2` and so on if there are many."""
    return {
        f"{name}-{page}" if page > 1 else name: draw(stocks[first : first + PANELS_A_PAGE])
        for page, first in enumerate(range(0, len(stocks), PANELS_A_PAGE), 1)
    }
