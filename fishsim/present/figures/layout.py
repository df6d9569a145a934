"""What the figures have in common: titles, panels, keys, footnotes, ticks and rows of names."""

import math
import re
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.formats import name_key, suggest
from fishsim.notes import Problem
from fishsim.present.comparison import Comparison
from fishsim.present.figures.style import Picture
from fishsim.regulations.scenario import BASELINE
from fishsim.results import Result

Names: TypeAlias = str | Sequence[str] | None
WIDTH = 9.0  # inches, like every length here
ROW = 0.2
INK, SOFT, PALE = "#1D2733", "#59636F", "#D5D9DE"
SMALL = 8.5  # points
PANELS_A_PAGE = 12


def compared(subject: Result | Calibration, scenarios: Names = None) -> Comparison:
    """A calibration is drawn as its baseline. Beside a season, that is drawn only by name."""
    if not isinstance(subject, Result | Calibration):
        raise InputError(f"Pass a Result or a Calibration, not a {type(subject).__name__}.")
    asked = map(name_key, _listed(scenarios))
    result = subject if isinstance(subject, Result) else subject.run()
    return Comparison(result, baseline=BASELINE in asked)


def _listed(names: Names) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else list(names)


def choose(noun: str, names: Names, known: Iterable[str]) -> list[str]:
    """The names asked for, as the study spells them; all of them if none is."""
    spelled = {name_key(name): name for name in known}
    asked = _listed(names)
    if unknown := [name for name in asked if name_key(name) not in spelled]:
        raise InputError(
            Problem(f"No {noun} is called '{name}'.", suggest(name, spelled.values()))
            for name in unknown
        )
    return list(dict.fromkeys(spelled[name_key(name)] for name in asked) or spelled.values())


def shorten(names: Iterable[str], most: int = 36) -> list[str]:
    """Names of about `most` letters at most, of which no two different ones come out alike.

    The words that many share are left out first, unless they are what tells two names apart, as
    "Marked" and "UnMarked" do. Give it all of a figure's names at once.
    """
    names = list(names)
    words = {name: "".join(c if c.isprintable() else " " for c in name).split() for name in names}
    shared = Counter(word for own in words.values() for word in set(own))
    telling = {name: set(own[:1]) for name, own in words.items()}
    for _ in range(4):
        short = {name: _abridge(own, shared, telling[name], most) for name, own in words.items()}
        alike: dict[str, list[str]] = {}
        for name, text in short.items():
            alike.setdefault(text, []).append(name)
        clashes = [group for group in alike.values() if len(group) > 1]
        for group in clashes:
            common = set.intersection(*(set(words[name]) for name in group))
            for name in group:
                telling[name] |= set(words[name]) - common
        if not clashes:
            break
    for group in clashes:
        short |= {name: f"{short[name]} [{number}]" for number, name in enumerate(group, start=1)}
    return [short[name] for name in names]


def _abridge(words: list[str], shared: Counter[str], telling: set[str], most: int) -> str:
    kept, text = list(words), " ".join(words)
    spare = [place for place, word in enumerate(words) if word not in telling]
    for place in sorted(spare, key=lambda p: (-shared[words[p]], -p))[:-1]:
        if len(text) <= most:
            break
        kept[place] = "…"
        text = re.sub("( ?… ?)+", "…", " ".join(kept))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def wrapped(names: Iterable[str], inches: float, lines: int = 2) -> list[str]:
    """The titles of panels, each on about as many `lines` as that at most."""
    letters = max(int(inches * 11.5), 8)
    return [textwrap.fill(name, letters) for name in shorten(names, (letters - 2) * lines)]


def scenario_titles(
    comparison: Comparison, names: Sequence[str], inches: float, *, last_year: bool = False
) -> tuple[list[str], float]:
    """The titles of scenarios' panels, with the years they stand for, and the tallest's height."""
    labels = wrapped(map(comparison.label, comparison.names), inches, 3)
    titles = []
    for name in names:
        span = comparison.last_span(name) if last_year else comparison.span(name)
        span = "mean" if inches < 1.6 and span.startswith("mean") else span
        titles.append(labels[comparison.names.index(name)] + f"\n({span})" * bool(span))
    return titles, 0.16 * max(title.count("\n") + 1 for title in titles)


