"""Figures and reports of sweeps, impacts, uncertainty and searches."""

from matplotlib.figure import Figure

from fishsim.analysis import Broods, Concern, Impacts, Optimum, Sweep, Uncertainty
from fishsim.reports.analysis import broods, impacts, optimum, sweep, uncertainty
from fishsim.reports.pages import result_page

__all__ = ["figures_of", "page_of"]


def figures_of(
    result: Sweep | Impacts | Concern | Uncertainty | Optimum | Broods,
) -> dict[str, Figure]:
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
        case Broods():
            return broods.figures(result)
    raise TypeError(f"A {type(result).__name__} is not the result of an analysis.")


def page_of(result: Uncertainty | Optimum | Broods) -> str:
    """The text of a report: the ordinary one with a section added, or that of the broods."""
    match result:
        case Uncertainty():
            return result_page(result.result, extra=[uncertainty.section(result)])
        case Optimum():
            return result_page(result.result, extra=[optimum.section(result)])
        case Broods():
            return broods.page(result)
    raise TypeError(f"A {type(result).__name__} has no report.")
