"""Running the command: open the graph, cluster it, and write back."""

import contextlib
import os
import tempfile
from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

from graphdc.adapters.dask import STAY
from graphdc.adapters.features import is_path
from graphdc.adapters.intake import adapt
from graphdc.adapters.networkx import Captured
from graphdc.api import METHODS
from graphdc.cli.changes import changed
from graphdc.cli.flags import FILE_ONLY, FOR_TEXT, say
from graphdc.cli.reporting import output, summarise
from graphdc.errors import InputError, WriteError, require
from graphdc.findings.community_graph import COMMUNITY_GRAPH_SUFFIXES
from graphdc.formats.attributes import Writing
from graphdc.formats.folders.finding import Parts, is_in_parts
from graphdc.formats.nodes.loading import NodeFile
from graphdc.formats.reading import read
from graphdc.formats.tables.sheet import Wanted
from graphdc.formats.writing import TABLE_SUFFIXES, WRITERS, WRITTEN_SUFFIXES, check_path
from graphdc.neo4j.assignment import Assignment
from graphdc.neo4j.graph import Neo4jGraph

SCHEDULER_SECONDS = 10
ALLOWED_SUFFIXES = {
    "output": WRITTEN_SUFFIXES,
    "memberships": WRITTEN_SUFFIXES,
    "community_graph": COMMUNITY_GRAPH_SUFFIXES,
    "tree_table": TABLE_SUFFIXES,
    "changes": TABLE_SUFFIXES,
}


def run(args: Namespace, resources: contextlib.ExitStack) -> None:
    _check_outputs(args)
    graph = _open(args, resources)
    adapt(graph, args.write)
    if args.resume:
        what = Assignment.from_file(args.resume)
        if args.tree and not what.tree:
            raise InputError(f"{args.resume} holds no tree; leave out --tree, or --resume.")
        say(f"wrote {graph._store.assign(what, args.write):,} nodes")
        return
    result = METHODS[args.method](
        graph,
        args.k,
        base=args.base,
        features=_features(args, graph),
        feature_weight=args.feature_weight,
        refine=args.refine,
        directed=args.directed,
        known=args.known,
        objective=args.objective,
        resolution=args.resolution,
        min_size=args.min_size,
        max_size=args.max_size,
        previous=args.previous,
        changed=changed(args, graph),
        seed=args.seed,
        n_jobs=args.jobs,
        executor=args.scheduler and resources.enter_context(_client(args.scheduler)),
    )
    summarise(result, args)
    if args.write:
        what = graph._store.assignment(
            result._answer,
            Writing(args.write, args.levels, args.tree, args.skip_below, cover=args.cover),
        )
        _write_back(what, graph, args.write)
    output(result, args)


def _check_outputs(args: Namespace) -> None:
    """Before any work is done."""
    outputs = {flag: path for flag in ALLOWED_SUFFIXES if (path := getattr(args, flag))}
    if len({os.path.realpath(path) for path in outputs.values()}) < len(outputs):
        raise InputError("two of the outputs have the same name; give each its own.")
    for flag, path in outputs.items():
        suffix = check_path(path, ALLOWED_SUFFIXES[flag])
        if flag == "memberships" and suffix != ".csv":
            raise InputError("--memberships writes a .csv file.")
        holds_edges = flag == "output" and suffix in WRITERS
        if not holds_edges and _is_same(path, args.input):
            raise InputError(
                f"writing {path} would replace the input's edges; choose another name."
            )
        if flag != "output" and _is_same(path, args.previous):
            raise InputError(
                f"writing {path} would replace the earlier labels; choose another name."
            )
        for what, names in (
            ("features", args.features or ()),
            ("nodes", [args.nodes or ""]),
            ("known labels", [args.known or ""]),
        ):
            if any(_is_same(path, table) for table in names):
                raise InputError(f"writing {path} would replace the {what}; choose another name.")


def _is_same(path: str, other: str | None) -> bool:
    return (
        os.path.exists(path) and os.path.exists(other or "") and os.path.samefile(path, other or "")
    )


def _open(args: Namespace, resources: contextlib.ExitStack) -> Any:
    if args.demo:
        import networkx as nx

        if args.resolution is None and not (args.max_size or args.objective or args.known):
            args.k = args.k or 2
        return Captured.of(nx.karate_club_graph()).document().weighted_by(args.weight).graph()
    if not args.is_store and is_in_parts(args.input):
        parts = _parts(args)
        if not args.nodes:  # With a table of nodes, a folder is read into memory.
            return parts
    if not args.is_store:
        options = {name: getattr(args, name) for name in ("weight", *FILE_ONLY, *FOR_TEXT)}
        return read(args.input, **options)
    password = os.environ.get("NEO4J_PASSWORD")
    store = Neo4jGraph(
        args.input,
        (os.environ.get("NEO4J_USERNAME", "neo4j"), password) if password else None,
        database=os.environ.get("NEO4J_DATABASE") or None,
        label=args.label,
        relationship=args.relationship,
        key=args.key,
        via=args.via,
        max_shared=args.max_shared,
        type_weights=args.type_weights and dict(args.type_weights),
        query=args.query,
        parameters=args.parameters,
        weight=args.weight,
        fetch=args.fetch or "auto",
        write_labels=args.write_labels,
    )
    return resources.enter_context(store)


def _parts(args: Namespace) -> Parts:
    wanted = Wanted(**{field.name: getattr(args, field.name) for field in fields(Wanted)})
    parts = Parts.of(args.input, wanted, args.encoding, args.part)
    for path in filter(None, (getattr(args, flag) for flag in ALLOWED_SUFFIXES)):
        if path == args.output and check_path(path) in WRITERS and not args.nodes:
            raise InputError(f"{path} would hold the edges, but {STAY}")
        if os.path.exists(path) and Path(path).resolve() in map(Path.resolve, parts.files.values()):
            raise InputError(f"{path} is one of the input's files; choose another name.")
    return parts


def _features(args: Namespace, graph: Any) -> Any:
    """One file, or names, which commas may part. The name of an attribute is no file."""
    document = getattr(graph, "_document", None)
    words, known = args.features or [], document.node_attributes if document else {}
    files = [word for word in words if is_path(word) and word not in known]
    if files and len(words) > 1:
        raise InputError("--features takes one file, or names of attributes, and not both.")
    if files:
        return NodeFile(files[0], args.separator, args.decimal, args.encoding)
    names = (name for word in words for name in ([word] if word in known else word.split(",")))
    return [name.strip() for name in names if name.strip()] if words else None


def _client(address: str) -> Any:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=SCHEDULER_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address}: {error}\nCheck that it is running, or "
            "leave out --scheduler for a local cluster."
        ) from error
    return client


def _write_back(what: Assignment, graph: Any, name: str) -> None:
    try:
        say(f"wrote {graph._store.assign(what, name):,} nodes")
    except WriteError as error:
        folder = Path.cwd() if os.access(".", os.W_OK) else None
        handle, path = tempfile.mkstemp(".json", "graphdc-unwritten-", folder)
        with open(handle, "w", encoding="utf-8") as file:
            file.write(what.to_json())
        raise WriteError(
            f"{error}\nThe result is kept. To write it, repeat the command with --resume {path}"
        ) from error
