"""Every table and column of a study. Reading, checking, writing and the starter follow this."""

from dataclasses import replace
from functools import partial

from fishsim.notes import Remedy
from fishsim.tables import Column, TableSchema

OLDEST_AGE = 30
MOST_NAMES = 10_000  # of areas, of fisheries and of stocks
MOST_SUBSTOCKS = 100_000

Optional = partial(Column, required=False)


def _any(column: Column) -> Column:
    """A key column in which a blank means "any"."""
    return replace(column, required=False, explanation=f"{column.explanation} Blank: any.")


STOCK = Column("stock", "text", "A stock of the stocks table.")
FISHERY = Column("fishery", "text", "A fishery of the fisheries table.")
AREA = Column("area", "text", "An area of the areas table.")
SPECIES = Optional("species", "text", "One of the fishery's species. Blank: all of them.")
AGE = Column("age", "whole", "Age in years.", minimum=0, maximum=OLDEST_AGE)
MATURITY = Column(
    "maturity",
    "choice",
    "immature, or maturing (leaving to spawn at this age).",
    choices=("immature", "maturing"),
    synonyms={"mature": "maturing"},
)
RECORDED_MATURITY = replace(
    MATURITY, required=False, explanation=f"{MATURITY.explanation} Blank: not recorded."
)
PERIOD_OR_DATE = Optional("period", "when", "The period, from 1, or a date in it.")
DATE = Optional("date", "date", "A date, in place of the period.")
TAGS = Optional("tags", "number", "How many tags were recovered behind the number.", minimum=0)
INCIDENTAL_MORTALITY = (
    Optional(
        "shaker_fraction",
        "fraction",
        "Sublegal fish killed for each legal fish landed (the 1974 form).",
        minimum=0,
        maximum=5,
    ),
    Optional(
        "release_mortality",
        "fraction",
        "The share of released fish that die.",
        minimum=0,
        maximum=1,
    ),
    Optional(
        "dropoff_rate",
        "fraction",
        "Fish that drop off the gear and die, for each legal fish hooked.",
        minimum=0,
        maximum=1,
    ),
)

