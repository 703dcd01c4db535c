"""Nearest nodes by the neighbors that they share."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nearkin._graph import as_graph
from nearkin._options import split
from nearkin._run import running

if TYPE_CHECKING:
    from collections.abc import Hashable, Iterable

    from numpy.typing import NDArray
    from typing_extensions import Unpack

    from nearkin._options import SearchOptions


class Neighbors(NamedTuple):
    """A row for each query, nearest first. If `lsh` finds too few, the query itself fills the row,
    at an infinite distance."""

    queries: NDArray[Any]
    #: Node ids.
    neighbors: NDArray[Any]
    #: Angles, in radians.
    distances: NDArray[np.float64]


def neighbors(
    graph: Any,
    queries: Iterable[Hashable] | None = None,
    k: int = 10,
    **options: Unpack[SearchOptions],
) -> Neighbors:
    """Finds the `k` nearest nodes to each node of `queries`, or to all, adjacent or not.

    The options are those of `Graph`, and the flags of `nearkin neighbors` as keywords: `metric`,
    `lambda_`, `index="lsh"`, `bands`, and so on.

    >>> neighbors([("a", "b"), ("a", "c"), ("b", "c"), ("c", "d")], ["a"], k=1).neighbors.tolist()
    [['b']]
    """
    resources, reading, search = split(options)
    if "node_weights" in reading:
        raise ValueError("`node_weights` would be ignored, since a search looks only at the edges")
    if operator.index(k) < 1:
        raise ValueError("`k` must be at least 1")
    if isinstance(queries, str):
        raise TypeError("`queries` is a list of nodes")
    with running(resources) as run:
        read = as_graph(graph, reading, run)
        nodes, k = read._nodes, min(k, max(read.node_count - 1, 0))
        numbers = nodes.numbers if queries is None else nodes.numbers_of(queries)
        found, distances = run.neighbors(read._native, numbers.astype(np.uint32), k, search)
    shape = (len(numbers), k)
    return Neighbors(
        nodes.ids_of(numbers), nodes.ids_of(found).reshape(shape), distances.reshape(shape)
    )
