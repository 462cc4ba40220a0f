"""What the caller asked of the answer."""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Target:
    """`ks` holds the allowed k, and `free` means k=None. `refine` lets single nodes move."""

    ks: range
    min_size: int
    refine: bool
    free: bool
    n_jobs: int
    resolution: float | None = None
    max_size: int | None = None

    def within(self, n: int) -> "Target":
        """Without the numbers of communities that n nodes cannot fill."""
        ks = self.ks
        return replace(self, ks=range(ks.start, min(ks.stop, n // self.min_size + 1), ks.step))

    def roomy(self, n: int) -> "Target":
        """Without the numbers of communities that cannot hold n nodes."""
        least = -(-n // self.max_size) if self.max_size else 0
        return replace(self, ks=self.ks[bisect_left(self.ks, least) :])

    def nearest(self, k: int) -> int:
        """The largest allowed number of communities up to k, or else the least."""
        return self.ks[int(np.clip((k - self.ks.start) // self.ks.step, 0, len(self.ks) - 1))]
