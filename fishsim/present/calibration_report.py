"""The report of a calibration."""

from dataclasses import replace

from fishsim.analysis.brood_years.hindcast import hindcast
from fishsim.calibrated import Calibration
from fishsim.formats import amount, batches
from fishsim.present import record, run_report
from fishsim.present.broods import hindcast_section
from fishsim.present.comparison import Comparison
from fishsim.present.document import Section, Table
from fishsim.present.figures import calibration as charts
from fishsim.present.figures.grids import harvest_rates

MOST_ROWS = 30


def sections(
    calibration: Calibration, stocks: Section, fit: Section, sizes: list[Table]
) -> list[Section]:
    """The summary's tables with their figures, and the rest."""
    baseline, caption = (
        Comparison(calibration.run()),
        "A point on the line is a record returned exactly.",
    )
    return [
        replace(stocks, figures=run_report.fate_figures(baseline)),
        replace(fit, figures=run_report.series([charts.fit(calibration)], caption)),
        *hindcast_section(hindcast(calibration)),
        maturation(calibration),
        rates(calibration, baseline),
        lengths(calibration, baseline, sizes),
        record.assumptions(calibration.assumptions),
        record.provenance(calibration.study, calibrated_by=calibration.fitted.version),
    ]


def maturation(calibration: Calibration) -> Section:
    names = list(calibration.study.stocks["stock"])
    caption = (
        "Of the fish alive at the start of an age, the share that leave to spawn in that year. At "
        "a stock's oldest age all do."
    )
    parts = batches(names, run_report.MOST_ROWS)
    figures = run_report.series((charts.maturation(calibration, stocks=p) for p in parts), caption)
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
    figures = run_report.series([harvest_rates(calibration)], caption)
    return Section("Rates", "", (), figures, details)


def lengths(calibration: Calibration, baseline: Comparison, sizes: list[Table]) -> Section:
    caption = (
        "The mean length of the fish landed in each period. Lengths are not fitted, so recorded "
        "ones are a check on the study's growth. A minimum length raises the means of young fish."
    )
    figures = run_report.series([charts.mean_lengths(calibration)], caption)
    if figures[0].figure.axes:
        figures += run_report.length_figures(baseline)
    return Section("Lengths", "", (), figures, sizes)
