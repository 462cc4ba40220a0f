"""Numbering the nodes of two columns, so that one node spelt in two ways is still one."""

import re
import string
import unicodedata
from decimal import Decimal
from typing import Any

import numpy as np

from graphdc.errors import InputError, NotAGraphError
from graphdc.io.formats.document import typed_keys
from graphdc.io.formats.numerals import is_number
from graphdc.io.formats.tables.cells import spelt_number, unclear_mark
from graphdc.io.formats.tables.sheet import GLANCE, Sheet
from graphdc.runtime.compiled import Ints, hot_kernel
from graphdc.runtime.intrinsics import prefetch

# Whole numbers as programs write floats. 1.10 may be a version, and 12E3 part of a hash.
_FLOAT = re.compile(r"(?m)^-?(0|[1-9]\d{0,30})(\.\d{1,30}([eE]\+\d\d?)?|[eE]\+\d\d?)$")
_MARKED = re.compile(r"\d+,0+|[1-9]\d{0,2}([., '\u2019\u00a0\u202f]\d{3})+")
# Invisible marks go, and the full-width letters and digits of East Asian keyboards become ASCII.
_PLAINER: dict[int, int | None] = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAINER |= dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))


def number_nodes(sheet: Sheet, *places: int) -> tuple[list[Any], Ints]:
    """The nodes of one or two columns in order of appearance; and each column's places in them."""
    ends = [sheet.columns[place].cells for place in places]
    if sheet.spelt and any(end.dtype.kind == "f" for end in ends):
        table = sheet.spelt()
        ends = [table[place - len(sheet.columns)] for place in places]
    ends = list(map(as_integers, ends))
    if len(sheet) and all(end.dtype == np.int64 for end in ends):
        return _number_integers(ends)
    if sheet.separator:
        ends = [end if end.dtype == object else end.astype(str) for end in ends]
    codes, distinct = _factorize(ends, [sheet.columns[place].coded for place in places])
    ids = distinct.tolist()
    if sheet.separator and (odd := _with_odd_marks(ids)):
        if not sheet.decimal:
            row = int(np.argmax(codes == odd[0])) // len(ends)
            raise unclear_mark(sheet.where(row), ids[odd[0]])
        for place in odd:
            number = spelt_number(ids[place].strip(), sheet.decimal)
            ids[place] = (
                str(int(number)) if not isinstance(number, str) and number % 1 == 0 else ids[place]
            )
    nodes, merged = unified(ids, bool(sheet.separator), is_checked=True)
    missing = codes < 0
    codes = codes if merged is None else merged[codes]
    if sheet.separator and "" in nodes:
        missing = codes == nodes.index("")
    if missing.any():
        row = int(np.argmax(missing)) // len(ends)
        story = f"{sheet.where(row)} lacks a source or a target. Complete or remove it"
        if np.count_nonzero(missing) > len(sheet) / 2:
            cells = ends[0][-GLANCE:][1:].tolist() if sheet.separator else []
            marks = (
                m for m in string.punctuation if {str(c).count(m) for c in cells} in ({1}, {2})
            )
            hint = next(
                (f"; or pass separator={m!r} (--separator)" for m in marks if m not in "()[]'\""),
                "",
            )
            raise NotAGraphError(f"{story}{hint}.")
        raise InputError(f"{story}.")
    return nodes, codes.reshape(-1, len(ends)).T


def _with_odd_marks(ids: list[str]) -> list[int]:
    """The places of ids such as 4,0 and 1.000, if plain whole numbers are the only others."""
    if not all(is_number(x := one.strip()) or _MARKED.fullmatch(x) for one in ids[:GLANCE] if one):
        return []
    odd = [place for place, one in enumerate(ids) if _MARKED.fullmatch(one.strip())]
    return odd if odd and any(one.strip().isdecimal() for one in ids) else []


def _factorize(ends: list[Any], coded: list[Any]) -> tuple[Ints, Any]:
    """Each cell's place among the distinct ones, row by row; and those, in order of appearance."""
    import pandas as pd

    if all(coded):
        order, codes = _number_integers([own.codes.astype(np.int64) for own in coded])
        return codes.T.ravel(), coded[0].distinct[order]
    cells = np.column_stack([end.astype(object, copy=False) for end in ends]).ravel()
    try:
        codes, distinct = pd.factorize(cells)
    except TypeError as error:
        raise InputError(f"a cell cannot be a node ({error}); give each edge a row.") from None
    return codes, distinct


