"""The one place where a user's file becomes text (docs/tables.md, "Encodings")."""

import codecs
import re
from pathlib import Path

from dburgers.errors import InputError

_MEGABYTE = 2**20
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# The bytes at the start in which we look for the NULs of UTF-16. With more, a NUL in a damaged
# file would more often be taken for that.
_SNIFFED_BYTES = 200
# UTF-16 has a NUL for each ASCII character. A file with fewer than this is likelier to be damaged.
_FEWEST_NULS = 4
# Almost any bytes are valid cp1252, so these signs of another encoding must rule it out.
_NOT_WESTERN = re.compile(
    rb"""
    [\x80-\xff]{4}               # other alphabets give runs of high bytes
    | [\xc2\xc3][\xa0-\xbf]      # damaged UTF-8 still has its pairs for accented letters
    """,
    re.VERBOSE,
)
# A line such as ```yaml comes along when text is copied from Markdown.
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)


def read_text(path: Path, limit_mb: int) -> str:
    """The file's text, with newlines for line ends. Refuses what is empty, huge or not text."""
    text = _decoded(_read_bytes(path, limit_mb))
    if text is None or "\0" in text:
        raise InputError(
            f"{path}: this is not a text file in UTF-8, UTF-16 or cp1252; "
            "save it as UTF-8, and a spreadsheet as CSV"
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "")  # files that were joined have byte order marks inside
    text = text.rstrip("\x1a")  # Ctrl-Z, with which DOS ends a file
    text = _FENCE.sub("", text)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return text


def _read_bytes(path: Path, limit_mb: int) -> bytearray:
    limit = limit_mb * _MEGABYTE
    data = bytearray()
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file")
        is_too_large = path.stat().st_size > limit
        with path.open("rb") as file:
            # A pipe or a device has no size, so the read is bounded too.
            while not is_too_large:
                chunk = file.read(_MEGABYTE)
                if not chunk:
                    break
                data += chunk
                is_too_large = len(data) > limit
    except OSError as error:
        reason = "there is no such file" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"{path}: {reason}") from None
    if is_too_large:
        raise InputError(f"{path}: the file is larger than the limit of {limit_mb} MB")
    return data


def _decoded(data: bytearray) -> str | None:
    """The text, or None if it is in no encoding that we know."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return _decoded_as(encoding, data)
    if b"\0" in data[:_SNIFFED_BYTES]:
        return _decoded_as_utf_16(data)
    text = _decoded_as("utf-8", data)
    if text is None and not _NOT_WESTERN.search(data):
        return _decoded_as("cp1252", data)  # as older programs on Windows write
    return text


def _decoded_as_utf_16(data: bytearray) -> str | None:
    """Without a mark, the NULs show the byte order: each is the high byte of an ASCII character."""
    has_one_byte_newlines = b"\n" in data and b"\n\0" not in data and b"\0\n" not in data
    if has_one_byte_newlines and data.count(0) < _FEWEST_NULS:
        return None  # a stray NUL, and not UTF-16
    start = data[:_SNIFFED_BYTES]
    is_big_endian = start[::2].count(0) > start[1::2].count(0)
    return _decoded_as("utf-16-be" if is_big_endian else "utf-16-le", data)


def _decoded_as(encoding: str, data: bytearray) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None
