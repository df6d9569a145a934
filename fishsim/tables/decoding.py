"""From a path to bytes, and from bytes to text: gzip, size limits and encodings."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from fishsim.errors import InputError
from fishsim.tables.findings import refusal
from fishsim.tables.limits import MEGABYTE

BLOCK = 4 * MEGABYTE
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    try:
        # A first pass keeps nothing, so that a file past the limit costs no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            while file.read(BLOCK):
                if file.tell() > most:
                    raise too_large(label, most, "unpacks to")
            size = file.tell()
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error):
        message = "The gzip file is damaged or cut short."
        raise refusal(label, message, "Copy or compress it again.") from None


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
    for encoding in candidates:
        if _is_text(content, encoding):
            return encoding
    message = "This is not text in UTF-8, UTF-16 or Windows-1252."
    raise refusal(label, message, "Save it again as UTF-8 text (in Excel, 'CSV UTF-8').")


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
