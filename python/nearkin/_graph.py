"""A graph that has been read once, for many calls."""

from __future__ import annotations

import json
import os
from functools import cached_property
from pathlib import Path as FilePath
from typing import TYPE_CHECKING, Any

import numpy as np

from nearkin import _native, _node_weights, _sources
from nearkin._ids import Nodes
from nearkin._options import Keywords, Path, refuse_any, split
from nearkin._run import running

if TYPE_CHECKING:
    from collections.abc import Hashable

    from numpy.typing import NDArray
    from typing_extensions import Unpack

    from nearkin._options import GraphOptions


class Graph:
    """A graph in nearkin's own form. Make one to run several calls without reading it again.

    `graph` is one of these, and is never changed:

    - The path of a CSR file, or of any file that `nearkin convert` reads. The command's flags for
      reading are keywords, with the same defaults: `weighted=True`, `format="metis"`, and so on.
    - A square SciPy sparse matrix, or a square array of 4 rows or more. It is undirected if it is
      symmetric.
    - Edges: an (m, 2) or (2, m) array, any iterable of pairs or of triples with a weight, or a
      pandas, Polars or Arrow table. They are undirected, and the nodes are the ids that occur, in
      ascending order.
    - A NetworkX or igraph graph.

    A graph in memory keeps its weights, self-loops and directions. These options change that:

    weighted, directed
        False ignores the weights or the directions. True asks for them.
    self_loops, duplicates
        "drop" leaves loops out; "max" keeps the largest weight of a repeated edge, not the sum.
    weight, weights
        The column or edge attribute that holds the weights (default "weight"), or an array of them.
    columns
        The names of a table's two columns of ids, and perhaps of its weights.
    where
        For a table or its file: a condition like "time>=2015-01-01", or a list of them. Only the
        rows that pass are read.
    nodes
        For edges: all node ids in the order that results should have, or a count `n` for the ids 0
        to n - 1. For a matrix: the id of each row. With `bipartite`, a pair of these.

    These options read other kinds of graphs:

    signed
        True lets weights be negative. The two directions of an edge then add up.
    bipartite
        True reads the two columns of ids, or the rows and the columns of a matrix of any shape, as
        two kinds of nodes. Their ids may coincide, so each node is a pair, ("L", id) or ("R", id).
        A NetworkX or igraph graph keeps its nodes, and has their sides in the attribute "bipartite"
        or "type".
    node_weights
        For `objective="cpm"` and the size limits: a sequence in the order of the nodes, a mapping
        or a series by node, the name of a node attribute, or the path of a file.

    Every function also takes `seed`, `threads`, `memory` (bytes, or a size like "4G"), `temp_dir`
    and `progress`, which by default shows in a terminal or a notebook.
    """

    def __init__(self, graph: Any, **options: Unpack[GraphOptions]) -> None:
        resources, reading, others = split(options)
        refuse_any(others)
        with running(resources) as run:
            self._loaded: _sources.Loaded = as_graph(graph, reading, run)._loaded

    @cached_property
    def _nodes(self) -> Nodes:
        return self._loaded.all_nodes()

    @property
    def _native(self) -> _native.Graph:
        return self._loaded.graph

    @property
    def nodes(self) -> NDArray[Any]:
        """The node ids, in the order of every result."""
        return self._nodes.ids

    @property
    def node_count(self) -> int:
        return self._native.node_count

    @property
    def edge_count(self) -> int:
        """The number of edges, self-loops included. In a directed graph, each direction counts."""
        return self._native.edge_count

    @property
    def is_weighted(self) -> bool:
        return self._native.is_weighted

    @property
    def is_directed(self) -> bool:
        return self._native.is_directed

    @property
    def is_signed(self) -> bool:
        return self._native.is_signed

    @property
    def is_bipartite(self) -> bool:
        return self._native.is_bipartite

    @property
    def has_node_weights(self) -> bool:
        return self._native.has_node_weights

    def adjacent(self, node: Hashable) -> dict[Any, float]:
        """The other nodes that share an edge with `node`, each with the weight of both
        directions together, or 1 in a graph without weights."""
        numbers, weights = self._native.arcs(int(self._nodes.numbers_of([node])[0]))
        weights = np.ones(len(numbers)) if weights is None else weights
        return dict(zip(self._nodes.ids_of(numbers).tolist(), weights.tolist(), strict=True))

    def __repr__(self) -> str:
        nodes = "weighted " * self.has_node_weights + "nodes" + " of two kinds" * self.is_bipartite
        kind = "signed " if self.is_signed else "weighted " * self.is_weighted
        kind += "directed " * self.is_directed
        return f"<nearkin.Graph: {self.node_count:,} {nodes}, {self.edge_count:,} {kind}edges>"

    def __reduce__(self) -> Any:
        raise TypeError("a nearkin.Graph cannot be pickled; `convert` it, and pass the path on")


def as_graph(source: Any, reading: Keywords, run: _native.Run) -> Graph:
    if isinstance(source, Graph):
        refuse_any(reading, "a nearkin.Graph, which has been read already")
        return source
    graph = Graph.__new__(Graph)
    reading = dict(reading)
    weights = _node_weights.of_attribute(source, reading.pop("node_weights", None))
    if isinstance(weights, str | os.PathLike):
        # A wrong name must not cost a whole conversion.
        FilePath(weights).stat()
    graph._loaded = _sources.load(source, reading, run)
    if weights is not None:
        graph._loaded = _node_weights.weighed(graph._loaded, weights, run)
    return graph


def convert(graph: Any, output: Path, **options: Unpack[GraphOptions]) -> dict[str, int]:
    """Writes a CSR file, which the command and every function here open at once.

    `graph` is anything that `Graph` takes, or a list of the files that hold its parts. A graph in
    memory must be a matrix, an igraph graph, an array or table of integer ids, or have the nodes 0
    to n - 1; a bipartite one must be a matrix, or have integer ids in two columns. Returns the
    counts of `nodes`, `edges` and `file_bytes`; if all input is in files, also of the edges that
    were merged or dropped.
    """
    resources, reading, others = split(options)
    refuse_any(others)
    parts = list(graph) if isinstance(graph, list | tuple) and graph else [graph]
    with running(resources) as run:
        if all(isinstance(part, str | os.PathLike) for part in parts):
            if isinstance(reading.get("node_weights", ""), str | os.PathLike):
                summary = run.convert(parts, output, _sources.file_options(reading))
                return dict(json.loads(summary))
            if len(parts) > 1:
                raise TypeError("for a graph in several files, `node_weights` must be a path")
            graph = parts[0]
        read = as_graph(graph, reading, run)
        numbers = np.arange(read.node_count)
        if (nodes := read._loaded.nodes) and (
            nodes.sides or not np.array_equal(nodes.ids_of(numbers), numbers)
        ):
            raise ValueError(
                "the file would lose these node ids; save the edges as CSV or Parquet, and convert "
                "that"
            )
        run.write_graph(read._native, output)
    size = FilePath(output).stat().st_size
    return {"nodes": read.node_count, "edges": read.edge_count, "file_bytes": size}
