"""How much the reader takes on. Past these it refuses before doing the work."""

MEGABYTE = 1_000_000

TABLE_BYTES = 1_000 * MEGABYTE  # on disk, and unpacked from gzip or a workbook
TOML_BYTES = 20 * MEGABYTE
LINE_BYTES = MEGABYTE
ROWS = 10_000_000
COLUMNS = 16_384
CELLS = 250_000_000  # in a text file
SHEET_CELLS = 25_000_000  # in the rectangle from A1 to a sheet's furthest values
NAME_LENGTH = 255
ROWS_ABOVE_HEADER = 100
LARGEST_NUMBER = 1e15
