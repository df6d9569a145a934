"""The documents of a study and of its calibration."""

from dataclasses import replace
from functools import partial

import pandas as pd

from fishsim.calibrated import Calibration
from fishsim.formats import amount, capital, count, number, percent, size
from fishsim.present import record
from fishsim.present.document import Cell, Document, Row, Section, Table
from fishsim.present.objectives import verdict_cell
from fishsim.present.sheets import calibration_sheets
from fishsim.regulations.rulebook import Roster
from fishsim.results.fit import mean_sizes
from fishsim.results.stated import study_goals
from fishsim.study import Study
from fishsim.study.schema import INPUT_TABLES
from fishsim.study.study import study_sizes

EXACT = 1e-6
MOST_ROWS = 30


def study(study: Study) -> Document:
    rows = [
        [name, number(len(getattr(study, name)), ",")]
        for name in INPUT_TABLES
        if len(getattr(study, name))
    ]
    units = f"{capital(study.length_type)} lengths in {study.length_unit}, "
    units += f"weights in {study.weight_unit}."
    section = Section("", study_words(study), [Table("", ["Table", "Rows"], rows, units)])
    return Document(study.name or "Study", [section], study.notes)


def study_words(study: Study) -> str:
    records = (
        count(len(getattr(study, name)), f"{name} record") for name in ("catch", "escapement")
    )
    return f"{study.description}\n\n{', '.join([*study_sizes(study), *records])}"


def calibration(calibration: Calibration) -> Document:
    stocks, fit, sizes = (
        stock_section(calibration),
        fit_section(calibration),
        size_tables(calibration),
    )

    def report() -> list[Section]:
        from fishsim.present.calibration_report import sections

        return sections(calibration, stocks, fit, sizes)

    summary = [
        Section("", study_words(calibration.study)),
        stocks,
        Section("", tables=[_maturation(calibration)]),
        replace(fit, details=sizes),
    ]
    return record.about_study(
        calibration.study,
        "Calibration",
        summary=summary,
        notes=calibration.assumptions,
        notes_title="Assumed",
        report=report,
        sheets=partial(calibration_sheets, calibration),
    )


def _maturation(calibration: Calibration) -> Table:
    ages = sorted(set(calibration.cohorts["age"]))
    cells: dict[str, dict[int, list[str]]] = {}
    for row in calibration.cohorts.itertuples():
        rate = percent(row.maturation_rate) if row.abundance else "-"
        cells.setdefault(row.stock, {}).setdefault(row.age, []).append(rate)
    rows = [
        [stock, *(" / ".join(own.get(age, [])) for age in ages)] for stock, own in cells.items()
    ]
    return Table("Maturation (female / male)", ["Stock", *(f"Age {age}" for age in ages)], rows)


def stock_section(calibration: Calibration) -> Section:
    simulator = calibration.simulator
    table = calibration.stocks.set_index("stock").assign(spawners=simulator.baseline.spawners)
    counts = {
        "recruits": "Recruits",
        "catch": "Catch",
        "induced_deaths": "Incidental deaths",
        "natural_deaths": "Natural deaths",
        "spawners": capital(simulator.escapement_word(Roster())),
    }
    rows: list[Row] = []
    goals = study_goals(simulator)
    for stock, own in table.iterrows():
        cells = [Cell(amount(own[column])) for column in counts]
        if goal := goals.get(stock):
            standing = goal.standing([simulator.baseline])
            cells[-1] = replace(
                verdict_cell(standing), note=f"goal {amount(goal.limit)}, {standing.verdict}"
            )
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
    return Section("Stocks", text, tables)


def fit_section(calibration: Calibration) -> Section:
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
    return Section("Fit", text, [Table("Replay of the data", headers, rows)])


def size_tables(calibration: Calibration) -> list[Table]:
    study, sizes, means = calibration.study, calibration.sizes, {}
    for measure, unit in (("length", study.length_unit), ("weight", study.weight_unit)):
        if len(recorded := sizes[sizes[f"recorded_{measure}"] > 0]):
            for kind in ("recorded", "modelled"):
                header = f"{kind.capitalize()} {measure} ({unit})"
                means[header] = mean_sizes(recorded, ["stock", "age"], f"{kind}_{measure}")
    if not means:
        return []
    table = pd.DataFrame(means)
    rows: list[Row] = []
    for stock, own in table.groupby(level="stock"):
        rows.append([stock])
        for (_, age), values in own.iterrows():
            rows.append([f"Age {age}", *map(size, values)])
    caption = "Means over the catch records that give a size, weighted by their catch."
    title = "Mean size in the catch"
    return [Table(title, ["Stock", *table], rows, caption, folded=len(rows) > MOST_ROWS)]
