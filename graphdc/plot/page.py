"""One self-contained web page, drawn by vis-network, which the `pyvis` package ships."""

import json
import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np

from graphdc.errors import InputError, MissingExtraError, require
from graphdc.formats.attributes import captioner
from graphdc.formats.colours import PALETTE
from graphdc.formats.writing import save
from graphdc.partition.labels import parents
from graphdc.pipeline.answer import Answer
from graphdc.plot.scene import MOST_COMMUNITIES, MOST_NODES, Scene, map_scene, node_scene
from graphdc.summary import summary

# In a summarised page: the central members drawn for each community on the map, the nodes that
# the search knows, and each level's rows of the table. They keep the page to a few megabytes.
MEMBERS, SEARCHABLE, MOST_ROWS = 100, 100_000, 1000
# The page's units for the scene's square.
SCALE = 500


def write_page(answer: Answer, path: str | os.PathLike[str], skip_below: int = 1) -> None:
    """Communities of under `skip_below` nodes are neither drawn nor listed."""
    # With no "<" in the data, no name can close its script element or open a comment.
    data = json.dumps(_data(answer, skip_below), separators=(",", ":")).replace("<", "\\u003c")
    own = files("graphdc.plot")
    parts = {"LIBRARY": _library(), "DATA": data, "SCRIPT": (own / "page.js").read_text("utf-8")}
    template = (own / "page.html").read_text("utf-8")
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
    """Communities are known by their place in a level, and nodes by theirs among the `names`."""
    n, levels, display = len(answer.membership), answer.levels, captioner(answer)
    # Most central first: by the weight to the node's own community.
    ranked = np.argsort(-answer.evidence.inside, kind="stable").astype(np.int32)
    ranked = ranked[answer.sizes[answer.places[ranked]] >= skip_below]
    if n and not len(ranked):
        raise InputError(f"no community has skip_below={skip_below} nodes, so the page is empty.")
    if n <= MOST_NODES:
        scenes = [node_scene(answer, ranked)]
    else:
        grouped = ranked[np.argsort(answer.places[ranked], kind="stable")]
        communities = np.split(grouped, np.cumsum(answer.sizes)[:-1][:MOST_COMMUNITIES])
        shown = filter(len, communities[:MOST_COMMUNITIES])
        scenes = [node_scene(answer, nodes[:MEMBERS]) for nodes in shown]
    known = np.union1d(np.concatenate([scene.items for scene in scenes]), ranked[:SEARCHABLE])
    drawn = [_plain(replace(scene, items=np.searchsorted(known, scene.items))) for scene in scenes]
    return {
        "n": n,
        "palette": PALETTE,
        "names": list(map(display, answer.keys.array[known].tolist())),
        "confidence": np.round(answer.evidence.confidence[known], 2).tolist(),
        "finest": levels[-1].places[known].tolist(),
        "levels": list(map(partial(_level, display, skip_below), levels, [None, *levels])),
        "own": [level.k for level in levels].index(answer.k),
        "ids": answer.ids,
        "graph": drawn[0] if n <= MOST_NODES else None,
        "members": [] if n <= MOST_NODES else drawn,
    }


def _level(
    display: Callable[[Any], str], skip_below: int, level: Answer, above: Answer | None
) -> dict[str, Any]:
    kept = max(int(np.count_nonzero(level.sizes >= skip_below)), 1)
    table = summary(level).head(min(kept, MOST_ROWS)).round(3).to_dict("records")
    for row in table:
        row["central"] = list(map(display, row["central"]))
    return {
        "k": level.k,
        "modularity": level.modularity,
        "table": table,
        "parents": [] if above is None else parents(level.places, above.places).tolist(),
        "map": _plain(map_scene(level, min(kept, MOST_COMMUNITIES)))
        if len(level.membership) > MOST_NODES
        else None,
    }


def _plain(scene: Scene) -> dict[str, Any]:
    return {
        "items": scene.items.tolist(),
        "positions": np.rint(SCALE * scene.positions * [1, -1]).astype(int).tolist(),
        "radii": np.round(SCALE * scene.radii, 1).tolist(),
        "lines": scene.lines.tolist(),
        "weights": np.round(scene.line_weights, 2).tolist(),
    }
