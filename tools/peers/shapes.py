"""Generates graphs of eight shapes, each hard for community detection in its own way.

A shape takes a random generator and a scale, which multiplies its numbers of nodes and edges. It
may return loops and repeated edges; `generate` removes them. Published figures depend on the
exact graphs, so keep the order and the sizes of the random draws.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.spatial import cKDTree

from peers.edgelist import Indices, Weights

SEED = 1
#: Below this scale, some shapes have too few nodes for their groups.
MIN_SCALE = 0.001


class Edges(NamedTuple):
    sources: Indices
    targets: Indices
    weights: Weights | None = None


def skewed(random: Generator, scale: float) -> Edges:
    """R-MAT with the parameters of Graph500, which gives a few enormous hubs."""
    bits = round(20 + math.log2(scale))
    count = 16 << bits
    rows, columns = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for _ in range(bits):
        # The four quadrants of the matrix have the chances 0.57, 0.19, 0.19 and 0.05.
        draw = random.random(count, np.float32)
        is_lower = draw >= 0.76
        is_right = np.where(is_lower, draw >= 0.95, draw >= 0.57)
        rows = 2 * rows + is_lower
        columns = 2 * columns + is_right
    shuffled = random.permutation(1 << bits)
    return Edges(shuffled[rows], shuffled[columns])


def road(random: Generator, scale: float) -> Edges:
    """A square lattice that lacks a third of its edges. Ids follow the rows."""
    side = round(2000 * math.sqrt(scale))
    lattice = np.arange(side * side).reshape(side, side)
    sources = np.concatenate((lattice[:, :-1], lattice[:-1]), axis=None)
    targets = np.concatenate((lattice[:, 1:], lattice[1:]), axis=None)
    is_open = random.random(len(sources)) < 0.67
    return Edges(sources[is_open], targets[is_open])


def mesh(random: Generator, scale: float) -> Edges:
    """A random geometric graph in the unit square. Ids follow one axis."""
    nodes, mean_degree = round(1_000_000 * scale), 14
    points = random.random((nodes, 2))
    points = points[np.argsort(points[:, 0])]
    radius = math.sqrt(mean_degree / math.pi / nodes)
    pairs = cKDTree(points).query_pairs(radius, output_type="ndarray")
    return Edges(pairs[:, 0], pairs[:, 1])


def cells(random: Generator, scale: float) -> Edges:
    """The weighted nearest-neighbor graph of overlapping clouds, as in single-cell analysis."""
    nodes, clouds, dimensions, neighbors = round(400_000 * scale), 40, 7, 15
    shares = random.dirichlet(np.full(clouds, 0.7))
    centers = random.normal(0, 2, (clouds, dimensions))
    cloud_of_node = random.choice(clouds, nodes, p=shares)
    points = centers[cloud_of_node] + random.normal(0, 1, (nodes, dimensions))

    distances, nearest = cKDTree(points).query(points, neighbors + 1, eps=1, workers=-1)
    distances, nearest = distances[:, 1:], nearest[:, 1:]  # A point is nearest to itself.
    # As in UMAP, a weight decays with the distance beyond that of the closest neighbor.
    closest = distances[:, :1]
    spread = distances.mean(axis=1, keepdims=True) - closest + 1e-9
    weights = np.exp(-(distances - closest) / spread * 1.5).round(5) + 1e-5
    return Edges(np.repeat(np.arange(nodes), neighbors), nearest.ravel(), weights.ravel())


def shop(random: Generator, scale: float) -> Edges:
    """A bipartite graph, so without triangles: people buy mostly in their favorite aisle."""
    people, count = round(1_000_000 * scale), round(10_000_000 * scale)
    aisles, items_per_aisle = 50, round(2000 * scale)
    buyers = _favor_low(random, people, count, power=2)
    is_loyal = random.random(count) < 0.7
    aisle = np.where(is_loyal, buyers % aisles, random.integers(0, aisles, count))
    shuffled = random.permutation(people + aisles * items_per_aisle)
    items = _favor_low(random, items_per_aisle, count, power=3) * aisles + aisle
    return Edges(shuffled[buyers], shuffled[people + items])


def web(random: Generator, scale: float) -> Edges:
    """Sites of consecutive ids, a few of them huge.

    Of the links, 40% lead to one of the next pages, 54% to a front page of the same site, and 6%
    to a front page of a popular site.
    """
    nodes, count = round(2_000_000 * scale), round(20_000_000 * scale)
    drawn_sizes = np.minimum(10 * random.pareto(0.9, nodes // 10) + 5, nodes // 10)
    boundaries = np.cumsum(drawn_sizes.astype(np.int64))
    starts = np.concatenate(([0], boundaries[boundaries < nodes]))
    sizes = np.diff(starts, append=nodes)

    pages = np.sort(random.integers(0, nodes, count))
    kind = random.random(count)
    own_site = np.searchsorted(starts, pages, side="right") - 1
    site = np.where(kind < 0.06, _favor_low(random, len(starts), count, power=4), own_site)
    front_pages = starts[site] + _favor_low(random, sizes[site], count, power=8)
    next_pages = np.minimum(pages + random.integers(1, 12, count), nodes - 1)
    return Edges(pages, np.where(kind > 0.6, next_pages, front_pages))


def chains(random: Generator, scale: float) -> Edges:
    """Long paths with rare branches, as in k-mer graphs. Ids are shuffled."""
    nodes = round(5_000_000 * scale)
    path = random.permutation(nodes)
    is_joined = random.random(nodes - 1) < 0.99
    branches = random.integers(0, nodes, (2, nodes // 16))
    sources = np.concatenate((path[:-1][is_joined], branches[0]))
    targets = np.concatenate((path[1:][is_joined], branches[1]))
    return Edges(sources, targets)


def weak(random: Generator, scale: float) -> Edges:
    """Planted groups that hold only 35% of the edges, with hardly a triangle."""
    groups = 100
    nodes, count = groups * round(5000 * scale), round(8_000_000 * scale)
    sources, anywhere = random.integers(0, nodes, (2, count))
    shuffled = random.permutation(nodes)
    # Before the shuffle, a node's group is its id modulo the number of groups.
    in_group = anywhere - anywhere % groups + sources % groups
    targets = np.where(random.random(count) < 0.35, in_group, anywhere)
    return Edges(shuffled[sources], shuffled[targets])


SHAPES: dict[str, Callable[[Generator, float], Edges]] = {
    shape.__name__: shape for shape in (skewed, road, mesh, cells, shop, web, chains, weak)
}


def generate(name: str, scale: float) -> tuple[Indices, Weights | None]:
    """Returns a shape as a simple graph: sorted pairs of ids from 0 without gaps, and weights.

    An edge that was drawn more than once keeps its first weight.
    """
    sources, targets, weights = SHAPES[name](np.random.default_rng(SEED), scale)
    low, high = np.minimum(sources, targets), np.maximum(sources, targets)
    limit = int(high.max()) + 1
    is_edge = low != high
    keys, first = np.unique((low * limit + high)[is_edge], return_index=True)
    pairs = np.column_stack(np.divmod(keys, limit))
    dense_id = np.cumsum(np.bincount(pairs.ravel()) > 0) - 1
    return dense_id[pairs], None if weights is None else weights[is_edge][first]


def _favor_low(random: Generator, limit: int | Indices, count: int, power: int) -> Indices:
    """Draws integers below `limit`. The higher the power, the more they crowd near 0."""
    return (limit * random.random(count) ** power).astype(np.int64)
