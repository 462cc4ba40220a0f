"""`result.write(path)`: choose the format by the suffix, and replace the file in one step."""

import contextlib
import gzip
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.errors import FileError, InputError, require
from graphdc.formats.attributes import Writing, as_lists
from graphdc.formats.document import Document, Table
from graphdc.formats.gexf import write_gexf
from graphdc.formats.gml import write_gml
from graphdc.formats.graphml import write_graphml
from graphdc.formats.json import write_cyjs
from graphdc.formats.labels_csv import csv_lines
from graphdc.formats.looks import Looks
from graphdc.formats.plain import plain, uniform, without
from graphdc.formats.tables.excel import write_workbook
from graphdc.formats.tables.frames import write_parquet
from graphdc.layout.nodes import lay_out
from graphdc.pipeline.answer import Answer
from graphdc.runtime.interrupts import finally_or_on_exit

WRITERS: dict[str, Callable[[Document, Table, Looks], str]] = {
    ".gexf": write_gexf,
    ".graphml": write_graphml,
    ".gml": write_gml,
    ".cyjs": write_cyjs,
}
WRITTEN_SEPARATORS = {".csv": ",", ".tsv": "\t"}
TABLES = {".xlsx": write_workbook, ".parquet": write_parquet}
TABLE_SUFFIXES = (*WRITTEN_SEPARATORS, *TABLES)
FIGURES = (".png", ".svg", ".pdf")
WRITTEN_SUFFIXES = (*TABLE_SUFFIXES, *WRITERS, ".html", *FIGURES)
EXTRAS = {".html": ("pyvis", "plot"), ".parquet": ("pyarrow", "parquet")}
EXTRAS |= dict.fromkeys(FIGURES, ("matplotlib", "plot"))
# How a lone surrogate in a name is written.
ESCAPED = "backslashreplace"


def is_written(name: str) -> bool:
    """Whether it is the name of a table or graph file that a run could have written."""
    return name.lower().removesuffix(".gz").endswith((*WRITTEN_SEPARATORS, *TABLES, *WRITERS))


def check_path(path: str | os.PathLike[str], allowed: Sequence[str] = WRITTEN_SUFFIXES) -> str:
    """The path's format, if it is one that can be written there."""
    file = Path(path).expanduser()
    suffix = Path(file.name.lower().removesuffix(".gz")).suffix
    if suffix not in allowed:
        raise InputError(f"cannot write {file.name!r}; end it in one of: {', '.join(allowed)}.")
    if file.is_dir() or not file.parent.is_dir():
        fault = "it is a folder" if file.is_dir() else "its folder does not exist"
        raise FileError(f"cannot write {file}: {fault}.")
    if suffix in EXTRAS:
        require(*EXTRAS[suffix])
    return suffix


def write_file(answer: Answer, path: str | os.PathLike[str], how: Writing) -> None:
    suffix = check_path(path)
    if suffix in WRITTEN_SEPARATORS:
        save(path, table_lines(answer, how, WRITTEN_SEPARATORS[suffix]))
    elif suffix in TABLES:
        table = _table(answer, how, lists=suffix == ".parquet")
        save(path, [TABLES[suffix](table | without(uniform(answer.identities), *table))])
    else:
        document = document_of(answer)
        added = how.attributes(answer, document.node_attributes, lists=suffix == ".cyjs")
        dots = (
            lay_out(answer.graph, answer.places).take(answer.keys.numbers) if how.layout else None
        )
        save(path, [WRITERS[suffix](document, added, Looks.of(document, added[how.name], dots))])


def write_table(table: Table, path: str | os.PathLike[str], exact_names: bool = False) -> None:
    """Any table, in the format of the path. A list is JSON where the format has none."""
    if (suffix := check_path(path, TABLE_SUFFIXES)) == ".parquet":
        save(path, [write_parquet(table)])
    elif suffix == ".xlsx":
        save(path, [write_workbook(uniform(table))])
    else:
        rows = zip(*uniform(table).values(), strict=True)
        save(path, csv_lines(table, rows, WRITTEN_SEPARATORS[suffix], exact_names, rounded=None))


def _table(answer: Answer, how: Writing, lists: bool = False) -> Table:
    added = without(how.arrays(answer, lists), "node")
    if (name := f"{how.name}_name") in added:
        added[name] = np.array(uniform({name: added[name]})[name], object)
    named = {"confidence" if n == "community_confidence" else n: added[n] for n in added}
    return {"node": answer.keys.array[answer.keys.numbers]} | named


def table_lines(answer: Answer, how: Writing, separator: str) -> Iterable[str]:
    table = as_lists(_table(answer, how))
    given: Table = getattr(answer.origin, "node_columns", dict)()
    table |= without(uniform(given), *table)
    return csv_lines(table, zip(*table.values(), strict=True), separator, how.exact_names)


def membership_lines(answer: Answer, exact: bool) -> Iterable[str]:
    shares, nodes = answer.memberships.tocoo(), answer.keys.in_input_order()
    entries = zip(shares.row.tolist(), shares.col.tolist(), shares.data.tolist(), strict=True)
    rows = ((nodes[row], answer.ids[column], share) for row, column, share in entries)
    return csv_lines(("node", "community", "share"), rows, ",", exact)


def document_of(answer: Answer) -> Document:
    """The input with its attributes, in plain values; or else the graph that was clustered."""
    origin, nodes = answer.origin, answer.keys.in_input_order()
    document: Document = (origin and origin.document()) or _bare(answer, nodes)
    tables: dict[str, Any] = {
        part: {name: plain(column) for name, column in getattr(document, part).items()}
        for part in ("node_attributes", "edge_attributes", "looks", "graph_attributes")
    }
    if document.directed is None and answer.facts.get("directed") is not None:
        tables["directed"] = answer.facts["directed"]
    elif document.directed is None:
        # Written as undirected, an edge that is listed both ways would count twice.
        pairs = set(zip(document.tails.tolist(), document.heads.tolist(), strict=True))
        tables["directed"] = any(tail != head and (head, tail) in pairs for tail, head in pairs)
    return replace(document, **tables)


def _bare(answer: Answer, nodes: list[Any]) -> Document:
    graph, order = answer.graph, answer.keys.order
    tails, heads, weights = graph.edges()
    attributes = {} if (weights == 1).all() else {"weight": weights}
    return Document(nodes, order[tails], order[heads], graph.directed, {}, attributes)


def save(path: str | os.PathLike[str], parts: Iterable[str | bytes]) -> None:
    """Write beside the file and then rename, so that a failure leaves the old one whole."""
    target = Path(path).expanduser().resolve()
    draft = target.with_name(f".graphdc-{secrets.token_hex(6)}")
    opener: Any = gzip.open if os.fspath(path).lower().endswith(".gz") else open
    try:
        with finally_or_on_exit(partial(draft.unlink, missing_ok=True)):
            with opener(draft, "xb") as file:
                for part in parts:
                    file.write(part if isinstance(part, bytes) else part.encode("utf-8", ESCAPED))
            with open(draft, "rb+") as file:
                os.fsync(file.fileno())
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise FileError(f"cannot write {os.fspath(path)}: {error.strerror}.") from error
