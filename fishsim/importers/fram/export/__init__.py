"""A proposal handed back as a new FRAM run.

fishing     what a year's fishing came to, on FRAM's axes
inputs      the scalers, quotas and other inputs that give that fishing
new_run     an old run's rows, edited to hold those inputs
results     FRAM's tables of results
exporter    the steps in order, and the check that the tables give the proposal again
layout, template, files     what is written
"""

from fishsim.importers.fram.export.exporter import export_fram
from fishsim.importers.fram.export.files import FramExport

__all__ = ["FramExport", "export_fram"]
