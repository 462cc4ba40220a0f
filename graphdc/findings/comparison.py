"""What became of earlier communities."""

from collections import Counter
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from graphdc.models.previous import Previous
from graphdc.partition.contingency import Contingency
from graphdc.partition.information import adjusted_mutual_information
from graphdc.partition.labels import compact
from graphdc.partition.rand import adjusted_rand
from graphdc.pipeline.answer import Answer

EVENTS = ("continued", "born", "died", "merged", "split")
# A table of overlaps with more cells than this is sparse.
DENSE_CELLS = 10**7


class Comparison:
    """A result beside earlier labels. Only the nodes that are in both are compared.

    A community flows into another when at least 30% of its surviving nodes go there.

    Attributes
    ----------
    ami, ari : float
        The adjusted mutual information and Rand index; NaN if no node is in both.
    table : pandas.DataFrame
        How many nodes went from each earlier community, in the rows, to each present one.
    moved : set
        The nodes that are in a community into which their earlier one does not flow.
    events : pandas.DataFrame
        The `event`, the lists of ids `before` and `after`, and `size_before` and `size_after`. A
        community that flows into several `split`, and one into which several flow was `merged`.
        One that flows nowhere `died`, and one into which none flows was `born`. The rest
        `continued`.

    Examples
    --------
    >>> G = nx.barbell_graph(4, 0)
    >>> graphdc.pace(G, 2).compare({node: node // 4 for node in G}).ari
    1.0
    """

    def __init__(self, answer: Answer, earlier: Previous | None) -> None:
        self._answer, self._earlier = answer, earlier
        earlier_labels = earlier.labels if earlier else np.full(len(answer.ranks), -1)
        self._ids: list[int] = earlier.ids.tolist() if earlier else []
        self._common = np.flatnonzero(earlier_labels >= 0)
        self._ends = before, after = earlier_labels[self._common], answer.ranks[self._common]
        shape = len(self._ids), answer.k
        self._overlaps = Contingency.of(before, after).to_scipy(shape)
        flows = Contingency.of(after, before).flows()
        self._flows = flows.columns, flows.rows

    def __repr__(self) -> str:
        counts = Counter(self._events["event"])
        events = "".join(f"{counts[event]:,} {event}, " for event in EVENTS if counts[event])
        return f"<Comparison: {events}{len(self.moved):,} of {len(self._common):,} nodes moved>"

    @cached_property
    def ari(self) -> float:
        return adjusted_rand(*map(compact, self._ends)) if len(self._common) else np.nan

    @cached_property
    def ami(self) -> float:
        return (
            adjusted_mutual_information(*map(compact, self._ends)) if len(self._common) else np.nan
        )

    @cached_property
    def table(self) -> Any:
        import pandas as pd

        axes = pd.Index(self._ids, name="before"), pd.Index(self._answer.ids, name="after")
        if len(self._ids) * self._answer.k > DENSE_CELLS:
            return pd.DataFrame.sparse.from_spmatrix(self._overlaps, *axes)
        return pd.DataFrame(self._overlaps.toarray(), *axes)

    @cached_property
    def moved(self) -> set[Hashable]:
        k = self._answer.k
        went, flows = (old.astype(np.int64) * k + new for old, new in (self._ends, self._flows))
        return set(self._answer.keys.array[self._common[~np.isin(went, flows)]].tolist())

    @cached_property
    def events(self) -> Any:
        import pandas as pd

        return pd.DataFrame(self._events)

    @cached_property
    def _events(self) -> dict[str, list[Any]]:
        onward: list[list[int]] = [[] for _ in self._ids]
        back: list[list[int]] = [[] for _ in self._answer.ids]
        for old, new in zip(*(ends.tolist() for ends in self._flows), strict=True):
            onward[old].append(new)
            back[new].append(old)
        rows = [
            ("split" if len(news) > 1 else "continued" if news else "died", [old], news)
            for old, news in enumerate(onward)
            if len(news) != 1 or len(back[news[0]]) == 1
        ]
        rows += [
            ("merged" if olds else "born", olds, [new])
            for new, olds in enumerate(back)
            if len(olds) != 1
        ]
        rows.sort(key=lambda row: EVENTS.index(row[0]))
        left = self._earlier.left if self._earlier else self._common
        sizes = np.bincount(np.append(self._ends[0], left), minlength=len(self._ids))
        return {
            "event": [event for event, _, _ in rows],
            "before": [[self._ids[old] for old in olds] for _, olds, _ in rows],
            "after": [sorted(self._answer.ids[new] for new in news) for _, _, news in rows],
            "size_before": [int(sizes[olds].sum()) for _, olds, _ in rows],
            "size_after": [int(self._answer.sizes[news].sum()) for _, _, news in rows],
        }
