"""Reading an answer from a `.graphdc` file, with or without its graph."""

import json
import os
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, NamedTuple, NoReturn, cast

import numpy as np

from graphdc.assess.confidence import Evidence
from graphdc.assess.lineage import Clusters, Lineage
from graphdc.assess.replicates import Replicates
from graphdc.errors import FileError, InputError
from graphdc.features.blocks import Block, Features
from graphdc.graph.csr import CSR
from graphdc.graph.digraph import Digraph
from graphdc.graph.keys import Keys, key_array
from graphdc.graph.source import Source
from graphdc.io.formats.writing import SAVED, suffix_of
from graphdc.io.hosts.intake import adapt
from graphdc.io.hosts.slices import load_graph
from graphdc.io.saved.saving import (
    CONTENTS_FILE,
    OBJECTIVE_NAMES,
    OF_GRAPH,
    RESULT_FORMAT,
    FromFile,
    neighbourhood_sums,
)
from graphdc.io.saved.values import decoded
from graphdc.models.median import MedianObjective
from graphdc.models.run import Fit, Run
from graphdc.objectives.objective import Objective
from graphdc.partition.known import Known
from graphdc.partition.modularity import with_loops
from graphdc.partition.small_components import SmallComponents
from graphdc.pipeline.answer import Answer, Edits, Search
from graphdc.pipeline.call import Call
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.options import Options
from graphdc.pipeline.replication import checks_of, replicates_of
from graphdc.pipeline.request import STITCHERS, Request
from graphdc.pipeline.with_features import with_any_features
from graphdc.plan import Plan
from graphdc.stitch.votes import Votes

# In place of the user's own code, which a loaded result knows of and never calls.
STAND_INS = {"base": "leiden", "sampler": [[]], "vote_weights": "size"}
# Sums over the same edges in another order differ by less than this share.
SAME_SUM = 1e-6


class Loaded(NamedTuple):
    """Stands for a result wherever one is taken."""

    answer: Answer

    @property
    def _answer(self) -> Answer:
        return self.answer


@dataclass(frozen=True)
class _NoEdges:
    """In place of the graph of a result that was loaded without it."""

    n: int
    n_edges: int

    is_read = False

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        raise InputError(
            "this needs the edges, and the result was loaded without them. Give its graph too: "
            "graphdc.load(path, G)."
        )


class _Measured(NamedTuple):
    """In place of the replicates of an update, whose region is not kept."""

    stability: float


def if_saved(given: Any) -> Any:
    """The result in the file, if `given` is the path of one; else `given` itself."""
    is_saved = isinstance(given, str | os.PathLike) and suffix_of(given) == SAVED
    return Loaded(load_answer(given)) if is_saved else given


def load_answer(path: str | os.PathLike[str], G: Any = None) -> Answer:
    """The answer in a file. `G`, if it is given, must be the graph that was clustered."""
    saved, votes = _read(path)
    nodes, arguments = saved["nodes"], saved["options"]
    keys = Keys(key_array(nodes) if isinstance(nodes, list) else nodes, saved["order"])
    call = Call(arguments, lost=frozenset(saved["lost"]), method=saved["method"])
    arguments = {name: STAND_INS[name] for name in call.lost & STAND_INS.keys()} | arguments
    blocks, known = saved["features"], saved["known"]
    features = None if blocks is None else Features([Block(**block) for block in blocks], {})
    options = Options(**_taken_by(Options, arguments | {"features": features or ()}))
    with_values = partial(replace, features=features, known=known and Known(*known))

    def request_for(dataset: Dataset) -> Request | None:
        method = STITCHERS.get(call.method or "")
        stitcher = method and method(**_taken_by(method, arguments))
        return Request.of(dataset, options, stitcher) if stitcher else None

    if G is None:
        links = cast(Source, _NoEdges(len(keys.array), saved["edges"]))
        origin = FromFile({name: saved[name] for name in OF_GRAPH})
        dataset = with_values(Dataset(links, keys, origin), call=call)
        answer = _answer(saved, votes, dataset, options, request_for(dataset))
        for level in answer.levels:
            level.replicates = cast(Replicates, links)
        return answer
    given = adapt(G)
    with given.opened(replace(options, features=None, feature_weight=None, known=None)):
        dataset = load_graph(given, options, {})
        dataset = with_values(dataset, call=replace(call, files=given.files()))
        if difference := _difference(saved, keys, dataset):
            raise InputError(
                f"{os.fspath(path)} holds the communities of another graph: {difference}. Give "
                "the graph as it was clustered, or pass the file as previous= to update it."
            )
        answer = _answer(saved, votes, dataset, options, request := request_for(dataset))
        _replicate(answer, saved, options, request)
        given.release(answer)
    for level in answer.levels:
        for shared in ("source", "search", "replicates", "checks", "constraints"):
            setattr(level, shared, getattr(answer, shared))
        level.dataset = replace(answer.dataset, call=level.dataset.call)
    return answer


