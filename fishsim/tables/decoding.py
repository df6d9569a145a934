"""From a path to bytes, and from bytes to text: gzip, size limits and encodings."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from fishsim.errors import InputError
from fishsim.tables import capacity
from fishsim.tables.capacity import MEGABYTE
from fishsim.tables.findings import refusal

BLOCK = 4 * MEGABYTE
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What text in Windows-1252 does not hold: UTF-8's accents and dashes, or whole words of high bytes.
NOT_CP1252 = re.compile(
    rb"(?=[\xa1-\xff])(?:[\xc2\xc3][\x80-\xbf]|\xe2\x80|[\xc0-\xff]{4}|[\xa1-\xff]{6})"
)
SAVE_AS_UTF8 = "Save it again as UTF-8 text (in Excel, 'CSV UTF-8')."


def read_bytes(path: Path, label: str, most: int) -> bytes:
    """A file's bytes as they are on disk."""
    try:
        if path.is_dir():
            raise refusal(label, "This is a folder, not a file.", "Name a file in it.")
        if path.stat().st_size > most:
            raise too_large(label, most)
        with path.open("rb") as file:
            return _read_at_most(file, label, most)
    except InputError:
        raise
    except FileNotFoundError:
        raise refusal(label, "There is no such file.", "Check its name and folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        remedy = "Close it if another program has it open."
        raise refusal(label, f"The file cannot be read: {cause}.", remedy) from None


def unpack(content: bytes, label: str, most: int) -> bytes:
    """The content of a gzip file, whatever it is named; anything else as it is."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    # The last four bytes give the size, unless the file was cut short. Deflate's limit is 1032:1.
    if most < int.from_bytes(content[-4:], "little") < 1032 * len(content):
        raise too_large(label, most, "is cut short, or unpacks to")
    try:
        # A first pass keeps nothing, so that a file past the limits costs no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            lines = 0
            while block := file.read(BLOCK):
                lines += count_lines(block)
                if file.tell() > most:
                    raise too_large(label, most, "unpacks to")
                if lines > capacity.ROWS + 2 * capacity.ROWS_ABOVE_HEADER:
                    message = f"It unpacks to more than the limit of {capacity.ROWS:,} rows."
                    raise refusal(label, message, "Leave out or pool some of them.")
                check_line_length(block, label)
            size = file.tell()
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error):
        message = "The gzip file is damaged or cut short."
        raise refusal(label, message, "Copy or compress it again.") from None


def count_lines(content: bytes) -> int:
    return max(content.count(b"\n"), content.count(b"\r") if b"\r" in content else 0)


def check_line_length(content: bytes, label: str) -> None:
    step = capacity.LINE_BYTES
    for start in range(0, len(content) - step, step):
        if all(content.find(end, start, start + step) < 0 for end in (b"\n", b"\r")):
            message = f"A line is longer than the limit of {step:,} bytes."
            raise refusal(label, message, "Check that this is the right file, saved as text.")


def too_large(label: str, most: int, verb: str = "holds") -> InputError:
    message = f"The file {verb} more than the limit of {most / MEGABYTE:,g} MB."
    return refusal(label, message, "Leave out what is not needed, or split it.")


def find_encoding(content: bytes, label: str) -> str:
    """The encoding: by a byte-order mark, else UTF-16 by its zeros, else UTF-8, else cp1252."""
    candidates = [encoding for mark, encoding in MARKS if content.startswith(mark)][:1]
    if not candidates:
        even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
        if max(even, odd) > min(len(content), 2000) / 4:
            candidates = ["utf-16-le" if odd > even else "utf-16-be"]
        else:
            candidates = ["utf-8", "cp1252"]
    encoding = next((encoding for encoding in candidates if _is_text(content, encoding)), None)
    if encoding is None:
        raise refusal(label, "This is not text in UTF-8, UTF-16 or Windows-1252.", SAVE_AS_UTF8)
    if encoding == "cp1252" and (strange := NOT_CP1252.search(content)):
        line = content.count(b"\n", 0, strange.start()) + 1
        message = f"The text mixes encodings or is in another code page, as line {line} shows."
        raise refusal(label, message, SAVE_AS_UTF8)
    return encoding


def _is_text(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), BLOCK):
            if "\0" in decoder.decode(content[start : start + BLOCK]):
                return False
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _read_at_most(file: io.BufferedReader, label: str, most: int) -> bytes:
    """Read to the end. A pipe has no size to check beforehand."""
    content = io.BytesIO()
    while block := file.read(BLOCK):
        content.write(block)
        if content.tell() > most:
            raise too_large(label, most)
    return content.getvalue()
