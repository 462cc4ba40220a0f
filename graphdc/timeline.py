"""`track`, and its result."""

import os
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from graphdc.communities import Communities
from graphdc.errors import InputError, InputTypeError, real_number
from graphdc.findings.events import events
from graphdc.io.formats.dynamic_gexf import dynamic_gexf
from graphdc.io.formats.inputs import check_inputs
from graphdc.io.formats.plain import distinct_texts
from graphdc.io.formats.writing import FIGURES, TABLE_SUFFIXES, check_path, save, write_table
from graphdc.io.hosts.intake import adapt
from graphdc.io.hosts.slices import is_graph, load_steps
from graphdc.pipeline.call import InputFile
from graphdc.pipeline.options import Options, check_name
from graphdc.pipeline.tracking import Tracked
from graphdc.version import __version__

TIMELINE_SUFFIXES = (*TABLE_SUFFIXES, ".gexf", *FIGURES)


class Timeline(Sequence[Communities]):
    """The communities of each step. An id means the same community in all of them.

    A step has the nodes that have an edge in it.

    Attributes
    ----------
    times : list
        When each step begins; for a list of graphs, its place there.
    k : int
        The number of communities over all steps. Ids count from 0 in order of appearance.
    diagnostics : dict
        The median `coupling` and the `resolution` that were used, and seconds for each stage.

    Examples
    --------
    >>> timeline = graphdc.track([nx.ring_of_cliques(3, 6), nx.ring_of_cliques(4, 6)])
    >>> timeline, timeline[1].ids
    (<Timeline: 4 communities over 2 steps, of 24 nodes>, [0, 1, 2, 3])
    """

    def __init__(self, tracked: Tracked, files: list[InputFile]) -> None:
        self._tracked, self._files, self._steps = tracked, files, dict[int, Communities]()
        self.times, self.k = list(tracked.steps.names), tracked.answer.k
        self.diagnostics = dict(tracked.answer.diagnostics)

    def __len__(self) -> int:
        return len(self._tracked.steps.names)

    @overload
    def __getitem__(self, place: int) -> Communities: ...

    @overload
    def __getitem__(self, place: slice) -> list[Communities]: ...

    def __getitem__(self, place: int | slice) -> Communities | list[Communities]:
        if isinstance(steps := range(len(self))[place], range):
            return [self[step] for step in steps]
        if steps not in self._steps:
            self._steps[steps] = Communities(self._tracked.at(steps))
        return self._steps[steps]

    def __repr__(self) -> str:
        nodes = len(np.unique(self._tracked.steps.nodes))
        return f"<Timeline: {self.k:,} communities over {len(self):,} steps, of {nodes:,} nodes>"

    @cached_property
    def events(self) -> Any:
        """A table of what was born, died, merged and split, with the `time` of the step after.

        The other columns, and the rules, are those of `Communities.compare` with the step before.
        But a community that pauses has not died, and is not born again.
        """
        import pandas as pd

        return pd.DataFrame(events(self._tracked))

    def to_pandas(self) -> Any:
        """A table of `node`, `time`, `community` and `confidence`, step after step.

        >>> graphdc.track([nx.barbell_graph(4, 0)] * 2).to_pandas().shape
        (16, 4)
        """
        import pandas as pd

        tracked, steps = self._tracked, self._tracked.steps
        order = np.argsort(steps.slices, kind="stable")
        table = {
            "node": tracked.keys.array[steps.nodes],
            "time": pd.Index(steps.names, tupleize_cols=False)[steps.slices],
            "community": tracked.ids,
            "confidence": tracked.answer.evidence.confidence,
        }
        return pd.DataFrame({name: column[order] for name, column in table.items()})

    def plot(self, ax: Any = None) -> Any:
        """Draw an alluvial diagram on Matplotlib axes, and return those.

        >>> graphdc.track([nx.barbell_graph(4, 0)] * 3).plot().figure.savefig("flows.pdf")
        """
        from graphdc.view.alluvial import alluvial

        return alluvial(self._tracked, ax)

    def write(
        self,
        path: str | os.PathLike[str],
        name: str = "community",
        *,
        exact_names: bool = False,
        overwrite: bool = False,
    ) -> int:
        """Write the rows of `to_pandas`, with the communities as `name`; return how many.

        A path that ends in .csv, .tsv, .xlsx or .parquet gets that table, .gexf a dynamic graph
        for Gephi's timeline, and .png, .svg or .pdf the diagram. The options are those of
        `Communities.write`.

        >>> graphdc.track([nx.barbell_graph(4, 0)] * 2).write("teams.gexf")
        16
        """
        if not isinstance(path, str | os.PathLike):
            raise InputTypeError(
                "a graph's node holds one community, and a timeline has one for each step. Write "
                "to a path, or write one step, as with timeline[-1].write(G)."
            )
        suffix, name = check_path(path, TIMELINE_SUFFIXES), check_name(name)
        if name in ("node", "time", "confidence"):
            raise InputError(f"the table has a column {name!r} already; choose another name.")
        check_inputs(path, [] if overwrite else self._files)
        if suffix == ".gexf":
            save(path, [dynamic_gexf(self._tracked, name)])
        elif suffix in FIGURES:
            from graphdc.view.alluvial import ALLUVIAL_INCHES
            from graphdc.view.figures import save_figure

            save_figure(self.plot, ALLUVIAL_INCHES, path, suffix)
        else:
            distinct_texts(self._tracked.keys.array.tolist())
            table = self.to_pandas().rename(columns={"community": name}).round({"confidence": 4})
            columns = {column: values.tolist() for column, values in table.items()}
            write_table(columns, path, exact_names)
        return len(self._tracked.ids)