def _read(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Votes]:
    name = os.fspath(path)
    try:
        file = open(os.path.expanduser(path), "rb")  # noqa: SIM115
    except OSError as error:
        raise FileError(f"cannot open {name}: {error.strerror}.") from None
    try:
        with file, np.lib.npyio.NpzFile(file) as arrays:
            contents = json.loads(bytes(arrays[CONTENTS_FILE]))
            if (found := contents["format"]) == RESULT_FORMAT:
                votes = {one[6:]: arrays[one] for one in arrays if one.startswith("votes/")}
                return decoded(contents, arrays), Votes.from_arrays(votes)
    except Exception as error:
        raise InputError(
            f"{name} is damaged, or is no result of graphdc ({error}). Restore it, or cluster the "
            "graph and save the result again."
        ) from error
    raise InputError(
        f"{name} has the format {found!r}, and this graphdc reads {RESULT_FORMAT!r}. Upgrade "
        "graphdc."
    )


def _taken_by(kind: Any, arguments: dict[str, Any]) -> dict[str, Any]:
    return {one.name: arguments[one.name] for one in fields(kind) if one.name in arguments}


def _difference(saved: dict[str, Any], keys: Keys, dataset: Dataset) -> str | None:
    """How the dataset differs from the one that was saved, if it does."""
    links, nodes, own = dataset.links.whole(), dataset.keys.array, saved["levels"][saved["level"]]
    if len(nodes) != len(keys.array):
        return f"it had {len(keys.array):,} nodes, and this has {len(nodes):,}"
    if len(others := np.flatnonzero(keys.places_of(nodes) != np.arange(len(nodes)))):
        return f"its nodes differ, such as {nodes[others[:1]].tolist()[0]!r}"
    pairs = [
        (with_loops(links.strengths, links.loops), saved["strengths"]),
        (with_loops(links.own_links(own["ranks"]), links.loops), own["inside"]),
    ]
    if saved["sums"] is not None and isinstance(links, CSR):
        pairs.append((neighbourhood_sums(links), saved["sums"]))
    for now, before in pairs:
        if len(others := np.flatnonzero(~np.isclose(now, before, SAME_SUM, 0))):
            return f"the edges of node {nodes[others[:1]].tolist()[0]!r} differ"
    return None


def _answer(
    saved: dict[str, Any],
    votes: Votes,
    dataset: Dataset,
    options: Options,
    request: Request | None,
) -> Answer:
    """The answer among its levels, with all that took edges to find set as it was saved."""
    source = dataset.links
    if source.is_read and (blend := saved["blend"]) is not None:
        source = Digraph.of(blend) if source.directed else CSR.from_scipy(blend)
    elif source.is_read and request:
        source = request.model.graph_for(source)
    constraints = options.constraints(source.n, dataset.known)
    constraints = replace(constraints, lone_nodes=saved["lone_nodes"])
    hierarchy = [level["ranks"] for level in saved["levels"]]
    clusters = Clusters(dataset.keys.array, hierarchy, saved["clusters"], saved["unused_cluster"])
    levels: list[Answer] = []
    for place, level in enumerate(saved["levels"]):
        is_own = place == saved["level"]
        answer = Answer(
            dataset if is_own else replace(dataset, call=dataset.call.at_level(None)),
            source,
            level["ranks"],
            _objective(level, votes),
            constraints,
            options.seed,
            options.workers.n_jobs,
            votes,
            saved["absorbed"],
            request and replace(request, constraints=constraints, division=None),
            edits=Edits(np.empty(0, np.int32)) if saved["stability"] is not None else None,
            is_blend=saved["blend"] is not None,
            diagnostics=saved["diagnostics"],
            lineage=Lineage(clusters),
        )
        evidence = Evidence(level["confidence"], level["inside"], saved["strengths"])
        vars(answer).update({name: level[name] for name in ("ranks", "ids", "names", "modularity")})
        vars(answer).update(evidence=evidence, hierarchy=hierarchy, levels=levels)
        vars(answer).update(starts=saved["starts"], first_new=saved["unused"] * is_own)
        levels.append(answer)
    return levels[int(saved["level"])]


def _objective(level: dict[str, Any], votes: Votes) -> Objective:
    kind: Any = {name: kind for kind, name in OBJECTIVE_NAMES.items()}[level["objective"]]
    if kind is MedianObjective:
        return MedianObjective(votes, level["connected"])
    return cast(Objective, kind() if level["resolution"] is None else kind(level["resolution"]))


def _replicate(
    answer: Answer, saved: dict[str, Any], options: Options, request: Request | None
) -> None:
    """Let the answer make the replicates that the first one could."""
    if saved["stability"] is not None:
        answer.replicates = cast(Replicates, _Measured(saved["stability"]))
    elif request:
        source, dataset = answer.source, answer.dataset
        graph, constraints = source.scannable(), replace(request.constraints, known=None)
        small = request.rounds[0].set_aside(graph, constraints)
        plan = Plan.of(source.n_edges, graph.n_edges)
        run = Run(small, answer.votes, request.stitcher, constraints, plan, request.seeds, {})
        fitted = answer.partition.relabelled(saved["fitted"])
        answer.search = Search(run, Fit(fitted, SmallComponents.none(graph), "", None), None)
        rerun = partial(with_any_features, dataset, options.feature_weight)
        answer.replicates = replicates_of(answer, source, request, rerun)
        answer.checks = checks_of(answer)
