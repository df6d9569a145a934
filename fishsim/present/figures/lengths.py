"""The lengths of the fish that a fishery meets, against its limit."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fishsim.calibrated import Calibration
from fishsim.present.comparison import Comparison
from fishsim.present.figures import layout
from fishsim.present.figures.layout import INK, SMALL, SOFT, Names
from fishsim.present.figures.style import BLUE, ORANGE, styled
from fishsim.results import Result

TITLE = "Lengths of the fish met, against the length limit"
MOST_ROWS = 3
Target = tuple[str, str]  # a fishery and a species


def _limited(comparison: Comparison, seasons: pd.DataFrame) -> list[Target]:
    """What has a length limit, the most telling first: a new limit, then the catch that changes
    most, then the largest. Each species has a turn before any has two."""
    result, keys = comparison.result, ["fishery", "species"]
    limited = seasons.dropna(subset=["min_length", "max_length"], how="all")
    if limited.empty:
        return []
    limits = seasons.fillna({"min_length": 0, "max_length": 0})
    base = limits[limits["scenario"] == comparison.reference]
    columns = [*keys, "min_length", "max_length"]
    new = limits.set_index(columns).index.difference(base.set_index(columns).index)
    species = result.composition["stock"].map(result.study.stocks.set_index("stock")["species"])
    catch = comparison.wide(result.composition.assign(species=species), keys, "catch")
    change = comparison.largest_change(catch).round(1)
    ranks = pd.DataFrame({"change": change, "catch": catch[comparison.reference]})
    ranks = ranks.reindex(limited.set_index(keys).index.unique(), fill_value=0)
    ranks.insert(0, "new", ranks.index.isin([key[:2] for key in new]))
    ranks = ranks.sort_values(list(ranks), ascending=False)
    return list(ranks.groupby(level="species").cumcount().sort_values(kind="stable").index)


@styled
def lengths(
    subject: Result | Calibration, *, fisheries: Names = None, scenarios: Names = None
) -> Figure:
    """A Figure of the legal and sublegal fish met, by length in the study's unit.

    `subject` is a Result or Calibration. Each of the `scenarios` (by default, all) has a column,
    and each of the `fisheries` a row. Unless they are named, it shows three that have a limit.
    """
    comparison = layout.compared(subject, scenarios)
    study, result = comparison.study, comparison.result
    names = layout.choose("scenario", scenarios, comparison.names)
    seasons = comparison.last_year(result.seasons)
    note = ""
    if fisheries is None:
        limited = _limited(comparison, seasons)
        if not limited:
            return layout.blank(TITLE, "No fishery has a length limit.")
        targets = limited[:MOST_ROWS]
        which = (
            "whose length limit or catch changes most" if comparison.others else "with most catch"
        )
        note = layout.left_out(len(targets), len(limited), "length limits", which)
    else:
        chosen = layout.choose("fishery", fisheries, study.fisheries["fishery"])
        pairs = study.fisheries.set_index("fishery").loc[chosen, "species"]
        targets = list(pairs.items())
    met = result.lengths(list(dict.fromkeys(fishery for fishery, _ in targets)))
    met = met[met["scenario"].isin(names)]
    bins = dict(list(met.groupby(["fishery", "species"])))
    targets = [target for target in targets if target in bins]
    if not targets:
        return layout.blank(TITLE, "No fish are met here whose length the study gives.")

    if seasons["max_length"].notna().any():
        note += " Fish over a maximum length are drawn as legal, though they are released."
    key = [
        Patch(color=ORANGE, label="Sublegal"),
        Patch(color=BLUE, label="Legal"),
        Line2D([], [], color=INK, lw=1, ls="--", label="Length limit"),
    ]
    width, alone = max(layout.WIDTH, 1.6 * len(names)), len(names) == 1
    across = min(len(targets), 3) if alone else len(names)
    inches = width / across - 0.5
    heads, tallest = layout.scenario_titles(comparison, names, inches, last_year=True)
    labels = layout.wrapped((f"{f} ({kind})" for f, kind in targets), inches if alone else 1.7)
    height = 1.55 * math.ceil(len(targets) * len(names) / across) + 0.25 + tallest
    title = f"{TITLE}: {layout.shorten([comparison.titled_by_last_year(names[0])])[0]}"
    figure = layout.canvas(
        title if alone and comparison.others else TITLE, height + 0.4 * alone, key, note, width
    )
    grid = iter(layout.panels(figure, len(targets) * len(names), across))
    for row, target in enumerate(targets):
        own = bins[target]
        total = own["legal"] + own["sublegal"]
        own_seasons = seasons[(seasons["fishery"] == target[0]) & (seasons["species"] == target[1])]
        limits = own_seasons.melt("scenario", ["min_length", "max_length"]).dropna()
        common = own.loc[total > total.max() / 500, ["from_length", "to_length"]]
        seen = [*common.to_numpy().flat, *limits["value"]]
        for column, name in enumerate(names):
            axes = next(grid)
            own_limits = limits.loc[limits["scenario"] == name, "value"].unique()
            _histogram(axes, own[own["scenario"] == name], own_limits)
            axes.set(xlim=(0.95 * min(seen), 1.03 * max(seen)), ylim=(0, 1.22 * total.max()))
            layout.count_axis(axes.xaxis)
            if column:
                axes.set_yticks([])
            else:
                layout.count_axis(axes.yaxis, 3)
            if alone:
                layout.name_panel(axes, labels[row])
                axes.set_ylabel("Fish met", size=SMALL, color=SOFT)
            elif not column:
                axes.set_ylabel(labels[row], size=SMALL, color=INK)
            if not row and not alone:
                layout.name_panel(axes, heads[column])
            if alone or row == len(targets) - 1:
                label = f"{study.length_type.capitalize()} length ({study.length_unit})"
                axes.set_xlabel(label, size=SMALL, color=SOFT)
    return figure


def _histogram(axes: Axes, bins: pd.DataFrame, limits: np.ndarray) -> None:
    total = (bins["legal"] + bins["sublegal"]).to_numpy()
    words = "no fish met"
    if total.sum() > 0:
        edges = np.append(bins["from_length"], bins["to_length"].iloc[-1])
        for fish, colour in ((total, BLUE), (bins["sublegal"].to_numpy(), ORANGE)):
            axes.fill_between(edges, np.append(fish, 0), step="post", color=colour, lw=0)
        axes.vlines(limits, 0, 0.86, INK, "--", lw=1, transform=axes.get_xaxis_transform())
        words = f"{bins['sublegal'].sum() / total.sum():.0%} sublegal"
    axes.text(1, 1, words, size=SMALL, color=SOFT, ha="right", va="top", transform=axes.transAxes)
