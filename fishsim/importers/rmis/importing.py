"""One import, from the downloads to a study and its account."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fishsim.errors import Note, listing
from fishsim.files import PathLike
from fishsim.importers.rmis.assembly import build_study
from fishsim.importers.rmis.broods import spell_runs
from fishsim.importers.rmis.codes import spell_species
from fishsim.importers.rmis.defaults import doubts
from fishsim.importers.rmis.downloads import read_files, sources_of
from fishsim.importers.rmis.limits import infer_limits, stated_rules
from fishsim.importers.rmis.mapping import written_mapping
from fishsim.importers.rmis.min_lengths import min_lengths_table, read_min_lengths
from fishsim.importers.rmis.options import Options, read_options
from fishsim.importers.rmis.places import OCEAN
from fishsim.importers.rmis.reading import each, is_path
from fishsim.importers.rmis.records import catch_rows, escapement_rows
from fishsim.importers.rmis.report import WARNINGS
from fishsim.importers.rmis.result import RmisImport
from fishsim.importers.rmis.run_timing import place_in_year, with_maturity
from fishsim.importers.rmis.seasons import open_days, season_rows
from fishsim.importers.rmis.selection import Selection, select
from fishsim.importers.rmis.sizes import fit_sizes, measurements
from fishsim.importers.rmis.stocks import cautions, stock_table, with_totals

Source: TypeAlias = PathLike | pd.DataFrame
READ, SELECTED, BUILT = 0.6, 0.7, 0.87  # the share of the work that is done after each step
# A study's description carries these cautions, by the topic of their notes, into every report.
_CARRIED = {
    "incomplete broods": "Some broods are incomplete.",
    "missing spawners": "Spawners look absent, so exploitation rates are too high.",
    "missing pages": "Pages of the download are missing.",
    "unsampled": "Some deaths of unclipped fish are missing.",
    "inferred limits": "Minimum lengths were inferred from the lengths landed.",
}


def import_rmis(
    recoveries: Source | Sequence[Source],
    releases: Source | Sequence[Source],
    *,
    broods: str | int | Iterable[int] | None = None,
    stocks: str = "hatchery",
    tag_codes: str | Iterable[str] | None = None,
    whole_release: bool = False,
    blank_estimate: float | None = None,
    river_entry: str | None = None,
    mapping: Source | None = None,
    min_lengths: Source | None = None,
    escapement: Source | None = None,
    smoothing: bool = True,
    name: str = "",
    progress: Callable[[float, float], None] | None = None,
) -> RmisImport:
    """Make a study from RMIS recoveries and releases: files, folders, zips or DataFrames.

    - `broods`: years, or text such as "1983-1985". By default, the complete ones.
    - `stocks`: one for each "hatchery", "stock" or "tag-code", or "one" for all.
    - `tag_codes`: use only these.
    - `whole_release`: count each tag code's untagged fellows too.
    - `blank_estimate`: the fish that a tag with no estimate stands for. By default it is left out.
    - `river_entry`: the date ("05-01") by which maturing fish have left the sea.
    - `mapping`, `min_lengths`: an earlier import's tables of those names, edited.
    - `escapement`: the tagged spawners by `brood` and `age`, in place of those recovered.
    - `smoothing`: spread sparse catch over neighbouring open weeks.
    - `progress` is called with (done, total).
    """
    options = read_options(broods, stocks, tag_codes, whole_release, blank_estimate, river_entry)
    report = progress or (lambda done, total: None)
    recovered, released, file_notes = read_files(
        recoveries, releases, lambda done, total: report(READ * done / total, 1)
    )
    selection = select(recovered, released, mapping, escapement, options)
    sorting = selection.sorting
    report(SELECTED, 1)

    by_stock, mark_notes = stock_table(selection.groups, selection.fish)
    fish, expansion_notes = _expanded(selection, by_stock, options)
    calendar, fish, date_notes = place_in_year(fish)
    alaskan = _spawn_in_alaska(fish, recovered.frame)
    fish, maturity_notes = with_maturity(fish, calendar, options.river_entry, alaskan)
    tagged = fish[fish["tags"].notna()]
    fish[["length", "weight"]], size_notes = measurements(recovered.frame.loc[tagged.index], tagged)
    hooks = each(fish["gear"], lambda gear: gear.lower() in ("troll", "sport"), bool)
    fish["hooked_at_sea"] = (fish["kind"] == OCEAN) & hooks
    by_stock = with_totals(by_stock, fish)

    given, given_notes = read_min_lengths(min_lengths, sorting.table, set(by_stock["species"]))
    stated, fish["limit"], stated_notes = stated_rules(given, fish, calendar)
    inferred, limit_notes = infer_limits(fish, stated)
    caught = fish[~fish["spawner"]]
    opened, period, season_notes = open_days(caught, stated, calendar)
    spawners = escapement_rows(fish[fish["spawner"]])
    catch, smoothing_notes = catch_rows(
        caught.assign(period=period), spawners, opened, calendar, smoothing
    )
    catch["marked"] = catch["stock"].map(by_stock.set_index("stock")["marked"]).astype(bool)
    seasons = season_rows(opened, stated, inferred, catch, calendar)

    notes = [*selection.notes, *expansion_notes, *cautions(by_stock, fish), *mark_notes]
    notes += [*file_notes, *sorting.notes, *doubts(sorting.of(caught), sorting.label)]
    notes += [*date_notes, *maturity_notes]
    regulations = [*given_notes, *stated_notes, *limit_notes, *season_notes, *smoothing_notes]
    title, description = _describe(selection, by_stock, options, notes + regulations)
    study, study_notes = build_study(
        *(selection, by_stock.set_index("stock"), catch, spawners, seasons, calendar),
        name=name or title,
        description=description,
    )
    report(BUILT, 1)
    study, growth_notes = fit_sizes(study, fish)
    report(1, 1)
    notes += [*study_notes, *size_notes, *growth_notes, *regulations]

    ledgers = selection.ledgers
    sources = {"recoveries": recoveries, "releases": releases}
    sources |= {"mapping": mapping, "min_lengths": min_lengths, "escapement": escapement}
    return RmisImport(
        study=study,
        stocks=by_stock,
        broods=selection.broods,
        account=pd.concat([ledger.totals() for ledger in ledgers], ignore_index=True),
        set_aside=pd.concat([ledger.rows_set_aside() for ledger in ledgers], ignore_index=True),
        mapping=written_mapping(sorting.table),
        min_lengths=min_lengths_table(given, caught, inferred),
        notes=tuple(sorted(notes, key=lambda note: note.topic not in WARNINGS)),
        _sources={
            key: [Path(one).resolve() for one in sources_of(source) if is_path(one)]
            for key, source in sources.items()
            if source is not None
        },
    )


def _expanded(
    selection: Selection, stocks: pd.DataFrame, options: Options
) -> tuple[pd.DataFrame, list[Note]]:
    """The recoveries with the fish that each adds to its `own` brood and to the mean (`number`)."""
    fish, groups = selection.fish, selection.groups
    own = fish["estimate"]
    scale = "tagged fish only; --whole-release adds their untagged fellows"
    if options.whole_release:
        own = own * fish["group"].map(groups["released"] / groups["tagged"])
        scale = "each tag code's whole release. Groups with no tag code are not counted"
    fish = fish.assign(own=own, number=own / fish["stock"].map(stocks["broods"]).astype(float))
    message = (
        "The study keeps each brood apart, and calibrates a stock on the mean of the broods in "
        "which it was tagged. Recoveries are expanded for sampling, and strays count as spawners. "
        f"The numbers are of {scale}."
    )
    notes = [Note("expansion", message)]
    if (blank := fish["unestimated"]).any():
        message = (
            f"Each tag with no estimate ({blank.sum():,}) is taken to stand for "
            f"{options.blank_estimate:g} fish."
        )
        notes.append(Note("blank estimates", message, float(fish["number"][blank].sum())))
    if (given := fish["tags"].isna()).any():
        message = (
            f"Your table gives the spawners of broods {spell_runs(fish['brood'][given])}, at the "
            "ages that it lists. They are taken to be the fish that carried these tag codes."
        )
        notes.append(Note("escapement", message, float(fish["number"][given].sum())))
    return fish, notes


def _spawn_in_alaska(fish: pd.DataFrame, frame: pd.DataFrame) -> pd.Series:
    """(fish,) most of its stock's recoveries in rivers and bays were in Alaska."""
    alaskan = pd.Series(each(frame["recovery_location_code"], lambda code: code[:1] == "1", float))
    inland = alaskan.reindex(fish.index).where(fish["kind"] != OCEAN)
    return inland.groupby(fish["stock"], observed=True).transform("mean") > 0.5


def _describe(
    selection: Selection, stocks: pd.DataFrame, options: Options, notes: list[Note]
) -> tuple[str, str]:
    """The study's name and description."""
    years = selection.groups["brood"]
    broods = f"brood{'s' * (years.nunique() > 1)} {spell_runs(years)}"
    species = spell_species(" and ".join(sorted(set(stocks["species"]))))
    description = (
        f"Coded-wire-tag recoveries from RMIS, {broods}, expanded for sampling"
        f"{' and to the whole release' * options.whole_release}. Mortalities are FRAM's defaults."
    )
    topics = {note.topic for note in notes}
    description += "".join(f" {text}" for topic, text in _CARRIED.items() if topic in topics)
    if any("too few to infer" in note.message for note in notes):
        description += " Some hook fisheries have no minimum length, which length what-ifs need."
    names = stocks["stock"] if options.grouping == "tag-code" else selection.groups["family"]
    return f"{listing(sorted(names), 1)}: {species}, {broods}"[:250], description
