"""A model: all that differs between a run with k, without, with an objective and with a base."""

from abc import abstractmethod

from graphdc.graph.source import Source
from graphdc.models.cut import Cut
from graphdc.models.run import Fit, Round, Run
from graphdc.models.update import Change, Update, update_by_edges
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.objective import Partition
from graphdc.runtime.compiled import Ints


class Model(Round):
    """It is the last of its own rounds. By default, cuts and updates go by the edges."""

    @abstractmethod
    def fit(self, run: Run) -> Fit: ...

    def graph_for(self, links: Source) -> Source:
        """The graph that is divided and fitted: the user's, unless the model reads it otherwise."""
        return links

    def rounds(self) -> tuple[Round, ...]:
        return (self,)

    @abstractmethod
    def as_blocks(self) -> "Model":
        """The model for a given k, or for a graph that is known to be made of blocks and chance."""

    def cut(self, partition: Partition, earlier: dict[str, Ints], stitches: bool) -> Round:
        """The round that takes a partition of all nodes to another k. The rest is as for `Cut`."""
        return Cut(partition.labels, earlier, stitches)

    def update(self, change: Change) -> Update:
        """The labels after a change, from the region around it; or `NotLocalError`."""
        # Labels that come without an objective on the edges are taken for blocks.
        return update_by_edges(change, change.previous.edge_objective or DescriptionLength())
