"""Dask frames of edges, and folders of files that are read as one."""

import contextlib
import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from graphdc.errors import AmbiguousError, InputError, NotAGraphError, require, warn
from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys
from graphdc.graph.surroundings import Neighbourhoods
from graphdc.io.formats.document import typed_keys
from graphdc.io.formats.folders.finding import Parts
from graphdc.io.formats.folders.survey import Folder, survey
from graphdc.io.formats.tables.sheet import Wanted
from graphdc.io.formats.tables.understanding import ENDLESS
from graphdc.io.formats.weights import left_out
from graphdc.io.formats.writing import check_is_file
from graphdc.io.hosts.adapter import Adapter
from graphdc.io.shards.remote import Remote
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.call import EDGES, InputFile
from graphdc.pipeline.dataset import Dataset, Origin
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.options import Options
from graphdc.runtime.workers import packed

STAY = "they stay on the cluster; write a table, such as a .parquet or .csv file."
# The advice on tables names options of `read`, which takes no Dask frame.
IN_A_FRAME = (
    "\nIn a Dask frame, rename the ends to 'source' and 'target' instead, and give ids of two "
    "kinds of node different prefixes."
)


@dataclass(frozen=True)
class OnCluster(Origin):
    keys: Keys
    sharded: bool
    two_mode: bool

    def document(self) -> None:
        if self.sharded:
            raise InputError(f"this format holds the edges, but {STAY}")

    def identities(self) -> Mapping[str, Any]:
        if not self.two_mode:
            return {}
        parts = (str(key).partition(":") for key in self.keys.in_input_order())
        sides, _, ids = map(list, zip(*parts, strict=True))
        return {"side": sides, "id": typed_keys(ids)}


class DaskAdapter(Adapter):
    kind = "an edge table"

    def __init__(self, edges: Any) -> None:
        self._edges = edges

    def files(self) -> list[InputFile]:
        paths = self._edges.files.values() if isinstance(self._edges, Parts) else ()
        return [InputFile.of(path, EDGES) for path in paths]

    @contextlib.contextmanager
    def opened(self, options: Options) -> Iterator[None]:
        for name, advice in (
            ("features", "Leave them out, or pass the edges in memory."),
            ("known", "Leave it out, or pass the edges in memory, as graphdc.read returns them."),
            ("changed", "All of them are read anyway, so pass previous alone."),
        ):
            if getattr(options, name) is not None:
                raise InputError(f"{name} cannot be used with edges on a Dask cluster. {advice}")
        if options.layers is not None:
            self.check_in_memory()
        if options.directions:
            asked = "directed=True" if options.directed else f"base {options.base.traits.name!r}"
            raise InputError(
                f"{asked} cannot be used with edges on a Dask cluster, whose shards keep no "
                "directions. Use directed=False, or pass the edges in memory, as graphdc.read "
                "returns them."
            )
        if isinstance(options.previous, str | os.PathLike):
            check_is_file(options.previous, "previous")
        packed(options.base)
        for module in ("distributed", "pyarrow"):
            require(module, "dask")
        if isinstance(edges := self._edges, Parts):
            weighted = replace(edges, wanted=replace(edges.wanted, weight=options.weight))
            self._edges = survey(edges if options.weight == "weight" else weighted)
        from graphdc.io.shards.clients import client_for
        from graphdc.io.shards.cluster import Cluster

        with client_for(options.executor, options.workers.n_jobs) as client:
            self._cluster = Cluster(client, options.progress)
            with self._cluster.running():
                yield

    def load(
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
        from graphdc.io.shards.census import loops_of, numbered, take_census
        from graphdc.io.shards.sorting import Sharding, sort_into_shards

        frame, columns = self._table(weight)
        if directed is False:
            columns = replace(columns, undirected=True)
        census = take_census(self._cluster, frame, columns)
        keys, numbering, counts = numbered(census, columns.typed)
        for name, negative in zip(columns.signed, census.negative, strict=False):
            if negative:
                warn(left_out(name, negative, int(counts.sum()) // 2))
        if census.endless:
            warn(f"{census.endless:,} {ENDLESS}.")
        graph: CSR | Remote = CSR(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0))
        if len(counts):
            sharding = Sharding.of(counts)
            shards = sort_into_shards(self._cluster, frame, columns, census, numbering, sharding)
            graph = Remote(sharding.n, shards, loops=loops_of(census, numbering, sharding.n))
            # A graph that is no larger than its sample would be is simply run here.
            graph = graph.sketch() if graph.fits else graph
        sharded = isinstance(graph, Remote)
        facts |= {"read": columns.summary, "shards": len(sharding.firsts) if sharded else 0}
        return Dataset(graph, keys, OnCluster(keys, sharded, bool(columns.sides)))

    def load_besides(self, *given: Any) -> NoReturn:
        self.check_in_memory()

    def check_in_memory(self) -> NoReturn:
        raise InputError(
            "layers and times cannot be used with edges on a Dask cluster, whose shards keep only "
            "ends and weights. Pass the edges in memory, as a pandas table or one file."
        )

    def neighbourhoods(self, weight: Hashable | None) -> Neighbourhoods:
        raise InputError(
            "community_of looks up a few nodes, and edges on a Dask cluster have no index for "
            "that. Read them into memory with graphdc.read, or load them into Neo4j."
        )

    def release(self, answer: Answer) -> None:
        if isinstance(answer.dataset.links, Remote):
            answer.keep_sketch(answer.dataset.links.pages_of_sums, of_shards=True)

    def _table(self, weight: Hashable | None) -> tuple[Any, Any]:
        from graphdc.io.shards.files import frame_of
        from graphdc.io.shards.frames import understood

        if isinstance(edges := self._edges, Folder):
            frame, columns = frame_of(edges)
        else:
            try:
                frame, columns = understood(self._cluster, edges, Wanted(weight=weight))
            except (AmbiguousError, NotAGraphError) as error:
                raise InputError(f"{error}{IN_A_FRAME}") from None
        for doubt in columns.doubts:
            warn(doubt)
        return frame, columns
