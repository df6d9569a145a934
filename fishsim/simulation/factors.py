"""What sets one replicate apart from its scenario."""

from dataclasses import dataclass

import numpy as np

from fishsim.model.arrays import Floats
from fishsim.model.layout import Model


@dataclass(frozen=True, eq=False)
class Factors:
    """Multipliers, applied after all of a scenario's own rules. A steady state has one year."""

    effort: Floats  # (year, fishery)
    release_mortality: Floats  # (fishery,)
    recruitment: Floats  # (year, stock) in the first of a run of years, on the older fish too
    natural_mortality: Floats  # (year, stock)

    @classmethod
    def none(cls, model: Model, years: int | None) -> "Factors":
        """All 1, to be changed in place."""
        fisheries, stocks = len(model.fleet.fisheries), len(model.population.ages.stocks)
        by_year = (np.ones((years or 1, size)) for size in (fisheries, stocks, stocks))
        return cls(next(by_year), np.ones(fisheries), *by_year)
