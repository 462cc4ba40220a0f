"""AnnData objects with a graph of neighbours, as scanpy leaves them."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.adapters.adapter import InMemory
from graphdc.errors import InputError, warn
from graphdc.formats.attributes import Writing
from graphdc.formats.document import Document
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.routes import Loaded


class AnnDataAdapter(InMemory):
    def load(
        self, weight: Hashable | None, facts: dict[str, Any], directed: bool | None = None
    ) -> Loaded:
        """`weight` may name an entry of `obsp`. Each stored distance counts as one link."""
        key = self._key(weight)
        matrix = sp.csr_array(self.G.obsp[key], copy=True)
        if are_distances := key.endswith("distances"):
            matrix.data[:] = 1
        if not self.G.obs_names.is_unique:
            warn(
                "some obs_names are repeated, so observations are known by their row number. Call "
                "obs_names_make_unique() first to keep the names."
            )
        document = replace(Document.of_matrix(matrix, square=True), nodes=self._nodes())
        facts["read"] = f"obsp[{key!r}]" + "; no weights" * (are_distances or weight is None)
        return Loaded.of(document.weighted_by(weight and "weight").graph(directed), None)

    def _key(self, weight: Hashable | None) -> str:
        keys = list(self.G.obsp)
        if weight in keys or weight not in ("weight", None):
            likely = [weight] if weight in keys else []
        else:
            usual = self.G.uns.get("neighbors", {}).get("connectivities_key", "connectivities")
            choices = (
                [key for key in keys if key.endswith(ending)]
                for ending in ("connectivities", "distances", "")
            )
            likely = [usual] if usual in keys else next(filter(None, choices), [])
        if len(likely) != 1:
            choose = f"Name one of {keys} with weight=." if keys else "Run scanpy.pp.neighbors."
            raise InputError(f"the AnnData has no one graph of neighbours in obsp. {choose}")
        return str(likely[0])

    def _nodes(self) -> list[Hashable]:
        names = self.G.obs_names
        return list(names if names.is_unique else range(len(names)))

    def attribute(self, name: str, loaded: Loaded | None = None) -> Mapping[Any, Any]:
        """A column of `obs`, or the rows of an entry of `obsm`."""
        if name in self.G.obs:
            values = self.G.obs[name].astype(object).where(self.G.obs[name].notna(), None)
        else:
            values = self.G.obsm.get(name, ())
            values = values.to_numpy() if hasattr(values, "to_numpy") else values
        return dict(zip(self._nodes(), values, strict=False))

    def check_write(self, name: str) -> None:
        pass

    def write(self, answer: Answer, how: Writing) -> int:
        """Ids become categories, so that scanpy gives each a colour of its own."""
        import pandas as pd

        nodes, obs = self._nodes(), self.G.obs
        written = how.count(answer, nodes)
        if not self.G.obs_names.is_unique and len(nodes) != len(answer.membership):
            raise InputError(
                "the rows of the AnnData have changed since the run, and repeated obs_names do "
                "not tell which. Call obs_names_make_unique(), and cluster again."
            )
        for name, column in how.attributes(answer, obs, lists=False).items():
            cells = list(map({**self.attribute(name), **answer.keys.to_dict(column)}.get, nodes))
            is_confidence = name == f"{how.name}_confidence"
            obs[name] = np.array(cells, float) if is_confidence else pd.Categorical(cells)
            if name != how.name and obs[name].isna().all():
                del obs[name]
        return written
