"""Some of a study's broods, as a study of their own."""

import copy
from collections.abc import Collection

import pandas as pd

from fishsim.errors import InputError, Problem
from fishsim.study import Study
from fishsim.study.broods import mean_records
from fishsim.study.schema import POOLED, RECORDS


def check_has_broods(study: Study) -> None:
    if study.by_brood and len(study.by_brood["broods"]):
        return
    remedy = (
        'Give the catch and escapement a brood column, and set records = "by brood" in the '
        "study's settings. `fishsim import rmis` does both."
    )
    raise InputError(Problem("This study does not keep its broods apart.", remedy))


def with_dated_seasons(study: Study) -> Study:
    """A season with no dates runs from the first catch to the last. This writes down those of all
    the broods together, so that a rule means the same days for each."""
    records = pd.concat([study.catch, study.releases])
    periods = records[records["number"] > 0].groupby("fishery")["period"]
    seasons, pairs = study.seasons, study.fisheries[["fishery", "species"]]
    known = set(zip(seasons["fishery"], seasons["species"], strict=True))
    lacking = [known.isdisjoint([pair, (pair[0], "")]) for pair in pairs.itertuples(index=False)]
    seasons = pd.concat([seasons.drop(columns="row"), pairs[lacking]], ignore_index=True)
    for column, ends in (("opens", periods.min()), ("closes", periods.max())):
        given = seasons[column].where(seasons[column] != "")
        seasons[column] = given.where(given.notna(), seasons["fishery"].map(ends.astype(str)))
    dated = copy.copy(study)
    dated.seasons = study.replace(records=POOLED, seasons=seasons).seasons
    return dated


def part_of(study: Study, broods: Collection[int]) -> Study:
    """The mean of these broods. A stock that has none of them stays, with no fish."""
    listed = study.by_brood["broods"]
    listed = listed[listed["brood"].isin(broods)]
    own = {}
    for name in RECORDS:
        table = study.by_brood[name]
        chosen = table["brood"].isin(broods) | table["brood"].isna()
        own[name] = table[chosen & (table["stock"].isin(listed["stock"]) | (table["number"] == 0))]
    every = pd.concat([table[["stock", "age", "number"]] for table in own.values()])
    oldest = every[every["number"] > 0].groupby("stock")["age"].max()
    oldest = oldest.combine_first(study.stocks.set_index("stock")["recruit_age"])

    part = copy.copy(study)
    part.records, part.by_brood = POOLED, {}
    for name, table in own.items():
        if "maturity" in table:  # all mature at the oldest age that these broods were seen at
            last = (table["age"] == table["stock"].map(oldest)) & (table["maturity"] == "immature")
            table = table.assign(maturity=table["maturity"].mask(last, ""))
        too_old = table["age"] > table["stock"].map(oldest)
        setattr(part, name, mean_records(table[~too_old], listed))
    return part
