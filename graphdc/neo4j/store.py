"""A Neo4j store as the pipeline sees it: something to load from and write to."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.adapters.adapter import Adapter
from graphdc.errors import InputError, require
from graphdc.formats.attributes import columns
from graphdc.formats.document import Document
from graphdc.formats.plain import plain
from graphdc.formats.weights import warn_unweighted
from graphdc.graph.build import build
from graphdc.graph.keys import Keys
from graphdc.neo4j.connection import Connection
from graphdc.neo4j.edges import EdgeReader
from graphdc.neo4j.nodes import read_fingerprints, read_keys, read_values
from graphdc.neo4j.selection import Selection, checked_name, quoted, schema_names
from graphdc.neo4j.stream import Stream
from graphdc.neo4j.writing import Assignment, check_property, write
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.stages import Loaded

# A run in memory peaks at about 200 bytes an edge; this leaves as much again to spare.
BYTES_PER_EDGE = 400


@dataclass(frozen=True, eq=False)
class Provenance:
    """What a result keeps of its store. It holds no connection."""

    fingerprints: dict[Hashable, int] | None
    region: Document | None = None
    streamed: bool = False

    def document(self) -> Document | None:
        if self.streamed:
            raise InputError(
                "the edges stayed in the store; write a .csv file, or use fetch='all'."
            )
        return self.region


@dataclass(frozen=True)
class Store(Adapter):
    connection: Connection
    selection: Selection
    weight: str | None
    fetch: str
    write_labels: bool

    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        nodes = self.nodes()
        provenance = Provenance(self.fingerprints(nodes))
        keys = Keys.sorted(nodes)
        reader = self.reader(keys, weight)
        n_edges = self._count_edges()
        facts["fetch"], facts["fetch_why"] = self._choose_fetch(n_edges)
        degree = n_edges / max(len(nodes), 1)
        if facts["fetch"] == "neighborhoods" and nodes:
            return Loaded(Stream(reader, degree), keys, replace(provenance, streamed=True))
        links = reader.links(np.arange(len(nodes), dtype=np.int32), "out", degree)
        return Loaded(build(keys.array.tolist(), *links)._csr, keys, provenance)

    def nodes(self) -> list[Hashable]:
        return read_keys(self.connection, self.selection)

    def reader(self, keys: Keys, weight: Hashable | None) -> EdgeReader:
        """The call's `weight` overrides the graph's own, unless it is the default."""
        name = self.weight if weight == "weight" else weight
        name = None if name is None else checked_name("weight", name)
        if name and name not in schema_names(self.connection, "propertyKeys"):
            warn_unweighted(name, {})
            name = None
        return EdgeReader(self.connection, self.selection, keys, name)

    def fingerprints(self, nodes: list[Hashable]) -> dict[Hashable, int] | None:
        selection = self.selection
        return None if selection.key else read_fingerprints(self.connection, selection, nodes)

    def _count_edges(self) -> int:
        """An upper bound from the store's own counts, which takes no scan."""
        patterns = [f"[r:{quoted(name)}]" for name in self.selection.types] or ["[r]"]
        return sum(self.connection.read(f"MATCH ()-{r}->() RETURN count(r)")[0] for r in patterns)

    def _choose_fetch(self, n_edges: int) -> tuple[str, str]:
        if self.fetch != "auto":
            return self.fetch, "as asked"
        needed, free = n_edges * BYTES_PER_EDGE, free_memory()
        why = f"{n_edges:,} relationships need {needed >> 20:,} MB, and {free >> 20:,} MB are free"
        return "all" if needed < free else "neighborhoods", why

    def attribute(self, name: str, loaded: Loaded) -> Mapping[Any, Any]:
        nodes = loaded.keys.in_input_order()
        return read_values(self.connection, self.selection, nodes, "a[$name]", name=name)

    def check_write(self, name: str) -> None:
        check_property(self.selection, name)

    def write(self, answer: Answer, name: str, levels: bool) -> int:
        what = assignment_of(answer, levels)
        try:
            return self.assign(what, name)
        finally:
            if what.fingerprints:
                answer.origin.fingerprints.update(zip(what.keys, what.fingerprints, strict=True))

    def assign(self, what: Assignment, name: str) -> int:
        self.check_write(name)
        return write(self.connection, self.selection, what, name, self.write_labels)


def assignment_of(answer: Answer, levels: bool) -> Assignment:
    keys = answer.keys.in_input_order()
    if answer.keys.array.dtype == object:
        keys = plain(keys)
    for key in keys:
        if not isinstance(key, str | float) and not (isinstance(key, int) and abs(key) < 2**63):
            raise InputError(f"node {key!r} cannot be a Neo4j key, which is a number or a string.")
    known = getattr(answer.origin, "fingerprints", None)
    ids, confidence, *nested = columns(answer, "community", levels).values()
    return Assignment(keys, ids, confidence, known and list(map(known.get, keys)), nested)


def free_memory() -> int:
    """In bytes, within a container's limit if there is one."""
    free = int(require("psutil", "neo4j").virtual_memory().available)
    try:
        limit, used = (
            int(Path(f"/sys/fs/cgroup/memory.{part}").read_text()) for part in ("max", "current")
        )
    except (OSError, ValueError):
        return free
    return min(free, limit - used)