AREAS = TableSchema(
    "areas",
    (
        Column("area", "text", "The area's name."),
        Column(
            "kind",
            "choice",
            "ocean, or freshwater (which only maturing fish enter).",
            choices=("ocean", "freshwater"),
            synonyms={"fresh water": "freshwater", "marine": "ocean"},
        ),
    ),
    "The places where fish are caught.",
    key=("area",),
    most_rows=MOST_NAMES,
)
FISHERIES = TableSchema(
    "fisheries",
    (
        Column("fishery", "text", "The fishery's name. It belongs to one area."),
        AREA,
        Column("species", "text", "A species that it takes, as named in the stocks table."),
        Optional("gear", "text", "Such as troll, gill net or sport. Rules can select by it."),
        Optional("sector", "text", "Such as commercial, sport or tribal. Rules can select by it."),
        Optional("group", "text", "A name that joins fisheries, such as those of several areas."),
        Optional("region", "text", "Such as Canada or Southern US. Rules can select by it."),
        Column(
            "modelled_share",
            "fraction",
            "The share of its whole catch that comes from the study's stocks.",
            default=1.0,
            above=0,
            maximum=1,
            aliases=("modeled_share",),
        ),
        *INCIDENTAL_MORTALITY,
    ),
    "One row for each species that a fishery takes.",
    key=("fishery", "species"),
    most_rows=10 * MOST_NAMES,
)
SEASONS = TableSchema(
    "seasons",
    (
        FISHERY,
        SPECIES,
        Optional("opens", "when", "The first period or day. Blank: the first period with catch."),
        Optional("closes", "when", "The last period or day. Blank: the last period with catch."),
        Optional(
            "min_length", "number", "The shortest legal length. Blank: no length limit.", minimum=0
        ),
        Column(
            "retain",
            "choice",
            "Which legal fish may be kept: all, marked or none.",
            default="all",
            choices=("all", "marked", "none"),
        ),
        *(
            replace(column, explanation=f"Replaces the fishery's {column.name} in this season.")
            for column in INCIDENTAL_MORTALITY
        ),
    ),
    "The regulations of the base years. A fishery may have several rows.",
    may_be_empty=True,
)
PRICES = TableSchema(
    "prices",
    (
        FISHERY,
        SPECIES,
        Column("min_weight", "number", "The lightest fish of this band.", default=0.0, minimum=0),
        Column("price", "number", "The price in this band.", minimum=0),
        Column(
            "per",
            "choice",
            "What the price is for: lb, kg or fish.",
            choices=("lb", "kg", "fish"),
            synonyms={"lbs": "lb", "pound": "lb", "kilogram": "kg", "each": "fish"},
        ),
    ),
    "What landed fish are worth, by band of weight.",
    key=("fishery", "species", "min_weight"),
    may_be_empty=True,
)
STOCKS = TableSchema(
    "stocks",
    (
        Column("stock", "text", "The stock's name."),
        Column("species", "text", "Such as coho or chinook."),
        replace(AGE, name="recruit_age", explanation="The age at which it enters the model."),
        Column("recruit_period", "whole", "The period in which it enters.", default=1, minimum=1),
        Optional("initial_length", "number", "Mean length on entering.", minimum=0),
        Optional("max_length", "number", "The mean length that growth tends to.", above=0),
        Optional("initial_sd", "number", "Standard deviation of length on entering.", minimum=0),
        Optional("final_sd", "number", "The standard deviation that growth tends to.", minimum=0),
        Optional(
            "weight_a", "number", "a in weight = a * length^b, in the study's units.", above=0
        ),
        Optional("weight_b", "number", "b in weight = a * length^b.", above=0, maximum=10),
        Column("marked", "flag", "Whether its fish are marked (fin-clipped).", default=False),
        Optional("escapement_goal", "number", "The spawners wanted each year.", minimum=0),
        Optional("ricker_a", "number", "a in the Ricker curve S exp(a (1 - S/b)).", above=0),
        Optional("ricker_b", "number", "b in that curve: the unfished spawners.", above=0),
        Optional(
            "stand_in",
            "text",
            "A stock whose contact rates this one borrows where it had to be released in the "
            "base years and no releases record shows how often it was met.",
        ),
    ),
    "The stocks, with their size and growth where a length limit or a weight needs them.",
    key=("stock",),
    most_rows=MOST_NAMES,
)
MONTH = Column("month", "whole", "The month, from 1 for January.", minimum=1, maximum=12)
GROWTH = TableSchema(
    "growth",
    (
        _any(STOCK),
        _any(AGE),
        _any(MATURITY),
        _any(MONTH),
        Column(
            "rate",
            "fraction",
            "The share of the gap to max_length closed in a month.",
            minimum=0,
            below=1,
        ),
    ),
    "Monthly growth. The matching row with the most keys filled wins.",
    may_be_empty=True,
)
LENGTHS = TableSchema(
    "lengths",
    (
        _any(STOCK),
        _any(AGE),
        _any(MATURITY),
        _any(Column("period", "whole", "The period, from 1.", minimum=1)),
        Column("mean", "number", "Mean length.", minimum=0),
        Column("sd", "number", "Standard deviation of length.", minimum=0),
    ),
    "Length at age, in place of growth. The matching row with the most keys filled wins.",
    may_be_empty=True,
)
MORTALITY = TableSchema(
    "mortality",
    (
        _any(STOCK),
        _any(AGE),
        _any(MATURITY),
        _any(MONTH),
        Column(
            "annual_rate",
            "fraction",
            "The share that die of natural causes in a year.",
            minimum=0,
            below=1,
        ),
    ),
    "Natural mortality. The matching row with the most keys filled wins.",
)
SUBSTOCKS = TableSchema(
    "substocks",
    (
        STOCK,
        Column("substock", "text", "The substock's name."),
        Column("share", "fraction", "Its share of the stock's recruits.", minimum=0, maximum=1),
    ),
    "Parts of a stock that migrate differently. A stock's shares add up to 1.",
    key=("stock", "substock"),
    may_be_empty=True,
    most_rows=MOST_SUBSTOCKS,
)
MIGRATION = TableSchema(
    "migration",
    (
        STOCK,
        _any(Column("substock", "text", "One of its substocks.")),
        _any(AGE),
        _any(MATURITY),
        AREA,
        Optional("first_period", "whole", "The first period there. Blank: the first.", minimum=1),
        Optional("last_period", "whole", "The last period there. Blank: the last.", minimum=1),
        Column(
            "share",
            "fraction",
            "How many are there, relative to the other areas of the same kind.",
            default=1.0,
            minimum=0,
        ),
    ),
    "Where the fish are. With no rows, a stock is spread over the areas as its catch is.",
    key=("stock", "substock", "age", "maturity", "area", "first_period", "last_period"),
    may_be_empty=True,
)
CATCH = TableSchema(
    "catch",
    (
        STOCK,
        AGE,
        PERIOD_OR_DATE,
        DATE,
        FISHERY,
        RECORDED_MATURITY,
        Column("number", "number", "Fish landed.", minimum=0),
        Optional("mean_length", "number", "Their mean length.", minimum=0),
        Optional("mean_weight", "number", "Their mean weight.", minimum=0),
        TAGS,
    ),
    "Landed catch in the base years. Repeated rows add up.",
    one_of=("period", "date"),
    may_be_empty=True,
)
RELEASES = TableSchema(
    "releases",
    (
        STOCK,
        AGE,
        PERIOD_OR_DATE,
        DATE,
        FISHERY,
        RECORDED_MATURITY,
        Column(
            "size",
            "choice",
            "legal, or sublegal (under the minimum length).",
            choices=("legal", "sublegal"),
            synonyms={"sub legal": "sublegal"},
        ),
        Column("number", "number", "Fish let go, whether or not they lived.", minimum=0),
    ),
    "Fish caught and let go in the base years, where known. Repeated rows add up.",
    one_of=("period", "date"),
    may_be_empty=True,
)
ESCAPEMENT = TableSchema(
    "escapement",
    (
        STOCK,
        AGE,
        Optional(
            "sex",
            "choice",
            "male or female. Blank: not recorded.",
            choices=("male", "female"),
            synonyms={"m": "male", "f": "female", "u": "", "unknown": ""},
        ),
        PERIOD_OR_DATE,
        DATE,
        Column("number", "number", "Fish that escaped to spawn.", minimum=0),
        TAGS,
    ),
    "Spawners in the base years. Repeated rows add up.",
    one_of=("period", "date"),
)

