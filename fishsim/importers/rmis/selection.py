"""Deciding which recoveries count, with a reason for each row that does not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsim.errors import InputError, Note, Problem, listing
from fishsim.importers.rmis import codes
from fishsim.importers.rmis.broods import assess_broods, choose_broods
from fishsim.importers.rmis.options import Options
from fishsim.importers.rmis.reading import BLANK, NAMES, each, tag_code
from fishsim.importers.rmis.recoveries import join_releases, screen_recoveries
from fishsim.importers.rmis.releases import name_stocks, release_groups, screen_releases
from fishsim.importers.rmis.row_account import Ledger
from fishsim.model.arrays import Flags, Ints
from fishsim.tables.reader import Reading

MANY_CAUGHT = 20  # tags, among which a brood's having no spawners is no accident
FEW_YOUNG = 0.02
_UNRECOVERED = "no usable recoveries of its stock"
_NO_ESTIMATE = "no estimate of the fish it stands for"


@dataclass(frozen=True, eq=False)
class Selection:
    fish: pd.DataFrame  # the recoveries that count, indexed by their place in the file
    groups: pd.DataFrame  # the releases behind them
    broods: pd.DataFrame
    ledgers: tuple[Ledger, Ledger]
    notes: list[Note]


def select(
    recoveries: Reading, releases: Reading, mapping: pd.DataFrame, mapped: Ints, options: Options
) -> Selection:
    """`mapped` (recovery,) is each one's row of the mapping."""
    frame, groups = recoveries.frame, release_groups(releases.frame, options.whole_release)
    released = Ledger(releases, groups["code"].to_numpy(object), groups["tagged"].to_numpy())
    estimates = frame["estimated_number"].to_numpy()
    recovered = Ledger(recoveries, each(frame["tag_code"], tag_code), estimates)
    screen_releases(groups, released, options.tag_codes, options.whole_release)
    fish = join_releases(frame, groups)
    screen_recoveries(frame, fish, recovered, released)
    use = mapping["use"].to_numpy(object)
    ignored, fish["spawner"] = (use == codes.IGNORE)[mapped], (use == codes.ESCAPEMENT)[mapped]
    recovered.set_aside_by(ignored, mapping["fishery_code"].to_numpy()[mapped], _why_ignored)
    _need(recovered.open, "recovery", recovered)

    fish["unestimated"] = fish["estimate"].isna()
    if options.blank_estimate:
        fish["estimate"] = fish["estimate"].fillna(options.blank_estimate)
    years = set(fish["run_year"][~ignored].unique().tolist()) - {BLANK}
    broods = assess_broods(fish[recovered.open], groups[released.open], years)
    broods["used"], notes = choose_broods(broods, options.broods, years, recovered.file)
    chosen = pd.MultiIndex.from_frame(broods[broods["used"]][["species", "brood"]])
    wanted = pd.MultiIndex.from_frame(groups[["species", "brood"]]).isin(chosen)
    reason = "brood not complete" if options.broods is None else "brood not chosen"
    group = fish["group"].to_numpy()
    released.set_aside(~groups["species"].isin(broods["species"]).to_numpy(), _UNRECOVERED)
    released.set_aside(~wanted, reason)
    recovered.set_aside(~wanted[group], reason)
    notes += _drop_blanks(fish, recovered)

    names = frame[list(NAMES)].assign(group=group)
    groups["stock"] = name_stocks(groups[released.open], releases.frame, names, options.grouping)
    _drop_minijacks(fish, groups, recovered)
    notes += _drop_stocks(fish, groups, recovered, released)
    spawner = fish["spawner"].to_numpy()
    _need(recovered.open & spawner, "spawner", recovered)
    _need(recovered.open & ~spawner, "catch", recovered)

    fish = fish[recovered.open].copy()
    for column in ("stock", "run"):
        fish[column] = pd.Categorical(groups[column])[fish["group"]].remove_unused_categories()
    for column in ("fishery", "kind", "gear"):
        values = mapping[column].where(use == codes.CATCH, "")
        fish[column] = pd.Categorical(values)[mapped[fish.index]]
    groups = groups[released.open]
    recovered.use(~spawner, "catch")
    recovered.use(spawner, "escapement")
    released.use(released.open, "release group")
    return Selection(fish, groups, broods, (recovered, released), notes + _unsampled(fish))


