"""What the columns of a large table hold, judged from its first rows; and a partition's edges."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphdc.errors import InputError
from graphdc.graph.build import checked_weights
from graphdc.io.formats.members import naming
from graphdc.io.formats.tables.frames import cells_of
from graphdc.io.formats.tables.sheet import Sheet, Wanted, showing
from graphdc.io.formats.tables.understanding import schema_of, understand, undirected_rows
from graphdc.io.formats.weights import RowsLeftOut, as_amounts, signs_of
from graphdc.runtime.compiled import Flags, Floats

# Rows that are converted at once, so that a large partition is not held several times over.
CHUNK_ROWS = 1 << 21


class Edges(NamedTuple):
    """Ids in Arrow arrays. `negative` counts, for each signed column, the ties that are no link.

    `undirected` flags the edges that are declared so, and `endless` counts rows without any end.
    """

    tails: Any
    heads: Any
    weights: Floats | None
    negative: list[int]
    undirected: Flags | None
    endless: int


@dataclass(frozen=True)
class Columns:
    """The names of the columns in use. `ids` is an Arrow type, and `typed` ones were in text.

    A negative value in a `signed` column is no link. The weights are one if they were guessed.
    `undirected` is the column that says so of each edge, or else whether all are.
    """

    source: str
    target: str
    weight: str | None
    signed: tuple[str, ...]
    undirected: str | bool
    ids: Any
    typed: bool
    sides: tuple[str, ...]
    summary: str
    doubts: tuple[str, ...]

    @classmethod
    def of(cls, sheet: Sheet, wanted: Wanted, dtypes: list[Any] | None = None) -> "Columns":
        """By the rules for a table in memory. A frame has `dtypes`, and text has none."""
        with showing(sheet.first_rows):
            document = understand(sheet, wanted)
        schema = schema_of(document)
        sides = tuple(dict.fromkeys(document.sides["side"])) if document.sides else ()
        ends = [sheet.names.index(name) for name in (schema.source, schema.target)]
        weights = f"weights from {schema.weight!r}" if schema.weight else "no weights"
        return cls(
            schema.source,
            schema.target,
            schema.weight,
            schema.signed,
            schema.direction or document.directed is False,
            _id_type(None if sides or not dtypes else (dtypes[ends[0]], dtypes[ends[1]])),
            not dtypes,
            sides,
            "; ".join([*document.understood, weights]) + "; two-mode" * bool(sides),
            # Rows are counted later, in all partitions.
            tuple(doubt for doubt in document.doubts if not isinstance(doubt, RowsLeftOut)),
        )

    @property
    def names(self) -> list[str]:
        more = [name for name in (self.weight, self.undirected) if isinstance(name, str)]
        return list(dict.fromkeys([self.source, self.target, *more, *self.signed]))

    def edges(self, table: Any) -> Iterator[Edges]:
        """Those of a pandas table, checked."""
        for first in range(0, len(table), CHUNK_ROWS):
            with naming(table.attrs.get("file", "")):
                edges = self._edges(table.iloc[first : first + CHUNK_ROWS])
            yield edges

    def _edges(self, rows: Any) -> Edges:
        ends, count = [self._ids(rows[name]) for name in (self.source, self.target)], len(rows)
        if ends[0].null_count and ends[1].null_count:
            kept = pc.or_(ends[0].is_valid(), ends[1].is_valid())
            rows, ends = rows[kept.to_numpy(False)], [end.filter(kept) for end in ends]
        for end, other, role in zip(ends, ends[::-1], ("source", "target"), strict=True):
            if end.null_count:
                known = other.filter(end.is_null())[0].as_py()
                raise InputError(f"an edge of {known!r} lacks its {role}. Complete or remove it.")
        tails, heads = map(_prefixed, ends, self.sides) if self.sides else ends
        undirected = np.ones(len(rows), bool) if self.undirected else None
        if isinstance(self.undirected, str):
            undirected = undirected_rows(cells_of(rows[self.undirected]))
        return Edges(tails, heads, *self._weights(rows, *ends), undirected, count - len(rows))

    def _ids(self, column: Any) -> Any:
        try:
            ids = pa.chunked_array([pa.array(column, from_pandas=True)]).combine_chunks()
            ids = ids.cast(self.ids)
        except pa.ArrowException as error:
            raise InputError(
                f"the ids in {column.name!r} must be all whole numbers or all text: {error}"
            ) from None
        if self.typed and column.dtype == object:
            return pc.if_else(pc.equal(pc.utf8_trim_whitespace(ids), ""), None, ids)
        return ids

    def _weights(self, rows: Any, tails: Any, heads: Any) -> tuple[Floats | None, list[int]]:
        if not (self.weight or self.signed):
            return None, []

        def describe(edge: int) -> str:
            return f"edge ({tails[edge].as_py()!r}, {heads[edge].as_py()!r})"

        def cells(name: str) -> Any:
            return rows[name].to_numpy() if self.typed else cells_of(rows[name])

        values = cells(self.weight) if self.weight else np.ones(len(rows))
        if self.weight in self.signed:
            amounts = as_amounts(values)
            values = checked_weights(values, describe) if amounts is None else amounts
        negative = [
            (values if name == self.weight else signs_of(cells(name))) < 0 for name in self.signed
        ]
        values = np.where(np.any(negative, axis=0), 0, values) if negative else values
        return checked_weights(values, describe), list(map(np.count_nonzero, negative))


def _id_type(dtypes: tuple[Any, Any] | None) -> Any:
    plain = [getattr(getattr(one, "categories", None), "dtype", one) for one in dtypes or ()]
    if not plain or any(one.kind not in "iuf" for one in plain):
        return pa.large_string()
    return pa.uint64() if all(one.kind == "u" for one in plain) else pa.int64()


def _prefixed(ids: Any, side: str) -> Any:
    before, between = (pa.scalar(text, ids.type) for text in (side, ":" * bool(side)))
    return pc.binary_join_element_wise(before, ids, between)
