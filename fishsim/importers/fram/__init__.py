"""A FRAM database as a study, from its base period, and a rule file for each run; and back again.

Only FRAM's inputs are read. Its equations are those of its manual, framverse.github.io/fram_doc.
"""

from fishsim.importers.fram.export import FramExport, export_fram
from fishsim.importers.fram.importer import FramImport, import_fram

__all__ = ["FramExport", "FramImport", "export_fram", "import_fram"]
