"""The command with `--time`."""

from argparse import Namespace
from typing import Any

from graphdc.cli.flags import say
from graphdc.cli.reporting import print_lines
from graphdc.findings.events import events
from graphdc.io.formats.labels_csv import csv_lines
from graphdc.io.formats.writing import check_path, write_table
from graphdc.timeline import TIMELINE_SUFFIXES, track


def run_over_time(args: Namespace, graph: Any) -> None:
    if args.output:
        check_path(args.output, TIMELINE_SUFFIXES)
    options = {
        name: getattr(args, name) for name in ("time", "every", "coupling", "resolution", "seed")
    }
    timeline = track(graph, args.k, **options, n_jobs=args.jobs)
    say(repr(timeline)[1:-1].removeprefix("Timeline: "))
    if args.changes:
        write_table(events(timeline._tracked), args.changes)
    if args.output:
        timeline.write(args.output, exact_names=args.exact_names, overwrite=args.overwrite)
    else:
        table = timeline.to_pandas()
        rows = table.itertuples(index=False, name=None)
        print_lines(csv_lines(table.columns, rows, ",", args.exact_names, rounded=3))
