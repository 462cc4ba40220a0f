"""All that a run asks of Dask. Every value there comes from a task, so a lost one is made again."""

import contextlib
import pickle
import time
import uuid
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import cloudpickle
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
from dask.delayed import delayed
from distributed import KilledWorker
from distributed.comm.core import CommClosedError

from graphdc.errors import FileError, GraphDCError
from graphdc.graph.rows import Rows
from graphdc.io.shards.shard import Shard
from graphdc.runtime.dask_client import Watched
from graphdc.runtime.progress import progress_bar
from graphdc.runtime.threads import checkpoint


class Parcel:
    """A function with the values for nodes that it carries. Its arrays travel without copies."""

    def __init__(self, pickled: bytes, arrays: list[Any]) -> None:
        self._pickled, self._arrays = pickled, arrays

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self._pickled, self._arrays)

    def __sizeof__(self) -> int:
        return len(self._pickled) + sum(array.nbytes for array in self._arrays)

    def __call__(self, value: Any) -> Any:
        return self._work(value)

    @cached_property
    def _work(self) -> Any:
        arrays = (np.require(array, None, ["W"]) for array in self._arrays)
        return pickle.loads(self._pickled, buffers=arrays)


class Cluster:
    """One run's use of a client."""

    def __init__(self, client: Any, progress: bool | None) -> None:
        self._client, self._progress, self._start = client, progress, time.perf_counter()
        self._held: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """However the block ends, nothing stays on the cluster; a traceback would hold it there."""
        try:
            yield
        except KilledWorker as error:
            raise GraphDCError(
                "workers keep dying on one task, most likely for lack of memory. Give each more, "
                "or fewer threads, or split the edges into smaller partitions."
            ) from error
        except (CancelledError, CommClosedError) as error:
            raise GraphDCError(f"the Dask cluster gave up the run: {error}") from error
        except GraphDCError:
            raise
        except (OSError, pa.ArrowInvalid) as error:
            raise FileError(
                f"a worker could not read the edges, or use its disk: {error}"
            ) from error
        finally:
            # To cancel a future that unwanted tasks depend on makes the scheduler drop the client.
            for future in list(self._held.values()):
                future.release()

    def parcel(self, work: Callable[[Any], Any]) -> Any:
        """It travels once to each worker, however many tasks call it there."""
        buffers: list[pickle.PickleBuffer] = []
        pickled = cloudpickle.dumps(work, 5, buffers.append)
        arrays = [np.array(buffer.raw()) for buffer in buffers]  # The caller's own may change.
        with _large_tasks():
            return self._hold([self._client.submit(Parcel, pickled, arrays, pure=False)])[0]

    def map(self, function: Callable[..., Any], values: list[Any], parcel: Any) -> list[Any]:
        return self._hold(self._client.map(function, values, [parcel] * len(values), pure=False))

    def compute(self, tasks: list[Any]) -> list[Any]:
        with _large_tasks():
            return self._hold(self._client.compute(tasks))

    def results(self, futures: list[Any], stage: str | None) -> Iterator[Any]:
        """In order, and each is freed once it is here. A named `stage` has a progress bar."""
        spent, wanted = time.perf_counter() - self._start, self._progress if stage else False
        with progress_bar(len(futures), wanted, stage or "", "part", spent) as advance:
            futures.reverse()
            while futures:
                checkpoint()
                yield Watched(futures.pop()).result()
                advance()

    def _hold(self, futures: list[Any]) -> list[Any]:
        self._held.update({id(future): future for future in futures})
        return futures


@contextlib.contextmanager
def _large_tasks() -> Iterator[None]:
    """Dask advises scattering large arguments, but scattered data is lost with its worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def applied(parcel: Any, frame: Any, meta: Any = (None, object)) -> Any:
    """The parcel on each partition. Dask joins that to the reading, so no partition lingers."""
    return frame.map_partitions(_call, parcel, meta=meta, enforce_metadata=False)


def _call(table: Any, parcel: Parcel) -> Any:
    try:
        return parcel(table)
    finally:
        pa.default_memory_pool().release_unused()


def mail(letters: Iterable[Any], sender: int = 0) -> pd.DataFrame:
    """A row for each receiver. Dask then moves whole arrays, and never looks at an edge."""
    contents = pa.array((pickle.dumps(letter, 5) for letter in letters), pa.large_binary())
    rows = {"to": np.arange(len(contents)), "sender": np.full(len(contents), sender)}
    return pd.DataFrame(rows | {"content": pd.arrays.ArrowExtensionArray(contents)})


def delivered(sent: Any, uses: list[Callable[[list[Any]], Any]]) -> list[Any]:
    """A task for each use, on its letters in the order of their senders. Dask shuffles on disk."""
    divisions = [*range(len(uses)), len(uses) - 1]
    boxes = sent.set_index("to", divisions=divisions, shuffle_method="p2p").to_delayed()
    return [
        delayed(_open)(box, cloudpickle.dumps(use), dask_key_name=f"use-{uuid.uuid4().hex}")
        for box, use in zip(boxes, uses, strict=True)
    ]


def _open(box: pd.DataFrame, use: bytes) -> Any:
    contents, order = pa.array(box["content"]), np.argsort(box["sender"].to_numpy())
    return pickle.loads(use)([pickle.loads(contents[place].as_buffer()) for place in order])


@dataclass
class Held:
    """The shards of one graph, as futures."""

    cluster: Cluster
    futures: list[Any]
    passes: int = 0

    def send(self, work: Callable[[Rows], Any]) -> Iterator[Any]:
        stage = f"pass {self.passes}" if self.passes else "sorting edges"
        self.passes += 1
        futures = self.cluster.map(_visit, self.futures, self.cluster.parcel(work))
        return self.cluster.results(futures, stage)

    def regroup(
        self, split: Callable[[Rows], list[Shard]], uses: list[Callable[[list[Shard]], Any]]
    ) -> Iterator[Any]:
        cut = partial(delayed(_split), parcel=self.cluster.parcel(split))
        parts = [cut(shard, number) for number, shard in enumerate(self.futures)]
        sent = dd.from_delayed(parts, meta=mail([]), verify_meta=False)
        return self.cluster.results(self.cluster.compute(delivered(sent, uses)), None)


def _visit(shard: Shard, parcel: Parcel) -> Any:
    return parcel(shard.rows())


def _split(shard: Shard, number: int, parcel: Parcel) -> pd.DataFrame:
    return mail(parcel(shard.rows()), number)
