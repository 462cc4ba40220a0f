"""The result of `pace` and `gale`."""

import os
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from graphdc.adapters.igraph import to_clustering
from graphdc.adapters.intake import adapt
from graphdc.errors import InputTypeError, whole_number
from graphdc.graph.csr import compact
from graphdc.graph.keys import Keys
from graphdc.pipeline.conquer import Problem
from graphdc.pipeline.diagnostics import choices
from graphdc.pipeline.options import check_name, check_room
from graphdc.refine.confidence import Evidence, assess, memberships
from graphdc.refine.hierarchy import coarser_levels, finer_levels
from graphdc.refine.previous import Previous
from graphdc.runtime.compiled import Ints
from graphdc.runtime.workers import one_blas_thread
from graphdc.stitch.consensus import Consensus

# Rows of the summary shown in a notebook.
SHOWN_ROWS = 10


class Communities(Sequence[set[Hashable]]):
    """A partition of a graph's nodes: a sequence of sets, largest first.

    Attributes
    ----------
    labels : dict
        Each node's community id, in the input's node order.
    confidence : dict
        The chance, from 0 to 1, that each node's label is right.
    membership : numpy.ndarray
        The ids alone, in the input's node order.
    ids : list
        The id of each set of the sequence: 0..k-1, unless `previous` was given.
    k : int
    diagnostics : dict
        What was chosen and why, coverage, failed patches, and seconds for each stage.
    """

    def __init__(
        self,
        keys: Keys,
        labels: Ints,
        previous: Previous | None,
        evidence: Evidence | None,
        problem: Problem,
        origin: Any,
        diagnostics: dict[str, Any],
    ) -> None:
        self._keys, self._problem, self._origin = keys, problem, origin
        if evidence is not None:
            self._evidence = evidence
        # Each node's place in the sequence, in the pipeline's node order.
        self._places = _largest_first(labels)
        self.k = int(self._places.max(initial=-1)) + 1
        ids = previous.name(self._places, keys) if previous else np.arange(self.k)
        self.ids: list[int] = ids.tolist()
        self.membership = ids[self._places[keys.numbers]]
        self.membership.flags.writeable = False
        self.diagnostics = diagnostics

    def __len__(self) -> int:
        return self.k

    @overload
    def __getitem__(self, place: int) -> set[Hashable]: ...

    @overload
    def __getitem__(self, place: slice) -> list[set[Hashable]]: ...

    def __getitem__(self, place: int | slice) -> set[Hashable] | list[set[Hashable]]:
        return self._sets[place]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Communities):
            return self.labels == other.labels
        return self._sets == other

    def __repr__(self) -> str:
        sizes = [f"{size:,}" for size in self._sizes[:5]] + ["..."] * (self.k > 5)
        return (
            f"<Communities: k={self.k:,}, {len(self._places):,} nodes, "
            f"sizes [{', '.join(sizes)}], modularity {self.modularity:.3f}>"
        )

    def _repr_html_(self) -> str:
        table = self.summary().head(SHOWN_ROWS).to_html(index=False, float_format="{:.2f}".format)
        counts = ", ".join(f"{level.k:,}" for level in self.levels)
        return f"<p>{repr(self)[1:-1]}</p>{table}<p>Communities at each level: {counts}</p>"

    @cached_property
    def _evidence(self) -> Evidence:
        """A run brings its own; a level or a cut finds it on first use."""
        problem = self._problem
        with one_blas_thread():
            return assess(
                problem.graph,
                self._places,
                problem.unfounded.mask,
                problem.votes,
                problem.target.n_jobs,
            )

    @cached_property
    def _sizes(self) -> Ints:
        return np.bincount(self._places)

    @cached_property
    def _sets(self) -> list[set[Hashable]]:
        members = self._keys.array[np.argsort(self._places, kind="stable")]
        return [set(part.tolist()) for part in np.split(members, np.cumsum(self._sizes))[:-1]]

    @cached_property
    def _captions(self) -> dict[Hashable, Any]:
        """Files often number their nodes, and keep the names that people know in an attribute."""
        attribute: Any = getattr(self._origin, "attribute", lambda name: {})
        return dict(attribute("label") or attribute("name"))

    def _display(self, node: Hashable) -> str:
        caption = self._captions.get(node)
        named = isinstance(caption, str) and caption not in ("", str(node))
        return f"{caption} ({node})" if named else str(node)

    @cached_property
    def labels(self) -> dict[Hashable, int]:
        return dict(zip(self._keys.in_input_order(), self.membership.tolist(), strict=True))

    @cached_property
    def confidence(self) -> dict[Hashable, float]:
        values = self._evidence.confidence[self._keys.numbers].tolist()
        return dict(zip(self._keys.in_input_order(), values, strict=True))

    @cached_property
    def modularity(self) -> float:
        """Newman's modularity on the undirected graph that was clustered; 0 without edges."""
        volumes = np.bincount(self._places, self._evidence.strengths)
        if not (total := volumes.sum()):
            return 0.0
        return float(self._evidence.inside.sum() / total - ((volumes / total) ** 2).sum())

    @cached_property
    def consensus(self) -> Consensus:
        """PACE's averaged matrix, computed on demand: `.rows(nodes)`, `.to_dense()`."""
        return Consensus(self._problem.stitcher.matrix(self._problem.votes), self._keys)

    @cached_property
    def stability(self) -> float:
        """Agreement, from 0 to 1, between answers stitched from two halves of the patches."""
        with one_blas_thread():
            return self._problem.stability(self.diagnostics["resolution"])

    @cached_property
    def memberships(self) -> Any:
        """Each node's share in each community, as a sparse matrix whose rows sum to 1.

        Rows are in the input's node order, and column j is the community `self[j]`.
        """
        return memberships(self._problem.graph, self._places)[self._keys.numbers]

    @cached_property
    def levels(self) -> Sequence["Communities"]:
        """Nested partitions, coarsest first. This result is one of them."""
        problem, rng = self._problem, self._problem.seeds.rng("levels")
        graph, resolution = problem.graph, self.diagnostics["resolution"]
        if problem.target.max_size:
            # The first coarser level is then the partition that max_size divided.
            resolution = 2 * (resolution or 1)
        with one_blas_thread():
            coarser = coarser_levels(graph, self._places, resolution, rng)
            finer = finer_levels(graph, self._places, problem.target.min_size, rng)
        others = [self._sibling(labels, problem, {}) for labels in coarser + finer]
        levels = (*others[: len(coarser)], self, *others[len(coarser) :])
        for other in others:
            other.levels = levels
        return levels

    def cut(self, k: int) -> "Communities":
        """Exactly k communities, from the votes of the same patches."""
        k = whole_number("k", k)
        check_room(k, self._problem.target.min_size, len(self._places))
        if k == self.k:
            return self
        with one_blas_thread():
            problem, best, level = self._problem.cut(k, self._places)
        return self._sibling(level.labels, problem, choices(best, level))

    def _sibling(self, labels: Ints, problem: Problem, facts: dict[str, Any]) -> "Communities":
        facts = self.diagnostics | facts
        return Communities(self._keys, labels, None, None, problem, self._origin, facts)

    def summary(self) -> Any:
        """A table with a row for each community: size, edges inside, confidence, centre."""
        from graphdc.pipeline.summary import summarise

        return summarise(self)

    def write(
        self,
        target: Any,
        name: str = "community",
        *,
        levels: bool = False,
        exact_names: bool = False,
    ) -> int:
        """Write labels as `name`, and confidence as `<name>_confidence`; return how many.

        `target` is a NetworkX or igraph graph, a `Neo4jGraph`, or a path that ends in .csv,
        .tsv, .gexf, .graphml, .gml, .cyjs or .html. `levels` also writes `<name>_0`, `<name>_1`
        and so on, coarsest first. In CSV a name that a spreadsheet would compute gets an
        apostrophe before it, unless `exact_names` is set.
        """
        check_name(name)
        if not isinstance(levels, bool | np.bool_):
            raise InputTypeError(f"levels must be True or False, not {levels!r}.")
        if isinstance(target, str | os.PathLike):
            from graphdc.formats.writing import write_file

            write_file(self, target, name, levels, exact_names)
            return len(self._places)
        return adapt(target, name).write(self, name, levels)

    def to_pandas(self) -> Any:
        """A table of `node`, `community` and `confidence`, in the input's node order."""
        import pandas as pd

        order = self._keys.numbers
        return pd.DataFrame(
            {
                "node": self._keys.array[order],
                "community": self.membership,
                "confidence": self._evidence.confidence[order],
            }
        )

    def to_igraph(self, g: Any) -> Any:
        """A `VertexClustering` of `g`, whose clusters are in the order of this sequence."""
        return to_clustering(self, g)

    def to_cdlib(self, G: Any) -> Any:
        """A CDlib `NodeClustering` of `G`, whose communities are in the order of this sequence."""
        from graphdc.adapters.cdlib import to_node_clustering

        return to_node_clustering(self, G)

    def plot(self, ax: Any = None) -> Any:
        """Draw the graph by community, or a map of the communities if it is large."""
        from graphdc.plot.figures import plot

        return plot(self, ax)

    def plot_consensus(self, ax: Any = None) -> Any:
        """Draw the averaged matrix in community order, on a sample of nodes if it is large."""
        from graphdc.plot.figures import plot_consensus

        return plot_consensus(self, ax)

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one interactive page that works offline."""
        from graphdc.plot.page import write_page

        write_page(self, path)


def _largest_first(labels: Ints) -> Ints:
    """Renumber communities by falling size, and equal ones by their first node."""
    labels = compact(labels)
    sizes = np.bincount(labels)
    firsts = np.full(len(sizes), len(labels))
    np.minimum.at(firsts, labels, np.arange(len(labels)))
    places = np.empty(len(sizes), np.int32)
    places[np.lexsort((firsts, -sizes))] = np.arange(len(sizes))
    return places[labels]
