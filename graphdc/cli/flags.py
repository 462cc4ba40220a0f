"""The command's flags. Nothing heavy is imported, so `--help` answers at once."""

import argparse
import contextlib
import json
import os
import re
import sys
from collections.abc import Sequence

import graphdc

FILE_ONLY = ("nodes", "source", "target", "two_mode", "header", "format", "part")
# These reach a table of features too.
FOR_TEXT = ("separator", "decimal", "encoding")
STORE_ONLY = (
    "label", "relationship", "key", "via", "query", "parameters", "fetch", "write", "write_labels",
    "tree", "resume", "max_shared", "type_weights",
)  # fmt: skip
# A saved result as --previous lends these, where they are not typed.
INHERITED = (
    "k", "base", "method", "weight", "directed", "known", "feature_weight", "refine", "objective",
    "resolution", "min_size", "max_size", "seed", "time_limit", "layers", "layer_weights",
)  # fmt: skip
ONE_PARTITION_ONLY = (
    "objective", "min_size", "directed", "known", "features", "feature_weight", "method", "refine",
    "time_limit", "checkpoint", "scheduler", "previous", "changed", "levels", "cover", "skip_below",
    "memberships", "community_graph", "tree_table", "stability", "write", "layers", "layer_weights",
)  # fmt: skip
UNUSABLE_WITH = {
    "community_of": (*ONE_PARTITION_ONLY, "k", "resolution", "time"),
    "time": (*ONE_PARTITION_ONLY, "base", "max_size"),
}
TREES = ("full", "compact")
FORMAT_HELP = "edges, matrix, adjlist, gml, graphml, gexf, pajek, mtx, json, sif, dot, dl or metis"
INPUTS = "a graph file, '-', bolt://HOST, or a folder or quoted pattern of Parquet or CSV files"
OUTPUTS = (
    ".csv, .tsv, .xlsx, .parquet, .gexf, .graphml, .gml, .cyjs, .html, .png, .svg, .pdf or .graphdc"
)
OPENING = """examples:
  graphdc edges.csv -o communities.csv
  graphdc edges.csv -k 4 --base infomap -o communities.gexf
  graphdc bolt://HOST --label Person --key name --via Movie --write community

Find the communities of a graph. Without -o or --write, each node's community
and confidence are printed as CSV. A summary goes to standard error."""


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    words = list(sys.argv[1:] if argv is None else argv)
    # Only these words are the flag's value, so that an address may follow a plain --tree.
    following = [*words[1:], ""]
    words = [
        f"{word}=full" if word == "--tree" and after not in TREES else word
        for word, after in zip(words, following, strict=False)
    ]
    args, unknown = parser.parse_known_args(words)
    untyped = argparse.Namespace(**dict.fromkeys(INHERITED, ...) | {"layer_weights": None})
    typed = vars(parser.parse_known_args(words, untyped)[0])
    args.untyped = {name for name in INHERITED if typed[name] is ...}
    args.untyped |= set() if args.layer_weights else {"layer_weights"}
    args.tree = args.tree == "full" or args.tree
    if any(word.startswith(("--pass", "--user", "-p", "-u")) for word in unknown):
        parser.error("credentials go in NEO4J_USERNAME and NEO4J_PASSWORD, not in arguments")
    if unknown and args.input and all(map(os.path.isfile, unknown)):
        parser.error("to read several files as one, give their folder, or a pattern in quotes")
    if unknown:
        parser.error(f"unrecognized arguments: {' '.join(w for w in unknown if '@' not in w)}")
    if args.warm_up:
        if len(words) > 1:
            parser.error("--warm-up takes no other argument")
        return args
    if args.demo == (args.input is not None):
        parser.error("give a file, '-' for standard input, a Neo4j address, or --demo")
    args.is_store = "://" in (args.input or "")
    for name in FILE_ONLY + FOR_TEXT * (not args.features) if args.is_store else STORE_ONLY:
        if getattr(args, name) != parser.get_default(name):
            kind = "a file" if args.is_store else "a Neo4j address; for a file, use -o"
            parser.error(f"--{name.replace('_', '-')} is for {kind}")
    if (args.write_labels or args.tree or args.resume) and not args.write:
        parser.error("--write-labels, --tree and --resume need --write")
    for job, unusable in UNUSABLE_WITH.items():
        for name in unusable if getattr(args, job) else ():
            if getattr(args, name) != parser.get_default(name):
                parser.error(f"{_flag(name)} cannot be used with {_flag(job)}")
    if (args.every or args.coupling is not None) and not args.time:
        parser.error("--every and --coupling need --time")
    if args.changes and not (args.previous or args.time):
        parser.error("--changes compares with earlier labels, so it needs --previous or --time")
    args.besides = args.layers or args.time
    args.layer_weights = args.layer_weights and dict(args.layer_weights)
    if args.demo and args.nodes:
        parser.error("--nodes is for a file of edges, and --demo has its own graph")
    args.key = _key(args.key or [], args.label, parser)
    return args


