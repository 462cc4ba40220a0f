"""What a result tells its user about the run. Stages write here, and none reads."""

from typing import Any, TypedDict

from graphdc.assess.chance import Verdict
from graphdc.objectives.objective import Partition
from graphdc.stitch.votes import Votes


class Diagnostics(TypedDict, total=False):
    # The call.
    method: str | None
    base: str | None
    seed: int | None
    weight: Any
    directed: bool | None
    version: str
    seconds: dict[str, float]
    # The input, and the write.
    read: str
    fetch: str
    fetch_why: str
    ignored_shared: int
    shards: int
    written: int
    # The patches, and their stitch.
    sampler: str | None
    patches: int
    small_patches: int
    failed_patches: int
    thinned_patches: int
    rejected_patches: int
    failures: dict[int, str]
    coverage: float
    patches_per_node: float
    recovery: str
    min_votes: float | None
    agreement: float | None
    # The fit.
    candidates: dict[str, float]
    chosen: str
    k_scores: dict[int, float]
    level: str
    resolution: float | None
    beats_chance: bool | None
    why: str
    # Features.
    feature_weight: float
    feature_why: str
    feature_smoothing: float
    feature_shares: dict[str, float]
    features_left_out: dict[str, str]
    # Layers, and time.
    layers: dict[Any, float]
    coupling: float | None
    # An update.
    update: str
    update_why: str
    changed_nodes: int


def of_votes(votes: Votes) -> Diagnostics:
    """How many patches there were, and what became of them."""
    failures = {one.number: one.error for one in votes.silent if one.error}
    too_small, n = sum(one.too_small for one in votes.silent), max(votes.n, 1)
    found: Diagnostics = {
        "patches": len(votes.numbers) - too_small - len(failures),
        "small_patches": too_small,
        "failed_patches": len(failures),
        "failures": failures,
        "coverage": float((votes.coverage > 0).sum() / n),
        "patches_per_node": float(votes.coverage.sum() / n),
    }
    if thinned := sum(one.thinned for one in votes.patches):
        found["thinned_patches"] = thinned
    return found


def of_fit(partition: Partition, reason: str, verdict: Verdict | None) -> Diagnostics:
    """How a partition was chosen, why it has its objective, and any verdict on chance."""
    found: Diagnostics = {
        "candidates": partition.candidates,
        "chosen": partition.chosen,
        "k_scores": partition.k_scores,
        "level": reason,
        "resolution": partition.objective.resolution,
    }
    return found | {"beats_chance": verdict.beats_chance, "why": verdict.why} if verdict else found
