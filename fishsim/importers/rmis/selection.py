"""Deciding which recoveries count, with a reason for each row that does not."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsim.calendar import parse_date
from fishsim.errors import InputError
from fishsim.formats import count, listing, suggest
from fishsim.importers.rmis import codes
from fishsim.importers.rmis.broods import (
    COUNT_BLANKS,
    OWN_TABLE,
    assess_broods,
    choose_broods,
    missing_spawners,
    parse_broods,
    read_spawners,
    with_given,
)
from fishsim.importers.rmis.codes import IN_SETTINGS
from fishsim.importers.rmis.columns import (
    BLANK,
    NAMES,
    ROUNDED_CODE,
    each,
    plain_code,
    read_dates,
    tag_code,
    unwrapped,
    wholes,
)
from fishsim.importers.rmis.mapping import Sorting, sort_recoveries
from fishsim.importers.rmis.releases import (
    BROOD_YEARS,
    GROUPINGS,
    fill_from_recoveries,
    name_stocks,
    not_exported,
    origins,
    release_groups,
    screen_releases,
)
from fishsim.importers.rmis.row_account import RowAccount
from fishsim.model.arrays import Flags
from fishsim.notes import Note, Problem, Remedy, about, by_option, in_turn, warning
from fishsim.tables.reader import Reading
from fishsim.tables.words import read_date

LARGEST_ESTIMATE = 10_000
_SAME_FISH = ("tag_code", "fishery", "estimated_number", "length", "year", "date")
SEXES = {"M": "male", "MALE": "male", "F": "female", "FEMALE": "female", "FALSE": "female"}
MANY_CAUGHT = 20  # tags, among which a brood's having no spawners is no accident
FEW_YOUNG = 0.02
_UNRECOVERED = "no usable recoveries of its stock"


@dataclass(frozen=True)
class Options:
    broods: list[int] | None
    grouping: str
    tag_codes: list[str] | None
    whole_release: bool
    blank_estimate: float | None
    river_entry: int | None  # a date


def read_options(
    broods: str | int | Iterable[int] | None,
    grouping: str,
    tag_codes: str | Iterable[str] | None,
    whole_release: bool,
    blank_estimate: float | None,
    river_entry: str | None,
) -> Options:
    if grouping not in GROUPINGS:
        message = f"Stocks cannot be made by '{grouping}'."
        raise InputError(Problem(message, suggest(str(grouping), GROUPINGS)))
    if blank_estimate is not None and not (
        math.isfinite(blank_estimate) and 1 <= blank_estimate <= LARGEST_ESTIMATE
    ):
        message = f"A tag cannot stand for {blank_estimate:g} fish."
        raise InputError(Problem(message, f"Give a number from 1 to {LARGEST_ESTIMATE:,}."))
    if isinstance(tag_codes, str):
        tag_codes = re.findall(r"[^,;\s]+", tag_codes)
    try:
        entry = None if river_entry is None else parse_date(read_date(river_entry, False))
    except ValueError:
        message = f"The river entry '{river_entry}' is not a date."
        raise InputError(Problem(message, "Give the month and day, such as 05-01.")) from None
    return Options(
        None if broods is None else parse_broods(broods),
        grouping,
        None if tag_codes is None else [tag_code(str(code)) for code in tag_codes],
        whole_release,
        blank_estimate,
        entry,
    )


def join_releases(frame: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
    """A row for each of the file's. `group` is its release's place, or BLANK."""
    places = dict(zip(groups["code"][::-1], groups.index[::-1], strict=True)) | {"": BLANK}
    group = each(frame["tag_code"], lambda text: places.get(tag_code(text), BLANK), np.intp)
    fish = read_dates(frame)
    run_year = wholes(frame["run_year"])
    run_year = np.where(_is_year(run_year), run_year, fish["year"])
    brood = groups["brood"].to_numpy()[group]
    return fish.assign(
        group=group,
        run_year=np.where(_is_year(run_year), run_year, BLANK),
        brood=brood,
        age=run_year - brood,
        species=pd.Categorical(groups["species"])[group],
        estimate=frame["estimated_number"].where(frame["estimated_number"] > 0),
        sex=pd.Categorical(each(frame["sex"], lambda text: SEXES.get(text.upper(), ""))),
    )


def _is_year(years: np.ndarray) -> Flags:
    return (years >= BROOD_YEARS[0]) & (years <= BROOD_YEARS[1])


def screen_recoveries(
    frame: pd.DataFrame, fish: pd.DataFrame, ledger: RowAccount, releases: RowAccount
) -> None:
    """Set aside what is no tagged fish of a usable release, or is in the file twice."""
    status, group = wholes(frame["tag_status"]), fish["group"].to_numpy()
    ledger.set_aside_by(
        ~np.isin(status, [codes.TAG_READ, BLANK]),
        status,
        lambda code: f"{codes.TAG_STATUSES.get(code, 'unknown status')} (tag_status {code})",
    )
    ledger.set_aside(each(frame["tag_code"], lambda text: not tag_code(text), bool), "no tag code")
    rounded = each(frame["tag_code"], lambda text: bool(ROUNDED_CODE.fullmatch(text.upper())), bool)
    ledger.set_aside(rounded, "tag code rounded by a spreadsheet")
    ledger.set_aside(group == BLANK, "tag code not in the releases")
    ledger.set_aside_by(~releases.open[group], group, lambda at: f"release: {releases.reason(at)}")
    ledger.set_aside(_repeats(frame, fish), "repeats an earlier row")
    ledger.set_aside(
        wholes(frame["sample_type"]) == codes.COUNTED_TWICE,
        f"would count fish twice (sample_type {codes.COUNTED_TWICE})",
    )
    ledger.set_aside(fish["run_year"].to_numpy() == BLANK, "no run year or date")
    ledger.set_aside(
        ~fish["age"].between(codes.AGES[0], codes.AGES[-1]).to_numpy(),
        f"age not from {codes.AGES[0]} to {codes.AGES[-1]}",
    )


def _repeats(frame: pd.DataFrame, fish: pd.DataFrame) -> Flags:
    """Rows that overlapping exports hold twice: the same agency's id, and the same fish.

    An id that is also on another fish proves nothing: spreadsheets turn many ids into one.
    """
    key = ["reporting_agency", "run_year", "recovery_id"]
    repeats = np.zeros(len(frame), bool)
    shared = frame[frame.duplicated(key, keep=False)].join(fish[["year", "date"]])
    ids = shared["recovery_id"].cat.remove_unused_categories()
    shared = shared[each(ids, lambda id_: bool(unwrapped(id_)) and "E+" not in id_.upper(), bool)]
    # Layouts differ in their columns, so a repeat is judged by those that all of them have.
    again = shared.duplicated([*key, *_SAME_FISH])
    distinct = (~again).groupby([shared[name] for name in key], observed=True).transform("sum")
    repeats[shared.index[again & (distinct == 1)]] = True
    return repeats


@dataclass(frozen=True, eq=False)
class Selection:
    # The recoveries that count, indexed by their place in the file. The user's own spawners come
    # after the file's last place, and have no `tags`.
    fish: pd.DataFrame
    groups: pd.DataFrame  # the releases behind them
    broods: pd.DataFrame
    sorting: Sorting
    ledgers: tuple[RowAccount, RowAccount]
    notes: list[Note]


def select(
    recoveries: Reading, releases: Reading, mapping: Any, escapement: Any, options: Options
) -> Selection:
    frame, groups = recoveries.frame, release_groups(releases.frame, options.whole_release)
    released = RowAccount(releases, groups["code"].to_numpy(object), groups["tagged"].to_numpy())
    estimates = frame["estimated_number"].to_numpy()
    recovered = RowAccount(recoveries, each(frame["tag_code"], tag_code), estimates)
    filled = fill_from_recoveries(groups, releases, frame)
    screen_releases(groups, released, options.tag_codes, options.whole_release)
    fish = join_releases(frame, groups)
    screen_recoveries(frame, fish, recovered, released)
    sorting, ignored, notes = _sort(frame, fish, groups, mapping, recovered)
    _need(recovered.open, "recovery", recovered)
    fish = fish.assign(unestimated=fish["estimate"].isna(), tags=1.0)
    if options.blank_estimate:
        fish["estimate"] = fish["estimate"].fillna(options.blank_estimate)
    years = set(fish["run_year"][~ignored].unique().tolist()) - {BLANK}

    # A name depends on what it must be told apart from, so each narrowing names the stocks again.
    lent = frame[list(NAMES)].assign(group=fish["group"]).drop_duplicates()
    groups["origin"] = origins(groups[released.open], releases.frame, lent, options.grouping)
    groups[["stock", "family"]] = name_stocks(groups[released.open], options.grouping)
    unexported = _drop_unexported(fish, groups, released)
    if escapement is not None:
        groups[["stock", "family"]] = name_stocks(groups[released.open], options.grouping)
        given, given_notes = read_spawners(escapement, groups[released.open])
        fish = with_given(fish, given, groups, recovered)
        years |= set(given["run_year"].tolist())
        notes += given_notes

    broods = assess_broods(fish[recovered.open], groups[released.open], years)
    broods["used"], brood_notes = choose_broods(broods, options.broods, years, recovered.file)
    chosen = pd.MultiIndex.from_frame(broods[broods["used"]][["species", "brood"]])
    wanted = pd.MultiIndex.from_frame(groups[["species", "brood"]]).isin(chosen)
    reason = "brood not complete" if options.broods is None else "brood not chosen"
    released.set_aside(~groups["species"].isin(broods["species"]).to_numpy(), _UNRECOVERED)
    released.set_aside(~wanted, reason)
    recovered.set_aside(~wanted[fish["group"]], reason)
    uncounted = (recovered.open & fish["spawner"] & fish["estimate"].isna()).any()
    notes = brood_notes + filled + notes + _drop_blanks(fish, recovered)
    notes += _say_unexported(groups[unexported], options.broods or broods["brood"][broods["used"]])

    groups[["stock", "family"]] = name_stocks(groups[released.open], options.grouping)
    fish["stock"] = pd.Categorical(groups["stock"])[fish["group"]]
    _drop_minijacks(fish, groups, recovered)
    notes += _drop_unspawned_broods(fish, groups, broods, (recovered, released), options)
    notes += _drop_stocks(fish, groups, recovered, released)
    spawner = fish["spawner"].to_numpy()
    _need(recovered.open & spawner, "spawner", recovered, COUNT_BLANKS if uncounted else OWN_TABLE)

    fish = fish[recovered.open].copy()
    fish["stock"] = fish["stock"].cat.remove_unused_categories()
    fish["run"] = pd.Categorical(groups["run"])[fish["group"]].remove_unused_categories()
    table, place = sorting.table, sorting.mapped.take(fish.index, mode="clip")
    for column in ("fishery", "kind", "gear"):  # all blank for a spawner
        values = pd.Categorical([*table[column], ""])
        fish[column] = values[np.where(fish["spawner"], -1, place)].remove_unused_categories()
    groups = groups[released.open]
    recovered.use(~spawner, "catch")
    recovered.use(spawner, "escapement")
    released.use(released.open, "release group")
    return Selection(fish, groups, broods, sorting, (recovered, released), notes)


def _sort(
    frame: pd.DataFrame, fish: pd.DataFrame, groups: pd.DataFrame, mapping: Any, ledger: RowAccount
) -> tuple[Sorting, Flags, list[Note]]:
    """Add each fish's `spawner` and `selective`, and set aside those that the mapping ignores."""
    flag = each(frame["adclip_selective_fishery"], lambda text: plain_code(text) == "S", bool)
    # An unclipped fish that was landed all the same counts with the ordinary catch.
    flag &= groups["tags_clipped"].to_numpy()[fish["group"]]
    sorting = sort_recoveries(frame, flag, mapping)
    use, mapped = sorting.table["use"].to_numpy(object), sorting.mapped
    ignored, fish["spawner"] = (use == codes.IGNORE)[mapped], (use == codes.ESCAPEMENT)[mapped]
    fish["selective"] = flag & ~fish["spawner"]
    of_rows = sorting.table["fishery_code"].to_numpy()[mapped]
    unknown = {_why_ignored(code): code for code in set(of_rows[ignored]) if _is_unknown(code)}
    ledger.set_aside_by(ignored, of_rows, _why_ignored)
    message, advice = (
        "Left out, in all broods, for an unknown fishery code",
        "Place it in the mapping.",
    )
    notes = [
        Note(
            "unknown codes",
            f"{message} {unknown[row.reason]}.",
            row.fish,
            advice=advice,
        )
        for row in ledger.totals().itertuples()
        if row.reason in unknown
    ]
    return sorting, ignored, notes


