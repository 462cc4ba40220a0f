"""From a file's bytes to UTF-8 text with plain line ends. Every reader starts from that."""

import codecs
import re

from graphdc.errors import InputError, NotAGraphError

BINARY = {
    rb"\xd0\xcf\x11\xe0": "an Excel 97 workbook",
    rb"BZh[1-9]1AY": "a bzip2 archive",
    rb"\xfd7zXZ": "an xz archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"\x1f\x8b": "gzipped twice",
    rb"(?s).{257}ustar": "a tar archive",
    rb"ARROW1\0": "an Arrow file",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"MATLAB \d": "a MATLAB file",
    rb"SQLite format": "an SQLite database",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
}
# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w.-]+)""")
NAME_THE_ENCODING = "Name its encoding with encoding= (--encoding), or save it as UTF-8."


def as_text(data: bytes, encoding: str | None) -> bytes:
    """The text in UTF-8. It is decoded as its byte-order mark, the user or its XML declares."""
    for signature, name in BINARY.items():
        if re.match(signature, data):
            raise unknown_format(name)
    marked = next((name for mark, name in MARKS.items() if data.startswith(mark)), None)
    in_xml = _XML_ENCODING.match(data)
    encoding = marked or encoding or (in_xml[1].decode() if in_xml else "utf-8")
    try:
        data = data.decode(checked_encoding(encoding)).lstrip("\ufeff").encode()
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = max(data.count(end, 0, start) for end in (b"\n", b"\r")) + 1
        shown = repr(data[max(start - 20, 0) : start + 20])[1:]
        raise InputError(
            f"line {line} is not {encoding} text, near {shown}. {NAME_THE_ENCODING}"
        ) from None
    if b"\0" in data:
        raise NotAGraphError(f"this is binary data, or not {encoding} text. {NAME_THE_ENCODING}")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # DOS programs end a file with Ctrl-Z.


def checked_encoding(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; give another (--encoding).") from None
    return encoding


def unknown_format(name: str) -> InputError:
    return NotAGraphError(
        f"this is {name}, which graphdc does not read. Save the graph as an edge list, CSV, Excel, "
        "Parquet, GML, GraphML, GEXF, Pajek, DOT, UCINET DL, Matrix Market or JSON."
    )
