"""How long reports take. Run as `python -m benchmarks.report`."""

import subprocess
import sys
import tempfile
from pathlib import Path

import fishsim
from benchmarks.measuring import best_time, reference, show
from fishsim.present.report_files import page_text, workbook_content

TARGET = 5.0  # seconds


def packages(calibration: fishsim.Calibration) -> list[fishsim.Scenario]:
    troll = calibration.run().fisheries.query("gear == 'troll'")
    quotas = [
        {"fishery": row.fishery, "number": round(0.7 * row.catch), "mode": "close"}
        for row in troll.nlargest(5, "catch").itertuples()
    ]
    return [
        fishsim.Scenario("Half troll effort", rule=[{"gear": "troll", "effort": 0.5}]),
        fishsim.Scenario("Longer limit", rule=[{"gear": "troll", "min_length": "720 mm"}]),
        fishsim.Scenario("Five quotas", quota=quotas),
    ]


def main() -> None:
    calibration = fishsim.calibrate(reference("studies", "willapa-chinook"))
    scenarios = packages(calibration)
    for label, work, most in (
        (
            "three scenarios and their page",
            lambda: page_text(calibration.run(scenarios), "command"),
            TARGET,
        ),
        ("the calibration's page", lambda: page_text(calibration, "command"), TARGET),
        (
            "three scenarios and their workbook",
            lambda: workbook_content(calibration.run(scenarios), "command"),
            None,
        ),
    ):
        show(f"Willapa Chinook: {label}", best_time(work, 3), "s", most)

    with tempfile.TemporaryDirectory() as name:
        files = [Path(name, "willapa.fishsim"), *(Path(name, f"{n}.toml") for n in range(3))]
        for subject, path in zip([calibration, *scenarios], files, strict=True):
            subject.save(path)
        words = [sys.executable, "-m", "fishsim", "run", *map(str, files), "--out", name]
        for options, most in (([], TARGET), (["--no-report"], None)):
            seconds = best_time(
                lambda: subprocess.run(words + options, check=True, capture_output=True),  # noqa: B023
                3,
            )
            show(" ".join(["The whole command: fishsim run", *options]), seconds, "s", most)


if __name__ == "__main__":
    main()
