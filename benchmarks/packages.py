"""Hold the search for dates and efforts to its rules, on random packages of quotas and goals.

python -m benchmarks.packages [PACKAGES [FIRST_SEED]]

They are divided among the example and the real Willapa study, under both catch equations. Each
is held to the rules that need only its own answer. One in five is also held to one of the rules
that compare it with a second answer.
"""

import sys
import time
from collections import Counter

import numpy as np

import fishsim
from benchmarks.measuring import ROOT, reference, show
from tests.core import packages

COMPARED = 5  # one package in so many


def main(count: int = 5000, first_seed: int = 0) -> None:
    studies = ROOT / "data" / "willapa-coho", reference("studies", "willapa-chinook")
    cases = [(path, kind) for path in studies for kind in ("exponential", "proportional")]
    broken: Counter[str] = Counter()
    held: Counter[str] = Counter()
    seconds = []
    for place, (path, equation) in enumerate(cases):
        study = fishsim.read_study(path)
        study.catch_equation = equation
        calibration = fishsim.calibrate(study)
        for seed in range(first_seed + place, first_seed + count, len(cases)):
            tables = packages.random_package(calibration, seed)
            began = time.process_time()
            outcome = packages.answer(calibration, tables)
            seconds.append(time.process_time() - began)
            turn = seed // len(cases) % (COMPARED * len(packages.COMPARING))
            for rule in (*packages.ALONE, *packages.COMPARING[turn : turn + 1]):
                held[rule.__name__] += 1
                if not rule(calibration, tables, outcome):
                    broken[rule.__name__] += 1
                    print(f"{path.name}, {equation}, seed {seed}: {rule.__name__}", flush=True)
        print(f"{path.name}, {equation}: done", flush=True)
    for rule in packages.RULES:
        name = rule.__name__
        show(f"Packages of {held[name]:,} that fail {name}", broken[name], "", most=0)
    for label, share in (("median", 50), ("99th percentile", 99), ("slowest", 100)):
        show(f"One package, {label}", 1e3 * np.percentile(seconds, share), "ms")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