def _drop_unexported(fish: pd.DataFrame, groups: pd.DataFrame, ledger: RowAccount) -> Flags:
    """Set aside the releases that the recoveries do not cover. Returns those of stocks that do."""
    group, own = fish["group"].to_numpy(), groups[ledger.open]
    rows = pd.Series(np.bincount(group[group != BLANK], minlength=len(groups)))[own.index]
    ledger.set_aside(~groups["stock"].isin(own["stock"][rows > 0]).to_numpy(), _UNRECOVERED)
    absent = not_exported(own, rows).reindex(groups.index, fill_value=False).to_numpy()
    ledger.set_aside(absent, "tag code not in the recoveries")
    return absent


def _say_unexported(groups: pd.DataFrame, broods: Any) -> list[Note]:
    absent = groups["code"][groups["brood"].isin(broods)]
    message = (
        f"The recoveries have no row for {count(len(absent), 'tag code')} of these stocks "
        f"({listing(absent, 4)}), though many would be expected. They are taken not to have been "
        "exported, and their releases are left out."
    )
    return [Note("releases", message)] if len(absent) else []


def _drop_unspawned_broods(
    fish: pd.DataFrame,
    groups: pd.DataFrame,
    broods: pd.DataFrame,
    ledgers: tuple[RowAccount, RowAccount],
    options: Options,
) -> list[Note]:
    """One stock may lack spawners in a brood that the others make look complete."""
    own = fish.loc[ledgers[0].open, ["stock", "species", "brood", "age", "spawner", "estimate"]]
    if (~own["spawner"]).sum() < MANY_CAUGHT:
        return []
    caught = own[~own["spawner"]].groupby(["stock", "brood"], observed=True).size()
    species = dict(zip(groups["stock"], groups["species"], strict=True))
    told = set(broods.loc[broods["lacks"] != "", ["species", "brood"]].itertuples(index=False))
    lacks = {
        (stock, brood): what
        for (stock, brood), what in missing_spawners(own, "stock").items()
        if caught[stock, brood] >= MANY_CAUGHT and (species[stock], brood) not in told
    }
    if not lacks:
        return []
    message = listing((f"{s} brood {brood} lacks {what}" for (s, brood), what in lacks.items()), 4)
    if options.broods is not None:
        message += ". Their exploitation is probably too high."
        whose = about(stock for stock, _ in lacks)
        return [warning("incomplete broods", message, about=whose, advice=OWN_TABLE)]
    lacking = pd.MultiIndex.from_frame(groups[["stock", "brood"]]).isin(list(lacks))
    for ledger, rows in zip(ledgers, (lacking[fish["group"]], lacking), strict=True):
        ledger.set_aside(rows, "its stock lacks spawners in that brood")
    return [Note("stocks", f"Left out: {message}.", advice=OWN_TABLE)]


