"""The `graphdc` command: its arguments are in `arguments.py`."""

import contextlib
import os
import sys
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import graphdc
from graphdc.cli.flags import parse
from graphdc.errors import GraphDCError, GraphDCWarning, InputError, WriteError, require

if TYPE_CHECKING:
    from graphdc.communities import Communities

SCHEDULER_SECONDS = 10


def main(argv: Sequence[str] | None = None) -> int:
    args = parse(argv)
    try:
        with warnings.catch_warnings(), contextlib.ExitStack() as resources:
            warnings.simplefilter("always", GraphDCWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"graphdc: warning: {message}")
            _run(args, resources)
    except GraphDCError as error:
        _say(f"graphdc: error: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _run(args: Namespace, resources: contextlib.ExitStack) -> None:
    from graphdc.adapters.intake import adapt

    _check_outputs(args)
    graph = _open(args, resources)
    adapt(graph, args.write)
    if args.resume:
        from graphdc.neo4j.writing import Assignment

        _say(f"wrote {graph._store.assign(Assignment.from_file(args.resume), args.write):,} nodes")
        return
    result = getattr(graphdc, args.method)(
        graph,
        args.k,
        base=args.base,
        weight=args.weight if args.demo else "weight",  # Others were opened with theirs.
        refine=args.refine,
        resolution=args.resolution,
        min_size=args.min_size,
        max_size=args.max_size,
        previous=_previous(args, graph),
        seed=args.seed,
        n_jobs=args.jobs,
        executor=args.scheduler and resources.enter_context(_client(args.scheduler)),
    )
    _summarise(result, args)
    if args.write:
        _write_back(result, graph, args.write, args.levels)
    _output(result, args)


def _check_outputs(args: Namespace) -> None:
    """Before any work is done."""
    from graphdc.formats.writing import WRITERS, check_path

    for path in filter(None, (args.output, args.memberships)):
        suffix = check_path(path)
        if path == args.memberships and suffix != ".csv":
            raise InputError("--memberships writes a .csv file.")
        same = args.input and os.path.exists(path) and os.path.exists(args.input)
        if same and suffix not in WRITERS and os.path.samefile(path, args.input):
            raise InputError(
                f"writing {path} would replace the input's edges; choose another name."
            )


def _open(args: Namespace, resources: contextlib.ExitStack) -> Any:
    if args.demo:
        import networkx as nx

        if args.resolution is None and args.max_size is None:
            args.k = args.k or 2
        return nx.karate_club_graph()
    if not args.is_store:
        options = (
            "weight",
            "source",
            "target",
            "header",
            "separator",
            "decimal",
            "encoding",
            "format",
        )
        return graphdc.read(args.input, **{name: getattr(args, name) for name in options})
    password = os.environ.get("NEO4J_PASSWORD")
    store = graphdc.Neo4jGraph(
        args.input,
        (os.environ.get("NEO4J_USERNAME", "neo4j"), password) if password else None,
        database=os.environ.get("NEO4J_DATABASE") or None,
        label=args.label,
        relationship=args.relationship,
        key=args.key,
        weight=args.weight,
        fetch=args.fetch or "auto",
        write_labels=args.write_labels,
    )
    return resources.enter_context(store)


def _previous(args: Namespace, graph: Any) -> Any:
    """A table that an earlier run wrote, or else the name of an attribute."""
    from graphdc.formats.labels_csv import read_labels
    from graphdc.formats.reading import read_text

    if not args.previous or not args.previous.lower().removesuffix(".gz").endswith(
        (".csv", ".tsv")
    ):
        return args.previous
    nodes = graph._store.nodes() if args.is_store else graph.nodes
    return read_labels(read_text(args.previous), nodes)


def _client(address: str) -> Any:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=SCHEDULER_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    if not client.nthreads():
        _say("graphdc: the scheduler has no workers yet; waiting for one.")
    return client


def _summarise(result: "Communities", args: Namespace) -> None:
    facts = result.diagnostics
    if "fetch" in facts:
        _say(f"fetch={facts['fetch']}: {facts['fetch_why']}")
    _say(
        f"{result.k:,} {'community' if result.k == 1 else 'communities'} among "
        f"{len(result.membership):,} nodes, modularity {result.modularity:.3f}, "
        f"from {facts['patches']:,} patches in {sum(facts['seconds'].values()):.1f} s"
    )
    if args.k != 1 and (result.k == 1 or args.k is None) and not facts["beats_chance"]:
        _say(f"no split is better than chance: {facts['why']}")
    if args.k is None and (alone := int((result._problem.graph.degrees == 0).sum())):
        _say(f"{alone:,} of the nodes {'has' if alone == 1 else 'have'} no edge")
    counts = (f"[{level.k:,}]" if level is result else f"{level.k:,}" for level in result.levels)
    _say(f"levels, coarsest first: {'  '.join(counts)}")
    if args.stability:
        _say(f"stability {result.stability:.3f}")
    if args.top and result.k:
        table = result.summary().head(args.top)
        names = [", ".join(map(result._display, members)) for members in table["central"]]
        # Names come from files, and must not send escape codes to the terminal.
        table["central"] = ["".join(c if c.isprintable() else "?" for c in name) for name in names]
        _say(table.to_string(index=False, float_format="{:.2f}".format))
        if result.k > args.top:
            _say(f"... and {result.k - args.top:,} more")


def _write_back(result: "Communities", graph: Any, name: str, levels: bool) -> None:
    from graphdc.neo4j.store import assignment_of

    what = assignment_of(result, levels)
    try:
        _say(f"wrote {graph._store.assign(what, name):,} nodes")
    except WriteError as error:
        folder = Path.cwd() if os.access(".", os.W_OK) else None
        handle, path = tempfile.mkstemp(".json", "graphdc-unwritten-", folder)
        with open(handle, "w", encoding="utf-8") as file:
            file.write(what.to_json())
        raise WriteError(
            f"{error}\nThe result is kept. To write it, repeat the command with --resume {path}"
        ) from error


def _output(result: "Communities", args: Namespace) -> None:
    from graphdc.formats.writing import membership_lines, save, table_lines

    if args.memberships:
        save(args.memberships, membership_lines(result, args.exact_names))
    if args.output:
        result.write(args.output, levels=args.levels, exact_names=args.exact_names)
    elif not args.write:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
        sys.stdout.writelines(table_lines(result, "community", args.levels, ",", args.exact_names))
        sys.stdout.flush()


def _say(text: str) -> None:
    print(text, file=sys.stderr)
