"""What a stage may ask of a graph, wherever its edges are kept."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

from graphdc.graph.csr import CSR
from graphdc.graph.rows import Job, Rows, Step
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.workers import Runner, Work


class Source(Protocol):
    """A graph on nodes 0..n-1 that can be read a page of rows at a time."""

    # Whether the edges have been read. A store can put that off during an update.
    is_read: bool
    # Whether it is a `Digraph`. Its rows are symmetric all the same.
    directed: bool

    @property
    def loops(self) -> Floats | None:
        """The weight of each node's loops, if there are any. Only modularity counts them."""

    @property
    def n(self) -> int: ...

    @property
    def n_edges(self) -> int: ...

    @property
    def degrees(self) -> Ints:
        """How many neighbours each node has."""

    @property
    def strengths(self) -> Floats:
        """The total weight at each node."""

    @property
    def masses(self) -> Floats:
        """By chance, two nodes are linked by the product of their masses over the total strength.

        They are the strengths, unless the graph is directed.
        """

    @property
    def capacity(self) -> float:
        """The most entries that a job of `map_subgraphs` has room for."""

    @property
    def normalised(self) -> "Source":
        """The graph with its weights as counts of observed edges, which a likelihood needs."""

    def rows(
        self, nodes: Ints | None = None, cap: int | None = None, seed: int = 0
    ) -> Iterator[Rows]:
        """The rows of `nodes`, or all rows, in order.

        `cap` says that the caller needs only so many neighbours of each, drawn with `seed`.
        """

    def expect(self, labels: Ints) -> None:
        """Take note that an update needs the strengths only as totals for these communities."""

    def sizes(self, labels: Ints) -> Ints:
        """How many of the user's nodes each community holds."""

    def own_links(self, labels: Ints, values: Floats | None = None) -> Floats:
        """Each node's weight to its own community, with neighbours scaled by `values`."""

    def sweep(self, step: Step, values: Ints, totals: Floats) -> int:
        """How many nodes moved, as `step` updated `values` and `totals` in place, page by page.

        Pages that run side by side see each other's changes only afterwards.
        """

    def pages_of_sums(self, labels: Ints) -> Iterator[Any]:
        """Sparse tables that add up to the weights between communities, over all the entries."""

    def map_subgraphs(self, work: Work, jobs: Iterable[Job], run: Runner) -> Iterator[Any]:
        """The outcome of `work` on each job's task: run where the edges are, or here by `run`."""

    def sketch(self) -> CSR:
        """The graph if it is in memory, else a sample of its edges whose size follows n."""

    def scannable(self) -> "Scannable":
        """The graph, or its sketch if each pass over the edges would fetch them again."""

    def whole(self) -> "Source":
        """The graph, read now if it has not been."""


class Scannable(Source, Protocol):
    """A graph on which any stage can afford a pass: one in memory, or one in shards.

    What fits or scores a partition reads all the edges. What only proposes one may read a sample.
    """

    @property
    def normalised(self) -> "Scannable": ...

    @property
    def overdispersion(self) -> float:
        """The nats by which the degrees depart from a Poisson law; infinite with weights."""

    def subgraph(self, nodes: Ints) -> "Scannable":
        """The graph on `nodes`, which rise, numbered by their places in that array."""

    def within(self, labels: Ints) -> "Scannable":
        """The same nodes, with only the edges inside communities."""

    def multiplier(self, labels: Ints) -> Callable[[Floats], Floats]:
        """`own_links` as a function of its values, for a caller that will use it many times."""

    def components(self, labels: Ints | None = None) -> Ints:
        """A label for each connected component, or for each connected piece of a community."""

    def contract(self, labels: Ints) -> CSR:
        """A node for each community. The diagonal counts the weight inside one twice."""

    def contracts_exactly(self, k: int) -> bool:
        """Whether `contract` sums the weights between k communities. If not, it estimates them."""

    def estimate(self) -> CSR:
        """The sketch, with each weight raised to stand for the edges that were left out."""