def _is_unknown(code: int) -> bool:
    is_known = code == BLANK or code in codes.JUVENILE_SAMPLING
    return not is_known and codes.use_of(code) == codes.IGNORE


def _why_ignored(code: int) -> str:
    if _is_unknown(code):
        return f"unknown fishery code {code}: place it in the mapping"
    return "juvenile sampling" if code in codes.JUVENILE_SAMPLING else "ignored by the mapping"


def _need(rows: Flags, what: str, ledger: RowAccount, way: Remedy | str = "") -> None:
    if not rows.any():
        message = f"There is no {what} to make a study from."
        if summary := ledger.summary():
            message += f" Rows set aside: {summary}."
        export = "Export every recovery of the tag codes in the releases, from all fisheries."
        remedy = way if way == COUNT_BLANKS else in_turn(export, way)
        raise InputError(Problem(message, remedy, ledger.file))


def _drop_blanks(fish: pd.DataFrame, ledger: RowAccount) -> list[Note]:
    blank, notes = fish["estimate"].isna().to_numpy(), []
    for spawner, what, effect in (
        (True, "spawners'", "escapement is low and exploitation high"),
        (False, "catch's", "catch is low"),
    ):
        own = ledger.open & (fish["spawner"].to_numpy() == spawner)
        if count := (own & blank).sum():
            message = (
                f"Of the {what} {own.sum():,} tags, {count:,} ({count / own.sum():.1%}) have no "
                f"estimate and are left out, so {effect}."
            )
            advice = by_option(
                "To count them, give {}.",
                "blank_estimate",
                page=f"To count them, say what such a tag stands for, {IN_SETTINGS}.",
            )
            notes.append(Note("blank estimates", message, advice=advice))
    ledger.set_aside(blank, "no estimate of the fish it stands for")
    return notes


def _drop_minijacks(fish: pd.DataFrame, groups: pd.DataFrame, ledger: RowAccount) -> None:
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
    fish: pd.DataFrame, groups: pd.DataFrame, recovered: RowAccount, released: RowAccount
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
    return [Note("stocks", message, advice=OWN_TABLE)] if len(lost) else []
