"""From the recoveries that count to a study's tables."""

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, Calendar, date_of, spell_date
from fishsim.errors import Note, listing
from fishsim.importers.rmis.broods import spell_runs
from fishsim.importers.rmis.codes import INDUCED_MORTALITY, NATURAL_MORTALITY
from fishsim.importers.rmis.min_lengths import Limits
from fishsim.importers.rmis.places import FRESHWATER, OCEAN
from fishsim.study import Study

RECRUIT_AGE = 2
WINTER_RUN_ENTRY = date_of(3, 1)
DECIMALS = 6


def with_maturity(fish: pd.DataFrame, river_entry: int | None) -> tuple[pd.DataFrame, list[Note]]:
    """Add each fish's `maturity`, where its place and date show it, and `grown_until`."""
    chinook = fish["species"] == "chinook"
    entry = np.where(chinook & (fish["run"] == "winter"), WINTER_RUN_ENTRY, YEAR)
    entry = entry if river_entry is None else np.full(len(fish), river_entry)
    inland = fish["kind"] != OCEAN
    oldest = fish["age"].groupby(fish["stock"], observed=True).transform("max")
    # At its stock's oldest age every fish matures, so it cannot be called immature.
    stayed = ~inland & (fish["date"] >= entry) & (fish["age"] < oldest)
    notes = []
    if stayed.any():
        message = (
            f"Maturing {listing(fish['stock'][stayed].unique(), 3)} are taken to have left the sea "
            f"by {spell_date(entry[stayed][0])}, so later ocean catch is of immature fish. "
            "Set the date with --river-entry."
        )
        notes.append(Note("maturity", message, float(fish["number"][stayed].sum())))
    if (early := chinook & (fish["run"] == "spring") & (entry == YEAR)).any():
        message = (
            f"{listing(fish['stock'][early].unique(), 3)}: a spring run, whose maturing fish are "
            "taken to be at sea until they are recovered. If they leave it before the summer's "
            "fishing, give the date with --river-entry."
        )
        notes.append(Note("maturity", message))
    maturity = pd.Categorical.from_codes(np.where(inland, 2, stayed), ["", "immature", "maturing"])
    grown_until = np.where(inland, np.minimum(fish["date"], entry), fish["date"])
    return fish.assign(maturity=maturity, grown_until=grown_until), notes


def build_study(
    fish: pd.DataFrame,
    stocks: pd.DataFrame,
    mapping: pd.DataFrame,
    limits: Limits,
    name: str,
    description: str,
) -> tuple[Study, list[Note]]:
    fish = fish.assign(period=Calendar().period_of_day[fish["date"]] + 1)
    caught = fish[~fish["spawner"]]
    ages = fish.groupby("stock", observed=True)["age"].agg(["min", "max"]).loc[stocks.index]
    ages["min"] = ages["min"].clip(upper=RECRUIT_AGE)
    fisheries, gear_notes = _fisheries(caught, mapping)
    mortality, mortality_notes = _mortality(stocks["species"], ages)
    seasons = [
        {"fishery": fishery, "species": species, "min_length": limits[fishery, species]}
        for fishery, species in zip(fisheries["fishery"], fisheries["species"], strict=True)
        if limits.get((fishery, species))
    ]
    study = Study(
        name=name,
        description=description,
        length_unit="mm",
        weight_unit="kg",
        areas=fisheries[["area", "kind"]].drop_duplicates(),
        fisheries=fisheries.drop(columns="kind"),
        seasons=seasons,
        stocks=stocks[["species", "marked"]].assign(recruit_age=ages["min"]).reset_index(),
        mortality=mortality,
        catch=_records(
            caught, ["stock", "age", "period", "fishery", "maturity"], ["length", "weight"]
        ),
        escapement=_records(fish[fish["spawner"]], ["stock", "age", "sex", "period"], []),
    )
    return study, mortality_notes + gear_notes


def _records(fish: pd.DataFrame, keys: list[str], sizes: list[str]) -> pd.DataFrame:
    sums = fish[keys].assign(number=fish["number"], tags=1)
    for size in sizes:
        sums[f"mean_{size}"] = fish[size] * fish["number"]
        sums[size] = fish["number"] * fish[size].notna()
    table = sums.groupby(keys, observed=True).sum()
    for size in sizes:
        mean = table[f"mean_{size}"] / table.pop(size).replace(0, np.nan)
        table[f"mean_{size}"] = mean.round(1 if size == "length" else 3)
    return table.round(DECIMALS).reset_index()


def _fisheries(caught: pd.DataFrame, mapping: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    pairs = caught[["fishery", "species"]].drop_duplicates().astype(object)
    described = mapping[mapping["use"] == "catch"].drop_duplicates("fishery")
    table = pairs.merge(described[["fishery", "area", "kind", "gear", "sector", "group"]])
    table = table.sort_values(["fishery", "species"])
    gear = table["gear"].str.lower()
    rates = [INDUCED_MORTALITY.get(name, INDUCED_MORTALITY["net"]) for name in gear]
    table[["release_mortality", "dropoff_rate"]] = rates
    message = (
        "Release mortality and drop-off are FRAM's defaults: 0.255 and 0.05 for troll, 0.14 and "
        "0.05 for sport, 0.30 and 0.02 for nets."
    )
    if ((gear == "sport") & (table["kind"] == FRESHWATER)).any():
        message += " River sport has the ocean's rates."
    if len(others := table["fishery"][~gear.isin(list(INDUCED_MORTALITY))]):
        message += f" Other gear has those of nets: {listing(others, 3)}."
    return table, [Note("mortality", message)]


def _mortality(species: pd.Series, ages: pd.DataFrame) -> tuple[list[dict], list[Note]]:
    rows, notes = [], []
    for name, own in ages.groupby(species):
        published = NATURAL_MORTALITY.get(name, NATURAL_MORTALITY["coho"])
        lived = range(own["min"].min(), own["max"].max() + 1)
        rates = {age: published[min(published, key=lambda at: abs(at - age))] for age in lived}
        rows += [
            {"stock": stock, "age": age, "annual_rate": rate}
            for stock in (own.index if species.nunique() > 1 else [""])
            for age, rate in rates.items()
        ]
        spelt = ", ".join(f"{rate:g} at age {age}" for age, rate in published.items())
        message = f"Annual natural mortality is FRAM's default for {name}: {spelt}."
        if name not in NATURAL_MORTALITY:
            message = (
                f"FRAM has no natural mortality for {name}, so coho's {published[3]:g} a year "
                "stands in at every age. Replace it in the mortality table."
            )
        elif borrowed := [age for age in lived if age not in published]:
            message += f" Other ages ({spell_runs(borrowed)}) have the nearest age's rate."
        notes.append(Note("mortality", message))
    return rows, notes
