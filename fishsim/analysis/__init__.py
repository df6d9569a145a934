"""Thousands of runs put to use: sweeps, marginal impacts, uncertainty, search and broods."""

from fishsim.analysis.batches.batch import StoppedEarly
from fishsim.analysis.brood_years.reconstruction import Broods, broods
from fishsim.analysis.replicates.spread import Uncertainty
from fishsim.analysis.replicates.uncertainty import uncertainty
from fishsim.analysis.search.optimize import optimize
from fishsim.analysis.search.optimum import Optimum
from fishsim.analysis.search.solution import InfeasibleError
from fishsim.analysis.sweeps.concern import Concern, concern
from fishsim.analysis.sweeps.impacts import Impacts, impacts
from fishsim.analysis.sweeps.sweep import Sweep, sweep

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
