"""The documents of the imports, of a growth fit, and of the comparison with FRAM."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from fishsim.formats import FISH, capital, count, joined, listing, number, percent
from fishsim.notes import Note, by_option
from fishsim.present.document import Document, Row, Section, Table, attributes, drawn_by, table_of
from fishsim.study import Study
from fishsim.version import __version__

if TYPE_CHECKING:
    from fishsim.growth.from_catch import GrowthFit
    from fishsim.importers.fram.comparison import FramComparison
    from fishsim.importers.fram.export import FramExport
    from fishsim.importers.fram.importer import FramImport
    from fishsim.importers.rmis.importer import RmisImport

LARGEST_GAPS = 5
MOST_CHANGES = 20  # of one table, that are listed one by one
TOTALS = {"escapement": "Escapement", "catch": "Catch", "induced_deaths": "Incidental deaths"}


def fram(imported: FramImport) -> Document:
    """With no run imported, the list of runs."""
    if imported.scenarios:
        return _with_left_behind([], imported.notes)
    if imported.runs.empty:
        return Document("", [Section("", "The database holds no runs.")])
    columns = {name: (capital(name.replace("_", " ")), "") for name in imported.runs}
    first = imported.runs["run"].iat[0]
    advice = by_option("Choose with, say, {}", "", flag=f"--run {first}", keyword=f"runs={first}")
    section = Section(
        "", tables=[table_of("", imported.runs, columns)], items=[Note("runs", "", advice=advice)]
    )
    return Document("", [section])


def _with_left_behind(sections: list[Section], notes: Sequence[Note]) -> Document:
    left = [note for note in notes if note.code == "not-carried-over"]
    sections = sections + [Section("Not carried over", items=left)] * bool(left)
    return Document("", sections, notes, notes_title="Assumed")


def to_fram(export: FramExport) -> Document:
    def spelled(value: float) -> str:
        return number(float(f"{value:.7g}"), ",.10g")

    rows: list[Row] = []
    many = []
    for table, own in export.changes.groupby("table", sort=False):
        if len(own) > MOST_CHANGES:
            many.append(f"{len(own):,} of {table}")
            continue
        rows.append([str(table)])
        for row in own.itertuples():
            places = (("step", row.TimeStep), ("age", row.Age))
            where = [row.fishery, row.stock, *(f"{k} {n}" for k, n in places if pd.notna(n))]
            rows.append(
                [", ".join(filter(None, where)), row.column, *map(spelled, (row.old, row.new))]
            )
    name, old = export.tables["RunID"]["RunName"].iat[0], f"run {export.built_on}"
    differ = f"differs from {old} in {count(len(export.changes), 'input')}"
    text = f"Run {export.run}, “{name}”, {differ if rows or many else f'has the inputs of {old}'}."
    text += f" Only changes.csv lists the {joined(many)}." * bool(many)
    tables = [Table("", ["", "Input", capital(old), f"Run {export.run}"], rows, text_columns=2)]
    sections = [Section("", text, tables * bool(rows))]
    for title, code in (
        ("Turned into FRAM's inputs", "turned-into-inputs"),
        ("Left out", "left-out"),
    ):
        if items := [note for note in export.notes if note.code == code]:
            sections.append(Section(title, items=items))
    return Document("", sections, export.notes)


def beside_fram(comparison: FramComparison) -> Document:
    from fishsim.importers.fram.comparison import LARGE_STOCK

    lines = [
        f"Base period {base}: the median calibrated cohort is "
        f"{percent(own['abundance_gap'].abs().median(), 2)} from FRAM's."
        for base, own in comparison.cohorts.groupby("base_period", sort=False)
    ]
    tables = [_gaps(comparison, total, LARGE_STOCK) for _, total in comparison.totals.iterrows()]
    return replace(
        _with_left_behind([Section("", "\n\n".join(lines), tables)], comparison.notes),
        data=attributes(comparison, "totals", "stocks", "fisheries", "cohorts"),
        figures=drawn_by("fram.figures", comparison),
    )


def _gaps(comparison: FramComparison, total: pd.Series, large: int) -> Table:
    def cells(row: pd.Series, measure: str) -> list[str]:
        gap = number(row[f"{measure}_gap"], "+z.2%", "")
        return [number(row[measure], FISH), number(row[f"fram_{measure}"], FISH), gap]

    def worst(table: pd.DataFrame, size: str, gap: str) -> list[pd.Series]:
        table = table[(table["run"] == run) & (table[size] > large)]
        return [table.loc[at] for at in table[gap].dropna().abs().nlargest(LARGEST_GAPS).index]

    run, totals = int(total["run"]), comparison.totals
    rows: list[Row] = [[words, *cells(total, measure)] for measure, words in TOTALS.items()]
    if not math.isnan(total["change"]):
        first = totals["run"][totals["base_period"] == total["base_period"]].iat[0]
        rows.append([f"Escapement, less run {first}'s", *cells(total, "change")])
    for table, label, measure in (
        (comparison.stocks, "stock", "escapement"),
        (comparison.fisheries, "fishery", "deaths"),
    ):
        if found := worst(table, f"fram_{measure}", f"{measure}_gap"):
            rows += [
                [f"Largest gaps in {measure}"],
                *([r[label], *cells(r, measure)] for r in found),
            ]
    if found := worst(comparison.stocks, "fram_spawners", "rate_difference"):
        rows.append(["Largest gaps in management rate"])
        for row in found:
            gap = f"{number(100 * row['rate_difference'], '+z.2f')} points"
            rows.append([row["stock"], percent(row["rate"], 2), percent(row["fram_rate"], 2), gap])
    words = []
    if not math.isnan(median := total["median_stock_gap"]):
        words.append(f"The median stock of over {large} fish is {percent(median, 2)} from FRAM's.")
    if not math.isnan(most := total["largest_rate_difference"]):
        south = total["largest_southern_us_rate_difference"]
        words.append(
            f"The largest gap in such a stock's management rate is {number(100 * most, '.2f')} "
            f"points, and in its southern US part, {number(100 * south, '.2f')}."
        )
    return Table(f"Run {run}", ["", "fishsim", "FRAM", "Gap"], rows, " ".join(words))


def rmis(result: RmisImport) -> Document:
    tables = []
    for file, fish in (("recoveries", "Estimated fish"), ("releases", "Tagged fish")):
        own = result.account[result.account["file"] == file]
        total = pd.DataFrame([{"outcome": "in all", "reason": "", **own[["rows", "fish"]].sum()}])
        columns = {
            "outcome": ("Outcome", ""),
            "reason": ("Reason", ""),
            "rows": ("Rows", FISH),
            "fish": (fish, FISH),
        }
        tables.append(table_of(capital(file), pd.concat([own, total]), columns))
    broods = result.broods[(result.broods["tags"] > 0) | result.broods["used"]]
    named = [f"{capital(row.species)} {row.brood}" for row in broods.itertuples()]
    columns = {"brood": ("Brood", ""), "used": ("Used", ""), "ages": ("Ages seen", "")}
    columns |= {"lacks": ("Lacks", ""), "tags": ("Tags", FISH)}
    tables.append(table_of("Broods", broods.assign(brood=named), columns))
    columns = {"stock": ("Stock", ""), "marked": ("Marked", "")}
    for name in ("broods", "tag_codes", "tags", "released", "catch", "escapement"):
        columns[name] = capital(name.replace("_", " ")), FISH
    tables.append(table_of("Stocks (fish in the mean brood)", result.stocks, columns))
    tables += [_fisheries(result.study)] if len(result.study.catch) else []
    inputs = (
        f"{key}: {listing(path.name for path in paths) or 'a table'}"
        for key, paths in result.sources.items()
    )
    text = f"Imported by fishsim {__version__} from {'; '.join(inputs)}."
    return Document(
        result.study.name, [Section("", text, tables)], result.notes, notes_title="Assumed"
    )


def _fisheries(study: Study) -> Table:
    sums = study.catch.groupby("fishery")[["number", "tags"]].sum()
    table = study.fisheries.drop_duplicates("fishery").merge(study.areas, on="area")
    table = table.join(sums, on="fishery").sort_values("number", ascending=False, kind="stable")
    table["holds"] = table["kind"].map({"ocean": "all", "freshwater": "maturing"})
    columns = {name: (capital(name), "") for name in ("fishery", "sector", "region")}
    columns |= {"holds": ("Fish met", ""), "tags": ("Tags", FISH), "number": ("Catch", FISH)}
    return table_of("Fisheries (catch in the mean brood)", table, columns)


def growth(fit: GrowthFit) -> Document:
    headers = ["Stock", "Initial length", "Max length", "Initial sd", "Final sd"]
    headers += ["Weight a", "Weight b", "Means", "Median miss"]
    rows = [
        [stock, *(number(value, ".4g", "") for value in rest)]
        for stock, *rest in fit.stocks.itertuples(index=False)
    ]
    table = Table(
        f"Fitted growth ({fit.study.length_unit}, {fit.study.weight_unit})", headers, rows
    )
    return Document("", [Section("", tables=[table])], fit.notes, notes_title="Assumed")
