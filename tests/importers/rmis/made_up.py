"""Tiny made-up RMIS tables, in which every expected number can be worked out by hand."""

import pandas as pd

from fishsim.importers.rmis import import_rmis


def release(code="090001", brood=2000, **changes):
    row = {"tag_code_or_release_id": code, "species": 1, "run": 3, "brood_year": brood}
    row |= {"hatchery_location_name": "ALDER HATCHERY", "stock_location_name": "ALDER R"}
    row |= {"cwt_1st_mark": "5000", "cwt_1st_mark_count": 1000}
    return row | {"non_cwt_1st_mark": "0000", "non_cwt_1st_mark_count": 3000} | changes


def caught(code="090001", year=2003, date="0710", estimate=4, **changes):
    row = {"tag_code": code, "run_year": year, "recovery_date": f"{year}{date}", "fishery": 10}
    row |= {"recovery_location_code": "3M32202", "estimated_number": estimate}
    return row | {"tag_status": 1, "sample_type": 1} | changes


def spawner(code="090001", year=2004, date="1020", estimate=10, **changes):
    place = {"fishery": 50, "recovery_location_code": "3F21902  240001 H", "sex": "F"}
    return caught(code, year, date, estimate, **place | changes)


def life(code="090001", brood=2000):
    """A whole brood: catch of 4 at ages 3 and 4, and 10 spawners at each."""
    return [row(code, brood + age) for age in (3, 4) for row in (caught, spawner)]


def imported(extra=(), releases=(), **options):
    """One whole brood and some more rows."""
    recoveries = pd.DataFrame([*life(), *extra], dtype=object)
    return import_rmis(recoveries, pd.DataFrame([release(), *releases], dtype=object), **options)


def reasons(result, file="recoveries"):
    rows = result.account.query("file == @file and outcome == 'set aside'")
    return dict(zip(rows["reason"], rows["rows"], strict=True))


def said(result, words):
    return any(words in note.message for note in result.notes)


def total(table, by):
    return table.groupby(by)["number"].sum().to_dict()
