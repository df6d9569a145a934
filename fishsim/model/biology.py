"""Growth and natural mortality through the periods of a year."""

import numpy as np

from fishsim.calendar import MONTH_DAYS, Calendar
from fishsim.model.arrays import Floats, Ints


def natural_survival(annual_rate: Floats, calendar: Calendar) -> Floats:
    """(period, stage) survival, from rates (stage, month). A month's is spread over its days."""
    month = calendar.month_of_day
    daily = np.log1p(-annual_rate.T[month]) / (12 * MONTH_DAYS[month, None])
    return np.exp(np.add.reduceat(daily, calendar.edges[:-1]))


def growth_gap(
    monthly_rate: Floats, first_day: Ints, is_recruit: Ints, calendar: Calendar
) -> Floats:
    """(period, stage) the share of a recruit's gap to its final size left at mid-period.

    `monthly_rate` is (stage, month): the share of the gap closed in that month. `first_day` is
    (stage,): the day on which it starts to grow. `is_recruit` is (cohort,), true at a stock's
    first age; each later age starts where the immature fish of the one before ended.
    """
    month = calendar.month_of_day
    daily = np.log1p(-monthly_rate[:, month]) / MONTH_DAYS[month]
    daily[np.arange(len(month)) < first_day[:, None]] = 0.0
    elapsed = np.concatenate([np.zeros((len(daily), 1)), np.cumsum(daily, axis=1)], axis=1)
    twice_middle = calendar.edges[:-1] + calendar.edges[1:]
    middle = (elapsed[:, twice_middle // 2] + elapsed[:, (twice_middle + 1) // 2]) / 2
    start = np.zeros(len(is_recruit))
    for cohort in np.flatnonzero(np.logical_not(is_recruit)):
        start[cohort] = start[cohort - 1] + elapsed[2 * (cohort - 1), -1]
    return np.exp(np.repeat(start, 2) + middle.T)
