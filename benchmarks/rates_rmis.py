"""The default import of six real hatcheries, beside the Chinook Technical Committee's rates.

python -m benchmarks.rates_rmis
"""

from pathlib import Path

import pandas as pd

import fishsim
from benchmarks.measuring import reference, show

HATCHERIES = (
    "cowlitz",
    "george-adams",
    "robertson-creek",
    "salmon-river",
    "samish",
    "spring-creek",
)
MOST_GAP = 3  # points


def hatchery_files(name: str) -> tuple[Path, Path]:
    folder = reference("rmis", "hatcheries")
    return next(folder.glob(f"{name}-recoveries*")), folder / f"{name}-releases.csv"


def clipped_rate(hatchery: str, broods: str) -> float:
    """The adult-equivalent exploitation rate of a hatchery's clipped fish."""
    study = fishsim.import_rmis(*hatchery_files(hatchery), broods=broods).study
    (marked,) = study.stocks["stock"][study.stocks["marked"]]
    stocks = fishsim.calibrate(study).run().stocks.set_index("stock")
    return float(stocks.loc[marked, "adult_equivalent_rate"])


def main() -> None:
    published = pd.read_csv(reference("rmis", "hatcheries", "published-rates.csv"))
    gaps = []
    for row in published.itertuples():
        rate = clipped_rate(row.hatchery, row.broods)
        gaps.append(100 * (rate - row.total_rate))
        label = f"{row.hatchery} {row.broods}: {rate:.1%}, published {row.total_rate:.1%}"
        show(label, gaps[-1], "points")
    gap = pd.Series(gaps)
    show("Mean signed gap", gap.mean(), "points")
    show("Its size", abs(gap.mean()), "points", MOST_GAP)
    show("Mean unsigned gap", gap.abs().mean(), "points")


if __name__ == "__main__":
    main()
