"""A whole quota programme, from catch histories and bids to allocations and fines."""

from dataclasses import dataclass

import pandas as pd

from fishsim.errors import InputError, Note, listing
from fishsim.recruitment.display import Shown
from fishsim.recruitment.inputs import Source
from fishsim.recruitment.quota_inputs import read_programme
from fishsim.recruitment.quota_seasons import run_seasons
from fishsim.recruitment.quotas import (
    BY_HISTORY,
    HISTORY_YEARS,
    auction,
    catch_index,
    offered_shares,
)

POINT = 0.01  # a bid's price is for one percentage point of the allowable catch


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

    def _overview(self) -> dict[str, pd.DataFrame]:
        return {f"Quota shares from {self.first_season}": self.shares}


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
    """Share out the allowable catch. docs/quota-shares.md lists the tables' columns.

    The index runs to `last_year`: by default the history's last year before the first season.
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
    decade = range(last_year - HISTORY_YEARS + 1, last_year + 1)

    catches = past.pivot_table("catch", "business", "year", aggfunc="sum")
    catches = catches.reindex(index=names, columns=decade)  # (businesses, years)
    shares = pd.DataFrame({"catch_index": catch_index(catches.fillna(0))}, index=catches.index)
    shares["offered_share"] = offered_shares(shares["catch_index"])
    refused = tables["refusals"].set_index("business")["fraction"].reindex(names, fill_value=0)
    shares["refused_share"] = shares["offered_share"] * refused.to_numpy()

    supply = min(1 - BY_HISTORY + shares["refused_share"].sum(), 1)
    sealed = tables["bids"].drop(columns="row")
    sealed["share_won"] = auction(supply, sealed["share"], sealed["price"])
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
