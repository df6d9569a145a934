"""What must hold of the fisheries, the stocks and the tables that describe them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.calendar import YEAR, Calendar
from fishsim.formats import listing, suggest
from fishsim.study.schema import LENGTH_COLUMNS, MOST_NAMES, OLDEST_AGE, RECORDS, WEIGHT_COLUMNS
from fishsim.study.settings import Settings
from fishsim.tables.findings import quoted, spell_rows
from fishsim.tables.reader import Reading, first_rows, group_rows, spell_key
from fishsim.units import KILOGRAMS, MILLIMETRES

Readings = Mapping[str, Reading]
GIVEN_TOGETHER = (
    ("initial_length", "max_length", "initial_sd", "final_sd"),
    ("weight_a", "weight_b"),
    ("ricker_a", "ricker_b"),
)
PERIOD_COLUMNS = {
    "stocks": ("recruit_period",),
    "seasons": ("opens", "closes"),
    "lengths": ("period",),
    "migration": ("first_period", "last_period"),
}
SHARE_TOLERANCE = 0.02
KEYS_AND_VALUES = {
    "growth": (("stock", "age", "maturity", "month"), ("rate",)),
    "lengths": (("stock", "age", "maturity", "period"), ("mean", "sd")),
    "mortality": (("stock", "age", "maturity", "month"), ("annual_rate",)),
}
CELLS_AT_ONCE = 1_000_000
NO_ROW = -1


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


def check_units(reading: Reading, settings: Settings) -> None:
    """A header such as 'min_length (cm)' must name the study's own unit."""
    for column, unit in reading.units.items():
        if column in LENGTH_COLUMNS or column in WEIGHT_COLUMNS:
            own = settings.length_unit if column in LENGTH_COLUMNS else settings.weight_unit
            if own and unit != own and unit in (*MILLIMETRES, *KILOGRAMS, "g"):
                message = f"The header gives {column} in {unit}, but the study is in {own}."
                reading.found.problem(message, f"Convert the column to {own}.")


def check_periods(tables: Readings, calendar: Calendar) -> None:
    for name, columns in PERIOD_COLUMNS.items():
        for column in columns:
            periods = cells(tables[name], column)
            if periods.dtype == object:
                periods = np.array([int(when) if when.isdigit() else 1 for when in periods])
            refuse_late_periods(tables[name], column, periods > len(calendar), calendar)


def refuse_late_periods(
    reading: Reading, column: str, late: NDArray[np.bool_], calendar: Calendar
) -> None:
    refuse(
        reading,
        late,
        [column],
        lambda row: (
            f"In the {column} column, {quoted(row[column])} is past the last period.",
            f"Give a period from 1 to {len(calendar)}.",
        ),
    )


def check_fisheries(fisheries: Reading) -> None:
    names = cells(fisheries, "fishery")
    if len(set(names)) > MOST_NAMES:
        message = f"It has more than the limit of {MOST_NAMES:,} fisheries."
        fisheries.found.problem(message, "Pool some of them.")
    for column in ("area", "gear", "sector", "group"):
        _check_one_value(fisheries, column)
    # Format 1 ignored this column, so a study of then may give one fishery several regions.
    _check_one_value(fisheries, "region", strict=False)


def _check_one_value(fisheries: Reading, column: str, strict: bool = True) -> None:
    """The rows of a fishery agree in this column. A blank takes the others' value."""
    names, values = cells(fisheries, "fishery"), cells(fisheries, column)
    first: dict[str, tuple[str, int]] = {}
    for place in np.flatnonzero(fisheries.sound & (values != "")):
        first.setdefault(names[place], (values[place], cells(fisheries, "row")[place]))
    agreed = np.array([first.get(name, ("", 0))[0] for name in names], dtype=object)
    remedy = "Make its rows agree."
    if column == "area":
        remedy = "Give it another name in each area, and join them with a group."
    refuse(
        fisheries,
        fisheries.sound & (values != "") & (values != agreed) & strict,
        ["fishery", column],
        lambda row: (
            f"The fishery {quoted(row.fishery)} has the {column} {quoted(row[column])} here and "
            f"{quoted(first[row.fishery][0])} in row {first[row.fishery][1]}.",
            remedy,
        ),
    )
    put(fisheries, column, np.where(values == "", agreed, values))


def note_shakers(reading: Reading) -> None:
    fractions = cells(reading, "shaker_fraction")
    if (high := fractions > 1).any():
        rows = spell_rows(cells(reading, "row")[high])
        reading.found.note(
            "shakers",
            f"A shaker_fraction of {fractions[high][0]:g} is read as that many sublegal deaths "
            f"for each fish landed, not as a percentage ({rows}).",
        )


