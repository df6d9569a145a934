"""Thousands of runs put to use: sweeps, marginal impacts, uncertainty and search."""

from fishsim.analysis.batch import StoppedEarly
from fishsim.analysis.conflicts import InfeasibleError
from fishsim.analysis.intervals import Uncertainty
from fishsim.analysis.marginal import Impacts, impacts
from fishsim.analysis.ranking import Concern, concern
from fishsim.analysis.replicates import uncertainty
from fishsim.analysis.search import Optimum, optimize
from fishsim.analysis.sweeping import Sweep, sweep

__all__ = [
    "Concern",
    "Impacts",
    "InfeasibleError",
    "Optimum",
    "StoppedEarly",
    "Sweep",
    "Uncertainty",
    "concern",
    "impacts",
    "optimize",
    "sweep",
    "uncertainty",
]
