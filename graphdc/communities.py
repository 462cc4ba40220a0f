"""The result of `pace` and `gale`."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, cast, overload

import numpy as np

from graphdc.consensus import Consensus
from graphdc.errors import InputError, InputTypeError, WriteError, true_or_false, whole_number
from graphdc.features.traits import traits
from graphdc.findings.community_graph import community_graph
from graphdc.findings.comparison import Comparison
from graphdc.findings.summary import mostly_tiny, summary
from graphdc.findings.tree import tree
from graphdc.io.formats.attributes import Writing, names_by_node
from graphdc.io.formats.inputs import check_inputs, files_of, sparing_inputs
from graphdc.io.formats.plain import without
from graphdc.io.formats.writing import FIGURES, SAVED, check_path, write_file
from graphdc.io.hosts.cdlib import to_node_clustering
from graphdc.io.hosts.igraph import to_clustering
from graphdc.io.hosts.intake import adapt
from graphdc.io.saved.loading import load_answer
from graphdc.io.saved.saving import save_answer
from graphdc.io.values.known import load_known
from graphdc.io.values.previous import load_earlier
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.call import Call
from graphdc.pipeline.cut import cut
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.given_labels import answer_of
from graphdc.pipeline.options import Options, check_name, check_room
from graphdc.pipeline.request import Request
from graphdc.version import __version__

# Rows of the summary shown in a notebook.
SHOWN_ROWS = 10
ONLY_A_STORE = "tree=True is for a Neo4jGraph; elsewhere, write the hierarchy with levels=True."


class Communities(Sequence[set[Hashable]]):
    """A partition of a graph's nodes: a sequence of sets, largest first.

    Attributes
    ----------
    membership : numpy.ndarray
        Each node's community id, in the input's node order.
    ids : list
        The id of each set of the sequence: 0..k-1, unless `previous` was given.
    k : int
        The number of communities.
    diagnostics : dict
        What was chosen and why, agreement with the patches, coverage, failed patches, seconds for
        each stage, and graphdc's `version`.

    Examples
    --------
    >>> result = graphdc.pace(nx.barbell_graph(4, 0), 2)
    >>> result
    <Communities: k=2, 8 nodes, sizes [4, 4], modularity 0.423>
    >>> result[0], result.labels[7]
    ({0, 1, 2, 3}, 1)
    """

    def __init__(self, answer: Answer) -> None:
        self._answer, self.diagnostics = answer, cast(dict[str, Any], answer.diagnostics)
        self.k, self.ids, self.membership = answer.k, answer.ids, answer.membership

    @classmethod
    def from_labels(
        cls,
        G: Any,
        labels: Any,
        *,
        weight: Hashable | None = "weight",
        directed: bool | None = None,
    ) -> "Communities":
        """Anyone's partition of `G`, with its summary, levels, pictures and writers.

        `labels` is a dict or Series by node, a list of labels in the graph's order, a list of sets
        of nodes, a table, a path, or the name of a node attribute. Whole numbers from 0 become the
        ids, and other labels the `names`. `G`, `weight` and `directed` are as for `pace`.

        >>> graphdc.Communities.from_labels(nx.karate_club_graph(), "club").names
        {0: 'Mr. Hi', 1: 'Officer'}
        """
        options, given = Options(weight=weight, directed=directed), adapt(G)
        facts: Diagnostics = {
            "method": None,
            "base": None,
            "seed": None,
            "weight": weight,
            "directed": directed,
        }
        facts |= {"level": "the labels were given", "version": __version__}
        files = given.files() + files_of(labels=labels)
        call = Call({"weight": weight, "directed": directed}, files)
        with given.opened(options):
            graph = given.load(options.weight, facts, options.directed)
            attribute = partial(given.attribute, loaded=graph)
            found = load_known(labels, "labels", graph, attribute, none=None)
            answer = answer_of(replace(graph, call=call), found, options)
            answer.diagnostics, facts["seconds"] = facts, answer.seconds
            given.release(answer)
        return cls(answer)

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
        sizes = [f"{size:,}" for size in self._answer.sizes[:5]] + ["..."] * (self.k > 5)
        modularity = f", modularity {self.modularity:.3f}" if self._answer.is_read else ""
        tiny = mostly_tiny(self._answer)
        return (
            f"<Communities: k={self.k:,}, {len(self.membership):,} nodes, "
            f"sizes [{', '.join(sizes)}]{modularity}{tiny and '; ' + tiny}>"
        )

    def _repr_html_(self) -> str:
        if not self._answer.is_read:
            return f"<p>{repr(self)[1:-1]}</p>"
        table = self.summary().head(SHOWN_ROWS).to_html(index=False, float_format="{:.2f}".format)
        counts = ", ".join(f"{level.k:,}" for level in self.levels)
        return f"<p>{repr(self)[1:-1]}</p>{table}<p>Communities at each level: {counts}</p>"

    @cached_property
    def _sets(self) -> list[set[Hashable]]:
        answer = self._answer
        members = answer.keys.array[np.argsort(answer.ranks, kind="stable")]
        return [set(part.tolist()) for part in np.split(members, np.cumsum(answer.sizes))[:-1]]

    def members(self, id: int) -> set[Hashable]:
        """The community with this id. `result[i]` is the i-th largest, which need not have id i.

        >>> result = graphdc.pace(nx.barbell_graph(4, 0), 2)
        >>> result.members(result.labels[7])
        {4, 5, 6, 7}
        """
        if not isinstance(id, Hashable) or id not in self._places:
            some = ", ".join(map(str, sorted(self.ids)[:5])) + ", ..." * (self.k > 5)
            raise InputError(f"no community has the id {id!r}; the result's `ids` are {some}.")
        return self._sets[self._places[id]]

    @cached_property
    def _places(self) -> dict[int, int]:
        return {id: place for place, id in enumerate(self.ids)}

    @cached_property
    def labels(self) -> dict[Hashable, int]:
        """Each node's community id, in the input's node order."""
        return self._answer.keys.to_dict(self.membership.tolist())

    @cached_property
    def confidence(self) -> dict[Hashable, float]:
        """The chance, from 0 to 1, that each node's label is right. It is computed on first use."""
        return self._answer.keys.to_dict(self._answer.confidence.tolist())

    @cached_property
    def names(self) -> dict[int, Hashable]:
        """By id, the label from `known` or `from_labels`, where a community has just one."""
        return dict(self._answer.names)

    def cover(self) -> list[set[Hashable]]:
        """Overlapping communities: each set of this sequence, with the nodes that also belong.

        >>> G = nx.ring_of_cliques(8, 10)
        >>> G.add_edges_from(("Ann", node) for node in [*range(10), *range(30, 40)])
        >>> sum("Ann" in members for members in graphdc.pace(G).cover())
        2
        """
        members, keys = self._answer.cover.tocsc(), self._answer.keys.array
        return [
            set(part.tolist()) for part in np.split(keys[members.indices], members.indptr[1:])[:-1]
        ]

    @cached_property
    def modularity(self) -> float:
        """The modularity, directed with `directed=True`, of the graph as it was clustered."""
        return self._answer.modularity

    @cached_property
    def consensus(self) -> Consensus:
        """PACE's averaged matrix, computed on demand: `.rows(nodes)`, `.to_dense()`."""
        stitcher = self._request("consensus").stitcher
        return Consensus(stitcher.matrix(self._answer.votes), self._answer.keys)

    @cached_property
    def stability(self) -> float:
        """The adjusted Rand index, from 0 to 1, that other seeds' answers have with this one."""
        self._request("stability")
        return self._answer.stability

    @cached_property
    def memberships(self) -> Any:
        """Each node's share in each community, as a sparse matrix whose rows sum to 1.

        Rows are in the input's node order, and column j is the community `self[j]`.
        """
        return self._answer.memberships

    @cached_property
    def levels(self) -> Sequence["Communities"]:
        """Nested partitions, coarsest first. This result is one of them."""
        answers = self._answer.levels
        levels = tuple(self if one is self._answer else Communities(one) for one in answers)
        for level in levels:
            level.levels = levels
        return levels

    def cut(self, k: int) -> "Communities":
        """Exactly k communities, from the votes of the same patches.

        >>> graphdc.pace(nx.ring_of_cliques(6, 5)).cut(3).k
        3
        """
        k = whole_number("k", k)
        check_room(k, self._answer.constraints.min_size, len(self.membership))
        if k == self.k:
            return self
        self._request("cut")
        return Communities(cut(self._answer, k))

    def _request(self, needed_for: str) -> Request:
        if not self._answer.request:
            raise InputError(
                f"{needed_for} needs the patches of a run, and labels from from_labels have none. "
                "Use a result of pace or gale."
            )
        return self._answer.request

    def community_graph(self) -> Any:
        """A NetworkX graph with a node for each id, and its `size`; directed with `directed=True`.

        An edge has the `weight` between two communities, and a loop the weight inside one.

        >>> result = graphdc.pace(nx.barbell_graph(4, 0), 2)
        >>> result.community_graph().edges[0, 1]
        {'weight': 1.0}
        """
        return community_graph(self._answer)

    def tree(self) -> Any:
        """A table with a row for each distinct community of all `levels`.

        `cluster` is the community's id, which it keeps through `previous`, and `parent` is missing
        at the top. `level` is the first that has the community. The other columns are `size`,
        `is_leaf` and `members`.

        >>> tree = graphdc.pace(nx.les_miserables_graph()).tree()
        >>> int(tree[tree.is_leaf]["size"].sum())
        77
        """
        import pandas as pd

        return pd.DataFrame(tree(self._answer)).astype({"parent": "Int64"})

    def compare(self, earlier: Any) -> Comparison:
        """What continued, was born, died, merged and split since `earlier`, and which nodes moved.

        `earlier` is a result, or labels in any form of `from_labels`. Its nodes may differ.

        >>> G = nx.barbell_graph(4, 0)
        >>> graphdc.pace(G, 2).compare(graphdc.pace(G, 1)).events.event.tolist()
        ['split']
        """
        answer = self._answer
        graph = Dataset(answer.dataset.links, answer.keys, answer.origin)
        if earlier is None:
            raise InputTypeError("compare needs an earlier result, or its labels.")
        return Comparison(answer, load_earlier(earlier, graph, answer.origin.attribute))

    def summary(self) -> Any:
        """A table with a row for each community: size, edges inside, confidence, centre.

        With features, `traits` lists the words, categories or ranges that set it apart.

        >>> result = graphdc.pace(nx.barbell_graph(4, 0), 2)
        >>> result.summary()[["size", "inside"]].round(2)
           size  inside
        0     4    0.92
        1     4    0.92
        """
        table = summary(self._answer)
        return table.assign(traits=[[*own] for own in self._traits]) if self._traits else table

    @cached_property
    def _traits(self) -> list[list[str]]:
        return traits(self._answer.features, self._answer.ranks) if self._answer.features else []

    def write(
        self,
        target: Any,
        name: str = "community",
        *,
        levels: bool = False,
        tree: bool | str = False,
        skip_below: int = 1,
        cover: bool = False,
        layout: bool = True,
        exact_names: bool = False,
        overwrite: bool = False,
    ) -> int:
        """Write labels as `name`, and confidence as `<name>_confidence`; return how many.

        `target` is a NetworkX or igraph graph, an AnnData, a `Neo4jGraph`, or a path that ends in
        .csv, .tsv, .xlsx, .parquet, .gexf, .graphml, .gml, .cyjs, .html, .png, .svg, .pdf or
        .graphdc. Any `names` are written as `<name>_name`.

        Parameters
        ----------
        levels : bool
            Also write `<name>_0`, `<name>_1` and so on, coarsest first.
        tree : bool or "compact"
            In Neo4j, also write a node for each community of each level; or with "compact", for
            each distinct community.
        skip_below : int
            Leave smaller communities unwritten, and remove any earlier label from their nodes. A
            table keeps their rows. A graph keeps their ids in `graphdc_skipped_<name>`, so that an
            update does not take them for new nodes.
        cover : bool
            Also write `<name>_cover`: the ids of all the communities that a node belongs to, its
            own first. They are joined by ";" where the format has no lists.
        layout : bool
            Give the nodes of a graph file the positions and sizes that they lack.
        exact_names : bool
            In CSV, put no apostrophe before a name that a spreadsheet would compute.
        overwrite : bool
            Allow replacing an attribute that graphdc did not write, or a file that the run read.

        Examples
        --------
        >>> G = nx.barbell_graph(4, 0)
        >>> graphdc.pace(G, 2).write(G, "team")
        8
        >>> G.nodes[7]["team"]
        1
        """
        if not isinstance(levels, bool | np.bool_):
            raise InputTypeError(f"levels must be True or False, not {levels!r}.")
        if not isinstance(tree, bool | np.bool_) and not (
            isinstance(tree, str) and tree == "compact"
        ):
            raise InputTypeError(f"tree must be True or False, or 'compact'; not {tree!r}.")
        least, exact = (
            whole_number("skip_below", skip_below),
            true_or_false("exact_names", exact_names),
        )
        how = Writing(
            check_name(name),
            bool(levels),
            tree,
            least,
            exact,
            true_or_false("cover", cover),
            true_or_false("layout", layout),
            true_or_false("overwrite", overwrite),
            name == self._answer.dataset.call.previous,
        )
        is_path = isinstance(target, str | os.PathLike)
        if tree and (is_path or not adapt(target).holds_trees):
            raise InputError(ONLY_A_STORE)
        if is_path:
            return self._write_file(target, how)
        try:
            return adapt(target).write(self._answer, how)
        except WriteError as error:
            message = f"{error} The result is kept as this error's `result`; write it again."
            raise WriteError(message, self, error.written) from error.__cause__

    def _write_file(self, path: str | os.PathLike[str], how: Writing) -> int:
        answer, suffix = self._answer, check_path(path)
        with sparing_inputs(answer, path, how.overwrite):
            if suffix in FIGURES:
                from graphdc.view.figures import write_figure

                write_figure(answer, path, suffix, how.skip_below)
            elif suffix == SAVED:
                save_answer(answer, path)
            elif suffix == ".html":
                from graphdc.view.page import write_page

                write_page(answer, path, how.skip_below)
            else:
                write_file(answer, path, how)
        return int(np.count_nonzero(~how.skipped(answer)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Keep the result in one `.graphdc` file, for `graphdc.load` or as `previous`.

        It holds all levels, which are found now, and neither the graph nor any code.

        >>> graphdc.pace(nx.karate_club_graph(), 2).save("club.graphdc")
        >>> graphdc.load("club.graphdc").k
        2
        """
        check_path(path, [SAVED])
        self._write_file(path, Writing())

    def to_pandas(self) -> Any:
        """A table of `node`, `community` and `confidence`, in the input's node order.

        With `known`, `community_name` holds the labels. Two-mode data adds each node's `side` and
        original `id`, and an igraph graph that was made by `from_networkx` adds its `name` there.
        A table of nodes adds its columns.

        >>> result = graphdc.pace(nx.barbell_graph(4, 0), 2)
        >>> result.to_pandas().community.tolist()
        [0, 0, 0, 0, 1, 1, 1, 1]
        """
        import pandas as pd

        keys, confidence = self._answer.keys, self._answer.confidence
        nodes = keys.array[keys.numbers]
        table = {"node": nodes, "community": self.membership, "confidence": confidence}
        if self._answer.names:
            table["community_name"] = pd.Series(names_by_node(self._answer), dtype=object)
        return pd.DataFrame(table | without(self._answer.identities, *table))

    def to_igraph(self, g: Any) -> Any:
        """A `VertexClustering` of `g`, whose clusters are in the order of this sequence.

        >>> import igraph
        >>> g = igraph.Graph.Famous("Zachary")
        >>> len(graphdc.pace(g, 2).to_igraph(g))
        2
        """
        return to_clustering(self._answer, g)

    def to_cdlib(self, G: Any) -> Any:
        """A CDlib `NodeClustering` of `G`, whose communities are in the order of this sequence.

        >>> G = nx.barbell_graph(4, 0)
        >>> graphdc.pace(G, 2).to_cdlib(G).communities
        [[0, 1, 2, 3], [4, 5, 6, 7]]
        """
        return to_node_clustering(self._answer, G)

    def plot(self, ax: Any = None, *, kind: str = "auto", labels: Any = 15, pos: Any = None) -> Any:
        """Draw the communities on Matplotlib axes, and return those.

        Parameters
        ----------
        kind : {"auto", "graph", "map"}
            The nodes, or a disc for each community with its links. "auto" is the map above 2,000
            nodes, unless `pos` is given.
        labels : int or list of nodes
            How many leading nodes to name, or which. Names never overlap.
        pos : dict, array or str, optional
            Your own x and y for each node: by node, in the graph's order, or a node attribute.

        Examples
        --------
        >>> ax = graphdc.pace(nx.les_miserables_graph()).plot(labels=["Valjean"])
        >>> [text.get_text() for text in ax.texts]
        ['Valjean']
        """
        from graphdc.view.figures import plot

        return plot(self._answer, ax, kind, labels, pos)

    def plot_consensus(self, ax: Any = None) -> Any:
        """Draw the averaged matrix in community order, on a sample of nodes if it is large.

        >>> ax = graphdc.pace(nx.les_miserables_graph()).plot_consensus()
        >>> ax.figure.savefig("consensus.png")
        """
        from graphdc.view.figures import plot_consensus

        return plot_consensus(self._answer, self.consensus._matrix, ax)

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one interactive page that works offline.

        >>> graphdc.pace(nx.les_miserables_graph()).to_html("page.html")
        """
        from graphdc.view.page import write_page

        check_inputs(path, self._answer.dataset.call.files)
        write_page(self._answer, path)


def load(path: str | os.PathLike[str], G: Any = None) -> Communities:
    """The result that `Communities.save` kept.

    By itself it has its labels, confidence, names, levels, tree and summary. Cuts, pictures and
    whatever else reads edges need `G`, the graph that was clustered. Any other graph is refused.

    >>> G = nx.karate_club_graph()
    >>> graphdc.pace(G, 2).save("club.graphdc")
    >>> graphdc.load("club.graphdc", G).cut(3).k
    3
    """
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"load takes the path of a {SAVED} file, not {path!r:.60}.")
    return Communities(load_answer(path, G))
