"""A whole quota programme, from catch histories and bids to allocations and fines."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.formats import listing, suggest
from fishsim.notes import Note, Problem
from fishsim.recruitment import quotas
from fishsim.recruitment.inputs import YEAR, Source, label, spelt_alike
from fishsim.recruitment.ranges import Array
from fishsim.shown import Shown
from fishsim.tables import Column, TableSchema, read_table

BUSINESS = Column("business", aliases=("vessel", "holder", "permit", "company", "name"))
CATCH = Column("catch", "number", minimum=0)
SHARE = Column("share", "fraction", above=0, maximum=1)
PRICE = Column("price", "number", required=False, minimum=0)
TABLES = (
    TableSchema("history", (BUSINESS, YEAR, CATCH)),
    TableSchema(
        "refusals",
        (BUSINESS, Column("fraction", "fraction", default=1.0, minimum=0, maximum=1)),
        key=("business",),
        may_be_empty=True,
    ),
    TableSchema("bids", (BUSINESS, SHARE, Column("price", "number", minimum=0)), may_be_empty=True),
    TableSchema(
        "seasons", (YEAR, Column("allowable_catch", "number", minimum=0), PRICE), key=("year",)
    ),
    TableSchema("landings", (BUSINESS, YEAR, CATCH), may_be_empty=True),
    TableSchema(
        "transfers",
        (
            YEAR,
            Column("seller"),
            Column("buyer"),
            Column("kind", "choice", choices=("sale", "lease"), synonyms={"rent": "lease"}),
            SHARE,
            PRICE,
            Column("market_value", "number", required=False, minimum=0),
        ),
        may_be_empty=True,
    ),
)
ALLOCATIONS = ["year", "business", "share_owned", "share_to_fish", "allocation"]
ALLOCATIONS += ["landed", "overfished", "unfished", "unfished_fraction", "fine"]
Lease = tuple[int, int, float]  # owner, tenant, share
POINT = 0.01  # a bid's price is for one percentage point of the allowable catch


def read_programme(
    sources: Mapping[str, Source | None],
) -> tuple[dict[str, pd.DataFrame], list[str], list[Note]]:
    """Every table (empty if it was not given), every business, and the readers' notes."""
    tables, notes = {}, []
    problems: list[Problem] = []
    spellings: dict[str, str] = {}
    for table in TABLES:
        source = sources[table.name]
        frame = pd.DataFrame(
            {c.name: pd.Series(dtype=c.dtype) for c in table.columns} | {"row": []}
        )
        try:
            if source is not None:
                frame, its_notes = read_table(source, table)
                notes += its_notes
        except InputError as error:
            problems += error.problems
        for column in ("business", "seller", "buyer"):
            if column in frame and len(frame):
                frame[column] = spelt_alike(frame[column], spellings)
        tables[table.name] = frame
    if problems:
        raise InputError(problems)

    past = list(tables["history"]["business"].unique())
    everyone = list(dict.fromkeys([*past, *tables["bids"]["business"], *tables["transfers"].buyer]))
    for name, column, known, what in (
        ("refusals", "business", past, "has no catch history"),
        ("transfers", "seller", everyone, "has no history, bid or purchase"),
        ("landings", "business", everyone, "has no history, bid or purchase"),
    ):
        unknown = tables[name][~tables[name][column].isin(known)].drop_duplicates(column)
        problems += [
            Problem(f"'{who}' {what}.", suggest(who, known), label(sources[name], name), row)
            for who, row in zip(unknown[column], unknown["row"], strict=True)
        ]
    priced = tables["seasons"].dropna(subset="price")["year"]
    for line in tables["landings"].drop_duplicates("year").itertuples():
        if line.year not in priced.to_numpy():
            message = f"Fines for {line.year} need that season's allowable catch and price."
            file = label(sources["landings"], "landings")
            problems.append(Problem(message, "Give both.", file, line.row))
    if problems:
        raise InputError(problems)
    return tables, everyone, notes


