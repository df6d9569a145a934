"""Results as people read them.

Each kind of result has one builder, which makes a `Document`. The printers turn any document into
text, a notebook's HTML, a report, a workbook, JSON or the page's tables, and add nothing to it.
"""

import importlib
from typing import Any

from fishsim.notes import Screen
from fishsim.present.document import Document

# Each result's class, and the module and name of its builder. A run need not import the analyses.
BUILDERS = {
    "Result": "run.run",
    "Calibration": "calibration.calibration",
    "Study": "calibration.study",
    "GrowthFit": "imports.growth",
    "FramImport": "imports.fram",
    "FramExport": "imports.to_fram",
    "FramComparison": "imports.beside_fram",
    "RmisImport": "imports.rmis",
    "Impacts": "analyses.impacts",
    "Concern": "analyses.concern",
    "Sweep": "analyses.sweep",
    "Optimum": "search.optimum",
    "Uncertainty": "uncertainty.uncertainty",
    "Broods": "broods.broods",
    "BroodFit": "spawner_recruit.brood_fit",
    "RickerFit": "spawner_recruit.smolt_fit",
    "Projection": "spawner_recruit.projection",
    "MixedStock": "allocation.mixed_stock",
    "Sharing": "allocation.sharing",
    "QuotaShares": "allocation.quota_shares",
}


def document_of(result: object) -> Document:
    """An empty document for anything that is not a result."""
    if not (builder := BUILDERS.get(type(result).__name__)):
        return Document()
    module, name = builder.split(".")
    document: Document = getattr(importlib.import_module(f"{__name__}.{module}"), name)(result)
    return document


def plain_text(result: object, screen: Screen = "python", **options: Any) -> str:
    from fishsim.present.printers.text import text_lines

    return "\n".join(line for line, _ in text_lines(document_of(result), screen, **options))


def notebook_html(result: object) -> str:
    from fishsim.present.printers.html import fragment

    return fragment(document_of(result))
