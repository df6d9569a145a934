"""One import, from the two files to a study and its account."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fishsim.errors import Note, listing
from fishsim.files import PathLike
from fishsim.importers.rmis.assembly import build_study, with_maturity
from fishsim.importers.rmis.broods import spell_runs
from fishsim.importers.rmis.codes import CATCH, spell_species
from fishsim.importers.rmis.dates import place_in_year
from fishsim.importers.rmis.mapping import sort_recoveries, written_mapping
from fishsim.importers.rmis.min_lengths import Limits, min_lengths_table, read_min_lengths
from fishsim.importers.rmis.options import Options, read_options
from fishsim.importers.rmis.places import OCEAN, UNKNOWN
from fishsim.importers.rmis.reading import each, is_path, read_files
from fishsim.importers.rmis.releases import stock_table
from fishsim.importers.rmis.result import RmisImport
from fishsim.importers.rmis.selection import Selection, select
from fishsim.importers.rmis.sizes import fit_sizes, measurements

Source: TypeAlias = PathLike | pd.DataFrame
READ, SELECTED, BUILT = 0.7, 0.8, 0.87  # the share of the work that is done after each step
FEW_TAGS = 100
FEW_SPAWNERS = 0.05  # for each fish caught


def import_rmis(
    recoveries: Source,
    releases: Source,
    *,
    broods: str | int | Iterable[int] | None = None,
    stocks: str = "hatchery",
    tag_codes: str | Iterable[str] | None = None,
    whole_release: bool = False,
    blank_estimate: float | None = None,
    river_entry: str | None = None,
    mapping: Source | None = None,
    min_lengths: Source | None = None,
    name: str = "",
    progress: Callable[[float, float], None] | None = None,
) -> RmisImport:
    """Make a study of the mean brood from RMIS recoveries and releases (files or DataFrames).

    - `broods`: years, or text such as "1983-1985". By default, the complete ones.
    - `stocks`: one for each "hatchery", "stock" or "tag-code", or "one" for all.
    - `tag_codes`: use only these.
    - `whole_release`: count each tag code's untagged fellows too.
    - `blank_estimate`: the fish that a tag with no estimate stands for. By default it is left out.
    - `river_entry`: the date ("05-01") by which maturing fish have left the sea.
    - `mapping`, `min_lengths`: an earlier import's tables of those names, edited.
    - `progress` is called with (done, total).
    """
    options = read_options(broods, stocks, tag_codes, whole_release, blank_estimate, river_entry)
    report = progress or (lambda done, total: None)
    recovered, released, file_notes = read_files(
        recoveries, releases, lambda done, total: report(READ * done / total, 1)
    )
    places, mapped, mapping_notes = sort_recoveries(recovered.frame, mapping)
    selection = select(recovered, released, places, mapped, options)
    report(SELECTED, 1)

    by_stock, mark_notes = stock_table(selection.groups)
    fish, expansion_notes = _expanded(selection, by_stock, options)
    fish["date"], date_notes = place_in_year(fish)
    fish, maturity_notes = with_maturity(fish, options.river_entry)
    fish[["length", "weight"]], size_notes = measurements(recovered.frame.loc[fish.index], fish)
    gear = fish["gear"].map(str.lower)
    fish["hooked_at_sea"] = (fish["kind"] == OCEAN) & gear.isin(["troll", "sport"])
    given, limits, limit_notes = read_min_lengths(
        min_lengths, set(places["fishery"][places["use"] == CATCH]), set(by_stock["species"])
    )
    warning = _missing_limits(fish, limits)
    title, description = _describe(selection, by_stock, options, warning)
    study, study_notes = build_study(fish, by_stock, places, limits, name or title, description)
    report(BUILT, 1)
    study, growth_notes = fit_sizes(study, fish, limits)
    report(1, 1)

    by_stock = _with_totals(by_stock, fish)
    notes = [
        *(*selection.notes, *expansion_notes, *_thin_stocks(by_stock), *mark_notes),
        *(
            *file_notes,
            *mapping_notes,
            *_unplaced(fish),
            *date_notes,
            *maturity_notes,
            *study_notes,
        ),
        *(*size_notes, *growth_notes, *limit_notes, _SEASONS, *warning),
    ]
    ledgers = selection.ledgers
    sources = {"recoveries": recoveries, "releases": releases}
    sources |= {"mapping": mapping, "min_lengths": min_lengths}
    return RmisImport(
        study=study,
        stocks=by_stock,
        broods=selection.broods,
        account=pd.concat([ledger.totals() for ledger in ledgers], ignore_index=True),
        set_aside=pd.concat([ledger.rows_set_aside() for ledger in ledgers], ignore_index=True),
        mapping=written_mapping(places),
        min_lengths=min_lengths_table(given, fish[~fish["spawner"]]),
        notes=tuple(notes),
        _sources={
            key: Path(source).resolve() if is_path(source) else None
            for key, source in sources.items()
            if source is not None
        },
    )


_SEASONS = Note(
    "seasons",
    "Recoveries hold no season dates, prices or released fish. Each fishery is taken to run from "
    "its first catch to its last, and to keep marked and unmarked fish alike.",
)


def _expanded(
    selection: Selection, stocks: pd.DataFrame, options: Options
) -> tuple[pd.DataFrame, list[Note]]:
    """The recoveries with the `number` of fish that each adds to its stock's mean brood."""
    fish, groups = selection.fish, selection.groups
    factor = 1 / groups["stock"].map(stocks["broods"])
    scale = "tagged fish only; --whole-release adds their untagged fellows"
    if options.whole_release:
        factor *= groups["released"] / groups["tagged"]
        scale = "each tag code's whole release. Groups with no tag code are not counted"
    fish = fish.assign(number=fish["estimate"] * fish["group"].map(factor))
    message = (
        "Each stock is the mean of the broods in which it was tagged, with recoveries expanded "
        f"for sampling. Strays count as its spawners. The numbers are of {scale}."
    )
    notes = [Note("expansion", message)]
    if (blank := fish["unestimated"]).any():
        message = (
            f"Each tag with no estimate ({blank.sum():,}) is taken to stand for "
            f"{options.blank_estimate:g} fish."
        )
        notes.append(Note("blank estimates", message, float(fish["number"][blank].sum())))
    return fish, notes


