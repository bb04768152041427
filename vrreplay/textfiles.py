"""Text as people really save it: any usual encoding and line ending comes back as plain lines."""

import codecs
import hashlib
import logging
from pathlib import Path

from vrreplay.errors import InputError

log = logging.getLogger(__name__)

MEGABYTE = 1_000_000
_SNIFFED_BYTES = 4096
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(path, "This is a folder, not a file.", "Name the file inside it.")
    if not path.is_file():
        raise InputError(path, "There is no such file.", "Check the spelling and the folder.")


def read_head(path: Path, size: int) -> bytes:
    """The first `size` bytes of a file."""
    require_file(path)
    try:
        with path.open("rb") as file:
            return file.read(min(size, path.stat().st_size))
    except OSError as error:
        remedy = "Close any program that has it open, and check that you may read it."
        raise InputError(path, f"It cannot be read ({error.strerror}).", remedy) from error


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SNIFFED_BYTES]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return "utf-8"


def _plain_lines(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def preview(data: bytes) -> str:
    """The start of a file as text, good enough to tell its format by."""
    return _plain_lines(data.decode(_unicode_encoding(data), errors="replace"))


def read_text(path: Path, *, limit_mb: float, legacy_is_usual: bool = False) -> str:
    """The file's text with `\\n` line ends. Text that is not Unicode is taken as Windows-1252: aloud,
    unless that is what the format usually has."""
    require_file(path)
    if (size := path.stat().st_size) > limit_mb * MEGABYTE:
        cause = f"It is {size / MEGABYTE:,.0f} MB, and the limit for this kind of file is {limit_mb:,g} MB."
        raise InputError(path, cause, "Check that it is the right file, or split it.")
    data = read_head(path, size)
    encoding = _unicode_encoding(data)
    if encoding == "utf-8" and b"\0" in data[:_SNIFFED_BYTES]:
        raise InputError(path, "This is not a text file.", "Save or export it as plain text (UTF-8).")
    try:
        return _plain_lines(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding != "utf-8":
            raise InputError(path, "The text is damaged here.", "Save it again as UTF-8.", line) from error
        log.log(
            logging.DEBUG if legacy_is_usual else logging.WARNING,
            "%s, line %d: This is not UTF-8, so it is read as Windows-1252. "
            "If accents look wrong, save the file as UTF-8.",
            path,
            line,
        )
        return _plain_lines(data.decode("cp1252", errors="replace"))
