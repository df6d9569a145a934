"""Release groups: each tag code's species, brood, numbers and stock."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.formats import count, listing, name_key, suggest
from fishsim.importers.rmis import codes
from fishsim.importers.rmis.codes import tidy_location
from fishsim.importers.rmis.columns import (
    BLANK,
    NAMES,
    ROUNDED_CODE,
    each,
    plain_code,
    plain_name,
    tag_code,
    unwrapped,
    whole,
    wholes,
)
from fishsim.importers.rmis.row_account import RowAccount
from fishsim.notes import Note, Problem, warning
from fishsim.tables.reader import Reading

# What names a stock under each grouping. The first that a release gives is taken.
GROUPINGS = {
    "hatchery": ("hatchery", "stock", "release"),
    "stock": ("stock", "hatchery", "release"),
    "tag-code": ("hatchery", "stock", "release"),  # only to pair an unclipped code with its twin
    "one": (),
}
BROOD_YEARS = (1900, 2200)
SPECIES_WITH_RUNS = ("chinook", "steelhead")
# Tags that a code should have yielded. With none in the file, it was surely not exported.
SURELY_SEEN = 5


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
    double_index = each(frame["related_group_type"], plain_code) == "D"
    counted = slice(None if whole_release else 2)
    return groups.assign(
        tagged=counts[:, :2].sum(axis=1),
        released=counts[:, counted].sum(axis=1),
        clipped=(counts * clipped)[:, counted].sum(axis=1),
        # With no counts, the first mark decides.
        tags_clipped=np.where(
            counts[:, :2].any(axis=1),
            (counts * (clipped - 0.5))[:, :2].sum(axis=1) >= 0,
            clipped[:, 0],
        ),
        twins=np.where(double_index, each(frame["related_group_id"], plain_code), ""),
    )


def _species(text: str) -> str:
    named = text.lower() if text.lower() in codes.SPECIES.values() else ""
    return codes.SPECIES.get(whole(text), named)


def fill_from_recoveries(groups: pd.DataFrame, releases: Reading, fish: pd.DataFrame) -> list[Note]:
    """Give a release with a blank species or brood the one that most of its recoveries name."""
    notes = []
    for column, key, read, unknown, example in (
        ("species", "species", _species, "", "1 or chinook"),
        ("brood_year", "brood", whole, BLANK, "2010"),
    ):
        what, named = column.replace("_", " "), _most_named(fish, column, read, unknown)
        named = named.reindex(groups["code"]).set_axis(groups.index)
        blank = each(releases.frame[column], lambda text: not unwrapped(text), bool)
        lent = blank & named.notna()
        if blank.all() and not lent.any():
            message = f"Neither the releases nor their recoveries give a {what}."
            remedy = f"Add a '{column}' column, with a value such as {example} in each row."
            raise InputError(Problem(message, remedy, releases.found.file))
        if (differs := named.notna() & (groups[key] != unknown) & (groups[key] != named)).any():
            message = (
                f"most recoveries of {listing(groups['code'][differs], 4)} name another {what} "
                "than their release does. The release's is used."
            )
            notes.append(warning("releases", message, advice="Check those tag codes."))
        if lent.any():
            message = f"The {what} of {count(int(lent.sum()), 'release')} is from the recoveries."
            groups.loc[lent, key] = named[lent].tolist()
            if blank.all() and not lent.all():
                message += f" The other {(~lent).sum():,} have none, and are left out."
            notes.append(Note("releases", message))
    return notes


def _most_named(
    fish: pd.DataFrame, column: str, read: Callable[[str], object], unknown: object
) -> pd.Series:
    """By tag code, the value of this column in over half of the recoveries that have one."""
    pairs = fish.groupby(["tag_code", column], observed=True).size().reset_index(name="rows")
    pairs = pairs.assign(code=each(pairs["tag_code"], tag_code), value=each(pairs[column], read))
    votes = pairs[pairs["value"] != unknown].groupby(["code", "value"])["rows"].sum().reset_index()
    most = votes["rows"] > votes.groupby("code")["rows"].transform("sum") / 2
    return votes[most].set_index("code")["value"].astype(object)


def screen_releases(
    groups: pd.DataFrame, ledger: RowAccount, tag_codes: Sequence[str] | None, whole_release: bool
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


def name_stocks(groups: pd.DataFrame, grouping: str) -> pd.DataFrame:
    """Each group's `stock`, and its `family`: the name that clipped and unclipped fish share."""
    family = _told_apart(groups["origin"], groups["species"], groups["species"])
    if grouping != "one":
        run = groups["run"].where(groups["species"].isin(SPECIES_WITH_RUNS), "")
        family = _told_apart(family, run, run + " run")
    mark = groups["tags_clipped"].map({True: "marked", False: "unmarked"})
    stock = (
        "Tag " + groups["code"].map(plain_name).str.upper() if grouping == "tag-code" else family
    )
    return pd.DataFrame({"stock": _told_apart(stock, mark, mark), "family": family})


def origins(
    groups: pd.DataFrame, releases: pd.DataFrame, recoveries: pd.DataFrame, grouping: str
) -> pd.Series:
    """Each group's hatchery or stock. `recoveries` has a `group` for each row, and may name it."""
    names = pd.Series("", groups.index, dtype=object)
    for place in GROUPINGS[grouping]:
        if (names != "").all():
            break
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
    return names.groupby(names.map(name_key)).transform("min")


def _filled(names: pd.Series, others: pd.Series | str) -> pd.Series:
    return names.where(names != "", others)


def _told_apart(names: pd.Series, trait: pd.Series, label: pd.Series) -> pd.Series:
    """Add a label to the names under which the trait differs."""
    if trait.nunique() < 2:
        return names
    differs = trait.where(trait != "").groupby(names).transform("nunique") > 1
    return names.mask(differs & (trait != ""), names + " " + label)


def not_exported(groups: pd.DataFrame, rows: pd.Series) -> pd.Series:
    """(group,) the codes that have no row in the recoveries, though they should have had many.

    `rows` counts each code's. The yardstick is the other codes of its stock and brood, or else
    of its stock's poorest brood.
    """
    if rows.all():
        return rows == 0
    seen = groups.assign(rows=rows)[rows > 0].groupby(["stock", "brood"])[["rows", "tagged"]].sum()
    rate = seen["rows"] / seen["tagged"].where(seen["tagged"] > 0)
    own = groups.join(rate.rename("rate"), on=["stock", "brood"])["rate"]
    poorest = groups["stock"].map(rate.groupby("stock").min()).astype(float)
    expected = groups["tagged"] * own.fillna(poorest)
    return (rows == 0) & (expected >= SURELY_SEEN)
