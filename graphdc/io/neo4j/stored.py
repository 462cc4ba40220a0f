"""What the sources that fetch their rows from the database share."""

from abc import abstractmethod
from typing import Any

from graphdc.graph.csr import CSR, induced
from graphdc.graph.rows import Paged
from graphdc.runtime.compiled import Floats, Ints


class Stored(Paged):
    """A `Source` in a database, which must fetch the rows that it is asked for."""

    n: int
    degrees: Ints
    strengths: Floats

    @property
    def n_edges(self) -> int:
        return int(self.degrees.sum()) // 2

    @abstractmethod
    def sketch(self) -> CSR: ...

    def subgraph(self, nodes: Ints) -> CSR:
        return induced(self, self.degrees, nodes)

    def scannable(self) -> CSR:
        return self.sketch()

    def whole(self) -> Any:
        return self
