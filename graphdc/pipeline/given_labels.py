"""The answer for labels that the user found elsewhere."""

from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.models.previous import Previous
from graphdc.models.run import Run
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.objective import Partition
from graphdc.partition.known import Known
from graphdc.partition.labels import is_id, parents
from graphdc.pipeline.answer import Answer, Input
from graphdc.pipeline.call import Call
from graphdc.pipeline.options import Options
from graphdc.pipeline.routes import Loaded
from graphdc.plan import Plan
from graphdc.stitch.averaged import THETA
from graphdc.stitch.pace import Pace
from graphdc.stitch.votes import Votes


def answer_of(
    graph: Loaded, given: Known | None, options: Options, call: Call, facts: dict[str, Any]
) -> Answer:
    """Labels that are whole numbers from 0 become the ids, and any others the names."""
    links, keys = graph.source, graph.keys
    given = given or Known(np.full(links.n, -1, np.int32), [])
    if len(lacking := np.flatnonzero(~given.mask)):
        raise InputError(
            f"labels has none for {len(lacking):,} of the {links.n:,} nodes, such as "
            f"{keys.array.item(lacking[0])!r}. Give those a label, such as 'unknown', or leave "
            "them out of the graph."
        )
    plan, votes = Plan.of(links.n_edges, links.n_edges), Votes(links.n, [])
    run = Run(
        links, votes, Pace("auto", THETA, None), options.constraints(links.n), plan, options.seed
    )
    partition = Partition(links, given.labels, DescriptionLength())
    source = Input(links, keys, None, None, graph.origin, options.workers.n_jobs, call)
    if given.k and all(map(is_id, given.names)):
        ids, places = np.unique(np.array(given.names, np.int64), return_inverse=True)
        none = np.empty(0, np.int32)
        own = Previous(ids, places[given.labels], none, none, None, int(ids[-1]) + 1)
        return Answer(source, run, partition, facts, own)
    answer = Answer(source, run, partition, facts)
    answer.names = dict(enumerate(given.names[one] for one in parents(answer.ranks, given.labels)))
    return answer
