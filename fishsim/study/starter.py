"""The starter study: small, made up, with every table and column in place to be typed over."""

from pathlib import Path

import pandas as pd

from fishsim.files import PathLike, csv_bytes, write_files
from fishsim.study.schema import INPUT_TABLES
from fishsim.study.sheets import guide_text
from fishsim.study.study import Study
from fishsim.study.table_files import SETTINGS_FILE
from fishsim.study.writing import refuse_other_formats, written_settings, written_tables
from fishsim.tables.findings import refusal

GUIDE_FILE = "README.txt"
NAME = "Starter study"
DESCRIPTION = "Made-up numbers, to be replaced with your own."
SETTINGS_TEXT = f"""\
name = "{NAME}"
description = "{DESCRIPTION}"
length_unit = "in"      # in, cm or mm
weight_unit = "lb"      # lb or kg
length_type = "fork"    # how every length here is measured: fork or total

# The first day of each period. Leave it out for the 32 standard periods.
period_starts = [
    "01-01", "02-01", "03-01", "04-01", "05-01", "06-01",
    "07-01", "08-01", "09-01", "10-01", "11-01", "12-01",
]
"""
INTRODUCTION = """\
A fishsim study. Its numbers are made up: replace them with your own, in any spreadsheet.

    fishsim check FOLDER
    fishsim calibrate FOLDER --out my-study.fishsim

Columns that are not required may be blank or left out, and so may optional tables.
"""
# Each table's header, then its rows.
ROWS = {
    "areas": ["area,kind", "Coast,ocean", "River,freshwater"],
    "fisheries": [
        "fishery,area,species,gear,sector,release_mortality,dropoff_rate",
        "Coast troll,Coast,coho,troll,commercial,0.25,0.05",
        "Coast sport,Coast,coho,sport,sport,0.15,0.05",
        "River net,River,coho,gill net,commercial,0.4,0.02",
    ],
    "seasons": [
        "fishery,opens,closes,min_length",
        "Coast troll,07-01,09-15,20",
        "Coast sport,07-01,08-31,16",
        "River net,09-16,10-31,",
    ],
    "prices": [
        "fishery,min_weight,price,per",
        "Coast troll,0,2.5,lb",
        "Coast troll,6,3.25,lb",
        "Coast sport,0,50,fish",
        "River net,0,1.75,lb",
    ],
    "stocks": [
        "stock,species,recruit_age,initial_length,max_length,initial_sd,final_sd,"
        "weight_a,weight_b,marked,escapement_goal",
        "Hatchery,coho,3,13,29,1.5,2.5,0.00045,3,yes,3000",
        "Wild,coho,3,12.5,29,1.5,2.5,0.00045,3,no,2500",
    ],
    "growth": ["month,rate", ",0.08", "6,0.2", "7,0.2", "8,0.2"],
    "mortality": ["annual_rate", "0.2"],
    "catch": [
        "stock,age,period,fishery,number",
        "Hatchery,3,7,Coast troll,900",
        "Hatchery,3,8,Coast troll,1200",
        "Hatchery,3,9,Coast troll,400",
        "Hatchery,3,7,Coast sport,350",
        "Hatchery,3,8,Coast sport,600",
        "Hatchery,3,9,River net,700",
        "Hatchery,3,10,River net,1100",
        "Wild,3,7,Coast troll,400",
        "Wild,3,8,Coast troll,550",
        "Wild,3,9,Coast troll,200",
        "Wild,3,7,Coast sport,150",
        "Wild,3,8,Coast sport,300",
        "Wild,3,9,River net,150",
        "Wild,3,10,River net,450",
    ],
    "escapement": [
        "stock,age,sex,period,number",
        "Hatchery,3,male,11,2100",
        "Hatchery,3,female,11,1900",
        "Wild,3,male,11,1150",
        "Wild,3,female,11,1050",
    ],
}


def starter_study() -> Study:
    tables = {
        name: pd.DataFrame([row.split(",") for row in rows], columns=header.split(","))
        for name, (header, *rows) in ROWS.items()
    }
    return Study(
        name=NAME,
        description=DESCRIPTION,
        length_unit="in",
        weight_unit="lb",
        period_starts=[f"{month:02d}-01" for month in range(1, 13)],
        **tables,
    )


def write_starter(path: PathLike) -> None:
    """Write the starter: a workbook if `path` ends in .xlsx, else a folder. Replaces nothing."""
    path, study = Path(path), starter_study()
    _require_free(path)
    tables = written_tables(study, every_column=True)
    if path.suffix.lower() == ".xlsx":
        from fishsim.study.sheets import workbook_bytes

        write_files({path: workbook_bytes(written_settings(study), tables, str(path))})
        return
    # A spreadsheet that opens a CSV file reads 'Jul 1' alike everywhere, and 07-01 by its country.
    for column in ("opens", "closes"):
        days = map(study.calendar.first_day, study.seasons[column])
        tables["seasons"][column] = [study.calendar.spell(day, day) for day in days]
    files: dict[str, str | bytes] = {
        f"{name}.csv": csv_bytes(tables[name]) for name in INPUT_TABLES
    }
    files |= {SETTINGS_FILE: SETTINGS_TEXT, GUIDE_FILE: INTRODUCTION + guide_text(SETTINGS_FILE)}
    write_files({path / name: content for name, content in files.items()})


def _require_free(path: Path) -> None:
    try:
        taken = any(path.iterdir()) if path.is_dir() else path.exists()
    except OSError as error:
        message = f"Cannot write here: {error.strerror}."
        raise refusal(str(path), message, "Choose another place.") from None
    if taken:
        raise refusal(str(path), "This already exists, and is left as it is.", "Choose a new name.")
    refuse_other_formats(path)
