"""What sets one replicate apart from its scenario."""

from dataclasses import dataclass

from fishsim.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Factors:
    """Multipliers, applied after all of a scenario's own rules. A steady state has one year."""

    effort: Floats  # (year, fishery)
    release_mortality: Floats  # (fishery,)
    recruitment: Floats  # (year, stock) in the first of a run of years, on the older fish too
    natural_mortality: Floats  # (year, stock)
