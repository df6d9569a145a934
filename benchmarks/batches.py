"""Time batches and the search: `python -m benchmarks.batches`.

It uses the real Willapa study from the reference data, or else the made-up example.
"""

import time

import fishsim
from benchmarks.measuring import REFERENCE, best_time, show
from fishsim.analysis import optimize, sweep, uncertainty
from fishsim.files import example_path

RUNS = 20_000
TARGET_MS, TARGET_SEARCH_SECONDS = 1, 10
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
    for label, plan, runs, workers in (
        ("efforts, one core's CPU time", efforts, RUNS // 10, 1),
        ("efforts, two cores", efforts, RUNS, 2),
        ("efforts and a limit, two cores", limits, RUNS // 2, 2),
    ):
        clock = time.process_time if workers == 1 else time.perf_counter
        began = clock()
        done = len(sweep(calibration, plan, samples=runs, workers=workers).runs)
        rate = done / (clock() - began)
        target = TARGET_MS if workers == 2 else None
        show(f"Sweep of {label} ({rate:,.0f} a second)", 1000 / rate, "ms each", target)

    seconds = best_time(lambda: uncertainty(calibration, replicates=1000, workers=2), 1)
    show("1,000 replicates, two cores", seconds, "s")

    goals = [{"stock": row.stock, "number": 1.3 * row.escapement} for row in stocks.itertuples()]
    plan = {
        "rule": {"each": "fishery", "effort": EFFORT},
        "goal": goals,
        "share": {"sector": "sport", "at_least": 0.1},
    }
    seconds = best_time(lambda: optimize(calibration, plan, workers=2), 1)
    show(f"Search over {fisheries} efforts", seconds, "s", TARGET_SEARCH_SECONDS)


if __name__ == "__main__":
    main()
