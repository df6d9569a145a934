"""Puget Sound's rivers of 2019, their agreement and their time: `python -m benchmarks.rivers`.

The inputs and the published rates were transcribed by a model from screenshots of the co-managers'
Terminal Area Management Module. The local fisheries, the release mortality and the bays' mix of
stocks are inferred, and several one-off formulas are simplified.
"""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import fishsim
from benchmarks.measuring import REFERENCE, best_time, reference, show

RIVERS = REFERENCE / "rivers"
CASE = RIVERS / "case-2019"
FISH = ["abundance", "run", "river_deaths", "escapement", "spawners"]
RATES = {
    "total_rate": {},
    "southern_us_rate": {"region": "Southern US"},
    "preterminal_southern_us_rate": {"region": "Southern US", "terminal": False},
}


def rates(
    calibration: fishsim.Calibration, season: fishsim.Scenario, units: dict[str, list[str]]
) -> pd.DataFrame:
    """Each kind of rate on each unit, which is a list of populations."""
    ceilings = [
        {"name": f"{unit}/{kind}", "population": names, "together": True, "rate": 0.5} | keys
        for unit, names in units.items()
        for kind, keys in RATES.items()
    ]
    rows = calibration.run(season, objectives={"ceiling": ceilings}).objectives
    outcome = dict(zip(rows["name"], rows["outcome"], strict=True))
    return pd.DataFrame(
        {kind: {unit: outcome[f"{unit}/{kind}"] for unit in units} for kind in RATES}
    )


def populations(
    calibration: fishsim.Calibration, season: fishsim.Scenario, answers: Path
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Our figures for each population, and those of an independent calculation."""
    expected = pd.read_csv(answers, index_col="population")
    ours = calibration.run(season).populations.astype({"population": str}).set_index("population")
    ours = ours.join(rates(calibration, season, {name: [name] for name in ours.index}))
    return ours.loc[expected.index, expected.columns], expected


def case_2019() -> tuple[fishsim.Calibration, fishsim.Scenario]:
    return fishsim.calibrate(CASE / "study"), fishsim.read_rules(CASE / "rivers.toml")


def units_2019(
    calibration: fishsim.Calibration, season: fishsim.Scenario
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Our rates on the 16 units, and the expected and published ones."""
    expected = pd.read_csv(CASE / "expected.csv", index_col="unit")
    return rates(calibration, season, expected["populations"].str.split("; ").to_dict()), expected


def run_194(
    folder: Path, length_memory: bool = True
) -> tuple[fishsim.Calibration, fishsim.Scenario, fishsim.Scenario]:
    """The 2020 season without rivers, and with those of 2019.

    The run from which the expected populations were worked out had length memory.
    """
    imported = fishsim.import_fram(REFERENCE / "fram" / "chinook-2020.mdb.gz", 194)
    study, rules = imported.save(folder)[194]
    at_sea, rivers = map(fishsim.read_rules, (rules, RIVERS / "puget-sound-2019.toml"))
    study = fishsim.read_study(study).replace(length_memory=length_memory)
    return fishsim.calibrate(study), at_sea, fishsim.Scenario("Season", extends=[at_sea, rivers])


def ceilings_2019() -> list[dict[str, Any]]:
    """The 18 ceilings of Puget Sound's units, as the tables of a rule file."""
    kinds = {"total": RATES["total_rate"], "southern US": RATES["southern_us_rate"]}
    kinds["pre-terminal southern US"] = RATES["preterminal_southern_us_rate"]
    return [
        {"name": f"{row.unit}, {row.kind}", "population": row.populations.split("; ")}
        | {"together": True, "rate": row.ceiling, **kinds[row.kind]}
        for row in pd.read_csv(RIVERS / "ceilings-2019.csv").itertuples()
    ]


def show_gaps(label: str, ours: pd.DataFrame, expected: pd.DataFrame) -> None:
    fish = ((ours - expected) / expected)[FISH].abs().where(expected[FISH] > 1).max(axis=None)
    rate = (ours - expected).drop(columns=FISH).abs().max(axis=None)
    show(f"{label}: largest gap in fish, of {len(ours)} populations", 1e6 * fish, "ppm")
    show(f"{label}: largest gap in a rate", 1e6 * rate, "ppm")


def run_with_tables(calibration: fishsim.Calibration, season: fishsim.Scenario) -> None:
    what_if = fishsim.Scenario(extends=season, rule={"effort": 1})  # or it would be remembered
    result = calibration.run(what_if)
    _ = result.stocks, result.fisheries, result.populations, result.river_fisheries


def main() -> None:
    reference("rivers")
    case = case_2019()
    show_gaps("2019", *populations(*case, CASE / "expected-populations.csv"))
    ours, expected = units_2019(*case)
    gaps = 100 * (ours["total_rate"] - expected["published_total_rate"]).abs()
    show(f"2019: largest gap from {len(gaps)} published total rates", gaps.max(), "points", 1.2)
    show("2019: mean gap", gaps.mean(), "points")
    with tempfile.TemporaryDirectory() as folder:
        calibration, at_sea, season = run_194(Path(folder))
    show_gaps("Run 194", *populations(calibration, season, RIVERS / "run-194-expected.csv"))
    for label, rules in (("without", at_sea), ("with", season)):
        seconds = best_time(partial(run_with_tables, calibration, rules), 15)
        show(f"Run 194 {label} rivers: one run and its tables", 1000 * seconds, "ms", 1000)


if __name__ == "__main__":
    main()
