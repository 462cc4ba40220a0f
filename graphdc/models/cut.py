"""A cut: exactly k communities, from a partition and the votes that led to it."""

from dataclasses import dataclass

from graphdc.models.background import or_dense_groups
from graphdc.models.run import Fit, Round, Run
from graphdc.objectives.description_length import DescriptionLength
from graphdc.partition.labels import count, meet
from graphdc.runtime.compiled import Ints

K_GIVEN = "k was given"


@dataclass(frozen=True, eq=False)
class Cut(Round):
    """The shortest description, starting from `labels` for all nodes.

    If it `stitches`, it also starts from `labels` divided further by the stitched labels. It reuses
    the `earlier` stitched labels if they have enough communities, and else stitches again.
    """

    labels: Ints
    earlier: dict[str, Ints]
    stitches: bool

    def fit(self, run: Run) -> Fit:
        own, earlier = run.small.on_main(self.labels), self.earlier if self.stitches else {}
        starts = {name: run.small.on_main(labels) for name, labels in earlier.items()}
        if self.stitches and max(map(count, starts.values()), default=0) < run.constraints.ks[0]:
            starts = run.starts()
        starts = {name: meet(labels, own) for name, labels in starts.items()} | {"own": own}
        best = or_dense_groups(run.optimise(DescriptionLength(), starts), run)
        return Fit(best, run.small, K_GIVEN, None)
