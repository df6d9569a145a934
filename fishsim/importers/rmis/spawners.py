"""Spawners that the recoveries seem to lack, and the user's own table of them."""

from typing import Any

import numpy as np
import pandas as pd

from fishsim.calendar import parse_date
from fishsim.errors import InputError, Note, listing, name_key, suggest
from fishsim.importers.rmis.codes import AGES
from fishsim.importers.rmis.reading import BLANK, read
from fishsim.importers.rmis.row_account import Ledger
from fishsim.study import schema
from fishsim.tables import Column, Table

ESCAPEMENT = Table(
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
OWN_TABLE = "If the agency keeps its spawners elsewhere, give them with --escapement."
FEWEST_SPAWNERS = 0.05  # of the fish recovered. Fewer are taken for strays.
MAIN_AGE = 0.1  # the share of the spawners that makes an age one that a brood cannot do without
SURELY_SAMPLED = 10  # spawners' tags that a year should have had, so that none is no accident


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
    reading = read(source, ESCAPEMENT)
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
    fish: pd.DataFrame, given: pd.DataFrame, groups: pd.DataFrame, ledger: Ledger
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
