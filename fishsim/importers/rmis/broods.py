"""Which broods the recoveries follow to the end of their lives, and which are imported."""

import re
from collections.abc import Iterable
from itertools import groupby

import numpy as np
import pandas as pd

from fishsim.errors import InputError, Note, Problem
from fishsim.importers.rmis.codes import spell_species
from fishsim.importers.rmis.releases import BROOD_YEARS
from fishsim.importers.rmis.spawners import OWN_TABLE, missing_spawners

# A brood is not complete before it reaches this age, however young the file's fish are.
ADULT_AGE = {"chinook": 4, "sockeye": 4, "chum": 4, "pink": 2}
OTHER_ADULT_AGE = 3
NEGLIGIBLE = 0.05  # the share of a brood's fish that may be missing at either end of its ages
MOST_UNESTIMATED = 0.5  # of its spawners' tags
LONG_SPAN = 10  # years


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
            lacks = _lacks(brood, ages, years, spawners, absent.get((species, brood), ""))
            counts = int(seen["tags"].sum()), int(seen["tags"][seen["spawner"]].sum())
            rows.append((species, brood, *counts, spell_runs(seen["age"].unique()), lacks))
    return pd.DataFrame(rows, columns=["species", "brood", "tags", "spawner_tags", "ages", "lacks"])


def _main_ages(fish: pd.DataFrame, adult: int, years: set[int]) -> range:
    """The ages that hold all but a few of a brood's fish. Each age is averaged over the broods
    that the file could show at it, or young broods would make old ages seem rare."""
    totals = fish["estimate"].fillna(1.0).groupby(fish["age"]).sum()
    broods = fish["brood"].unique()
    shown = [max(sum(brood + age in years for brood in broods), 1) for age in totals.index]
    shares = np.cumsum(totals.to_numpy() / shown) / (totals / shown).sum()
    first, last = totals.index[np.searchsorted(shares, [NEGLIGIBLE, 1 - NEGLIGIBLE])]
    return range(min(first, adult, OTHER_ADULT_AGE), max(last, adult) + 1)


def _lacks(brood: int, ages: range, years: set[int], spawners: pd.Series, absent: str) -> str:
    lacks = []
    if missing := [age for age in ages if brood + age not in years]:
        lacks.append(
            f"age{'s' * (len(missing) > 1)} {spell_runs(missing)} (the file has no recoveries "
            f"from {spell_runs(brood + age for age in missing)})"
        )
    if not len(spawners):
        lacks.append("spawners (none were recovered)")
    elif spawners.isna().mean() > MOST_UNESTIMATED:
        lacks.append(
            f"estimates for {spawners.isna().sum():,} of its {len(spawners):,} spawner tags"
        )
    elif absent and not missing:
        lacks.append(absent)
    return " and ".join(lacks)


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
                "and exploitation. Without --broods, only complete broods are used."
            )
            message += f" {OWN_TABLE}" * bool(faults.str.contains("spawner").any())
            notes.append(Note("incomplete broods", message))
    if (span := np.ptp(broods["brood"][chosen]) + 1) > LONG_SPAN:
        message = (
            f"The broods span {span} years, so the base rates blend the regulations of all of "
            "them. Narrow them with --broods."
        )
        notes.append(Note("broods", message))
    return chosen, notes


def _spell(broods: pd.DataFrame) -> str:
    runs = {species: spell_runs(own) for species, own in broods.groupby("species")["brood"]}
    return "; ".join(f"{spell_species(species)} {years}" for species, years in runs.items())


def _none_complete(faults: pd.Series, broods: pd.DataFrame, years: set[int]) -> tuple[str, str]:
    told = " ".join(faults[broods["tags"] > 0])
    message = f"No brood is complete. The recoveries are from {spell_runs(years)}. {told}"
    remedy = "Export every recovery of these tag codes, in all years and fisheries."
    if broods["lacks"].str.contains("estimates").any():
        remedy = "Say how many fish a tag with no estimate stands for, with --blank-estimate."
    elif faults[broods["tags"] > 0].str.contains("spawners").any():
        remedy += f" {OWN_TABLE}"
    best = broods["brood"][(broods["tags"] - broods["spawner_tags"]).idxmax()]
    return message, f"{remedy} Or import a brood as it is, by naming it: --broods {best}."
