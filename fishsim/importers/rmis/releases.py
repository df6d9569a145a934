"""Release groups: each tag code's species, brood, numbers and stock."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishsim.errors import InputError, Note, Problem, listing, name_key, suggest
from fishsim.importers.rmis import codes
from fishsim.importers.rmis.places import tidy_location
from fishsim.importers.rmis.reading import (
    NAMES,
    ROUNDED_CODE,
    each,
    plain_name,
    tag_code,
    whole,
    wholes,
)
from fishsim.importers.rmis.row_account import Ledger

# What names a stock under each grouping. The first that a release gives is taken.
GROUPINGS = {
    "hatchery": ("hatchery", "stock", "release"),
    "stock": ("stock", "hatchery", "release"),
    "tag-code": (),
    "one": (),
}
BROOD_YEARS = (1900, 2200)
SPECIES_WITH_RUNS = ("chinook", "steelhead")
MIXED_MARKS = (0.1, 0.9)


def release_groups(frame: pd.DataFrame, whole_release: bool) -> pd.DataFrame:
    """A row for each of the file's: code, species, run, brood, and the fish it stands for."""
    groups = pd.DataFrame(
        {
            "code": each(frame["tag_code_or_release_id"], tag_code),
            "species": each(frame["species"], _species),
            "run": each(frame["run"], lambda text: codes.RUNS.get(whole(text), "")),
            "brood": wholes(frame["brood_year"]),
        }
    )
    marks = ["cwt_1st_mark", "cwt_2nd_mark", "non_cwt_1st_mark", "non_cwt_2nd_mark"]
    counts = frame[[f"{mark}_count" for mark in marks]].fillna(0).to_numpy()
    clipped = np.column_stack([wholes(frame[mark]) // 1000 == 5 for mark in marks])
    counted = slice(None if whole_release else 2)
    return groups.assign(
        tagged=counts[:, :2].sum(axis=1),
        released=counts[:, counted].sum(axis=1),
        clipped=(counts * clipped)[:, counted].sum(axis=1),
    )


def _species(text: str) -> str:
    named = text.lower() if text.lower() in codes.SPECIES.values() else ""
    return codes.SPECIES.get(whole(text), named)


def screen_releases(
    groups: pd.DataFrame, ledger: Ledger, tag_codes: Sequence[str] | None, whole_release: bool
) -> None:
    """Set aside the releases that cannot be used or were not asked for."""
    code = groups["code"]
    rounded = [bool(ROUNDED_CODE.fullmatch(text)) for text in code]
    faults = {
        "no tag code": code == "",
        "untagged group": code.str.startswith("!"),
        "tag code rounded by a spreadsheet": rounded,
        "unknown species": groups["species"] == "",
        "no brood year": ~groups["brood"].between(*BROOD_YEARS),
        "tag code given to several broods or species": (
            groups.groupby("code")[["species", "brood"]].transform("nunique").max(axis=1) > 1
        ),
        "repeats an earlier row's tag code": code.duplicated(),
        "no count of tagged fish to expand from": whole_release & (groups["tagged"] == 0),
    }
    for reason, rows in faults.items():
        ledger.set_aside(np.asarray(rows, bool), reason)
    if tag_codes is not None:
        known = set(code)
        if unknown := [asked for asked in tag_codes if asked not in known]:
            message = f"No release has the tag code {listing(unknown)}."
            raise InputError(Problem(message, suggest(unknown[0], sorted(known)), ledger.file))
        ledger.set_aside(~code.isin(tag_codes).to_numpy(), "tag code not chosen")


def name_stocks(
    groups: pd.DataFrame, releases: pd.DataFrame, recoveries: pd.DataFrame, grouping: str
) -> pd.Series:
    """Each group's stock. `recoveries` has a `group` for each row, and may hold names too."""
    if grouping == "tag-code":
        return "Tag " + groups["code"].map(plain_name).str.upper()
    names = pd.Series("", groups.index, dtype=object)
    for place in GROUPINGS[grouping]:
        column = f"{place}_location_name"
        name = pd.Series(each(releases[column], plain_name))[groups.index]
        code = pd.Series(each(releases[f"{place}_location_code"], tidy_location))[groups.index]
        if column in NAMES:
            named = recoveries.loc[recoveries[column] != "", ["group", column]]
            named = named.drop_duplicates("group")
            lent = pd.Series(each(named[column], plain_name), named["group"], dtype=object)
            name = _filled(name, lent.reindex(groups.index, fill_value=""))
        same_place = name[(name != "") & (code != "")].groupby(code).min()
        name = _filled(name, code.map(same_place).astype(object).fillna(""))
        names = _filled(_filled(names, name), code.map(plain_name).str.upper())
    names = _filled(names, "All tags" if grouping == "one" else "Unknown origin")
    names = names.groupby(names.map(name_key)).transform("min")
    names = _told_apart(names, groups["species"], groups["species"])
    if grouping == "one":
        return names
    run = groups["run"].where(groups["species"].isin(SPECIES_WITH_RUNS), "")
    return _told_apart(names, run, run + " run")


def _filled(names: pd.Series, others: pd.Series | str) -> pd.Series:
    return names.where(names != "", others)


def _told_apart(names: pd.Series, trait: pd.Series, label: pd.Series) -> pd.Series:
    """Add a label to the names under which the trait differs."""
    differs = trait.where(trait != "").groupby(names).transform("nunique") > 1
    return names.mask(differs & (trait != ""), names + " " + label)


def stock_table(groups: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """By stock: species, broods, tag codes, fish released a brood, and whether it is marked."""
    by_stock = groups.groupby("stock")
    stocks = by_stock.agg(
        species=("species", "first"), broods=("brood", "nunique"), tag_codes=("code", "size")
    )
    released = by_stock["released"].sum()
    clipped = by_stock["clipped"].sum() / released.where(released > 0)
    stocks = stocks.assign(released=released / stocks["broods"], marked=clipped >= 0.5)
    notes = []
    if len(mixed := clipped[clipped.between(*MIXED_MARKS)]):
        shares = listing(f"{stock} {share:.0%}" for stock, share in mixed.items())
        message = (
            "A stock counts as marked if most of its fish were adipose-clipped. These are mixed: "
            f"{shares}. For mark-selective what-ifs, choose tag codes of one mark."
        )
        notes.append(Note("marks", message))
    return stocks, notes
