"""What a calibration found, in full. With `cohorts`, these are all that a run takes from it."""

import numpy as np
import pandas as pd

from fishsim.model.arrays import totals
from fishsim.model.layout import Model
from fishsim.model.population import MATURITIES, SEXES
from fishsim.model.rates import Kind
from fishsim.results.tables import named

RATE_COLUMNS = {
    "fishing_rate": Kind.KEPT,
    "non_retention_rate": Kind.FREED,
    "sublegal_contact_rate": Kind.SUBLEGAL,
    "undersize_rate": Kind.ANY_LENGTH,
    "voluntary_release_rate": Kind.LET_GO,
    "shaker_rate_1974": Kind.SHAKER,
}


def base_rates(model: Model) -> pd.DataFrame:
    """Every calibrated rate, even one that meets no fish until a rule changes."""
    rates, ages = model.rates, model.population.ages
    shape = len(ages.stage_stock), *rates.capped.shape
    keys = np.ravel_multi_index((rates.stage, rates.period, rates.target), shape)
    distinct, row = np.unique(keys, return_inverse=True)
    stage, period, target = np.unravel_index(distinct, shape)
    return pd.DataFrame(
        {
            "stock": named(ages.stocks, ages.stage_stock[stage]),
            "age": ages.cohort_age[stage // 2],
            "maturity": named(MATURITIES, stage % 2),
            "period": period + 1,
            "fishery": named(model.fleet.labels["fishery"], target),
            **{
                column: totals(row, rates.value * (rates.kind == kind), len(distinct))
                for column, kind in RATE_COLUMNS.items()
            },
            "shaker_rate_capped": rates.capped[period, target],
        }
    )


def escapement_shares(model: Model) -> pd.DataFrame:
    """The share of the maturing fish that escapes as a period ends, where any do."""
    ages, shares = model.population.ages, model.life.escaping.transpose(1, 2, 0)
    cohort, sex, period = shares.nonzero()
    return pd.DataFrame(
        {
            "stock": named(ages.stocks, ages.cohort_stock[cohort]),
            "age": ages.cohort_age[cohort],
            "sex": named(SEXES, sex),
            "period": period + 1,
            "share": shares[cohort, sex, period],
        }
    )
