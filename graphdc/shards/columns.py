"""What the columns of a large table hold, judged from its first rows; and a partition's edges."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphdc.errors import InputError
from graphdc.formats.names import are_akin
from graphdc.formats.tables.ends import find_ends
from graphdc.formats.tables.frames import cells_of
from graphdc.formats.tables.sheet import Sheet, Wanted
from graphdc.formats.tables.understanding import understand
from graphdc.formats.weights import guess_in_frame, guessed_amounts, signs_of
from graphdc.graph.build import checked_weights
from graphdc.runtime.compiled import Floats

# Rows that are converted at once, so that a large partition is not held several times over.
CHUNK_ROWS = 1 << 21


class Edges(NamedTuple):
    """Ids in Arrow arrays. `negative` counts, for each signed column, the ties that are no link."""

    tails: Any
    heads: Any
    weights: Floats | None
    negative: list[int]


@dataclass(frozen=True)
class Columns:
    """The names of the columns in use. `ids` is an Arrow type, and `typed` ones were in text.

    A negative value in a `signed` column is no link. The weights are one if they were guessed.
    """

    source: str
    target: str
    weight: str | None
    signed: tuple[str, ...]
    ids: Any
    typed: bool
    sides: tuple[str, ...]
    summary: str
    doubts: tuple[str, ...]

    @classmethod
    def of(cls, sheet: Sheet, wanted: Wanted, dtypes: list[Any] | None = None) -> "Columns":
        """By the rules for a table in memory. A frame has `dtypes`, and text has none."""
        document = understand(sheet, wanted)
        if document.is_matrix:
            raise InputError("this is a matrix; in parts, only a table of edges can be read.")
        ends, found, names = find_ends(sheet, wanted), document.weights, sheet.names
        others = [n for place, n in enumerate(names) if place not in (ends.source, ends.target)]
        renamed = {} if sheet.named else dict(zip(document.edge_attributes, others, strict=False))
        sides = tuple(dict.fromkeys(document.sides["side"])) if document.sides else ()
        numbered = None if sides or not dtypes else (dtypes[ends.source], dtypes[ends.target])
        weight = found.name and renamed.get(found.name, found.name)
        phrases = *document.understood, f"weights from {weight!r}" if weight else "no weights"
        doubts = [doubt for doubt in document.doubts if doubt not in found.signed.values()]
        if sheet.named and are_akin(names[ends.source], names[ends.target]):
            # The first rows of a sorted table always look like few nodes linked to many others.
            doubts = [doubt for doubt in doubts if "two kinds of node" not in doubt]
        if dtypes and (guess := guess_in_frame(found, wanted.weight)):
            doubts.append(guess)
        return cls(
            names[ends.source],
            names[ends.target],
            weight,
            tuple(renamed.get(name, name) for name in found.signed),
            _id_type(numbered),
            not dtypes,
            sides,
            "; ".join(phrases) + "; two-mode" * bool(sides),
            tuple(doubts),
        )

    @property
    def names(self) -> list[str]:
        weights = [self.weight] if self.weight else []
        return list(dict.fromkeys([self.source, self.target, *weights, *self.signed]))

    def edges(self, table: Any) -> Iterator[Edges]:
        """Those of a pandas table, checked."""
        for first in range(0, len(table), CHUNK_ROWS):
            rows = table.iloc[first : first + CHUNK_ROWS]
            ends = [self._ids(rows[name]) for name in (self.source, self.target)]
            for end, other, role in zip(ends, ends[::-1], ("source", "target"), strict=True):
                if end.null_count:
                    known = other.filter(end.is_null())[0].as_py()
                    which = "a row" if known is None else f"an edge of {known!r}"
                    raise InputError(f"{which} lacks its {role}. Complete or remove it.")
            tails, heads = map(_prefixed, ends, self.sides) if self.sides else ends
            yield Edges(tails, heads, *self._weights(rows, *ends))

    def _ids(self, column: Any) -> Any:
        try:
            ids = pa.chunked_array([pa.array(column, from_pandas=True)]).combine_chunks()
            return ids.cast(self.ids)
        except pa.ArrowException as error:
            raise InputError(
                f"the ids in {column.name!r} must be all whole numbers or all text: {error}"
            ) from None

    def _weights(self, rows: Any, tails: Any, heads: Any) -> tuple[Floats | None, list[int]]:
        if not (self.weight or self.signed):
            return None, []

        def describe(edge: int) -> str:
            return f"edge ({tails[edge].as_py()!r}, {heads[edge].as_py()!r})"

        def cells(name: str) -> Any:
            return rows[name].to_numpy() if self.typed else cells_of(rows[name])

        values = cells(self.weight) if self.weight else np.ones(len(rows))
        if self.weight in self.signed:
            amounts = guessed_amounts(lambda _: values, self.weight)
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
