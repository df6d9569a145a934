"""Time batches and the search: `python -m benchmarks.batches`.

It uses the real Willapa study from the reference data, or else the made-up example.
"""

import os
import time
from pathlib import Path

import fishsim
from fishsim.analysis import optimize, sweep, uncertainty
from fishsim.files import example_path

REFERENCE = Path(os.environ.get("FISHSIM_REFERENCE_DATA", example_path().parent / "shared"))
RUNS = 20_000
TARGET_RATE, TARGET_SEARCH_SECONDS = 1000, 10
EFFORT = {"from": 0, "to": 1.5}


def main() -> None:
    study = REFERENCE / "studies" / "willapa-chinook"
    calibration = fishsim.calibrate(
        study if study.is_dir() else example_path("data", "willapa-coho")
    )
    stocks, fisheries = calibration.stocks, calibration.study.fisheries["fishery"].nunique()
    print(f"{calibration.study.name}: {len(stocks)} stocks, {fisheries} fisheries")

    efforts = {"rule": {"each": "gear", "effort": EFFORT}}
    limit = {"gear": "troll", "species": "chinook", "min_length": {"from": "24 in", "to": "30 in"}}
    limits = {"rule": [efforts["rule"], limit]}
    target = f"   target {TARGET_RATE:,}"
    for label, plan, runs, workers in (
        ("efforts, one core's CPU time", efforts, RUNS // 10, 1),
        ("efforts, two cores", efforts, RUNS, 2),
        ("efforts and a limit, two cores", limits, RUNS // 2, 2),
    ):
        clock = time.process_time if workers == 1 else time.perf_counter
        began = clock()
        done = len(sweep(calibration, plan, samples=runs, workers=workers).runs)
        rate = done / (clock() - began)
        print(f"sweep of {label:<31} {rate:7,.0f} what-ifs a second{target * (workers == 2)}")

    began = time.perf_counter()
    uncertainty(calibration, replicates=1000, workers=2)
    print(f"{'1,000 replicates, two cores':<40} {time.perf_counter() - began:7.1f} s")

    goals = [{"stock": row.stock, "number": 1.3 * row.escapement} for row in stocks.itertuples()]
    plan = {
        "rule": {"each": "fishery", "effort": EFFORT},
        "goal": goals,
        "share": {"sector": "sport", "at_least": 0.1},
    }
    began = time.perf_counter()
    optimize(calibration, plan, workers=2)
    label, seconds = f"search over {fisheries} efforts", time.perf_counter() - began
    print(f"{label:<40} {seconds:7.1f} s   target {TARGET_SEARCH_SECONDS} s")


if __name__ == "__main__":
    main()
