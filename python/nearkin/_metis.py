"""A stand-in for `pymetis.part_graph`."""

from __future__ import annotations

import json
import operator
from array import array
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nearkin._options import RunOptions, refuse_any, take
from nearkin._run import notify, running
from nearkin._sources import index_pair, weight_array

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import NDArray
    from typing_extensions import Unpack

    from nearkin import _native

#: What METIS has for an option that is not set.
UNSET = -1
#: Its `objtype` for the communication volume.
VOLUME = 1


class GraphPartition(NamedTuple):
    """The weight of the edges between parts, and the part of each vertex."""

    edge_cuts: int
    vertex_part: Sequence[int]


def part_graph(
    nparts: int,
    adjacency: Any = None,
    xadj: Any = None,
    adjncy: Any = None,
    *,
    vweights: Any = None,
    eweights: Any = None,
    tpwgts: Sequence[float] | None = None,
    recursive: bool | None = None,
    contiguous: bool | None = None,
    options: Any = None,
    warn_on_copies: bool = False,
    **resources: Unpack[RunOptions],
) -> GraphPartition:
    """Takes the arguments of `pymetis.part_graph`, and returns what it does.

    `adjacency` lists the neighbors of each vertex, or is a `pymetis.CSRAdjacency`; or else `xadj`
    and `adjncy` are those of METIS. Each edge is listed at both ends.

    Of the `options`, `seed` and `ufactor` count. As in pymetis, the default `ufactor` is 1 if
    `recursive`, which it is for up to 8 parts, and else 30. Unequal `tpwgts` and contiguous parts
    are refused. `threads`, `memory` and the other options of a run are further keywords.

    >>> part_graph(2, [[1], [0, 2], [1, 3], [2]])
    GraphPartition(edge_cuts=1, vertex_part=array('q', [0, 0, 1, 1]))
    """
    others = dict(resources)
    run_options = take(others, RunOptions.__optional_keys__)
    refuse_any(others)
    check(operator.index(nparts), tpwgts, bool(contiguous), options)
    starts, neighbors = lists_of(adjacency, xadj, adjncy)
    count = len(starts) - 1
    vweights = weights_of(vweights, count, "`vweights`", "vertex")
    eweights = weights_of(eweights, len(neighbors), "`eweights`", "entry of the lists")
    if count == 0 or nparts == 1:
        return GraphPartition(0, array("q", [0]) * count)
    if setting(options, "seed") != UNSET:
        run_options.setdefault("seed", setting(options, "seed") % 2**64)
    ufactor = setting(options, "ufactor")
    if ufactor == UNSET:
        ufactor = 1 if (nparts <= 8 if recursive is None else recursive) else 30
    with running(run_options) as run:
        graph = run.read_matrix(index_pair(starts, neighbors), eweights, {"self_loops": "drop"})
        if graph.is_directed:
            raise ValueError("each edge must be listed at both of its ends, with the same weight")
        if vweights is not None:
            graph = run.weigh_nodes(graph, vweights.astype(np.float64))
        labels, cut = split(graph, min(nparts, count), ufactor / 1000, vweights, run)
    return GraphPartition(round(cut), array("q", labels.tobytes()))


def setting(options: Any, name: str) -> int:
    return int(getattr(options, name, UNSET))


def check(nparts: int, tpwgts: Sequence[float] | None, contiguous: bool, options: Any) -> None:
    """Refuses what nearkin could not keep to."""
    if nparts < 1:
        raise ValueError("`nparts` must be at least 1")
    if contiguous or setting(options, "contig") > 0:
        raise ValueError("nearkin does not keep parts contiguous; leave that option out")
    if setting(options, "numbering") > 0:
        raise ValueError("the vertices must be numbered from 0")
    shares = np.asarray([] if tpwgts is None else tpwgts, float)
    if len(shares) and (len(shares) != nparts or not np.allclose(shares, shares[0])):
        raise ValueError("nearkin makes equal parts, so `tpwgts` must be `nparts` equal shares")
    if setting(options, "objtype") == VOLUME:
        raise ValueError("nearkin minimizes the cut, not the volume; leave `objtype` out")


def lists_of(adjacency: Any, xadj: Any, adjncy: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """Where the neighbors of each vertex start, and the neighbors."""
    if (xadj is None) != (adjncy is None) or (adjacency is None) == (xadj is None):
        raise TypeError("give either `adjacency`, or both `xadj` and `adjncy`")
    if hasattr(adjacency, "adj_starts"):
        xadj, adjncy = adjacency.adj_starts, adjacency.adjacent
    elif adjacency is not None:
        lists = [adjacency[vertex] for vertex in range(len(adjacency))]
        xadj = np.cumsum([0, *map(len, lists)])
        adjncy = np.fromiter(map(int, chain.from_iterable(lists)), np.int64)
    starts, neighbors = (np.asarray(one, None if len(one) else np.int64) for one in (xadj, adjncy))
    if len(starts) == 0 or starts.dtype.kind not in "iu" or neighbors.dtype.kind not in "iu":
        raise TypeError("`xadj` and `adjncy` hold integers, and `xadj` one more than the vertices")
    return starts, neighbors


def weights_of(given: Any, count: int, name: str, item: str) -> NDArray[Any] | None:
    if given is None or len(given) == 0:
        return None
    if len(given) != count:
        raise ValueError(f"{name} must have one weight for each {item}, so {count} in all")
    return weight_array(np.asarray(given))


def split(
    graph: _native.Graph,
    parts: int,
    imbalance: float,
    vweights: NDArray[Any] | None,
    run: _native.Run,
) -> tuple[NDArray[np.int64], float]:
    """The part of each vertex, and the cut. METIS answers even where the weights cannot be
    balanced, so the imbalance grows until they can."""
    # Filling the lightest part first never exceeds the mean by more than the heaviest vertex.
    enough = 0.0 if vweights is None else parts * vweights.max() / max(vweights.sum(), 1e-300)
    allowed = imbalance
    while True:
        try:
            labels, facts = run.partition(graph, None, {"parts": parts, "imbalance": allowed})
            break
        except ValueError:
            if not 0 <= allowed < enough:
                raise
            allowed = max(2 * allowed, 0.001, enough - 1)
    quality, details = json.loads(facts)
    if allowed > imbalance:
        notify(f"`vweights` do not allow that balance; the imbalance is {details['imbalance']:.4f}")
    return labels, quality["edge_cut"]
