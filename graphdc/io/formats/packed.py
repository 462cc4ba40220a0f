"""gzip and zip, and the limit on what any packed format may unpack to."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import partial

from graphdc.errors import InputError, damaged

# Unpacked size allowed: 200 times the packed size (real graphs reach 30), within these bounds.
MAX_RATIO, LEAST_LIMIT, MOST_LIMIT = 200, 1 << 27, 1 << 33

# What an archive or a folder holds beside its data. A table such as licenses.csv is data.
PAPERWORK = re.compile(
    r"(?i)(^|/)(\.|__MACOSX/|(read_?me|licen[cs]e|copying)([-_ ][^./]*)?(\.txt|\.rst)?$)"
    r"|\.(md|html?|pdf|png|jpe?g|svg)$"
)
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile)


def check_unpacked(size: int, packed: int) -> None:
    if size > (limit := min(max(MAX_RATIO * packed, LEAST_LIMIT), MOST_LIMIT)):
        raise InputError(
            f"it unpacks to more than {limit >> 20:,} MB, the limit for a file of its size. If "
            "you trust it, unpack it or save it as CSV first."
        )


def gunzip(data: bytes, packed: int) -> bytes:
    """The data itself, if it is not gzipped."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while unpacked.write(stream.read(1 << 24)):
                check_unpacked(unpacked.tell(), packed)
    except (OSError, EOFError, zlib.error) as error:
        raise damaged("gzip", error) from error
    return unpacked.getvalue()


def open_zip(data: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except (*_DAMAGE, NotImplementedError) as error:
        raise damaged("zip", error) from error


def members(archive: zipfile.ZipFile, packed: int) -> dict[str, Callable[[], bytes]]:
    """For each file's name, what unpacks it. `zipfile` stops at the size that a file declares."""
    check_unpacked(sum(member.file_size for member in archive.infolist()), packed)
    files = [member for member in archive.infolist() if not member.is_dir()]
    return {member.filename: partial(_unzip, archive, member) for member in files}


def _unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Python unpacks other methods a whole block at a time, whatever size was declared.
    if member.flag_bits & 1 or member.compress_type not in (
        zipfile.ZIP_STORED,
        zipfile.ZIP_DEFLATED,
    ):
        raise InputError("it has a password or an unusual compression; unpack it first.")
    try:
        with archive.open(member) as stream:
            return b"".join(iter(partial(stream.read, 1 << 24), b""))
    except (*_DAMAGE, NotImplementedError) as error:
        raise damaged("zip", error) from error
