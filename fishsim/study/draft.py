"""A table while it is being checked against the others."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.tables.reader import Reading, group_rows

Readings = Mapping[str, Reading]


def cells(reading: Reading, column: str) -> NDArray[Any]:
    return reading.frame[column].to_numpy()


def put(reading: Reading, column: str, values: NDArray[Any]) -> None:
    reading.frame[column] = pd.Series(values, dtype=values.dtype, copy=False)


def refuse(
    reading: Reading,
    wrong: NDArray[np.bool_],
    causes: Sequence[str],
    describe: Callable[[Any], tuple[str, str]],
) -> None:
    """Set rows aside, with one problem for each distinct value of the columns `causes`.

    `describe` takes a row and gives the message and the remedy.
    """
    if wrong.any():
        frame = reading.frame[wrong]
        reading.found.problems_by_cause(
            frame["row"].to_numpy(),
            group_rows(frame, causes),
            lambda position: describe(frame.iloc[position]),
        )
        reading.sound &= ~wrong


def look_up(keys: NDArray[Any], source: Reading, key: str, column: str, blank: Any) -> NDArray[Any]:
    """For each of `keys`, a column of the first sound row of `source` that has it, else `blank`."""
    names, values = cells(source, key)[source.sound], cells(source, column)[source.sound]
    table = dict(zip(names[::-1], values[::-1].tolist(), strict=True))
    codes, distinct = pd.factorize(keys)
    dtype = object if isinstance(blank, str) else float
    return np.array([table.get(name, blank) for name in distinct], dtype=dtype)[codes]
