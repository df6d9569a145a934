"""A study from the coded-wire-tag files of the Regional Mark Information System (RMIS).

Codes and columns are those of the Pacific Salmon Commission's formats 4.1 to 5.0.
"""

from fishsim.importers.rmis.importer import RmisImport, import_rmis

__all__ = ["RmisImport", "import_rmis"]
