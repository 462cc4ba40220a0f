"""What the driver is asked to do. The user's options become a model and a division here alone."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphdc.models.automatic import Automatic
from graphdc.models.blocks import Blocks
from graphdc.models.by_objective import ByObjective
from graphdc.models.by_votes import ByVotes
from graphdc.models.known import WithKnown
from graphdc.models.model import Model
from graphdc.models.run import Round
from graphdc.models.warm_start import LEAST_MOVE
from graphdc.partition.constraints import Constraints
from graphdc.pipeline.checkpoint import Checkpoint
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.division import Division, IntoSnowballs, IntoTiles
from graphdc.pipeline.options import Options
from graphdc.plan import LARGE, SMALL
from graphdc.runtime.compiled import Ints
from graphdc.runtime.seeds import Seeds
from graphdc.stitch.gale import Gale
from graphdc.stitch.pace import Pace
from graphdc.stitch.stitcher import Stitcher

STITCHERS: dict[str, Any] = {"pace": Pace, "gale": Gale}


@dataclass(frozen=True, eq=False)
class Request:
    """The `rounds` are the model's own, but for a cut or an update's region.

    Without a `division` no patches are drawn. `previous` has each node's earlier label, which it
    leaves only for the share `least_gain` of its weight. The stages add their times to `seconds`.
    """

    model: Model
    rounds: tuple[Round, ...]
    division: Division | None
    stitcher: Stitcher
    constraints: Constraints
    seeds: Seeds
    n_jobs: int
    previous: Ints | None = None
    least_gain: float = LEAST_MOVE
    seconds: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, dataset: Dataset, options: Options, stitcher: Stitcher) -> "Request":
        constraints, workers = options.constraints(dataset.links.n, dataset.known), options.workers
        has_own_patches = options.chose_base or options.sampler or options.time_limit
        piloted = options.refine and stitcher.allows_pilot and not has_own_patches
        model: Model
        if options.objective:
            model = ByObjective(options.objective, piloted and constraints.free)
        else:
            # With k, a large graph has few patches as it is, and a tiny one can afford many.
            saves = len(constraints.ks) == 1 and SMALL <= dataset.links.n_edges <= LARGE
            model = Automatic(piloted) if constraints.free else Blocks(piloted and saves)
            model = ByVotes(model) if options.chose_base else model
        model = WithKnown(model, dataset.known) if dataset.known else model
        division = (IntoTiles if options.chose_base else IntoSnowballs)(
            options.base,
            options.k,
            options.sampler,
            stitcher.patch_share,
            workers,
            options.progress,
            options.time_limit,
            _checkpoint(dataset, options, stitcher),
        )
        return cls(
            model, model.rounds(), division, stitcher, constraints, options.seed, workers.n_jobs
        )


def _checkpoint(dataset: Dataset, options: Options, stitcher: Stitcher) -> Checkpoint | None:
    """The user's checkpoint, which must be one of the same run."""
    if not options.checkpoint:
        return None
    links, features = dataset.links.whole(), dataset.features
    rows = features.rows(np.arange(links.n)) if features and features.blocks else None
    return Checkpoint.open(
        options.checkpoint,
        graph=(dataset.keys.array, links.degrees, links.masses, links.sketch().arcs(), rows),
        base=(options.base, stitcher.weigh),
        sampler=(options.sampler, stitcher.patch_share),
        seed=options.seed.seed,
        k=options.k,
    )
