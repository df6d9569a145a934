"""From each brood's records and the base seasons to a study's tables."""

from typing import Any

import numpy as np
import pandas as pd

from fishsim.calendar import Calendar, spell_date
from fishsim.formats import listing
from fishsim.importers.rmis.broods import spell_runs
from fishsim.importers.rmis.codes import (
    FRESHWATER,
    IN_SETTINGS,
    INCIDENTAL_MORTALITY,
    NATURAL_MORTALITY,
    OCEAN,
    spell_species,
)
from fishsim.importers.rmis.selection import Selection
from fishsim.notes import Note, about, by_option, warning
from fishsim.study import Study
from fishsim.study.settings import period_starts

MIXED_MARKS = (0.1, 0.9)
FEW_TAGS = 100
HIGH_RATE = 0.9  # of the fish recovered, the share caught that few real stocks have reached
# An unclipped stock that shows under this share of its twin's catch was hardly sampled there.
UNSAMPLED, TELLING_TAGS = 0.25, 20
RECRUIT_AGES, OTHER_RECRUIT_AGE = {"coho": 3}, 2
NO_FISHERY = "No fishery"


def stock_table(groups: pd.DataFrame, fish: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """By stock: species, broods, tag codes, fish released a brood, mark and stand-in."""
    by_stock = groups.groupby("stock")
    stocks = by_stock.agg(
        species=("species", "first"), broods=("brood", "nunique"), tag_codes=("code", "size")
    )
    released = by_stock["released"].sum()
    clipped = by_stock["clipped"].sum() / released.where(released > 0)
    selected = stocks.index.isin(fish["stock"][fish["selective"]].unique())
    marked = by_stock["tags_clipped"].first() & (~(clipped < 0.5) | selected)
    stocks = stocks.assign(released=released / stocks["broods"], marked=marked)
    stocks["stand_in"] = pd.Series(_twins(groups, marked), dtype=object)
    stocks["stand_in"] = stocks["stand_in"].where(stocks["stand_in"].notna(), "")
    notes = []
    if len(mixed := clipped[clipped.between(*MIXED_MARKS) | ((clipped >= 0.5) != marked)].dropna()):
        shares = listing(f"{stock} {share:.0%}" for stock, share in mixed.items())
        message = (
            f"These stocks were only partly adipose-clipped: {shares}. Their tags show only the "
            "tagged fish's fate, so take mark-selective what-ifs on them with care."
        )
        notes.append(Note("marks", message, about=about(mixed.index)))
    return stocks, notes


def _twins(groups: pd.DataFrame, marked: pd.Series) -> dict[str, str]:
    """Each unmarked stock's clipped twin: of its double-index group, or else of its hatchery."""
    if marked.nunique() < 2:
        return {}
    is_marked = groups["stock"].map(marked)
    clipped = groups[is_marked].sort_values("tagged", ascending=False, kind="stable")
    twins: dict[str, str] = {}
    for keys in (["twins", "brood"], ["family", "brood"], ["family"]):
        lenders = clipped[clipped[keys[0]] != ""].drop_duplicates([*keys, "species"])
        pairs = groups[~is_marked].merge(lenders, on=[*keys, "species"], suffixes=("", "_twin"))
        twins = dict(zip(pairs["stock"], pairs["stock_twin"], strict=True)) | twins
    return twins


def with_totals(stocks: pd.DataFrame, fish: pd.DataFrame) -> pd.DataFrame:
    spawned = fish["number"] * fish["spawner"]
    sums = {"tags": fish["tags"], "catch": fish["number"] - spawned, "escapement": spawned}
    totals = pd.DataFrame(sums).groupby(fish["stock"], observed=True).sum().astype({"tags": int})
    return stocks.join(totals.set_axis(totals.index.astype(object))).reset_index()


def cautions(stocks: pd.DataFrame, fish: pd.DataFrame) -> list[Note]:
    """`stocks` is from `with_totals`."""
    notes = []
    if (thin := stocks["tags"] < FEW_TAGS).any():
        message = f"under {FEW_TAGS} tags were recovered, so the rates are rough."
        whose = about(stocks["stock"][thin])
        notes.append(Note("stocks", f"{listing(whose.stocks)}: {message}", about=whose))
    rate = stocks["catch"] / (stocks["catch"] + stocks["escapement"])
    for row in stocks.assign(rate=rate)[rate > HIGH_RATE].head(6).itertuples():
        message = (
            f"{row.stock} has {row.escapement:,.1f} spawners beside a catch of {row.catch:,.0f}. "
            f"A rate of {row.rate:.1%} is implausible for most stocks, so spawners are probably "
            "missing. If so, its rates and what-ifs are wrong."
        )
        advice = by_option(
            "Give the spawners with {}.",
            "escapement",
            page=f"Give an Escapement table, {IN_SETTINGS}.",
        )
        notes.append(warning("missing spawners", message, about=about([row.stock]), advice=advice))
    return notes + _unsampled_twins(stocks.set_index("stock"), fish)


def _unsampled_twins(stocks: pd.DataFrame, fish: pd.DataFrame) -> list[Note]:
    """Samplers who look for a missing fin, and have no tag detector, pass over unclipped fish."""
    pairs = stocks["stand_in"][stocks["stand_in"] != ""]
    if not len(pairs):
        return []
    keys = ["stock", "brood", "fishery"]  # a spawner's fishery is ""
    tags = fish[~fish["selective"]].groupby(keys, observed=True).size().unstack(fill_value=0)
    missed = []
    for stock, twin in pairs.items():
        own, theirs = (
            rows.sum() for rows in tags.loc[stock].align(tags.loc[twin], join="inner", axis=0)
        )
        expected = theirs * own[""] / max(theirs[""], 1)
        few = (expected >= TELLING_TAGS) & (own < UNSAMPLED * expected)
        missed += [(stock, fishery) for fishery in tags.columns[few]]
    if not missed:
        return []
    message = (
        f"{listing((stock for stock, _ in missed), 3)}: far fewer tags than of the clipped twin "
        f"were found in {listing(fishery for _, fishery in missed)}. Unclipped fish were probably "
        "not sampled or not kept there, so their exploitation rate is too low."
    )
    return [warning("unsampled", message, about=about(stock for stock, _ in missed))]


def build_study(
    selection: Selection,
    stocks: pd.DataFrame,
    catch: pd.DataFrame,
    escapement: pd.DataFrame,
    seasons: list[dict[str, Any]],
    calendar: Calendar,
    **settings: Any,
) -> tuple[Study, list[Note]]:
    stocks = stocks[["species", "marked", "stand_in"]]
    stocks, entry_note = _with_ages(stocks, catch, escapement, calendar)
    fisheries, gear_notes = _fisheries(catch, selection.sorting.table, set(stocks["species"]))
    mortality, mortality_notes = _mortality(stocks)
    releases, mark_notes = _selective_fishing(stocks, seasons)
    released = selection.groups.groupby(["stock", "brood"])["released"].sum()
    if calendar != Calendar():
        settings["period_starts"] = period_starts(calendar)
    study = Study(
        length_unit="mm",
        weight_unit="kg",
        records="by brood",
        areas=fisheries[["area", "kind"]].drop_duplicates(),
        fisheries=fisheries.drop(columns="kind"),
        seasons=seasons,
        stocks=stocks.drop(columns="oldest_age").reset_index(),
        mortality=mortality,
        broods=released.where(released > 0).reset_index(),
        catch=catch.drop(columns=["species", "selective", "marked"]),
        releases=releases or None,
        escapement=escapement,
        **settings,
    )
    return study, [entry_note, *mortality_notes, *gear_notes, *mark_notes]


def _with_ages(
    stocks: pd.DataFrame, catch: pd.DataFrame, escapement: pd.DataFrame, calendar: Calendar
) -> tuple[pd.DataFrame, Note]:
    """When each stock enters the model, and its oldest age."""
    periods = len(calendar)
    # An immature fish shows that its stock lives to the next age.
    next_age = catch.assign(age=catch["age"] + (catch["maturity"] == "immature"))
    fish = pd.concat([rows[["stock", "age", "period"]] for rows in (catch, escapement, next_age)])
    times = (fish["age"] * periods + fish["period"] - 1).groupby(fish["stock"].to_numpy())
    first, last = (ends.loc[stocks.index].to_numpy() for ends in (times.min(), times.max()))
    usual = {name: RECRUIT_AGES.get(name, OTHER_RECRUIT_AGE) for name in stocks["species"]}
    start = stocks["species"].map(usual).to_numpy() * periods
    age, period = np.divmod(np.minimum(first, start), periods)
    ages = " and ".join(f"{spell_species(name)} at age {age}" for name, age in usual.items())
    message = (
        f"Age is the run year less the brood year. The model takes in {ages}, on "
        f"{spell_date(calendar.starts[0])}."
    )
    if len(early := stocks.index[first < start]):
        message += f" With younger fish, these enter at their first recovery: {listing(early, 3)}."
    stocks = stocks.assign(recruit_age=age, recruit_period=period + 1, oldest_age=last // periods)
    return stocks, Note("ages", message)


def _selective_fishing(
    stocks: pd.DataFrame, seasons: list[dict[str, Any]]
) -> tuple[list[dict[str, Any]], list[Note]]:
    """Rows of no releases for the unmarked stocks that have no twin to show how many were met."""
    selective = [season for season in seasons if season["retain"] == "marked"]
    if not selective:
        return [], []
    message = (
        f"Only clipped fish could be kept in {listing((row['fishery'] for row in selective), 4)}. "
        "A fishery that let some unclipped fish be kept (flag M) counts as not selective."
    )
    notes = [Note("selective fishing", message)]
    unmarked = stocks[~stocks["marked"] & stocks["species"].isin([s["species"] for s in selective])]
    twinned, alone = (unmarked[(unmarked["stand_in"] != "") == has] for has in (True, False))
    if len(twinned):
        pairs = listing((f"{stock} as {twin}" for stock, twin in twinned["stand_in"].items()), 3)
        message = f"There, unclipped fish are hooked as often as their clipped twins: {pairs}."
        notes.append(Note("selective fishing", message))
    if len(alone):
        message = (
            f"{listing(alone.index, 3)}: with no clipped twin, nothing shows how many were hooked "
            "and released in mark-selective fisheries. None is counted, so the rate may be too low."
        )
        notes.append(warning("unsampled", message, about=about(alone.index)))
    rows = [
        {"stock": stock.Index, "age": stock.oldest_age, "fishery": season["fishery"]}
        | {"date": season["opens"], "size": "legal", "number": 0}
        for stock in alone.itertuples()
        for season in selective
        if season["species"] == stock.species
    ]
    return rows, notes


def _fisheries(
    caught: pd.DataFrame, mapping: pd.DataFrame, species: set[str]
) -> tuple[pd.DataFrame, list[Note]]:
    if not len(caught):
        # A study needs a fishery, if only one that never opens.
        rows = {"fishery": NO_FISHERY, "area": "Ocean", "kind": OCEAN, "species": sorted(species)}
        message = "These broods have no catch, so the study has no fishery to run what-ifs on."
        return pd.DataFrame(rows), [Note("fisheries", message)]
    pairs = caught[["fishery", "species"]].drop_duplicates().astype(object)
    described = mapping[mapping["use"] == "catch"].drop_duplicates("fishery")
    table = pairs.merge(described[["fishery", "area", "kind", "gear", "sector", "group", "region"]])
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
