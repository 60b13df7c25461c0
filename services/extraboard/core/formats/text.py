"""The one way from a user's file to text, however an editor or a spreadsheet saved it."""

import codecs
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from extraboard.core.formats.limits import MAX_DOCUMENT_BYTES, MIB, require_size
from extraboard.core.model.errors import InputError

WESTERN = "cp1252"
_WESTERN_LETTERS = {0xDC00 + byte: bytes([byte]).decode(WESTERN, "replace") for byte in range(0x80, 0x100)}

# The mark of little-endian UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True, slots=True)
class Text:
    content: str
    """With no byte-order mark, and a line feed at the end of every line."""
    guessed_line: int | None = None
    """The first line that was not Unicode, and was read in a legacy code page."""


@contextmanager
def opened(path: Path, what: str) -> Iterator[IO[bytes]]:
    """`what` names the file in an error, as in ``"events file"``."""
    try:
        file = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"The {what} {path} does not exist. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Give the path of the {what}.") from None
    except OSError as error:
        raise InputError(f"The {what} {path} cannot be read: {error.strerror}. Check its path and access.") from None
    with file:
        yield file


def read_bytes(path: Path, what: str, limit: int) -> bytes:
    """The contents of a file or a pipe. It is read in chunks, as one read would reserve memory for the whole limit."""
    subject, chunks = f"The {what} {path}", []
    with opened(path, what) as file:
        require_size(path.stat().st_size, limit, subject)
        while chunk := file.read(MIB):
            chunks.append(chunk)
            require_size(MIB * (len(chunks) - 1) + len(chunk), limit, subject)
    return b"".join(chunks)


def read_document(source: Path | bytes, what: str) -> tuple[str, str]:
    """A small typed file, such as the configuration: what to call it in errors, and its text."""
    if isinstance(source, Path):
        name, data = str(source), read_bytes(source, what, MAX_DOCUMENT_BYTES)
    else:
        name, data = f"The {what}", source
        require_size(len(data), MAX_DOCUMENT_BYTES, name)
    text = decode(data, name)
    if text.guessed_line:
        # Outside its comments, the names in such a file are ids, which a wrong guess would change.
        for number, line in enumerate(text.content.split("\n"), start=1):
            if not line.partition("#")[0].isascii():
                raise InputError(f"{name} is not in UTF-8 in line {number}. Save it as UTF-8.")
    return name, text.content


def syntax_fault(error: ValueError) -> str:
    """A JSON or TOML parser's complaint. A word processor's quotes and spaces look right, so they are named."""
    at = getattr(error, "pos", 0)
    found = getattr(error, "doc", "")[at : at + 1]
    return f"{error}" if found.isascii() else f"{error}, where it has a {unicodedata.name(found, 'stray mark').lower()}"


def decode(data: bytes, name: str, code_page: str = WESTERN) -> Text:
    """`code_page` is for the lines that are not Unicode."""
    encoding, guessed_line = _encoding(data), None
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{name} is damaged or is not text. Save it again as UTF-8.") from None
        lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        content = "".join(_line(line, code_page) for line in lines)
        guessed_line = len(data[: error.end].splitlines())
    content = content.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in content:
        line = content.count("\n", 0, content.index("\x00")) + 1
        raise InputError(f"{name} is not a text file: line {line} has a zero byte. Save it as plain text in UTF-8.")
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Text(content if content.endswith("\n") else content + "\n", guessed_line)


def _line(line: bytes, code_page: str) -> str:
    """Line by line, so that a file to which two programs have added keeps its Unicode parts."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        if code_page == WESTERN:  # Its letters hardly ever pass for UTF-8, so a line that mixes the two can be read.
            return line.decode(errors="surrogateescape").translate(_WESTERN_LETTERS)
        return line.decode(code_page, "replace")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte of a file's first, plain letters.
    match [byte == 0 for byte in data[:4]]:
        case [False, True, False, True]:
            return "utf-16-le"
        case [True, False, True, False]:
            return "utf-16-be"
    return "utf-8"
