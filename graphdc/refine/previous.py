"""Staying true to earlier labels: ids are kept, and nodes and boundaries move only on evidence."""

import numbers
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.compiled import Ints
from graphdc.csr import CSR, compact, count, meet
from graphdc.errors import InputError, InputTypeError
from graphdc.keys import Keys
from graphdc.refine.choose_k import merge_gains, score
from graphdc.refine.exactly_k import affinity, round_size
from graphdc.refine.fill import fill_in
from graphdc.refine.finish import FINAL_SWEEPS, conform
from graphdc.refine.groups import Groups
from graphdc.refine.sweeps import sweep
from graphdc.refine.target import Target
from graphdc.stitch.match import Confusion, match

# A node leaves its community only for one that is this many nats likelier: odds of 20 to 1.
LOYALTY = 3.0
# Two parts of a community have come apart when they share under this much of chance's edges.
APART = 0.5
# Old boundaries are given up if fresh ones score better by this share; seeds differ by less.
OUTDATED = 0.2


@dataclass(frozen=True, eq=False)
class Previous:
    """`ids` holds the distinct earlier ids in increasing order; `places` points into it."""

    ids: Ints
    places: dict[Hashable, int]

    @classmethod
    def of(cls, given: Any, attribute: Callable[[str], Mapping[Any, Any]]) -> "Previous | None":
        if given is None:
            return None
        labels = attribute(given) if isinstance(given, str) else getattr(given, "labels", given)
        if not hasattr(labels, "items"):
            raise InputTypeError(
                "previous must be an earlier result, a dict from node to id, or the name of a "
                f"node attribute; not a {type(given).__name__}."
            )
        known = {
            node: _as_id(node, label)
            for node, label in labels.items()
            if label is not None and label == label
        }
        if not known and isinstance(given, str):
            raise InputError(f"no node has the attribute {given!r}; on a first run, omit previous.")
        ids, places = np.unique(np.array(list(known.values()), np.int64), return_inverse=True)
        return cls(ids, dict(zip(known, places.tolist(), strict=True))) if known else None

    def on(self, keys: Keys) -> Ints:
        """Each node's place in `ids`, or -1 for a new node."""
        anchors = np.array([self.places.get(key, -1) for key in keys.array.tolist()], np.int32)
        if len(anchors) and anchors.max() < 0:
            raise InputError(
                f"previous has no node in common with the graph: it has nodes like "
                f"{next(iter(self.places))!r}, and the graph like {keys.array[:1].tolist()[0]!r}."
            )
        return anchors

    def name(self, labels: Ints, keys: Keys) -> Ints:
        """The id of each community: that of its match among the old ones, or an unused one."""
        partners = match(Confusion.of(labels, self.on(keys)), count(labels))
        fresh = self.ids[-1] + np.cumsum(partners < 0)
        return np.where(partners < 0, fresh, self.ids[partners])


def _as_id(node: Hashable, label: Any) -> int:
    number = int(label) if isinstance(label, str) and label.strip().isdecimal() else label
    if isinstance(number, numbers.Real) and 0 <= float(number) < 2**62 and number % 1 == 0:
        return int(number)  # type: ignore[call-overload, no-any-return]
    raise InputError(f"previous gives node {node!r} the id {label!r}; ids are integers from 0.")


def follow(
    graph: CSR, fresh: Ints, anchors: Ints, target: Target, rng: np.random.Generator
) -> Ints:
    """The old communities, split, joined and extended where the fresh answer shows the need."""
    if anchors.max() < 0 or count(fresh) == 1:
        return fresh
    old = fill_in(graph, anchors)
    labels = _join(graph, _split(graph, old, fresh, target.ks[-1]), fresh, target)
    labels = conform(graph, labels, target, rng)
    if target.refine and count(labels) > 1:
        loyal = np.where(anchors < 0, -1, labels).astype(np.int32)
        swept = compact(sweep(graph, labels, FINAL_SWEEPS, target.n_jobs, loyal, LOYALTY).labels)
        labels = conform(graph, swept, target, rng)
    kept_score, fresh_score = (score(Groups.of(graph, found)) for found in (labels, fresh))
    return fresh if fresh_score - kept_score > OUTDATED * abs(fresh_score) else labels


def _split(graph: CSR, old: Ints, fresh: Ints, most: int) -> Ints:
    """Cut old communities along fresh boundaries, then heal every cut that is not a real one."""
    pieces = meet(old, fresh)
    groups = Groups.of(graph, pieces)
    while True:
        owners = np.zeros(groups.k, np.int32)
        owners[groups.merged_into[pieces]] = old
        pairs = groups.pairs(owners)
        heals = (groups.lift(pairs) > APART) | (merge_gains(groups, pairs) > 0)
        # With too many communities left, even real cuts must heal, the weakest first.
        forced = not heals.any() and groups.k > most
        pairs = pairs if forced else pairs.take(np.flatnonzero(heals))
        if not len(pairs.light):
            return groups.merged_into[pieces]
        at_once = min(round_size(groups.k), groups.k - most) if forced else round_size(groups.k)
        groups = groups.merge(pairs, affinity(groups, pairs), at_once)


def _join(graph: CSR, labels: Ints, fresh: Ints, target: Target) -> Ints:
    """Merge communities that the fresh answer joins, where that shortens the description."""
    groups = Groups.of(graph, labels)
    while groups.k > target.ks[0]:
        confusion = Confusion.of(groups.merged_into[labels], fresh)
        homes = confusion.columns[np.unique(confusion.rows, return_index=True)[1]]
        pairs = groups.pairs(homes)
        gains = merge_gains(groups, pairs)
        paying = np.flatnonzero((gains > 0) & (groups.lift(pairs) > 1))
        if not len(paying):
            break
        at_once = min(round_size(groups.k), groups.k - target.ks[0])
        groups = groups.merge(pairs.take(paying), gains[paying], at_once)
    return groups.merged_into[labels]
