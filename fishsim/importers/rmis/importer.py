"""One import, from the downloads to a study and its account, and saving them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fishsim.errors import InputError
from fishsim.files import PathLike, csv_bytes
from fishsim.formats import listing
from fishsim.importers.rmis import mapping, min_lengths
from fishsim.importers.rmis.broods import spell_runs
from fishsim.importers.rmis.codes import IN_SETTINGS, OCEAN, spell_species
from fishsim.importers.rmis.columns import each, is_path
from fishsim.importers.rmis.defaults import doubts
from fishsim.importers.rmis.downloads import read_files, sources_of
from fishsim.importers.rmis.mapping import written_mapping
from fishsim.importers.rmis.min_lengths import (
    infer_limits,
    min_lengths_table,
    read_min_lengths,
    stated_rules,
)
from fishsim.importers.rmis.records import catch_rows, escapement_rows
from fishsim.importers.rmis.run_timing import place_in_year, with_maturity
from fishsim.importers.rmis.seasons import open_days, season_rows
from fishsim.importers.rmis.selection import Options, Selection, read_options, select
from fishsim.importers.rmis.sizes import fit_sizes, measurements
from fishsim.importers.rmis.study_tables import build_study, cautions, stock_table, with_totals
from fishsim.notes import IN_STUDY, Note, Problem, Remedy, about, by_option, remedy, warnings_first
from fishsim.shown import Shown, printed
from fishsim.study import Study, read_study, write_study
from fishsim.study.editing import UNNAMED
from fishsim.study.schema import tables_of
from fishsim.study.study import FROM_RMIS, with_notes
from fishsim.tables.capacity import TABLE_BYTES
from fishsim.tables.decoding import read_bytes
from fishsim.tables.header import header_key
from fishsim.tables.workbook import Workbook

# The tables that a user may add to an imported study. Importing over it would remove them.
_ADDED_TABLES = ("prices", "lengths", "substocks", "migration", "releases")
REPORT_WIDTH = 100
_EDITABLE = {"mapping": mapping.has_edits, "min_lengths": min_lengths.has_edits}
Source: TypeAlias = PathLike | pd.DataFrame
READ, SELECTED, BUILT = 0.6, 0.7, 0.87  # the share of the work that is done after each step


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RmisImport(Shown):
    """A `study`, and how it was made. `notes` holds every assumption. The tables are:

    - `stocks`: each stock's releases, tags, catch and escapement.
    - `broods`: each brood's tags, what it lacks, and whether it was used.
    - `account`: the rows of both files, counted by what became of them.
    - `set_aside`: each row that was not used, and why.
    - `mapping` and `min_lengths`: to edit, and pass to the next import.
    """

    study: Study
    stocks: pd.DataFrame
    broods: pd.DataFrame
    account: pd.DataFrame
    notes: tuple[Note, ...]
    sources: dict[str, list[Path]]  # the inputs that were given; none for a DataFrame
    set_aside: pd.DataFrame
    mapping: pd.DataFrame
    min_lengths: pd.DataFrame

    def save(self, path: PathLike) -> dict[str, Path]:
        """Write the study at `path`, a folder or an .xlsx workbook, with the import's own files.

        Returns the paths of those files, by name: report, set_aside, mapping and min_lengths.
        """
        path = Path(path)
        is_workbook = path.suffix.lower() == ".xlsx"
        folder, start = (path.parent, f"{path.stem}-rmis") if is_workbook else (path, "rmis")
        contents: dict[str, str | bytes] = {
            "report": printed(self, screen="command", width=REPORT_WIDTH) + "\n"
        }
        contents |= {key: csv_bytes(getattr(self, key)) for key in ("set_aside", *_EDITABLE)}
        files = {key: folder / f"{start}-{key.replace('_', '-')}.csv" for key in contents}
        files["report"] = files["report"].with_suffix(".txt")
        self._check_nothing_is_lost(path, files, is_workbook)
        extra = {files[key].name: content for key, content in contents.items()}
        write_study(self.study, path, extra_files=extra)
        return files

    def __repr__(self) -> str:
        rows = self.account[self.account["file"] == "recoveries"]
        used = rows["rows"][rows["outcome"] == "used"].sum()
        return f"<RmisImport {self.study.name!r}: {used:,} of {rows['rows'].sum():,} recoveries>"

    def _check_nothing_is_lost(self, path: Path, files: dict[str, Path], is_workbook: bool) -> None:
        tables = {name: path / f"{name}.csv" for name in tables_of(self.study.records)}
        replaced = [path] if is_workbook else [*tables.values(), path / "study.toml"]
        present = [file for file in replaced if file.is_file()]
        elsewhere = "Write the study somewhere else."
        for file in present:
            if any(file.resolve() in paths for paths in self.sources.values()):
                raise InputError(
                    Problem("The study would replace this input.", elsewhere, str(file))
                )
        if present and not files["report"].is_file():
            message = f"This holds {listing(file.name for file in present)}, which no import wrote."
            message = "This workbook was not written by an import." if is_workbook else message
            raise InputError(Problem(message, f"{elsewhere} Or remove what is there.", str(path)))
        held = [file.stem for file in present]
        if is_workbook and present:
            held = Workbook(read_bytes(path, str(path), TABLE_BYTES), str(path)).names
        added = [name for name in held if header_key(name) in _ADDED_TABLES]
        if added == ["releases"] and _releases_no_fish(path):
            added = []
        if added:
            message = f"Importing again would remove your {listing(added)}."
            raise InputError(Problem(message, f"{elsewhere} Or take that out first.", str(path)))
        for key, has_edits in _EDITABLE.items():
            if key not in self.sources and files[key].is_file() and has_edits(files[key]):
                way = by_option("Pass it back with {}, or delete it.", key)
                raise InputError(Problem("This holds your edits.", way, str(files[key])))


def _unnamed(stocks: Iterable[str]) -> list[Note]:
    """An export may give a hatchery or a stock only by its location code."""
    coded = [stock for stock in stocks if re.match(r"[1-8][FM][A-Z0-9]+( |$)", stock)]
    message = f"The files give no name for {listing(coded)}, only that location code."
    advice = remedy(
        "To name it, add stock_location_name or hatchery_location_name to the releases.",
        page=f"To name it, type over that code in the stocks table, {IN_STUDY}.",
    )
    return [Note(UNNAMED, message, about=about(coded), advice=advice)] * bool(coded)


def _releases_no_fish(study: Path) -> bool:
    """An import's own releases table only says that none were met."""
    try:
        return not read_study(study).releases["number"].any()
    except InputError:
        return False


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
    """Make a study from coded-wire tags. Returns an RmisImport, with the study and its notes.

    - `recoveries`, `releases`: RMIS exports, each one or more files, folders, zips or DataFrames.
    - `broods`: brood years, or text such as "1983-1985". By default, the complete ones.
    - `stocks`: one for each "hatchery", "stock" or "tag-code", or "one" for all.
    - `tag_codes`: use only these codes. By default, all.
    - `whole_release`: also count the untagged fish that were released with each tag code.
    - `blank_estimate`: the fish that a tag with no estimate stands for. By default it is left out.
    - `river_entry`: the date ("05-01") by which maturing fish have left the sea. By default, 03-01
      for winter Chinook, 05-01 for spring and 07-01 for summer.
    - `mapping`, `min_lengths`: an earlier import's tables of those names, edited.
    - `escapement`: a table of tagged spawners (brood, age, number), in place of those recovered.
    - `smoothing`: spread sparse catch over neighbouring open weeks.
    - `name`: the study's name. By default, one is made from what was imported.
    - `progress`: a function that is called with (done, total).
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
    notes += _unnamed(by_stock["stock"])
    notes += [*file_notes, *sorting.notes, *doubts(sorting.of(caught), sorting.label)]
    notes += [*date_notes, *maturity_notes]
    regulations = [*given_notes, *stated_notes, *limit_notes, *season_notes, *smoothing_notes]
    title, description = _describe(selection, by_stock, options)
    study, study_notes = build_study(
        *(selection, by_stock.set_index("stock"), catch, spawners, seasons, calendar),
        name=name or title,
        description=description,
    )
    report(BUILT, 1)
    study, growth_notes = fit_sizes(study, fish)
    report(1, 1)
    notes = warnings_first([*notes, *study_notes, *size_notes, *growth_notes, *regulations])

    ledgers = selection.ledgers
    sources = {"recoveries": recoveries, "releases": releases}
    sources |= {"mapping": mapping, "min_lengths": min_lengths, "escapement": escapement}
    return RmisImport(
        study=with_notes(study, (n for n in notes if n.warns or not n.about.place)),
        stocks=by_stock,
        broods=selection.broods.drop(columns="cure"),
        account=pd.concat([ledger.totals() for ledger in ledgers], ignore_index=True),
        set_aside=pd.concat([ledger.rows_set_aside() for ledger in ledgers], ignore_index=True),
        mapping=written_mapping(sorting.table),
        min_lengths=min_lengths_table(given, caught, inferred),
        notes=tuple(notes),
        sources={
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
    scale, way = "tagged fish only", "To add their untagged fellows, give {}."
    advice: str | Remedy = by_option(
        way,
        "whole_release",
        keyword="whole_release=True",
        page=f"To add their untagged fellows, tick Whole release, {IN_SETTINGS}.",
    )
    if options.whole_release:
        own = own * fish["group"].map(groups["released"] / groups["tagged"])
        scale, advice = "each tag code's whole release. Groups with no tag code are not counted", ""
    fish = fish.assign(own=own, number=own / fish["stock"].map(stocks["broods"]).astype(float))
    message = (
        "The study keeps each brood apart, and calibrates a stock on the mean of the broods in "
        "which it was tagged. Recoveries are expanded for sampling, and strays count as spawners. "
        f"The numbers are of {scale}."
    )
    notes = [Note("expansion", message, advice=advice)]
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


def _describe(selection: Selection, stocks: pd.DataFrame, options: Options) -> tuple[str, str]:
    """The study's name and description."""
    years = selection.groups["brood"]
    broods = f"brood{'s' * (years.nunique() > 1)} {spell_runs(years)}"
    species = spell_species(" and ".join(sorted(set(stocks["species"]))))
    description = (
        f"{FROM_RMIS}, {broods}, expanded for sampling"
        f"{' and to the whole release' * options.whole_release}. Mortalities are FRAM's defaults."
    )
    names = stocks["stock"] if options.grouping == "tag-code" else selection.groups["family"]
    return f"{listing(sorted(names), 1)}: {species}, {broods}"[:250], description
