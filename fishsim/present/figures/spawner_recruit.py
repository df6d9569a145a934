"""Fitted spawner-recruit curves, their residuals and their projections."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishsim.present.figures import layout
from fishsim.present.figures.style import BLUE, GREEN, GREY, ORANGE, PALETTE, VERMILION, styled
from fishsim.recruitment import BroodFit, Projection, RickerFit
from fishsim.recruitment.adults.curves import recruits_from
from fishsim.recruitment.adults.fit import model_name
from fishsim.recruitment.outlooks import policy_words
from fishsim.recruitment.ricker import ricker_recruits

RECENT = 5  # the broods that are picked out
BAND_DRAWS = 1000
POINTS: tuple[tuple[str, dict], ...] = (
    ("most_recruits_escapement", {"color": ORANGE, "ls": "--", "label": "Most recruits (b/a)"}),
    ("msy_escapement", {"color": GREEN, "ls": "-.", "label": "Maximum sustained yield"}),
)


def brood_fit_figures(fit: BroodFit) -> dict[str, Figure]:
    fitted = list(fit.stocks["stock"][fit.stocks["ln_alpha"].notna()])
    model = model_name(fit.curve, fit.autocorrelation)
    title = f"Recruits against the spawners that produced them: {model}"
    drawn = layout.pages("curves", fitted, partial(page, fit, title, curve))
    title = f"How far each brood was above or below the curve: {model}"
    drawn |= layout.pages("residuals", fitted, partial(page, fit, title, residuals))
    title = "The chance that an escapement gives at least 90% of the best yield"
    used = list(fit.used["stock"])
    return drawn | layout.pages("yield-chance", used, partial(page, fit, title, yield_chance))


@styled
def page(
    fit: BroodFit | RickerFit, title: str, panel: Callable[..., None], stocks: Sequence[str]
) -> Figure:
    """A panel for each stock, drawn by `panel(axes, fit, the stock's row of fit.stocks)`."""
    figure, every = layout.titled_panels(title, len(stocks))
    for axes, stock in zip(every, stocks, strict=True):
        row = fit.stocks[fit.stocks["stock"] == stock].iloc[0]
        panel(axes, fit, row)
        axes.set_title(layout.short(stock) + ("" if row["used"] else " (not used)"))
    layout.legend_below(figure, 3 if isinstance(fit, BroodFit) and len(stocks) < 3 else 4)
    return figure


def curve(axes: Axes, fit: BroodFit, row: pd.Series) -> None:
    broods = fit.broods[(fit.broods["stock"] == row["stock"]) & fit.broods["fitted"]]
    most = broods["spawners"].max()
    reach = 1.1 * np.clip(np.nan_to_num(row["smsy"]), most, 3 * most)
    spawners, top = np.linspace(0, reach, 200), broods["recruits"].max()
    recent = broods.tail(RECENT)
    axes.plot(broods["spawners"], broods["recruits"], "o", color="k", ms=4, label="Broods")
    axes.plot(recent["spawners"], recent["recruits"], "o", color=VERMILION, label="The last five")
    axes.plot(spawners, spawners, color=GREY, lw=1, ls=":", label="Recruits equal spawners")
    if row["used"]:
        median = recruits_from(fit.curve, spawners, row["ln_alpha"], row["beta"])
        mean = recruits_from(fit.curve, spawners, row["ln_alpha_corrected"], row["beta"])
        axes.plot(spawners, median, color=BLUE, lw=2, label="Median curve (not corrected)")
        draws = fit.draws[row["stock"]]
        ln_alpha, beta = draws.ln_alpha[:BAND_DRAWS], draws.beta[:BAND_DRAWS]
        with np.errstate(over="ignore", invalid="ignore"):  # the wildest curves of a tiny table
            possible = recruits_from(fit.curve, spawners[:, None], ln_alpha, beta)
        tail = (1 - fit.level) / 2
        band = np.quantile(possible, [tail, 1 - tail], axis=1, method="nearest")
        label = f"Its {100 * fit.level:g}% interval"
        axes.fill_between(spawners, *band, color=BLUE, alpha=0.15, lw=0, label=label)
        axes.plot(spawners, mean, color=ORANGE, ls="--", label="Mean curve (corrected)")
        axes.axvline(row["smsy"], color=GREEN, lw=1.2, ls="-.", label="Smsy (not corrected)")
        top = max(top, median.max())
    axes.set(xlim=(0, reach), ylim=(0, 1.08 * top), xlabel="Spawners", ylabel="Recruits")
    layout.fish_axis(axes.xaxis)
    layout.fish_axis(axes.yaxis)


def residuals(axes: Axes, fit: BroodFit, row: pd.Series) -> None:
    broods = fit.broods[(fit.broods["stock"] == row["stock"]) & fit.broods["fitted"]]
    above = broods["residual"] > 0
    for rows, colour, label in ((broods[above], BLUE, "More"), (broods[~above], ORANGE, "Fewer")):
        if len(rows):
            words = f"{label} recruits than the curve"
            axes.bar(rows["year"], rows["residual"], color=colour, label=words)
    axes.axhline(0, color="k", lw=0.8)
    axes.set(xlabel="Brood year", ylabel="ln(recruits / curve)")
    layout.year_axis(axes.xaxis)


def yield_chance(axes: Axes, fit: BroodFit, row: pd.Series) -> None:
    profile = fit.profile[fit.profile["stock"] == row["stock"]]
    spawners = profile["spawners"]
    axes.plot(spawners, profile["chance"], color=BLUE, lw=2, label="Not corrected")
    label = "Corrected for lognormal bias"
    axes.plot(spawners, profile["chance_corrected"], color=ORANGE, ls="--", label=label)
    axes.axvline(row["smsy"], color=GREEN, lw=1.2, ls="-.", label="Smsy (not corrected)")
    axes.set(xlim=(0, spawners.max()), ylim=(0, 1.02), xlabel="Escapement")
    layout.fish_axis(axes.xaxis)
    layout.percent_axis(axes.yaxis)


def fit_figures(fit: RickerFit) -> dict[str, Figure]:
    stocks = list(fit.stocks["stock"])
    title = "Smolts against the spawners that produced them"
    drawn = layout.pages("curves", stocks, partial(page, fit, title, smolt_curve))
    title = "Escapements against the reference points"
    return drawn | layout.pages("escapements", stocks, partial(page, fit, title, escapements))


def projection_figures(projection: Projection) -> dict[str, Figure]:
    columns = ("escapement", "smolts", "run", "catch")
    shown = {f"projected-{name}": name for name in columns if name in projection.years}
    if projection.replicates:
        shown["risk"] = "risk_below_threshold"
    stocks = list(projection.summary["stock"].unique())
    figures: dict[str, Figure] = {}
    for name, column in shown.items():
        figures |= layout.pages(name, stocks, partial(paths, projection, column))
    return figures


def smolt_curve(axes: Axes, fit: RickerFit, row: pd.Series) -> None:
    broods = fit.counts[(fit.counts["stock"] == row["stock"]) & fit.counts["fitted"]]
    axes.plot(broods["escapement"], broods["recruits"], "o", color="k", ms=3.5, label="Counted")
    if row["used"]:
        most = broods["escapement"].max()
        # With weak density dependence b/a lies far beyond the data, and would dwarf them.
        reach = 1.25 * np.clip(row["most_recruits_escapement"], most, 3 * most)
        spawners = np.linspace(0, reach, 200)
        smolts = ricker_recruits(spawners, row["a_used"], row["b_used"])
        axes.plot(spawners, smolts, color=BLUE, label="Ricker curve")
        for column, look in POINTS:
            axes.axvline(row[column], lw=1.2, **look)
        axes.set_xlim(right=reach)
    axes.set(xlim=(0, None), ylim=(0, None), xlabel="Spawners", ylabel="Smolts")
    layout.fish_axis(axes.xaxis)
    layout.fish_axis(axes.yaxis)


def escapements(axes: Axes, fit: RickerFit, row: pd.Series) -> None:
    counted = fit.counts[fit.counts["stock"] == row["stock"]].set_index("year")["escapement"]
    counted = counted.reindex(range(counted.index[0], counted.index[-1] + 1))  # gaps show
    axes.plot(counted.index, counted, "o-", color="k", lw=1, ms=3, label="Counted")
    for column, look in POINTS if row["used"] else ():
        axes.axhline(row[column], lw=1.2, **look)
    axes.set(ylim=(0, None), ylabel="Spawners")
    layout.year_axis(axes.xaxis)
    layout.fish_axis(axes.yaxis)


@styled
def paths(projection: Projection, column: str, stocks: Sequence[str]) -> Figure:
    is_risk, is_escapement = column == "risk_below_threshold", column == "escapement"
    what = "Risk of having fallen below the threshold" if is_risk else column.capitalize()
    title = f"{what} under a {policy_words(projection.policy)}"
    if projection.replicates:
        middle = "" if is_risk else "median and 90% range of " if is_escapement else "median of "
        title += f": {middle}{projection.replicates:,} replicates"
    figure, every = layout.titled_panels(title, len(stocks))
    for axes, stock in zip(every, stocks, strict=True):
        years = projection.years[projection.years["stock"] == stock]
        for place, scenario in enumerate(projection.scenarios):
            rows, colour = years[years["scenario"] == scenario.name], PALETTE[place % len(PALETTE)]
            words = scenario.description.capitalize()
            marker = "o" if len(rows) == 1 else ""
            axes.plot(rows["year"], rows[column], color=colour, marker=marker, label=words)
            if is_escapement and projection.replicates:
                band = rows["escapement_low"], rows["escapement_high"]
                axes.fill_between(rows["year"], *band, color=colour, alpha=0.15, lw=0)
        if is_escapement:
            threshold = projection.summary["threshold"][projection.summary["stock"] == stock].max()
            axes.axhline(threshold, color=GREY, ls=":", label="Threshold")
        top = 1.0 if is_risk else max(axes.dataLim.y1, 1)
        axes.set(title=layout.short(stock), xlabel="Year", ylim=(-0.02 * top, 1.05 * top))
        layout.year_axis(axes.xaxis)
        (layout.percent_axis if is_risk else layout.fish_axis)(axes.yaxis)
    layout.legend_below(figure, 4 if len(stocks) > 2 else 3)
    return figure
