"""Which broods the recoveries follow to the end of their lives, and which are imported."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from fishsim.calendar import parse_date
from fishsim.errors import InputError
from fishsim.formats import listing, name_key, suggest
from fishsim.importers.rmis.codes import AGES, IN_SETTINGS, spell_species
from fishsim.importers.rmis.columns import BLANK
from fishsim.importers.rmis.releases import BROOD_YEARS
from fishsim.importers.rmis.row_account import RowAccount
from fishsim.notes import Note, Problem, Remedy, by_option, in_turn, warning
from fishsim.study import schema
from fishsim.tables import Column, TableSchema
from fishsim.tables.reader import inspect_table

ESCAPEMENT = TableSchema(
    "escapement",
    (
        Column("stock", required=False),
        Column("brood", "whole", aliases=("brood_year",)),
        Column("age", "whole", minimum=AGES[0], maximum=AGES[-1]),
        Column("number", "number", minimum=0, aliases=("escapement", "spawners")),
        schema.ESCAPEMENT["sex"],
        schema.DATE,
    ),
    key=("stock", "brood", "age", "sex", "date"),
    has_other_columns=True,
)
OWN_TABLE = by_option(
    "If the agency keeps its spawners elsewhere, give them with {}.",
    "escapement",
    page=f"If the agency keeps its spawners elsewhere, give an Escapement table, {IN_SETTINGS}.",
)
COUNT_BLANKS = by_option(
    "Say how many fish a tag with no estimate stands for, with {}.",
    "blank_estimate",
    page=f"Say how many fish a tag with no estimate stands for, {IN_SETTINGS}.",
)
PICK_BROODS = f"Pick other broods, {IN_SETTINGS}."
FEWEST_SPAWNERS = 0.05  # of the fish recovered. Fewer are taken for strays.
MAIN_AGE = 0.1  # the share of the spawners that makes an age one that a brood cannot do without
SURELY_SAMPLED = 10  # spawners' tags that a year should have had, so that none is no accident
# A brood is not complete before it reaches this age, however young the file's fish are.
ADULT_AGE = {"chinook": 4, "sockeye": 4, "chum": 4, "pink": 2}
OTHER_ADULT_AGE = 3
NEGLIGIBLE = 0.05  # the share of a brood's fish that may be missing at either end of its ages
MOST_UNESTIMATED = 0.5  # of its spawners' tags
LONG_SPAN = 10  # years


def missing_spawners(fish: pd.DataFrame, by: str) -> dict[tuple[str, int], str]:
    """What each stock or species (`by`) lacks of its spawners, for the broods that lack some."""
    spawner, number = fish["spawner"], fish["estimate"].fillna(1.0)
    parts = {"spawners": number * spawner, "catch": number * ~spawner}
    parts |= {"spawner_tags": spawner, "catch_tags": ~spawner}
    ages = pd.DataFrame(parts).groupby([fish[by], fish["brood"], fish["age"]], observed=True).sum()
    ages = ages.reset_index()
    ages["year"] = ages["brood"] + ages["age"]

    def total(column: str, *keys: str) -> pd.Series:
        return ages.groupby([by, *keys], observed=True)[column].transform("sum")

    expected = total("catch_tags", "year") * total("spawner_tags") / total("catch_tags")
    main = total("spawners", "age") >= MAIN_AGE * total("spawners")
    gaps = ages[main & (total("spawner_tags", "year") == 0) & (expected >= SURELY_SAMPLED)]
    lacks = {
        key: f"spawners in {listing(years)} (the file has catch but no spawners then)"
        for key, years in gaps.groupby([by, "brood"], observed=True)["year"]
    }
    broods = ages.groupby([by, "brood"], observed=True)[["spawners", "catch"]].sum()
    for key, spawners, catch in broods.itertuples():
        if spawners < FEWEST_SPAWNERS * (spawners + catch):
            lacks[key] = (
                f"spawners (only {spawners:,.0f} beside a catch of {catch:,.0f}, which would mean "
                f"that {catch / (spawners + catch):.1%} were caught)"
            )
    return lacks


def read_spawners(source: Any, groups: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """The user's spawners as rows like recoveries, each shared among its brood's tag codes."""
    reading = inspect_table(source, ESCAPEMENT)
    found, rows, untagged = reading.found, [], set()
    by_brood = dict(list(groups.groupby("brood")))
    for row in reading.frame[reading.sound].itertuples():
        if (own := by_brood.get(row.brood)) is None:
            untagged.add(row.brood)
            continue
        stocks = _stocks_named(row.stock, own, groups)
        if stocks is None:
            untagged.add(row.brood)
        elif not stocks:
            message = f"Brood {row.brood} has no stock '{row.stock}'."
            found.problem(message, suggest(row.stock, own["stock"].unique()), [row.row])
        elif len(stocks) > 1:
            message = f"Brood {row.brood} has several stocks: {listing(stocks)}."
            found.problem(message, "Name one of them in a stock column.", [row.row])
        else:
            codes = own[own["stock"] == stocks[0]]
            weight = codes["tagged"] if codes["tagged"].any() else codes["tagged"] + 1
            if row.number > codes["tagged"].sum() > 0:
                message = f"{row.number:,.0f} spawners are more than were tagged in {row.brood}."
                found.problem(message, "Count only the spawners that carry these tags.", [row.row])
            date = parse_date(row.date) if row.date else BLANK
            rows += [
                (group, row.brood, row.age, row.number * share, row.sex, date)
                for group, share in (weight / weight.sum()).items()
            ]
    if not rows and not found.problems:
        remedy = f"Give broods from {groups['brood'].min()} to {groups['brood'].max()}."
        found.problem("None of these broods has tags in the recoveries.", remedy)
    if found.problems:
        raise InputError(found.problems)
    if untagged:
        message = f"Rows of broods with no tags here are not used: {listing(sorted(untagged))}."
        found.note("escapement", message)
    given = pd.DataFrame(rows, columns=["group", "brood", "age", "estimate", "sex", "date"])
    given = given.assign(year=BLANK, month_only=False, run_year=given["brood"] + given["age"])
    given = given.assign(species=groups["species"][given["group"]].to_numpy(), spawner=True)
    return given.assign(unestimated=False, selective=False, tags=np.nan), found.notes


def with_given(
    fish: pd.DataFrame, given: pd.DataFrame, groups: pd.DataFrame, ledger: RowAccount
) -> pd.DataFrame:
    """Put the user's spawners in place of the file's of the same stock, brood and age."""
    stock = pd.factorize(groups["stock"])[0]
    ours, theirs = (
        pd.MultiIndex.from_arrays([stock[rows["group"]], rows["brood"], rows["age"]])
        for rows in (fish, given)
    )
    replaced = fish["spawner"].to_numpy() & ours.isin(theirs)
    ledger.set_aside(replaced, "replaced by your escapement table")
    given = given[given["estimate"] > 0]
    ledger.add_unlisted(len(given))
    both = pd.concat([fish, given], ignore_index=True)
    return both.astype({"species": "category", "sex": "category"})


def _stocks_named(name: str, own: pd.DataFrame, groups: pd.DataFrame) -> list[str] | None:
    """The stocks of one brood (`own`) that a name may mean. None if it is only of other broods.

    A name may lack the "marked" or the run that tells its stock from those of other broods.
    """
    key, stocks = name_key(name), list(own["stock"].unique())
    exact = [stock for stock in stocks if name_key(stock) == key]
    near = [stock for stock in stocks if not key or name_key(stock).startswith(f"{key} ")]
    elsewhere = not (exact or near) and key in map(name_key, groups["stock"].unique())
    return None if elsewhere else exact or near


def parse_broods(broods: str | int | Iterable[int]) -> list[int]:
    """The years of '1983-1985, 1987', of one number or of several."""
    text = ",".join(map(str, broods)) if isinstance(broods, Iterable) else str(broods)
    text = broods if isinstance(broods, str) else text
    years: set[int] = set()
    for part in re.split(r"[,;\s]+", re.sub(r"\s*(?:[-–:]|to)\s*", "-", text).strip(" ,")):
        ends = re.fullmatch(r"(\d{4})(?:-(\d{4}))?", part)
        first, last = (int(ends[1]), int(ends[2] or ends[1])) if ends else (0, 0)
        if not BROOD_YEARS[0] <= first <= last <= BROOD_YEARS[1]:
            remedy = "Give four-digit years, earliest first: 1983-1985, or 1983,1985."
            raise InputError(Problem(f"The broods '{text}' cannot be read.", remedy))
        years.update(range(first, last + 1))
    return sorted(years)


def spell_runs(numbers: Iterable[int]) -> str:
    """'1971-1973, 1982'"""
    places = enumerate(sorted({int(number) for number in numbers}))
    runs = [[n for _, n in run] for _, run in groupby(places, lambda at: at[1] - at[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def assess_broods(fish: pd.DataFrame, groups: pd.DataFrame, years: set[int]) -> pd.DataFrame:
    """A row for each species and brood: its tags, its ages, and what it `lacks` ("" if nothing).

    `cure` is the remedy for spawners that it lacks, if it lacks any.

    `fish` are the catch and spawners, with or without an estimate, of the release `groups`.
    `years` are the run years in which the file has any adult at all.
    """
    rows = []
    for species, own in fish.groupby("species", observed=True):
        broods = sorted(set(groups["brood"][groups["species"] == species]))
        ages = _main_ages(own, ADULT_AGE.get(str(species), OTHER_ADULT_AGE), years)
        by_brood = dict(list(own[["brood", "age", "spawner", "estimate", "tags"]].groupby("brood")))
        absent = missing_spawners(own, "species")
        for brood in broods:
            seen = by_brood.get(brood, own.iloc[:0])
            spawners = seen["estimate"][seen["spawner"]]
            lacks, cure = _lacks(brood, ages, years, spawners, absent.get((species, brood), ""))
            counts = int(seen["tags"].sum()), int(seen["tags"][seen["spawner"]].sum())
            rows.append((species, brood, *counts, spell_runs(seen["age"].unique()), lacks, cure))
    return pd.DataFrame(
        rows, columns=["species", "brood", "tags", "spawner_tags", "ages", "lacks", "cure"]
    )


def _main_ages(fish: pd.DataFrame, adult: int, years: set[int]) -> range:
    """The ages that hold all but a few of a brood's fish. Each age is averaged over the broods
    that the file could show at it, or young broods would make old ages seem rare."""
    totals = fish["estimate"].fillna(1.0).groupby(fish["age"]).sum()
    broods = fish["brood"].unique()
    shown = [max(sum(brood + age in years for brood in broods), 1) for age in totals.index]
    shares = np.cumsum(totals.to_numpy() / shown) / (totals / shown).sum()
    first, last = totals.index[np.searchsorted(shares, [NEGLIGIBLE, 1 - NEGLIGIBLE])]
    return range(min(first, adult, OTHER_ADULT_AGE), max(last, adult) + 1)


def _lacks(
    brood: int, ages: range, years: set[int], spawners: pd.Series, absent: str
) -> tuple[str, Remedy | None]:
    lacks, cure = [], None
    if missing := [age for age in ages if brood + age not in years]:
        lacks.append(
            f"age{'s' * (len(missing) > 1)} {spell_runs(missing)} (the file has no recoveries "
            f"from {spell_runs(brood + age for age in missing)})"
        )
    if not len(spawners):
        lacks.append("spawners (none were recovered)")
        cure = OWN_TABLE
    elif spawners.isna().mean() > MOST_UNESTIMATED:
        lacks.append(
            f"estimates for {spawners.isna().sum():,} of its {len(spawners):,} spawner tags"
        )
        cure = COUNT_BLANKS
    elif absent and not missing:
        lacks.append(absent)
        cure = OWN_TABLE
    return " and ".join(lacks), cure


def choose_broods(
    broods: pd.DataFrame, asked: list[int] | None, years: set[int], file: str
) -> tuple[pd.Series, list[Note]]:
    """Which rows of `assess_broods` to import: those asked for, or else the complete ones."""
    several = broods["species"].nunique() > 1
    names = (broods["species"] + " " if several else "") + "brood " + broods["brood"].astype(str)
    faults = (names.str.capitalize() + " lacks " + broods["lacks"] + ".")[broods["lacks"] != ""]
    notes = []
    if asked is None:
        chosen = broods["lacks"] == ""
        if not chosen.any():
            raise InputError(Problem(*_none_complete(faults, broods, years), file))
        message = f"No broods were named, so the complete ones are used: {_spell(broods[chosen])}."
        notes.append(Note("broods", message))
    else:
        chosen = broods["brood"].isin(asked)
        if not (broods["ages"][chosen] != "").any():
            message = f"There are no usable recoveries of the broods {spell_runs(asked)}."
            held = spell_runs(broods["brood"][broods["tags"] > 0])
            raise InputError(Problem(message, f"Choose from {held}.", file))
        if absent := set(asked) - set(broods["brood"]):
            message = f"No tags were released from {spell_runs(absent)}, so the mean leaves it out."
            notes.append(Note("broods", message))
        if len(faults := faults[chosen[faults.index]]):
            message = (
                f"{' '.join(faults)} What is missing counts as no fish, which distorts maturation "
                "and exploitation."
            )
            advice = by_option(
                "Without {}, only complete broods are used.", "broods", page=PICK_BROODS
            )
            if broods["cure"][chosen].notna().any():
                advice = in_turn(advice, OWN_TABLE)
            notes.append(warning("incomplete broods", message, advice=advice))
    if (span := np.ptp(broods["brood"][chosen]) + 1) > LONG_SPAN:
        message = (
            f"The broods span {span} years, so the base rates blend the regulations of all of them."
        )
        advice = by_option("Narrow them with {}.", "broods", page=PICK_BROODS)
        notes.append(Note("broods", message, advice=advice))
    return chosen, notes


def _spell(broods: pd.DataFrame) -> str:
    runs = {species: spell_runs(own) for species, own in broods.groupby("species")["brood"]}
    return "; ".join(f"{spell_species(species)} {years}" for species, years in runs.items())


def _none_complete(faults: pd.Series, broods: pd.DataFrame, years: set[int]) -> tuple[str, Remedy]:
    told = " ".join(faults[broods["tags"] > 0])
    message = f"No brood is complete. The recoveries are from {spell_runs(years)}. {told}"
    cures = set(broods["cure"][broods["tags"] > 0].dropna())
    export = "Export every recovery of these tag codes, in all years and fisheries."
    first = COUNT_BLANKS if COUNT_BLANKS in cures else in_turn(export, *cures)
    best = broods["brood"][(broods["tags"] - broods["spawner_tags"]).idxmax()]
    way, keyword = "Or import a brood as it is, by naming it: {}.", f"broods={best}"
    named = by_option(way, "broods", flag=f"--broods {best}", keyword=keyword, page=PICK_BROODS)
    return message, in_turn(first, named)