def canvas(
    title: str, height: float, key: Sequence[Artist] = (), note: str = "", width: float = WIDTH
) -> Figure:
    """A figure with `height` to draw in, under its title and key and over its footnote."""
    lines = textwrap.wrap(note.strip(), int(width * 15))
    longest = max((len(str(entry.get_label())) for entry in key), default=0)
    across = max(len(key), 1)
    if sum(0.6 + 0.07 * len(str(entry.get_label())) for entry in key) > width:
        across = max(int(width / (0.6 + 0.07 * longest)), 1)
    top, bottom = 0.32 + 0.22 * math.ceil(len(key) / across), 0.16 * len(lines) + 0.06
    whole = height + top + bottom
    figure = Picture(figsize=(width, whole))
    figure.set_layout_engine("constrained", rect=(0, bottom / whole, 1, height / whole))
    figure.set_label(title)
    figure.text(0.002, 1 - 0.2 / whole, title, size=10.5, weight="bold", color=INK)
    if key:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (0.002, 1 - 0.31 / whole)}
        figure.legend(
            handles=key, ncols=across, fontsize=SMALL, borderpad=0, borderaxespad=0, **place
        )
    if lines:
        figure.text(0.002, 0.04 / whole, "\n".join(lines), size=SMALL, color=SOFT, va="bottom")
    return figure


def blank(title: str, why: str) -> Figure:
    """What stands in for a figure that has nothing to show."""
    figure = canvas(title, 0.05, note=why)
    figure.set_layout_engine("none")
    return figure


def panels(figure: Figure, count: int, across: int) -> list[Axes]:
    grid = figure.add_gridspec(math.ceil(count / across), across)
    return [quiet(figure.add_subplot(grid[divmod(place, across)])) for place in range(count)]


def quiet(axes: Axes) -> Axes:
    axes.tick_params(labelsize=SMALL, color=SOFT, labelcolor=INK, length=2.5)
    axes.spines[:].set_color("#9AA2AC")
    return axes


def name_panel(axes: Axes, text: str) -> None:
    axes.set_title(text, size=9, color=INK, pad=4, y=1)


def name_rows(axes: Axes, names: Sequence[str], rows: int | None = None) -> None:
    """Rows from the top down, at 0, 1, 2 and so on."""
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim((rows or len(names) or 1) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def count_axis(axis: Any, ticks: int = 4) -> None:
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−")))


def boxes(
    axes: Axes, left: Any, right: Any, row: Any, height: float = 0.72, **style: Any
) -> PolyCollection:
    """Many horizontal bars as one artist, which is far quicker than `barh`."""
    corners = [
        [(a, y - height / 2), (b, y - height / 2), (b, y + height / 2), (a, y + height / 2)]
        for a, b, y in zip(left, right, row, strict=True)
    ]
    collection = PolyCollection(corners, **{"linewidth": 0, **style})
    axes.add_collection(collection, autolim=False)
    return collection


def left_out(shown: int, total: int, what: str, which: str) -> str:
    return f"{shown} of {total} {what} are shown: those {which}." if shown < total else ""


def calibrated(subject: object) -> Calibration:
    if not isinstance(subject, Calibration):
        raise InputError(f"This figure needs a Calibration, not a {type(subject).__name__}.")
    return subject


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


def percent_tick(share: float, sign: str = "") -> str:
    """`sign` is "+" for a change."""
    percent = round(100 * share, 6)
    return f"{percent:{sign * bool(percent)}zg}%".replace("-", "−")


def percent_axis(axis: Axis) -> None:
    axis.set_major_formatter(PercentFormatter(1))


def year_axis(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def titled(title: str, height: float, width: float = WIDTH) -> Figure:
    figure = Picture(figsize=(width, height), label=title)
    figure.suptitle(textwrap.fill(title, int(width * 10)), x=0.01, ha="left", fontweight="bold")
    return figure


def titled_panels(title: str, count: int = 1) -> tuple[Figure, list[Axes]]:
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


def folded_name(name: object, width: int, lines: int = 2) -> str:
    return textwrap.fill(str(name), width, max_lines=lines, placeholder="…")
