"""`pace` and `gale`: a graph in through its adapter, the stages, and the labels back out."""

import os
from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any

from graphdc.assess.lineage import Lineage
from graphdc.bases.auto import Auto
from graphdc.bases.registry import resolve_base
from graphdc.communities import Communities
from graphdc.errors import warn
from graphdc.graph.surroundings import Surroundings
from graphdc.io.formats.attributes import Writing
from graphdc.io.formats.inputs import files_of
from graphdc.io.hosts.adapter import Adapter, once_more
from graphdc.io.hosts.intake import adapt
from graphdc.io.hosts.slices import load_graph
from graphdc.io.values.features import load_features
from graphdc.io.values.inheritance import defining, inheriting
from graphdc.io.values.known import load_known
from graphdc.io.values.previous import IfWritten, load_previous
from graphdc.io.values.seeds import rows_of_seeds
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.call import Call
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.one_row import one_row
from graphdc.pipeline.options import Options
from graphdc.pipeline.request import Request
from graphdc.pipeline.whole_run import answer_for
from graphdc.runtime.stopwatch import timing
from graphdc.runtime.threads import cores
from graphdc.stitch.gale import Gale
from graphdc.stitch.pace import Pace
from graphdc.version import __version__

NO_DIRECTIONS = (
    "directed=True, but the input says that it is undirected, so each edge counts in both "
    "directions. Load it as a directed graph, or leave out directed."
)


def _run(method: type[Pace | Gale], G: Any, **arguments: Any) -> Communities:
    """The result of a method. `arguments` are the stitcher's fields and those of `Options`."""
    own = {field.name: arguments[field.name] for field in fields(method)}
    options = Options(**{name: arguments[name] for name in arguments.keys() - own.keys()})
    stitcher, given = method(**own), adapt(G)
    previous = options.previous if isinstance(options.previous, str) else None
    if name := options.write:
        how = Writing(name, overwrite=options.overwrite, is_previous=name == previous)
        if not (how.is_previous and options.changed is not None):  # An update is as quick.
            given.check_write(how)
        options = replace(options, previous=IfWritten(name)) if how.is_previous else options
    files = given.files() + files_of(features=options.features, known=options.known)
    call = Call(defining(arguments, options), files, previous, method=method.name)
    with given.opened(options):
        answer = once_more(partial(_answer, given, stitcher, options, call))
    answer.seconds.setdefault("confidence", 0.0)  # In memory, it is found on first use.
    if earlier := getattr(options.previous, "_answer", None):
        answer.lineage = Lineage.after(earlier)
    result = Communities(answer)
    if options.write:
        with timing(answer.seconds, "write"):
            written = result.write(G, options.write, overwrite=options.overwrite)
        answer.diagnostics["written"] = written
    return result


def _answer(given: Adapter, stitcher: Pace | Gale, options: Options, call: Call) -> Answer:
    seconds: dict[str, float] = {}
    facts: Diagnostics = {"method": stitcher.name, "base": options.base.traits.name}
    facts |= {"weight": options.weight, "directed": options.directions}
    facts |= {"seed": options.seed.seed, "version": __version__, "seconds": seconds}
    with timing(seconds, "load"):
        if options.changed is None or options.layers is not None or options.layer_weights:
            graph = load_graph(given, options, facts)
        else:
            graph = given.load_on_demand(options.weight, facts, options.directions, call.previous)
        if options.directed and graph.is_undirected:
            warn(NO_DIRECTIONS)
        attribute = partial(given.attribute, loaded=graph)
        features = load_features(options.features, graph, attribute)
        known = load_known(options.known, "known", graph, attribute)
        previous = load_previous(options.previous, options.changed, graph, attribute, call.files)
    if isinstance(options.previous, IfWritten) and not previous:
        facts |= {"update": "whole", "update_why": f"no node has {options.previous!r} yet"}
        options = replace(options, previous=None, changed=None)
    dataset = replace(graph, features=features, known=known, call=call)
    request = replace(Request.of(dataset, options, stitcher), seconds=seconds)
    given.release(answer := answer_for(dataset, previous, request, options, facts))
    return answer


