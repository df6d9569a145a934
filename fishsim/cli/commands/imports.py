"""`fishsim import fram`, `export fram`, `compare-fram` and `import rmis`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import fishsim
from fishsim.cli.app import app, exporting, importing
from fishsim.cli.options import (
    FILE,
    choice_option,
    open_calibration,
    out_option,
    path_option,
    quoted_path,
    read_scenarios,
    together,
)
from fishsim.cli.terminal import progress_bar, show
from fishsim.files import csv_files, write_files
from fishsim.formats import count
from fishsim.present import document_of

base_option = path_option(
    "--base", "DATABASE", "For a transfer file: a database that holds the runs' base period."
)
calibration_option = path_option(
    "--calibration", "FILE", "Your own version of the imported study, or a saved calibration of it."
)
fram_options = together(
    click.argument("database", type=FILE),
    click.option(
        "--run",
        "runs",
        type=int,
        multiple=True,
        metavar="ID",
        help="A run of the database. Repeat it for several; leave it out to list them.",
    ),
    base_option,
    choice_option(
        "--catch-equation",
        ["proportional", "exponential"],
        "How catch follows effort. Proportional gives FRAM's numbers.",
        case_sensitive=False,
    ),
)
_FILES = {
    "report": "this account",
    "set_aside": "each row that was not used, and why",
    "mapping": "areas and fisheries: edit it, and pass it back with --mapping",
    "min_lengths": "minimum lengths and seasons: fill it in, and pass it back with --min-lengths",
}


@importing.command("fram")
@fram_options
@out_option("fram", "Where to write the study and the rule files.")
def import_fram(
    database: Path, runs: tuple[int, ...], base: Path | None, catch_equation: str, out: Path
) -> None:
    """Make a study from a FRAM base period, and a rule file from each run.

    DATABASE is an .mdb or .accdb file, gzipped or not, or a folder of its tables as CSV. If it
    is a transfer file, which holds runs but no base period, add --base.
    """
    from fishsim.importers.fram.importer import outdated_files
    from fishsim.tables.writing import is_edited

    imported = fishsim.import_fram(database, runs, base=base, catch_equation=catch_equation)
    if not runs:
        show(document_of(imported))
        return
    written = imported.save(out)
    folders = {folder: imported.studies[run] for run, (folder, _) in written.items()}
    for folder, study in folders.items():
        click.echo(
            f"Wrote {folder}: {study.name}, with {len(study.stocks):,} stocks and "
            f"{len(study.fisheries):,} fisheries."
        )
    for run, (_, file) in written.items():
        scenario = imported.scenarios[run]
        click.echo(f"Wrote {file}: {scenario.description}. Quotas: {len(scenario.of('quota'))}.")
        for book, holds in (
            (file.with_suffix(".xlsx"), "the same season, as a workbook"),
            (file.with_name(f"forecasts-{run}.xlsx"), "its returns, to type new forecasts over"),
        ):
            kept = (
                f"Kept {book}, which has been edited. For a fresh one, delete it and import again."
            )
            click.echo(kept if is_edited(book) else f"Wrote {book}: {holds}.")
        if backward := imported.backward.get(run):
            tables = backward.of("abundance")
            runs_of_fish = sum(len(clause.get("terminal_run", ())) for clause in tables)
            targets = count(sum("escapement" in clause for clause in tables), "target escapement")
            targets = count(runs_of_fish, "terminal run") if runs_of_fish else targets
            click.echo(
                f"Wrote {file.with_stem(backward.name)}: the same run, solved back from {targets}."
            )
    click.echo()
    show(
        document_of(replace(imported, notes=(*imported.notes, *outdated_files(imported, written))))
    )
    click.echo("\nIn results, the baseline is the base period. Compare a proposal with its run.")
    run, (folder, file) = next(iter(written.items()))
    proposal = file.with_name("proposal.toml")
    source, rules, results = map(quoted_path, (folder, file, folder.with_name("results")))
    click.echo(
        f"\nNext, run the season as it stands:\n  fishsim run {source} {rules} --out {results}"
    )
    click.echo(
        f'Or write {proposal}, starting with the line extends = "{file.name}", and compare:\n'
        f"  fishsim run {source} {quoted_path(proposal)} --against {rules} --out {results}"
    )
    sheet, season = (
        quoted_path(file.with_name(f"{n}.xlsx")) for n in (f"forecasts-{run}", "season")
    )
    click.echo(
        f"Or type new forecasts in {sheet}, and set a new season up:\n"
        f"  fishsim run {source} {sheet} --forecasts {season} --out {results}"
    )


@exporting.command("fram")
@click.argument("database", type=FILE)
@click.argument("rules", type=FILE)
@click.option("--run", type=int, required=True, metavar="ID", help="The run that RULES builds on.")
@click.option("--year", type=int, help="The new run's year.  [default: the old run's]")
@base_option
@calibration_option
@out_option("fram-export", "Where to write it.")
def export_fram(
    database: Path,
    rules: Path,
    run: int,
    year: int | None,
    base: Path | None,
    calibration: Path | None,
    out: Path,
) -> None:
    """Write a proposal as a new FRAM run, for others to check.

    RULES is a rule file that builds on a run of DATABASE. The new run is written as a transfer
    file's tables, as an SQLite file and, for Chinook, as FRAM's Excel template.
    """
    from fishsim.importers.fram.export.files import PURPOSES, save_export

    own = open_calibration(calibration) if calibration else None
    export = fishsim.export_fram(database, rules, run, base=base, calibration=own, year=year)
    written = save_export(export, out, "command")
    show(document_of(export))
    click.echo("\nWrote")
    for path in written:
        click.echo(f"- {path}: {PURPOSES[path.name]}")


@app.command("compare-fram")
@fram_options
@calibration_option
@path_option(
    "--rules",
    "FILE",
    "Your own rule file, in place of the imported one. Give one for each --run, in order.",
    multiple=True,
)
@out_option("fram-comparison", "Where to write the tables and the plot.")
def compare_fram(
    database: Path,
    runs: tuple[int, ...],
    base: Path | None,
    catch_equation: str,
    calibration: Path | None,
    rules: tuple[Path, ...],
    out: Path,
) -> None:
    """Set fishsim's escapement, deaths and management rates beside those stored by FRAM.

    It imports, calibrates and runs by itself. DATABASE is as for `fishsim import fram`.
    """
    from fishsim.importers.fram.comparison import compare_fram
    from fishsim.present.report_files import figure_files

    if rules and len(rules) != len(runs):
        raise fishsim.InputError(
            f"There are {len(rules)} --rules for {len(runs)} --run. Give one for each, in order."
        )
    if not runs:
        show(document_of(fishsim.import_fram(database, base=base)))
        return
    comparison = compare_fram(
        database,
        runs,
        base=base,
        catch_equation=catch_equation,
        calibration=open_calibration(calibration) if calibration else None,
        scenarios=dict(zip(runs, read_scenarios(rules), strict=False)),
    )
    document = document_of(comparison)
    files = csv_files({f"fram-{name}": table for name, table in document.data().items()})
    write_files(
        {out / name: each for name, each in (files | figure_files(document, "png")).items()}
    )
    show(document)
    click.echo(f"\nWrote the tables and the plot in {out}")


@importing.command()
@click.argument("recoveries", type=FILE, nargs=-1, required=True)
@click.argument("releases", type=FILE)
@path_option(
    "--out", "STUDY", "Where to write the study: a folder, or a workbook (.xlsx).", required=True
)
@click.option(
    "--broods",
    metavar="YEARS",
    help="The broods to import, such as 1983-1985.  [default: the complete ones]",
)
@choice_option(
    "--stocks",
    ["hatchery", "stock", "tag-code", "one"],
    "Make a stock of each hatchery, stock or tag code, or one of all.",
)
@click.option("--tag-codes", metavar="CODES", help="Use only these, separated by commas.")
@click.option("--whole-release", is_flag=True, help="Count each tag code's untagged fellows too.")
@click.option(
    "--blank-estimate",
    type=float,
    metavar="FISH",
    help="Count each tag with no estimate as this many fish.  [default: leave it out]",
)
@click.option(
    "--river-entry",
    metavar="MM-DD",
    help="The date by which maturing fish have left the sea.  [default: 03-01 for winter Chinook, "
    "05-01 for spring and 07-01 for summer]",
)
@path_option("--mapping", "FILE", "An edited rmis-mapping.csv.")
@path_option("--min-lengths", "FILE", "A filled rmis-min-lengths.csv.")
@path_option(
    "--escapement",
    "FILE",
    "Your own table of tagged spawners, with the columns brood, age and number.",
)
@click.option(
    "--smoothing/--no-smoothing",
    default=True,
    show_default=True,
    help="Spread sparse catch over neighbouring open weeks.",
)
@click.option("--name", default="", help="The study's name.")
def rmis(recoveries: tuple[Path, ...], releases: Path, out: Path, **options: Any) -> None:
    """Make a study from coded-wire-tag recoveries and their releases.

    RECOVERIES and RELEASES are exports from the Regional Mark Information System: CSV or JSON
    files, folders or zips. Name as many of recoveries as you have, and the releases last. Every
    row is accounted for, and every assumption shown.
    """
    with progress_bar("Importing") as progress:
        result = fishsim.import_rmis(recoveries, releases, progress=progress, **options)
        files = result.save(out)
    show(document_of(result))
    click.echo(f"\nWrote {out}, with")
    for key, purpose in _FILES.items():
        click.echo(f"- {files[key]}: {purpose}")
    click.echo(f"\nNext: fishsim calibrate {quoted_path(out)}")
