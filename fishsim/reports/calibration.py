"""The sections of a calibration's report."""

import pandas as pd

from fishsim.analysis.brood_years.hindcast import hindcast
from fishsim.analysis.brood_years.result import HINDCAST_TITLE, hindcast_errors
from fishsim.calibrated import Calibration
from fishsim.reports import figure_sections
from fishsim.reports.comparison import Comparison
from fishsim.reports.document import Cell, Mark, Row, Section, Table
from fishsim.reports.figures import broods as brood_charts
from fishsim.reports.figures import calibration as charts
from fishsim.reports.figures.calibration import mean_sizes
from fishsim.reports.figures.grids import harvest_rates
from fishsim.reports.wording import amount, batches, percent

EXACT = 1e-6
MOST_ROWS = 30


def stocks(calibration: Calibration, baseline: Comparison) -> Section:
    table = calibration.stocks.set_index("stock")
    counts = {
        "recruits": "Recruits",
        "catch": "Catch",
        "induced_deaths": "Incidental deaths",
        "natural_deaths": "Natural deaths",
        "escapement": "Spawners",
    }
    rows: list[Row] = []
    for stock, own in table.iterrows():
        cells = [Cell(amount(own[column])) for column in counts]
        if pd.notna(goal := own["escapement_goal"]):
            mark: Mark = "met" if own["goal_met"] else "missed"
            cells[-1] = Cell(cells[-1].text, f"goal {amount(goal)}", mark)
        rates = percent(own["exploitation_rate"]), percent(own["adult_equivalent_rate"])
        rows.append([stock, *cells, *rates])
    if len(table) > 1:
        sums = ["All stocks", *(amount(table[column].sum()) for column in counts), "", ""]
        rows.append([Cell(text, strong=True) for text in sums])
    caption = (
        "Fish a year in the base years. Exploitation is fishing deaths as a share of fishing "
        "deaths plus spawners. In adult equivalents, each death counts as the chance that the fish "
        "would have lived to spawn."
    )
    headers = ["Stock", *counts.values(), "Exploitation", "In adult equivalents"]
    text = "The recruits that, under the base years' fishing, give the recorded catch and spawners."
    tables = [Table("", headers, rows, caption, roomy=True)]
    return Section("Stocks", text, tables, figure_sections.fate_figures(baseline))


def fit(calibration: Calibration) -> Section:
    replay = calibration.replay
    gap = (replay["modelled"] / replay["recorded"].where(replay["recorded"] > 0) - 1).abs()
    rows = [
        [
            str(table).capitalize(),
            f"{len(own):,}",
            amount(own["recorded"].sum()),
            amount(own["modelled"].sum()),
            f"{gap[own.index].max():.2g}" if gap[own.index].max() > EXACT else "under 0.000001",
        ]
        for table, own in replay.groupby("table")
    ]
    text = "With no change of rules, the model returns every record to within a millionth."
    if off := int((gap > EXACT).sum()):
        text = f"The model misses {off:,} of {len(replay):,} records by more than a millionth."
    text += (
        " The rates are solved from these same records, so a close fit shows that the calibration "
        "settled, not that its assumptions are right."
    )
    headers = ["Table", "Records", "Recorded fish", "Modelled fish", "Largest relative gap"]
    caption = "A point on the line is a record returned exactly."
    figures = figure_sections.series([charts.fit(calibration)], caption)
    return Section("Fit", text, [Table("", headers, rows)], figures)


def broods(calibration: Calibration) -> list[Section]:
    return hindcast_section(hindcast(calibration))


def hindcast_section(table: pd.DataFrame) -> list[Section]:
    """Nothing, unless a stock has four broods."""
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
    missed = hindcast_errors(table)
    errors = Table(HINDCAST_TITLE, list(missed), missed.to_numpy().tolist())
    return [
        Section("Predicting later broods", text, [errors], [brood_charts.hindcast(table)], [every])
    ]


def maturation(calibration: Calibration) -> Section:
    names = list(calibration.study.stocks["stock"])
    caption = (
        "Of the fish alive at the start of an age, the share that leave to spawn in that year. At "
        "a stock's oldest age all do."
    )
    parts = batches(names, figure_sections.MOST_ROWS)
    figures = figure_sections.series(
        (charts.maturation(calibration, stocks=p) for p in parts), caption
    )
    alive = calibration.cohorts.groupby(["stock", "age"])["abundance"].sum().unstack()
    rows = [[stock, *map(amount, alive.loc[stock])] for stock in names]
    headers = ["Stock", *(f"Age {age}" for age in alive.columns)]
    table = Table(
        "Fish alive at the start of each age", headers, rows, folded=len(rows) > MOST_ROWS
    )
    return Section("Maturation", "", (), figures, [table])


def rates(calibration: Calibration, baseline: Comparison) -> Section:
    caption = (
        "A cell is one fishery in one period: the darker, the greater the share that it lands of "
        "the legal fish in its area, over the stocks and ages that it meets then. "
        "Periods are drawn equally wide, "
        "whatever their length. The workbook has the rates of each stock and age."
    )
    table = baseline.result.fisheries
    columns = {
        "days_open": "Days open",
        "catch": "Catch",
        "weight": f"Weight ({baseline.study.weight_unit})",
        "value": "Value",
        "shaker_deaths": "Shaker deaths",
        "release_deaths": "Release deaths",
        "dropoff_deaths": "Drop-off deaths",
    }
    columns = {name: header for name, header in columns.items() if table[name].any()}
    rows = [
        [row["fishery"], *(amount(row[c]) for c in columns)] for row in table.to_dict("records")
    ]
    title, headers = "Each fishery in a base year", ["Fishery", *columns.values()]
    details = [Table(title, headers, rows, folded=len(rows) > MOST_ROWS)] * bool(columns)
    figures = figure_sections.series([harvest_rates(calibration)], caption)
    return Section("Rates", "", (), figures, details)


def lengths(calibration: Calibration, baseline: Comparison) -> Section:
    caption = (
        "The mean length of the fish landed in each period. Lengths are not fitted, so recorded "
        "ones are a check on the study's growth. A minimum length raises the means of young fish."
    )
    figures = figure_sections.series([charts.mean_lengths(calibration)], caption)
    if figures[0].figure.axes:
        figures += figure_sections.length_figures(baseline)
    return Section("Lengths", "", (), figures, _size_tables(calibration))


def _size_tables(calibration: Calibration) -> list[Table]:
    study, sizes, means = calibration.study, calibration.sizes, {}
    for size, unit in (("length", study.length_unit), ("weight", study.weight_unit)):
        if len(recorded := sizes[sizes[f"recorded_{size}"] > 0]):
            for kind in ("recorded", "modelled"):
                header = f"{kind.capitalize()} {size} ({unit})"
                means[header] = mean_sizes(recorded, ["stock", "age"], f"{kind}_{size}")
    if not means:
        return []
    table = pd.DataFrame(means)
    rows: list[Row] = []
    for stock, own in table.groupby(level="stock"):
        rows.append([stock])
        for (_, age), values in own.iterrows():
            cells = ("" if pd.isna(v) else f"{v:,.{0 if v >= 100 else 1}f}" for v in values)
            rows.append([f"Age {age}", *cells])
    caption = "Means over the catch records that give a size, weighted by their catch."
    title = "Mean size in the catch"
    return [Table(title, ["Stock", *table], rows, caption, folded=len(rows) > MOST_ROWS)]
