"""Chinook FRAM's Excel template, for its Import Catch, Import NonRetention and Read Recruits.

FRAM finds each input by its row and column, and tells the sheets by their names and their cell A4.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishsim.formats import listing
from fishsim.importers.fram.dimensions import Dimensions
from fishsim.importers.fram.run_inputs import AMOUNTS, FLAGS, QUOTA, SCALER
from fishsim.importers.fram.schema import AGE, FISHERY, STEP, STOCK
from fishsim.notes import Note, warning
from fishsim.tables.writing import HEADER, input_workbook, write_cell

FIRST_FISHERY, FIRST_STOCK = "SE Alaska Troll", "UnMarked Nooksack/Samish Fall"
STEPS, AGES = (1, 2, 3, 4), (2, 3, 4, 5)
TOP = 3  # rows above the inputs
MOST_SELECTIVE = 131
LARGEST = {SCALER: 9_999, QUOTA: 999_999}  # FRAM skips any more in FRAMInput, without a word
MARK_RATES = ["MarkReleaseRate", "MarkMisIDRate", "UnMarkMisIDRate", "MarkIncidentalRate"]
TABLES = ("FisheryScalers", "NonRetention", "StockRecruit")  # the others have no cells
Line = Sequence[str | float | None]


def template(dims: Dimensions, tables: Mapping[str, pd.DataFrame], title: str) -> bytes:
    """Every flag and scaler is filled in, since a blank flag would leave an old input standing."""
    fisheries = dict(zip(dims.ids[FISHERY].tolist(), (f.name for f in dims.fisheries), strict=True))
    stocks = dict(zip(dims.ids[STOCK].tolist(), dims.stocks, strict=True))
    scalers, released = (_by(tables[name], FISHERY, STEP) for name in TABLES[:2])
    recruits = _by(tables["StockRecruit"], STOCK, AGE)
    named = [
        (n, FIRST_FISHERY if n == 1 else fisheries.get(n, "")) for n in range(1, max(fisheries) + 1)
    ]

    def cells(rows: Mapping[Any, Any], key: tuple[int, int], *columns: str) -> list[float]:
        return [float(np.nan_to_num(rows.get(key, {}).get(column, 0))) for column in columns]

    ordinary = "FisheryFlag", *AMOUNTS[0].values()
    catch: list[Line] = [
        [name, n, *(cell for step in STEPS for cell in cells(scalers, (n, step), *ordinary))]
        for n, name in named
    ]
    selective: list[Line] = [
        [
            fisheries[key[0]],
            *key,
            *cells(scalers, key, "FisheryFlag", *AMOUNTS[1].values(), *MARK_RATES),
        ]
        for key in sorted(scalers)
        if key[0] in fisheries and _ways(scalers[key])[1]
    ]
    non_retention: list[Line] = []
    for n, name in named:
        for number in (1, 2, 3, 4):
            pairs = [
                cells(released, (n, s), "NonRetentionFlag", f"CNRInput{number}") for s in STEPS
            ]
            line = [cell for flag, fish in pairs for cell in (flag if number == 1 else None, fish)]
            non_retention.append([name if number == 1 else None, f"Input {number}", *line])
    forecasts: list[Line] = [
        [
            FIRST_STOCK if n == 1 else stocks.get(n, ""),
            n,
            age,
            *cells(recruits, (n, age), "RecruitScaleFactor"),
        ]
        for n in range(1, max(stocks) + 1)
        for age in AGES
    ]
    sheets = {
        "FRAMInput": (["Fishery", "ID", *_by_step("flag", "scaler", "quota")], catch),
        "FRAM_MSF": (["Fishery", "ID", "Step", "Flag", "Scaler", "Quota", *MARK_RATES], selective),
        "FRAM_CNR": (["Fishery", "", *_by_step("flag", "inputs")], non_retention),
        "FRAM_Recruits": (["Stock", "ID", "Age", "Recruit scaler"], forecasts),
    }

    def fill(book: Any) -> None:
        heading = book.add_format(HEADER)
        for name, (headers, lines) in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 0, 38)
            sheet.set_column(1, len(headers) - 1, max(map(len, headers)) + 2)
            sheet.freeze_panes(TOP, 1)
            write_cell(sheet, 0, 0, title)
            sheet.write_row(TOP - 1, 0, headers, heading)
            for row, line in enumerate(lines, start=TOP):
                for column, cell in enumerate(line):
                    if cell is not None:
                        write_cell(sheet, row, column, cell)

    return input_workbook(fill)


def _by_step(*words: str) -> list[str]:
    return [f"Step {step} {word}" for step in STEPS for word in words]


def _by(table: pd.DataFrame, *keys: str) -> dict[tuple[int, int], dict[str, Any]]:
    rows = table.dropna(subset=list(keys)).to_dict("records")
    return {(int(row[keys[0]]), int(row[keys[1]])): row for row in rows}


def _ways(row: Mapping[str, Any]) -> tuple[str, str]:
    return ("", "") if pd.isna(flag := row["FisheryFlag"]) else FLAGS.get(int(flag), ("", ""))


def template_notes(
    dims: Dimensions, tables: Mapping[str, pd.DataFrame], changes: pd.DataFrame
) -> Iterator[Note]:
    """What FRAM would not get from the template alone."""
    names = dict(zip(dims.ids[FISHERY].tolist(), (f.name for f in dims.fisheries), strict=True))
    rows = _by(tables["FisheryScalers"], FISHERY, STEP)
    typed = "Type them into FRAM from changes.csv."
    if len(others := changes["table"][~changes["table"].isin(TABLES)]):
        message = f"the template has no cells for the changes in {listing(others)}."
        yield warning("template", message, advice=typed, code="template-lacks")
    large = [
        f"{names.get(fishery, fishery)} (step {step})"
        for (fishery, step), row in rows.items()
        if (way := _ways(row)[0]) and row[AMOUNTS[0][way]] > LARGEST[way]
    ]
    if large:
        message = (
            f"FRAM skips a template's quota over {LARGEST[QUOTA]:,} or scaler over "
            f"{LARGEST[SCALER]:,}, as in {listing(large)}."
        )
        yield warning("template", message, advice="Type those into FRAM.", code="template-large")
    if sum(bool(_ways(row)[1]) for row in rows.values()) > MOST_SELECTIVE:
        message = f"FRAM reads only the first {MOST_SELECTIVE} rows of the template's FRAM_MSF."
        yield warning("template", message, advice="Type the rest.", code="template-long")
