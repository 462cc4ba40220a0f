"""What `changed=` costs beside a whole run, and how far fifty updates in a row drift."""

import numpy as np

import graphdc
from benchmarks import graphs
from benchmarks.report import best_of, header, row, timed
from benchmarks.speed import apart

NAMES = ("cora", "citeseer", "yeast_ppi", "lastfm_asia", "coauthor_cs", "facebook_pages")
UPDATES, CHURN, NEWCOMERS = 50, 0.005, 300


def new_community() -> None:
    before, _ = apart(graphs.lfr, 1_000_000)
    after, changed = graphs.with_newcomers(before, NEWCOMERS, np.random.default_rng(0))
    first, n = graphdc.pace(before), before.shape[0]
    whole = best_of(2, graphdc.pace, after)[1]
    columns = "seconds", "over a whole run's", "labels kept", "newcomers under one new id"
    header(f"{NEWCOMERS} nodes join the LFR graph of a million", "previous", *columns)
    for form, previous in (("a result", first), ("a dict", first.labels)):
        result, seconds = best_of(3, graphdc.pace, after, previous=previous, changed=changed)
        kept = np.mean(result.membership[:n] == first.membership)
        found = np.count_nonzero(result.membership[n:] == max(first.ids) + 1)
        row(form, f"{seconds:.2f}", f"{seconds / whole:.2f}", f"{kept:.3%}", found)


def drift() -> None:
    columns = "modularity / a fresh run's", "labels kept, least", "time / a fresh run's"
    header(f"{UPDATES} updates of {CHURN:.1%} of the edges", "graph", *columns)
    for name in NAMES:
        adjacency, rng = graphs.real(name)[0], np.random.default_rng(0)
        result, kept, spent = graphdc.pace(adjacency), [], []
        for _ in range(UPDATES):
            (adjacency, changed), last = graphs.churned(adjacency, CHURN, rng), result
            result, seconds = timed(graphdc.pace, adjacency, previous=last, changed=changed)
            kept.append(np.mean(result.membership == last.membership))
            spent.append(seconds)
        fresh, whole = best_of(3, graphdc.pace, adjacency)
        ratio = result.modularity / fresh.modularity
        row(name, f"{ratio:.3f}", f"{min(kept):.1%}", f"{np.median(spent) / whole:.2f}")


if __name__ == "__main__":
    if graphs.present("graphs") and graphs.present("graphs-more"):
        drift()
    new_community()
