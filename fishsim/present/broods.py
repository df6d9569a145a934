"""The document of a study's broods, and a calibration's section on them."""

import pandas as pd

from fishsim.analysis import Broods
from fishsim.analysis.brood_years.reconstruction import RANGED
from fishsim.formats import FINE_PERCENT, FISH, PERCENT, amount, number, percent
from fishsim.present import record
from fishsim.present.document import (
    Cell,
    Document,
    Row,
    Section,
    Table,
    attributes,
    drawn_by,
    table_of,
)
from fishsim.regulations.scenario import BASELINE

MOST_FISHERIES = 8
COLUMNS = {
    "brood": ("Brood", ""),
    **{name: (name.capitalize(), FISH) for name in ("released", "tags", "recruits")},
    "survival": ("Survival", FINE_PERCENT),
    "catch": ("Catch", FISH),
    "escapement": ("Spawners", FISH),
    "exploitation_rate": ("Exploitation", PERCENT),
    "adult_equivalent_rate": ("In adult equivalents", PERCENT),
}


def broods(found: Broods) -> Document:
    study, ranges = found.calibration.study, _ranges(found)
    each = [
        table_of(
            f"Broods of {stock}", own, {k: v for k, v in COLUMNS.items() if own[k].notna().any()}
        )
        for stock, own in found.summary.groupby("stock", sort=False)
    ]
    figures = drawn_by("broods.figures", found)

    def report() -> list[Section]:
        drawn, ages = figures(), found.ages.assign(age=found.ages["age"].map("Age {}".format))
        text = (
            "The same rules, run on each brood's own rates. Where the broods disagree, an answer "
            "from their mean is less sure than it looks."
        )
        rates = _grids("each fishery's rate", _largest(found.exploitation), "fishery", "rate")
        lives = _grids("fish alive", ages, "age", "abundance")
        lives += _grids("share maturing", ages, "age", "maturation_rate")
        return [
            Section("Broods", "", (), [drawn["survival"]], each),
            *([Section("What-ifs", text, ranges, [drawn["what-ifs"]])] if ranges else []),
            Section("Exploitation", "", (), [drawn["exploitation"]], rates),
            Section(
                "Abundance and maturation", "", (), [drawn["abundance"], drawn["maturation"]], lives
            ),
            *hindcast_section(found.hindcast),
            record.assumptions([*found.notes, *found.calibration.assumptions]),
            record.provenance(study),
        ]

    errors = [_hindcast_errors(found.hindcast)] if len(found.hindcast) else []
    tables = "summary", "ages", "exploitation", "what_ifs", "ranges", "hindcast"
    return record.about_study(
        study,
        "Broods",
        summary=[Section("", tables=[*each, *ranges, *errors])],
        notes=found.notes,
        assumptions=found.calibration.assumptions,
        report=report,
        data=attributes(found, *tables, "complete"),
        figures=figures,
    )


def _ranges(found: Broods) -> list[Table]:
    tables, several = [], found.summary["stock"].nunique() > 1
    for scenario, references in found.what_ifs.groupby("scenario", sort=False)["reference"]:
        rows: list[Row] = []
        for row in found.ranges[found.ranges["scenario"] == scenario].itertuples():
            scale, form = (1, "+z.1%") if row.measure.endswith("relative") else (100, "+z.1f")
            ends = (
                number(scale * end, form) for end in (row.mean_brood, row.low, row.median, row.high)
            )
            rows.append(
                [Cell(f"{row.stock}: " * several + RANGED[row.measure], about=[row.stock]), *ends]
            )
        versus = "the baseline" if references.iat[0] == BASELINE else references.iat[0]
        headers = ["Change in", "Mean brood", "Lowest", "Median", "Highest"]
        tables.append(Table(f"{scenario}: change from {versus}, across the broods", headers, rows))
    return tables


def _hindcast_errors(table: pd.DataFrame) -> Table:
    """For each stock, the median and largest error of both ways to predict."""
    missed = 100 * table[["same_as_base", "predicted"]].sub(table["observed"], axis=0).abs()
    rows = [
        [
            stock,
            str(len(own)),
            *(number(own[way].agg(how), ".1f") for how in ("median", "max") for way in own),
        ]
        for stock, own in missed.groupby(table["stock"])
    ]
    ways = [f"{way}, {how}" for how in ("median", "worst") for way in ("Same as the base", "Model")]
    title = "Error in predicting a brood's landed rate from the three before, in points"
    return Table(title, ["Stock", "Broods", *ways], rows)


def hindcast_section(table: pd.DataFrame) -> list[Section]:
    """Nothing, unless a stock has four broods."""
    from fishsim.present.figures import broods as charts

    if table.empty:
        return []
    text = (
        "Each brood is predicted from the three before it, without its own tags. “Same as the "
        "base” expects it to be landed at their rate. The model is calibrated on those three, and "
        "is told how hard each fishery fished, judged by the other broods at sea in the same years."
        "\n\nWhere fishing changed little, the model can do no better than “same as the base”: "
        "the error left is how much broods differ."
    )
    rates = table.set_index(["stock", "brood", "base_broods"])
    rows = [[*map(str, key), *map(percent, row)] for key, row in rates.iterrows()]
    headers = ["Stock", "Brood", "Base broods", "Observed", "Same as the base", "Model"]
    every = Table(
        "Each brood's landed exploitation rate", headers, rows, text_columns=3, folded=True
    )
    return [
        Section(
            "Predicting later broods",
            text,
            [_hindcast_errors(table)],
            [charts.hindcast(table)],
            [every],
        )
    ]


def _largest(exploitation: pd.DataFrame) -> pd.DataFrame:
    """Each stock's largest fisheries in order, and then the others as one."""
    whole = exploitation.groupby(["stock", "fishery"])["rate"].transform("sum")
    rank = whole.groupby(exploitation["stock"]).rank(method="dense", ascending=False)
    names = exploitation["fishery"].where(rank <= MOST_FISHERIES, "All others")
    return exploitation.assign(fishery=names).iloc[rank.argsort(kind="stable")]


def _grids(what: str, table: pd.DataFrame, across: str, column: str) -> list[Table]:
    """For each stock, a row for each brood."""
    spell, tables = percent if column.endswith("rate") else amount, []
    for stock, own in table.groupby("stock", sort=False):
        grid = own.groupby(["brood", across])[column].sum().unstack()[own[across].unique()]
        rows = [[str(brood), *map(spell, row)] for brood, row in grid.iterrows()]
        tables.append(Table(f"{stock}: {what}", ["Brood", *grid], rows, folded=True))
    return tables
