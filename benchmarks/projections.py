"""Time random projections of the five coho rivers: `python -m benchmarks.projections`."""

import timeit
from functools import partial

from fishsim.files import example_path
from fishsim.recruitment import fit_ricker, project_ricker

TARGET_SECONDS = 1.0


def main() -> None:
    fit = fit_ricker(example_path("data", "southeast-alaska-coho", "counts.csv"))
    print("10,000 replicates of five rivers over 50 years, with quantiles and risks (best of 5)")
    for policy in ("catch", "rate", "escapement"):
        run = partial(project_ricker, fit, policy=policy, replicates=10_000, target_error=0.1)
        seconds = min(timeit.repeat(run, number=1, repeat=5))
        print(f"fixed {policy:<11} {seconds:.2f} s   target {TARGET_SECONDS:.2f} s")


if __name__ == "__main__":
    main()