def run_seasons(
    shares: pd.Series,
    seasons: pd.DataFrame,
    landings: pd.DataFrame,
    transfers: pd.DataFrame,
    *,
    first_season: int,
    marginal_fines: bool,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each business's allocation in each season, and the transfers with their verdicts.

    A year's transfers are taken in the order given, before its season. A sale lasts, and a lease
    is for that season alone.
    """
    names, owned = shares.index, shares.to_numpy().copy()
    reasons, allocations = {}, []
    for year in sorted({*seasons["year"], *transfers["year"]}):
        leases: list[Lease] = []
        kept = owned.copy()  # owned, and not leased out
        for deal in transfers[transfers["year"] == year].itertuples():
            seller, buyer = names.get_loc(deal.seller), names.get_loc(deal.buyer)
            reasons[deal.Index] = _objection(deal, year - first_season + 1, kept[seller])
            if not reasons[deal.Index]:
                share = min(deal.share, kept[seller])
                kept[seller] -= share
                if deal.kind == "lease":
                    leases.append((seller, buyer, share))
                else:
                    owned[seller] -= share
                    owned[buyer] += share
                    kept[buyer] += share
        for season in seasons[seasons["year"] == year].itertuples():
            landed = landings[landings["year"] == year].groupby("business")["catch"].sum()
            caught = landed.reindex(names, fill_value=0).to_numpy() if len(landed) else None
            columns = _season(owned, kept, leases, season, caught, marginal_fines)
            allocations.append(pd.DataFrame({"year": year, "business": names} | columns))
    verdicts = transfers.drop(columns="row").assign(reason=pd.Series(reasons, dtype=object))
    verdicts.insert(len(verdicts.columns) - 1, "allowed", verdicts["reason"] == "")
    table = pd.concat(allocations, ignore_index=True) if allocations else pd.DataFrame()
    return table.reindex(columns=ALLOCATIONS), verdicts


def _objection(deal: Any, season: int, available: float) -> str:
    """Why a transfer is not allowed, or "" if it is."""
    highest = float(quotas.highest_sale_price(season, np.nan_to_num(deal.market_value)))
    if np.isnan(highest):
        return "Nothing may be transferred until the first season is over."
    if deal.seller == deal.buyer:
        return "The seller and the buyer are the same."
    if deal.share > available + quotas.ROUNDING:
        return f"The seller has only {available:.4%} to transfer."
    if deal.kind == "sale" and np.isfinite(highest):
        if np.isnan(deal.price + deal.market_value):
            return "A sale in the first five years needs its price and market value."
        if deal.price > highest * (1 + quotas.ROUNDING):
            return f"Its price is above {quotas.CAPPED_PRICE:.0%} of market value, {highest:,.2f}."
    return ""


def _season(
    owned: Array,
    kept: Array,
    leases: list[Lease],
    season: Any,
    caught: Array | None,
    marginal: bool,
) -> dict[str, Array]:
    """One season's columns, each (businesses,)."""
    to_fish = kept.copy()
    for _, tenant, share in leases:
        to_fish[tenant] += share
    allocation = to_fish * season.allowable_catch
    columns = {"share_owned": owned.copy(), "share_to_fish": to_fish, "allocation": allocation}
    if caught is None:
        return columns
    # What a tenant leaves is spread evenly over all that it holds, and each owner answers for
    # its own part.
    left = np.maximum(allocation - caught, 0) / np.where(allocation > 0, allocation, 1)
    idle = kept * left
    for owner, tenant, share in leases:
        idle[owner] += share * left[tenant]
    unfished, answerable = idle * season.allowable_catch, owned * season.allowable_catch
    return columns | {
        "landed": caught,
        "overfished": np.maximum(caught - allocation, 0),
        "unfished": unfished,
        "unfished_fraction": idle / np.where(owned > 0, owned, 1),
        "fine": quotas.unfished_fine(answerable, unfished, season.price, marginal=marginal),
    }


@dataclass(frozen=True, repr=False, eq=False)
class QuotaShares(Shown):
    """Shares are fractions of the total allowable catch, and allocations are numbers of fish."""

    shares: pd.DataFrame  # one row a business, as the programme starts
    bids: pd.DataFrame  # each bid, with the share that it won and what it paid
    allocations: pd.DataFrame  # one row a season and business; NaN where nothing was landed yet
    transfers: pd.DataFrame  # each transfer, whether it was allowed, and if not the reason
    history_years: tuple[int, int]  # the first and last of the ten
    first_season: int
    auctioned_share: float
    unsold_share: float
    notes: tuple[Note, ...]


def allocate_quota(
    history: Source,
    *,
    bids: Source | None = None,
    refusals: Source | None = None,
    seasons: Source | None = None,
    landings: Source | None = None,
    transfers: Source | None = None,
    last_year: int | None = None,
    marginal_fines: bool = False,
) -> QuotaShares:
    """Share out the allowable catch by catch history and sealed bid. Returns QuotaShares.

    Each table is a path or a DataFrame. docs/quota-shares.md lists their columns.

    - `history`, `landings`: each business's catch by year, in fish, before and under the quotas.
    - `bids`: the share bid for, as a fraction, and the price for each 1% of the allowable catch.
    - `refusals`: the fraction of its offered share that a business turns down.
    - `seasons`: each year's allowable catch, in fish, and the market price of a fish.
    - `transfers`: the sales and leases of shares.
    - `last_year`: where the catch index ends. By default, the history's last year before the first
      season.
    - `marginal_fines`: fine only the unfished fish beyond each threshold.
    """
    given = {"history": history, "bids": bids, "refusals": refusals, "seasons": seasons}
    given |= {"landings": landings, "transfers": transfers}
    tables, names, notes = read_programme(given)
    past, planned = tables["history"], tables["seasons"]["year"]
    if last_year is None:
        last_year = int(min([past["year"].max(), *(planned - 1)]))
    first_season = int(planned.min()) if len(planned) else last_year + 1
    if first_season <= last_year:
        raise InputError(f"The first season, {first_season}, must come after {last_year}.")
    decade = range(last_year - quotas.HISTORY_YEARS + 1, last_year + 1)

    catches = past.pivot_table("catch", "business", "year", aggfunc="sum")
    catches = catches.reindex(index=names, columns=decade)  # (businesses, years)
    shares = pd.DataFrame(
        {"catch_index": quotas.catch_index(catches.fillna(0))}, index=catches.index
    )
    shares["offered_share"] = quotas.offered_shares(shares["catch_index"])
    refused = tables["refusals"].set_index("business")["fraction"].reindex(names, fill_value=0)
    shares["refused_share"] = shares["offered_share"] * refused.to_numpy()

    supply = min(1 - quotas.BY_HISTORY + shares["refused_share"].sum(), 1)
    sealed = tables["bids"].drop(columns="row")
    sealed["share_won"] = quotas.auction(supply, sealed["share"], sealed["price"])
    sealed["paid"] = sealed["share_won"] / POINT * sealed["price"]
    won = sealed.groupby("business")[["share_won", "paid"]].sum().reindex(names, fill_value=0)
    shares["bought_share"], shares["paid"] = won.to_numpy(dtype=float).T
    shares["share"] = shares["offered_share"] - shares["refused_share"] + shares["bought_share"]
    unsold = max(round(supply - sealed["share_won"].sum(), 12), 0.0)

    allocations, verdicts = run_seasons(
        shares["share"],
        tables["seasons"],
        tables["landings"],
        tables["transfers"],
        first_season=first_season,
        marginal_fines=marginal_fines,
    )
    lines = _history_notes(past, catches) + _season_notes(allocations, marginal_fines)
    if unsold:
        lines.append(f"{unsold:.2%} of the allowable catch found no bid, and is not allocated.")
    return QuotaShares(
        shares=shares.rename_axis("business").reset_index(),
        bids=sealed,
        allocations=allocations,
        transfers=verdicts,
        history_years=(decade[0], decade[-1]),
        first_season=first_season,
        auctioned_share=float(supply),
        unsold_share=float(unsold),
        notes=(*notes, *(Note("quota shares", line) for line in lines)),
    )


def _history_notes(past: pd.DataFrame, catches: pd.DataFrame) -> list[str]:
    lines = []
    gaps = catches.index[catches.isna().any(axis=1) & catches.index.isin(past["business"])]
    if len(gaps):
        lines.append(f"A year with no row counts as no catch: {listing(gaps)}.")
    outside = sorted(set(past["year"]) - set(catches.columns))
    if outside:
        lines.append(f"Catches outside the ten years do not count: {listing(outside)}.")
    return lines


def _season_notes(allocations: pd.DataFrame, marginal_fines: bool) -> list[str]:
    lines = []
    if (allocations["fine"] > 0).any():
        base = "the fish beyond each threshold" if marginal_fines else "all of the unfished fish"
        lines.append(f"Fines fall on {base}. An owner answers for the shares that it leases out.")
    over = allocations[allocations["overfished"] >= 1]
    if len(over):
        who = listing(f"{row.business} in {row.year}" for row in over.itertuples())
        lines.append(f"Landed more than the allocation, for which the paper has no fine: {who}.")
    return lines
