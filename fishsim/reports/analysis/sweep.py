"""A sweep's trade-offs, the response to each lever, and the map of two."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishsim.analysis import Sweep
from fishsim.analysis.batches.measures import foremost
from fishsim.analysis.plans.levers import Lever
from fishsim.calendar import parse_date, spell_date
from fishsim.model.arrays import Floats
from fishsim.reports.analysis.layout import wrapped
from fishsim.reports.long_view.layout import fish_axis, legend_below, legend_name, short, titled
from fishsim.reports.style import BLUE, GREY, ORANGE, PALETTE, VERMILION, styled

MOST_STOCKS, MOST_LEVERS, MOST_DOTS = 9, 6, 4000


def figures(sweep: Sweep) -> dict[str, Figure]:
    yields = dict.fromkeys([sweep._yield, "catch"])
    drawn = {f"{name}-trade-offs": trade_offs(sweep, name) for name in yields}
    drawn["responses"] = responses(sweep)
    sides = [len(np.unique(positions)) for positions in _positions(sweep).T]
    if len(sides) == 2 and min(sides) > 1 and math.prod(sides) == len(sweep.runs):
        drawn["map"] = grid_map(sweep)
    return drawn


def _positions(sweep: Sweep) -> Floats:
    """(run, lever) with numbers as themselves, and dates and words by their place."""
    columns = zip(sweep._space.levers, sweep._points[sweep._places].T, strict=True)
    return np.column_stack([at if _is_text(v) else sweep.runs[v.label] for v, at in columns])


def _is_text(lever: Lever) -> bool:
    return bool(lever.choices) and isinstance(lever.choices[0], str)


def _stocks(sweep: Sweep, most: int) -> list[int]:
    goal = sweep._measures.model.population.escapement_goal
    return foremost(goal, sweep._reference.by_stock("escapement"), most)


def _dots(sweep: Sweep) -> tuple[np.ndarray, dict[str, object]]:
    """The runs to draw as dots, and their style."""
    count = len(sweep.runs)
    some = np.sort(np.random.default_rng(0).permutation(count)[:MOST_DOTS])
    return some, {"s": 22 if count < 200 else 8, "linewidths": 0, "alpha": 0.75}


def _lever_axis(axis: Axis, lever: Lever) -> None:
    axis.set_label_text(wrapped(lever.label, 30, 3))
    axis.set_major_locator(MaxNLocator(4, integer=_is_text(lever), min_n_ticks=1))
    if _is_text(lever):
        words = [spell_date(parse_date(c)) if lever.days else c for c in lever.choices]
        axis.set_major_formatter(FuncFormatter(lambda at, _: dict(enumerate(words)).get(at, "")))
    elif lever.key == "number":
        fish_axis(axis)


@styled
def trade_offs(sweep: Sweep, measure: str) -> Figure:
    last, reference, stocks = sweep._measures[:, -1], sweep._reference, _stocks(sweep, MOST_STOCKS)
    amount, goals = last.total(measure), last.model.population.escapement_goal
    columns, rows = min(len(stocks), 3), math.ceil(len(stocks) / 3)
    which = f", for {len(stocks)} of {len(goals)} stocks" * (len(stocks) < len(goals))
    figure = titled(f"{sweep.name}: {measure} against escapement{which}", 2.7 * rows + 1.4)
    some, style = _dots(sweep)
    met = sweep.runs["goals_met"].to_numpy()[some] if "goals_met" in sweep.runs else None
    kinds = [(some, BLUE, "A run")]
    if met is not None:
        kinds = [(some[~met], GREY, "Misses a goal"), (some[met], BLUE, "Meets every goal")]
    for place, stock in enumerate(stocks):
        axes: Axes = figure.add_subplot(rows, columns, place + 1)
        escapement = last.by_stock("escapement")[:, stock]
        order = np.lexsort([-amount, -escapement])
        best = order[amount[order] >= np.maximum.accumulate(amount[order])]
        ring = "o-" if len(best) == 1 else "-"
        edge = escapement[best], amount[best]
        axes.plot(*edge, ring, color=ORANGE, markersize=9, label="Best trade-offs", zorder=0.9)
        for runs, colour, label in kinds:
            if len(runs):
                axes.scatter(escapement[runs], amount[runs], color=colour, label=label, **style)  # type: ignore[arg-type]
        now = reference.by_stock("escapement")[stock], reference.total(measure)
        name = legend_name(sweep._space.reference.name.replace("baseline", "Baseline"))
        axes.plot(*now, "*", color="black", markersize=11, label=name)
        if goals[stock] > 0:
            axes.axvline(goals[stock], color=VERMILION, linestyle="--", linewidth=1, label="Goal")
        axes.set(title=short(last.stocks[stock]), xlabel="Escapement")
        axes.set_ylabel(f"Total {measure}" * (place % columns == 0))
        axes.grid(axis="y")
        fish_axis(axes.xaxis)
        fish_axis(axes.yaxis)
    legend_below(figure, 5)
    return figure


@styled
def responses(sweep: Sweep) -> Figure:
    last, levers, positions = sweep._measures[:, -1], sweep._space.levers, _positions(sweep)
    goals = last.model.population.escapement_goal
    outcomes = [(f"Total {sweep._yield}", last.total(sweep._yield), np.nan)] + [
        (f"{short(last.stocks[s])}\nescapement", last.by_stock("escapement")[:, s], goals[s])
        for s in _stocks(sweep, 3)
    ]
    trends = [[_trend(at, numbers) for at in positions.T] for _, numbers, _ in outcomes]
    sway = sum(
        np.array([np.ptp(means) for _, means in row]) / (np.ptp(numbers) or 1)
        for row, (_, numbers, _) in zip(trends, outcomes, strict=True)
    )
    shown = sorted(np.argsort(-sway, kind="stable")[:MOST_LEVERS].tolist())
    which = "each lever" if len(shown) == len(levers) else f"the {len(shown)} strongest levers"
    width = max(6.5, 2.1 * len(shown) + 1.2)
    figure = titled(f"{sweep.name}: the response to {which}", 1.7 * len(outcomes) + 1.4, width)
    grid = figure.subplots(len(outcomes), len(shown), sharex="col", sharey="row", squeeze=False)
    some, style = _dots(sweep)
    for row, (label, numbers, goal), trend in zip(grid, outcomes, trends, strict=True):
        for axes, lever in zip(row, shown, strict=True):
            axes.scatter(positions[some, lever], numbers[some], color=GREY, label="A run", **style)
            mean = "Mean over the other levers" if len(levers) > 1 else None
            axes.plot(*trend[lever], color=BLUE, linewidth=2, label=mean)
            if goal > 0:
                axes.axhline(goal, color=VERMILION, linestyle="--", linewidth=1, label="Goal")
            axes.grid(axis="y")
        row[0].set_ylabel(label)
        fish_axis(row[0].yaxis)
    for axes, lever in zip(grid[-1], shown, strict=True):
        _lever_axis(axes.xaxis, levers[lever])
    legend_below(figure)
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
    last, positions = sweep._measures[:, -1], _positions(sweep)
    across, up = (np.unique(column) for column in positions.T)
    order = np.lexsort(positions.T)

    def laid_out(numbers: Floats) -> Floats:
        return numbers[order].reshape(len(up), len(across))

    figure = titled(f"{sweep.name}: total {sweep._yield}, and where the goals are met", 5.6, 7.6)
    axes = figure.add_subplot()
    mesh = axes.pcolormesh(across, up, laid_out(last.total(sweep._yield)), cmap="Blues", alpha=0.8)
    fish_axis(figure.colorbar(mesh, label=f"Total {sweep._yield}").ax.yaxis)
    goals, handles = last.model.population.escapement_goal, []
    for stock, colour in zip(_stocks(sweep, 4), (VERMILION, ORANGE, *PALETTE[4:7:2]), strict=False):
        escapement = laid_out(last.by_stock("escapement")[:, stock])
        if escapement.min() < goals[stock] < escapement.max():
            axes.contour(across, up, escapement, [goals[stock]], colors=colour, linewidths=2)
            label = f"{legend_name(last.stocks[stock])} at its goal"
            handles.append(Line2D([], [], color=colour, linewidth=2, label=label))
    if "goals_met" not in sweep.runs:
        figure.suptitle(f"{sweep.name}: total {sweep._yield}", x=0.01, ha="left", fontweight="bold")
    elif (met := sweep.runs["goals_met"].to_numpy()).any():
        style = {"color": "white", "markeredgecolor": "black", "label": "Meets every goal"}
        handles += axes.plot(*positions[met].T, "o", markersize=5 if len(met) < 900 else 2, **style)  # type: ignore[arg-type]
    for axis, lever in zip((axes.xaxis, axes.yaxis), sweep._space.levers, strict=True):
        _lever_axis(axis, lever)
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=3)
    return figure
