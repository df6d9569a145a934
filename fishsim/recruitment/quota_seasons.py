"""Quota shares season by season: transfers, allocations and fines."""

from typing import Any

import numpy as np
import pandas as pd

from fishsim.recruitment.quotas import CAPPED_PRICE, ROUNDING, highest_sale_price, unfished_fine
from fishsim.recruitment.ranges import Array

ALLOCATIONS = ["year", "business", "share_owned", "share_to_fish", "allocation"]
ALLOCATIONS += ["landed", "overfished", "unfished", "unfished_fraction", "fine"]
Lease = tuple[int, int, float]  # owner, tenant, share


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
    highest = float(highest_sale_price(season, np.nan_to_num(deal.market_value)))
    if np.isnan(highest):
        return "Nothing may be transferred until the first season is over."
    if deal.seller == deal.buyer:
        return "The seller and the buyer are the same."
    if deal.share > available + ROUNDING:
        return f"The seller has only {available:.4%} to transfer."
    if deal.kind == "sale" and np.isfinite(highest):
        if np.isnan(deal.price + deal.market_value):
            return "A sale in the first five years needs its price and market value."
        if deal.price > highest * (1 + ROUNDING):
            return f"Its price is above {CAPPED_PRICE:.0%} of market value, {highest:,.2f}."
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
        "fine": unfished_fine(answerable, unfished, season.price, marginal=marginal),
    }
