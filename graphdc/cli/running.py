"""Running the command: open the graph, cluster it, and write back."""

import contextlib
import os
import tempfile
from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

from graphdc.api import METHODS, community_of
from graphdc.cli.changes import changed, seeds
from graphdc.cli.flags import FILE_ONLY, FOR_TEXT, INHERITED, say
from graphdc.cli.over_time import run_over_time
from graphdc.cli.reporting import output, print_lines, summarise
from graphdc.errors import InputError, WriteError, require
from graphdc.findings.community_graph import COMMUNITY_GRAPH_SUFFIXES
from graphdc.io.formats.attributes import Writing
from graphdc.io.formats.folders.finding import Parts, is_in_parts
from graphdc.io.formats.inputs import check_inputs, files_of
from graphdc.io.formats.labels_csv import csv_lines
from graphdc.io.formats.nodes.loading import NodeFile
from graphdc.io.formats.reading import read_besides
from graphdc.io.formats.tables.sheet import Wanted
from graphdc.io.formats.writing import (
    TABLE_SUFFIXES,
    WRITERS,
    WRITTEN_SUFFIXES,
    check_path,
    write_table,
)
from graphdc.io.hosts.dask import STAY
from graphdc.io.hosts.intake import adapt
from graphdc.io.hosts.networkx import Captured
from graphdc.io.neo4j.assignment import Assignment, assignment_of
from graphdc.io.neo4j.graph import Neo4jGraph
from graphdc.io.saved.loading import if_saved
from graphdc.io.values.features import is_path
from graphdc.io.values.previous import IfWritten
from graphdc.pipeline.answer import Answer
from graphdc.warming import warm_up

SCHEDULER_SECONDS = 10
ALLOWED_SUFFIXES = {
    "output": WRITTEN_SUFFIXES,
    "memberships": WRITTEN_SUFFIXES,
    "community_graph": COMMUNITY_GRAPH_SUFFIXES,
    "tree_table": TABLE_SUFFIXES,
    "changes": TABLE_SUFFIXES,
}


def run(args: Namespace, resources: contextlib.ExitStack) -> None:
    if args.warm_up:
        warm_up()
        return
    _check_outputs(args)
    if args.previous and args.previous == args.output and not os.path.exists(args.output):
        say(f"whole update: there is no {args.output} yet")
        args.previous = args.changed = None
    previous = IfWritten(args.write) if args.write and args.write == args.previous else None
    if earlier := getattr(previous := previous or if_saved(args.previous), "_answer", None):
        call = earlier.dataset.call
        inherited = {"method": call.method or args.method, "weight": call.arguments["weight"]}
        args.besides = args.besides or call.arguments.get("layers")
        vars(args).update({name: inherited[name] for name in args.untyped & inherited.keys()})
    graph = _open(args, resources)
    if args.community_of:
        return _community_of(args, graph)
    features = _features(args, graph)
    _check_inputs(args, graph, features)
    options = {name: getattr(args, name) for name in ("levels", "tree", "skip_below", "cover")}
    how = Writing(
        args.write, **options, overwrite=args.overwrite, is_previous=args.write == args.previous
    )
    if args.time:
        return run_over_time(args, graph)
    if args.resume:
        what = Assignment.from_file(args.resume)
        if args.tree and not what.tree:
            raise InputError(f"{args.resume} holds no tree; leave out --tree, or --resume.")
        say(f"wrote {graph._store.resume(what, how, bool(args.previous)):,} nodes")
        return
    if args.write is not None and not (how.is_previous and args.changed is not None):
        adapt(graph).check_write(how)
    left_out = {"method", "weight", *(args.untyped if earlier else ())}
    result = METHODS[args.method](
        graph,
        **{name: getattr(args, name) for name in INHERITED if name not in left_out},
        **{"features": features} if features else {},
        weight="weight",  # The one that the graph was read with.
        previous=previous,
        changed=changed(args, graph),
        checkpoint=args.checkpoint,
        n_jobs=args.jobs,
        executor=args.scheduler and resources.enter_context(_client(args.scheduler)),
    )
    result._answer.dataset.call.arguments["weight"] = args.weight
    summarise(result, args)
    if args.write:
        _write_back(result._answer, graph, how)
    output(result, args)


def _community_of(args: Namespace, graph: Any) -> None:
    """Print or write each member with its share."""
    if args.output and not args.overwrite:
        check_inputs(args.output, adapt(graph).files())
    options = {name: getattr(args, name) for name in ("base", "max_size", "seed")}
    shares = community_of(graph, seeds(args, graph), **options)
    say(f"{len(shares):,} {'member' if len(shares) == 1 else 'members'}")
    if args.output:
        table = {"node": list(shares), "share": list(shares.values())}
        write_table(table, args.output, args.exact_names)
    else:
        print_lines(csv_lines(("node", "share"), shares.items(), ",", args.exact_names))


def _check_outputs(args: Namespace) -> None:
    """Before any work is done."""
    outputs = {flag: path for flag in ALLOWED_SUFFIXES if (path := getattr(args, flag))}
    if len({os.path.realpath(path) for path in outputs.values()}) < len(outputs):
        raise InputError("two of the outputs have the same name; give each its own.")
    for flag, path in outputs.items():
        suffix = check_path(path, ALLOWED_SUFFIXES[flag])
        if flag == "memberships" and suffix != ".csv":
            raise InputError("--memberships writes a .csv file.")


def _check_inputs(args: Namespace, graph: Any, features: Any) -> None:
    """Before the run. Only -o may replace the earlier labels, or a graph file by itself."""
    if args.overwrite:
        return
    files = adapt(graph).files() + files_of(features=features, known=args.known)
    if args.output:
        check_inputs(args.output, files, lambda: graph._document)
    for flag in ALLOWED_SUFFIXES.keys() - {"output"}:
        if path := getattr(args, flag):
            check_inputs(path, files + files_of(previous=args.previous))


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
        return read_besides(args.besides, args.input, **options)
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
    if args.output and check_path(args.output) in WRITERS and not args.nodes:
        raise InputError(f"{args.output} would hold the edges, but {STAY}")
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


def _write_back(answer: Answer, graph: Any, how: Writing) -> None:
    try:
        say(f"wrote {graph._store.write(answer, how):,} nodes")
    except WriteError as error:
        folder = Path.cwd() if os.access(".", os.W_OK) else None
        handle, path = tempfile.mkstemp(".json", "graphdc-unwritten-", folder)
        with open(handle, "w", encoding="utf-8") as file:
            file.write(assignment_of(answer, how).to_json())
        raise WriteError(
            f"{error}\nThe result is kept. To write it, repeat the command with --resume {path}"
        ) from error
