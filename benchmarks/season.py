"""Replicates, a search and `impacts` on FRAM run 192, beside the released code.

    python -m benchmarks.season [--quick]

It takes commit bc5c998 from git into a temporary folder. Each side imports the run with its own
importer and works in its own process, on one core, timed in processor seconds. The two importers
make different studies, so to compare answers this tree also searches the released side's study.
Last comes the whole job from the command line, on two cores. `--quick` runs 50 replicates.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import tomllib
from pathlib import Path

RELEASED, RUN = "bc5c998", 192
QUOTAS, REPLICATES, QUICK_REPLICATES = 24, 1000, 50
RELEASED_REPLICATES = 200  # its time for more is taken to be in proportion
STOCKS = ("Stillaguamish Fall Fing", "Snohomish Fall Fing", "Mid PS Fall Fing")  # unmarked
CEILING = 0.98  # of each one's rate in the run
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def write_plan(calibration, scenario, rules):
    """The largest quotas of the southern US, each within 50%, under three ceilings.

    It copies the quotas, since the released code knows no shorter way.
    """
    import tomli_w

    northern = ("SE Alaska", "BC ")
    quotas = [
        quota
        for quota in tomllib.loads(rules.read_text(encoding="utf-8"))["quota"]
        if not ("counts" in quota or "next_year" in quota or quota["fishery"].startswith(northern))
    ]
    largest = sorted(quotas, key=lambda quota: -quota["number"])[:QUOTAS]
    stocks = calibration.run(scenario).stocks
    rates = stocks[stocks["scenario"] == scenario.name].set_index("stock")
    column = "management_rate" if "management_rate" in rates else "adult_equivalent_rate"
    plan = {
        "extends": rules.name,
        "maximize": "catch",
        "quota": [
            quota | {"number": {"from": 0.5 * quota["number"], "to": 1.5 * quota["number"]}}
            for quota in largest
        ],
        "ceiling": [
            {"stock": name, "rate": CEILING * rates.at[name, column], "adult_equivalents": True}
            for name in (f"UnMarked {stock}" for stock in STOCKS)
        ],
    }
    rules.with_name("plan.toml").write_text(tomli_w.dumps(plan), encoding="utf-8")


def one_side(database, folder, replicates):
    """Runs in a process whose fishsim is either side's, so it uses only the released interface."""
    import fishsim
    from fishsim.analysis import impacts, optimize, uncertainty

    study, rules = fishsim.import_fram(database, [RUN]).save(folder)[RUN]
    calibration, scenario = fishsim.calibrate(study), fishsim.read_rules(rules)
    calibration.save(folder / "base.fishsim")
    write_plan(calibration, scenario, Path(rules))
    jobs = {
        "impacts": lambda fresh: impacts(fresh, scenario, workers=1),
        "search": lambda fresh: optimize(fresh, folder / "plan.toml", workers=1),
        "replicates": lambda fresh: uncertainty(fresh, scenario, replicates=replicates, workers=1),
    }
    figures = {}
    for name, job in jobs.items():
        fresh = fishsim.load(folder / "base.fishsim")  # it remembers no earlier job's season
        began = time.process_time()
        found = job(fresh)
        figures[name] = time.process_time() - began
        if name == "search":
            figures["best"] = found.best
            figures["method"] = [n.message for n in found.notes if n.topic == "search"][-1]
    return figures


def in_own_process(tree, *arguments):
    line = [sys.executable, "-P", __file__, "--side", *map(str, arguments)]
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(tree)}
    return json.loads(
        subprocess.run(line, env=environment, stdout=subprocess.PIPE, check=True).stdout
    )


def unpack_released(root, folder):
    line = ["git", "archive", RELEASED, "fishsim"]
    taken = subprocess.run(line, cwd=root, capture_output=True, check=False)
    if taken.returncode:
        sys.exit(f"This needs a git clone that holds commit {RELEASED}.")
    with tarfile.open(fileobj=io.BytesIO(taken.stdout)) as archive:
        archive.extractall(folder, filter="data")


def whole_job(root, database, plan, folder, replicates):
    """Seconds on the clock for each command, with its report and figures."""
    saved, rules, best = folder / "base.fishsim", folder / f"run-{RUN}.toml", folder / "optimum"
    commands = {
        "Import": ["import", "fram", database, "--run", RUN, "--out", folder],
        "Calibration": ["calibrate", folder / "study", "--out", saved],
        "Search": ["optimize", saved, folder / plan.name, "--out", best, "--workers", 2],
        f"{replicates:,} replicates of its answer": [
            *("uncertainty", saved, best / "best.toml", "--against", rules),
            *("--replicates", replicates, "--out", folder / "uncertainty", "--workers", 2),
        ],
    }
    seconds = {}
    for label, words in commands.items():
        line = [sys.executable, "-m", "fishsim", *map(str, words)]
        began = time.perf_counter()
        subprocess.run(line, cwd=root, stdout=subprocess.DEVNULL, check=True)
        seconds[label] = time.perf_counter() - began
        (folder / plan.name).write_bytes(plan.read_bytes())
    return seconds


def main():
    import fishsim
    from benchmarks.measuring import ROOT, reference, show
    from fishsim.analysis import optimize

    database = reference("fram", "chinook-2020.mdb.gz")
    replicates = QUICK_REPLICATES if "--quick" in sys.argv else REPLICATES
    full = replicates == REPLICATES
    with tempfile.TemporaryDirectory() as scratch:
        tree, theirs, ours, whole = (Path(scratch, name) for name in ("tree", "old", "new", "job"))
        unpack_released(ROOT, tree)
        timed = min(replicates, RELEASED_REPLICATES)
        old = in_own_process(tree, database, theirs, timed)
        old["replicates"] *= replicates / timed
        new = in_own_process(ROOT, database, ours, replicates)
        print(f"Run {RUN}: processor seconds for {RELEASED}, then for this tree, and their ratio")
        for name, label, target in (
            ("replicates", f"{replicates:,} replicates", 8 if full else None),
            ("search", f"Search over {QUOTAS} quotas", 6),
            ("impacts", "Impacts", 6),
        ):
            label += f": {old[name]:.1f}, then {new[name]:.2f}"
            show(label, old[name] / new[name], "×", least=target)
        for name, side in ((RELEASED, old), ("This tree", new)):
            print(f"{name}: {side['method'].split('. ')[0]}.")

        same = optimize(fishsim.load(theirs / "base.fishsim"), theirs / "plan.toml")
        label = f"Catch found on {RELEASED}'s study, beyond its {old['best']:,.0f}"
        show(label, same.best - old["best"], "fish", least=0)

        print("\nFrom the command line, on two cores")
        seconds = whole_job(ROOT, database, ours / "plan.toml", whole, replicates)
        for label, taken in seconds.items():
            show(label, taken, "s")
        show("In all", sum(seconds.values()), "s", 60 if full else None)


if __name__ == "__main__":
    if "--side" in sys.argv:
        print(json.dumps(one_side(Path(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4]))))
    else:
        main()
