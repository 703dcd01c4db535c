"""A stand-in for `graspologic_native.hierarchical_leiden`, on which GraphRAG builds its tree."""

from __future__ import annotations

from dataclasses import replace
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nearkin import _node_weights
from nearkin._detect import Detection, find
from nearkin._ids import Nodes, command_order, encode
from nearkin._run import running
from nearkin._sources import weight_array

if TYPE_CHECKING:
    from collections.abc import Hashable, Iterable, Mapping


class HierarchicalCluster(NamedTuple):
    """A node's cluster on one level. No two clusters share a number, whatever their levels."""

    node: Any
    cluster: int
    #: The top level is 0.
    level: int
    parent_cluster: int | None
    #: Whether the cluster is not split any further.
    is_final_cluster: bool


def hierarchical_leiden(
    edges: Iterable[tuple[Hashable, Hashable, float]],
    starting_communities: Mapping[Any, int] | None = None,
    resolution: float = 1.0,
    randomness: float = 0.001,
    iterations: int = 1,
    use_modularity: bool = True,
    max_cluster_size: int = 1000,
    seed: int | None = None,
    max_local_moving_iterations: int | None = None,
    **options: Any,
) -> list[HierarchicalCluster]:
    """Partitions a graph, and again each cluster of `max_cluster_size` nodes or more.

    The arguments and the records are those of graspologic-native. As there, the first weight of a
    repeated edge counts, and a self-loop adds to the total weight of the top level, but to no
    node's degree. Each of `iterations` after the first is a round of further search.
    `randomness` and `max_local_moving_iterations` have no counterpart, and are ignored. Without a
    `seed`, the result is that of seed 0. With `use_modularity=False` there is one level, since the
    constant Potts model values a cluster the same on its own as in the whole graph, and weights
    may be negative. Further `options` go to `detect`.

    >>> hierarchical_leiden([("a", "b", 1.0)])[0]
    HierarchicalCluster(node='a', cluster=0, level=0, parent_cluster=None, is_final_cluster=True)
    """
    listed = list(edges)
    if not listed:
        raise ValueError("`edges` is empty")
    if set(map(len, listed)) != {3}:
        raise TypeError("each edge is (source, target, weight)")
    if min(iterations, max_cluster_size) < 1:
        raise ValueError("`iterations` and `max_cluster_size` must be at least 1")
    if options.get("bipartite"):
        raise ValueError("these edges join one kind of nodes; `detect` takes bipartite=True")
    codes, ids = encode([end for edge in listed for end in edge[:2]])
    pairs = np.minimum(codes[::2], codes[1::2]) << 32 | np.maximum(codes[::2], codes[1::2])
    firsts = np.unique(pairs, return_index=True)[1]
    if len(firsts) < len(listed):
        listed = [listed[place] for place in firsts.tolist()]
    method: dict[str, Any] = {"seed": seed, "rounds": iterations - 1 or None}
    is_signed = bool((weight_array([edge[2] for edge in listed]) < 0).any())
    if use_modularity:
        if is_signed:
            raise ValueError(
                "some weights are negative, which only use_modularity=False takes; for signed "
                "modularity, call `detect` with signed=True"
            )
        method["split_above"] = max(max_cluster_size - 1, 1)
    else:
        method |= {"objective": "cpm", "absolute_resolution": True, "signed": is_signed}
    if starting_communities is not None and any(id in starting_communities for id in ids):
        method["initial"] = starting_communities
    if not (codes[::2] == codes[1::2]).any():
        return records(find(listed, resolution, method | options))
    # The loops all go to one spare node, which has no other edge.
    spare = object()
    listed = [(spare, spare, edge[2]) if edge[0] == edge[1] else edge for edge in listed]
    nodes = [*options.pop("nodes", map(ids.__getitem__, command_order(ids))), spare]
    if (given := options.get("node_weights")) is not None:
        with running({}) as run:
            options["node_weights"] = np.r_[
                _node_weights.by_place(given, Nodes(nodes[:-1]), run), 0
            ]
    found = find(listed, resolution, method | options | {"nodes": nodes})
    levels = [level[:-1] for level in found.levels]
    return records(replace(found, nodes=found.nodes[:-1], levels=levels))


def records(found: Detection) -> list[HierarchicalCluster]:
    """A record for each node on the top level, and on each level where its cluster was split."""
    levels, next_number = found.levels[::-1], 0
    listed: list[HierarchicalCluster] = []
    places, parents = np.arange(len(found.nodes)), None
    for depth, (labels, finer) in enumerate(zip(levels, [*levels[1:], levels[-1]], strict=True)):
        is_final = (np.bincount(labels)[labels] == np.bincount(finer)[finer])[places]
        distinct, clusters = np.unique(labels[places], return_inverse=True)
        clusters += next_number
        next_number += len(distinct)
        order = np.argsort(clusters, kind="stable")
        rows = zip(
            found.nodes[places[order]].tolist(),
            clusters[order].tolist(),
            repeat(depth),
            repeat(None) if parents is None else parents[order].tolist(),
            is_final[order].tolist(),
        )
        listed.extend(map(HierarchicalCluster._make, rows))
        places, parents = places[~is_final], clusters[~is_final]
    return listed