def track(
    G: Any,
    k: Any = None,
    *,
    time: Hashable | None = None,
    every: Any = None,
    coupling: float | None = None,
    resolution: float | None = None,
    weight: Hashable | None = "weight",
    seed: Any = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **unsupported: Any,
) -> Timeline:
    """Find communities over time, in all steps together.

    A thin step borrows from its neighbours. Nodes may come and go, and a community may pause.

    Parameters
    ----------
    G : graph, or list or dict of graphs
        Edges with a time, in a table, a file, NetworkX, igraph or Neo4j. Or a graph for each step,
        in order; the keys of a dict are then the times.
    k : int or range, optional
        The number of communities over all steps. By default it is chosen.
    time : str, optional
        The column or edge attribute with the times: numbers, or dates.
    every : str or number, optional
        The width of a step, such as "1h", "1 week", "3 months" or 3600. By default each distinct
        time is a step. Steps without edges are left out.
    coupling : float, optional
        What a node gains by keeping its community from one step to the next, in typical edges. By
        default it is fitted for each step.
    resolution : float, optional
        That of modularity in each step. By default it is fitted.
    weight, seed, n_jobs, progress
        As for `pace`. Its other options, such as `base` and `directed`, cannot be used.

    Returns
    -------
    Timeline

    References
    ----------
    Mucha, Richardson, Macon, Porter and Onnela (2010), "Community structure in time-dependent,
    multiscale, and multiplex networks", Science 328 (5980), doi:10.1126/science.1184819.

    Examples
    --------
    >>> steps = [nx.ring_of_cliques(3, 6)] * 3 + [nx.ring_of_cliques(4, 6)] * 3
    >>> graphdc.track(steps).events[["time", "event", "after"]].values.tolist()
    [[3, 'born', [3]]]
    """
    if unsupported:
        raise InputTypeError(
            f"track cannot be used with {next(iter(unsupported))}=, since it fits all steps with a "
            "model of its own. For that, run pace on each step with previous=."
        )
    options = Options(
        k=k, resolution=resolution, weight=weight, seed=seed, n_jobs=n_jobs, progress=progress
    )
    coupling = None if coupling is None else real_number("coupling", coupling, 0)
    if isinstance(G, Sequence) and not isinstance(G, str) and len(G) and all(map(is_graph, G)):
        G = dict(enumerate(G))
    given = adapt(G)
    dataset, steps = load_steps(given, time, every, options)
    tracked = Tracked.of(steps, dataset.keys, coupling, options)
    tracked.answer.diagnostics["version"] = __version__
    return Timeline(tracked, given.files())
