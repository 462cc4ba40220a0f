"""The answer for labels that the user found elsewhere."""

import numpy as np

from graphdc.errors import InputError
from graphdc.models.previous import Previous
from graphdc.objectives.description_length import DescriptionLength
from graphdc.partition.known import Known
from graphdc.partition.labels import is_id, parents
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.options import Options
from graphdc.stitch.votes import Votes


def answer_of(dataset: Dataset, given: Known | None, options: Options) -> Answer:
    """Labels that are whole numbers from 0 become the ids, and any others the names."""
    links, keys = dataset.links, dataset.keys
    given = given or Known(np.full(links.n, -1, np.int32), [])
    if len(lacking := np.flatnonzero(~given.mask)):
        raise InputError(
            f"labels has none for {len(lacking):,} of the {links.n:,} nodes, such as "
            f"{keys.array.item(lacking[0])!r}. Give those a label, such as 'unknown', or leave "
            "them out of the graph."
        )
    previous = None
    if given.k and all(map(is_id, given.names)):
        ids, places = np.unique(np.array(given.names, np.int64), return_inverse=True)
        none = np.empty(0, np.int32)
        previous = Previous(ids, places[given.labels], none, none, None, int(ids[-1]) + 1)
    answer = Answer(
        dataset,
        links,
        given.labels,
        DescriptionLength(),
        options.constraints(links.n),
        options.seed,
        options.workers.n_jobs,
        Votes(links.n),
        absorbed=np.zeros(links.n, bool),
        previous=previous,
    )
    if not previous:
        answer.names = dict(
            enumerate(given.names[one] for one in parents(answer.ranks, given.labels))
        )
    return answer
