"""The season calendar: when each fishery is open, what it may keep, and when a quota shuts it."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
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
from fishsim.formats import joined
from fishsim.model.fleet import MAIN
from fishsim.present.comparison import Comparison
from fishsim.present.figures import layout
from fishsim.present.figures.layout import INK, SMALL, SOFT, Names
from fishsim.present.figures.style import BLUE, SKY, VERMILION, styled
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


class Line(NamedTuple):
    """One row of the calendar."""

    fishery: str
    detail: str  # the species or opening, where the fishery's rows differ by it
    bars: tuple[tuple[float, float, str], ...]  # start, end, and what may be kept
    former: tuple[tuple[float, float, str], ...]  # the days open in the reference
    closures: tuple[float, ...]
    remark: str


def _stretches(seasons: pd.DataFrame) -> dict[tuple[str, str, str], tuple[Stretch, ...]]:
    found: dict[tuple[str, str, str], list[Stretch]] = {}
    filled = seasons.fillna({"min_length": 0, "max_length": 0}).sort_values("first_day")
    for row in filled[filled["effort"] > 0].itertuples():
        own = found.setdefault((row.fishery, row.species, row.opening), [])
        start, end = row.first_day - 1, round(row.first_day - 1 + row.days_fished, 4)
        rules = row.retain, float(f"{row.effort:.3g}"), row.min_length, row.max_length
        if own and own[-1].cut_short and start == end:
            continue  # still closed by the same quota
        if own and own[-1].end == start and own[-1][2:6] == rules:
            start = own.pop().start
        own.append(Stretch(start, end, *rules, row.closed_by_quota))
    return {key: tuple(own) for key, own in found.items()}


def _spans(stretches: Iterable[Stretch], *, kept: bool) -> tuple[tuple[float, float, str], ...]:
    """Stretches that touch and look alike, joined."""
    spans: list[tuple[float, float, str]] = []
    for stretch in stretches:
        start, look = stretch.start, stretch.retain if kept else ""
        if spans and spans[-1][1:] == (start, look):
            start = spans.pop()[0]
        if stretch.end > start:
            spans.append((start, stretch.end, look))
    return tuple(spans)


def _alike(own: Sequence[Stretch], former: Sequence[Stretch]) -> bool:
    """A quota's effort shifts a little with every change elsewhere, which is no new season."""
    return len(own) == len(former) and all(
        a._replace(effort=0) == b._replace(effort=0)
        and math.isclose(a.effort, b.effort, rel_tol=0.02)
        for a, b in zip(own, former, strict=True)
    )


def calendar_lines(comparison: Comparison, scenario: str, *, changed: bool) -> list[Line]:
    """A scenario's rows in its last year: all, or those that differ from its reference's."""
    study, table = comparison.study, comparison.last_year(comparison.result.seasons)
    pair = scenario, comparison.against[scenario]
    now, base = (_stretches(table[table["scenario"] == name]) for name in pair)
    alike: dict[Line, list[str]] = {}
    for key in sorted({*base, *now}):
        own, former = now.get(key, ()), base.get(key, ())
        if not changed or not _alike(own, former):
            fishery, species, opening = key
            outline = () if scenario not in comparison.others else _spans(former, kept=False)
            closures = tuple(stretch.end for stretch in own if stretch.cut_short)
            remark = _remark(own, former, study.calendar, study.length_unit)
            line = Line(fishery, opening, _spans(own, kept=True), outline, closures, remark)
            alike.setdefault(line, []).append(species)
    taken = Counter(study.fisheries["fishery"])  # how many species, in the study's order
    lines = []
    for line, named in alike.items():
        detail = named * (len(named) < taken[line.fishery]) + [line.detail] * (line.detail != MAIN)
        lines.append(line._replace(detail=", ".join(detail)))
    order = {fishery: place for place, fishery in enumerate(taken)}
    return sorted(lines, key=lambda line: order[line.fishery])


@styled
def seasons(
    subject: Result | Calibration, *, scenarios: Names = None, fisheries: Names = None
) -> Figure:
    """A Figure of the reference's seasons, then those that each scenario changes, with closures.

    `subject` is a Result or Calibration, and `scenarios` are names: by default, all. Named
    `fisheries` are shown in every scenario, changed or not.
    """
    comparison = layout.compared(subject, scenarios)
    catch = comparison.fisheries("catch").max(axis=1)
    wanted = set(layout.choose("fishery", fisheries, catch.index))
    names = layout.choose("scenario", scenarios, comparison.names)
    titles = layout.shorten(map(comparison.titled_by_last_year, comparison.names), 52)
    headings = dict(zip(comparison.names, titles, strict=True))
    blocks, notes, unchanged = {}, [], []
    for name in names:
        changed = name in comparison.others and fisheries is None
        lines = calendar_lines(comparison, name, changed=changed)
        lines = [line for line in lines if line.fishery in wanted]
        heading = headings[name]
        if fisheries is None and len(lines) > MOST_ROWS:
            heading += f": {MOST_ROWS} of {len(lines)} seasons"
            notes = ["Where seasons are left out, those shown are the fisheries with most catch."]
            largest = set(sorted(lines, key=lambda line: -catch[line.fishery])[:MOST_ROWS])
            lines = [line for line in lines if line in largest]
        if lines:
            blocks[name] = heading, lines
        else:
            unchanged.append(heading)
    if unchanged:
        what = (
            "Nothing is open"
            if fisheries or headings[comparison.reference] in unchanged
            else "No season changes"
        )
        notes.append(f"{what} in: {joined(unchanged, 12)}.")
    whole = fisheries or not set(names) <= set(comparison.others)
    title = "Season calendar" if whole else "Seasons that change"
    if not blocks:
        return layout.blank(title, notes[-1])

    drawn = [line for _, lines in blocks.values() for line in lines]
    rows = len(drawn) + 1.4 * len(blocks)
    figure = layout.canvas(title, 0.18 * rows + 0.35, _key(drawn, comparison), " ".join(notes))
    axes = layout.panels(figure, 1, 1)[0]
    places: list[float] = []
    for heading, lines in blocks.values():
        top = places[-1] + 1.4 if places else 0
        label = axes.text(0, top + 0.2, heading, size=9, weight="bold", color=INK, in_layout=False)
        label.set(transform=axes.get_yaxis_transform(), bbox={"fc": "w", "lw": 0, "pad": 1.5})
        places += [top + 1 + row for row in range(len(lines))]
    _draw(axes, drawn, places, comparison.study.calendar)
    return figure


