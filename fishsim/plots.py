"""The figures of the reports, to use on their own.

    figure = fishsim.plots.fates(result, stocks=["Willapa wild"])
    figure.savefig("fates.png", dpi=200)

Each returns a Matplotlib Figure, needs no screen, and says in a footnote what it leaves out.
Options that choose stocks, fisheries, areas or scenarios take a name or a list of names.
"""

from typing import Any

from matplotlib.figure import Figure

from fishsim.present import document_of
from fishsim.present.figures.calibration import fit, maturation, mean_lengths
from fishsim.present.figures.grids import catch_by_area, catch_changes, harvest_rates
from fishsim.present.figures.lengths import lengths
from fishsim.present.figures.seasons import seasons
from fishsim.present.figures.stocks import fates, paths

__all__ = [
    "catch_by_area",
    "catch_changes",
    "fates",
    "figures_of",
    "fit",
    "harvest_rates",
    "lengths",
    "maturation",
    "mean_lengths",
    "paths",
    "seasons",
]


def figures_of(result: Any) -> dict[str, Figure]:
    """Every figure of a `result` from `fishsim.analysis` or `fishsim.recruitment`, by name."""
    if not (figures := document_of(result).figures):
        raise TypeError(f"A {type(result).__name__} is not the result of an analysis.")
    return figures()
