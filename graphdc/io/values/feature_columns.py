"""A table of features: what each column holds, and its encoding as numbers."""

import datetime
import re
from collections import Counter
from collections.abc import Hashable
from numbers import Integral, Number
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError, InputTypeError, warn
from graphdc.features.blocks import Block, Features
from graphdc.io.formats.names import hint
from graphdc.io.formats.numerals import GAPS, as_number
from graphdc.io.values.feature_matrix import blocks_of

# More numeric columns than this are one matrix, such as an embedding or a vocabulary.
MANY_COLUMNS = 32
# Whole numbers with no more values than this are taken as codes; their order is then found anew.
FEW_CODES = 12
# Text is of a kind if this share of its cells is: numbers, dates, or values that never recur.
MOSTLY = 0.9
# Text whose cells mostly differ is read word by word, if they have this many on average.
SENTENCE = 3

AN_ID = "it is only an id (if it names the nodes, make it the index)"

_PARTS = re.compile(r"[\s,;|]+")
_NUMERAL = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")


def from_table(table: Any) -> Features:
    """`table` has a row for each node, in the pipeline's order, and the nodes as its index."""
    names = _distinct(list(map(str, table.columns)))
    columns = {name: cells for name, (_, cells) in zip(names, table.items(), strict=True)}
    if len(columns) > MANY_COLUMNS:
        columns = {name: cells.infer_objects() for name, cells in columns.items()}
    numeric = [n for n, cells in columns.items() if cells.dtype.kind in "biuf"]
    numeric = [n for n in numeric if hint(n) != "id" or not _is_id(n, columns[n].dropna())]
    blocks, left_out = [], {}
    if len(numeric) > MANY_COLUMNS:
        matrix = _side_by_side([columns.pop(name) for name in numeric])
        terms = [f"column {name}" if name.isdecimal() else name for name in numeric]
        blocks += blocks_of("numeric columns", matrix, terms, table.index)
    for name, cells in columns.items():
        if isinstance(found := _encode(name, cells), str):
            left_out[name] = found
        else:
            blocks += found
    if left_out:
        reasons = [f"{name!r}, since {why}" for name, why in left_out.items()]
        warn(
            f"left out of the features: {'; '.join(reasons[:5])}{'; ...' * (len(reasons) > 5)}. "
            "Remove such columns to silence this warning."
        )
    return Features(blocks, left_out)


