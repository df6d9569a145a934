"""The report of a study's broods, and the calibration report's section on them."""

import pandas as pd
from matplotlib.figure import Figure

from fishsim.analysis import Broods
from fishsim.reports import record
from fishsim.reports.analysis.layout import table_of
from fishsim.reports.calibration import hindcast_section
from fishsim.reports.document import Section, Table
from fishsim.reports.figures import broods as charts
from fishsim.reports.render import render
from fishsim.reports.wording import amount, percent

MOST_FISHERIES = 8


def figures(found: Broods) -> dict[str, Figure]:
    drawn = {"what-ifs": charts.what_ifs(found)} if len(found.what_ifs) else {}
    for draw in (charts.survival, charts.abundance, charts.maturation, charts.exploitation):
        drawn[draw.__name__] = draw(found)
    return drawn | ({"hindcast": charts.hindcast(found.hindcast)} if len(found.hindcast) else {})


def page(found: Broods) -> str:
    study, ages = (
        found.calibration.study,
        found.ages.assign(age=found.ages["age"].map("Age {}".format)),
    )
    warnings = "\n\n".join(n.message for n in found.notes if n.message.startswith("Warning"))
    broods = [table_of(stock, found._broods_of(stock)) for stock in found._stocks]
    sections = [
        Section("Broods", warnings, (), [charts.survival(found)], broods),
        *([_what_ifs(found)] if len(found.what_ifs) else []),
        Section(
            "Exploitation",
            figures=[charts.exploitation(found)],
            details=_grids("each fishery's rate", _largest(found.exploitation), "fishery", "rate"),
        ),
        Section(
            "Abundance and maturation",
            figures=[charts.abundance(found), charts.maturation(found)],
            details=_grids("fish alive", ages, "age", "abundance")
            + _grids("share maturing", ages, "age", "maturation_rate"),
        ),
        *hindcast_section(found.hindcast),
        record.assumptions([*found.notes, *found.calibration.assumptions]),
        record.provenance(study),
    ]
    return render("Broods", study, sections)


def _what_ifs(found: Broods) -> Section:
    text = (
        "The same rules, run on each brood's own rates. Where the broods disagree, an answer from "
        "their mean is less sure than it looks."
    )
    tables = [table_of(title, frame) for title, frame in found._range_tables().items()]
    return Section("What-ifs", text, tables, [charts.what_ifs(found)])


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
