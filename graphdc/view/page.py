"""One self-contained web page, drawn by vis-network, which the `pyvis` package ships."""

import json
import os
import re
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import numpy as np

from graphdc.errors import InputError, MissingExtraError, require
from graphdc.findings.summary import mostly_tiny, summary
from graphdc.graph.csr import CSR
from graphdc.io.formats.attributes import captioner
from graphdc.io.formats.writing import save
from graphdc.layout.colours import colour
from graphdc.partition.labels import parents, ranks_within
from graphdc.pipeline.answer import Answer
from graphdc.runtime.compiled import Ints
from graphdc.view.scene import MOST_NODES, Scene, leading_nodes, map_scene, node_scene

# The nodes that the page knows, the entries in their lists of neighbours, and each level's rows
# of the table. They keep the page to about ten megabytes.
SEARCHABLE, MOST_ENTRIES, MOST_ROWS = 100_000, 800_000, 1000
# The page's units for the scene's square.
SCALE = 500
# In the order in which they build on each other.
SCRIPTS = ("model.js", "scenes.js", "canvas.js", "panel.js", "views.js")


def write_page(answer: Answer, path: str | os.PathLike[str], skip_below: int = 1) -> None:
    """Communities of under `skip_below` nodes are neither drawn nor listed."""
    # With no "<" in the data, no name can close its script element or open a comment.
    data = json.dumps(_data(answer, skip_below), separators=(",", ":")).replace("<", "\\u003c")
    web = files("graphdc.view") / "web"
    script = "\n".join((web / name).read_text("utf-8") for name in SCRIPTS)
    style = (web / "page.css").read_text("utf-8")
    parts = {"LIBRARY": _library(), "DATA": data, "SCRIPT": script, "STYLE": style}
    template = (web / "page.html").read_text("utf-8")
    save(path, [re.sub(r"/\*([A-Z]+)\*/", lambda slot: parts[slot[1]], template)])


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
    above = [None, *levels]
    return {
        "n": n,
        "written": n_written,
        "sampled": answer.is_sampled,
        "found": answer.has_patches,
        "names": list(map(display, answer.keys.array[nodes].tolist())),
        "degrees": answer.graph.degrees[nodes].tolist(),
        "neighbours": _neighbours(answer.graph.undirected().subgraph(nodes)),
        "finest": levels[-1].ranks[nodes].tolist(),
        "levels": [
            _level(*pair, nodes, display, skip_below) for pair in zip(levels, above, strict=False)
        ],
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


def _neighbours(graph: CSR) -> list[list[int]]:
    """Each node's neighbours, the strongest first; cut to one length if there are too many."""
    most = int(graph.degrees.max(initial=0))
    while np.minimum(graph.degrees, most).sum() > MOST_ENTRIES:
        most = int(0.9 * most)
    ranked = graph.indices[np.lexsort((graph.indices, -graph.weights, graph.tails()))]
    spans = zip(graph.indptr.tolist(), np.minimum(graph.degrees, most).tolist(), strict=False)
    return [ranked[first : first + length].tolist() for first, length in spans]


def _level(
    level: Answer, above: Answer | None, nodes: Ints, display: Callable[[Any], str], skip_below: int
) -> dict[str, Any]:
    kept = int(np.count_nonzero(level.sizes >= skip_below))
    table = summary(level).head(min(kept, MOST_ROWS))[["inside", "confidence", "central"]]
    rows = table.round(3).to_dict("records")
    for row in rows:
        row["central"] = list(map(display, row["central"]))
    is_map = len(level.membership) > MOST_NODES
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
        "table": rows,
        "confidence": np.rint(100 * level.evidence.confidence[nodes]).astype(int).tolist(),
        "parents": [] if above is None else parents(level.ranks, above.ranks).tolist(),
        "map": _plain(map_scene(level, skip_below), True) if is_map else None,
    }


def _plain(scene: Scene, with_lines: bool) -> dict[str, Any]:
    lines = {"lines": scene.lines.tolist(), "weights": np.round(scene.line_weights, 2).tolist()}
    return {
        "positions": np.round(SCALE * scene.positions * [1, -1], 1).tolist(),
        "radii": np.round(SCALE * scene.radii, 1).tolist(),
    } | (lines if with_lines else {})
