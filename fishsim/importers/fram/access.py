"""Tables of an Access file, read with no Access installed."""

import contextlib
import gzip
import logging
import struct
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from access_parser import AccessParser

from fishsim.errors import InputError
from fishsim.files import scratch_folder
from fishsim.notes import Problem

SIGNATURES = (b"\0\1\0\0Standard Jet DB", b"\0\1\0\0Standard ACE DB")
GZIP = b"\x1f\x8b"
LARGEST_FILE = 2**31  # Access's own limit
VERSION_BYTE, NEWEST_LAYOUT = 20, 3
YES_NO = 1  # the type whose value is its bit
NUMBER_TYPES = {2: "u1", 3: "<i2", 4: "<i4", 6: "<f4", 7: "<f8"}  # by Access's code
WHAT_TO_GIVE = "Give FRAM's .mdb or .accdb file (gzipped or not), or a folder of its tables as CSV."
REPAIR = (
    "Copy it again, or use Compact and Repair in Access and remove any password, or export its "
    "tables to a folder as CSV."
)

logging.getLogger("access_parser").addHandler(logging.NullHandler())


class _Parser(AccessParser):
    def _parse_file_header(self, db_data: bytes) -> None:
        # The parser takes versions after 2010 for Access 97, though their tables are as in 2010.
        # It also reads four bytes as the version, and Access 2010 writes 03 01 there.
        header = bytearray(db_data[:4096])
        version = min(header[VERSION_BYTE], NEWEST_LAYOUT)
        header[VERSION_BYTE : VERSION_BYTE + 4] = version.to_bytes(4, "little")
        super()._parse_file_header(bytes(header))


class AccessFile:
    def __init__(self, path: Path) -> None:
        self.label = str(path)
        try:
            with _unpacked(path) as plain, self._parsing("It"):
                self._parser = _Parser(str(plain))
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            problem = Problem("The gzip file is damaged or cut short.", "Copy it again.", str(path))
            raise InputError(problem) from error
        except OSError as error:
            problem = Problem(f"Cannot read it: {error.strerror}.", WHAT_TO_GIVE, str(path))
            raise InputError(problem) from error
        self.tables: list[str] = list(self._parser.catalog)

    @contextlib.contextmanager
    def _parsing(self, what: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # the parser meets damage with whatever error comes first
            message = f"{what} cannot be read: the Access file is damaged, cut short or encrypted."
            raise InputError(Problem(message, REPAIR, self.label)) from error

    def read(self, name: str, wanted: Sequence[str]) -> pd.DataFrame:
        """Those of the `wanted` columns that the table has, whatever their case."""
        spelling = {column.casefold(): column for column in wanted}
        with self._parsing(f"The table {name}"):
            table = self._parser.get_table(name)
            columns = {
                spelling[column.col_name_str.casefold()]: column
                for column in table.columns.values()
                if column.col_name_str.casefold() in spelling
            }
            if table.version > 3:
                rows: list[bytes] = []
                table._parse_row = rows.append
                table.parse()
                # Row by row, the parser would take minutes over a season's worth of runs.
                is_plain = all(map(_is_plain_number, columns.values()))
                frame = pd.DataFrame(
                    _numbers(rows, columns) if is_plain else _cells(table, rows, columns)
                )
            elif _has_lost_columns(table):
                message = f"The table {name} has a deleted column, and is in Access 97's format."
                raise InputError(Problem(message, REPAIR, self.label))
            else:
                cells = table.parse()
                frame = pd.DataFrame(
                    {key: list(cells[column.col_name_str]) for key, column in columns.items()}
                )
            if columns and len(frame) < table.table_header.number_of_rows:
                raise ValueError("rows are missing")
        return frame


def _is_plain_number(column: Any) -> bool:
    return bool(column.column_flags.fixed_length) and column.type in NUMBER_TYPES


def _has_lost_columns(table: Any) -> bool:
    varying = [each for each in table.columns.values() if not each.column_flags.fixed_length]
    return sorted(each.variable_column_number for each in varying) != list(range(len(varying)))


def _cells(table: Any, rows: list[bytes], columns: dict[str, Any]) -> dict[str, list[Any]]:
    """Cells of any type. The parser decodes each, but is told where it lies.

    A deleted column keeps its place in every row until the file is compacted, which the parser
    overlooks. Before a row's bits stand its count of cells of varying width and, backwards from
    there, where each of them starts and where the last one ends (2 bytes each).
    """
    for row in rows:
        count = int.from_bytes(row[:2], "little")
        end = len(row) - (count + 7) // 8
        bits = int.from_bytes(row[end:], "little")
        varying = int.from_bytes(row[end - 2 : end], "little")
        for column in columns.values():
            is_filled = column.column_id < count and bool(bits >> column.column_id & 1)
            place = column.variable_column_number
            if column.type == YES_NO:
                table.parsed_table[column.col_name_str].append(is_filled)
            elif is_filled and column.column_flags.fixed_length:
                table._parse_fixed_length_data(row[2:], column, [True] * count)
            elif is_filled and place < varying:
                stop, start = struct.unpack_from("<2H", row, end - 6 - 2 * place)
                extent = SimpleNamespace(variable_length_field_offsets=[start], var_len_count=stop)
                table._parse_dynamic_length_data(row, extent, {0: column}, [True] * count)
            else:
                table.parsed_table[column.col_name_str].append(None)
    return {key: table.parsed_table[column.col_name_str] for key, column in columns.items()}


def _numbers(rows: list[bytes], columns: dict[str, Any]) -> dict[str, Any]:
    """A row is its count of columns (2 bytes), its fixed-width cells, any others, and last a bit
    for each column that is not blank. A row older than a column has no bit for it."""
    data = np.frombuffer(b"".join(rows), np.uint8)
    sizes = np.fromiter(map(len, rows), np.intp, len(rows))
    end = sizes.cumsum()
    start = end - sizes
    count = data[start] + 256 * data[start + 1].astype(np.intp)
    bits = end - (count + 7) // 8
    numbers = {}
    for name, column in columns.items():
        kind, place = np.dtype(NUMBER_TYPES[column.type]), column.column_id
        filled = np.flatnonzero(place < count)
        filled = filled[data[bits[filled] + place // 8] >> place % 8 & 1 == 1]
        cells = data[start[filled, None] + 2 + column.fixed_offset + np.arange(kind.itemsize)]
        numbers[name] = np.full(len(rows), np.nan)
        numbers[name][filled] = cells.view(kind).ravel()
    return numbers


@contextlib.contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    """The path of the Access file itself, which may be a temporary one."""
    with path.open("rb") as file:
        packed = file.read(len(GZIP)) == GZIP
    with gzip.open(path) if packed else path.open("rb") as source:
        chunk = source.read(4096)
        if not chunk.startswith(SIGNATURES):
            raise InputError(Problem("This is not an Access database.", WHAT_TO_GIVE, str(path)))
        if not packed:
            yield path
            return
        with scratch_folder() as folder:
            plain = Path(folder, "database.mdb")
            with plain.open("wb") as target:
                while chunk:
                    target.write(chunk)
                    if target.tell() > LARGEST_FILE:
                        message = "It unpacks to more than 2 GB, which no Access database does."
                        raise InputError(Problem(message, WHAT_TO_GIVE, str(path)))
                    chunk = source.read(2**22)
            yield plain
