"""A base period's stocks, ages, fisheries and time steps, and tables as arrays over them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishsim.calendar import MONTH_NAMES, MONTH_STARTS, YEAR, format_date
from fishsim.errors import InputError
from fishsim.formats import listing, name_key
from fishsim.importers.fram.database import GIVE_BASE, Database
from fishsim.importers.fram.schema import (
    AGE,
    BASE,
    CHINOOK,
    CHINOOK_ONLY,
    COHO,
    FISHERY,
    INPUTS,
    LATER_ADDITIONS,
    NEVER_NEEDED,
    STEP,
    STOCK,
)
from fishsim.model.arrays import Flags, Floats, Ints
from fishsim.notes import Note
from fishsim.study.schema import OLDEST_AGE

ALASKA, CANADA, SOUTHERN_US = "Alaska", "Canada", "Southern US"
# Patterns in a fishery's title or short name. The first that matches wins.
GEARS = {"troll": r"troll|(?<![a-z])trl\b", "sport": r"sport|spr?t\b", "net": r"net\b"}
REGIONS = {
    ALASKA: r"alaska|\b(SE)?AK\b",
    CANADA: r"\b(BC|WCVI)\b|canad|fraser|georgia|johnstone|vancouver is|vanc is|alberni",
}
TRIBAL = re.compile(r"^Tr?\b|\b(?<!non-)(?<!non )(treaty|tribal|tr|C&S)\b", re.IGNORECASE)
PUGET_SOUND_AREA = re.compile(r"\bArea (?:[5-9]|1[0-3])(?!\d)", re.IGNORECASE)
# FRAM's standard fisheries, by id: the region and group, then the Chinook ids and the coho ids.
COAST = (
    (ALASKA, "Southeast Alaska", "1-3", "194-198"),
    (CANADA, "North and central BC", "4 8 9", "171-173 178 179 187 188"),
    (CANADA, "West coast Vancouver Island", "5 10 11", "174 175 180 181 190 193"),
    (CANADA, "Georgia Strait", "6 12-14", "170 176 182 183 186 191 192"),
    (CANADA, "BC Juan de Fuca", "7 15", "177 185 189"),
    (CANADA, "Fraser River", "", "167-169 184"),
    (
        SOUTHERN_US,
        "Puget Sound",
        "36-71",
        "44 80-83 87 88 91-93 96 97 101 102 105-107 109-112 115 118-124 129-133 136-146 152-160",
    ),
    (
        SOUTHERN_US,
        "Puget Sound rivers",
        "",
        "84-86 89 90 94 95 98-100 103 104 108 113 114 116 117 125-128 134 135 147-151 161-166",
    ),
    (SOUTHERN_US, "North of Falcon", "16-18 20-22 26 27", "33-43"),
    (SOUTHERN_US, "Washington bays and rivers", "19 23-25", "45-79"),
    (SOUTHERN_US, "Columbia River", "28 29", "23-32"),
    (SOUTHERN_US, "South of Falcon", "30-35", "3-8 15-22"),
    (SOUTHERN_US, "Oregon and California rivers", "", "1 2 9-14"),
    (SOUTHERN_US, "Freshwater", "72 73", ""),
)
# Tribal fisheries whose names do not say so: the nets of Puget Sound's rivers, of Washington's
# north coast and of the Columbia above Bonneville, and the troll in the Strait of Juan de Fuca.
UNNAMED_TRIBAL = {
    CHINOOK: "19",
    COHO: "32 44 63 68 71 74 77 79 84-86 98 103-105 113 114 126 134 147 148 161 162",
}
USUAL_FIRST_MONTHS = {CHINOOK: [9, 4, 6, 9], COHO: [0, 6, 7, 8, 9]}  # from 0, for January
MONTH = re.compile(r"\b(" + "|".join(MONTH_NAMES) + ")", re.IGNORECASE)


@dataclass(frozen=True)
class Fishery:
    name: str
    gear: str
    sector: str
    region: str
    group: str = ""

    @property
    def is_puget_sound_sport(self) -> bool:
        """Puget Sound is Washington's marine areas 5 to 13."""
        return self.gear == "sport" and bool(PUGET_SOUND_AREA.search(self.name))

    @property
    def is_tulalip_tribal_net(self) -> bool:
        return (self.gear, self.sector) == ("net", "tribal") and "tulalip" in self.name.lower()


