"""Print every figure of docs/validation.md: `python -m benchmarks.validation`."""

import numpy as np
import pandas as pd

import fishsim
from benchmarks.measuring import REFERENCE, reference
from fishsim.importers.fram.base_period import read_base_period
from fishsim.importers.fram.comparison import LARGE_STOCK, compare_fram
from fishsim.importers.fram.database import Database
from fishsim.importers.fram.dimensions import read_layout
from fishsim.importers.fram.importing import import_runs
from fishsim.importers.fram.schema import FramTable

STUDIES, CASE = REFERENCE / "studies", REFERENCE / "cases" / "two-stocks"
DATABASE = REFERENCE / "fram" / "chinook-2020.mdb.gz"
AMOUNTS = ["recruits", "catch", "induced_deaths", "natural_deaths", "escapement", "value"]
KEYS = ("RunID", "StockID", "Age", "TimeStep")
DEATHS = FramTable("Mortality", *KEYS, "FisheryID", "LandedCatch", "MSFLandedCatch")
ESCAPED = FramTable("Escapement", *KEYS, "Escapement")
MATURE = FramTable("Cohort", *KEYS, "MatureCohort")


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


def fram_runs() -> None:
    comparison = compare_fram(DATABASE, [192, 194, 200])
    print("\nFRAM's base cohorts")
    for base, cohorts in comparison.cohorts.groupby("base_period"):
        gaps = cohorts["abundance_gap"].abs()
        older = gaps[cohorts["age"] > 2].median()
        print(
            f"Base {base}: {len(gaps)} cohorts, median {gaps.median():.2%}, past age 2 {older:.2%}"
        )
    for _, total in comparison.totals.iterrows():
        print(f"\nRun {total['run']:.0f}")
        for name in ("escapement", "catch", "induced_deaths", "change"):
            if not np.isnan(total[name]):
                print(f"  {name}: {_pair(total, name)}")
        print(f"  median stock {total['median_stock_gap']:.2%}")
        for table, label, name in (
            (comparison.stocks, "stock", "escapement"),
            (comparison.stocks, "stock", "deaths"),
            (comparison.fisheries, "fishery", "deaths"),
        ):
            table = table[(table["run"] == total["run"]) & (table[f"fram_{name}"] > LARGE_STOCK)]
            gaps = table[f"{name}_gap"].abs()
            print(f"  {name} by {label}: {(gaps < 0.015).sum()} of {len(gaps)} within 1.5%; worst")
            for _, row in table.loc[gaps.nlargest(5).index].iterrows():
                print(f"    {row[label]}: {_pair(row, name)}")


def _pair(row: pd.Series, name: str) -> str:
    return f"{row[name]:,.0f}, FRAM {row[f'fram_{name}']:,.0f}, {row[f'{name}_gap']:+.2%}"


def stored(database: Database, table: FramTable, run: int, stock: int) -> pd.DataFrame:
    """FRAM's results for one stock in July to September, by age."""
    rows = database.table(table)
    chosen = (rows["RunID"] == run) & (rows["StockID"] == stock) & (rows["TimeStep"] == 3)
    return rows[chosen].set_index("Age").sort_index()


def terminal_gaps(database: Database) -> None:
    """FRAM's own run and terminal effort, put through 1 - (1 - u)^k in place of k u."""
    print("\nTerminal fishing by the exponential equation, from FRAM's own results")
    run, base = 192, read_base_period(read_layout(database, 12), [])
    rates = base.legal_share(base.size_limit) * base.legal_rate * (1 + base.dropoff_rate)
    for stock in (20, 2):
        before = (rates * base.terminal)[stock - 1, :, :, 2].sum(axis=1)
        mature = stored(database, MATURE, run, stock)["MatureCohort"].to_numpy()
        now = 1 - stored(database, ESCAPED, run, stock)["Escapement"].to_numpy() / mature
        print(
            f"Run {run}, {base.layout.stocks[stock - 1]}: base rates take "
            f"{np.average(before, weights=mature):.0%} of the run, and FRAM's run "
            f"{np.average(now, weights=mature):.0%}; "
            f"{mature @ (1 - before) ** (now / before):,.0f} would escape"
        )


def heavy_base_gaps(database: Database) -> None:
    print("\nCatch in July to September of run 200")
    imported, base = import_runs(database, 200), read_base_period(read_layout(database, 29), [])
    fishing = fishsim.calibrate(imported.study).run(imported.scenarios[200]).fishing
    fishing = fishing.query("scenario == 'run-200' and period >= 5")
    fishing = fishing.groupby(["stock", "age", "fishery"])["catch"].sum()
    legal = base.legal_share(base.size_limit)
    for stock, age, fishery in ((40, 3, 30), (13, 3, 9), (74, 5, 25), (2, 4, 39), (34, 4, 53)):
        names = base.layout.stocks[stock - 1], age, base.layout.fisheries[fishery - 1].name
        theirs = stored(database, DEATHS, 200, stock).query(f"FisheryID == {fishery}")
        landed = theirs["LandedCatch"] + theirs["MSFLandedCatch"]
        pool = base.terminal == base.terminal[fishery - 1, 2]
        taken = (base.legal_rate * (1 + base.dropoff_rate) * pool)[stock - 1, age - 2]
        print(
            f"{names}: {fishing[names]:,.0f}, FRAM {landed[age]:,.0f}; "
            f"{legal[stock - 1, age - 2, fishery - 1, 2]:.0%} legal; base rates on the largest "
            f"fish of its pool {taken[:, 2].sum():.0%}"
        )


def main() -> None:
    reference("studies")
    for show in (two_stocks, willapa, winter_run, fram_calibration, fram_runs):
        show()
    database = Database(DATABASE)
    terminal_gaps(database)
    heavy_base_gaps(database)


if __name__ == "__main__":
    main()