LONGEST_NOTE = 30_000  # characters; a spreadsheet's cell holds 32,767
NOTES = TableSchema(
    "fishsim_notes",
    (
        Column("severity", "choice", choices=("warning", "note")),
        Column("topic"),
        Column("text", longest=LONGEST_NOTE),
        Optional("fish", "number"),
        *(
            Column(name, required=False, longest=LONGEST_NOTE)
            for name in ("stocks", "fisheries", "code", *(f"remedy_{s}" for s in Remedy._fields))
        ),
    ),
    "What the import that made the study warned of and assumed.",
    may_be_empty=True,
)
# Those that people fill in.
INPUT_TABLES = {
    table.name: table
    for table in (
        *(AREAS, FISHERIES, SEASONS, PRICES, STOCKS, GROWTH, LENGTHS, MORTALITY),
        *(SUBSTOCKS, MIGRATION, CATCH, RELEASES, ESCAPEMENT),
    )
}
TABLES = INPUT_TABLES | {NOTES.name: NOTES}
REQUIRED = ("areas", "fisheries", "stocks", "mortality", "catch", "escapement")
RECORDS = ("catch", "releases", "escapement")
LENGTH_COLUMNS = (
    *("min_length", "initial_length", "max_length", "initial_sd", "final_sd"),
    *("mean", "sd", "mean_length"),
)
WEIGHT_COLUMNS = ("min_weight", "mean_weight")

# A study whose settings say `records = "by brood"` has a column and a table more. In any other
# study, a column or a file of those names is the user's own, and is not read.
POOLED, BY_BROOD = "pooled", "by brood"
BROOD = Column(
    "brood", "whole", "The year in which their parents spawned.", minimum=1, maximum=9999
)
BROODS = TableSchema(
    "broods",
    (STOCK, BROOD, Optional("released", "number", "The young fish released.", above=0)),
    "Each stock's broods. Without this table, they are those that the records name.",
    key=("stock", "brood"),
    may_be_empty=True,
)
BROOD_TABLES = {
    "broods": BROODS,
    **{
        name: replace(TABLES[name], columns=(STOCK, _any(BROOD), *TABLES[name].columns[1:]))
        for name in RECORDS
    },
}


def tables_of(records: str) -> dict[str, TableSchema]:
    """The tables of a study with this `records` setting."""
    return TABLES | BROOD_TABLES if records == BY_BROOD else TABLES


def stored_columns(table: TableSchema) -> tuple[Column, ...]:
    """The columns of a table once it is read: a record's date has become its period."""
    return tuple(
        Column("period", "whole") if column is PERIOD_OR_DATE else column
        for column in table.columns
        if column is not DATE
    )


STORED = {name: stored_columns(table) for name, table in TABLES.items()}