def _why_ignored(code: int) -> str:
    if code in codes.JUVENILE_SAMPLING:
        return "juvenile sampling"
    if code == BLANK or codes.use_of(code) != codes.IGNORE:
        return "ignored by the mapping"
    return f"unknown fishery code {code}: place it in the mapping"


def _need(rows: Flags, what: str, ledger: Ledger) -> None:
    if not rows.any():
        message = f"There is no {what} to make a study from."
        if summary := ledger.summary():
            message += f" Rows set aside: {summary}."
        remedy = "Export every recovery of the tag codes in the releases, from all fisheries."
        if _NO_ESTIMATE in summary:
            remedy = "Say how many fish a tag with no estimate stands for, with --blank-estimate."
        raise InputError(Problem(message, remedy, ledger.file))


def _drop_blanks(fish: pd.DataFrame, ledger: Ledger) -> list[Note]:
    blank, notes = fish["estimate"].isna().to_numpy(), []
    for spawner, what, effect in (
        (True, "spawners'", "escapement is low and exploitation high"),
        (False, "catch's", "catch is low"),
    ):
        own = ledger.open & (fish["spawner"].to_numpy() == spawner)
        if count := (own & blank).sum():
            message = (
                f"Of the {what} {own.sum():,} tags, {count:,} ({count / own.sum():.1%}) have no "
                f"estimate and are left out, so {effect}. --blank-estimate counts them."
            )
            notes.append(Note("blank estimates", message))
    ledger.set_aside(blank, _NO_ESTIMATE)
    return notes


def _drop_minijacks(fish: pd.DataFrame, groups: pd.DataFrame, ledger: Ledger) -> None:
    """A few fish of age 1 would start their stock a year early, and expose smolts to fishing."""
    young = (fish["age"] == 1).to_numpy() & ledger.open
    number = fish["estimate"].where(ledger.open, 0.0)
    stock = pd.factorize(groups["stock"])[0][fish["group"]]
    by_stock = (
        pd.DataFrame({"young": number * young, "all": number}).groupby(stock).transform("sum")
    )
    few = (by_stock["young"] < FEW_YOUNG * by_stock["all"]).to_numpy()
    ledger.set_aside(young & few, f"age 1, and under {FEW_YOUNG:.0%} of its stock")


def _drop_stocks(
    fish: pd.DataFrame, groups: pd.DataFrame, recovered: Ledger, released: Ledger
) -> list[Note]:
    """Set aside the stocks with no spawners: nothing shows how many fish their catch left."""
    group, stock = fish["group"].to_numpy(), groups["stock"]
    seen = stock.isin(stock[np.unique(group[recovered.open])]).to_numpy()
    spawned = stock.isin(stock[np.unique(group[recovered.open & fish["spawner"]])]).to_numpy()
    lost = stock[released.open & seen & ~spawned]
    released.set_aside(~seen, _UNRECOVERED)
    for ledger, rows in ((released, ~spawned), (recovered, ~spawned[group])):
        ledger.set_aside(rows, "its stock has no spawners")
    message = (
        f"Left out, with catch but no counted spawners to calibrate from: {listing(sorted(lost))}."
    )
    return [Note("stocks", message)] if len(lost) else []


def _unsampled(fish: pd.DataFrame) -> list[Note]:
    tags = fish.groupby(["stock", "brood"], observed=True)["spawner"].agg(["size", "sum"])
    odd = tags.index[(tags["size"] >= MANY_CAUGHT) & (tags["sum"] == 0)]
    message = (
        f"Catch but no spawners: {listing(f'{stock} {brood}' for stock, brood in odd)}. If they "
        "were not sampled, exploitation is too high; leave those broods out."
    )
    return [Note("incomplete broods", message)] if len(odd) else []
