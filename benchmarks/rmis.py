"""Importing a million made-up tag recoveries of 100 hatcheries, in rows as wide as RMIS's.

python -m benchmarks.rmis
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.made_up_rmis import made_up_files
from benchmarks.measuring import show

ROWS, HATCHERIES, PLACES = 1_000_000, 100, 2_000
MOST_SECONDS, MOST_MEGABYTES = 20, 2_000
UNUSED_COLUMNS = 26
# Run in a process of its own, so that making the files counts for neither time nor memory.
IMPORT = """
import sys, time
from benchmarks.measuring import peak_megabytes
from fishsim.cli import app
app(sys.argv[1:], standalone_mode=False)
print(time.process_time(), peak_megabytes())
"""


def write_files(folder: Path) -> list[Path]:
    names = [f"HATCHERY {number}" for number in range(HATCHERIES)]
    recoveries, releases = made_up_files(names, range(2005, 2015), 3_800, 2019)
    recoveries = recoveries.sample(ROWS, random_state=1)
    random = np.random.default_rng(1)
    place = random.integers(PLACES, size=ROWS).astype(str).astype(object)
    recoveries["recovery_location_code"] += " " + place
    recoveries["recovery_location_name"] = "MADE-UP PLACE " + place
    recoveries["estimated_number"] = (
        recoveries["estimated_number"] * random.uniform(0.7, 1.3, ROWS)
    ).round(2)
    for column in range(UNUSED_COLUMNS):
        recoveries[f"unused_{column}"] = ("", "20030703", "N")[column % 3]
    paths = [folder / "recoveries.csv", folder / "releases.csv"]
    recoveries.to_csv(paths[0], index=False)
    releases.to_csv(paths[1], index=False)
    return paths


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = write_files(Path(folder))
        command = [sys.executable, "-c", IMPORT, "import", "rmis", *paths, "--out", f"{folder}/out"]
        start = time.perf_counter()
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        seconds = time.perf_counter() - start
        processor, megabytes = map(float, output.split()[-2:])
        print(f"{ROWS:,} recoveries, {paths[0].stat().st_size / 1e6:.0f} MB")
    show(f"Time ({processor:.1f} s of CPU)", seconds, "s", MOST_SECONDS)
    show("Peak memory", megabytes, "MB", MOST_MEGABYTES)


if __name__ == "__main__":
    main()
