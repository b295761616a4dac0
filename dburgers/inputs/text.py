"""The one place where a user's file becomes text."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from dburgers.errors import InputError

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Other alphabets give runs of high bytes, and damaged UTF-8 still has its pairs.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\xa0-\xbf]")
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # comes along when text is copied from Markdown


def read_text(path: Path, limit_mb: int) -> str:
    """The file's text, with newlines for line ends. Refuses what is empty, huge or not text."""
    limit = limit_mb * 2**20
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file")
        size, data = path.stat().st_size, bytearray()
        with path.open("rb") as file:
            # A pipe or a device has no size, so the read is bounded too.
            while max(size, len(data)) <= limit and (chunk := file.read(2**20)):
                data += chunk
    except OSError as error:
        reason = "there is no such file" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"{path}: {reason}") from None
    if max(size, len(data)) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit_mb} MB")
    text = _decoded(data)
    if text is None or "\0" in text:
        raise InputError(
            f"{path}: this is not a text file in UTF-8, UTF-16 or cp1252; "
            "save it as UTF-8, and a spreadsheet as CSV"
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    text = _FENCE.sub("", text)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return text


def _decoded(data: bytearray) -> str | None:
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:200]:
        if b"\n" in data and b"\n\0" not in data and b"\0\n" not in data and data.count(0) < 4:
            return None  # a stray NUL, and not UTF-16
        encodings = ["utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        with suppress(UnicodeError):
            return (
                None
                if encoding == "cp1252" and _NOT_WESTERN.search(data)
                else data.decode(encoding)
            )
    return None
