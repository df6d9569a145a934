"""Each stock's totals, its mark and its stand-in, and the cautions that it needs."""

import pandas as pd

from fishsim.errors import Note, listing

MIXED_MARKS = (0.1, 0.9)
FEW_TAGS = 100
HIGH_RATE = 0.9  # of the fish recovered, the share caught that few real stocks have reached
# An unclipped stock that shows under this share of its twin's catch was hardly sampled there.
UNSAMPLED, TELLING_TAGS = 0.25, 20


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
        notes.append(Note("marks", message))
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
        notes.append(Note("stocks", f"{listing(stocks['stock'][thin])}: {message}"))
    rate = stocks["catch"] / (stocks["catch"] + stocks["escapement"])
    for row in stocks.assign(rate=rate)[rate > HIGH_RATE].head(6).itertuples():
        message = (
            f"{row.stock} has {row.escapement:,.1f} spawners beside a catch of {row.catch:,.0f}. "
            f"A rate of {row.rate:.1%} is implausible for most stocks, so spawners are probably "
            "missing. If so, its rates and what-ifs are wrong. Give the spawners with --escapement."
        )
        notes.append(Note("missing spawners", message))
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
    return [Note("unsampled", message)]
