"""Intervals and predictions for held-out broods of six hatcheries. It takes up to half an hour.

python -m benchmarks.broods
"""

from collections.abc import Iterator
from unittest import mock

import pandas as pd

import fishsim
from benchmarks import variation
from benchmarks.measuring import show
from benchmarks.rates_rmis import HATCHERIES, hatchery_files
from fishsim.analysis import broods, uncertainty
from fishsim.analysis.brood_years.hindcast import hindcast
from fishsim.analysis.replicates.variation import IN_SEASON, SOURCES, Source
from fishsim.study import Study

REPLICATES = 200
LEAST_HELD, MOST_HELD, MOST_WIDTH = 80, 97, 40
LITTLE, MUCH = 0.03, 0.10  # a predicted change in the rate


def imported(name: str, years: list[int] | None = None) -> Study:
    return fishsim.import_rmis(*hatchery_files(name), broods=years).study


def next_broods(name: str, study: Study, variants: dict[str, dict[str, Source]]) -> Iterator[dict]:
    """Whether the default intervals from three broods held the next, under each set of defaults."""
    truth = broods(study).summary.dropna(subset="exploitation_rate").set_index(["stock", "brood"])
    released = study.by_brood["broods"].set_index(["stock", "brood"])["released"]
    cases: dict[int, list[str]] = {}
    for stock, own in truth.reset_index().groupby("stock"):
        for _, later in variation.windows(own["brood"]):
            cases.setdefault(later, []).append(stock)
    for later, stocks in cases.items():
        base = list(range(later - variation.BASE, later))
        calibration = fishsim.calibrate(imported(name, base))
        for variant, sources in variants.items():
            with mock.patch.dict(SOURCES, {key: sources[key] for key in ("recruitment", "effort")}):
                found = uncertainty(calibration, replicates=REPLICATES, seed=later, workers=1)
            ends = found.intervals.query("kind == 'stock'").set_index(["name", "measure"])
            names = calibration.study.stocks["stock"].tolist()  # with no twin, a name has no mark
            for stock in stocks:
                rate, spawners = (
                    ends.loc[stock if stock in names else names[0], m]
                    for m in ("exploitation_rate", "escapement")
                )
                seen = truth.loc[stock, later]
                escaped = seen["escapement"] / seen["released"] * released[stock][base].mean()
                yield {
                    "defaults": variant,
                    "rate held": rate["low"] <= seen["exploitation_rate"] <= rate["high"],
                    "escapement held": spawners["low"] <= escaped <= spawners["high"],
                    "width": rate["high"] - rate["low"],
                }


def print_intervals(studies: dict[str, Study]) -> None:
    samples = {name: variation.samples(study) for name, study in studies.items()}
    used = SOURCES | dict(IN_SEASON.values())
    for name, source in variation.defaults(samples.values()).items():
        print(
            f"{name}: CV {source.cv} and correlation {source.correlation}; in use {used[name][1:3]}"
        )
    rows = []
    for name, study in studies.items():
        others = variation.defaults(own for other, own in samples.items() if other != name)
        variants = {"in use": dict(SOURCES), "from the other five": others}
        rows += [row | {"hatchery": name} for row in next_broods(name, study, variants)]
    table = pd.DataFrame(rows)
    for variant, own in table.groupby("defaults", sort=False):
        print(f"\n90% intervals for the next brood, with the defaults {variant}")
        own = own.drop(columns="defaults").set_index("hatchery")
        by_hatchery = (100 * own.groupby("hatchery").mean()).round()
        print(by_hatchery.assign(cases=own.groupby("hatchery").size()).to_string())
        for column in ("rate held", "escapement held"):
            held = 100 * own[column].mean()
            verdict = "met" if LEAST_HELD <= held <= MOST_HELD else "MISSED"
            show(
                f"{column} of {len(own)} (target {LEAST_HELD} to {MOST_HELD}: {verdict})", held, "%"
            )
        show("Mean width of the rate's interval", 100 * own["width"].mean(), "points", MOST_WIDTH)


def print_errors(studies: dict[str, Study]) -> None:
    calibrations = [fishsim.calibrate(study) for study in studies.values()]
    near, far = (pd.concat(hindcast(each, ahead) for each in calibrations) for ahead in (1, 10))
    both = pd.concat([near, far])
    change = both["predicted"] - both["same_as_base"]
    print("\nError in the landed rate, in points: median / 90th percentile")
    for label, own in {
        "The next brood": near,
        "Ten broods on": far,
        f"Either, where a change of under {LITTLE:.0%} was predicted": both[change.abs() < LITTLE],
        f"Either, where a cut of over {MUCH:.0%} was predicted": both[change < -MUCH],
    }.items():
        errors = 100 * own[["same_as_base", "predicted"]].sub(own["observed"], axis=0).abs()
        ways = (f"{way} {e.median():.1f} / {e.quantile(0.9):.1f}" for way, e in errors.items())
        print(f"{label}, {len(own)} cases: {'; '.join(ways)}")


def main() -> None:
    studies = {name: imported(name) for name in HATCHERIES}
    print_intervals(studies)
    print_errors(studies)


if __name__ == "__main__":
    main()