def _distinct(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [n if counts[n] == 1 else f"{n} ({place})" for place, n in enumerate(names, 1)]


def _side_by_side(columns: list[Any]) -> Any:
    """Column by column, so that a sparse table is never dense as a whole."""
    if not any(hasattr(cells.dtype, "fill_value") for cells in columns):
        return np.column_stack([cells.to_numpy(float, na_value=np.nan) for cells in columns])
    values, rows = [], []
    for cells in columns:
        dense = np.asarray(cells, float)
        rows.append(np.flatnonzero((dense != 0) & ~np.isnan(dense)))
        values.append(dense[rows[-1]])
    parts = np.concatenate(values), np.concatenate(rows), np.cumsum([0, *map(len, rows)])
    return sp.csc_array(parts, shape=(len(columns[0]), len(columns))).tocsr()


def _encode(name: str, cells: Any) -> list[Block] | str:
    """The column's blocks, or why it is left out."""
    import pandas as pd

    if isinstance(cells.dtype, pd.CategoricalDtype) and cells.nunique() <= cells.count() / 2:
        return _category(name, cells.astype(object))
    if cells.dtype.kind not in "biufmM":
        cells = pd.Series(list(map(_plain, cells.tolist())), cells.index, object)
        kinds = set(map(type, cells.dropna()))
        if any(issubclass(kind, list | np.ndarray) for kind in kinds):
            return _lists(name, cells)
        if odd := [kind for kind in kinds if not issubclass(kind, Hashable)]:
            raise InputTypeError(
                f"feature {name!r} holds a {odd[0].__name__}; give numbers, text, dates or lists."
            )
        cells = _typed(cells, kinds)
    if cells.dtype.kind == "M":
        seconds = (pd.to_datetime(cells, utc=True) - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
        return [Block(name, "dates", seconds.to_numpy(float)[:, None], [name])]
    if cells.dtype.kind in "iufm":
        return _numbers(name, cells.dt.total_seconds() if cells.dtype.kind == "m" else cells)
    known = cells.dropna().astype(str)
    varied = known.nunique() > len(known) / 2
    if varied and known.str.count(_PARTS.pattern).mean() + 1 >= SENTENCE:
        return _words(
            name, [[] if pd.isna(c) else re.findall(r"\w\w+", str(c).lower()) for c in cells]
        )
    return _category(name, cells)


def _plain(cell: Any) -> Any:
    """A cell as None, a list, an array or a single value. Neo4j's types give native ones."""
    if isinstance(cell, str):
        if (cell := cell.strip()).lower() in GAPS:
            return None
        return _spelt_list(cell) or cell
    cell = cell.to_native() if hasattr(cell, "to_native") else cell
    if isinstance(cell, set | frozenset):
        return sorted(map(str, cell))
    if sp.issparse(cell):
        return cell.toarray().ravel()
    if hasattr(cell, "__array__") and not np.isscalar(cell):
        return np.ravel(cell) if np.ndim(cell) else np.asarray(cell).item()
    return list(cell) if isinstance(cell, tuple) else cell


def _spelt_list(text: str) -> list[Any] | None:
    """The numbers of a list that a file without a list type spells out, as in 1;2;3 or [1, 2]."""
    parts = _PARTS.split(text.strip("[]() \t\n,;|"))
    # One comma alone is more likely a decimal mark, and several part thousands.
    is_parted = re.search(r"[\[(;|\s]", text) or ("," in text and text.count(".") > 1)
    if not is_parted or (len(parts) < 2 and parts[0] == text.strip("()")):
        return None
    return list(map(as_number, parts)) if all(map(_NUMERAL.fullmatch, parts)) else None


def _typed(cells: Any, kinds: set[type]) -> Any:
    """Objects as numbers or dates, if that is what they mostly are. The rest become gaps."""
    import pandas as pd

    known = cells.dropna()
    if not kinds or kinds <= {bool, np.bool_}:
        return cells
    if all(issubclass(kind, Number) for kind in kinds):
        return cells.where(cells.notna(), np.nan).astype(float)
    if all(issubclass(kind, datetime.timedelta) for kind in kinds):
        return pd.to_timedelta(cells)
    texts = known.astype(str)
    if texts.str.match(r"\d{4}-\d\d-\d\d").mean() >= MOSTLY:
        return pd.to_datetime(cells.astype(str), errors="coerce", utc=True, format="ISO8601")
    # A leading zero marks a code, such as a postal one.
    numbers = pd.to_numeric(cells.astype(str), errors="coerce").astype(float)
    spelt = numbers.count() >= MOSTLY * len(known) and not texts.str.match(r"0\d").any()
    return numbers if spelt else cells


def _numbers(name: str, cells: Any) -> list[Block] | str:
    values = cells.to_numpy(float, na_value=np.nan)
    blocks = blocks_of(name, values[:, None], [name], cells.index)
    known = cells.dropna()
    distinct = known.nunique()
    if distinct < 2 or (distinct <= min(FEW_CODES, len(known) / 10) and (known % 1 == 0).all()):
        codes = [None if np.isnan(value) else f"{value:.15g}" for value in values.tolist()]
        return _category(name, type(cells)(codes, dtype=object))
    return AN_ID if _is_id(name, known) else blocks


def _is_id(name: str, known: Any) -> bool:
    """Scannable numbers that never recur, and are named as ids, count up, or are the nodes'."""
    if (
        known.dtype.kind == "b"
        or len(known) < 2
        or not (known.is_unique and (known % 1 == 0).all())
    ):
        return False
    counting = known.max() - known.min() == len(known) - 1
    return bool(hint(name) == "id" or counting or known.tolist() == known.index.tolist())


def _category(name: str, cells: Any) -> list[Block] | str:
    """A value that only one node has says nothing of any other, and counts as a gap."""
    from sklearn.preprocessing import OneHotEncoder

    texts = cells.astype(str).where(cells.notna(), None)
    counts = texts.value_counts().sort_index()
    if len(counts) < 2:
        # A flag that is set or absent does divide the nodes.
        if len(counts) and cells.isna().any():
            return _category(name, texts.fillna("missing"))
        return "all nodes have the same value" if len(counts) else "it is empty"
    levels = counts.index[counts > 1]
    if (counts == 1).sum() >= MOSTLY * counts.sum():
        return AN_ID
    encoder = OneHotEncoder(categories=[np.arange(len(levels))], handle_unknown="ignore")
    values = sp.csr_array(encoder.fit_transform(levels.get_indexer(texts)[:, None]))
    return [Block(name, "category", values, [f"{name} = {level}" for level in levels])]


def _lists(name: str, cells: Any) -> list[Block] | str:
    """Lists of numbers of one length are a matrix. Lists of text, or of codes, are tags."""
    lists = [
        cell if isinstance(cell, list | np.ndarray) else [] if gap else [as_number(str(cell))]
        for cell, gap in zip(cells, cells.isna(), strict=True)
    ]
    lengths = np.array(list(map(len, lists)))
    if not lengths.any():
        return "it is empty"
    filled = [cell for cell in lists if len(cell)]
    usual = int(np.bincount(lengths)[1:].argmax()) + 1
    odd = np.flatnonzero((lengths > 0) & (lengths != usual))
    textual = any(isinstance(cell[0], str) for cell in filled)
    if textual or (len(odd) > (1 - MOSTLY) * len(filled) and all(map(_are_whole, filled))):
        return _words(name, [list(map(str, cell)) for cell in lists])
    if len(odd):
        raise InputError(
            f"feature {name!r} has {lengths[odd[0]]} numbers for node "
            f"{cells.index[odd[:1]].tolist()[0]!r}, and {usual} for most; fill gaps with NaN."
        )
    matrix = np.full((len(lists), usual), np.nan)
    try:
        matrix[lengths > 0] = filled
    except (TypeError, ValueError) as error:
        raise InputTypeError(f"feature {name!r} must hold flat lists of numbers: {error}") from None
    return blocks_of(name, matrix, range(usual), cells.index)


def _are_whole(values: Any) -> bool:
    return all(isinstance(value, Integral) for value in values)


def _words(name: str, texts: list[list[str]]) -> list[Block] | str:
    from sklearn.feature_extraction.text import CountVectorizer

    counter = CountVectorizer(analyzer=list, min_df=2, max_df=len(texts) - 1, dtype=np.float32)
    try:
        counts = sp.csr_array(counter.fit_transform(texts))
    except ValueError:
        return "no word in it is shared by some nodes and not by others"
    return [Block(name, "words", counts, counter.get_feature_names_out().tolist())]
