"""Recoveries: joining each to its release, and setting aside those that cannot be counted."""

import numpy as np
import pandas as pd

from fishsim.importers.rmis import codes
from fishsim.importers.rmis.dates import read_dates
from fishsim.importers.rmis.reading import BLANK, ROUNDED_CODE, each, tag_code, unwrapped, wholes
from fishsim.importers.rmis.releases import BROOD_YEARS
from fishsim.importers.rmis.row_account import Ledger
from fishsim.model.arrays import Flags

_SAME_FISH = ("tag_code", "fishery", "estimated_number", "length", "year", "date")
SEXES = {"M": "male", "MALE": "male", "F": "female", "FEMALE": "female", "FALSE": "female"}


def join_releases(frame: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
    """A row for each of the file's. `group` is its release's place, or BLANK."""
    places = dict(zip(groups["code"][::-1], groups.index[::-1], strict=True)) | {"": BLANK}
    group = each(frame["tag_code"], lambda text: places.get(tag_code(text), BLANK), np.intp)
    fish = read_dates(frame)
    run_year = wholes(frame["run_year"])
    run_year = np.where(_is_year(run_year), run_year, fish["year"])
    brood = groups["brood"].to_numpy()[group]
    return fish.assign(
        group=group,
        run_year=np.where(_is_year(run_year), run_year, BLANK),
        brood=brood,
        age=run_year - brood,
        species=pd.Categorical(groups["species"])[group],
        estimate=frame["estimated_number"].where(frame["estimated_number"] > 0),
        sex=pd.Categorical(each(frame["sex"], lambda text: SEXES.get(text.upper(), ""))),
    )


def _is_year(years: np.ndarray) -> Flags:
    return (years >= BROOD_YEARS[0]) & (years <= BROOD_YEARS[1])


def screen_recoveries(
    frame: pd.DataFrame, fish: pd.DataFrame, ledger: Ledger, releases: Ledger
) -> None:
    """Set aside what is no tagged fish of a usable release, or is in the file twice."""
    status, group = wholes(frame["tag_status"]), fish["group"].to_numpy()
    ledger.set_aside_by(
        ~np.isin(status, [codes.TAG_READ, BLANK]),
        status,
        lambda code: f"{codes.TAG_STATUSES.get(code, 'unknown status')} (tag_status {code})",
    )
    ledger.set_aside(each(frame["tag_code"], lambda text: not tag_code(text), bool), "no tag code")
    rounded = each(frame["tag_code"], lambda text: bool(ROUNDED_CODE.fullmatch(text.upper())), bool)
    ledger.set_aside(rounded, "tag code rounded by a spreadsheet")
    ledger.set_aside(group == BLANK, "tag code not in the releases")
    ledger.set_aside_by(~releases.open[group], group, lambda at: f"release: {releases.reason(at)}")
    ledger.set_aside(_repeats(frame, fish), "repeats an earlier row")
    ledger.set_aside(
        wholes(frame["sample_type"]) == codes.COUNTED_TWICE,
        f"would count fish twice (sample_type {codes.COUNTED_TWICE})",
    )
    ledger.set_aside(fish["run_year"].to_numpy() == BLANK, "no run year or date")
    ledger.set_aside(
        ~fish["age"].between(codes.AGES[0], codes.AGES[-1]).to_numpy(),
        f"age not from {codes.AGES[0]} to {codes.AGES[-1]}",
    )


def _repeats(frame: pd.DataFrame, fish: pd.DataFrame) -> Flags:
    """Rows that overlapping exports hold twice: the same agency's id, and the same fish.

    An id that is also on another fish proves nothing: spreadsheets turn many ids into one.
    """
    key = ["reporting_agency", "run_year", "recovery_id"]
    repeats = np.zeros(len(frame), bool)
    shared = frame[frame.duplicated(key, keep=False)].join(fish[["year", "date"]])
    ids = shared["recovery_id"].cat.remove_unused_categories()
    shared = shared[each(ids, lambda id_: bool(unwrapped(id_)) and "E+" not in id_.upper(), bool)]
    # Layouts differ in their columns, so a repeat is judged by those that all of them have.
    again = shared.duplicated([*key, *_SAME_FISH])
    distinct = (~again).groupby([shared[name] for name in key], observed=True).transform("sum")
    repeats[shared.index[again & (distinct == 1)]] = True
    return repeats