def _flag(name: str) -> str:
    flags = {"k": "-k", "refine": "--no-refine"}
    return flags.get(name, f"--{name.replace('_', '-')}")


def _key(
    given: list[str], labels: list[str] | None, parser: argparse.ArgumentParser
) -> str | dict[str, str] | None:
    """A property's own name may hold an equals sign, so what precedes one must be a label."""
    pairs = [text.partition("=") for text in given]
    paired = [bool(sign) and label in (labels or [label]) for label, sign, _ in pairs]
    if not any(paired):
        return given[-1] if given else None
    if not all(sign for _, sign, _ in pairs):
        parser.error("give --key as one PROPERTY, or as LABEL=PROPERTY for each label")
    return {label: key for label, _, key in pairs}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="graphdc",
        usage="graphdc FILE|URI [options]",
        description=OPENING,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=False,
    )
    groups = _input, _communities, _knowledge, _slices, _algorithm, _updates, _output, _neo4j
    for add_flags in groups:
        add_flags(parser)
    add = parser.add_argument_group("about graphdc").add_argument
    add("-h", "--help", action="help", help="show this help")
    add("--warm-up", action="store_true", help="compile every kernel now, as in an image's build")
    add("--version", action="version", version=f"graphdc {graphdc.__version__}")
    return parser


