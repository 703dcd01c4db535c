"""Runs GVE-Louvain and GVE-Leiden, from a program that the user has built.

The program takes a Matrix Market file, whether that is symmetric, and whether it has weights. It
runs both methods, and prints the time and the modularity of each. It writes no partition.
"""

import os
import re
from pathlib import Path

import numpy as np

from peers import ToolError
from peers.edgelist import SimpleGraph
from peers.measure import Setup, execute

#: The name in the tables, and the name at the end of the program's line.
METHODS = {"gve-leiden": "leidenStaticOmp", "gve-louvain": "louvainStaticOmp"}
#: The program may need more stack than the usual limit gives.
WITH_LARGEST_STACK = ("sh", "-c", 'ulimit -s "$(ulimit -H -s)" && exec "$@"', "sh")


def write_matrix(graph: SimpleGraph, path: Path) -> None:
    """Writes the lower triangle of the graph's matrix. Its rows are numbered from 1."""
    import pyarrow.csv

    columns = {"row": graph.edges[:, 1] + 1, "column": graph.edges[:, 0] + 1}
    table = pyarrow.table(columns if graph.weights is None else columns | {"weight": graph.weights})
    field, nodes = "pattern" if graph.weights is None else "real", len(graph.ids)
    with path.open("wb") as file:
        file.write(f"%%MatrixMarket matrix coordinate {field} symmetric\n".encode())
        file.write(f"{nodes} {nodes} {len(graph.edges)}\n".encode())
        options = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
        pyarrow.csv.write_csv(table, file, options)
        file.flush()
        os.fsync(file.fileno())  # Writing back must not slow down a timed run.


def run(
    program: Path, matrix: Path, graph: SimpleGraph, setup: Setup
) -> dict[str, dict[str, float]]:
    """Runs the program on the `matrix` of `graph`, and returns the figures of each method."""
    weighted = "0" if graph.weights is None else "1"
    log = execute([*WITH_LARGEST_STACK, str(program), str(matrix), "1", weighted], setup)

    (threads,) = _find(r"OMP_NUM_THREADS=(\d+)", log, "its number of threads")
    if threads != setup.threads:
        raise ToolError(
            f"GVE was built for {threads:g} threads, but --threads is {setup.threads}; "
            "the two must be equal"
        )
    nodes, arcs = _find(r"order: (\d+) size: (\d+)", log, "the size of the graph")
    if (nodes, arcs) != (len(graph.ids), 2 * len(graph.edges)):
        raise ToolError(
            f"GVE read {nodes:,.0f} nodes and {arcs:,.0f} arcs, "
            f"but the graph has {len(graph.ids):,} and {2 * len(graph.edges):,}"
        )
    figures = {}
    for peer, name in METHODS.items():
        line = rf"\{{([\d.]+)ms,.* (-?[\d.]+) modularity,.*\}} {name}\b"
        milliseconds, modularity = _find(line, log, f"the result of {name}")
        figures[peer] = {"search_seconds": milliseconds / 1000, "modularity": modularity}
    return figures


def check_program(program: Path, folder: Path, setup: Setup) -> None:
    """Tries the program on a triangle, so that a wrong one is refused before any long work."""
    triangle = SimpleGraph.from_pairs(np.array([[0, 1], [1, 2], [0, 2]], dtype=np.uint64))
    matrix = folder / "triangle.mtx"
    write_matrix(triangle, matrix)
    try:
        run(program, matrix, triangle, setup)
    except ToolError as error:
        raise ToolError(f"{program}: {error}") from error


def _find(pattern: str, log: str, what: str) -> list[float]:
    if found := re.search(pattern, log):
        return [float(number) for number in found.groups()]
    raise ToolError(f"GVE did not print {what}")
