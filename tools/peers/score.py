"""Scores partitions with the peers: modularity by NetworKit, NMI by igraph, code length by Infomap.

Every contestant is scored by the same code on the same graph, whatever it says of itself.
`quick_modularity` gives NetworKit's value without the seconds that building its graph takes.
"""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from peers import ToolError
from peers.edgelist import Ids, Indices, SimpleGraph, decompress, read_columns

EDGES_PER_STEP = 1 << 20


def read_labels(path: Path, scratch: Path) -> tuple[Ids, Indices]:
    """Reads `node label` lines. Labels may be any word, and come back numbered from 0."""
    plain = decompress(path, scratch / "labels.txt")
    try:
        nodes = read_columns(plain, (0,), np.uint64).view(np.uint64)[:, 0]
        labels = read_columns(plain, (1,), str)[:, 0]
        with plain.open("rb") as file:
            if any(len(row.split()) > 2 and row[:1].isdigit() for row in file.readlines(1 << 16)):
                raise ValueError("a line has more than two columns")
    except ValueError as error:
        raise ToolError(f"{path}: expected one node and its label a line: {error}") from error
    ordered = np.sort(nodes)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated):
        raise ToolError(f"{path}: node {repeated[0]} is listed more than once")
    return nodes, np.unique(labels, return_inverse=True)[1]


def quick_modularity(graph: SimpleGraph, labels: Indices) -> float:
    """Computes modularity with numpy. Labels are numbered from 0, in the order of `graph.ids`."""
    volumes = np.zeros(int(labels.max()) + 1)
    inner = 0.0
    for start in range(0, len(graph.edges), EDGES_PER_STEP):
        step = slice(start, start + EDGES_PER_STEP)
        sources, targets = labels[graph.edges[step]].T
        weights = np.ones(len(sources)) if graph.weights is None else graph.weights[step]
        inner += float(weights[sources == targets].sum())
        volumes += np.bincount(sources, weights, len(volumes))
        volumes += np.bincount(targets, weights, len(volumes))
    total = volumes.sum()
    return float(2 * inner / total - np.square(volumes / total).sum())


class Scorer:
    """Judges partitions of one graph. A partition is a label for each of `graph.ids`."""

    def __init__(self, graph: SimpleGraph, threads: int) -> None:
        self.graph = graph
        self.threads = threads
        self._truth: tuple[Indices, Indices] | None = None

    def set_truth(self, nodes: Ids, labels: Indices) -> int:
        """Sets the ground truth, and returns how many nodes of the graph it covers."""
        positions, known = self.graph.locate(nodes)
        if not known.any():
            raise ToolError("the ground truth names no node of the graph")
        self._truth = positions[known], np.unique(labels[known], return_inverse=True)[1]
        return int(known.sum())

    def align(self, nodes: Ids, labels: Indices) -> Indices:
        """Puts labels in the graph's node order. Every node must have exactly one."""
        positions, known = self.graph.locate(nodes)
        if not known.all():
            raise ToolError(f"the partition names node {nodes[~known][0]}, which the graph lacks")
        times = np.bincount(positions, minlength=len(self.graph.ids))
        if (times != 1).any():
            wrong = np.argmax(times != 1)
            node = self.graph.ids[wrong]
            raise ToolError(f"the partition lists node {node} {times[wrong]} times, not once")
        aligned = np.empty(len(nodes), dtype=np.int64)
        aligned[positions] = np.unique(labels, return_inverse=True)[1]
        return aligned

    def score(self, labels: Indices, with_code_length: bool) -> dict[str, float]:
        figures = {"communities": int(labels.max()) + 1, "modularity": self.modularity(labels)}
        if with_code_length:
            figures["code_length"] = self.code_length(labels)
        if self._truth:
            import igraph

            positions, truth = self._truth
            found = np.unique(labels[positions], return_inverse=True)[1]
            figures["nmi"] = igraph.compare_communities(found.tolist(), truth.tolist(), "nmi")
        return figures

    def modularity(self, labels: Indices) -> float:
        import networkit

        networkit.setNumberOfThreads(self.threads)
        partition = networkit.Partition(len(labels), labels.tolist())
        partition.setUpperBound(int(labels.max()) + 1)
        return float(networkit.community.Modularity().getQuality(partition, self._networkit))

    def code_length(self, labels: Indices) -> float:
        """Returns the two-level map equation of the partition, in bits."""
        import infomap

        engine = infomap.Infomap("--two-level --no-infomap --num-threads 1")
        engine.add_links(self.graph.links())
        linked = np.flatnonzero(np.bincount(self.graph.edges.ravel()))
        modules = dict(zip(linked.tolist(), labels[linked].tolist(), strict=True))
        return float(engine.run(initial_partition=modules).codelength)

    @cached_property
    def _networkit(self) -> Any:  # noqa: ANN401 (NetworKit has no type information)
        import networkit

        sources, targets = np.ascontiguousarray(self.graph.edges.T, dtype=np.uint64)
        if self.graph.weights is None:
            return networkit.GraphFromCoo((sources, targets), n=len(self.graph.ids))
        entries = (self.graph.weights, (sources, targets))
        return networkit.GraphFromCoo(entries, n=len(self.graph.ids), weighted=True)
