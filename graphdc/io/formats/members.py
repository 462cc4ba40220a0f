"""What a file holds once it is unpacked: itself, its sheets, or the files of an archive."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from graphdc.errors import FileError, InputError, NotAGraphError
from graphdc.io.formats.packed import PAPERWORK, gunzip, members, open_zip
from graphdc.io.formats.tables.excel import is_workbook, sheets
from graphdc.io.formats.tables.frames import parquet_frame
from graphdc.io.formats.tables.sheet import Wanted
from graphdc.io.formats.text import as_text

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")


@dataclass(frozen=True)
class Member:
    """A plain file has one, without a `name`. One that is `aside` is read only on request."""

    name: str
    load: Callable[[], Any]
    is_sheet: bool = False
    aside: bool = False

    @cached_property
    def content(self) -> Any:
        """UTF-8 text, or a DataFrame."""
        return self.load()

    def options(self, wanted: Wanted) -> Wanted:
        return replace(wanted, separator="\t") if self.is_sheet else wanted


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    if path == "-":
        return sys.stdin.buffer.read()
    if os.fspath(path).lower().startswith("file://"):
        raise FileError(f"cannot read the address {path}; give the file's path, without file://.")
    if "://" in os.fspath(path):
        raise FileError("an address is not a file. Download it; for Neo4j, use graphdc.Neo4jGraph.")
    try:
        return Path(path).expanduser().read_bytes()
    except OSError as error:
        raise FileError(f"cannot read {os.fspath(path)}: {error.strerror}.") from error


@contextlib.contextmanager
def naming(name: str | os.PathLike[str]) -> Iterator[None]:
    """Put the name of a file or a member before any error about it."""
    try:
        yield
    except InputError as error:
        if not name:
            raise
        shown = "standard input" if name == "-" else os.fspath(name)
        raise type(error)(f"{shown}: {error}") from error.__cause__


def unpack(data: bytes, encoding: str | None = None, part: str | None = None) -> list[Member]:
    """All members, or those that `part` names. Damage to any of them is an error."""
    packed = len(data)  # It limits all that the file unpacks to.
    data = gunzip(data, packed)
    if not data.startswith(ZIP_MARKS):
        if part is not None:
            raise InputError(
                "part= (--part) is for a workbook or a zip archive; this is neither. Leave it out."
            )
        return _of_file("", data, packed, encoding)
    if is_workbook(archive := open_zip(data)):
        found = _of_file("", data, packed, encoding)
    else:
        files, found = members(archive, packed), []
        for name in [name for name in files if _is_named(name, part)] or files:
            with naming(name):
                found += _of_file(name, gunzip(files[name](), packed), packed, encoding)
    if part is None:
        return found
    if not (chosen := [replace(one, aside=False) for one in found if _is_named(one.name, part)]):
        names = ", ".join(member.name for member in found)
        raise InputError(f"there is no part {part!r}; choose one of: {names}.")
    return [member for member in chosen if member.name == part] or chosen


def _is_named(name: str, part: str | None) -> bool:
    """A sheet of a workbook in an archive has a name such as data/book.xlsx/edges."""
    return part is not None and f"/{part}/" in f"/{name}/"


def _of_file(name: str, data: bytes, packed: int, encoding: str | None) -> list[Member]:
    aside = bool(PAPERWORK.search(name))
    if data.startswith(ZIP_MARKS) and is_workbook(archive := open_zip(data)):
        return [
            Member(f"{name}/{title}".removeprefix("/"), load, True, aside or hidden)
            for title, load, hidden in sheets(archive, data, packed)
        ]
    return [Member(name, partial(_content, data, packed, encoding), aside=aside)]


def _content(data: bytes, packed: int, encoding: str | None) -> Any:
    if data.startswith(ZIP_MARKS):
        raise NotAGraphError("this is an archive inside an archive; unpack the outer one.")
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or data[4:5] == b"\x15"):
        return parquet_frame(data, packed)
    return as_text(data, encoding)
