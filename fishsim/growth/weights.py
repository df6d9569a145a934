"""Fitting weight = a * length^b."""

import numpy as np

from fishsim.model.arrays import Floats

# A normal prior, which holds b near 3 where the fish are all of a size.
USUAL_EXPONENT, EXPONENT_SD = 3.0, 0.25
EXPONENTS = (2.0, 4.0)
LEAST_SCATTER = 0.005  # of log weight
STRAY_SDS = 4.0
ROUNDS = 4


def fit_weights(
    length: Floats, weight: Floats, count: Floats, variance: Floats | float = 0.0
) -> tuple[float, float]:
    """a and b, by regression of logs without the stray rows. The curve gives the mean weight.

    A row may hold the means of `count` fish whose lengths have `variance`. Such fish weigh more,
    on average, than one fish of their mean length. A size limit needs no allowance here: it
    chooses fish by length, which leaves their weight at each length as it was.
    """
    x, b = np.log(length), USUAL_EXPONENT
    kept = np.ones(len(x), bool)
    for round_ in range(ROUNDS):
        y = np.log(weight) - np.log1p(b * (b - 1) / 2 * variance / length**2)
        miss = y - b * x
        miss -= np.median(miss)
        scatter = max(1.4826 * float(np.median(np.abs(miss))), LEAST_SCATTER)
        if round_:
            kept = np.abs(miss) <= STRAY_SDS * max(scatter, 0.05)
        share = count * kept / count[kept].mean()
        dx, dy = x - np.average(x, weights=share), y - np.average(y, weights=share)
        prior = (scatter / EXPONENT_SD) ** 2
        slope = (share @ (dx * dy) + prior * USUAL_EXPONENT) / (share @ dx**2 + prior)
        b = float(np.clip(slope, *EXPONENTS))
    return float(np.average(np.exp(y - b * x), weights=share)), b
