"""AnnData objects with a graph of neighbours, as scanpy leaves them."""

from collections.abc import Container, Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError, warn
from graphdc.io.formats.document import Document, typed_keys
from graphdc.io.hosts.adapter import Attributed
from graphdc.partition.labels import is_id
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset, Origin
from graphdc.pipeline.diagnostics import Diagnostics


class AnnDataAdapter(Attributed):
    holds_lists = False

    def load(
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
        """`weight` may name an entry of `obsp`. Each stored distance counts as one link."""
        key = self._key(weight)
        matrix = sp.csr_array(self.G.obsp[key], copy=True)
        if are_distances := key.endswith("distances"):
            matrix.data[:] = matrix.tocoo().row != matrix.indices
        if not self.G.obs_names.is_unique:
            warn(
                "some obs_names are repeated, so observations are known by their row number. Call "
                "obs_names_make_unique() first to keep the names."
            )
        document = replace(Document.of_matrix(matrix, square=True), nodes=self._nodes())
        facts["read"] = f"obsp[{key!r}]" + "; no weights" * (are_distances or weight is None)
        return Dataset.of(document.weighted_by(weight and "weight").graph(directed), Origin())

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

    def attribute(self, name: str, loaded: Dataset | None = None) -> Mapping[Any, Any]:
        """A column of `obs`, or the rows of an entry of `obsm`."""
        if name in self.G.obs:
            values: Any = self.column(name)
        else:
            values = self.G.obsm.get(name, ())
            values = values.to_numpy() if hasattr(values, "to_numpy") else values
        return dict(zip(self._nodes(), values, strict=False))

    def attribute_names(self) -> Container[Any]:
        return list(self.G.obs.columns)

    def column(self, name: str) -> list[Any]:
        """scanpy keeps ids as categories of text, and those come back as numbers."""
        column = self.G.obs[name]
        if column.dtype == "category":
            column = column.cat.rename_categories(typed_keys(column.cat.categories.tolist()))
        return list(column.astype(object).where(column.notna(), None))

    def set_column(self, name: str, places: list[int], values: list[Any]) -> None:
        """All but shares become categories of text, which scanpy selects and colours by.

        On a view, the first assignment makes a copy that has a new `obs`.
        """
        import pandas as pd

        cells = self.column(name) if name in self.G.obs else [None] * self.G.n_obs
        for place, value in zip(places, values, strict=True):
            cells[place] = value
        kinds: set[Any] = set(cells) - {None}
        if kinds and all(isinstance(one, float) for one in kinds):
            self.G.obs[name] = np.array(cells, float)
            return
        in_order = sorted(kinds) if all(map(is_id, kinds)) else sorted(kinds, key=str)
        texts = [None if cell is None else str(cell) for cell in cells]
        self.G.obs[name] = pd.Categorical(texts, list(dict.fromkeys(map(str, in_order))))
        if cells and not kinds:
            del self.G.obs[name]

    def result_keys(self, answer: Answer) -> list[Hashable]:
        if not self.G.obs_names.is_unique and self.G.n_obs != len(answer.membership):
            raise InputError(
                "the rows of the AnnData have changed since the run, and repeated obs_names do "
                "not tell which. Call obs_names_make_unique(), and cluster again."
            )
        return self._nodes()
