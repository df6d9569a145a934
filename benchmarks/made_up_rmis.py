"""Made-up RMIS files, from fish followed one by one. Nothing here uses fishsim's model.

python -m benchmarks.made_up_rmis data/rmis-example
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

NATURAL_MORTALITY = {2: 0.4, 3: 0.3, 4: 0.2, 5: 0.1}
MATURATION = {2: 0.03, 3: 0.25, 4: 0.7, 5: 1.0}
# Location, fishery code, months, share met in a month, minimum length, share sampled.
FISHERIES = (
    ("1M1NW113", 10, range(6, 10), 0.03, 670, 0.3),
    ("2MS01H026", 10, range(5, 10), 0.035, 620, 0.25),
    ("3M32202", 41, range(6, 10), 0.02, 570, 0.4),
    ("3M21902", 22, range(9, 11), 0.2, 0, 0.3),
)
BAY, HATCHERY, SPAWNING_MONTH = "3M21902", "3F21902  240001 H", 10
# The release mortality and drop-off rate of each fishery code.
INDUCED = {10: (0.255, 0.05), 41: (0.14, 0.05), 22: (0.3, 0.02)}
SMOLT_SURVIVAL = 0.02


def true_lengths(age: float) -> tuple[float, float]:
    """The mean and sd in mm, at an age in years from 1 January of the brood year."""
    gap = np.exp(-0.55 * (age - 2))
    return 1050 - 850 * gap, 70 - 35 * gap


def made_up_files(
    hatcheries: list[str], broods: range, recruits: int, last_year: int, seed: int = 1
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Recoveries and releases, with two tag codes a hatchery and brood and `recruits` for each."""
    random = np.random.default_rng(seed)
    tagged = round(recruits / SMOLT_SURVIVAL)
    releases = pd.DataFrame(
        [(name, brood) for name in hatcheries for brood in broods for _ in range(2)],
        columns=["hatchery_location_name", "brood_year"],
    )
    releases.insert(0, "tag_code_or_release_id", [f"0{90001 + n}" for n in releases.index])
    releases = releases.assign(species=1, run=3, cwt_1st_mark="5000", cwt_1st_mark_count=tagged)
    releases = releases.assign(non_cwt_1st_mark="5000", non_cwt_1st_mark_count=4 * tagged)

    found = _recoveries(np.repeat(releases.index, recruits), random)
    group = releases.iloc[found["group"]].reset_index()
    year, size = group["brood_year"] + found["age"], len(found)
    weighed = (found["fishery"] == 22) & (random.random(size) < 0.7)
    weight = 1.3e-8 * found["length"] ** 3 * random.normal(1, 0.08, size)
    recoveries = pd.DataFrame(
        {
            "reporting_agency": "MADEUP",
            "recovery_id": np.arange(size) + 1,
            "species": 1,
            "run_year": year,
            "recovery_date": year * 10_000 + found["month"] * 100 + random.integers(1, 29, size),
            "fishery": found["fishery"],
            "recovery_location_code": found["location"],
            "sex": np.where(found["fishery"] == 50, random.choice(["M", "F"], size), ""),
            "weight": weight.round(1).where(weighed),
            "weight_code": pd.Series(1, found.index, "Int64").where(weighed),
            "length": found["length"].round().astype(int),
            "length_code": 0,
            "tag_status": 1,
            "tag_code": group["tag_code_or_release_id"],
            "sample_type": 1,
            "estimated_number": found["estimate"],
        }
    )
    return recoveries[year <= last_year].sort_values("recovery_date", kind="stable"), releases


def _recoveries(group: np.ndarray, random: np.random.Generator) -> pd.DataFrame:
    fish = pd.DataFrame({"group": group, "z": random.normal(size=len(group))})
    found = []
    for age, mortality in NATURAL_MORTALITY.items():
        fish["maturing"] = random.random(len(fish)) < MATURATION[age]
        for month in range(1, 13):
            fish = fish[random.random(len(fish)) < (1 - mortality) ** (1 / 12)]
            mean, sd = true_lengths(age + (month - 0.5) / 12)
            fish = fish.assign(length=mean + sd * fish["z"], age=age, month=month)
            for location, code, months, rate, limit, sampled in FISHERIES:
                if month not in months:
                    continue
                luck, (released, dropped) = random.random(len(fish)), INDUCED[code]
                luck[~fish["maturing"] & (location == BAY)] = 1
                legal = fish["length"] >= limit
                seen = fish[legal & (luck < rate * sampled)]
                found.append(seen.assign(location=location, fishery=code, estimate=1 / sampled))
                fish = fish[luck >= rate * np.where(legal, 1 + dropped, released)]
            if month == SPAWNING_MONTH:
                seen = fish[fish["maturing"] & (random.random(len(fish)) < 0.5)]
                found.append(seen.assign(location=HATCHERY, fishery=50, estimate=2.0))
                fish = fish[~fish["maturing"]]
    return pd.concat(found, ignore_index=True).round({"estimate": 2})


def example_files() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two hatcheries, a last brood that is still at sea, and the faults that real files have."""
    names = ["ALDER CREEK HATCHERY", "CEDAR FORK HATCHERY"]
    recoveries, releases = made_up_files(names, range(2014, 2018), 650, 2021)
    luck = np.random.default_rng(2).random(len(recoveries))
    recoveries.loc[luck < 0.01, "estimated_number"] = np.nan
    recoveries.loc[(luck > 0.1) & (luck < 0.11), "recovery_date"] //= 100
    recoveries.loc[(luck > 0.2) & (luck < 0.21), "sample_type"] = 5
    recoveries.loc[(luck > 0.3) & (luck < 0.32), ["tag_status", "tag_code"]] = [2, ""]
    recoveries.loc[(luck > 0.4) & (luck < 0.42), ["length_code", "length"]] = [4, 150]
    return recoveries, releases


if __name__ == "__main__":
    for name, table in zip(("recoveries", "releases"), example_files(), strict=True):
        table.to_csv(Path(sys.argv[1], f"{name}.csv"), index=False, lineterminator="\n")
