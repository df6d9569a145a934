"""Growth and length-weight, fitted to catch from which a size limit has removed the small fish."""

from fishsim.growth.from_catch import GrowthFit, fit_growth

__all__ = ["GrowthFit", "fit_growth"]
