"""`fishsim import fram` and `fishsim compare-fram`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fishsim.cli.app import app, importing
from fishsim.cli.outputs import FILE, out_option, quoted_path

if TYPE_CHECKING:
    import pandas as pd

    from fishsim.errors import Note
    from fishsim.importers.fram.comparison import FramComparison

LARGEST_GAPS = 5
TOTALS = {"escapement": "Escapement", "catch": "Catch", "induced_deaths": "Incidental deaths"}

database_argument = click.argument("database", type=FILE)
runs_option = click.option(
    "--run",
    "runs",
    type=int,
    multiple=True,
    metavar="ID",
    help="A run of the database. Repeat it for several; leave it out to list them.",
)
base_option = click.option(
    "--base",
    type=FILE,
    metavar="DATABASE",
    help="For a transfer file: a database that holds the runs' base period.",
)
equation_option = click.option(
    "--catch-equation",
    type=click.Choice(["proportional", "exponential"], case_sensitive=False),
    default="proportional",
    show_default=True,
    help="How catch follows effort. Proportional gives FRAM's numbers.",
)


@importing.command("fram")
@database_argument
@runs_option
@base_option
@equation_option
@out_option("fram", "Where to write the study and the rule files.")
def import_fram(
    database: Path, runs: tuple[int, ...], base: Path | None, catch_equation: str, out: Path
) -> None:
    """Make a study from a FRAM base period, and a rule file from each run.

    DATABASE is an .mdb or .accdb file, gzipped or not, or a folder of its tables as CSV. If it
    is a transfer file, which holds runs but no base period, add --base.
    """
    from fishsim.errors import count
    from fishsim.importers import fram
    from fishsim.importers.fram.importing import outdated_files

    imported = fram.import_fram(database, runs, base=base, catch_equation=catch_equation)
    if not runs:
        _print_runs(imported.runs)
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
        if backward := imported.backward.get(run):
            targets = sum("escapement" in clause for clause in backward.of("abundance"))
            click.echo(
                f"Wrote {file.with_stem(backward.name)}: the same run, solved back from its "
                f"{count(targets, 'target escapement')}."
            )
    _print_notes((*imported.notes, *outdated_files(imported, written)))
    click.echo("\nIn results, the baseline is the base period. Compare a proposal with its run.")
    folder, file = next(iter(written.values()))
    proposal = file.with_name("proposal.toml")
    source, rules, results = map(quoted_path, (folder, file, folder.with_name("results")))
    click.echo(
        f"\nNext, run the season as it stands:\n  fishsim run {source} {rules} --out {results}"
    )
    click.echo(
        f'Or write {proposal}, starting with the line extends = "{file.name}", and compare:\n'
        f"  fishsim run {source} {quoted_path(proposal)} --against {rules} --out {results}"
    )


@app.command("compare-fram")
@database_argument
@runs_option
@base_option
@equation_option
@click.option(
    "--calibration",
    type=FILE,
    metavar="FILE",
    help="Your own version of the imported study, or a saved calibration of it.",
)
@click.option(
    "--rules",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="Your own rule file, in place of the imported one. Give one for each --run, in order.",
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
    import fishsim
    from fishsim.cli.inputs import open_calibration, read_scenarios
    from fishsim.files import csv_bytes, write_files
    from fishsim.importers import fram
    from fishsim.importers.fram.comparison import LARGE_STOCK, compare_fram
    from fishsim.reports.fram import plot_comparison
    from fishsim.reports.style import figure_bytes

    if rules and len(rules) != len(runs):
        raise fishsim.InputError(
            f"There are {len(rules)} --rules for {len(runs)} --run. Give one for each, in order."
        )
    if not runs:
        _print_runs(fram.import_fram(database, base=base).runs)
        return
    comparison = compare_fram(
        database,
        runs,
        base=base,
        catch_equation=catch_equation,
        calibration=open_calibration(calibration) if calibration else None,
        scenarios=dict(zip(runs, read_scenarios(rules), strict=False)),
    )
    files = {
        out / f"fram-{name}.csv": csv_bytes(getattr(comparison, name))
        for name in ("totals", "stocks", "fisheries", "cohorts")
    }
    files[out / "fram-comparison.png"] = figure_bytes(plot_comparison(comparison), "png")
    write_files(files)
    _print_comparison(comparison, LARGE_STOCK)
    _print_notes(comparison.notes)
    click.echo(f"\nWrote the tables and the plot in {out}")


def _print_runs(runs: pd.DataFrame) -> None:
    from fishsim.cli.terminal import print_table

    if runs.empty:
        click.echo("The database holds no runs.")
        return
    headers = ["Run", "Name", "Title", "Year", "Species", "Base period"]
    print_table("", headers, runs.astype(str).to_numpy().tolist(), text_columns=5)
    click.echo(f"\nChoose with, say, --run {runs['run'].iat[0]}")


def _print_notes(notes: tuple[Note, ...]) -> None:
    from fishsim.cli.terminal import print_notes
    from fishsim.importers.fram.notes import NOT_CARRIED

    warnings = [note for note in notes if note.message.startswith("Warning")]
    others = [note for note in notes if note not in warnings]
    print_notes("Warnings", warnings)
    print_notes("Not carried over", (note for note in others if note.topic == NOT_CARRIED))
    print_notes("Assumed", (note for note in others if note.topic != NOT_CARRIED))


def _cells(row: pd.Series, measure: str) -> list[str]:
    gap = row[f"{measure}_gap"]
    numbers = (f"{round(row[prefix + measure]):,}" for prefix in ("", "fram_"))
    return [*numbers, "" if math.isnan(gap) else f"{round(gap, 4) + 0.0:+.2%}"]


def _print_comparison(comparison: FramComparison, large: int) -> None:
    from fishsim.cli.terminal import print_table

    for base, cohorts in comparison.cohorts.groupby("base_period", sort=False):
        gap = cohorts["abundance_gap"].abs().median()
        click.echo(f"Base period {base}: the median calibrated cohort is {gap:.2%} from FRAM's.")
    totals = comparison.totals
    for _, total in totals.iterrows():
        run = int(total["run"])
        rows = [[words, *_cells(total, measure)] for measure, words in TOTALS.items()]
        if not math.isnan(total["change"]):
            first = totals["run"][totals["base_period"] == total["base_period"]].iat[0]
            rows.append([f"Escapement, less run {first}'s", *_cells(total, "change")])
        for table, label, measure in (
            (comparison.stocks, "stock", "escapement"),
            (comparison.fisheries, "fishery", "deaths"),
        ):
            table = table[(table["run"] == run) & (table[f"fram_{measure}"] > large)]
            worst = table.loc[table[f"{measure}_gap"].abs().nlargest(LARGEST_GAPS).index]
            rows += [[f"Largest gaps in {measure}:", "", "", ""]] * (len(worst) > 0)
            rows += [[f"  {row[label]}", *_cells(row, measure)] for _, row in worst.iterrows()]
        stocks = comparison.stocks
        stocks = stocks[(stocks["run"] == run) & (stocks["fram_spawners"] > large)]
        worst = stocks.loc[stocks["rate_difference"].dropna().abs().nlargest(LARGEST_GAPS).index]
        rows += [["Largest gaps in management rate:", "", "", ""]] * (len(worst) > 0)
        rows += [
            [
                f"  {row['stock']}",
                f"{row['rate']:.2%}",
                f"{row['fram_rate']:.2%}",
                f"{round(100 * row['rate_difference'], 2) + 0.0:+.2f} points",
            ]
            for _, row in worst.iterrows()
        ]
        print_table(f"Run {run}", ["", "fishsim", "FRAM", "Gap"], rows)
        if not math.isnan(median := total["median_stock_gap"]):
            click.echo(f"The median stock of over {large} fish is {median:.2%} from FRAM's.")
        if not math.isnan(most := total["largest_rate_difference"]):
            south = total["largest_southern_us_rate_difference"]
            click.echo(
                f"The largest gap in such a stock's management rate is {100 * most:.2f} points, "
                f"and in its southern US part, {100 * south:.2f}."
            )
