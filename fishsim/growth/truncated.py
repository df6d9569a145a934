"""Normal lengths seen only above a limit: their moments, and how badly a curve fits them.

A misfit is a negative log likelihood. It comes with its slopes in each sample's mean and sd.
"""

from dataclasses import dataclass

import numpy as np

from fishsim.model.arrays import Floats

# Means are taken to scatter by at least this share of their size, as if so many rows showed it.
LEAST_SCATTER, SCATTER_ROWS = 0.02, 3


@dataclass(frozen=True, eq=False)
class Samples:
    """Groups of fish measured at one time above one limit. Every array is (sample,)."""

    mean: Floats
    variance: Floats | None  # None where only the means are known
    limit: Floats
    weight: Floats


def _tail(limit: Floats, mean: Floats, sd: Floats) -> tuple[Floats, Floats, Floats]:
    """The limit's z-score, the log of the share above it, and that share's mean z-score."""
    from scipy.special import log_ndtr

    z = (limit - mean) / sd
    log_share = log_ndtr(-z)
    return z, log_share, np.exp(-0.5 * z**2 - log_share) / np.sqrt(2 * np.pi)


def moments_above(limit: Floats, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of the fish above a limit."""
    z, _, lift = _tail(limit, mean, sd)
    return mean + sd * lift, sd**2 * np.clip(1 - lift * (lift - z), 0, 1)


def misfit(samples: Samples, mean: Floats, sd: Floats) -> tuple[float, Floats, Floats]:
    z, log_share, lift = _tail(samples.limit, mean, sd)
    weight = samples.weight
    if samples.variance is not None:
        miss = (samples.mean - mean) / sd
        square = samples.variance / sd**2 + miss**2
        total = np.sum(weight * (np.log(sd) + square / 2 + log_share))
        return float(total), weight * (lift - miss) / sd, weight * (1 - square + lift * z) / sd

    # Least squares on the means, with their scatter estimated from the misses.
    weight = weight / weight.mean()
    miss = mean + sd * lift - samples.mean
    rows = len(miss) + SCATTER_ROWS
    squares = np.sum(weight * miss**2) + SCATTER_ROWS * (LEAST_SCATTER * samples.mean.mean()) ** 2
    pull, bend = rows * weight * miss / squares, lift * (lift - z)
    return rows / 2 * float(np.log(squares)), pull * (1 - bend), pull * (lift - z * bend)
