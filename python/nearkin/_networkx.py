"""The NetworkX backend: `louvain_communities(G, backend="nearkin")`, and Leiden likewise.

NetworkX finds this module by its entry point, and calls the functions that have its own names.
"""

import random
from collections.abc import Iterator
from numbers import Real
from typing import Any

from nearkin._detect import Detection, find

#: NetworkX's tests that pass only with its own sequence of random choices.
EXACT_SEQUENCE = {
    "test_karate_club_partition": "expects the local optimum of one seed, in NetworkX's order",
    "test_undirected_selfloops": "expects the local optimum of one seed, in NetworkX's order",
    "test_none_weight_param": "expects the local optimum of one seed, in NetworkX's order",
    "test_multigraph": "expects one seed's local optimum on two graphs whose optima differ",
    "test_directed_partition": "expects the communities in the order that one seed gives",
}
#: Those that NetworkX 3.7 has added, and that may fail for the same or a like reason.
MAY_DIFFER = {
    "expects the local optimum of one seed": (
        "test_petersen",
        "test_expected_stable_across_code_changes_cpm",
        "test_expected_stable_across_code_changes_qmod",
        "test_undirected_selfloops[cpm]",
        "test_undirected_selfloops[modularity]",
    ),
    "expects the communities in the order that one seed gives": (
        "test_directed_selfloops",
        "test_directed_weights_matter[modularity]",
    ),
    "expects a level for each aggregation": (
        "test_partitions_yields_copy",
        "test_max_level_kwarg",
        "test_comms_change_after_aggregation",
        "test_weights_matter[cpm]",
        "test_cpm_node_weights_on_G",
    ),
}


class BackendGraph:
    """NetworkX caches this. It holds no copy, so it cannot go stale."""

    __networkx_backend__ = "nearkin"

    def __init__(self, graph: Any) -> None:
        self.graph = graph

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())

    def detect(
        self, weight: Any, resolution: float, seed: Any, metric: str, *, has_levels: bool
    ) -> Detection:
        # NetworkX lets any edge lack the attribute, and so all of them.
        if weight is not None and all(one is None for *_, one in self.graph.edges(data=weight)):
            weight = None
        options = {"weight": weight, "seed": seed_of(seed)}
        edges = () if weight is None else self.graph.edges(data=weight)
        is_signed = any(isinstance(one, Real) and one < 0 for *_, one in edges)
        if metric == "modularity":
            if is_signed:
                raise ValueError(
                    "the graph has negative weights, which only metric='cpm' takes; for signed "
                    "modularity, call nearkin.detect with signed=True"
                )
            options["split_above"] = 1 if has_levels else None
        elif metric == "cpm":
            options |= {"objective": "cpm", "absolute_resolution": True, "signed": is_signed}
            if is_signed and self.is_directed():
                # A signed graph has no directions, so its one pair of nodes stands for two.
                resolution *= 2
        else:
            from networkx import NetworkXError

            raise NetworkXError(f"the metric is 'cpm' or 'modularity', not {metric!r}")
        return find(self.graph, resolution, options)


def seed_of(state: Any) -> int | None:
    """NetworkX hands over a generator, which is Python's global one if the caller gave no seed."""
    if state is None or isinstance(state, int):
        return state
    if state.random == random.random:
        return None
    return int(state.random() * 2**53)


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> BackendGraph:
    return BackendGraph(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result.graph if isinstance(result, BackendGraph) else result


# NetworkX passes every argument, with its own defaults. One that passes no `metric` is older than
# 3.7, and means modularity.
def leiden_partitions(
    G: BackendGraph,
    weight: Any = "weight",
    resolution: float = 1,
    seed: Any = None,
    *,
    metric: str = "modularity",
    theta: float = 0.01,
) -> Iterator[list[set[Any]]]:
    found = G.detect(weight, resolution, seed, metric, has_levels=True)
    return map(found.communities, range(len(found.levels)))


def leiden_communities(
    G: BackendGraph,
    weight: Any = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Any = None,
    *,
    metric: str = "modularity",
    theta: float = 0.01,
) -> list[set[Any]]:
    if max_level is not None and max_level <= 0:
        raise ValueError("max_level argument must be a positive integer or None")
    found = G.detect(weight, resolution, seed, metric, has_levels=max_level is not None)
    return found.communities(min(max_level or 1, len(found.levels)) - 1)


def louvain_partitions(
    G: BackendGraph,
    weight: Any = "weight",
    resolution: float = 1,
    threshold: float = 0.0000001,
    seed: Any = None,
) -> Iterator[list[set[Any]]]:
    return leiden_partitions(G, weight, resolution, seed)


def louvain_communities(
    G: BackendGraph,
    weight: Any = "weight",
    resolution: float = 1,
    threshold: float = 0.0000001,
    max_level: int | None = None,
    seed: Any = None,
) -> list[set[Any]]:
    return leiden_communities(G, weight, resolution, max_level, seed)


def on_start_tests(items: list[Any]) -> None:
    """Called when NetworkX runs its own tests with NETWORKX_TEST_BACKEND=nearkin."""
    import pytest

    for item in items:
        if item.path.name == "test_louvain.py" and item.name in EXACT_SEQUENCE:
            item.add_marker(pytest.mark.skip(reason=EXACT_SEQUENCE[item.name]))
        for reason, names in MAY_DIFFER.items():
            is_ours = item.path.name == "test_leiden.py" or item.name == "test_petersen"
            if is_ours and {item.name, item.name.partition("[")[0]} & set(names):
                item.add_marker(pytest.mark.xfail(reason=reason))