def label_fisheries(
    species: str, ids: Sequence[int], titles: Sequence[str], short_names: Sequence[str]
) -> tuple[Fishery, ...]:
    """The ids are trusted only if the names put Alaska, Canada and the southern US where FRAM's
    standard list has them. Any other list of fisheries is labelled from its names alone."""
    named = tuple(map(_from_names, titles, short_names))
    places = {
        number: (region, group)
        for region, group, chinook, coho in COAST
        for number in _numbers(chinook if species == CHINOOK else coho)
    }
    regions = [fishery.region for fishery in named]
    standard = [places[number][0] for number in ids if number in places]
    if regions != standard or len(set(regions)) <= len(REGIONS):
        return named
    tribal = _numbers(UNNAMED_TRIBAL[species])
    return tuple(
        replace(one, group=places[number][1], sector="tribal" if number in tribal else one.sector)
        for number, one in zip(ids, named, strict=True)
    )


def _numbers(spans: str) -> list[int]:
    """'1-3 7' is 1, 2, 3 and 7."""
    ends = [span.split("-") for span in spans.split()]
    return [number for span in ends for number in range(int(span[0]), int(span[-1]) + 1)]


def _from_names(title: str, short: str) -> Fishery:
    def first(patterns: dict[str, str], otherwise: str) -> str:
        found = (
            label
            for text in (title, short)
            for label, pattern in patterns.items()
            if re.search(pattern, text, re.IGNORECASE)
        )
        return next(found, otherwise)

    gear, region = first(GEARS, ""), first(REGIONS, SOUTHERN_US)
    if gear == "sport":
        return Fishery(title, gear, "sport", region)
    tribal = TRIBAL.search(title) or TRIBAL.search(short)
    return Fishery(title, gear, "tribal" if tribal else "commercial" if gear else "", region)


@dataclass(frozen=True)
class TimeStep:
    id: int
    months: tuple[int, ...]  # from 0, for January

    def date(self, day: int) -> str:
        """MM-DD of its first day (0), its last (-1) or the one before that (-2)."""
        month = self.months[0] if day >= 0 else (self.months[-1] + 1) % 12
        return format_date(int(MONTH_STARTS[month] + day) % YEAR)

    def __str__(self) -> str:
        return "-".join(dict.fromkeys(MONTH_NAMES[self.months[end]] for end in (0, -1)))


@dataclass(frozen=True, eq=False)
class Dimensions:
    database: Database
    base_period: int
    name: str
    species: str
    stocks: tuple[str, ...]
    fisheries: tuple[Fishery, ...]
    steps: tuple[TimeStep, ...]  # those of one year
    later_steps: tuple[int, ...]  # the ids of those that begin the year again
    ids: dict[str, Ints]  # FRAM's ids along each axis: STOCK, AGE, FISHERY and STEP

    @property
    def marked(self) -> Flags:
        """(stock,) FRAM gives marked stocks the even ids."""
        return self.ids[STOCK] % 2 == 0

    def next_year(self) -> "Dimensions":
        """The same axes, but reading the rows of the later steps into the steps that they repeat.
        Steps that are not repeated get ids that no row has."""
        unused = -np.arange(1, len(self.steps) + 1)
        steps = np.concatenate([self.later_steps, unused])[: len(self.steps)]
        return self.with_ids(STEP, steps.astype(np.intp))

    def with_ids(self, axis: str, ids: Ints) -> "Dimensions":
        return replace(self, ids=self.ids | {axis: ids})

    def places(self, rows: pd.DataFrame, axes: Sequence[str]) -> Ints:
        """(axis, row) where each row falls, or -1."""
        return np.array([pd.Index(self.ids[axis]).get_indexer(rows[axis]) for axis in axes])

    def grid(
        self,
        table: str,
        rows: pd.DataFrame,
        column: str,
        axes: Sequence[str],
        *,
        missing: float = 0.0,
        least: float = 0.0,
        most: float = np.inf,
    ) -> Floats:
        """A column as an array over `axes`. Rows that lie off them are passed over."""
        places = self.places(rows, axes)
        used = (places >= 0).all(axis=0) & rows[column].notna().to_numpy()
        rows, where = rows[used], tuple(places[:, used])
        values = rows[column].to_numpy(float)
        wrong = ~((values >= least) & (values <= most) & np.isfinite(values))
        if wrong.any():
            bounds = f"from {least:g} to {most:g}" if most < np.inf else f"of at least {least:g}"
            raise InputError(
                self.database.problem(
                    table,
                    f"{column} is {row[column]:g} for {_keys(row, axes)}.",
                    f"It must be a number {bounds}.",
                    int(row["row"]),
                )
                for _, row in rows[wrong].head(20).iterrows()
            )
        grid = np.full([len(self.ids[axis]) for axis in axes], missing)
        grid[where] = values
        if (clash := grid[where] != values).any():
            message = (
                f"{table} gives more than one {column} for {_keys(rows[clash].iloc[0], axes)}. "
                "Wherever its rows disagree, the last is used."
            )
            self.database.notes.append(Note("repeated rows", message))
        return grid


