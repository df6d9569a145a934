"""Timing, and printing a figure beside its target."""

import os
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


def show(label: str, value: float, unit: str, most: float | None = None) -> None:
    verdict = "" if most is None else f"target {most:,g}: {'met' if value <= most else 'MISSED'}"
    print(f"{label:<62}{value:>10,.{0 if value >= 100 else 2}f} {unit:<8}{verdict}", flush=True)
