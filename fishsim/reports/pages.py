"""The report of a run, and the report of a calibration, each as the text of one HTML file."""

from collections.abc import Sequence

from fishsim.reports import outcomes, record
from fishsim.reports.comparison import Comparison
from fishsim.reports.decision import decision
from fishsim.reports.document import Cell, Illustration, Section, Table
from fishsim.reports.render import render
from fishsim.results import Result

__all__ = ["Cell", "Illustration", "Section", "Table", "result_page"]


def result_page(result: Result, *, extra: Sequence[Section] = ()) -> str:
    """The report of a run. `extra` sections come right after the decision table."""
    comparison, study = Comparison(result), result.study
    sections = [
        decision(comparison),
        *extra,
        Section("Fisheries", tables=outcomes.fishery_tables(comparison)),
        Section(
            "Stocks", tables=outcomes.stock_tables(comparison) + outcomes.limit_tables(comparison)
        ),
        record.rules(result),
        record.assumptions(result.assumptions, result),
        record.provenance(study, result.scenarios),
    ]
    return render(
        "Regulations compared", study.name, study.description, record.study_facts(study), sections
    )
