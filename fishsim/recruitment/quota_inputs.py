"""The tables of a quota programme, and the checks that run across them."""

from collections.abc import Mapping

import pandas as pd

from fishsim.errors import InputError, Note, Problem, suggest
from fishsim.recruitment.inputs import YEAR, Source, label, spelt_alike
from fishsim.tables import Column, Table, read_table

BUSINESS = Column("business", aliases=("vessel", "holder", "permit", "company", "name"))
CATCH = Column("catch", "number", minimum=0)
SHARE = Column("share", "fraction", above=0, maximum=1)
PRICE = Column("price", "number", required=False, minimum=0)

TABLES = (
    Table("history", (BUSINESS, YEAR, CATCH)),
    Table(
        "refusals",
        (BUSINESS, Column("fraction", "fraction", default=1.0, minimum=0, maximum=1)),
        key=("business",),
        may_be_empty=True,
    ),
    Table("bids", (BUSINESS, SHARE, Column("price", "number", minimum=0)), may_be_empty=True),
    Table("seasons", (YEAR, Column("allowable_catch", "number", minimum=0), PRICE), key=("year",)),
    Table("landings", (BUSINESS, YEAR, CATCH), may_be_empty=True),
    Table(
        "transfers",
        (
            YEAR,
            Column("seller"),
            Column("buyer"),
            Column("kind", "choice", choices=("sale", "lease"), synonyms={"rent": "lease"}),
            SHARE,
            PRICE,
            Column("market_value", "number", required=False, minimum=0),
        ),
        may_be_empty=True,
    ),
)


def read_programme(
    sources: Mapping[str, Source | None],
) -> tuple[dict[str, pd.DataFrame], list[str], list[Note]]:
    """Every table (empty if it was not given), every business, and the readers' notes."""
    tables, notes = {}, []
    problems: list[Problem] = []
    spellings: dict[str, str] = {}
    for table in TABLES:
        source = sources[table.name]
        frame = pd.DataFrame(
            {c.name: pd.Series(dtype=c.dtype) for c in table.columns} | {"row": []}
        )
        try:
            if source is not None:
                frame, its_notes = read_table(source, table)
                notes += its_notes
        except InputError as error:
            problems += error.problems
        for column in ("business", "seller", "buyer"):
            if column in frame and len(frame):
                frame[column] = spelt_alike(frame[column], spellings)
        tables[table.name] = frame
    if problems:
        raise InputError(problems)

    past = list(tables["history"]["business"].unique())
    everyone = list(dict.fromkeys([*past, *tables["bids"]["business"], *tables["transfers"].buyer]))
    for name, column, known, what in (
        ("refusals", "business", past, "has no catch history"),
        ("transfers", "seller", everyone, "has no history, bid or purchase"),
        ("landings", "business", everyone, "has no history, bid or purchase"),
    ):
        unknown = tables[name][~tables[name][column].isin(known)].drop_duplicates(column)
        problems += [
            Problem(f"'{who}' {what}.", suggest(who, known), label(sources[name], name), row)
            for who, row in zip(unknown[column], unknown["row"], strict=True)
        ]
    priced = tables["seasons"].dropna(subset="price")["year"]
    for line in tables["landings"].drop_duplicates("year").itertuples():
        if line.year not in priced.to_numpy():
            message = f"Fines for {line.year} need that season's allowable catch and price."
            file = label(sources["landings"], "landings")
            problems.append(Problem(message, "Give both.", file, line.row))
    if problems:
        raise InputError(problems)
    return tables, everyone, notes
