"""Studies and calibrations, summed up for the terminal."""

import click
import numpy as np

from fishsim.calibrated import Calibration
from fishsim.cli.terminal import print_notes, print_table
from fishsim.errors import count
from fishsim.study import Study


def print_study(study: Study) -> None:
    click.secho(study.name, bold=True)
    if study.description:
        click.echo(study.description)
    parts = [
        count(len(study.stocks), "stock"),
        count(study.fisheries["fishery"].nunique(), "fishery", "fisheries"),
        count(len(study.areas), "area"),
        count(len(study.calendar), "period"),
        count(len(study.catch), "catch record"),
        count(len(study.escapement), "escapement record"),
    ]
    click.echo(", ".join(parts))


def print_calibration(calibration: Calibration) -> None:
    print_study(calibration.study)
    counts = ["recruits", "catch", "induced_deaths", "escapement"]
    rates = ["exploitation_rate", "adult_equivalent_rate"]
    print_table(
        "Stocks",
        [
            "Stock",
            "Recruits",
            "Catch",
            "Incidental deaths",
            "Escapement",
            "Exploitation",
            "In adult equivalents",
        ],
        (
            [
                row["stock"],
                *(f"{row[name]:,.0f}" for name in counts),
                *(f"{row[name]:.1%}" for name in rates),
            ]
            for row in calibration.stocks.to_dict("records")
        ),
    )
    cohorts = calibration.cohorts
    ages = sorted(set(cohorts["age"]))
    cells: dict[str, dict[int, list[str]]] = {}
    for row in cohorts.itertuples():
        rate = f"{row.maturation_rate:.1%}" if row.abundance else "-"
        cells.setdefault(row.stock, {}).setdefault(row.age, []).append(rate)
    print_table(
        "Maturation (female / male)",
        ["Stock", *(f"Age {age}" for age in ages)],
        ([stock, *(" / ".join(own.get(age, [])) for age in ages)] for stock, own in cells.items()),
    )
    _print_fit(calibration)
    print_notes("Assumed", calibration.assumptions)


def _print_fit(calibration: Calibration) -> None:
    replay = calibration.replay[calibration.replay["recorded"] > 0]
    print_table(
        "Replay of the data",
        ["Table", "Records", "Recorded", "Modelled", "Largest relative gap"],
        (
            [
                str(table),
                f"{len(rows):,}",
                f"{rows['recorded'].sum():,.1f}",
                f"{rows['modelled'].sum():,.1f}",
                f"{(rows['modelled'] / rows['recorded'] - 1).abs().max():.0e}",
            ]
            for table, rows in replay.groupby("table")
        ),
    )
    study = calibration.study
    if study.catch[["mean_length", "mean_weight"]].isna().all(axis=None):
        return
    rows = []
    for age, records in calibration.sizes.groupby("age"):
        row = [str(age)]
        for size in ("length", "weight"):
            pair = [f"recorded_{size}", f"modelled_{size}"]
            known = records[(records[pair[0]] > 0) & (records["number"] > 0)]
            means = [
                np.average(known[name], weights=known["number"]) if len(known) else np.nan
                for name in pair
            ]
            row += [
                "" if np.isnan(mean) else f"{mean:,.{0 if mean >= 100 else 1}f}" for mean in means
            ]
        rows.append(row)
    headers = [
        "Age",
        f"Length ({study.length_unit})",
        "Modelled",
        f"Weight ({study.weight_unit})",
        "Modelled",
    ]
    print_table("Mean size in the catch, recorded and modelled", headers, rows)
