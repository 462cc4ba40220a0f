"""One self-contained web page, drawn by vis-network, which the `pyvis` package ships."""

import html
import json
import os
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.errors import InputError, MissingExtraError, require
from graphdc.findings.summary import mostly_tiny, summary
from graphdc.graph.csr import CSR
from graphdc.io.formats.attributes import captioner
from graphdc.io.formats.labels_csv import as_text
from graphdc.io.formats.writing import save
from graphdc.layout.colours import colour
from graphdc.partition.labels import parents, ranks_within
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.call import EDGES
from graphdc.runtime.compiled import Ints
from graphdc.view.scene import MOST_NODES, Scene, leading_nodes, map_scene, node_scene

# The nodes that the page knows, the entries in their lists of neighbours, those in each level's
# lists of linked communities, and the rows of its table. They keep the page to some ten megabytes.
SEARCHABLE, MOST_ENTRIES, MOST_LINKS, MOST_ROWS = 100_000, 800_000, 100_000, 1000
# The page's units for the scene's square.
SCALE = 500
# In the order in which they build on each other.
SCRIPTS = ("model", "search", "address", "scenes", "canvas", "captions", "lists", "panel", "views")


def write_page(answer: Answer, path: str | os.PathLike[str], skip_below: int = 1) -> None:
    """Communities of under `skip_below` nodes are neither drawn nor listed."""
    # With no "<" in the data, no name can close its script element or open a comment.
    data = json.dumps(_data(answer, skip_below), separators=(",", ":")).replace("<", "\\u003c")
    web = files("graphdc.view") / "web"
    script = "\n".join((web / f"{name}.js").read_text("utf-8") for name in SCRIPTS)
    style = (web / "page.css").read_text("utf-8")
    parts = {"LIBRARY": _library(), "DATA": data, "SCRIPT": script, "STYLE": style}
    parts["TITLE"] = html.escape(_title(answer) or Path(path).stem)
    template = (web / "page.html").read_text("utf-8")
    save(path, [re.sub(r"/\*([A-Z]+)\*/", lambda slot: parts[slot[1]], template)])


def _title(answer: Answer) -> str:
    """The graph's own name, or that of its file or folder, with no word of where that lies."""
    read = [one.path for one in answer.dataset.call.files if one.role == EDGES and one.stamp]
    return answer.origin.title() or (Path(os.path.commonpath(read)).name if read else "")


def _library() -> str:
    folder = files(require("pyvis", "plot")) / "lib"
    versions = sorted(entry.name for entry in folder.iterdir() if entry.name.startswith("vis-"))
    if not versions:
        raise MissingExtraError(
            "this pyvis does not ship vis-network. Run: pip install pyvis==0.3.2"
        )
    text = (folder / versions[-1] / "vis-network.min.js").read_text("utf-8")
    return re.sub(r"//# sourceMappingURL=.*", "", text)


def _data(answer: Answer, skip_below: int = 1) -> dict[str, Any]:
    """Communities are known by their place in a level, and nodes by theirs among the `names`.

    Nodes come most central first.
    """
    if not answer.k or answer.sizes[0] < skip_below:
        fault = (
            f"no community has skip_below={skip_below} nodes" if answer.k else "there is no node"
        )
        raise InputError(f"{fault}, so the page is empty.")
    n, levels, display = len(answer.membership), answer.levels, captioner(answer)
    nodes = leading_nodes(answer)
    nodes = nodes[answer.sizes[answer.ranks[nodes]] >= skip_below]
    n_written, nodes = len(nodes), _searchable(nodes, levels[-1].ranks)
    keys = answer.keys.array[nodes].tolist()
    names, above = list(map(display, keys)), [None, *levels]
    graph = answer.graph.undirected()
    return {
        "n": n,
        "written": n_written,
        "sampled": answer.is_sampled,
        "found": answer.has_patches,
        "weighted": bool((graph.weights != 1).any()),
        "names": names,
        "keys": None if names == list(map(str, keys)) else list(map(as_text, keys)),
        "formulas": [node for node, name in enumerate(names) if as_text(name) != name],
        "edges": _lists(graph.subgraph(nodes), MOST_ENTRIES),
        "degrees": graph.degrees[nodes].tolist(),
        "finest": levels[-1].ranks[nodes].tolist(),
        "levels": [_level(*pair, nodes, skip_below) for pair in zip(levels, above, strict=False)],
        "own": [level.k for level in levels].index(answer.k),
        "graph": _plain(node_scene(answer, nodes), False) if n <= MOST_NODES else None,
    }


