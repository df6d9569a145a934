"""The lengths of the fish that a fishery meets, against its limit."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fishsim.calibrated import Calibration
from fishsim.regulations.scenario import BASELINE
from fishsim.reports.comparison import Comparison
from fishsim.reports.figures import layout
from fishsim.reports.figures.layout import INK, SMALL, SOFT, Names
from fishsim.reports.style import BLUE, ORANGE, styled
from fishsim.results import Result

TITLE = "Lengths of the fish met, against the limit"
MOST_ROWS = 3
Target = tuple[str, str]  # a fishery and a species


def _limited(comparison: Comparison, seasons: pd.DataFrame) -> list[Target]:
    """What has a length limit: the changed limits and the largest catch of each species first."""
    result, keys = comparison.result, ["fishery", "species"]
    limited = seasons.dropna(subset=["min_length", "max_length"], how="all")
    if limited.empty:
        return []
    limits = seasons.fillna({"min_length": 0, "max_length": 0})
    base = limits[limits["scenario"] == BASELINE]
    columns = [*keys, "min_length", "max_length"]
    new = limits.set_index(columns).index.difference(base.set_index(columns).index)
    species = result.composition["stock"].map(result.study.stocks.set_index("stock")["species"])
    catch = result.composition.assign(species=species).groupby(keys)["catch"].sum()
    ranks = limited[keys].drop_duplicates().set_index(keys, drop=False).rename_axis([None, None])
    ranks["changed"] = ranks.index.isin([key[:2] for key in new])
    ranks["catch"] = catch.reindex(ranks.index, fill_value=0)
    ranks["place"] = ranks.groupby(["changed", "species"])["catch"].rank("first", ascending=False)
    ranks["first"] = ranks["place"] == 1
    return list(ranks.sort_values(["first", "changed", "catch"], ascending=False).index)


@styled
def lengths(
    subject: Result | Calibration, *, fisheries: Names = None, scenarios: Names = None
) -> Figure:
    """Legal and sublegal fish met by length: a row for each fishery, a column for each scenario.

    Unless `fisheries` are named, it shows three that have a limit.
    """
    comparison = layout.compared(subject)
    study, result = comparison.study, comparison.result
    names = layout.choose("scenario", scenarios, comparison.names)
    seasons = comparison.last_year(result.seasons)
    note = ""
    if fisheries is None:
        limited = _limited(comparison, seasons)
        if not limited:
            return layout.blank(TITLE, "No fishery has a length limit.")
        targets = limited[:MOST_ROWS]
        which = "with a limit that have most catch, taking changed limits and each species first"
        note = layout.left_out(len(targets), len(limited), "pairs of fishery and species", which)
    else:
        chosen = layout.choose("fishery", fisheries, study.fisheries["fishery"])
        pairs = study.fisheries.set_index("fishery").loc[chosen, "species"]
        targets = list(pairs.items())
    met = result.lengths(list(dict.fromkeys(fishery for fishery, _ in targets)))
    bins = dict(list(met.groupby(["fishery", "species"])))
    targets = [target for target in targets if target in bins]
    if not targets:
        return layout.blank(TITLE, "These fisheries meet no fish whose length the study gives.")

    key = [
        Patch(color=ORANGE, label="Under the minimum"),
        Patch(color=BLUE, label="Over the minimum"),
        Line2D([], [], color=INK, lw=1, ls="--", label="Length limit"),
    ]
    width, alone = max(layout.WIDTH, 1.6 * len(names)), len(names) == 1
    across = min(len(targets), 3) if alone else len(names)
    inches = width / across - 0.5
    heads = [layout.wrapped(comparison.titled_by_last_year(name), inches, 3) for name in names]
    down = math.ceil(len(targets) * len(names) / across)
    height = 1.55 * down + 0.25 + 0.16 * max(head.count("\n") + 1 for head in heads)
    figure = layout.canvas(TITLE, height + 0.4 * alone, key, note, width)
    grid = iter(layout.panels(figure, len(targets) * len(names), across))
    for row, target in enumerate(targets):
        own = bins[target]
        total = own["legal"] + own["sublegal"]
        own_seasons = seasons[(seasons["fishery"] == target[0]) & (seasons["species"] == target[1])]
        limits = own_seasons[["min_length", "max_length"]].stack().dropna()
        seen = [*own.loc[total > total.max() / 500, ["from_length", "to_length"]].stack(), *limits]
        for column, name in enumerate(names):
            axes = next(grid)
            own_limits = limits[
                own_seasons["scenario"].loc[limits.index.droplevel(1)].array == name
            ]
            _histogram(axes, own[own["scenario"] == name], own_limits.unique())
            axes.set(xlim=(0.95 * min(seen), 1.03 * max(seen)), ylim=(0, 1.22 * total.max()))
            layout.count_axis(axes.xaxis)
            if column:
                axes.set_yticks([])
            else:
                layout.count_axis(axes.yaxis, 3)
            label = f"{target[0]} ({target[1]})"
            if alone:
                layout.name_panel(axes, layout.wrapped(label, inches))
                axes.set_ylabel("Fish met", size=SMALL, color=SOFT)
            elif not column:
                axes.set_ylabel(layout.wrapped(label, 1.6, 3), size=SMALL, color=INK)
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
        words = f"{bins['sublegal'].sum() / total.sum():.0%} under"
    axes.text(1, 1, words, size=SMALL, color=SOFT, ha="right", va="top", transform=axes.transAxes)