def _key(lines: list[Line], comparison: Comparison) -> list[Artist]:
    retained = {kept for line in lines for _, _, kept in line.bars}
    key: list[Artist] = [Patch(**style, lw=0) for name, style in KEPT.items() if name in retained]
    if any(line.former for line in lines):
        (reference,) = layout.shorten([comparison.measured_from])
        key.append(Patch(label=f"Open in {reference}", **FORMER))
    if any(line.closures for line in lines):
        key.append(Line2D([], [], ls="none", label="Closed by a quota", **CLOSURE))
    return key


def _draw(axes: Axes, lines: list[Line], places: list[float], calendar: Calendar) -> None:
    rows = list(zip(lines, places, strict=True))
    spans = [(*span, y) for line, y in rows for span in line.bars + line.former]
    for look, style in {**KEPT, "": FORMER}.items():
        if these := [(start, end, y) for start, end, kept, y in spans if kept == look]:
            left, right, row = zip(*these, strict=True)
            layout.boxes(axes, left, right, row, **style)
    if closures := [(day, y) for line, y in rows for day in line.closures]:
        axes.plot(*zip(*closures, strict=True), ls="none", clip_on=False, **CLOSURE)

    days = [day for span in spans for day in span[:2]] + [day for day, _ in closures] or [0, YEAR]
    starts = np.array([calendar.day(int(date)) for date in MONTH_STARTS])
    first = starts[starts <= min(days)].max(initial=0)
    last = starts[(starts >= max(days)) & (starts > first)].min(initial=YEAR)
    months = [month for month in np.argsort(starts) if first <= starts[month] < last]
    axes.set_xticks(starts[months], [f" {MONTH_NAMES[month]}" for month in months], ha="left")
    axes.set_xlim(first, last)
    axes.grid(axis="x")
    axes.tick_params(axis="x", length=0, labeltop=len(lines) > 20)

    layout.name_rows(axes, [])
    names = layout.shorten(line.fishery for line in lines)
    details = layout.shorten((line.detail for line in lines), 24)
    axes.set_yticks(places, [f"{n} ({d})" if d else n for n, d in zip(names, details, strict=True)])
    axes.set_ylim(places[-1] + 0.8, -0.7)
    for line, y in rows:
        style = {"va": "center_baseline", "transform": axes.get_yaxis_transform()}
        axes.text(1.015, y, line.remark, size=SMALL, color=SOFT, **style)


def _remark(
    own: Sequence[Stretch], former: Sequence[Stretch], calendar: Calendar, unit: str
) -> str:
    """A row's dates, or else whatever has changed that its bar cannot show."""
    fished = [stretch for stretch in own if stretch.end > stretch.start]
    if not fished:
        return "closed"
    words = []
    if cut := [stretch for stretch in fished if stretch.cut_short]:
        words.append(f"quota {spell_date(calendar.date(math.ceil(cut[-1].end) - 1))}")
    for field, name, after, usual in (
        ("effort", "effort ×", "", 1),
        ("min_length", "min", f" {unit}", 0),
        ("max_length", "max", f" {unit}", 0),
    ):
        values = {getattr(stretch, field) for stretch in fished}
        if values - ({getattr(stretch, field) for stretch in former} or {usual}):
            ends = dict.fromkeys(f"{value:,.4g}" for value in (min(values), max(values)))
            words.append(f"{name} {'–'.join(ends)}{after}" if max(values) else f"no {name}")
    if words:
        return ", ".join(words)
    spans = _spans(fished, kept=False)
    if len(spans) == 2 and (spans[0][0], spans[1][1]) == (0, YEAR):  # it wraps round the year
        return calendar.spell(int(spans[1][0]), math.ceil(spans[0][1]) - 1)
    if len(spans) > 1:
        return f"{sum(end - start for start, end, _ in spans):.0f} days in all"
    return calendar.spell(int(spans[0][0]), math.ceil(spans[0][1]) - 1)
