"""Time random projections of the five coho rivers: `python -m benchmarks.projections`."""

from functools import partial

from benchmarks.measuring import best_time, show
from fishsim.files import example_path
from fishsim.recruitment import fit_ricker, project_ricker

TARGET_SECONDS = 1.0


def main() -> None:
    fit = fit_ricker(example_path("data", "southeast-alaska-coho", "counts.csv"))
    print("10,000 replicates of five rivers over 50 years, with quantiles and risks (best of 5)")
    for policy in ("catch", "rate", "escapement"):
        run = partial(project_ricker, fit, policy=policy, replicates=10_000, target_error=0.1)
        show(f"Fixed {policy}", best_time(run), "s", TARGET_SECONDS)


if __name__ == "__main__":
    main()
