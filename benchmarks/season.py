"""FRAM run 194 and the real Willapa study, beside the last release.

    python -m benchmarks.season [--quick]

It takes commit 1fa88d1 from git into a temporary folder. Each side imports the run with its own
importer and works in its own process, on one core, timed in processor seconds. The sides take
three turns each, and each job's best time counts. Last comes the whole job from the command line,
on two cores. `--quick` takes one turn, of 100 replicates.
"""

import io
import itertools
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

RELEASED, RUN = "1fa88d1", 194
STOCKS = ("Stillaguamish Fall Fing", "Snohomish Fall Fing", "Mid PS Fall Fing")  # unmarked
CEILING = 0.98  # of each one's rate in the run
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
TARGETS = {"Run 194: replicates, with their intervals": 20, "Run 194: search": 3}


def write_plan(calibration, scenario, rules):
    """Every quota of the southern US, each within 50%, under three ceilings."""
    import tomli_w

    stocks = calibration.run(scenario).stocks
    rates = stocks[stocks["scenario"] == scenario.name].set_index("stock")["management_rate"]
    scale = {"from": "-50%", "to": "+50%"}
    plan = {
        "extends": rules.name,
        "maximize": "catch",
        "rule": [{"each": "quota", "region": "Southern US", "quota_scale": scale}],
        "ceiling": [
            {"stock": name, "rate": CEILING * rates[name], "adult_equivalents": True}
            for name in (f"UnMarked {stock}" for stock in STOCKS)
        ],
    }
    rules.with_name("plan.toml").write_text(tomli_w.dumps(plan), encoding="utf-8")


def timed(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def what_if(calibration, tables):
    """The best of 50 ordinary runs, each with its stocks table. No two are alike."""
    import fishsim

    steps = (1 + step / 1000 for step in itertools.count())
    scenarios = [fishsim.Scenario("what-if", **tables(next(steps))) for _ in range(50)]
    return min(timed(lambda each=each: calibration.run(each).stocks) for each in scenarios)


def season_jobs(database, folder, replicates):
    import fishsim
    from fishsim.analysis import impacts, optimize, uncertainty

    study, rules = fishsim.import_fram(database, [RUN]).save(folder)[RUN]
    calibration, season = fishsim.calibrate(study), fishsim.read_rules(rules)
    calibration.save(folder / "base.fishsim")
    write_plan(calibration, season, Path(rules))
    for name, job in {
        "search": lambda fresh: optimize(fresh, folder / "plan.toml", workers=1),
        "impacts": lambda fresh: impacts(fresh, season, workers=1),
        "replicates, with their intervals": lambda fresh: (
            uncertainty(fresh, season, replicates=replicates, workers=1).intervals
        ),
    }.items():
        fresh = fishsim.load(folder / "base.fishsim")  # it remembers no earlier job's season
        yield name, timed(lambda job=job, fresh=fresh: job(fresh))
    for name, key, value in (("quotas", "quota_scale", 0.8), ("a length limit", "min_length", 600)):

        def tables(step, key=key, value=value):
            return {"extends": season, "rule": {"gear": "troll", key: value * step}}

        yield f"a what-if on {name}", what_if(calibration, tables)


def weekly_jobs(study, replicates):
    import fishsim
    from fishsim.analysis import uncertainty

    calibration = fishsim.calibrate(study)
    half = fishsim.Scenario("Half", rule={"gear": "troll", "effort": 0.5})
    yield (
        "replicates, with their intervals",
        timed(lambda: uncertainty(calibration, half, replicates=replicates, workers=1).intervals),
    )
    largest = list(calibration.run().fisheries.nlargest(5, "catch").itertuples())

    def quotas(step, mode):
        return [
            {"fishery": f.fishery, "number": 0.6 * step * f.catch, "mode": mode} for f in largest
        ]

    for name, tables in {
        "effort": lambda step: {"rule": {"gear": "troll", "effort": step / 2}},
        "a length limit": lambda step: {"rule": {"gear": "troll", "min_length": 700 * step}},
        "five closing quotas": lambda step: {"quota": quotas(step, "close")},
        "five scaling quotas": lambda step: {"quota": quotas(step, "scale")},
        "those closing, for a year": lambda step: {"quota": quotas(step, "close"), "years": 1},
        "effort, for ten years": lambda step: {"rule": {"effort": step / 2}, "years": 10},
    }.items():
        yield f"a what-if on {name}", what_if(calibration, tables)


def one_side(database, willapa, folder, replicates):
    """Runs in a process whose fishsim is either side's, so it uses only the released interface."""
    return {
        f"{study}: {name}": figure
        for study, jobs in (
            (f"Run {RUN}", season_jobs(database, folder, replicates)),
            ("Willapa", weekly_jobs(willapa, replicates)),
        )
        for name, figure in jobs
    }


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
    from benchmarks.measuring import ROOT, reference, show

    data = reference("fram", "chinook-2020.mdb.gz"), reference("studies", "willapa-chinook")
    turns, replicates = (1, 100) if "--quick" in sys.argv else (3, 1000)
    with tempfile.TemporaryDirectory() as scratch:
        tree, old, new = Path(scratch, "tree"), [], []
        unpack_released(ROOT, tree)
        for turn in range(turns):
            old.append(in_own_process(tree, *data, Path(scratch, f"old {turn}"), replicates))
            new.append(in_own_process(ROOT, *data, Path(scratch, f"new {turn}"), replicates))
        print(f"Processor milliseconds for {RELEASED}, then for this tree, and their ratio")
        for name in new[0]:
            was, now = (min(figures[name] for figures in side) for side in (old, new))
            target = TARGETS.get(name, 1) if turns > 1 else None
            show(f"{name}: {1000 * was:,.1f}, then {1000 * now:,.1f}", was / now, "×", least=target)

        print("\nFrom the command line, on two cores")
        plan = Path(scratch, "new 0", "plan.toml")
        seconds = whole_job(ROOT, data[0], plan, Path(scratch, "job"), replicates)
        for label, taken in (seconds | {"In all": sum(seconds.values())}).items():
            show(label, taken, "s")


if __name__ == "__main__":
    if "--side" in sys.argv:
        print(json.dumps(one_side(*map(Path, sys.argv[2:5]), int(sys.argv[5]))))
    else:
        main()
