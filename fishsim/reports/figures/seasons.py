"""The season calendar: when each fishery is open, what it may keep, and when a quota shuts it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fishsim.calendar import MONTH_NAMES, MONTH_STARTS, YEAR, Calendar, spell_date
from fishsim.calibrated import Calibration
from fishsim.model.fleet import MAIN
from fishsim.regulations.scenario import BASELINE
from fishsim.reports.comparison import Comparison
from fishsim.reports.figures import layout
from fishsim.reports.figures.layout import INK, SMALL, SOFT, Names
from fishsim.reports.style import BLUE, SKY, VERMILION, styled
from fishsim.reports.wording import joined
from fishsim.results import Result

MOST_ROWS = 40  # of one scenario
KEPT: dict[str, dict[str, Any]] = {
    "all": {"label": "Open", "facecolor": BLUE},
    "marked": {"label": "Marked fish only", "facecolor": SKY, "hatch": "////", "edgecolor": "w"},
    "none": {"label": "Release only", "facecolor": "#B4BAC2"},
}
FORMER: dict[str, Any] = {"facecolor": "none", "edgecolor": SOFT, "linewidth": 0.6}
CLOSURE: dict[str, Any] = {"marker": "X", "ms": 7, "mfc": VERMILION, "mec": "w", "mew": 0.6}


class Stretch(NamedTuple):
    """Days fished under one set of regulations. Lengths are 0 where there is no limit."""

    start: float
    end: float
    retain: str
    effort: float
    min_length: float
    max_length: float
    cut_short: bool


@dataclass(frozen=True)
class Line:
    """One row of the calendar."""

    fishery: str
    detail: str  # the species or opening, where the fishery's rows differ by it
    stretches: tuple[Stretch, ...]
    former: tuple[Stretch, ...]  # in the baseline


def _stretches(seasons: pd.DataFrame) -> dict[tuple[str, str, str], tuple[Stretch, ...]]:
    found: dict[tuple[str, str, str], list[Stretch]] = {}
    filled = seasons.fillna({"min_length": 0, "max_length": 0}).sort_values("first_day")
    for row in filled[filled["effort"] > 0].itertuples():
        own = found.setdefault((row.fishery, row.species, row.opening), [])
        start, end = row.first_day - 1, round(row.first_day - 1 + row.days_fished, 4)
        rules = row.retain, round(row.effort, 6), row.min_length, row.max_length
        if own and own[-1].cut_short and start == end:
            continue  # still closed by the same quota
        if own and own[-1].end == start and own[-1][2:6] == rules:
            start = own.pop().start
        own.append(Stretch(start, end, *rules, row.closed_by_quota))
    return {key: tuple(own) for key, own in found.items()}


def calendar_lines(comparison: Comparison, scenario: str, *, changed: bool) -> list[Line]:
    """A scenario's rows in its last year: all, or those that differ from the baseline's."""
    table = comparison.last_year(comparison.result.seasons)
    now, base = (_stretches(table[table["scenario"] == name]) for name in (scenario, BASELINE))
    targets = comparison.study.fisheries.groupby("fishery", sort=False)["species"].agg(list)
    alike: dict[tuple[Any, ...], list[str]] = {}
    for key in sorted({*base, *now}):
        own, former = now.get(key, ()), base.get(key, ())
        if own != former or not changed:
            shape = own, former
            if scenario == BASELINE:  # its lengths are not shown, so they split no row
                shape = tuple(s._replace(min_length=0, max_length=0) for s in own), ()
            alike.setdefault((key[0], key[2], *shape), []).append(key[1])
    lines = []
    for (fishery, opening, own, former), species in alike.items():
        detail = species * (len(species) < len(targets[fishery])) + [opening] * (opening != MAIN)
        lines.append(Line(fishery, ", ".join(detail), own, former))
    return sorted(lines, key=lambda line: targets.index.get_loc(line.fishery))


@styled
def seasons(
    subject: Result | Calibration, *, scenarios: Names = None, fisheries: Names = None
) -> Figure:
    """The baseline's seasons, then those that each scenario changes, with quota closures.

    Named `fisheries` are shown in every scenario, changed or not.
    """
    comparison = layout.compared(subject)
    catch = comparison.fisheries("catch").max(axis=1)
    wanted = set(layout.choose("fishery", fisheries, catch.index))
    names = layout.choose("scenario", scenarios, comparison.names)
    blocks, notes, unchanged = {}, [], []
    for name in names:
        lines = calendar_lines(comparison, name, changed=name != BASELINE and fisheries is None)
        lines = [line for line in lines if line.fishery in wanted]
        heading = layout.shorten([comparison.titled_by_last_year(name)], 56)[0]
        if fisheries is None and len(lines) > MOST_ROWS:
            heading += f": {MOST_ROWS} of {len(lines)} seasons"
            notes = ["Where seasons are left out, those shown are the fisheries with most catch."]
            largest = set(sorted(lines, key=lambda line: -catch[line.fishery])[:MOST_ROWS])
            lines = [line for line in lines if line in largest]
        if lines:
            blocks[name] = heading, lines
        else:
            unchanged.append(comparison.titled_by_last_year(name))
    if unchanged:
        notes.append(f"No season differs from the baseline in: {joined(unchanged, 12)}.")
    title = "Seasons" if BASELINE in names or fisheries else "Seasons that change"
    if not blocks:
        return layout.blank(title, "No fishery is open." if names == [BASELINE] else notes[-1])

    drawn = [line for _, lines in blocks.values() for line in lines]
    rows = len(drawn) + 1.4 * len(blocks)
    figure = layout.canvas(title, 0.18 * rows + 0.35, _key(drawn), " ".join(notes))
    axes = layout.panels(figure, 1, 1)[0]
    places: list[float] = []
    for heading, lines in blocks.values():
        top = places[-1] + 1.4 if places else 0
        label = axes.text(0, top + 0.2, heading, size=9, weight="bold", color=INK, in_layout=False)
        label.set(transform=axes.get_yaxis_transform(), bbox={"fc": "w", "lw": 0, "pad": 1.5})
        places += [top + 1 + row for row in range(len(lines))]
    _draw(axes, drawn, places, comparison)
    return figure


def _key(lines: list[Line]) -> list[Artist]:
    stretches = [stretch for line in lines for stretch in line.stretches]
    retained = {stretch.retain for stretch in stretches if stretch.end > stretch.start}
    key: list[Artist] = [Patch(**style, lw=0) for name, style in KEPT.items() if name in retained]
    if any(line.former for line in lines):
        key.append(Patch(label="Open in the baseline", **FORMER))
    if any(stretch.cut_short for stretch in stretches):
        key.append(Line2D([], [], ls="none", label="Closed by a quota", **CLOSURE))
    return key


def _draw(axes: Axes, lines: list[Line], places: list[float], comparison: Comparison) -> None:
    calendar, unit = comparison.study.calendar, comparison.study.length_unit
    rows = list(zip(lines, places, strict=True))
    now = [(stretch, y) for line, y in rows for stretch in line.stretches]
    former = [(stretch, y) for line, y in rows for stretch in line.former]
    layers = [([(s, y) for s, y in now if s.retain == kept], KEPT[kept]) for kept in reversed(KEPT)]
    for these, style in [*layers, (former, FORMER)]:
        if these:
            layout.boxes(axes, *zip(*((s.start, s.end, y) for s, y in these), strict=True), **style)
    if closures := [(stretch.end, y) for stretch, y in now if stretch.cut_short]:
        axes.plot(*zip(*closures, strict=True), ls="none", clip_on=False, **CLOSURE)

    first = min(stretch.start for stretch, _ in now + former)
    last = max(stretch.end for stretch, _ in now + former)
    starts = np.array([calendar.day(int(date)) for date in MONTH_STARTS])
    first, last = starts[starts <= first].max(initial=0), starts[starts > last].min(initial=YEAR)
    months = [month for month in np.argsort(starts) if first <= starts[month] < last]
    axes.set_xticks(starts[months], [f" {MONTH_NAMES[month]}" for month in months], ha="left")
    axes.set_xlim(first, last)
    axes.grid(axis="x")
    axes.tick_params(axis="x", length=0, labeltop=len(lines) > 20)

    layout.name_rows(axes, [])
    names = layout.shorten(line.fishery for line in lines)
    details = layout.shorten((line.detail for line in lines), 18)
    axes.set_yticks(places, [f"{n} ({d})" if d else n for n, d in zip(names, details, strict=True)])
    axes.set_ylim(places[-1] + 0.8, -0.7)
    for line, y in rows:
        style = {"va": "center_baseline", "transform": axes.get_yaxis_transform()}
        axes.text(1.015, y, _remark(line, calendar, unit), size=SMALL, color=SOFT, **style)


def _remark(line: Line, calendar: Calendar, unit: str) -> str:
    """A row's dates, and whatever else has changed that its bar cannot show."""
    fished = [stretch for stretch in line.stretches if stretch.end > stretch.start]
    if not fished:
        return "closed"
    words, days = [], sum(stretch.end - stretch.start for stretch in fished)
    if cut := [stretch for stretch in line.stretches if stretch.cut_short]:
        day = max(math.ceil(cut[-1].end - 1e-3) - 1, 0)
        words.append(f"quota {spell_date(calendar.date(day))}")
    for field, name, after in (
        ("effort", "effort ×", ""),
        ("min_length", "min", f" {unit}"),
        ("max_length", "max", f" {unit}"),
    ):
        before = {getattr(stretch, field) for stretch in line.former} | (
            {1} if not after else set()
        )
        values = {getattr(stretch, field) for stretch in fished}
        if values - (before or {0}):
            ends = dict.fromkeys(
                f"{value:,.{4 if after else 3}g}" for value in (min(values), max(values))
            )
            words.append(f"{name} {'–'.join(ends)}{after}" if max(values) else f"no {name}")
    if words:
        return ", ".join(words)
    if days < fished[-1].end - fished[0].start:
        return f"{days:.0f} days in all"
    return calendar.spell(int(fished[0].start), math.ceil(fished[-1].end) - 1)
