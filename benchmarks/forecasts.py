"""Intervals for real returns, with each year held out in turn. It takes about a minute.

python -m benchmarks.forecasts
"""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

import fishsim
from benchmarks.measuring import reference
from fishsim.analysis import uncertainty
from fishsim.analysis.replicates.variation import IN_SEASON

FILES = ("coho-units", "bristol-bay-sockeye")
YEARS = {"none": 0, "3 years": 3, "5 years": 5, "all other years": None}
LEAST_HELD, MOST_HELD = 80, 97
REPLICATES, RECRUITS = 2000, 1000


def unfished(stocks: Iterable[str]) -> fishsim.Calibration:
    """A made-up study with no natural deaths. With its fishery closed, every fish spawns."""
    each = [{"stock": stock, "age": 3, "number": RECRUITS / 2} for stock in stocks]
    study = fishsim.Study(
        length_unit="in",
        weight_unit="lb",
        period_starts=["01-01", "07-01"],
        areas=[{"area": "Sea", "kind": "ocean"}],
        fisheries=[{"fishery": "Troll", "area": "Sea", "species": "coho"}],
        stocks=[{"stock": row["stock"], "species": "coho", "recruit_age": 3} for row in each],
        mortality=[{"annual_rate": 0}],
        catch=[row | {"period": 1, "fishery": "Troll"} for row in each],
        escapement=[row | {"period": 2} for row in each],
    )
    return fishsim.calibrate(study)


def held_out(table: pd.DataFrame, years: int | None) -> Iterator[dict]:
    """Where each return fell, given a history of so many other `years`.

    Those are the years just before it, and then the years just after, if there are too few.
    """
    calibration = unfished(table["stock"].unique())
    for year, own in table.groupby("year"):
        others = sorted(set(table["year"]) - {year}, key=lambda y: (y > year, abs(y - year)))
        history = table[table["year"].isin(others[:years])]
        forecasts = [{"stock": r.stock, "age": 3, "number": r.forecast} for r in own.itertuples()]
        found = uncertainty(
            calibration,
            fishsim.Scenario("Season", abundance=forecasts, rule={"effort": 0}),
            history=history if len(history) else None,
            replicates=REPLICATES,
            seed=int(year),
            workers=1,
        )
        ends = found.intervals.query("scenario == 'Season' and measure == 'escapement'")
        actual = dict(zip(own["stock"], own["actual"], strict=True)) | {"All": own["actual"].sum()}
        for row in ends[ends["name"].isin(list(actual))].itertuples():
            yield {
                "kind": row.kind,
                "below": actual[row.name] < row.low,
                "held": row.low <= actual[row.name] <= row.high,
                "width": row.high / row.low,
            }


def defaults(table: pd.DataFrame) -> tuple[float, float]:
    """The CV of return over forecast within a stock, and the mean correlation between stocks."""
    logs = np.log(table["actual"] / table["forecast"]).groupby([table["year"], table["stock"]])
    by_stock = logs.first().unstack()
    pairs = by_stock.corr().to_numpy()[np.triu_indices(by_stock.shape[1], 1)]
    return float(np.sqrt(np.expm1(by_stock.var().median()))), float(pairs.mean())


def main() -> None:
    usual = IN_SEASON["recruitment"][1]
    for name in FILES:
        table = pd.read_csv(reference("forecasts", f"{name}.csv"))
        cv, correlation = defaults(table)
        print(f"\n{name}: {table['stock'].nunique()} stocks, {table['year'].nunique()} years")
        print(f"The median stock's CV is {cv:.2f} (in use {usual.cv})")
        print(f"The mean correlation is {correlation:.2f} (in use {usual.correlation})")
        for label, years in YEARS.items():
            cases = pd.DataFrame(held_out(table, years))
            stocks, totals = (cases[cases["kind"] == kind] for kind in ("stock", "total"))
            held = 100 * stocks["held"].mean()
            verdict = "met" if LEAST_HELD <= held <= MOST_HELD else "MISSED"
            target = f" (target {LEAST_HELD} to {MOST_HELD}: {verdict})" * (years != 0)
            print(
                f"History, {label}: {held:.0f}% of {len(stocks)} held{target}, "
                f"{stocks['below'].mean():.0%} below; "
                f"high over low {stocks['width'].median():.1f}; "
                f"{totals['held'].sum()} of {len(totals)} totals held"
            )


if __name__ == "__main__":
    main()
