"""`fishsim quota-shares`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishsim.cli.app import app
from fishsim.cli.long_view import (
    AMOUNT,
    FINE_PERCENT,
    FISH,
    PERCENT,
    deliver,
    output_options,
    print_frame,
)
from fishsim.cli.outputs import FILE

if TYPE_CHECKING:
    from fishsim.recruitment import QuotaShares

OTHER_TABLES = ("bids", "refusals", "seasons", "landings", "transfers")
BUSINESS, MONEY = {"business": ("Business", "")}, ",.2f"


def _table(name: str, columns: str) -> Callable[[Any], Any]:
    return click.option(name, type=FILE, metavar="TABLE", help=columns)


@app.command("quota-shares")
@click.argument("history", type=FILE, required=False)
@_table("--bids", "Sealed bids: business, share, price (for each 1% of the allowable catch).")
@_table("--refusals", "Offers turned down: business, [fraction].")
@_table("--seasons", "Each season: year, allowable_catch, [price] (of a fish).")
@_table("--landings", "Catch under quota, for the fines: business, year, catch.")
@_table("--transfers", "Deals: year, seller, buyer, kind, share, [price], [market_value].")
@click.option(
    "--allowable-catch",
    type=AMOUNT,
    multiple=True,
    help="In place of --seasons: the first season's allowable catch. Repeat for later ones.",
)
@click.option("--price", type=AMOUNT, help="With --allowable-catch: the market value of a fish.")
@click.option("--last-year", type=int, help="The last year of the index. [default: the latest]")
@click.option("--marginal-fines", is_flag=True, help="Fine only the fish beyond each threshold.")
@output_options
def quota_shares(
    history: Path | None, allowable_catch: Sequence[float], price: float | None, **options: Any
) -> None:
    """Share an allowable catch by catch history and sealed bid; apply transfers and fines.

    HISTORY is a table with the columns business, year and catch, or a folder that holds
    history.csv and any of the other tables under their names. Without it, a made-up fleet is used.
    """
    from fishsim.files import example_path
    from fishsim.recruitment import allocate_quota

    tables = {name: options.pop(name) for name in OTHER_TABLES}
    settings = {key: options.pop(key) for key in ("last_year", "marginal_fines")}
    if allowable_catch and tables["seasons"]:
        raise click.UsageError("Give --seasons or --allowable-catch, not both.")
    if price is not None and not allowable_catch:
        raise click.UsageError("--price goes with --allowable-catch.")
    notes = [] if history else ["No history was given: this fleet and its figures are made up."]
    history = history or example_path("data", "long-view", "quota-shares")
    if history.is_dir():
        # A folder's landings and transfers belong to its own seasons.
        for name in OTHER_TABLES[:2] if allowable_catch else OTHER_TABLES:
            if not tables[name] and (history / f"{name}.csv").exists():
                tables[name] = history / f"{name}.csv"
        history = history / "history.csv"
    if allowable_catch:
        first = allocate_quota(history, **settings).first_season
        tables["seasons"] = _seasons(first, allowable_catch, price)

    result = allocate_quota(history, **tables, **settings)
    facts = ("history_years", "first_season", "auctioned_share", "unsold_share")
    deliver(
        result,
        facts={key: getattr(result, key) for key in facts},
        tables=["shares", "bids", "transfers", "allocations"],
        show=_show,
        notes=[*notes, *result.notes],
        **options,
    )


def _seasons(first: int, catches: Sequence[float], price: float | None) -> Any:
    import pandas as pd

    from fishsim.recruitment.ranges import checked, checked_fish

    return pd.DataFrame(
        {
            "year": range(first, first + len(catches)),
            "allowable_catch": checked_fish("The allowable catch", catches),
            "price": None if price is None else float(checked("The price", price, at_least=0)),
        }
    )


def _show(result: QuotaShares) -> None:
    shares = {"catch_index": ("Catch index", ",.1f")}
    for key in ("offered_share", "refused_share", "bought_share", "share"):
        shares[key] = (key.split("_")[0].capitalize(), FINE_PERCENT)
    title = "Shares, from the catches of {} to {}".format(*result.history_years)
    print_frame(title, result.shares, BUSINESS | shares)
    if len(result.bids):
        bids = {"share": ("Asked for", FINE_PERCENT), "price": ("Price of 1%", MONEY)}
        bids |= {"share_won": ("Won", FINE_PERCENT), "paid": ("Paid", MONEY)}
        ranked = result.bids.sort_values("price", ascending=False, kind="stable")
        print_frame(f"Sealed bids for {result.auctioned_share:.2%}", ranked, BUSINESS | bids)
    if len(result.transfers):
        deals = result.transfers.assign(verdict=result.transfers["reason"].replace("", "Allowed."))
        deals["share"] = deals["share"].map("{:.2%}".format)
        words = ("year", "kind", "seller", "buyer", "share", "verdict")
        print_frame("Transfers", deals, {key: (key.capitalize(), "") for key in words})
    for year, rows in result.allocations.groupby("year"):
        columns = {"share_owned": ("Owns", FINE_PERCENT), "share_to_fish": ("Fishes", FINE_PERCENT)}
        columns["allocation"] = ("Allocation", FISH)
        if rows["landed"].notna().any():
            columns |= {"landed": ("Landed", FISH), "unfished": ("Unfished", FISH)}
            columns |= {"unfished_fraction": ("Of owned", PERCENT), "fine": ("Fine", MONEY)}
        print_frame(f"Season of {year}", rows, BUSINESS | columns)
