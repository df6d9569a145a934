"""Random made-up studies and scenarios, thin and awkward on purpose."""

import numpy as np
import pandas as pd

from fishsim import Scenario, Study

CALENDARS = [
    None,
    ["10-01", "01-15", "04-30", "05-01", "07-01", "08-20"],
    [f"{month:02d}-01" for month in (*range(3, 13), 1, 2)],
]


def random_tables(seed):
    """The arguments of a Study. Substocks share their areas, so any catch can be supplied."""
    random = np.random.default_rng(seed)
    starts = CALENDARS[random.integers(3)]
    periods = len(starts) if starts else 32
    seas = [f"Sea {n}" for n in range(random.integers(1, 4))]
    species = ["chinook", "coho"][: random.integers(1, 3)]
    tables = {
        name: []
        for name in (
            "fisheries",
            "seasons",
            "prices",
            "stocks",
            "substocks",
            "migration",
            "catch",
            "releases",
            "escapement",
        )
    }

    open_periods = {}
    for area in [*seas, "River"]:
        for gear in ("net", "sport") if area == "River" else ("troll", "sport"):
            name = f"{area} {gear}"
            first, last = sorted(random.integers(2, periods + 1, 2))
            open_periods[name] = area, range(first, last + 1)
            limit = None if gear == "net" or random.random() < 0.2 else random.uniform(16, 30)
            tables["seasons"].append(
                {"fishery": name, "opens": first, "closes": last, "min_length": limit}
            )
            tables["prices"] += [
                {
                    "fishery": name,
                    "min_weight": weight,
                    "price": price,
                    "per": "fish" if gear == "sport" else "lb",
                }
                for weight, price in ((0, 1.0), (8, 2.5))
            ]
            tables["fisheries"] += [
                {
                    "fishery": name,
                    "area": area,
                    "species": kind,
                    "gear": gear,
                    "shaker_fraction": random.uniform(0, 0.5) if random.random() < 0.4 else None,
                    "release_mortality": random.uniform(0.05, 0.4),
                    "dropoff_rate": random.choice([0, 0.05]),
                    "modelled_share": random.choice([1, 0.5]),
                }
                for kind in species
            ]

    for number in range(random.integers(1, 4)):
        stock, oldest, size = f"Stock {number}", random.integers(2, 6), 10 ** random.uniform(0, 4)
        tables["stocks"].append(
            {
                "stock": stock,
                "species": species[number % len(species)],
                "recruit_age": 2,
                "recruit_period": random.integers(1, 3),
                "initial_length": random.uniform(8, 16),
                "max_length": random.uniform(32, 44),
                "initial_sd": 1.5,
                "final_sd": 3.5,
                "weight_a": 0.0004,
                "weight_b": 3.0,
                "marked": bool(random.integers(2)),
            }
        )
        if random.random() < 0.6:
            north = random.uniform(0.2, 0.8)
            for substock, share in (("north", north), ("south", 1 - north)):
                tables["substocks"].append({"stock": stock, "substock": substock, "share": share})
                for first, last in ((1, periods // 2), (periods // 2 + 1, periods)):
                    tables["migration"] += [
                        {
                            "stock": stock,
                            "substock": substock,
                            "area": area,
                            "first_period": first,
                            "last_period": last,
                            "share": random.uniform(0.1, 1),
                        }
                        for area in [*seas, "River"]
                    ]
        density, pressure = random.uniform(0.05, 0.8), 10 ** random.uniform(-2, -0.3)
        for age in range(2, oldest + 1):
            for sex in ("male", "female", None):
                if random.random() < 0.6 or (age == oldest and sex is None):
                    tables["escapement"] += [
                        {
                            "stock": stock,
                            "age": age,
                            "sex": sex,
                            "period": period,
                            "number": size * random.lognormal(0, 1),
                        }
                        for period in set(random.integers(periods // 2, periods + 1, 2))
                    ]
            for fishery, (area, window) in open_periods.items():
                for period in window:
                    if random.random() < density * (0.2 if age == 2 else 1):
                        stages = [None, "maturing"] + ["immature"] * int(
                            age < oldest and area != "River"
                        )
                        tables["catch"].append(
                            {
                                "stock": stock,
                                "age": age,
                                "period": period,
                                "fishery": fishery,
                                "maturity": stages[random.integers(len(stages))],
                                "number": size * pressure * random.lognormal(0, 1),
                            }
                        )
    return {
        "name": f"Made-up study {seed}",
        "length_unit": "in",
        "weight_unit": "lb",
        "period_starts": starts,
        "areas": pd.DataFrame(
            {"area": [*seas, "River"], "kind": ["ocean"] * len(seas) + ["freshwater"]}
        ),
        "growth": pd.DataFrame({"maturity": [None, "maturing"], "rate": [0.04, 0.055]}),
        "mortality": pd.DataFrame({"age": [2, 3, None], "annual_rate": [0.4, 0.3, 0.1]}),
        **{name: pd.DataFrame(rows) for name, rows in tables.items() if rows or name == "catch"},
    }


def random_study(seed):
    return Study(**random_tables(seed))


def random_scenario(calibration, seed):
    """A few of every lever, with quotas and goals on either side of what is possible."""
    random = np.random.default_rng(seed)
    base = calibration.run()
    fisheries = base.fisheries.set_index("fishery")["catch"]

    def date():
        return f"{random.integers(1, 13):02d}-{random.integers(1, 29):02d}"

    def scope():
        names = random.choice(fisheries.index, random.integers(1, 4), replace=False).tolist()
        return {"fishery": names} | (
            {"from": date(), "to": date()} if random.random() < 0.3 else {}
        )

    changes = [
        lambda: {"effort": random.choice([0, 0.3, 2, 30])},
        lambda: {"min_length": random.uniform(10, 33)},
        lambda: {"max_length": random.uniform(34, 40)},
        lambda: {"seasons": [{"opens": date(), "closes": date()}]},
        lambda: {"retain": "marked", "unmarked_kept": 0.1, "marked_released": 0.05},
        lambda: {"retain": "none"},
        lambda: {"effort": 0.5, "stock": "Stock 0", "size": "sublegal"},
    ]
    quotas = []
    for _ in range(random.integers(0, 4)):
        where = scope()
        number = fisheries[where["fishery"]].sum() * random.choice([0, 0.1, 0.5, 0.9, 1.5, 50])
        counts = random.choice(["landed", "landed", "landed", "deaths", "encounters"])
        quotas.append(
            where | {"number": number, "mode": random.choice(["close", "scale"]), "counts": counts}
        )
    goals = [
        scope()
        | {"stock": row.stock, "number": row.escapement * random.choice([0.8, 1.05, 1.3, 20])}
        for row in base.stocks.itertuples()
        if random.random() < 0.3
    ]
    years = random.choice([None, None, 3])
    return Scenario(
        "what-if",
        years=years,
        rule=[
            scope() | changes[random.integers(len(changes))]() for _ in range(random.integers(0, 5))
        ],
        opening=[scope() | {"name": "extra", "retain": "none"}] * int(random.random() < 0.2),
        quota=quotas,
        escapement_goal=goals,
        abundance=[{"scale": 0.7}] * bool(years),
        natural_mortality=[{"scale": 1.2}] * int(random.random() < 0.2),
    )
