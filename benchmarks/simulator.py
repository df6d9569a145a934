"""Calibration of the real Willapa study, and calibration and what-ifs on a made-up coast.

Add --ten-times to run a coast with ten times the stocks too, which needs about 6 GB.
"""

import compileall
import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import fishsim
from benchmarks.made_up_coast import coastwide_study
from benchmarks.measuring import REFERENCE, ROOT, best_time, peak_megabytes, show
from fishsim.model.catch import RECRUIT_SHARES


def what_if(calibration, key, value, repeats):
    """Seconds for a scenario and its stocks table. No two are alike, so none is remembered."""
    steps = itertools.count()

    def work():
        rule = {"gear": "troll", key: value * (1 + next(steps) / 1000)}
        return calibration.run(fishsim.Scenario("what-if", rule=rule)).stocks

    return best_time(work, repeats)


def plain_loop(calibration):
    """Seconds for a year as a loop over groups and the fisheries that they meet.

    It is generous: it keeps no accounts by cause, weight or value.
    """
    rates = calibration.rates
    meetings = {}
    columns = [
        "stock",
        "substock",
        "age",
        "maturity",
        "period",
        "presence",
        "fishing_rate",
        "shaker_rate",
    ]
    for *group, period, presence, fishing, shaker in rates[columns].itertuples(index=False):
        meetings.setdefault(tuple(group), {}).setdefault(period, []).append(
            (presence * fishing, presence * shaker)
        )
    legal = np.linspace(0, 1, len(RECRUIT_SHARES))

    def work():
        for periods in meetings.values():
            fish = RECRUIT_SHARES.copy()
            for fisheries in periods.values():
                hazards = [fishing * legal + shaker * (1 - legal) for fishing, shaker in fisheries]
                total = sum(hazards) + 1e-30
                exposed = fish * -np.expm1(-total) / total
                for hazard in hazards:
                    hazard @ exposed
                fish *= np.exp(-total)

    return best_time(work, 1)


def measure_coast(stocks):
    study, made = coastwide_study(stocks), []
    figures = {"records": len(study.catch)}
    figures["calibration"] = best_time(lambda: made.append(fishsim.calibrate(study)), 1)
    figures["memory"] = peak_megabytes()
    figures["effort"] = what_if(made[0], "effort", 0.5, 8)
    figures["limit"] = what_if(made[0], "min_length", 27, 8)
    if stocks <= 250:
        figures["loop"] = plain_loop(made[0])
    return figures


def in_own_process(stocks):
    line = [sys.executable, "-m", "benchmarks.simulator", "--coast", str(stocks)]
    return json.loads(subprocess.run(line, cwd=ROOT, capture_output=True, check=True).stdout)


def coast(ten_times):
    usual = in_own_process(250)
    print(f"\nMade-up coast: 250 stocks, {usual['records']:,} catch records")
    show("A plain loop over groups and fisheries", usual["loop"] * 1e3, "ms")
    labels = {
        "effort": "What-if on troll effort",
        "limit": "What-if on the troll limit",
        "calibration": "Calibration",
    }
    for key, label in labels.items():
        show(label, usual[key] * 1e3, "ms")
    show("Peak memory through calibration", usual["memory"], "MB", 1500)
    if ten_times:
        large = in_own_process(2500)
        for key, label in (labels | {"memory": "Peak memory"}).items():
            show(f"Ten times the stocks: {label.lower()}", large[key] / usual[key], "×", 12)


def willapa():
    study = fishsim.read_study(REFERENCE / "studies" / "willapa-chinook")
    print("\nReal Willapa study")
    show("Calibration", best_time(lambda: fishsim.calibrate(study)), "s", 2)


def commands():
    def seconds(*words):
        line = [sys.executable, "-m", "fishsim", *map(str, words)]
        return best_time(lambda: subprocess.run(line, capture_output=True, check=True))

    compileall.compile_dir(ROOT / "fishsim", quiet=1)  # as installing does
    print("Whole commands")
    show("fishsim --help", seconds("--help"), "s", 0.3)
    with tempfile.TemporaryDirectory() as scratch:
        saved = Path(scratch) / "example.fishsim"
        fishsim.calibrate(ROOT / "data" / "willapa-coho").save(saved)
        run = "run", saved, ROOT / "configs" / "short-troll.toml", "--out", scratch, "--no-report"
        show("fishsim run on the example, tables only", seconds(*run), "s", 1)


if __name__ == "__main__":
    if "--coast" in sys.argv:
        print(json.dumps(measure_coast(int(sys.argv[-1]))))
    else:
        commands()
        if (REFERENCE / "studies").is_dir():
            willapa()
        coast("--ten-times" in sys.argv)
