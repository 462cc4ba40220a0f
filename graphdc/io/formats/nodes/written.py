"""A table of labels that graphdc wrote, read back to the letter."""

import csv
import io
import re
from typing import Any

from graphdc.io.formats.members import ZIP_MARKS
from graphdc.io.formats.packed import open_zip
from graphdc.io.formats.tables.excel import is_workbook, written_rows

_HEADER = re.compile(rb"node([,\t])[^\r\n]*?\1[^\r\n]*confidence[^\r\n]*\n")


def as_written(data: bytes) -> Any:
    """The table in cells of text; or None, unless the file is as graphdc writes it.

    No line is a comment then, no space is padding, and a line break in a name is part of it.
    """
    import pandas as pd

    if data.startswith(ZIP_MARKS) and is_workbook(archive := open_zip(data)):
        rows = written_rows(archive, data)
    elif found := _HEADER.match(data):
        try:
            rows = list(csv.reader(io.StringIO(data.decode(), ""), delimiter=found[1].decode()))
        except (csv.Error, UnicodeDecodeError):
            return None
    else:
        return None
    if not rows or rows[0][:1] != ["node"]:
        return None
    header = rows[0]
    cells = [(row + [""] * len(header))[: len(header)] for row in rows[1:] if any(row)]
    return pd.DataFrame(cells, columns=header, dtype=object).loc[:, ~pd.Index(header).duplicated()]
