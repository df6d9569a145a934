"""What came of a plan: a sweep's trade-offs and responses, and the levers that a search set."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishsim.analysis import Optimum, Sweep
from fishsim.analysis.plans.levers import Lever
from fishsim.analysis.search.optimum import FOLLOWS
from fishsim.analysis.sweeps.sweep import Gauge
from fishsim.calendar import parse_date, spell_date
from fishsim.formats import number, setting
from fishsim.model.arrays import Floats, ratio
from fishsim.present.figures import layout
from fishsim.present.figures.style import BLUE, GREY, ORANGE, PALETTE, VERMILION, styled
from fishsim.results.units import next_span

MOST_PANELS, MOST_LEVERS, MOST_DOTS = 9, 6, 4000
_MEASURED = {"goal": "Escapement", "ceiling": "Exploitation rate", "share": "Share"}
MOST_SET = 80


def sweep_figures(sweep: Sweep) -> dict[str, Figure]:
    yields = dict.fromkeys([sweep.main_yield, "catch"])
    drawn = {f"{name}-trade-offs": trade_offs(sweep, name) for name in yields}
    drawn["responses"] = responses(sweep)
    sides = [len(np.unique(positions)) for positions in _positions(sweep).T]
    if len(sides) == 2 and min(sides) > 1 and math.prod(sides) == len(sweep.runs):
        drawn["map"] = grid_map(sweep)
    return drawn


def _positions(sweep: Sweep) -> Floats:
    """(run, lever) with numbers as themselves, and dates and words by their place."""
    columns = zip(sweep.space.levers, sweep.points[sweep.places].T, strict=True)
    return np.column_stack([at if _is_text(v) else sweep.runs[v.label] for v, at in columns])


def _is_text(lever: Lever) -> bool:
    return bool(lever.choices) and isinstance(lever.choices[0], str)


def _gauge_axis(axis: Axis, gauge: Gauge) -> None:
    if gauge.objective.kind == "goal":
        layout.fish_axis(axis)
    else:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda rate, _: f"{round(100 * rate, 4):g}%"))


def _limit(gauge: Gauge) -> float | None:
    """The line to draw, unless it has no limit or one that differs from run to run."""
    return float(gauge.limits[0]) if gauge.has_limit and not np.ptp(gauge.limits) else None


def _limit_style(sweep: Sweep) -> dict[str, Any]:
    label = "Limit" if sweep.judged_by else "Goal"
    return {"color": VERMILION, "linestyle": "--", "linewidth": 1, "label": label}


def _dots(sweep: Sweep) -> tuple[np.ndarray, dict[str, object]]:
    """The runs to draw as dots, and their style."""
    count = len(sweep.runs)
    some = np.sort(np.random.default_rng(0).permutation(count)[:MOST_DOTS])
    return some, {"s": 22 if count < 200 else 8, "linewidths": 0, "alpha": 0.75}


def _lever_axis(axis: Axis, lever: Lever) -> None:
    axis.set_label_text(layout.folded_name(lever.label, 30, 3))
    axis.set_major_locator(MaxNLocator(4, integer=_is_text(lever), min_n_ticks=1))
    if _is_text(lever):
        words = [spell_date(parse_date(c)) if lever.days else c for c in lever.choices]
        axis.set_major_formatter(FuncFormatter(lambda at, _: dict(enumerate(words)).get(at, "")))
    elif lever.key == "number":
        layout.fish_axis(axis)


def _total(sweep: Sweep, measure: str) -> str:
    model = sweep.measures.model
    return f"Total {measure}" + f", with {next_span(model)}" * bool(
        model.population.accounting_period
    )


@styled
def trade_offs(sweep: Sweep, measure: str) -> Figure:
    gauges, amount = sweep.gauges(MOST_PANELS), sweep.measures[:, -1].landed(measure)
    columns, rows = min(len(gauges), 3), math.ceil(len(gauges) / 3)
    every, noun = (sweep.limited, "objectives") if sweep.judged_by else (sweep.of_stocks, "stocks")
    which = f", for {len(gauges)} of {len(every)} {noun}" * (len(gauges) < len(every))
    what = "the objectives" if sweep.judged_by else "escapement"
    figure = layout.titled(f"{sweep.name}: {measure} against {what}{which}", 2.7 * rows + 1.4)
    names = (gauge.objective.name.removesuffix(" escapement") for gauge in gauges)
    titles = layout.wrapped(names, 7.5 / columns, 3)
    some, style = _dots(sweep)
    met = None if sweep.met is None else sweep.met[some]
    kinds = [(some, BLUE, "A run")]
    if met is not None:
        missed = "Misses an objective" if sweep.judged_by else "Misses a goal"
        kinds = [
            (some[~met], GREY, missed),
            (some[met], BLUE, f"Meets every {sweep.noun}{sweep.caveat}"),
        ]
    for place, (gauge, title) in enumerate(zip(gauges, titles, strict=True)):
        axes: Axes = figure.add_subplot(rows, columns, place + 1)
        outcomes = gauge.outcomes
        order = np.lexsort([-amount, -outcomes if gauge.objective.at_least else outcomes])
        best = order[amount[order] >= np.maximum.accumulate(amount[order])]
        ring = "o-" if len(best) == 1 else "-"
        edge = outcomes[best], amount[best]
        axes.plot(*edge, ring, color=ORANGE, markersize=9, label="Best trade-offs", zorder=0.9)
        for runs, colour, label in kinds:
            if len(runs):
                axes.scatter(outcomes[runs], amount[runs], color=colour, label=label, **style)  # type: ignore[arg-type]
        if name := sweep.reference_name:
            now = gauge.reference, sweep.reference.landed(measure)
            axes.plot(*now, "*", color="black", markersize=11, label=layout.legend_name(name))
        if (limit := _limit(gauge)) is not None:
            axes.axvline(limit, **_limit_style(sweep))
        layout.name_panel(axes, title)
        axes.set_xlabel(_MEASURED[gauge.objective.kind] + gauge.objective.caveat)
        axes.set_ylabel(_total(sweep, measure) * (place % columns == 0))
        axes.grid(axis="y")
        _gauge_axis(axes.xaxis, gauge)
        layout.fish_axis(axes.yaxis)
    layout.legend_below(figure, 5)
    return figure


@styled
def responses(sweep: Sweep) -> Figure:
    last, levers, positions = sweep.measures[:, -1], sweep.space.levers, _positions(sweep)
    gauges = sweep.gauges(3)
    names = layout.wrapped((g.objective.name + g.objective.caveat for g in gauges), 1.8, 3)
    outcomes: list[tuple[str, Floats, Gauge | None]] = [
        (_total(sweep, sweep.main_yield), last.landed(sweep.main_yield), None),
        *((name, gauge.outcomes, gauge) for name, gauge in zip(names, gauges, strict=True)),
    ]
    trends = [[_trend(at, numbers) for at in positions.T] for _, numbers, _ in outcomes]
    sway = sum(
        np.array([np.ptp(means) for _, means in row]) / (np.ptp(numbers) or 1)
        for row, (_, numbers, _) in zip(trends, outcomes, strict=True)
    )
    shown = sorted(np.argsort(-sway, kind="stable")[:MOST_LEVERS].tolist())
    which = "each lever" if len(shown) == len(levers) else f"the {len(shown)} strongest levers"
    width = max(6.5, 2.1 * len(shown) + 1.2)
    figure = layout.titled(
        f"{sweep.name}: the response to {which}", 1.7 * len(outcomes) + 1.4, width
    )
    grid = figure.subplots(len(outcomes), len(shown), sharex="col", sharey="row", squeeze=False)
    some, style = _dots(sweep)
    for row, (label, numbers, gauge), trend in zip(grid, outcomes, trends, strict=True):
        for axes, lever in zip(row, shown, strict=True):
            axes.scatter(positions[some, lever], numbers[some], color=GREY, label="A run", **style)
            mean = "Mean over the other levers" if len(levers) > 1 else None
            axes.plot(*trend[lever], color=BLUE, linewidth=2, label=mean)
            if gauge and (limit := _limit(gauge)) is not None:
                axes.axhline(limit, **_limit_style(sweep))
            axes.grid(axis="y")
        row[0].set_ylabel(label)
        layout.fish_axis(row[0].yaxis)
        if gauge:
            _gauge_axis(row[0].yaxis, gauge)
    for axes, lever in zip(grid[-1], shown, strict=True):
        _lever_axis(axes.xaxis, levers[lever])
    layout.legend_below(figure)
    return figure


def _trend(at: Floats, numbers: Floats) -> tuple[Floats, Floats]:
    """The mean at each value of a lever, or in each of a few bands of it."""
    distinct, band = np.unique(at, return_inverse=True)
    if len(distinct) > 25 and len(distinct) * 4 > len(at):
        band = band * 6 // len(distinct)
    count = np.bincount(band)
    return np.bincount(band, at) / count, np.bincount(band, numbers) / count


@styled
def grid_map(sweep: Sweep) -> Figure:
    last, positions = sweep.measures[:, -1], _positions(sweep)
    across, up = (np.unique(column) for column in positions.T)
    order = np.lexsort(positions.T)

    def laid_out(numbers: Floats) -> Floats:
        return numbers[order].reshape(len(up), len(across))

    where = f", and where the {sweep.noun}s are met" * (sweep.met is not None)
    figure = layout.titled(f"{sweep.name}: total {sweep.main_yield}{where}", 5.6, 7.6)
    axes = figure.add_subplot()
    mesh = axes.pcolormesh(
        across, up, laid_out(last.landed(sweep.main_yield)), cmap="Blues", alpha=0.8
    )
    layout.fish_axis(figure.colorbar(mesh, label=_total(sweep, sweep.main_yield)).ax.yaxis)
    gauges, handles = [gauge for gauge in sweep.gauges(4) if gauge.has_limit], []
    names = layout.shorten((g.objective.name.removesuffix(" escapement") for g in gauges), 32)
    colours = (VERMILION, ORANGE, *PALETTE[4:7:2])
    for gauge, name, colour in zip(gauges, names, colours, strict=False):
        excess = laid_out(gauge.outcomes - gauge.limits)
        if excess.min() < 0 < excess.max():
            axes.contour(across, up, excess, [0], colors=colour, linewidths=2)
            label = f" {name} at its {'goal' if gauge.objective.kind == 'goal' else 'limit'}"
            handles.append(Line2D([], [], color=colour, linewidth=2, label=label))
    if (met := sweep.met) is not None and met.any():
        style = {
            "color": "white",
            "mec": "black",
            "label": f"Meets every {sweep.noun}{sweep.caveat}",
        }
        handles += axes.plot(*positions[met].T, "o", markersize=5 if len(met) < 900 else 2, **style)  # type: ignore[arg-type]
    for axis, lever in zip((axes.xaxis, axes.yaxis), sweep.space.levers, strict=True):
        _lever_axis(axis, lever)
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=2)
    return figure


@styled
def levers(optimum: Optimum) -> Figure:
    space, table = optimum.space, optimum.levers
    table = table[table["at_bound"] != FOLLOWS].head(MOST_SET)
    found, usual = (
        ratio(point - space.low, space.high - space.low)[:MOST_SET]
        for point in (optimum.point, space.usual)
    )
    which = f": the first {len(table)}" * (len(table) < len(space.levers))
    figure = layout.titled(f"Each lever, between its bounds{which}", 1.0 + 0.27 * len(table))
    axes, rows = figure.add_subplot(), np.arange(len(table))
    axes.hlines(rows, 0, 1, color="#D5D8DD", linewidth=3)
    known = [row for row in rows if _was_within(space.levers[row])]
    if known:
        axes.hlines(known, usual[known], found[known], color=BLUE, linewidth=3, alpha=0.4)
        axes.plot(usual[known], known, "|", color="black", markersize=11, label="Before", zorder=3)
    axes.plot(found, rows, "o", color=BLUE, markersize=8, label="Found")
    for row, (now, low, high) in enumerate(
        table[["setting", "from", "to"]].map(setting).to_numpy()
    ):
        axes.text(-0.025, row, low, ha="right", va="center", color=GREY)
        axes.text(1.025, row, high, va="center", color=GREY)
        axes.text(1.32, row, now, ha="right", va="center", color=BLUE, fontweight="bold")
    axes.set_yticks(rows, layout.shorten(table["lever"], 56))
    axes.set(xticks=[], xlim=(-0.16, 1.33), ylim=(len(rows) - 0.5, -0.5))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    layout.legend_below(figure)
    return figure


@styled
def changes(optimum: Optimum) -> Figure:
    table = optimum.levers[optimum.levers["at_bound"] != FOLLOWS]
    moved = (table["setting"] / table["before"] - 1).set_axis(table["lever"])
    shown = moved.sort_values(key=abs, ascending=False).head(MOST_SET).sort_values()
    which = f": the {len(shown)} that move most" * (len(shown) < len(moved))
    figure = layout.titled(f"The change in each lever{which}", 1.1 + 0.25 * len(shown))
    axes, rows = figure.add_subplot(), np.arange(len(shown))
    bars = axes.barh(rows, shown, color=[BLUE if change > 0 else ORANGE for change in shown])
    axes.bar_label(bars, [number(change, "+z.1%") for change in shown], padding=3)
    axes.axvline(0, color=GREY, linewidth=1)
    axes.set_yticks(rows, layout.shorten(shown.index, 56))
    axes.set(xticks=[], ylim=(len(rows) - 0.5, -0.5))
    axes.use_sticky_edges = False
    axes.margins(x=0.14)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure


def _was_within(lever: Lever) -> bool:
    """Whether its old setting is known, and has a place on its line."""
    return lever.now is not None and lever.value(lever.usual) == lever.now


def search_figures(optimum: Optimum) -> dict[str, Figure]:
    draw = changes if optimum.objective == "change" else levers
    return {"levers": draw(optimum)} if len(optimum.levers) else {}
