"""Ties in growth, lengths and mortality, where the row with the most keys filled wins.

Two rows with equally many keys must agree wherever both match a fish that no fuller row matches.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.calendar import YEAR, Calendar
from fishsim.study.checks import Readings, cells, refuse
from fishsim.study.schema import OLDEST_AGE, RECORDS
from fishsim.tables.findings import quoted
from fishsim.tables.reader import Reading, first_rows, group_rows, spell_key

KEYS_AND_VALUES = {
    "growth": (("stock", "age", "maturity", "month"), ("rate",)),
    "lengths": (("stock", "age", "maturity", "period"), ("mean", "sd")),
    "mortality": (("stock", "age", "maturity", "month"), ("annual_rate",)),
}
CELLS_AT_ONCE = 1_000_000
NO_ROW = -1


def check_ties(tables: Readings, calendar: Calendar | None) -> None:
    for name, (keys, values) in KEYS_AND_VALUES.items():
        if tables[name].sound.sum() > 1:
            _check(tables[name], keys, values, tables, len(calendar) if calendar else YEAR)


def _check(
    reading: Reading, keys: tuple[str, ...], values: tuple[str, ...], tables: Readings, periods: int
) -> None:
    places = np.flatnonzero(reading.sound)
    frame = reading.frame.iloc[places]
    answers = group_rows(frame, values)
    same_keys = group_rows(frame, keys)
    twin = first_rows(same_keys)[same_keys]
    rivals = np.where(answers != answers[twin], twin, NO_ROW)  # (rows,) an earlier row in the tie

    axes = {
        "stock": [name for name in dict.fromkeys(cells(tables["stocks"], "stock")) if name],
        "age": list(range(OLDEST_AGE + 1)),
        "maturity": ["immature", "maturing"],
        "month": list(range(1, 13)),
        "period": list(range(1, periods + 1)),
    }
    positions = np.array([pd.Index(axes[key]).get_indexer(frame[key]) for key in keys])
    unique = first_rows(same_keys)
    shape = tuple(len(axes[key]) for key in keys)
    for one, other in _crossings(
        positions[:, unique], answers[unique], shape, tables, axes["stock"]
    ):
        rivals[unique[np.maximum(one, other)]] = unique[np.minimum(one, other)]

    tied = np.zeros(len(reading.frame), bool)
    tied[places[rivals != NO_ROW]] = True

    def spell(row: pd.Series) -> str:
        given = " and ".join(f"{name} {quoted(row[name])}" for name in values)
        return f"{given} for {spell_key(row, keys) or 'all fish'}"

    def describe(row: pd.Series) -> tuple[str, str]:
        rival = frame.iloc[rivals[np.searchsorted(places, row.name)]]
        same = spell_key(row, keys) == spell_key(rival, keys)
        return (
            f"This row gives {spell(row)}, and row {rival.row} gives {spell(rival)}.",
            "Keep one of them."
            if same
            else "They tie for the fish that match both, so add a row with the keys of both.",
        )

    refuse(reading, tied, ["row"], describe)


def _crossings(
    positions: NDArray[np.intp],
    answers: NDArray[np.int64],
    shape: tuple[int, ...],
    tables: Readings,
    stocks: list[str],
) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """Pairs of rows that fill different keys, tie for some fish and disagree.

    `positions` is (keys, rows): each row's place along the axes of `shape`, or -1 for any.
    """
    filled = positions >= 0
    codes = (1 << np.arange(len(shape))) @ filled
    members = {int(code): np.flatnonzero(codes == code) for code in np.unique(codes)}
    ranks = sorted({code.bit_count() for code in members}, reverse=True)
    if len(ranks) == len(members):
        return
    alive = _ages_alive(tables, stocks)
    step = max(1, CELLS_AT_ONCE // int(np.prod(shape[1:])))
    for start in range(0, len(stocks), step):
        part = (min(step, len(stocks) - start), *shape[1:])
        here = alive[start : start + step].reshape(part[:2] + (1,) * (len(part) - 2))
        undecided = np.broadcast_to(here, part).copy()
        for rank in ranks:
            layers = [
                _layer(positions[:, rows], rows, part, start)
                for code, rows in members.items()
                if code.bit_count() == rank
            ]
            for one, other in combinations(layers, 2):
                both = undecided & (one != NO_ROW) & (other != NO_ROW)
                disagree = answers[one[both]] != answers[other[both]]
                yield one[both][disagree], other[both][disagree]
            for layer in layers:
                undecided &= layer == NO_ROW


def _layer(
    positions: NDArray[np.intp], rows: NDArray[np.intp], shape: tuple[int, ...], first_stock: int
) -> NDArray[np.intp]:
    """The row that matches each fish, among rows that all fill the same keys."""
    filled = positions[:, 0] >= 0
    index = np.maximum(positions, 0)
    index[0] -= first_stock * filled[0]
    inside = (index[0] >= 0) & (index[0] < shape[0])
    layer = np.full(np.where(filled, shape, 1), NO_ROW)
    layer[tuple(index[:, inside])] = rows[inside]
    return np.broadcast_to(layer, shape)


def _ages_alive(tables: Readings, stocks: list[str]) -> NDArray[np.bool_]:
    """(stocks, ages): from each stock's recruit age to the oldest in its records."""
    index, declared = pd.Index(stocks), tables["stocks"]
    youngest = np.full(len(stocks), OLDEST_AGE + 1)
    known = index.get_indexer(cells(declared, "stock")[declared.sound])
    youngest[known] = cells(declared, "recruit_age")[declared.sound]
    oldest = youngest.copy()
    for name in RECORDS:
        records = tables[name]
        known = index.get_indexer(cells(records, "stock")[records.sound])
        np.maximum.at(oldest, known, cells(records, "age")[records.sound])
    ages = np.arange(OLDEST_AGE + 1)
    return (youngest[:, None] <= ages) & (ages <= oldest[:, None])
