"""The report of a run, and the report of a calibration, each as the text of one HTML file."""

import threading
from collections.abc import Sequence

from fishsim.calibrated import Calibration
from fishsim.errors import count
from fishsim.reports import calibration as fitted
from fishsim.reports import figure_sections, objectives, outcomes, record
from fishsim.reports.comparison import Comparison
from fishsim.reports.decision import decision
from fishsim.reports.document import Cell, Illustration, Section, Table
from fishsim.reports.render import render
from fishsim.reports.wording import capital, joined
from fishsim.results import Result

__all__ = ["Cell", "Illustration", "Section", "Table", "calibration_page", "result_page"]

_DRAWING = threading.Lock()  # Matplotlib's settings are shared by every thread


def result_page(result: Result, *, extra: Sequence[Section] = ()) -> str:
    """The report of a run. `extra` sections come right after the decision table."""
    with _DRAWING:
        return _result_page(result, extra)


def calibration_page(calibration: Calibration) -> str:
    """The report of a calibration: stocks, fit, maturation, rates, lengths and assumptions."""
    with _DRAWING:
        return _calibration_page(calibration)


def _result_page(result: Result, extra: Sequence[Section]) -> str:
    comparison = Comparison(result)
    others = len(comparison.others)
    sections = [
        decision(comparison),
        *extra,
        *objectives.rate_sections(comparison),
        Section("Who pays" if others else "Fisheries", tables=outcomes.fishery_tables(comparison)),
        figure_sections.stocks(comparison),
        *([figure_sections.years(comparison)] if comparison.yearly else []),
        figure_sections.seasons(comparison),
        figure_sections.catch(comparison),
        Section("Lengths", figures=figure_sections.length_figures(comparison)),
        *([record.rules(comparison)] if others else []),
        record.assumptions(result.assumptions, comparison),
        record.provenance(result.study, result._sources),
    ]
    kind = f"{count(others, 'scenario')} against {comparison.measured_from}"
    kind = kind if others else capital(joined([comparison.called(n) for n in comparison.names]))
    return render(kind, result.study, sections)


def _calibration_page(calibration: Calibration) -> str:
    baseline = Comparison(calibration.run())
    sections = [
        fitted.stocks(calibration, baseline),
        fitted.fit(calibration),
        *fitted.broods(calibration),
        fitted.maturation(calibration),
        fitted.rates(calibration, baseline),
        fitted.lengths(calibration, baseline),
        record.assumptions(calibration.assumptions),
        record.provenance(calibration.study, calibrated_by=calibration._fitted.version),
    ]
    return render("Calibration", calibration.study, sections)
