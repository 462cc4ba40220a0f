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
from graphdc.adapters.networkx import NetworkXAdapter
from graphdc.api import METHODS
from graphdc.cli.flags import FILE_ONLY, say
from graphdc.cli.reporting import output, summarise
from graphdc.errors import InputError, WriteError, require
from graphdc.formats.labels_csv import by_name, read_labels, read_names
from graphdc.formats.parts import Parts, is_in_parts
from graphdc.formats.reading import read, read_bytes
from graphdc.formats.tables.sheet import Wanted
from graphdc.formats.writing import WRITERS, check_path, is_table
from graphdc.neo4j.assignment import Assignment
from graphdc.neo4j.graph import Neo4jGraph

SCHEDULER_SECONDS = 10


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
        features=_features(args.features),
        feature_weight=args.feature_weight,
        refine=args.refine,
        resolution=args.resolution,
        min_size=args.min_size,
        max_size=args.max_size,
        previous=(previous := _previous(args, graph)),
        changed=_changed(args, graph, previous),
        seed=args.seed,
        n_jobs=args.jobs,
        executor=args.scheduler and resources.enter_context(_client(args.scheduler)),
    )
    summarise(result, args)
    if args.write:
        what = graph._store.assignment(result._answer, args.write, args.levels, args.tree)
        _write_back(what, graph, args.write)
    output(result, args)


def _check_outputs(args: Namespace) -> None:
    """Before any work is done."""
    for path in filter(None, (args.output, args.memberships)):
        suffix = check_path(path)
        if path == args.memberships and suffix != ".csv":
            raise InputError("--memberships writes a .csv file.")
        same = args.input and os.path.exists(path) and os.path.exists(args.input)
        if same and suffix not in WRITERS and os.path.samefile(path, args.input):
            raise InputError(
                f"writing {path} would replace the input's edges; choose another name."
            )
        tables = filter(os.path.exists, args.features or ())
        if os.path.exists(path) and any(os.path.samefile(path, table) for table in tables):
            raise InputError(f"writing {path} would replace the features; choose another name.")


def _open(args: Namespace, resources: contextlib.ExitStack) -> Any:
    if args.demo:
        import networkx as nx

        if args.resolution is None and args.max_size is None:
            args.k = args.k or 2
        return NetworkXAdapter(nx.karate_club_graph()).document().weighted_by(args.weight).graph()
    if not args.is_store and is_in_parts(args.input):
        return _parts(args)
    if not args.is_store:
        return read(args.input, **{name: getattr(args, name) for name in ("weight", *FILE_ONLY)})
    password = os.environ.get("NEO4J_PASSWORD")
    store = Neo4jGraph(
        args.input,
        (os.environ.get("NEO4J_USERNAME", "neo4j"), password) if password else None,
        database=os.environ.get("NEO4J_DATABASE") or None,
        label=args.label,
        relationship=args.relationship,
        key=args.key,
        via=args.via,
        query=args.query,
        parameters=args.parameters,
        weight=args.weight,
        fetch=args.fetch or "auto",
        write_labels=args.write_labels,
    )
    return resources.enter_context(store)


def _parts(args: Namespace) -> Parts:
    if args.part or args.format not in (None, "edges"):
        raise InputError("a folder or pattern is read as one table of edges; name a single file.")
    wanted = Wanted(**{field.name: getattr(args, field.name) for field in fields(Wanted)})
    parts = Parts(args.input, wanted, args.encoding)
    for path in filter(None, (args.output, args.memberships)):
        if check_path(path) in WRITERS:
            raise InputError(f"{path} would hold the edges, but {STAY}")
        if os.path.exists(path) and any(map(Path(path).samefile, parts.paths())):
            raise InputError(f"{path} is one of the input's files; choose another name.")
    return parts


def _features(words: list[str] | None) -> Any:
    """One file, or names, which commas may part."""
    if not words or (len(words) == 1 and is_path(words[0])):
        return words and words[0]
    if any(map(is_path, words)):
        raise InputError("--features takes one file, or names of attributes, and not both.")
    return [name.strip() for word in words for name in word.split(",") if name.strip()]


def _previous(args: Namespace, graph: Any) -> Any:
    """A table that an earlier run wrote, or else a name for the graph's adapter to look up."""
    if not is_table(args.previous or "") or isinstance(graph, Parts):
        return args.previous
    nodes = graph._store.nodes() if args.is_store else graph.nodes
    return read_labels(read_bytes(args.previous), nodes)


def _changed(args: Namespace, graph: Any, previous: Any) -> list[Any] | None:
    """Names as typed or as one file lists them, each turned back into its node."""
    if not (names := args.changed) or isinstance(graph, Parts):
        return names  # type: ignore[no-any-return]
    known = by_name(graph._store.nodes() if args.is_store else graph.nodes)
    if len(names) == 1 and names[0] not in known and os.path.exists(names[0]):
        names = read_names(read_bytes(names[0]), known)
    if isinstance(previous, str) and names and not any(name in known for name in names):
        say(f"graphdc: no changed node, such as {names[0]!r}, is in the graph; taken as removed.")
    # An attribute has no record of removed nodes, so they cannot be told from misspelt ones.
    return [
        known.get(name, name) for name in names if name in known or not isinstance(previous, str)
    ]


def _client(address: str) -> Any:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=SCHEDULER_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    if not client.nthreads():
        say("graphdc: the scheduler has no workers yet; waiting for one.")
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