def _searchable(ranked: Ints, finest: Ints) -> Ints:
    """The nodes that fit, in their order. Each of the finest communities gets its share of them."""
    if len(ranked) <= SEARCHABLE:
        return ranked
    labels = finest[ranked]
    shares = (ranks_within(labels) + 0.5) / np.bincount(labels)[labels]
    return ranked[np.sort(np.argsort(shares, kind="stable")[:SEARCHABLE])]


def _lists(graph: CSR, room: int) -> dict[str, Any]:
    """Each node's neighbours, the strongest first, and any weights other than 1.

    All lists are cut to one length if they have too many entries.
    """
    most = int(graph.degrees.max(initial=0))
    while np.minimum(graph.degrees, most).sum() > room:
        most = int(0.9 * most)
    order = np.lexsort((graph.indices, -graph.weights, graph.tails()))
    lengths = np.minimum(graph.degrees, most).tolist()
    spans = [order[first : first + n] for first, n in zip(graph.indptr, lengths, strict=False)]
    lists = {"others": [graph.indices[span].tolist() for span in spans]}
    if (graph.weights != 1).any():
        lists["weights"] = [list(map(_short, graph.weights[span].tolist())) for span in spans]
    return lists


def _short(weight: float) -> float:
    return int(weight) if weight.is_integer() else float(f"{weight:.5g}")


def _links(level: Answer, kept: int) -> dict[str, Any]:
    """The lists of linked communities. Their weights are `exact` unless only a sample is left."""
    sums = level.sums if level.is_sampled else None
    table = sums.between(level.ranks) if sums else None
    graph = (
        level.graph.undirected().contract(level.ranks) if table is None else CSR.from_scipy(table)
    )
    graph = graph.keeping(graph.tails() != graph.indices).subgraph(np.arange(kept))
    exact = table is not None or not level.is_sampled
    return _lists(graph, MOST_LINKS) | {"counts": graph.degrees.tolist(), "exact": exact}


def _level(level: Answer, above: Answer | None, nodes: Ints, skip_below: int) -> dict[str, Any]:
    """A node's `standing` is its place among the members, in the order of `summary`."""
    kept = int(np.count_nonzero(level.sizes >= skip_below))
    table, order = summary(level).head(kept), leading_nodes(level)
    standing = np.empty(len(order), np.int64)
    standing[order] = ranks_within(level.ranks[order])
    return {
        "k": level.k,
        "kept": kept,
        "modularity": level.modularity,
        "tiny": mostly_tiny(level),
        "ids": None if level.ids == list(range(level.k)) else list(map(str, level.ids)),
        "names": {
            place: str(level.names[one])
            for place, one in enumerate(level.ids)
            if one in level.names
        },
        "colours": list(map(colour, level.ids[:MOST_ROWS])),
        "sizes": level.sizes.tolist(),
        "table": {column: _percent(table[column]) for column in ("inside", "confidence")},
        "links": _links(level, kept),
        "standing": standing[nodes].tolist(),
        "confidence": _percent(level.evidence.confidence[nodes]),
        "parents": [] if above is None else parents(level.ranks, above.ranks).tolist(),
        "map": _plain(map_scene(level, skip_below), True),
    }


def _percent(shares: Any) -> list[int]:
    return list(np.rint(100 * np.asarray(shares)).astype(int).tolist())


def _plain(scene: Scene, with_lines: bool) -> dict[str, Any]:
    lines = {"lines": scene.lines.tolist(), "weights": np.round(scene.line_weights, 2).tolist()}
    return {
        "positions": np.round(SCALE * scene.positions * [1, -1], 1).tolist(),
        "radii": np.round(SCALE * scene.radii, 1).tolist(),
    } | (lines if with_lines else {})
