"""From a file's bytes to UTF-8 text with plain line ends. Every reader starts from that."""

import codecs
import re

from graphdc.errors import InputError, NotAGraphError, warn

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
}
# A file is partly UTF-8 if this share of its accented words is. Few pass for it by chance.
PARTLY = 0.1
_ACCENTED = re.compile(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")


def as_text(data: bytes, encoding: str | None) -> bytes:
    for signature, name in BINARY.items():
        if re.match(signature, data):
            raise unknown_format(name)
    if encoding or not data.isascii() or b"\0" in data[:200]:
        data = _decode(data, encoding).lstrip("\ufeff").encode()
    if b"\0" in data:
        raise unknown_format("binary data")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # DOS programs end a file with Ctrl-Z.


def unknown_format(name: str) -> InputError:
    return NotAGraphError(
        f"this is {name}, which graphdc does not read. Save the graph as an edge list, CSV, Excel, "
        "Parquet, GML, GraphML, GEXF, Pajek, DOT, UCINET DL, Matrix Market or JSON."
    )


def _decode(data: bytes, encoding: str | None) -> str:
    # One encoding is given for all the files of a run, and those that are Unicode show it.
    if encoding and not data.isascii() and b"\0" not in data and is_utf8(data):
        encoding = "utf-8"
    encoding = None if data.startswith(tuple(MARKS)) else encoding
    encoding = encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; give another (--encoding).") from None
    except UnicodeDecodeError as error:
        line = max(data.count(end, 0, error.start) for end in (b"\n", b"\r")) + 1
    if encoding or not (guessed := _guess(data)):
        raise InputError(
            f"line {line} is not {encoding or 'UTF-8'} text; name the file's encoding with "
            "encoding= (--encoding)."
        )
    warn(
        f"line {line} is not UTF-8, so {guessed[0]}. If names look wrong, pass encoding= "
        "(--encoding)."
    )
    return guessed[1]


def _guess(data: bytes) -> tuple[str, str] | None:
    """How it was decoded, and the text. Tables that were pasted together mix two encodings."""
    words = set(_ACCENTED.findall(data))
    foreign = {word for word in words if not is_utf8(word)}
    if not words or len(foreign) > (1 - PARTLY) * len(words):
        page = _code_page(data)
        return (f"the file was read as {page}", data.decode(page)) if page else None
    if not (page := _code_page(b" ".join(sorted(foreign)))):
        return None
    recoded = {word: word.decode(page).encode() for word in foreign}
    text = _ACCENTED.sub(lambda found: recoded.get(found[0], found[0]), data)
    return f"the words that are not were read as {page}", text.decode()


def is_utf8(data: bytes) -> bool:
    return len(data.decode(errors="ignore").encode()) == len(data)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    if declared := re.match(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w.-]+)""", data):
        return declared[1].decode()
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 4 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _code_page(data: bytes) -> str | None:
    """Accents that stand alone among ASCII letters are Western; detectors misjudge short names."""
    from charset_normalizer import from_bytes

    runs = re.findall(rb"[\x80-\xff]+", data)
    if sum(len(run) == 1 for run in runs) >= 0.6 * len(runs):
        return "mac_roman" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    best = from_bytes(data).best()
    return best.encoding if best else None
