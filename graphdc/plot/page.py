"""One self-contained web page, drawn by vis-network, which the `pyvis` package ships."""

import json
import os
import re
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np

from graphdc.errors import MissingExtraError, require
from graphdc.formats.writing import save
from graphdc.plot.colours import colour
from graphdc.plot.scene import MOST_NODES, Scene, map_scene, node_scene

if TYPE_CHECKING:
    from graphdc.communities import Communities

# In a summarised page: the central members drawn for each community on the map, the nodes that
# the search knows, and the rows of the table. They keep the page to a few megabytes.
MEMBERS, SEARCHABLE, MOST_ROWS = 100, 100_000, 1000
# The page's units for the scene's square.
SCALE = 500


def write_page(result: "Communities", path: str | os.PathLike[str]) -> None:
    # With no "<" in the data, no name can close its script element or open a comment.
    data = json.dumps(_data(result), separators=(",", ":")).replace("<", "\\u003c")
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


def _data(result: "Communities") -> dict[str, Any]:
    n, evidence = len(result.membership), result._evidence
    # Most central first: by the weight to the node's own community.
    ranked = np.argsort(-evidence.inside, kind="stable").astype(np.int32)
    scenes: dict[str, Any] = {}
    if n <= MOST_NODES:
        overview, drawn = node_scene(result, ranked), ranked
    else:
        overview = map_scene(result)
        grouped = ranked[np.argsort(result._places[ranked], kind="stable")]
        firsts = np.cumsum(result._sizes) - result._sizes
        members = [grouped[firsts[p] :][: min(MEMBERS, result._sizes[p])] for p in overview.items]
        scenes = {str(result.ids[p]): node_scene(result, some) for p, some in enumerate(members)}
        drawn = np.concatenate(members)
    known = np.union1d(drawn, ranked[:SEARCHABLE])

    def scene(shown: Scene, of_nodes: bool) -> dict[str, Any]:
        return {
            "items": (np.searchsorted(known, shown.items) if of_nodes else shown.items).tolist(),
            "positions": np.rint(SCALE * shown.positions * [1, -1]).astype(int).tolist(),
            "radii": np.round(SCALE * shown.radii, 1).tolist(),
            "lines": shown.lines.tolist(),
            "weights": np.round(shown.line_weights, 2).tolist(),
        }

    table = result.summary().head(MOST_ROWS).to_dict("records")
    for row in table:
        row |= {
            "colour": colour(row["community"]),
            "central": list(map(result._display, row["central"])),
        }
    ids = np.array(result.ids, int)[result._places[known]].tolist()
    return {
        "n": n,
        "k": result.k,
        "modularity": result.modularity,
        "table": table,
        "names": list(map(result._display, result._keys.array[known].tolist())),
        "communities": ids,
        "colours": {label: colour(label) for label in set(ids)},
        "confidence": np.round(evidence.confidence[known], 2).tolist(),
        "summarised": n > MOST_NODES,
        "overview": scene(overview, n <= MOST_NODES),
        "members": {label: scene(shown, True) for label, shown in scenes.items()},
    }
