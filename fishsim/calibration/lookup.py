"""Names to indices, and tables in which a blank key means "any"."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishsim.model.arrays import Ints
from fishsim.model.population import MATURITIES, Ages

ANY = -1


def codes(values: pd.Series, names: Sequence[str]) -> Ints:
    """Each value's place among `names`, or ANY for a blank."""
    return np.asarray(pd.Index(list(names), dtype=object).get_indexer(values), dtype=np.intp)


def whole(values: pd.Series) -> Ints:
    """A column of whole numbers, with ANY for a blank."""
    return np.nan_to_num(values.to_numpy(float), nan=ANY).astype(np.intp)


def winning_rows(table: pd.DataFrame, ages: Ages, time: str, times: int) -> Ints:
    """(stage, time) the row with the most keys filled that matches each, or -1.

    The keys are stock, age, maturity and the column `time`, which counts from 1 to `times`.
    """
    stage, when = np.divmod(np.arange(len(ages.stage_stock) * times), times)
    wanted = np.array([ages.stage_stock[stage], ages.cohort_age[stage // 2], stage % 2, when + 1])
    keys = np.array(
        [
            codes(table["stock"], ages.stocks),
            whole(table["age"]),
            codes(table["maturity"], MATURITIES),
            whole(table[time]),
        ]
    )
    shape = tuple(np.maximum(wanted.max(axis=1), keys.max(axis=1, initial=0)) + 1)
    winner = np.full(len(stage), -1)
    filled = keys != ANY
    for pattern in sorted({tuple(column) for column in filled.T.tolist()}, key=sum):
        mask = np.array(pattern)[:, None]
        rows = np.flatnonzero((filled == mask).all(axis=0))
        offered = np.ravel_multi_index(keys[:, rows] * mask, shape)
        order = np.argsort(offered)
        asked = np.ravel_multi_index(wanted * mask, shape)
        found = order[np.minimum(np.searchsorted(offered[order], asked), len(rows) - 1)]
        winner = np.where(offered[found] == asked, rows[found], winner)
    return winner.reshape(-1, times)


def values_at(table: pd.DataFrame, column: str, rows: Ints) -> np.ndarray:
    """The column's values at `rows`, with NaN for -1."""
    return np.append(table[column].to_numpy(float), np.nan)[rows]