def unified(ids: list[Any], typed: bool, is_checked: bool = False) -> tuple[list[Any], Ints | None]:
    """The distinct nodes, and each id's place among them if any two ids are one node.

    Ids that were `typed` into a file lose their padding, and become integers if all are. Unless
    that `is_checked` already, numbers among them must be in one format.
    """
    import pandas as pd

    spelt = [name.strip() for name in ids] if typed else ids
    if not typed and not any(isinstance(name, str) for name in ids):
        return ids, None
    texts = spelt if typed else [str(n) if isinstance(n, str | int | float) else "" for n in ids]
    forms = normal_forms(texts)
    if typed and not is_checked and (odd := _with_odd_marks(ids)):
        raise InputError(
            f"the id {ids[odd[0]]!r} is a number in another format than the others. Write all ids "
            "without marks."
        )
    if typed and forms is texts and spelt == ids and len({*ids}) == len(ids):
        return typed_keys(ids), None
    keys = forms if typed else [form or name for form, name in zip(forms, ids, strict=True)]
    places, distinct = pd.factorize(np.fromiter(keys, object, len(keys)))
    # A name with only one spelling keeps it; otherwise the plain spelling stands for all.
    nodes: list[Any] = [None] * len(distinct)
    for place, name, form in zip(places.tolist(), spelt, forms, strict=True):
        if typed and _FLOAT.match(name):
            name = form
        if nodes[place] is None or name == form:
            nodes[place] = name
    return typed_keys(nodes) if typed else nodes, places if len(nodes) < len(ids) else None


def normal_form(text: str) -> str:
    """The plainest spelling of one id."""
    return normal_forms([text.strip()])[0]


def normal_forms(texts: list[str]) -> list[str]:
    """The same list, unless some id has a plainer spelling."""
    joined = "\n".join(texts)
    if not joined.isascii() or "  " in joined or " \n" in joined or "\n " in joined:
        texts = [
            " ".join(unicodedata.normalize("NFC", text).translate(_PLAINER).split())
            for text in texts
        ]
    if "." not in joined and "+" not in joined:
        return texts
    floats = {found[0]: Decimal(found[0]) for found in _FLOAT.finditer(joined)}
    if not floats or any(value != int(value) for value in floats.values()):
        return texts
    return [str(int(floats[text])) if text in floats else text for text in texts]


def as_integers(cells: Any) -> Any:
    """As 64-bit integers, if that loses nothing."""
    if cells.dtype.kind == "f" and (np.abs(cells) < 2**53).all() and (cells % 1 == 0).all():
        return cells.astype(np.int64)
    lossless = cells.dtype.kind in "iu" and np.can_cast(cells.dtype, np.int64)
    return cells.astype(np.int64, copy=False) if lossless else cells


def _number_integers(ends: list[Ints]) -> tuple[list[Any], Ints]:
    import pandas as pd

    least, most = min(end.min() for end in ends), max(end.max() for end in ends)
    # Below this size pandas's hash table takes less time than loading a kernel.
    if len(ends[0]) < 100_000 or least < 0 or most > 4 * len(ends[0]):
        codes, distinct = pd.factorize(np.column_stack(ends).ravel())
        return distinct.tolist(), codes.reshape(-1, len(ends)).T
    return numbered_by_table(ends, most)


def numbered_by_table(ends: list[Ints], most: int) -> tuple[list[Any], Ints]:
    """As `number_nodes`, for ids from 0 to `most`."""
    numbered, distinct = np.empty((len(ends), len(ends[0])), np.int32), np.empty(most + 1, np.int32)
    first, last = (np.require(end, None, ["C", "W"]) for end in (ends[0], ends[-1]))
    n = _number(first, last, np.full(most + 1, -1, np.int32), distinct, numbered)
    return distinct[:n].tolist(), numbered


@hot_kernel("edge side node n")
def _number(first: Ints, last: Ints, places: Ints, distinct: Ints, numbered: Ints) -> int:
    n = 0
    for edge in range(len(first)):
        prefetch(places, first, edge)
        prefetch(places, last, edge)
        for side in range(len(numbered)):
            node = last[edge] if side else first[edge]
            if places[node] < 0:
                places[node], distinct[n] = n, node
                n += 1
            numbered[side, edge] = places[node]
    return n
