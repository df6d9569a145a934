"""A made-up coastwide study: stocks of two substocks, ages 2 to 4, 100 areas, 200 fisheries."""

import numpy as np
import pandas as pd

from fishsim import Study

SEAS, RIVERS = 90, 10
RANGE = 7  # the ocean areas that a substock visits


def coastwide_study(stocks: int = 250, seed: int = 1) -> Study:
    """About 720 catch records a stock. Troll has 1974-form shakers, and sport the modern form."""
    random = np.random.default_rng(seed)
    areas = [f"Sea {n}" for n in range(SEAS)] + [f"River {n}" for n in range(RIVERS)]
    fisheries, seasons, prices, open_periods = [], [], [], {}
    for place, area in enumerate(areas):
        for gear in ("troll", "sport") if place < SEAS else ("net", "sport"):
            name = f"{area} {gear}"
            first, last = (
                (random.integers(5, 10), random.integers(20, 26)) if place < SEAS else (23, 27)
            )
            open_periods[name] = np.arange(first, last + 1)
            limit = {"troll": random.choice([26, 28]), "sport": random.choice([20, 22, 24])}.get(
                gear
            )
            fisheries.append(
                (name, area, "chinook", gear, 0.2 if gear == "troll" else None, 0.15, 0.03)
            )
            seasons.append((name, first, last, limit if place < SEAS else None))
            bands = [(0, 20), (15, 35)] if gear == "sport" else [(0, 0.8), (8, 1.0), (12, 1.25)]
            prices += [(name, *band, "fish" if gear == "sport" else "lb") for band in bands]

    names = [f"Stock {n}" for n in range(stocks)]
    substocks, migration, catch, escapement = [], [], [], []
    for name in names:
        home, size = random.integers(RANGE, SEAS - RANGE), random.lognormal(0, 0.7)
        river, north = areas[SEAS + home * RIVERS // SEAS], random.uniform(0.35, 0.65)
        ranges = areas[home - RANGE + 2 : home + 2], areas[home - 1 : home + RANGE - 1]
        for substock, share, seas in zip(
            ("north", "south"), (north, 1 - north), ranges, strict=True
        ):
            substocks.append((name, substock, share))
            migration += [(name, substock, area) for area in (*seas, river)]
        visited = dict.fromkeys([*ranges[0], *ranges[1], river])
        met = [f"{area} {gear}" for area in visited for gear in ("troll", "net", "sport")]
        met = [fishery for fishery in met if fishery in open_periods]
        fishery = np.repeat(met, [len(open_periods[one]) for one in met])
        period = np.concatenate([open_periods[one] for one in met])
        for age in (3, 4):
            some = random.random(len(period)) < 0.95
            number = (
                size
                * random.gamma(3, 4, some.sum())
                * np.where(np.char.startswith(fishery[some], "River"), 8, 1)
            )
            catch.append(
                pd.DataFrame(
                    {
                        "stock": name,
                        "age": age,
                        "period": period[some],
                        "fishery": fishery[some],
                        "number": number,
                    }
                )
            )
        for age, sex, number in (
            (2, "male", 300),
            (3, "male", 1500),
            (3, "female", 900),
            (4, "male", 1000),
            (4, "female", 1900),
        ):
            escapement += [
                (name, age, sex, when, size * number * random.uniform(0.7, 1.3))
                for when in (27, 30)
            ]

    def table(rows: list, columns: str) -> pd.DataFrame:
        return pd.DataFrame(rows, columns=columns.split())

    return Study(
        name="A made-up coast",
        length_unit="in",
        weight_unit="lb",
        areas=pd.DataFrame({"area": areas, "kind": ["ocean"] * SEAS + ["freshwater"] * RIVERS}),
        fisheries=table(
            fisheries, "fishery area species gear shaker_fraction release_mortality dropoff_rate"
        ),
        seasons=table(seasons, "fishery opens closes min_length"),
        prices=table(prices, "fishery min_weight price per"),
        stocks=pd.DataFrame({"stock": names}).assign(
            species="chinook",
            recruit_age=2,
            recruit_period=3,
            initial_length=random.uniform(11, 13, stocks),
            max_length=random.uniform(39, 42, stocks),
            initial_sd=1.5,
            final_sd=3.5,
            weight_a=0.0004,
            weight_b=3.02,
        ),
        growth=table([(None, 0.025)] + [(month, 0.06) for month in range(4, 10)], "month rate"),
        mortality=table([(2, 0.4), (3, 0.3), (4, 0.2)], "age annual_rate"),
        substocks=table(substocks, "stock substock share"),
        migration=table(migration, "stock substock area"),
        catch=pd.concat(catch, ignore_index=True),
        escapement=table(escapement, "stock age sex period number"),
    )
