"""Terminal runs in from FRAM, and proposals back out: `python -m benchmarks.exchange`."""

import tempfile
import time

import numpy as np
import pandas as pd

import fishsim
from benchmarks.measuring import reference, show
from fishsim import Scenario
from fishsim.importers.fram.access import AccessFile

DEATHS = ["LandedCatch", "NonRetention", "Shaker", "DropOff"]
DEATHS += [f"MSF{name}" for name in DEATHS]
SUMMER = {"from": "07-01", "to": "09-30"}
NETS = ["NT Area 7B-7D Net", "Tr Area 7B-7D Net"]
PROPOSALS = {
    "quotas cut": {"rule": {"group": "North of Falcon", "quota_scale": 0.8}},
    "three weeks": {
        "rule": SUMMER
        | {"fishery": "Central OR Troll", "seasons": [{"opens": "07-01", "closes": "07-21"}]}
    },
    "a harvest rate and a shared quota": {
        "harvest_rate": SUMMER
        | {"stock": "Marked Nooksack/Samish Fall", "fishery": NETS, "rate": 0.25},
        "quota": {"fishery": ["Area 1 Troll", "Area 1 Sport"], "number": 3000, "then": "release"},
    },
    "two length limits in one step": {
        "rule": {"fishery": "NT Area 10 Sport", "from": "08-15", "to": "09-30", "min_length": 600}
    },
}


def own(table: pd.DataFrame, scenario: Scenario, *columns: str) -> np.ndarray:
    return table[table["scenario"] == scenario.name][list(columns)].to_numpy()


def main() -> None:
    database = reference("fram", "chinook-2020.mdb.gz")
    imported = fishsim.import_fram(database, 194)
    calibration, run = fishsim.calibrate(imported.study), imported.scenarios[194]

    sheet = fishsim.read_rules(reference("fram", "chinook-2020-terminal-runs-194.csv"))
    astray = Scenario("astray", extends=run, abundance={"age": [3, 4, 5], "scale": 0.4})
    backward = Scenario("backward", extends=[astray, sheet])
    cohorts = calibration.run(run, backward).cohorts
    cohorts = cohorts.pivot_table("abundance", ["stock", "age"], "scenario", "sum", observed=True)
    gaps = (cohorts["backward"] / cohorts[run.name] - 1).abs()
    gaps = 100 * gaps[(cohorts[run.name] > 100) & (cohorts.index.get_level_values("age") > 2)]
    show(f"From terminal runs: median gap in {len(gaps)} cohorts", gaps.median(), "%")
    show("  largest", gaps.max(), "%")
    start = time.perf_counter()
    calibration.set_up(backward)
    show("  setting the season up", time.perf_counter() - start, "s")

    stored = AccessFile(database).read("Mortality", ["RunID", *DEATHS]).query("RunID == 194")
    ours = fishsim.export_fram(database, run, 194).tables["Mortality"]
    gap = (ours[DEATHS].sum() / stored[DEATHS].sum() - 1).abs().max()
    show("Run 194 exported: largest gap in a column of deaths", 100 * gap, "%", 1)
    for name, tables in PROPOSALS.items():
        proposal = Scenario(name, extends=run, **tables)
        with tempfile.TemporaryDirectory() as folder:
            tables_folder = (export := fishsim.export_fram(database, proposal, 194)).save(folder)[0]
            again = fishsim.import_fram(tables_folder, export.run, base=database).scenarios[
                export.run
            ]
        stocks = calibration.run(proposal, again).stocks
        before, after = (own(stocks, each, "catch", "escapement") for each in (proposal, again))
        gap = np.abs(after - before)[before > 10] / before[before > 10]
        show(f"Back in, {name}: largest gap", 100 * gap.max(), "%", 0.1)


if __name__ == "__main__":
    main()
