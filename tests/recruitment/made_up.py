"""Made-up brood tables."""

from pathlib import Path

import numpy as np
import pandas as pd

# ln α = 1.5 and β = 0.0002, with residuals of ±0.5 that leave least squares at just those.
FERN = Path(__file__).with_name("brood.csv")


def fern():
    return pd.read_csv(FERN)


def broods(number=40, *, sigma=0.5, phi=0.0, curve="ricker", seed=1, stock="Made up"):
    """A stock with Fern's ln α and β, whose spawners do not depend on its recruits."""
    random = np.random.default_rng(seed)
    spawners, luck = random.uniform(500, 12_000, number), random.normal(0, sigma, number)
    luck[0] /= np.sqrt(1 - phi**2)
    for year in range(1, number):
        luck[year] += phi * luck[year - 1]
    crowding = np.exp(2e-4 * spawners) if curve == "ricker" else 1 + 2e-4 * spawners
    recruits = spawners * np.exp(1.5 + luck) / crowding
    years = 1950 + np.arange(number)
    return pd.DataFrame({"stock": stock, "year": years, "spawners": spawners, "recruits": recruits})
