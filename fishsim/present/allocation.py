"""The documents of the mixed-stock, sharing and quota-share analyses."""

import math

from fishsim.formats import FINE_PERCENT, FISH, MONEY, PERCENT, amount, capital, number, percent
from fishsim.present.document import Document, Section, Table, attributes, drawn_by, table_of
from fishsim.recruitment import MixedStock, QuotaShares, Sharing

STOCK, FISHERY, BUSINESS = (
    {name: (capital(name), "")} for name in ("stock", "fishery", "business")
)
WORKSHEET = {
    "total_catch": ("Total catch", FISH),
    "stock_catch": ("Catch of the stock", FISH),
    "stock_share": ("Its share of the catch", FINE_PERCENT),
    "harvest_rate": ("Harvest rate on it", FINE_PERCENT),
    "total_catch_change": ("Change in total catch", FINE_PERCENT),
    "stock_catch_change": ("Change in catch of the stock", FINE_PERCENT),
    "harvest_rate_change": ("Change in harvest rate", FINE_PERCENT),
}


def mixed_stock(result: MixedStock) -> Document:
    sizes = {"spawners": ("Spawners", FISH), "catch": ("Catch", FISH)}
    columns = STOCK | {"a": ("a", ".4g"), "smax": ("Unfished (Seq)", FISH)} | sizes
    columns["extinction_rate"] = ("Dies out at", FINE_PERCENT)
    columns["msy_rate_alone"] = ("Best rate alone", FINE_PERCENT)
    best, at = amount(result.best_yield), percent(result.best_rate, 2)
    title = f"Best total yield: {best} at a harvest rate of {at}"
    tables, rate = (
        [table_of(title, result.stocks, columns)],
        {"harvest_rate": ("Harvest rate", FINE_PERCENT)},
    )
    if len(result.peaks) > 1:
        peaks = {
            "total_yield": ("Total yield", FISH),
            "stocks_surviving": ("Stocks surviving", "d"),
        }
        tables.append(table_of("Peaks of the yield", result.peaks, rate | peaks))
    if len(result.equilibria):
        tables.append(table_of("Equilibria", result.equilibria, STOCK | rate | sizes))
    sections = [Section("", tables=tables)]
    facts = attributes(
        result,
        "best_rate",
        "best_yield",
        "compete",
        "old",
        "new",
        "floor",
        "stocks",
        "peaks",
        "equilibria",
    )()
    if floor := result.floor:
        title = f"To keep {result.old} above {amount(floor['spawners'])} spawners"
        sections.append(Section(title, items=_ways(floor, str(result.new))))
        # JSON has no infinity.
        facts["floor"] = floor | {"new_smax_unlimited": math.isinf(floor["largest_new_smax"])}
    figures = drawn_by("allocation.mixed_stock_figures", result)
    return Document("", sections, result.notes, data=facts.copy, figures=figures)


def _ways(floor: dict[str, float], new: str) -> list[str]:
    largest = floor["largest_new_smax"]
    if math.isnan(largest):
        ways = [f"At the rate of best yield, no size of {new} will do."]
    elif math.isinf(largest):
        ways = [f"At the rate of best yield, {new} cannot be too large."]
    else:
        ways = [
            f"Hold {new} to a Seq of {math.floor(largest):,}. The best yield is "
            f"then {amount(floor['yield_at_largest'])}, at a rate of "
            f"{percent(floor['rate_at_largest'], 2)}."
        ]
    if not math.isnan(floor["highest_rate"]):
        ways.append(
            f"With the stocks as they are, the rate may reach {percent(floor['highest_rate'], 2)}, "
            f"where the yield is {amount(floor['yield_at_highest_rate'])}."
        )
    return ways


def sharing(result: Sharing) -> Document:
    stock = {key: number(value, FISH) for key, value in result.stock.items()}
    rows = [
        [when, stock[f"{key}run_size"], stock["escapement_goal"], stock[f"{key}surplus"]]
        for when, key in (
            ("First year", ""),
            (f"After {number(100 * result.change, '+g')}%", "changed_"),
        )
    ]
    title = f"The stock: {result.return_per_spawner:g} returns per spawner"
    tables = [Table(title, ["", "Run", "Escapement goal", "Surplus"], rows)]
    for fishery, own in result.policies.groupby("fishery", sort=False):
        policies = (capital(policy.replace("_", " ")) for policy in own["policy"])
        rows = [
            [words, *(number(v, form) for v in own[key])]
            for key, (words, form) in WORKSHEET.items()
        ]
        tables.append(Table(str(fishery), ["", *policies], rows))
    kept = {
        "reduction_achieved": ("Of the cut needed (eq. 16)", FINE_PERCENT),
        "responsibility_met": ("Of its share of the goal (eq. 17)", FINE_PERCENT),
    }
    cut = {
        "catch_forgone": ("Catch given up", FISH),
        "spawners_gained": ("Spawners gained", FISH),
        "catch_forgone_per_spawner": ("Fish a spawner (eq. 18)", ",.2f"),
        "escapement_gained": ("Of the goal (eq. 19)", FINE_PERCENT),
    }
    tables.append(
        table_of("What a constant catch already provides", result.fisheries, FISHERY | kept)
    )
    tables.append(table_of("Going on to constant escapement", result.fisheries, FISHERY | cut))
    data = attributes(result, "change", "return_per_spawner", "stock", "fisheries", "policies")
    figures = drawn_by("allocation.sharing_figures", result)
    return Document("", [Section("", tables=tables)], result.notes, data=data, figures=figures)


def quota_shares(result: QuotaShares) -> Document:
    shares = {"catch_index": ("Catch index", ",.1f")}
    for key in ("offered_share", "refused_share", "bought_share", "share"):
        shares[key] = (capital(key.split("_")[0]), FINE_PERCENT)
    title = "Shares, from the catches of {} to {}".format(*result.history_years)
    tables = [table_of(title, result.shares, BUSINESS | shares)]
    if len(result.bids):
        bids = {"share": ("Asked for", FINE_PERCENT), "price": ("Price of 1%", MONEY)}
        bids |= {"share_won": ("Won", FINE_PERCENT), "paid": ("Paid", MONEY)}
        ranked = result.bids.sort_values("price", ascending=False, kind="stable")
        tables.append(
            table_of(
                f"Sealed bids for {percent(result.auctioned_share, 2)}", ranked, BUSINESS | bids
            )
        )
    if len(result.transfers):
        deals = result.transfers.assign(verdict=result.transfers["reason"].replace("", "Allowed."))
        deals["share"] = [percent(share, 2) for share in deals["share"]]
        words = ("year", "kind", "seller", "buyer", "share", "verdict")
        tables.append(table_of("Transfers", deals, {key: (capital(key), "") for key in words}))
    for year, rows in result.allocations.groupby("year"):
        columns = {"share_owned": ("Owns", FINE_PERCENT), "share_to_fish": ("Fishes", FINE_PERCENT)}
        columns["allocation"] = ("Allocation", FISH)
        if rows["landed"].notna().any():
            columns |= {"landed": ("Landed", FISH), "unfished": ("Unfished", FISH)}
            columns |= {"unfished_fraction": ("Of owned", PERCENT), "fine": ("Fine", MONEY)}
        tables.append(table_of(f"Season of {year}", rows, BUSINESS | columns))
    facts = "history_years", "first_season", "auctioned_share", "unsold_share"
    data = attributes(result, *facts, "shares", "bids", "transfers", "allocations")
    figures = drawn_by("allocation.quota_figures", result)
    return Document("", [Section("", tables=tables)], result.notes, data=data, figures=figures)
