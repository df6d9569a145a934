"""Figures of the spawner-recruit, mixed-stock, quota-share and sharing analyses."""

from matplotlib.figure import Figure

from fishsim.recruitment import BroodFit, MixedStock, Projection, QuotaShares, RickerFit, Sharing
from fishsim.reports.long_view import brood_fit, mixed_stock, quota_shares, ricker, sharing

__all__ = ["figures_of"]


def figures_of(
    result: RickerFit | BroodFit | Projection | MixedStock | QuotaShares | Sharing,
) -> dict[str, Figure]:
    """Every figure of a result, under the name that its file takes."""
    match result:
        case RickerFit():
            return ricker.fit_figures(result)
        case BroodFit():
            return brood_fit.figures(result)
        case Projection():
            return ricker.projection_figures(result)
        case MixedStock():
            return mixed_stock.figures(result)
        case QuotaShares():
            return quota_shares.figures(result)
        case Sharing():
            return sharing.figures(result)
    raise TypeError(f"There are no long-view figures of a {type(result).__name__}.")
