"""Thousands of runs put to use: sweeps, marginal impacts, uncertainty, search and broods."""

from fishsim.analysis.batches.batch import StoppedEarly
from fishsim.analysis.brood_years.reconstruction import broods
from fishsim.analysis.brood_years.result import Broods
from fishsim.analysis.replicates.intervals import Uncertainty
from fishsim.analysis.replicates.uncertainty import uncertainty
from fishsim.analysis.search.conflicts import InfeasibleError
from fishsim.analysis.search.optimize import optimize
from fishsim.analysis.search.optimum import Optimum
from fishsim.analysis.sweeps.concern import Concern, concern
from fishsim.analysis.sweeps.impacts import Impacts, impacts
from fishsim.analysis.sweeps.sweep import sweep
from fishsim.analysis.sweeps.swept import Sweep

__all__ = [
    "Broods",
    "Concern",
    "Impacts",
    "InfeasibleError",
    "Optimum",
    "StoppedEarly",
    "Sweep",
    "Uncertainty",
    "broods",
    "concern",
    "impacts",
    "optimize",
    "sweep",
    "uncertainty",
]
