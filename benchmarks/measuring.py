"""Timing, and printing a figure beside its target."""

import math
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = Path(os.environ.get("FISHSIM_REFERENCE_DATA", ROOT.parent / "shared"))


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The fewest seconds that `work` takes."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes() -> float:
    """This process's peak memory, where the system tells it (Linux); else NaN."""
    status = Path("/proc/self/status")
    lines = status.read_text(encoding="utf-8").splitlines() if status.exists() else []
    peaks = (int(line.split()[1]) / 1e3 for line in lines if line.startswith("VmHWM"))
    return next(peaks, math.nan)


def reference(*parts: str) -> Path:
    """A path in the reference data. Without it the benchmark stops."""
    if not (path := REFERENCE.joinpath(*parts)).exists():
        sys.exit("This needs the reference data: set FISHSIM_REFERENCE_DATA to its folder.")
    return path


def show(
    label: str, value: float, unit: str, most: float | None = None, least: float | None = None
) -> None:
    verdict = "" if most is None else f"target {most:,g}: {'met' if value <= most else 'MISSED'}"
    if least is not None:
        verdict = f"target at least {least:,g}: {'met' if value >= least else 'MISSED'}"
    print(f"{label:<62}{value:>10,.{0 if value >= 100 else 2}f} {unit:<8}{verdict}", flush=True)
