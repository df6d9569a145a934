"""From the recoveries that count to a study's tables."""

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, Calendar, date_of, spell_date
from fishsim.errors import Note, listing
from fishsim.importers.rmis.broods import spell_runs
from fishsim.importers.rmis.codes import INCIDENTAL_MORTALITY, NATURAL_MORTALITY, spell_species
from fishsim.importers.rmis.min_lengths import Limits
from fishsim.importers.rmis.places import FRESHWATER, OCEAN
from fishsim.study import Study

RECRUIT_AGES, OTHER_RECRUIT_AGE = {"coho": 3}, 2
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
            f"{_stocks(fish[stayed])}: maturing fish are taken to have left the sea by "
            f"{spell_date(entry[stayed][0])}, so later ocean catch is of immature fish. "
            "Set the date with --river-entry."
        )
        notes.append(Note("maturity", message, float(fish["number"][stayed].sum())))
    if (early := chinook & (fish["run"] == "spring") & (entry == YEAR)).any():
        message = (
            f"{_stocks(fish[early])}: a spring run, whose maturing fish are "
            "taken to be at sea until they are recovered. If they leave it before the summer's "
            "fishing, give the date with --river-entry."
        )
        notes.append(Note("maturity", message))
    maturity = pd.Categorical.from_codes(np.where(inland, 2, stayed), ["", "immature", "maturing"])
    grown_until = np.where(inland, np.minimum(fish["date"], entry), fish["date"])
    return fish.assign(maturity=maturity, grown_until=grown_until), notes


def _stocks(fish: pd.DataFrame) -> str:
    return listing(sorted(fish["stock"].unique()), 3)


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
    stocks, entry_note = _with_ages(stocks[["species", "marked"]], fish)
    fisheries, gear_notes = _fisheries(caught, mapping)
    mortality, mortality_notes = _mortality(stocks)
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
        stocks=stocks.drop(columns="oldest_age").reset_index(),
        mortality=mortality,
        catch=_records(
            caught, ["stock", "age", "period", "fishery", "maturity"], ["length", "weight"]
        ),
        escapement=_records(fish[fish["spawner"]], ["stock", "age", "sex", "period"], []),
    )
    return study, [entry_note, *mortality_notes, *gear_notes]


def _with_ages(stocks: pd.DataFrame, fish: pd.DataFrame) -> tuple[pd.DataFrame, Note]:
    """When each stock enters the model, and its oldest age."""
    periods = len(Calendar())
    times = (fish["age"] * periods + fish["period"] - 1).groupby(fish["stock"], observed=True)
    first, last = (ends.loc[stocks.index].to_numpy() for ends in (times.min(), times.max()))
    usual = {name: RECRUIT_AGES.get(name, OTHER_RECRUIT_AGE) for name in stocks["species"]}
    start = stocks["species"].map(usual).to_numpy() * periods
    age, period = np.divmod(np.minimum(first, start), periods)
    ages = " and ".join(f"{spell_species(name)} at age {age}" for name, age in usual.items())
    message = f"Age is the run year less the brood year. The model takes in {ages}, on 1 January."
    if len(early := stocks.index[first < start]):
        message += f" With younger fish, these enter at their first recovery: {listing(early, 3)}."
    stocks = stocks.assign(recruit_age=age, recruit_period=period + 1, oldest_age=last // periods)
    return stocks, Note("ages", message)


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
    rates = [INCIDENTAL_MORTALITY.get(name, INCIDENTAL_MORTALITY["net"]) for name in gear]
    table[["release_mortality", "dropoff_rate"]] = rates
    message = (
        "Release mortality and drop-off are FRAM's defaults: 0.255 and 0.05 for troll, 0.14 and "
        "0.05 for sport, 0.30 and 0.02 for nets."
    )
    if ((gear == "sport") & (table["kind"] == FRESHWATER)).any():
        message += " River sport has the ocean's rates."
    if len(others := table["fishery"][~gear.isin(list(INCIDENTAL_MORTALITY))]):
        message += f" Other gear has those of nets: {listing(others, 3)}."
    return table, [Note("mortality", message)]


def _mortality(stocks: pd.DataFrame) -> tuple[list[dict], list[Note]]:
    rows, notes = [], []
    for name, own in stocks.groupby("species"):
        published = NATURAL_MORTALITY.get(name, NATURAL_MORTALITY["coho"])
        lived = range(own["recruit_age"].min(), own["oldest_age"].max() + 1)
        rates = {age: published[min(published, key=lambda at: abs(at - age))] for age in lived}
        rows += [
            {"stock": stock, "age": age, "annual_rate": rate}
            for stock in (own.index if len(own) < len(stocks) else [""])
            for age, rate in rates.items()
        ]
        spelt = ", ".join(f"{rate:g} at age {age}" for age, rate in published.items())
        message = f"Annual natural mortality is FRAM's default for {spell_species(name)}: {spelt}."
        if name not in NATURAL_MORTALITY:
            message = (
                f"FRAM has no natural mortality for {name}, so coho's {published[3]:g} a year "
                "stands in at every age. Replace it in the mortality table."
            )
        elif borrowed := [age for age in lived if age not in published]:
            message += f" Other ages ({spell_runs(borrowed)}) have the nearest age's rate."
        notes.append(Note("mortality", message))
    return rows, notes
