"""The objectives beyond plain modularity, each as a formula and as a peer optimizes it."""

import random
from dataclasses import dataclass

import igraph
import infomap
import leidenalg
import numpy as np
from numpy.typing import NDArray

Labels = NDArray[np.int64]
Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Edges:
    """Each edge once, between nodes that are numbered from 0."""

    ends: Labels
    weights: Reals

    @property
    def nodes(self) -> int:
        return int(self.ends.max()) + 1

    def of_sign(self, sign: int) -> "Edges":
        return Edges(self.ends, np.maximum(sign * self.weights, 0))

    def inner(self, labels: Labels) -> float:
        return float(self.weights[labels[self.ends[:, 0]] == labels[self.ends[:, 1]]].sum())

    def sums(self, labels: Labels, end: int) -> Reals:
        """The weight of the edges that start (0) or stop (1) in each community."""
        return np.bincount(labels[self.ends[:, end]], self.weights, len(labels)).astype(np.float64)

    def degrees(self) -> Reals:
        return np.bincount(self.ends.ravel()).astype(np.float64)

    def as_igraph(self, directed: bool = False) -> igraph.Graph:
        kept = self.weights != 0
        weights = {"weight": self.weights[kept].tolist()}
        return igraph.Graph(self.nodes, self.ends[kept].tolist(), directed, edge_attrs=weights)


def directed_modularity(edges: Edges, labels: Labels) -> float:
    total = float(edges.weights.sum())
    return (
        float(edges.inner(labels) - edges.sums(labels, 0) @ edges.sums(labels, 1) / total) / total
    )


def signed_modularity(edges: Edges, labels: Labels) -> float:
    def surplus(part: Edges) -> float:
        volumes = part.sums(labels, 0) + part.sums(labels, 1)
        return part.inner(labels) - float(volumes @ volumes / (4 * part.weights.sum()))

    total = float(abs(edges.weights).sum())
    return (surplus(edges.of_sign(1)) - surplus(edges.of_sign(-1))) / total


def frustration(edges: Edges, labels: Labels) -> float:
    return float(edges.of_sign(1).weights.sum()) - edges.inner(labels)


def potts(edges: Edges, labels: Labels, node_weights: Reals, resolution: float) -> float:
    """The constant Potts model, as a share of the edges' weight."""
    sizes = np.bincount(labels, node_weights)
    pairs = (sizes @ sizes - node_weights @ node_weights) / 2
    return float((edges.inner(labels) - resolution * pairs) / edges.weights.sum())


def flow_network(edges: Edges) -> infomap.Network:
    network = infomap.Network()
    network.add_links(zip(*edges.ends.T.tolist(), edges.weights.tolist(), strict=True))
    return network


def flow_code_length(edges: Edges, labels: Labels) -> float:
    """As Infomap measures it."""
    options = infomap.Options(directed=True, two_level=True, silent=True, no_infomap=True)
    given = dict(enumerate(labels.tolist()))
    return float(flow_network(edges).run(options=options, initial_partition=given).codelength)


def by_infomap(network: infomap.Network, seed: int) -> list[int]:
    options = infomap.Options(directed=True, two_level=True, silent=True, seed=seed + 1)
    return [module for _, module in sorted(network.run(options=options).modules().items())]


def by_two_layers(layers: list[igraph.Graph], seed: int, resolution: float) -> list[int]:
    """leidenalg's method for signed graphs: a positive layer, less a negative one."""
    kind = leidenalg.RBConfigurationVertexPartition
    partitions = [kind(own, weights="weight", resolution_parameter=resolution) for own in layers]
    optimiser = leidenalg.Optimiser()
    optimiser.set_rng_seed(seed)
    optimiser.optimise_partition_multiplex(partitions, layer_weights=[1, -1])
    return list(partitions[0].membership)


def by_leidenalg(graph: igraph.Graph, seed: int) -> list[int]:
    kind = leidenalg.ModularityVertexPartition
    return list(leidenalg.find_partition(graph, kind, weights="weight", seed=seed).membership)


def by_igraph(
    graph: igraph.Graph, node_weights: list[float], resolution: float, seed: int
) -> list[int]:
    random.seed(seed)
    found = graph.community_leiden("CPM", resolution=resolution, node_weights=node_weights)
    return list(found.membership)
