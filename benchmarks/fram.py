"""Time the import of a real FRAM database, and its runs: `python -m benchmarks.fram`."""

import tempfile
from functools import partial
from pathlib import Path

import fishsim
from benchmarks.measuring import best_time, reference, show

RUNS = (192, 194, 200)


def run_with_tables(calibration: fishsim.Calibration, rules: Path) -> None:
    result = calibration.run(fishsim.read_rules(rules))
    _ = result.stocks, result.fisheries, result.limits


def main() -> None:
    database = reference("fram", "chinook-2020.mdb.gz")
    with tempfile.TemporaryDirectory() as folder:
        seconds = best_time(
            lambda: fishsim.import_fram(database, RUNS[:2]).save(Path(folder, "timed")), 3
        )
        show("Import runs 192 and 194 from the gzipped Access file", seconds, "s", 30)
        for run, (study, rules) in fishsim.import_fram(database, RUNS).save(folder).items():
            calibration = fishsim.calibrate(study)
            quotas = len(fishsim.read_rules(rules).of("quota"))
            seconds = best_time(partial(run_with_tables, calibration, rules))
            show(
                f"Run {run}: read the rules, meet {quotas} quotas, make the tables", seconds, "s", 1
            )


if __name__ == "__main__":
    main()
