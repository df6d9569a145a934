"""`fishsim import rmis`."""

from pathlib import Path
from typing import Any

import click

from fishsim.cli.app import importing
from fishsim.cli.outputs import FILE

_PATH = FILE
_FILES = {
    "report": "this account",
    "set_aside": "each row that was not used, and why",
    "mapping": "areas and fisheries: edit it, and pass it back with --mapping",
    "min_lengths": "minimum lengths and seasons: fill it in, and pass it back with --min-lengths",
}


@importing.command()
@click.argument("recoveries", type=_PATH, nargs=-1, required=True)
@click.argument("releases", type=_PATH)
@click.option(
    "--out",
    type=_PATH,
    required=True,
    metavar="STUDY",
    help="Where to write the study: a folder, or a workbook (.xlsx).",
)
@click.option(
    "--broods",
    metavar="YEARS",
    help="The broods to import, such as 1983-1985.  [default: the complete ones]",
)
@click.option(
    "--stocks",
    type=click.Choice(["hatchery", "stock", "tag-code", "one"]),
    default="hatchery",
    show_default=True,
    help="Make a stock of each hatchery, stock or tag code, or one of all.",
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
@click.option("--mapping", type=_PATH, metavar="FILE", help="An edited rmis-mapping.csv.")
@click.option("--min-lengths", type=_PATH, metavar="FILE", help="A filled rmis-min-lengths.csv.")
@click.option(
    "--escapement",
    type=_PATH,
    metavar="FILE",
    help="Your own table of tagged spawners, with the columns brood, age and number.",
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
    from fishsim.cli.terminal import print_heading, print_notes, print_table, progress_bar
    from fishsim.importers.rmis import import_rmis
    from fishsim.importers.rmis.report import note_lists, sections

    with progress_bar("Importing") as progress:
        result = import_rmis(recoveries, releases, progress=progress, **options)
        files = result.save(out)
    click.secho(result.study.name, bold=True)
    for section in sections(result):
        print_table(*section)
    for title, notes in reversed(note_lists(result).items()):  # warnings last, to stay in sight
        print_notes(title, notes)
    print_heading(f"Wrote {out}, with")
    print_notes("", (f"{files[key]}: {purpose}" for key, purpose in _FILES.items()))
    shown = f'"{out}"' if " " in str(out) else out
    click.echo(f"\nNext: fishsim calibrate {shown}")
