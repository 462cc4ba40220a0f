"""Writing an answer to a `.graphdc` file."""

import io
import json
import os
import zipfile
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.graph.csr import CSR
from graphdc.io.formats.writing import save
from graphdc.io.saved.values import encoded
from graphdc.models.median import MedianObjective
from graphdc.objectives.constant_potts import ConstantPotts
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.modularity import Modularity
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Origin
from graphdc.runtime.compiled import Floats

RESULT_FORMAT, CONTENTS_FILE = "graphdc result 1", "result.json"
OBJECTIVE_NAMES = {
    DescriptionLength: "description length",
    Modularity: "modularity",
    ConstantPotts: "cpm",
    MedianObjective: "median",
}
OF_GRAPH = "edges", "sums", "fitted", "stability", "blend"


@dataclass(frozen=True, eq=False)
class FromFile(Origin):
    """Of a result that was loaded without its graph: what was `saved` and is `OF_GRAPH`."""

    saved: dict[str, Any]


def save_answer(answer: Answer, path: str | os.PathLike[str]) -> None:
    arrays: dict[str, Any] = {}
    try:
        contents = encoded(_contents(answer), arrays)
    except TypeError as error:
        raise InputError(
            f"the result cannot be saved, since {error}. Use numbers, texts, dates or tuples of "
            "those for nodes and labels."
        ) from None
    arrays |= {f"votes/{name}": array for name, array in answer.votes.arrays().items()}
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr(CONTENTS_FILE, json.dumps(contents))
        for name, array in arrays.items():
            with file.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    save(path, [data.getvalue()])


def neighbourhood_sums(graph: CSR) -> Floats:
    """For each node, a sum that changes with its neighbours, their weights and the directions."""
    marks = 1 + np.arange(graph.n) * 0.6180339887498949 % 1
    return np.asarray(graph.arcs() @ marks)


def _contents(answer: Answer) -> dict[str, Any]:
    dataset, keys, evidence = answer.dataset, answer.keys, answer.evidence
    known, features, call = dataset.known, dataset.features, dataset.call
    options = {name: one for name, one in call.arguments.items() if _can_be_saved(one)}
    lost = call.lost | (call.arguments.keys() - options.keys() - {"features"})
    return {
        "format": RESULT_FORMAT,
        "nodes": keys.array.tolist() if keys.array.dtype == object else keys.array,
        "order": keys.numbers,
        "levels": [_level(level) for level in answer.levels],
        "level": answer.levels.index(answer),
        "unused": answer.unused,
        "clusters": answer.clusters.ids,
        "unused_cluster": answer.clusters.unused,
        "method": call.method,
        "options": options,
        "lost": sorted(lost),
        "diagnostics": {k: one for k, one in answer.diagnostics.items() if _can_be_saved(one)},
        "strengths": evidence.strengths,
        "absorbed": answer.absorbed,
        "lone_nodes": answer.constraints.lone_nodes,
        "starts": answer.starts,
        "known": known and [known.labels, known.names],
        "features": features and [_fields(block) for block in features.blocks],
    } | (dataset.origin.saved if isinstance(dataset.origin, FromFile) else _of_graph(answer))


def _of_graph(answer: Answer) -> dict[str, Any]:
    """The contents that are `OF_GRAPH`."""
    return {
        "edges": answer.dataset.links.whole().n_edges,
        "sums": None if answer.is_sampled else neighbourhood_sums(answer.graph),
        "fitted": answer.fitted,
        "stability": None if answer.edits is None else answer.stability,
        "blend": answer.source.sketch().arcs() if answer.is_blend else None,
    }


def _level(level: Answer) -> dict[str, Any]:
    objective = level.objective
    return {
        "ranks": level.ranks,
        "ids": level.ids,
        "names": level.names,
        "confidence": level.evidence.confidence,
        "inside": level.evidence.inside,
        "modularity": level.modularity,
        "objective": OBJECTIVE_NAMES[type(objective)],
        "resolution": objective.resolution,
        "connected": getattr(objective, "connected", None),
    }


def _fields(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _can_be_saved(value: Any) -> bool:
    try:
        encoded(value, {})
    except TypeError:
        return False
    return True
