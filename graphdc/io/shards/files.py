"""A folder of Parquet or CSV files as a Dask frame. Workers read the files themselves."""

from dataclasses import dataclass, replace
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from graphdc.io.formats.folders.joining import cells_named
from graphdc.io.formats.folders.parquet_part import ParquetPart
from graphdc.io.formats.folders.part import Part
from graphdc.io.formats.folders.survey import Folder, weights_of
from graphdc.io.formats.names import place_of
from graphdc.io.formats.tables.understanding import idle_rows
from graphdc.io.shards.columns import Columns


def frame_of(folder: Folder) -> tuple[Any, Columns]:
    columns = Columns.of(folder.head, folder.wanted, _types(folder))
    blocks = [(part.bare(), span) for part in folder.parts for span in part.spans()]
    meta = pd.DataFrame(columns=columns.names, dtype=object)
    with dask.config.set({"dataframe.convert-string": False}):
        frame = (
            dd.from_map(_Blocks(columns), blocks, meta=meta, enforce_metadata=False)
            if blocks
            else dd.from_pandas(meta, 1)
        )
    summary, doubts = f"{folder.summary}; {columns.summary}", (*columns.doubts, *folder.doubts)
    return frame, replace(columns, summary=summary, doubts=doubts)


@dataclass(frozen=True)
class _Blocks:
    """Reads the columns that are `used` from a span of a part."""

    used: Columns

    def __call__(self, block: tuple[Part, range]) -> pd.DataFrame:
        part, span = block
        if isinstance(part, ParquetPart):
            frame = part.frame(span, self.used.names)
        else:
            frame = self._of_text(part, span)
        frame.attrs["file"] = str(part.path)
        return frame

    def _of_text(self, part: Part, span: range) -> pd.DataFrame:
        sheet, used = part.read(span), self.used
        ends = [place_of(end, sheet.names) for end in (used.source, used.target)]
        if ends[0] is not None and ends[1] is not None:
            repeats = idle_rows(sheet, ends[0], ends[1])[1]
            sheet = sheet.take(np.flatnonzero(~repeats)) if repeats.any() else sheet
        table = {name: cells_named(sheet, name) for name in used.names}
        for end in (used.source, used.target):
            table[end] = cells_named(sheet, end, spelt=table[end].dtype.kind == "f")
        if used.weight:
            table[used.weight] = weights_of(part, sheet, used.weight)
        return pd.DataFrame({name: pd.Series(own, dtype=own.dtype) for name, own in table.items()})


def _types(folder: Folder) -> list[Any] | None:
    """For each column of Parquet files, a type that holds it in all of them; None for texts."""
    parts = [part for part in folder.parts if isinstance(part, ParquetPart)]

    def common(place: int, name: str) -> Any:
        found = {
            part.type_of(name if folder.head.named else str(place))
            for part in parts
            if part.spans()
        }
        return np.result_type(*(kind for kind in found if kind is not None), np.uint8)

    return [common(*column) for column in enumerate(folder.head.names)] if parts else None
