"""The least change and its odds, on FRAM run 194 with Puget Sound's rivers and ceilings of 2019.

python -m benchmarks.least_change
"""

import tempfile
import time
from pathlib import Path

import fishsim
from benchmarks.measuring import reference, show
from benchmarks.rivers import ceilings_2019, run_194
from fishsim.analysis import optimize, uncertainty

CHANCE, LARGE = 0.8, 500
SOUTH = {"region": "Southern US"}


def most_emptied(found: fishsim.analysis.Uncertainty, name: str) -> float:
    """The largest share of replicates in which a stock of over 500 spawners has under one."""
    stocks = found.result.stocks.query("scenario == @name and escapement > @LARGE")["stock"]
    rows = found.replicates.query("scenario == @name")
    rows = rows[rows["stock"].isin(stocks)]
    return float((rows["escapement"] < 1).groupby(rows["stock"], observed=True).mean().max())


def main() -> None:
    reference("rivers")
    with tempfile.TemporaryDirectory() as folder:
        calibration, _, rivers = run_194(Path(folder), length_memory=False)
    season = fishsim.Scenario("On the table", extends=rivers, ceiling=ceilings_2019())

    began = time.perf_counter()
    found = optimize(calibration, season, minimize="change")
    searched = time.perf_counter()
    odds = uncertainty(calibration, found.scenario, replicates=1000)
    _ = odds.goals, odds.intervals
    ended = time.perf_counter()
    show("The least change", searched - began, "s")
    show("1,000 replicates of it", ended - searched, "s")
    show("Both", ended - began, "s", 10)
    show("Levers that it moves", len(found.levers), "")
    show("Fish that it gives up", found.payers["fish"].sum(), "")
    show("Its chance of meeting all 18", 100 * odds.odds[found.scenario.name].of_all, "%")

    for label, exact, most in (("", False, 1), (", with exact quotas", True, None)):
        drawn = uncertainty(calibration, season, exact_quotas=exact)
        show(f"Most often emptied{label}", 100 * most_emptied(drawn, season.name), "%", most)

    began = time.perf_counter()
    safe = optimize(calibration, season, minimize="change", vary=SOUTH, chance=CHANCE)
    show(f"The southern US alone, for a chance of {CHANCE}", time.perf_counter() - began, "s")
    show("Fish that it gives up", safe.payers["fish"].sum(), "")
    goals = uncertainty(calibration, safe.scenario, seed=77, replicates=4000).goals
    chances = goals.query("scenario == @safe.scenario.name").set_index("name")["chance"]
    binding = safe.requirements.query("binds")["requirement"]
    show(
        "On another seed, the largest gap from it",
        (chances[binding] - CHANCE).abs().max(),
        "",
        0.04,
    )
    show("The least chance of any ceiling", chances.iloc[:-1].min(), "", least=CHANCE - 0.04)
    show("The chance of them all", chances.iloc[-1], "")


if __name__ == "__main__":
    main()