@inheriting
def pace(
    G: Any,
    k: int | range | None = None,
    *,
    base: Any = "auto",
    sampler: Any = None,
    weight: Hashable | None = "weight",
    directed: bool | None = None,
    layers: str | int | None = None,
    layer_weights: Mapping[Any, float] | None = None,
    known: Any = None,
    features: Any = None,
    feature_weight: float | None = None,
    recovery: str = "auto",
    min_votes: float | None = None,
    vote_weights: Any = None,
    refine: bool = True,
    objective: str | None = None,
    resolution: float | None = None,
    min_size: int = 1,
    max_size: int | None = None,
    previous: Any = None,
    changed: Any = None,
    write: str | None = None,
    overwrite: bool = False,
    seed: Any = 0,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Communities:
    """Find communities by Piecewise Averaged Community Estimation.

    Sample patches and cluster each. For two nodes, the averaged matrix holds the share of
    their common patches that put them in one cluster; the labels are recovered from it.

    Parameters
    ----------
    G : graph
        A NetworkX or igraph graph, a square matrix, a pandas, Polars or Arrow table of edges, a
        list of pairs or triples, an AnnData, a path, a `graphdc.Graph` or a `graphdc.Neo4jGraph`.
        Weights are strengths, not distances. The edges of a Dask frame, or of a folder or pattern
        of files, stay on a Dask cluster.
    k : int, range or None
        Exactly k communities, the best number in a range, or None to choose a level. Without
        k every community is connected, if the base's are. The result's `levels` are coarser and
        finer ones.
    base : str, callable or another library's algorithm
        What clusters each patch. A callable takes `(patch, k, rng)`. See `graphdc.bases`. A base
        that you choose decides what a community is: the answer is the consensus of its patches.
    sampler : sampler or list of node lists, optional
        See `graphdc.samplers`. The default suits the graph and the base.
    weight : str or None
        The edge attribute with the weights, used where present. None ignores weights.
    directed : bool, optional
        True keeps directions, for modularity and for the base. False adds the weights from a to b
        and from b to a. By default the larger counts, unless the input says it is undirected.
    layers : str, optional
        The column or edge attribute that says which layer an edge is in; in Neo4j, "type" is the
        relationship's type. A dict of graphs as `G` means the same. Layers count equally, whatever
        their units, and `diagnostics["layers"]` has the communities' modularity in each.
    layer_weights : dict, optional
        How much each layer counts, by default 1.
    known : dict, Series, table, str or path, optional
        The labels of some nodes, or the node attribute or else the file that holds them. Equal
        labels share a community and different ones do not. The result's `names` gives them back.
    features : matrix, DataFrame, list of str or path, optional
        What is known about the nodes: a matrix with rows in the input's node order, a table
        indexed by node, names of node attributes, or a file with a node table. Communities then
        need not be connected by links.
    feature_weight : float, optional
        From 0, links alone, to 1, features alone. By default it is chosen from the data.
    recovery : {"auto", "spectral", "projection", "greedy", "edges"}
        How labels are read from the averaged matrix.
    min_votes : number, optional
        The paper's tau: a pair seen in fewer patches gets entry 0. Below 1 it is a share of
        the count that a random pair can expect. The default is 0.25.
    vote_weights : {"size", "degree"} or callable, optional
        w-PACE. A callable takes a patch, and returns one weight for it or one for each node.
    refine : bool
        Whether single nodes may move by their edges afterwards. With a base that you choose,
        False gives the paper's estimator, from the averaged matrix alone.
    objective : {"modularity", "cpm"}, optional
        What to maximise: modularity, or the constant Potts model. By default graphdc chooses.
    resolution : float, optional
        That of the objective, or else of modularity; a higher one gives more communities. For CPM
        it is the least density of a community, by default the graph's own. Not with k.
    min_size : int
        Smaller communities merge into their best neighbour.
    max_size : int, optional
        Larger communities split along their own structure. Not with a single k.
    previous : Communities, dict, table, str or path, optional
        Earlier labels, or the node attribute or else the file that holds them. Communities keep
        their ids. A result or its `.graphdc` file also lends the options that are left out here.
    changed : list or table, optional
        With `previous`, the edges that changed, or their nodes; only their surroundings are
        clustered again. Nodes that `previous` lacks count as changed.
    write : str, optional
        The node attribute to write labels to. Without it `G` is left untouched.
    overwrite : bool
        Whether `write` may replace an attribute that graphdc did not write.
    seed : int, numpy.random.Generator, random.Random or None
        The same graph and seed give the same answer. None draws fresh randomness.
    n_jobs : int, optional
        Cores to use; by default all.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Where patches are clustered, and where a Dask frame's edges are kept. For those, the
        default is the current client, or else a local cluster.
    progress : bool, optional
        By default, a bar shows on long runs in a terminal or a notebook.
    time_limit : float, optional
        Seconds for the patches. Their size and number are chosen to fit, and every node is still
        covered. `diagnostics["sampler"]` then gives the `Tiles` that repeat the run.
    checkpoint : path, optional
        A folder that keeps each patch's votes as it finishes. The same call goes on from there.

    Returns
    -------
    Communities
        A sequence of sets of nodes, largest first, with `labels`, `confidence` and `levels`.

    References
    ----------
    Mukherjee, Sarkar and Bickel (2021), "Two provably consistent divide-and-conquer clustering
    algorithms for large networks", PNAS 118 (44), doi:10.1073/pnas.2100482118.

    Examples
    --------
    >>> [sorted(community) for community in graphdc.pace(nx.barbell_graph(4, 0), 2)]
    [[0, 1, 2, 3], [4, 5, 6, 7]]
    """
    return _run(Pace, **locals())


@inheriting
def gale(
    G: Any,
    k: int | range | None = None,
    *,
    base: Any = "auto",
    sampler: Any = None,
    weight: Hashable | None = "weight",
    directed: bool | None = None,
    layers: str | int | None = None,
    layer_weights: Mapping[Any, float] | None = None,
    known: Any = None,
    features: Any = None,
    feature_weight: float | None = None,
    min_votes: float | None = None,
    min_agreement: float = 0.55,
    traversals: int = 3,
    refine: bool = True,
    objective: str | None = None,
    resolution: float | None = None,
    min_size: int = 1,
    max_size: int | None = None,
    previous: Any = None,
    changed: Any = None,
    write: str | None = None,
    overwrite: bool = False,
    seed: Any = 0,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Communities:
    """Find communities by Global Alignment of Local Estimates.

    Sample patches and cluster each. Walk from patch to overlapping patch, naming each one's
    clusters after the labels so far, and give every node the label with most votes. The
    parameters that are not listed here are those of `pace`.

    Parameters
    ----------
    min_votes : number, optional
        A node in fewer accepted patches is labelled from its neighbours instead. Below 1 it
        is a share of the mean count. The default is 0.25.
    min_agreement : float
        A patch that agrees with the labels so far on a smaller share of nodes is left out.
    traversals : int
        Walks, from different patches, whose labels are averaged.

    Returns
    -------
    Communities

    Examples
    --------
    >>> [len(community) for community in graphdc.gale(nx.ring_of_cliques(3, 10), 3)]
    [10, 10, 10]
    """
    return _run(Gale, **locals())


def community_of(
    G: Any,
    nodes: Any,
    *,
    base: Any = "auto",
    weight: Hashable | None = "weight",
    max_size: int | None = None,
    seed: Any = 0,
) -> dict[Hashable, float]:
    """Find the community of one node, reading only that community and its rim.

    This is PACE for one row of the averaged matrix. Patches around the node grow until its
    community ends inside them.

    Parameters
    ----------
    G : graph
        A NetworkX or igraph graph, a `graphdc.Graph` or a `graphdc.Neo4jGraph`. Any other input of
        `pace` is loaded whole first.
    nodes : node or list of nodes
        One node, or several that belong together.
    base, weight, seed
        As for `pace`.
    max_size : int, optional
        The most nodes to return, by default 1,000. If no community of that size beats chance, only
        the given nodes are returned, with a warning.

    Returns
    -------
    dict
        For each member, the share of the patches that put it with the given nodes, highest first.

    Examples
    --------
    >>> sorted(graphdc.community_of(nx.ring_of_cliques(1000, 5), 12))
    [10, 11, 12, 13, 14]
    """
    options = Options(weight=weight, max_size=max_size, seed=seed)
    chosen = None if (base := resolve_base(base)) == Auto() else base
    graph = adapt(G).neighbourhoods(options.weight)
    near = Surroundings(graph, rows_of_seeds(graph, nodes))
    with cores(1):
        return one_row(near, chosen, options.max_size, options.seed)


METHODS: dict[str, Callable[..., Communities]] = {"pace": pace, "gale": gale}
