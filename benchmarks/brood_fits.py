"""How often a brood fit's 90% intervals hold the truth: `python -m benchmarks.brood_fits [STOCKS]`.

Each simulated stock is fished at a varying rate, and its escapement is the next brood's spawners,
as in a real table. That feedback biases any spawner-recruit regression, so it is part of the test.
"""

import sys
import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from benchmarks.measuring import show
from fishsim.model.layout import Model
from fishsim.recruitment import fit_ricker
from fishsim.recruitment.adults.estimation import Series
from fishsim.recruitment.adults.fit import figures_from, interval, unusable

LN_ALPHA, BETA, SIGMA = 1.5, 2e-4, 0.6  # σ is of the residuals, whatever their autocorrelation
AGES = {3: 0.2, 4: 0.5, 5: 0.3}
SETTLING = 40  # years before the first brood
SHOWN = ("ln_alpha", "beta", "sigma", "seq", "smsy", "umsy", "sgen", "smsy_corrected")


@dataclass(frozen=True)
class Case:
    name: str
    broods: int
    phi: float = 0.0
    autocorrelation: bool = False
    curve: str = "ricker"
    rates: tuple[float, float] = (0.1, 0.7)
    counting_error: float = 0.0


CASES = [
    *(Case("Independent broods", n) for n in (15, 40)),
    *(Case("Independent, fitted with autocorrelation", n, 0, True) for n in (15, 40)),
    *(Case("phi 0.6, fitted with autocorrelation", n, 0.6, True) for n in (15, 40)),
    *(Case("phi 0.6, fitted without", n, 0.6) for n in (15, 40)),
    *(Case("Beverton-Holt", n, curve="beverton-holt") for n in (15, 40)),
    *(Case("Always fished at 55% to 65%", n, rates=(0.55, 0.65)) for n in (15, 40)),
    *(Case("Spawners counted with 30% error", n, counting_error=0.3) for n in (15, 40)),
]


def recruits(curve, spawners, ln_alpha=LN_ALPHA):
    crowding = np.exp(BETA * spawners) if curve == "ricker" else 1 + BETA * spawners
    return np.exp(ln_alpha) * spawners / crowding


def truth(case: Case) -> dict[str, float]:
    """The reference points by numerical search, not by the package's closed forms."""

    def smsy(ln_alpha):
        return minimize_scalar(
            lambda s: s - recruits(case.curve, s, ln_alpha), bounds=(1, 5 / BETA)
        ).x

    best = smsy(LN_ALPHA)
    return {
        "ln_alpha": LN_ALPHA,
        "beta": BETA,
        "sigma": SIGMA * np.sqrt(1 - case.phi**2 * case.autocorrelation),
        "seq": brentq(lambda s: recruits(case.curve, s) - s, 1, 50 / BETA),
        "smsy": best,
        "umsy": 1 - best / recruits(case.curve, best),
        "sgen": brentq(lambda s: recruits(case.curve, s) - best, 0, best),
        "smsy_corrected": smsy(LN_ALPHA + SIGMA**2 / 2),
    }


def simulated(case: Case, stocks: int, random: np.random.Generator) -> pd.DataFrame:
    years = SETTLING + case.broods
    runs = np.zeros((years + max(AGES), stocks))
    runs[: max(AGES)] = 1 / BETA
    luck, rows = np.zeros(stocks), []
    for year in range(years):
        spawners = runs[year] * (1 - random.uniform(*case.rates, stocks))
        luck = case.phi * luck + random.normal(0, SIGMA * np.sqrt(1 - case.phi**2), stocks)
        brood = recruits(case.curve, spawners) * np.exp(luck)
        for age, share in AGES.items():
            runs[year + age] += share * brood
        counted = spawners * np.exp(random.normal(0, case.counting_error, stocks))
        row = {"stock": range(stocks), "year": year, "spawners": counted, "recruits": brood}
        rows.append(pd.DataFrame(row))
    return pd.concat(rows[SETTLING:], ignore_index=True)


def tried(case: Case, table: pd.DataFrame) -> pd.DataFrame:
    """For each stock that gets reference points: which intervals hold, and the error of its Smsy.

    These are the steps of `fit_ricker`, without its comparison of four fits, which takes longest.
    """
    true, rows = truth(case), []
    for _, broods in table.groupby("stock"):
        counts = broods[["year", "spawners", "recruits"]].to_numpy().T
        model = Model(Series(*counts, np.empty((case.broods, 0))), case.curve, case.autocorrelation)
        estimate = model.estimate()
        if not (estimate.flaw or unusable(estimate.best.ln_alpha)):
            drawn = figures_from(case.curve, model.draws())
            limits = {name: interval(drawn[name], 0.9) for name in SHOWN}
            row = {name: low <= true[name] <= high for name, (low, high) in limits.items()}
            row["error"] = float(figures_from(case.curve, estimate.best)["smsy"]) / true["smsy"] - 1
            rows.append(row)
    return pd.DataFrame(rows)


def main() -> None:
    stocks = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    print(f"Coverage of 90% intervals, in {stocks:,} simulated stocks a row")
    print(f"{'':<41}broods fitted", *SHOWN, "median error of smsy")
    for seed, case in enumerate(CASES):
        found = tried(case, simulated(case, stocks, np.random.default_rng(seed)))
        cells = (f"{found[name].mean():>{len(name)}.0%}" for name in SHOWN)
        fitted = f"{case.name:<41}{case.broods:>6} {len(found) / stocks:>6.0%}"
        print(fitted, *cells, f"{found['error'].median():+.0%}", flush=True)
    table = simulated(CASES[1], 300, np.random.default_rng(0))
    start = time.process_time()
    fit_ricker(table)
    show("Four fits to each of 300 stocks of 40 broods", time.process_time() - start, "s")


if __name__ == "__main__":
    main()
