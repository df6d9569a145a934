"""The one reader that every table and TOML file goes through, however it was saved.

COUNTS = TableSchema("counts", (Column("stock", "text"), Column("catch", "number", minimum=0)))
frame, notes = read_table("counts.csv", COUNTS)
"""

from fishsim.tables.columns import Column, TableSchema
from fishsim.tables.numbers import parse_number
from fishsim.tables.reader import read_table
from fishsim.tables.toml import read_toml
from fishsim.tables.words import parse_flag, parse_when

__all__ = [
    "Column",
    "TableSchema",
    "parse_flag",
    "parse_number",
    "parse_when",
    "read_table",
    "read_toml",
]
