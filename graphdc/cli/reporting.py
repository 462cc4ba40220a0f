"""What the command prints and writes to files."""

import contextlib
import os
import sys
from argparse import Namespace
from collections.abc import Iterable

from graphdc.cli.flags import say
from graphdc.communities import Communities
from graphdc.errors import FileError
from graphdc.findings.community_graph import write_community_graph
from graphdc.findings.comparison import Comparison
from graphdc.findings.summary import mostly_tiny
from graphdc.findings.tree import tree
from graphdc.io.formats.attributes import Writing, captioner
from graphdc.io.formats.writing import membership_lines, save, table_lines, write_table


def summarise(result: Communities, args: Namespace) -> None:
    facts = result.diagnostics
    if "read" in facts and not args.demo:
        say(_printable(f"read: {facts['read']}"))
    if "fetch" in facts:
        say(f"fetch={facts['fetch']}: {facts['fetch_why']}")
    if "feature_why" in facts:
        say(f"feature weight {facts['feature_weight']:g}: {facts['feature_why']}")
    if layers := facts.get("layers"):
        say(_printable("modularity by layer: " + ", ".join(f"{x} {layers[x]:.3f}" for x in layers)))
    if "update" in facts:
        say(f"{facts['update']} update: {facts['update_why']}")
    if not result._answer.is_read:
        say(f"{result.k:,} communities among {len(result.membership):,} nodes")
        return
    say(
        f"{result.k:,} {'community' if result.k == 1 else 'communities'} among "
        f"{len(result.membership):,} nodes, modularity {result.modularity:.3f}, "
        f"from {facts['patches']:,} patches in {sum(facts['seconds'].values()):.1f} s"
    )
    if tiny := mostly_tiny(result._answer):
        say(f"of those, {tiny}")
    if facts["base"] != "auto" and facts["agreement"] is not None:
        say(f"agreement with the patches of {facts['base']}: {facts['agreement']:.2f}")
    if args.k != 1 and (result.k == 1 or args.k is None) and facts["beats_chance"] is False:
        say(f"no split is better than chance: {facts['why']}")
    if args.k is None and (alone := int((result._answer.graph.degrees == 0).sum())):
        say(f"{alone:,} of the nodes {'has' if alone == 1 else 'have'} no edge")
    counts = (f"[{level.k:,}]" if level is result else f"{level.k:,}" for level in result.levels)
    say(f"levels, coarsest first: {'  '.join(counts)}")
    if args.stability:
        say(f"stability {result.stability:.3f}")
    if args.top and result.k:
        table = result.summary().head(args.top)
        display = captioner(result._answer)
        names = [", ".join(map(display, members)) for members in table["central"]]
        table["central"] = list(map(_printable, names))
        if "name" in table:
            table["name"] = ["" if one is None else _printable(str(one)) for one in table["name"]]
        if "traits" in table:
            table["traits"] = [_printable(", ".join(traits)) for traits in table["traits"]]
        say(table.to_string(index=False, float_format="{:.2f}".format))
        if result.k > args.top:
            say(f"... and {result.k - args.top:,} more")


def _printable(text: str) -> str:
    """Names come from files, and must not send escape codes to the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def output(result: Communities, args: Namespace) -> None:
    if args.memberships:
        save(args.memberships, membership_lines(result._answer, args.exact_names))
    if args.community_graph:
        write_community_graph(result._answer, args.community_graph)
    if args.tree_table:
        write_table(tree(result._answer), args.tree_table, args.exact_names)
    if args.changes:
        write_table(Comparison(result._answer, result._answer.previous)._events, args.changes)
    options = {
        name: getattr(args, name)
        for name in ("levels", "skip_below", "cover", "layout", "exact_names")
    }
    if args.output:
        result.write(args.output, **options, overwrite=args.overwrite)
    elif not args.write:
        print_lines(table_lines(result._answer, Writing(**options), ","))


def print_lines(lines: Iterable[str]) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        sys.stdout.writelines(lines)
        sys.stdout.flush()
    except OSError as error:
        # What is still buffered must go somewhere, or Python would complain again on exit.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise FileError(f"cannot write to standard output: {error.strerror}.") from error
