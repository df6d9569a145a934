"""Print every figure of docs/validation.md: `python -m benchmarks.validation`."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import fishsim
from benchmarks.measuring import REFERENCE, reference
from fishsim.importers.fram.comparison import LARGE_STOCK, RATES, FramComparison, compare_fram

STUDIES, CASE = REFERENCE / "studies", REFERENCE / "cases" / "two-stocks"
DATABASE = REFERENCE / "fram" / "chinook-2020.mdb.gz"
MANAGEMENT_RATES = REFERENCE / "fram" / "chinook-2020-management-rates.csv"
COHO_RUN, COHO_BASE = (REFERENCE / "fram" / f"coho-2022-{part}" for part in ("transfer", "base"))
AMOUNTS = ["recruits", "catch", "induced_deaths", "natural_deaths", "escapement", "value"]


def largest_gaps(result: fishsim.Result, expected: pd.DataFrame) -> None:
    expected = expected.set_index(["scenario", "stock"])[AMOUNTS]
    ours = result.stocks.set_index(["scenario", "stock"]).loc[expected.index, AMOUNTS]
    gaps = (ours / expected - 1).abs().max()
    print(f"Largest gaps among {expected.size} figures:")
    print("  " + ", ".join(f"{name} {gap:.3%}" for name, gap in gaps.items()))


def two_stocks() -> None:
    print("\nThe made-up case")
    calibration = fishsim.calibrate(CASE / "study")
    result = calibration.run(map(fishsim.read_rules, sorted((CASE / "rules").glob("*.toml"))))
    largest_gaps(result, pd.read_csv(CASE / "expected-stocks.csv"))
    both = pd.read_csv(CASE / "expected-maturation.csv").merge(
        calibration.cohorts, on=["stock", "age", "sex"]
    )
    gap = (both["maturation_rate_x"] - both["maturation_rate_y"]).abs().max()
    print(f"Largest difference in {len(both)} maturation rates: {gap:.5f}")


def willapa() -> None:
    print("\nWillapa Bay Chinook")
    result = fishsim.calibrate(STUDIES / "willapa-chinook").run(
        fishsim.Scenario("half-troll", rule={"gear": "troll", "effort": 0.5}),
        fishsim.Scenario("troll-720", rule={"gear": "troll", "min_length": "720 mm"}),
    )
    largest_gaps(result, pd.read_csv(STUDIES / "willapa-chinook-expected.csv"))
    totals = result.stocks.groupby("scenario")[AMOUNTS].sum()
    fisheries = result.fisheries
    for label, troll in (("troll catch", True), ("other catch", False)):
        chosen = fisheries[(fisheries["gear"] == "troll") == troll]
        totals[label] = chosen.groupby("scenario")["catch"].sum()
    deaths = totals["catch"] + totals["induced_deaths"]
    for name in ("troll catch", "other catch", "induced_deaths", "escapement", "value"):
        base = totals[name]["baseline"]
        cells = (f"{key} {n:,.0f} ({n / base - 1:+.1%})" for key, n in totals[name].items())
        print(f"  {name}: {', '.join(cells)}")
    rates = deaths / (deaths + totals["escapement"])
    print("  exploitation rate: " + ", ".join(f"{key} {rate:.1%}" for key, rate in rates.items()))


def winter_run() -> None:
    print("\nSacramento winter run, brood 2002")
    study = fishsim.read_study(STUDIES / "winter-run")
    published = pd.read_csv(STUDIES / "winter-run-reconstruction.csv", index_col=0).loc[2002]
    cohorts = fishsim.calibrate(study).cohorts.groupby("age")
    recruits, maturation = cohorts["abundance"].sum()[2], cohorts["maturation_rate"].mean()
    theirs = published["Age2.3"]
    print(f"Recruits {recruits:,.1f}, published {theirs:,.1f}: {recruits / theirs - 1:+.2%}")
    for age in (2, 3):
        print(f"Maturation at {age}: {maturation[age]:.4f}, published {published[f'Mat{age}']:.4f}")

    # Taking a month's fishing before its natural deaths is as if the catch were smaller by them.
    rate = study.mortality.set_index("age")["annual_rate"]
    annual = study.catch["age"].map(rate).fillna(rate[rate.index.isna()].iat[0])
    earlier = study.catch.assign(number=study.catch["number"] * (1 - annual) ** (1 / 12))
    recruits = fishsim.calibrate(study.replace(catch=earlier)).stocks["recruits"].sum()
    print(f"In the published order: {recruits:,.1f}, {recruits / theirs - 1:+.3%}")


def fram_calibration() -> None:
    print("\nFRAM's calibration round 7.1")
    calibration = fishsim.calibrate(STUDIES / "fram-chinook")
    theirs = pd.read_csv(STUDIES / "fram-chinook-abundance.csv", index_col=[0, 1])["abundance"]
    ours = calibration.cohorts.groupby(["stock", "age"])["abundance"].sum().reindex(theirs.index)
    gaps = (ours.fillna(0) / theirs - 1).abs()[theirs > 100]
    print(f"{len(calibration.study.stocks)} stocks, {len(calibration.study.fisheries)} fisheries")
    print(
        f"{len(gaps)} cohorts over 100 fish: median gap {gaps.median():.3%}, most {gaps.max():.3%}"
    )


def proportional_catch() -> None:
    study = fishsim.Study(
        length_unit="mm",
        weight_unit="kg",
        catch_equation="proportional",
        period_starts=["01-01", "07-01"],
        areas=[{"area": "Sea", "kind": "ocean"}],
        fisheries=[{"fishery": "Troll", "area": "Sea", "species": "coho"}],
        stocks=[{"stock": "Creek", "species": "coho", "recruit_age": 3}],
        mortality=[{"age": 3, "annual_rate": 0}],
        catch=[{"stock": "Creek", "age": 3, "period": 1, "fishery": "Troll", "number": 500}],
        escapement=[{"stock": "Creek", "age": 3, "period": 2, "number": 500}],
    )
    result = fishsim.calibrate(study).run(fishsim.Scenario(rule={"effort": 1.5}))
    print(f"\n1,000 fish, 500 caught, effort 1.5: {result.stocks['catch'].iat[-1]:,.3f} caught")


def fram_runs() -> None:
    comparison = compare_fram(DATABASE, [192, 194, 200])
    print("\nFRAM's base cohorts")
    for base, cohorts in comparison.cohorts.groupby("base_period"):
        gaps = cohorts["abundance_gap"].abs()
        older = gaps[cohorts["age"] > 2].median()
        print(
            f"Base {base}: {len(gaps)} cohorts, median {gaps.median():.2%}, past age 2 {older:.2%}"
        )
    agreement(comparison)
    print("\nAgainst the reference table of management rates")
    both = pd.read_csv(MANAGEMENT_RATES).merge(comparison.stocks, on=["run", "stock"], how="left")
    for run, rows in both.groupby("run"):
        most = ((name, (rows[f"{name}_y"] - rows[f"{name}_x"]).abs().max()) for name in RATES)
        gaps = ", ".join(f"{name} {100 * gap:.3f}" for name, gap in most)
        print(f"Run {run}, {len(rows)} stocks, largest differences in points: {gaps}")
    agreement(compare_fram(DATABASE, [192, 194, 200], catch_equation="exponential"), "exponential")


def agreement(comparison: FramComparison, how: str = "as stored") -> None:
    for _, total in comparison.totals.iterrows():
        print(f"\nRun {total['run']:.0f}, {how}")
        for name in ("escapement", "catch", "induced_deaths", "change"):
            if not np.isnan(total[name]):
                print(f"  {name}: {_pair(total, name)}")
        print(f"  median stock {total['median_stock_gap']:.2%}")
        stocks, fisheries = (
            table[table["run"] == total["run"]]
            for table in (comparison.stocks, comparison.fisheries)
        )
        for table, label, name in (
            (stocks, "stock", "escapement"),
            (stocks, "stock", "deaths"),
            (fisheries, "fishery", "deaths"),
        ):
            table = table[table[f"fram_{name}"] > LARGE_STOCK]
            gaps = table[f"{name}_gap"].abs()
            print(f"  {name} by {label}: {(gaps < 0.01).sum()} of {len(gaps)} within 1%; worst")
            for _, row in table.loc[gaps.nlargest(3).index].iterrows():
                print(f"    {row[label]}: {_pair(row, name)}")
        large = stocks[stocks["fram_spawners"] > LARGE_STOCK].set_index("stock")
        for name in RATES:
            points = 100 * large[f"{name}_difference"].abs()
            print(
                f"  {name}: {(points < 0.3).sum()} of {len(points)} within 0.3 of a point, median "
                f"{points.median():.3f}, worst {points.max():.3f} ({points.idxmax()})"
            )


def _pair(row: pd.Series, name: str) -> str:
    return f"{row[name]:,.0f}, FRAM {row[f'fram_{name}']:,.0f}, {row[f'{name}_gap']:+.2%}"


def with_stored_scalers(folder: Path) -> Path:
    """A copy of the coho run in which each quota gives way to the scaler that FRAM found for it."""
    for table in COHO_RUN.iterdir():
        shutil.copyfile(table, folder / table.name)
    scalers = pd.read_csv(COHO_RUN / "FisheryScalers.csv")
    scalers["FisheryFlag"] = scalers["FisheryFlag"].replace({2: 1, 8: 7, 18: 17, 27: 17, 28: 17})
    scalers.to_csv(folder / "FisheryScalers.csv", index=False)
    return folder


def coho_run() -> None:
    print("\nCoho, on base rates inferred from the run's own results")
    agreement(compare_fram(COHO_RUN, [402], base=COHO_BASE))
    with tempfile.TemporaryDirectory() as folder:
        scaled = compare_fram(with_stored_scalers(Path(folder)), [402], base=COHO_BASE)
    agreement(scaled, "with FRAM's stored scalers for its quotas")


def coho_backward() -> None:
    print("\nRun 402, solved back from its targets")
    imported = fishsim.import_fram(COHO_RUN, 402, base=COHO_BASE)
    backward = imported.backward[402]
    stocks = fishsim.calibrate(imported.study).run(imported.scenarios[402], backward).stocks
    forward, solved = (
        stocks[stocks["scenario"] == name].set_index("stock") for name in ("run-402", backward.name)
    )
    targets = [clause for clause in backward.of("abundance") if "escapement" in clause]
    wanted = np.array([sum(target["escapement"]) for target in targets])

    def pooled(table: pd.DataFrame, column: str) -> np.ndarray:
        return np.array([table.loc[list(target["stock"]), column].sum() for target in targets])

    misses = np.abs(pooled(solved, "escapement") / wanted - 1)
    print(
        f"{(misses < 1e-3).sum()} of {len(targets)} targets met to 0.1%; worst {misses.max():.3%}"
    )
    moved = np.abs(pooled(solved, "recruits") / pooled(forward, "recruits") - 1)
    print(
        f"Starting abundance against FRAM's: median {np.median(moved):.2%}, "
        f"{(moved < 0.01).sum()} within 1%, in all "
        f"{solved['recruits'].sum() / forward['recruits'].sum() - 1:+.2%}"
    )


def main() -> None:
    reference("studies")
    for show in (
        *(two_stocks, willapa, winter_run, fram_calibration, proportional_catch),
        *(fram_runs, coho_run, coho_backward),
    ):
        show()


if __name__ == "__main__":
    main()