def _input(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("load a graph").add_argument
    add("input", nargs="?", metavar="FILE|URI", help=INPUTS)
    add("--demo", action="store_true", help="cluster Zachary's karate club")
    add("--nodes", metavar="FILE", help="a table of nodes, linked or not, and their attributes")
    add("--weight", default="weight", metavar="NAME", help="the column or attribute of weights")
    add("--unweighted", dest="weight", action="store_const", const=None, help="ignore weights")
    add(
        "--directed",
        action=argparse.BooleanOptionalAction,
        help="keep directions, or add the two up (default: the larger counts)",
    )

    add = parser.add_argument_group("say how to read a file (default: detect it)").add_argument
    add("--source", metavar="COLUMN", help="where an edge begins: a name, or a number from 1")
    add("--target", metavar="COLUMN", help="where it ends")
    add("--two-mode", action=argparse.BooleanOptionalAction, help="two kinds of node, or one")
    add("--header", action=argparse.BooleanOptionalAction, help="whether row 1 names the columns")
    add("--separator", metavar="CHAR", help="the character between cells, or 'tab'")
    add("--decimal", metavar="CHAR", help="the decimal mark")
    add("--encoding", metavar="NAME", help="a code page, such as cp1252")
    add("--format", metavar="NAME", help=FORMAT_HELP)
    add("--part", metavar="NAME", help="the sheet of a workbook, or the file of a zip archive")


def _communities(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("choose the number and size of communities").add_argument
    add("-k", type=_k, help="a number, or a range such as 2-20 (default: choose)")
    add("--objective", choices=["modularity", "cpm"], help="what to maximise (default: choose)")
    add("--resolution", type=float, metavar="R", help="higher gives more communities")
    add("--min-size", type=int, default=1, metavar="N", help="merge smaller communities")
    add("--max-size", type=int, metavar="N", help="split larger communities")
    add("--community-of", action="extend", nargs="+", metavar="NODE", help="only find this one's")


def _knowledge(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("add what you know about the nodes").add_argument
    add("--known", metavar="FILE|NAME", help="labels that must stay: a table, or an attribute")
    add(
        "--features",
        action="extend",
        nargs="+",
        metavar="FILE|NAME",
        help="a table with a row for each node, or node attributes such as age,town",
    )
    add("--feature-weight", type=float, metavar="W", help="from 0 (links alone) to 1 (features)")


def _slices(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("use the kinds or the times of edges").add_argument
    add("--layers", metavar="COLUMN", help="each edge's layer; in Neo4j, 'type' or a property")
    add(
        "--layer-weights",
        type=_factors,
        action="extend",
        metavar="LAYER=W,...",
        help="how much each counts (default: 1)",
    )
    add("--time", metavar="COLUMN", help="each edge's time; find communities over time")
    add("--every", metavar="WIDTH", help="of a step, such as 1h, 1month or 3600")
    add("--coupling", type=float, metavar="C", help="the pull to keep a community (default: fit)")


def _algorithm(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("choose the algorithm, and where it runs").add_argument
    add("--base", default="auto", metavar="NAME", help="what clusters each patch, such as infomap")
    add("--method", choices=["pace", "gale"], default="pace", help="how patches are stitched")
    add("--no-refine", dest="refine", action="store_false", help="move no node by its edges")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same answer")
    add("--time-limit", type=float, metavar="SECONDS", help="fit the patches into this time")
    add("--checkpoint", metavar="FOLDER", help="keep the votes here, and go on from them")
    add("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, for patches and folders")


def _updates(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("follow a graph that changes").add_argument
    add("--previous", metavar="FILE|NAME", help="keep the ids of an earlier output or an attribute")
    add(
        "--changed",
        action="extend",
        nargs="*",
        metavar="FILE|NODE",
        help="with --previous, update only around these nodes; a file lists nodes or edges",
    )
    add("--changes", metavar="TABLE", help="also write what became of the earlier communities")


def _output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("write and report the result").add_argument
    add("-o", "--output", metavar="OUT", help=f"a name that ends in {OUTPUTS}")
    add("--overwrite", action="store_true", help="allow replacing an input, or your own property")
    add("--levels", action="store_true", help="also write each level, coarsest first")
    add("--cover", action="store_true", help="also write every community that a node belongs to")
    add("--skip-below", type=_positive, default=1, metavar="N", help="leave smaller ones unwritten")
    add("--exact-names", action="store_true", help="in CSV, put no ' before names like =1+1")
    add("--memberships", metavar="CSV", help="also write each node's share in each community")
    add("--community-graph", metavar="FILE", help="also write the links between communities")
    add("--tree-table", metavar="TABLE", help="also write a row for each community of all levels")
    add("--no-layout", dest="layout", action="store_false", help="add no positions or sizes")
    add("--stability", action="store_true", help="report agreement with other seeds' answers")
    add("--top", type=_count, default=10, metavar="N", help="rows of the summary (default: 10)")


def _neo4j(parser: argparse.ArgumentParser) -> None:
    about = "Set NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE in the environment."
    add = parser.add_argument_group("read and write Neo4j", about).add_argument
    add("--label", action="append", help="nodes to read; may be repeated")
    add("--relationship", action="append", metavar="TYPE", help="edges to read; may be repeated")
    add(
        "--key",
        action="append",
        metavar="[LABEL=]PROPERTY",
        help="an indexed, unique property, or one for each label (default: element ids)",
    )
    add("--via", action="append", metavar="LABEL", help="link nodes that share one of these")
    add("--max-shared", type=int, metavar="N", help="ignore a --via node that more nodes share")
    add(
        "--type-weights",
        type=_factors,
        action="extend",
        metavar="TYPE=W,...",
        help="a factor for each relationship type, as in USED=3,LIVES_IN=0.5",
    )
    add("--query", metavar="CYPHER", help="returns source, target and optionally weight")
    add("--parameters", type=_object, metavar="JSON", help="""the query's, as '{"year": 2020}'""")
    add("--fetch", choices=["auto", "all", "neighborhoods"], help="all edges, or patch by patch")
    add("--write", metavar="PROPERTY", help="write communities back to the nodes")
    add("--write-labels", action="store_true", help="also give each community a label")
    add(
        "--tree",
        nargs="?",
        choices=TREES,
        default=False,
        help="also write the hierarchy as nodes; compact writes each distinct community once",
    )
    add("--resume", metavar="FILE", help="write the result that a failed write kept")


def _k(text: str) -> int | range:
    if bounds := re.fullmatch(r"(\d+)(?:-|\.\.)(\d+)", text):
        return range(int(bounds[1]), int(bounds[2]) + 1)
    if not re.fullmatch(r"-?\d+", text):
        raise argparse.ArgumentTypeError(f"expected an integer, or a range such as 2-20: {text!r}")
    return int(text)


def _object(text: str) -> object:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(value := json.loads(text), dict):
            return value
    raise argparse.ArgumentTypeError("""expected a JSON object, such as '{"year": 2020}'""")


def _factors(text: str) -> list[tuple[str, float]]:
    with contextlib.suppress(ValueError, TypeError, AttributeError):
        if text.lstrip().startswith("{"):
            return [(name, float(factor)) for name, factor in json.loads(text).items()]
        pairs = (pair.rsplit("=", 1) for pair in text.split(","))
        return [(name.strip(), float(factor)) for name, factor in pairs]
    raise argparse.ArgumentTypeError(f"expected types with factors, as in USED=3: {text!r}")


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"expected an integer from 1: {text!r}")
    return int(text)


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected an integer from 0: {text!r}")
    return int(text)


def say(text: str) -> None:
    with contextlib.suppress(BrokenPipeError):  # The files are wanted even if this is not.
        print(text, file=sys.stderr)