def _keys(row: pd.Series, axes: Sequence[str]) -> str:
    return ", ".join(f"{axis} {row[axis]:g}" for axis in axes)


def read_dimensions(database: Database, base_period: int) -> Dimensions:
    found = database.rows("BaseID", BASE, base_period)
    if found.empty:
        message = f"There is no base period {base_period}, which the run uses."
        raise InputError(database.problem("BaseID", message, GIVE_BASE))
    base = found.iloc[-1]
    species = base["SpeciesName"].lower()
    if species not in USUAL_FIRST_MONTHS:
        message = f"Base period {base_period} is for '{base['SpeciesName']}'."
        remedy = "FRAM has CHINOOK and COHO."
        raise InputError(database.problem("BaseID", message, remedy, int(base["row"])))
    spared = CHINOOK_ONLY if species == COHO else LATER_ADDITIONS
    database.require([table for table in INPUTS if table not in (*spared, *NEVER_NEEDED)])

    def labels(table: str, column: str, key: str) -> pd.DataFrame:
        version = base[f"{table}Version"]
        rows = database.rows(table, column, version).dropna(subset=key)
        rows = rows[[name.lower() == species for name in rows["Species"]]] if len(rows) else rows
        if rows.empty:
            message = (
                f"No row is for {species} version {version:g}, as base period {base_period} is."
            )
            raise InputError(database.problem(table, message, GIVE_BASE))
        return rows.drop_duplicates(key, keep="last").sort_values(key)

    stocks = labels("Stock", "StockVersion", STOCK)
    fisheries = labels("Fishery", "VersionNumber", FISHERY)
    every_step = labels("TimeStep", "VersionNumber", "TimeStepID")
    steps = _steps(database, every_step, species)
    cohorts = database.rows("BaseCohort", BASE, base_period)
    ages = cohorts[AGE][(cohorts["BaseCohortSize"] != 0) & cohorts[AGE].between(0, OLDEST_AGE)]
    if ages.empty:
        message = f"Base period {base_period} has no fish."
        raise InputError(database.problem("BaseCohort", message, GIVE_BASE))
    titles = _names(fisheries, "FisheryTitle", "FisheryName", FISHERY)
    numbers = fisheries[FISHERY].to_numpy(np.intp)
    return Dimensions(
        database=database,
        base_period=base_period,
        name=base["BasePeriodName"],
        species=species,
        stocks=_names(stocks, "StockLongName", "StockName", STOCK),
        fisheries=label_fisheries(
            species, numbers.tolist(), titles, list(fisheries["FisheryName"])
        ),
        steps=steps,
        later_steps=tuple(map(int, every_step["TimeStepID"].iloc[len(steps) : 2 * len(steps) - 1])),
        ids={
            STOCK: stocks[STOCK].to_numpy(np.intp),
            AGE: np.arange(int(ages.min()), int(ages.max()) + 1),
            FISHERY: numbers,
            STEP: np.array([step.id for step in steps]),
        },
    )


def _names(rows: pd.DataFrame, long: str, short: str, key: str) -> tuple[str, ...]:
    """The long names, with the id beside any that is blank or repeated."""
    names = [(a or b)[:200] for a, b in zip(rows[long], rows[short], strict=True)]
    counts = Counter(map(name_key, names))
    return tuple(
        name if name and counts[name_key(name)] == 1 else f"{name} ({key} {number:g})".strip()
        for name, number in zip(names, rows[key], strict=True)
    )


def _steps(database: Database, rows: pd.DataFrame, species: str) -> tuple[TimeStep, ...]:
    """The steps that make up a year. Each runs from the first month in its name to the next's."""
    texts = zip(rows["TimeStepTitle"], rows["TimeStepName"], strict=True)
    named = [MONTH.search(f"{title} {name}") for title, name in texts]
    firsts = [MONTH_NAMES.index(month[1].title()) for month in named if month]
    if len(firsts) < len(rows):
        firsts = USUAL_FIRST_MONTHS[species][: len(rows)]
        if len(firsts) < len(rows):
            remedy = "Start each TimeStepTitle with its first month, as in 'July - September'."
            raise InputError(database.problem("TimeStep", "Not every step names a month.", remedy))
        months = listing(MONTH_NAMES[month] for month in firsts)
        message = f"Not every time step names its months, so they begin as usual, in {months}."
        database.notes.append(Note("time steps", message))
    starts = [0]
    for first in firsts[1:]:
        if (first - firsts[0]) % 12 <= starts[-1]:
            break
        starts.append((first - firsts[0]) % 12)
    return tuple(
        TimeStep(int(number), tuple((firsts[0] + month) % 12 for month in range(start, end)))
        for number, start, end in zip(rows["TimeStepID"], starts, [*starts[1:], 12], strict=False)
    )
