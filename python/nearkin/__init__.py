"""Fast, deterministic community detection.

>>> import nearkin
>>> found = nearkin.detect([("a", "b"), ("b", "c"), ("c", "a"), ("x", "y")])
>>> found.nodes.tolist(), found.labels.tolist()
(['a', 'b', 'c', 'x', 'y'], [0, 0, 0, 1, 1])

`detect` finds communities, `partition` equal parts, `evaluate` measures either, and `neighbors`
finds similar nodes. Each takes any graph that `Graph` does. `scanpy.leiden`, `hierarchical_leiden`
and `part_graph` stand in for the functions of scanpy, graspologic-native and pymetis.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nearkin import scanpy
    from nearkin._columns import Columns
    from nearkin._compare import compare
    from nearkin._describe import describe
    from nearkin._detect import Detection, detect
    from nearkin._evaluate import Evaluation, evaluate
    from nearkin._graph import Graph, convert
    from nearkin._hierarchy import HierarchicalCluster, hierarchical_leiden
    from nearkin._metis import GraphPartition, part_graph
    from nearkin._neighbors import Neighbors, neighbors
    from nearkin._partition import Partitioning, partition
    from nearkin._run import Notice
    from nearkin._track import Tracking, track

    __version__: str

__all__ = [
    "Columns",
    "Detection",
    "Evaluation",
    "Graph",
    "GraphPartition",
    "HierarchicalCluster",
    "Neighbors",
    "Notice",
    "Partitioning",
    "Tracking",
    "compare",
    "convert",
    "describe",
    "detect",
    "evaluate",
    "hierarchical_leiden",
    "neighbors",
    "part_graph",
    "partition",
    "scanpy",
    "track",
]

if not TYPE_CHECKING:
    # The command and `import networkx` both import this file, and neither should wait for NumPy.
    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("nearkin._native").VERSION
        if name == "scanpy":
            return import_module("nearkin.scanpy")
        if name in __all__:
            for module in (
                "_columns",
                "_compare",
                "_describe",
                "_run",
                "_graph",
                "_evaluate",
                "_detect",
                "_neighbors",
                "_hierarchy",
                "_track",
                "_partition",
                "_metis",
            ):
                if found := getattr(import_module(f"nearkin.{module}"), name, None):
                    return globals().setdefault(name, found)
        raise AttributeError(f"module 'nearkin' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
