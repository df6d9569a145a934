"""Figures and reports of sweeps, impacts, uncertainty and searches."""

from matplotlib.figure import Figure

from fishsim.analysis import Concern, Impacts, Optimum, Sweep, Uncertainty
from fishsim.reports.analysis import impacts, optimum, sweep, uncertainty
from fishsim.reports.pages import result_page

__all__ = ["figures_of", "page_of"]


def figures_of(result: Sweep | Impacts | Concern | Uncertainty | Optimum) -> dict[str, Figure]:
    """Every figure of a result, under the name that its file takes."""
    match result:
        case Sweep():
            return sweep.figures(result)
        case Impacts():
            return impacts.matrices(result)
        case Concern():
            return {"concern": impacts.ranking(result)}
        case Uncertainty():
            return uncertainty.figures(result)
        case Optimum():
            return {"levers": optimum.levers(result)}
    raise TypeError(f"A {type(result).__name__} is not the result of an analysis.")


def page_of(result: Uncertainty | Optimum) -> str:
    """The text of the ordinary report, with a section on the uncertainty or on the search."""
    match result:
        case Uncertainty():
            return result_page(result.result, extra=[uncertainty.section(result)])
        case Optimum():
            return result_page(result.result, extra=[optimum.section(result)])
    raise TypeError(f"A {type(result).__name__} has no report.")