def species_taken(fisheries: Reading) -> dict[str, list[str]]:
    """Each fishery's species. A fishery is left out if one of them could not be read."""
    taken: dict[str, list[str]] = {}
    for name, species in zip(cells(fisheries, "fishery"), cells(fisheries, "species"), strict=True):
        taken.setdefault(name, []).append(species)
    return {name: species for name, species in taken.items() if name and all(species)}


def check_species(reading: Reading, taken: dict[str, list[str]]) -> None:
    """Seasons and prices name only species that their fishery takes."""
    pairs = zip(cells(reading, "fishery"), cells(reading, "species"), strict=True)
    wrong = [bool(species) and species not in taken.get(name, [species]) for name, species in pairs]
    refuse(
        reading,
        np.array(wrong, bool),
        ["fishery", "species"],
        lambda row: (
            f"The fishery {quoted(row.fishery)} does not take {quoted(row.species)}.",
            f"{suggest(row.species, taken[row.fishery])} Or add a row to the fisheries table.",
        ),
    )


def check_stocks(stocks: Reading) -> None:
    sound = stocks.sound.copy()
    for columns in GIVEN_TOGETHER:
        _check_together(stocks, columns, sound)
    refuse(
        stocks,
        cells(stocks, "initial_length") > cells(stocks, "max_length"),
        ["row"],
        lambda row: (
            f"The initial_length {row.initial_length:g} exceeds the max_length {row.max_length:g}.",
            "Check that they are the right way round, and in the same unit.",
        ),
    )
    refuse(
        stocks,
        sound & (cells(stocks, "ricker_a") > 0) & (cells(stocks, "recruit_age") < 1),
        [],
        lambda row: (
            f"The stock {quoted(row.stock)} has a Ricker curve and a recruit_age of 0.",
            "Recruits come recruit_age years after their parents spawn, so give at least 1.",
        ),
    )
    stand_ins = cells(stocks, "stand_in")
    refuse(
        stocks,
        sound & (stand_ins == cells(stocks, "stock")),
        ["row"],
        lambda row: (
            f"The stock {quoted(row.stock)} is its own stand_in.",
            "Name another stock, or leave it blank.",
        ),
    )


def _check_together(stocks: Reading, columns: tuple[str, ...], sound: NDArray[np.bool_]) -> None:
    given = np.array([~np.isnan(cells(stocks, column)) for column in columns])

    def describe(row: pd.Series) -> tuple[str, str]:
        blank = [column for column in columns if math.isnan(row[column])]
        filled = [column for column in columns if column not in blank]
        return (
            f"The stock {quoted(row.stock)} has {listing(filled)} but no {listing(blank)}.",
            "Give them all, or none.",
        )

    refuse(stocks, sound & given.any(axis=0) & ~given.all(axis=0), ["row"], describe)


def settle_shares(substocks: Reading) -> None:
    """Make each stock's shares add up to exactly 1, and say so if they did not."""
    shares, rows = cells(substocks, "share").copy(), cells(substocks, "row")
    members: dict[str, list[int]] = {}
    for place, stock in enumerate(cells(substocks, "stock")):
        members.setdefault(stock, []).append(place)
    # A row that names no known stock may be the missing part of any of them.
    rescaled, strays = [], any(not substocks.sound[places].any() for places in members.values())
    for stock, all_places in members.items():
        places = np.array(all_places)[substocks.sound[all_places]]
        total = math.fsum(shares[places])
        if total == 1 or not len(places):
            continue
        if abs(total - 1) > SHARE_TOLERANCE + 1e-12:
            if len(places) == len(all_places) and not strays:
                message = f"The shares of {quoted(stock)} add up to {total:g}."
                substocks.found.problem(message, "Make them add up to 1.", rows[places[:1]])
        elif abs(total - 1) > 1e-9:
            rescaled.append(f"{quoted(stock)} ({total:.9g})")
        shares[places] = shares[places] / total if total else 1 / len(places)
        largest = places[np.argmax(shares[places])]
        shares[largest] = math.fsum([1, *-shares[places[places != largest]]])
    if rescaled:
        message = f"Shares were scaled to add up to 1 for {listing(rescaled)}."
        substocks.found.note("substock shares", message)
    put(substocks, "share", shares)


def check_ties(tables: Readings, calendar: Calendar | None) -> None:
    """In growth, lengths and mortality, the row with the most keys filled wins.

    Two rows with equally many must agree wherever both match a fish that no fuller row matches.
    """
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
