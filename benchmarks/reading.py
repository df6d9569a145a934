"""Reading a made-up coastwide study, and one of ten times the stocks.

    python -m benchmarks.reading [--workbook]

Each study is read in a fresh process. Time and memory should grow in step with the input.
"""

import gzip
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import peak_megabytes, show
from fishsim.errors import InputError
from fishsim.study import Study, read_study, write_study

STOCKS, AREAS, FISHERIES = 250, 100, 200
FISHERIES_A_STOCK, PERIODS = 12, np.arange(5, 25)
MOST_GROWTH = 12


def made_up_study(stocks: int) -> Study:
    """720 catch records a stock, each with its own number at full precision."""
    random = np.random.default_rng(1)
    names = np.array([f"Stock {number}" for number in range(stocks)], dtype=object)
    areas = [f"Area {number}" for number in range(AREAS)]
    fisheries = np.array([f"Fishery {number}" for number in range(FISHERIES)], dtype=object)
    stock, age, period, visit = (
        axis.ravel() for axis in np.indices((stocks, 3, len(PERIODS), FISHERIES_A_STOCK))
    )
    return Study(
        length_unit="in",
        weight_unit="lb",
        areas={"area": areas, "kind": ["ocean"] * AREAS},
        fisheries=pd.DataFrame({"fishery": fisheries, "area": areas * 2, "species": "chinook"}),
        stocks=pd.DataFrame({"stock": names, "species": "chinook", "recruit_age": 2}),
        mortality=[{"annual_rate": 0.2}],
        catch=pd.DataFrame(
            {
                "stock": names[stock],
                "age": age + 2,
                "period": PERIODS[period],
                "fishery": fisheries[(7 * stock + visit) % FISHERIES],
                "number": random.gamma(2, 10, len(stock)),
            }
        ),
        escapement=[
            {"stock": name, "age": age, "period": 30, "number": 5000}
            for name in names
            for age in (2, 3, 4)
        ],
    )


def read_here(path: str) -> None:
    before, start = peak_megabytes(), time.process_time()
    try:
        rows = len(read_study(path).catch)
    except InputError:
        rows = 0
    print(json.dumps([rows, time.process_time() - start, peak_megabytes() - before]))


def measure(path: Path) -> tuple[int, float, float]:
    """Catch rows, CPU seconds and added megabytes: the quickest of three fresh processes."""
    command = [sys.executable, "-m", "benchmarks.reading", "--read", str(path)]
    runs = [tuple(json.loads(subprocess.check_output(command))) for _ in range(3)]
    return min(runs, key=lambda run: run[1])


def report(label: str, path: Path) -> tuple[float, float]:
    rows, seconds, megabytes = measure(path)
    outcome = f"{rows:,} catch rows" if rows else "refused"
    print(f"{label:<32}{outcome:>22}{seconds:>8.2f} s{megabytes:>7.0f} MB")
    return seconds, megabytes


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        usual, large = Path(scratch, "usual"), Path(scratch, "large")
        write_study(made_up_study(STOCKS), usual)
        write_study(made_up_study(10 * STOCKS), large)
        small, big = report("Coastwide", usual), report("Ten times the stocks", large)
        show("Ten times the stocks: time", big[0] / small[0], "×", MOST_GROWTH)
        show("Ten times the stocks: memory", big[1] / small[1], "×", MOST_GROWTH)
        if "--workbook" in sys.argv:
            write_study(read_study(usual), usual.with_suffix(".xlsx"))
            report("Coastwide, as a workbook", usual.with_suffix(".xlsx"))
        (usual / "catch.csv").write_bytes(gzip.compress(b"0" * 10_000_000) * 2000)
        report("A gzip file of 20 GB unpacked", usual)


if __name__ == "__main__":
    read_here(sys.argv[2]) if sys.argv[1:2] == ["--read"] else main()
