"""Trial patches of growing size, which show early how long a run will take, and what size fits."""

import numpy as np

from graphdc.errors import InputError
from graphdc.graph.csr import CSR
from graphdc.pipeline.patches import Clusterer
from graphdc.runtime.compiled import Ints
from graphdc.samplers.sampler import next_shell

# A tile of up to this many nodes needs no trial to show progress soon.
QUICK_TILE = 5000
# Under a limit, trials start from this size, and each size is tried in so many tiles.
FIRST_TRIAL, TRIED_TILES = 32, 3
# They take this share of the limit at most. Twice the size may take so many times as long.
TRIAL_SHARE, DOUBLING = 0.25, 4
# A size fits if there is time for so many passes. That leaves room for an estimate's error.
FITTING_PASSES = 1.6
# A limit is kept to within this factor.
OVERRUN = 4 / 3


def begin_small(graph: CSR, labels: Ints, tile: Ints, cluster: Clusterer) -> None:
    """Cluster ever larger parts of a large tile, so that the progress bar has a rate early."""
    size, rng = QUICK_TILE // DOUBLING, cluster.seeds.rng("trials")
    while len(tile) > QUICK_TILE and DOUBLING * size <= len(tile):
        cluster.timed([_part_of(graph, labels, tile, size, rng)])
        size *= DOUBLING


def size_in_time(
    graph: CSR, labels: Ints, tiles: list[Ints], sizes: range, cluster: Clusterer
) -> int:
    """The largest of the `sizes` that fits the time limit, by trials on parts of some `tiles`."""
    limit, rng = cluster.time_limit, cluster.seeds.rng("trials")
    tried = [tiles[place] for place in rng.permutation(len(tiles))[:TRIED_TILES]]
    size, a_pass = min(FIRST_TRIAL, sizes[-1]), dict[int, float]()
    cluster.timed([_part_of(graph, labels, tried[0], size, rng)])  # This one pays for imports.
    budget = cluster.seconds_left - TRIAL_SHARE * limit
    while True:
        parts = [_part_of(graph, labels, tile, size, rng) for tile in tried]
        seconds = cluster.timed(parts)
        a_pass[size] = cluster.pool.seconds_for(
            seconds * sum(map(len, tiles)) / sum(map(len, parts))
        )
        if size == sizes[-1] or cluster.seconds_left - DOUBLING * seconds < budget:
            break
        size = min(2 * size, sizes[-1])
    # One larger size, or the user's, is judged as if time grew with the square of the size.
    beyond = max(min(2 * size, sizes[-1]), sizes[0])
    a_pass[beyond] = a_pass[size] * beyond / size
    a_pass = {size: seconds for size, seconds in a_pass.items() if size in sizes}
    fitting = [size for size in a_pass if FITTING_PASSES * a_pass[size] <= cluster.seconds_left]
    size = max(fitting) if fitting else min(a_pass, key=a_pass.__getitem__)
    if (needed := limit - cluster.seconds_left + a_pass[size]) > OVERRUN * limit:
        raise InputError(
            f"time_limit is {limit:g} seconds, but to cover every node once would take about "
            f"{needed:.2g}, in tiles of {size:,} nodes. Raise it, or give more cores."
        )
    return size


def _part_of(graph: CSR, labels: Ints, tile: Ints, size: int, rng: np.random.Generator) -> Ints:
    """A ball of `size` nodes, as far as can be within the communities that a tile begins with."""
    if size >= len(tile):
        return tile
    ball = tile[:1]
    for is_closed in (~np.isin(labels, labels[tile[:size]]), np.zeros(graph.n, bool)):
        is_closed[shell := ball] = True
        while len(shell) and len(ball) < size:
            shell = next_shell(graph, shell, is_closed, rng, room=size - len(ball))
            ball = np.concatenate([ball, shell])
    return ball
