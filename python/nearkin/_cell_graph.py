"""The graph that scanpy makes of a matrix of neighbors.

Each entry is an edge of its own. Without directions, a symmetric matrix therefore has each edge
twice, and each loop once.
"""

import sys
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nearkin._detect import find
from nearkin._options import Keywords

#: What the resolution of a Potts model is a multiple of: an edge weight of 1, the density of the
#: graph, or 1 over the sum of the node weights.
Unit: TypeAlias = Literal["weight", "density", "share"]


def previews_version_2() -> bool:
    """Whether the caller has asked scanpy for the defaults of its version 2."""
    settings = getattr(sys.modules.get("scanpy"), "settings", None)
    return getattr(getattr(settings, "preset", None), "name", None) == "ScanpyV2Preview"


class CellGraph:
    def __init__(self, matrix: Any, is_directed: bool, flavor: str | None) -> None:
        self.matrix, self.is_directed, self.flavor = matrix.tocsr(), is_directed, flavor

    @cached_property
    def edges(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.float64]]:
        """The sources, the targets and the weights."""
        entries = self.matrix.tocoo()
        kept = entries.data != 0
        if not self.is_directed and previews_version_2():
            kept &= entries.row <= entries.col
        return entries.row[kept], entries.col[kept], entries.data[kept].astype(np.float64)

    def cluster(self, resolution: Any, unit: Unit, options: Keywords) -> list[NDArray[np.int64]]:
        """The labels for each resolution."""
        is_potts = bool(options.get("absolute_resolution"))
        is_signed = bool(options.get("signed"))
        if not is_potts and options["weighted"] and not self.matrix.diagonal().any():
            # Modularity is the same if all edges count twice, and a matrix is faster to read.
            rules = {} if self.is_directed else {"directed": False}
            return find(self.matrix, resolution, options | rules).levels
        sources, targets, weights = self.edges
        weights = weights if options["weighted"] else np.ones(len(weights))
        # The peers take negative weights in the Potts model, unless it goes by the density.
        if is_potts and unit != "density" and options.get("signed") is None:
            is_signed = bool((weights < 0).any())
        weights = weights / self.size_of(unit, weights, options.get("node_weights"))
        if is_potts and self.is_directed:
            # With directions, two cells are two pairs.
            weights = weights / 2
        if is_potts and resolution is None and "communities" not in options:
            resolution = 1
        is_directed = self.is_directed and not (is_potts or is_signed)
        rules = {"weighted": True, "directed": is_directed, "signed": is_signed}
        given = {"weights": weights, "nodes": self.matrix.shape[0]}
        return find(np.c_[sources, targets], resolution, given | options | rules).levels

    def size_of(self, unit: Unit, weights: NDArray[np.float64], node_weights: Any) -> float:
        """What a resolution of 1 is in the Potts model. Where the weights leave that open, or are
        not valid, this is 1, and `detect` has the last word."""
        if unit == "weight":
            return 1
        total = float(self.matrix.shape[0] if node_weights is None else node_weights.sum())
        if unit == "share":
            return 1 / total if 0 < total < np.inf else 1
        if node_weights is not None and 0 <= total <= 1:
            raise ValueError("RBERVertexPartition needs `node_sizes` that add up to more than 1")
        pairs = total * (total - 1) / (1 if self.is_directed else 2)
        density = float(np.abs(weights).sum()) / pairs if pairs > 0 else 1
        return density if 0 < density < np.inf else 1

    def modularity(
        self, labels: NDArray[np.int64], resolution: Any, is_weighted: bool
    ) -> float | None:
        """What scanpy records: igraph's figure at the resolution of the search, NetworKit's at 1,
        and leidenalg's at 1 and without the weights. igraph has none for negative weights."""
        sources, targets, weights = self.edges
        if self.flavor == "leidenalg" or not is_weighted:
            weights = np.ones(len(weights))
        if self.flavor in ("leidenalg", "networkit") or resolution is None:
            resolution = 1
        if len(weights) == 0:
            return float("nan")
        if weights.min() < 0:
            return None
        distinct, labels = np.unique(labels, return_inverse=True)
        # The sums have igraph's order, so that the figure has its last digit.
        if not self.is_directed:
            sources, targets = np.maximum(sources, targets), np.minimum(sources, targets)
        first, second = labels[sources], labels[targets]
        leaving, entering = (np.bincount(ends, weights, len(distinct)) for ends in (first, second))
        if not self.is_directed:
            leaving = entering = (leaving + entering) / 2
        total, inside = weights.cumsum()[-1], (weights * (first == second)).cumsum()[-1]
        expected = resolution * (leaving * (1 / total)) * (entering * (1 / total))
        return float(np.r_[inside / total, -expected].cumsum()[-1])
