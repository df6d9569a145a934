"""How well three broods' weeks of catch predict the next brood's, with and without smoothing.

python -m benchmarks.timing_rmis

The score is the Poisson deviance of the next brood's tags over the periods, given each stock, age
and fishery's total. Lower is better. So that no tag is impossible, 2% of each prediction is even.
"""

import numpy as np
import pandas as pd

import fishsim
from benchmarks.measuring import show
from benchmarks.rates_rmis import HATCHERIES, hatchery_files
from fishsim.calendar import Calendar

BASE_BROODS, EVEN_SHARE = 3, 0.02
SERIES = ["marked", "age", "fishery"]


def by_period(catch: pd.DataFrame, stocks: pd.DataFrame, column: str) -> pd.DataFrame:
    """(series, period)"""
    catch = catch.assign(marked=catch["stock"].map(stocks.set_index("stock")["marked"]))
    table = catch.groupby([*SERIES, "period"], observed=True)[column].sum().unstack(fill_value=0)
    return table.reindex(columns=range(1, len(Calendar()) + 1), fill_value=0)


def score(base: pd.DataFrame, tags: pd.DataFrame) -> tuple[float, float, float]:
    """The deviance, the tags in periods with no base catch, and all the tags."""
    base, tags = (table.to_numpy(float) for table in base.align(tags, join="inner", axis=0))
    share = (1 - EVEN_SHARE) * base / base.sum(axis=1, keepdims=True) + EVEN_SHARE / base.shape[1]
    seen, expected = tags > 0, share * tags.sum(axis=1, keepdims=True)
    return 2 * tags[seen] @ np.log(tags[seen] / expected[seen]), tags[base == 0].sum(), tags.sum()


def scores(hatchery: str) -> list[tuple]:
    files = hatchery_files(hatchery)
    first = fishsim.import_rmis(*files, smoothing=False)
    # With every day given as open, each tag stays in the week in which it was landed.
    all_year = first.min_lengths.assign(opens="01-01", closes="12-31")
    landed = fishsim.import_rmis(*files, smoothing=False, min_lengths=all_year).study
    catch, rows = landed.by_brood["catch"], []
    broods = sorted(set(catch["brood"].astype(int)))
    for place in range(BASE_BROODS, len(broods), BASE_BROODS):
        base = broods[place - BASE_BROODS : place]
        tags = by_period(catch[catch["brood"] == broods[place]], landed.stocks, "tags")
        made = {"as landed": (catch[catch["brood"].isin(base)], landed.stocks)}
        for way, smoothing in (("open spells", False), ("open spells, smoothed", True)):
            study = fishsim.import_rmis(*files, broods=base, smoothing=smoothing).study
            made[way] = study.catch, study.stocks
        for way, tables in made.items():
            rows.append((hatchery, base[0], way, *score(by_period(*tables, "number"), tags)))
    return rows


def main() -> None:
    columns = ["hatchery", "base", "way", "deviance", "missed", "tags"]
    table = pd.DataFrame([row for name in HATCHERIES for row in scores(name)], columns=columns)
    for way, own in table.groupby("way"):
        show(f"{way}: deviance for each tag", own["deviance"].sum() / own["tags"].sum(), "")
        show(
            "  tags in weeks with no base catch", 100 * own["missed"].sum() / own["tags"].sum(), "%"
        )
    cases = table.pivot_table("deviance", ["hatchery", "base"], "way")
    for other in ("as landed", "open spells"):
        better = cases["open spells, smoothed"] < cases[other]
        print(f"Smoothed beats '{other}' in {better.sum()} of {len(cases)} cases.")
    print(cases.groupby("hatchery").sum().round().to_string())


if __name__ == "__main__":
    main()