def _unplaced(fish: pd.DataFrame) -> list[Note]:
    lost = fish[each(fish["fishery"], lambda name: name.startswith(f"{UNKNOWN} "), bool)]
    names = listing(sorted(lost["fishery"].unique()))
    message = f"Catch with no known location code is put in {names}. The mapping can place it."
    return [Note("mapping", message, float(lost["number"].sum()))] if len(lost) else []


def _missing_limits(fish: pd.DataFrame, limits: Limits) -> list[Note]:
    caught = fish[fish["hooked_at_sea"]].groupby(["fishery", "species"], observed=True)["number"]
    unknown = caught.sum().sort_values(ascending=False, kind="stable")
    unknown = unknown[[key not in limits for key in unknown.index]]
    if not len(unknown):
        return []
    message = (
        "Length what-ifs need the minimum lengths of the base years, which recoveries do not "
        f"hold. None is given for {listing((fishery for fishery, _ in unknown.index), 3)}. Until "
        "it is, fish of every size count as legal there: a new limit would cost too much catch, "
        "and shaker deaths are missing. Fill in the min-lengths table and import again with "
        "--min-lengths."
    )
    return [Note("minimum lengths", message, float(unknown.sum()))]


def _describe(
    selection: Selection, stocks: pd.DataFrame, options: Options, warning: list[Note]
) -> tuple[str, str]:
    """The study's name and description. They carry the chief cautions into every report."""
    years = selection.groups["brood"]
    broods = f"brood{'s' * (years.nunique() > 1)} {spell_runs(years)}"
    species = spell_species(" and ".join(sorted(set(stocks["species"]))))
    description = (
        f"Coded-wire-tag recoveries from RMIS, {broods}, expanded for sampling"
        f"{' and to the whole release' * options.whole_release}. Mortalities are FRAM's defaults."
    )
    if any(note.topic == "incomplete broods" for note in selection.notes):
        description += " Some broods are incomplete."
    if warning:
        description += " Length what-ifs need minimum lengths, which the import was not given."
    return f"{listing(stocks.index, 1)}: {species}, {broods}"[:250], description


def _with_totals(stocks: pd.DataFrame, fish: pd.DataFrame) -> pd.DataFrame:
    spawned = fish["number"] * fish["spawner"]
    sums = pd.DataFrame({"tags": 1, "catch": fish["number"] - spawned, "escapement": spawned})
    return stocks.join(sums.groupby(fish["stock"].astype(object)).sum()).reset_index()


def _thin_stocks(stocks: pd.DataFrame) -> list[Note]:
    cautions = {
        f"under {FEW_TAGS} tags were recovered, so the rates are rough": stocks["tags"] < FEW_TAGS,
        f"spawners are under {FEW_SPAWNERS:.0%} of the catch. Unless that is so, exploitation is "
        "too high, and catch will hardly answer to effort": (
            stocks["escapement"] < FEW_SPAWNERS * stocks["catch"]
        ),
    }
    return [
        Note("stocks", f"{listing(stocks['stock'][rows])}: {caution}.")
        for caution, rows in cautions.items()
        if rows.any()
    ]
