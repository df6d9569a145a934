"""The long view: spawner-recruit curves, mixed-stock harvest, quota shares and sharing.

The functions here take tables and give tables. The published equations, as pure functions on
arrays, are in the modules `ricker`, `quotas` (Team 51, 2005), `hilborn` (1974) and `lloyd` (1996).
"""

from fishsim.recruitment import hilborn, lloyd, quotas, ricker
from fishsim.recruitment.adults.fit import BroodFit
from fishsim.recruitment.fitting import fit_ricker
from fishsim.recruitment.mixed_stock import (
    MixedStock,
    Sharing,
    analyse_mixed_stock,
    analyse_sharing,
)
from fishsim.recruitment.outlooks import PAPER_SCENARIOS, Outlook, Projection, project_ricker
from fishsim.recruitment.projection import project_paths
from fishsim.recruitment.quota_shares import QuotaShares, allocate_quota
from fishsim.recruitment.smolt_fit import RickerFit, ricker_regression

__all__ = [
    "PAPER_SCENARIOS",
    "BroodFit",
    "MixedStock",
    "Outlook",
    "Projection",
    "QuotaShares",
    "RickerFit",
    "Sharing",
    "allocate_quota",
    "analyse_mixed_stock",
    "analyse_sharing",
    "fit_ricker",
    "hilborn",
    "lloyd",
    "project_paths",
    "project_ricker",
    "quotas",
    "ricker",
    "ricker_regression",
]
