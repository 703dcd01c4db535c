"""Prints the modularity of a partition as NetworKit computes it.

The graph is read as undirected and simple. The partition must list each of its nodes once.
Both files may be plain, gzip or zstd.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from peers import ToolError
from peers.edgelist import SimpleGraph, load
from peers.score import Scorer, read_labels


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="tools/check-modularity", description=__doc__)
    add = parser.add_argument
    add("graph", type=Path, metavar="GRAPH", help="an edge list of integer ids")
    add("partition", type=Path, metavar="PARTITION", help="one node and its community a line")
    add("--json", action="store_true", help="print the counts too, as JSON")
    add("--code-length", action="store_true", help="add Infomap's code length; implies --json")
    add("--truth", type=Path, metavar="FILE", help="add igraph's NMI; implies --json")
    arguments = parser.parse_args(argv)
    try:
        with tempfile.TemporaryDirectory(prefix="nearkin-check-") as folder:
            scratch = Path(folder)
            graph = SimpleGraph.from_pairs(load(arguments.graph, scratch)[1])
            if len(graph.edges) == 0:
                raise ToolError(f"{arguments.graph}: no edges, so modularity is undefined")
            scorer = Scorer(graph, threads=1)
            labels = scorer.align(*read_labels(arguments.partition, scratch))
            if arguments.truth:
                scorer.set_truth(*read_labels(arguments.truth, scratch))
    except (ToolError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    figures = scorer.score(labels, arguments.code_length)
    if arguments.json or arguments.code_length or arguments.truth:
        print(json.dumps({"nodes": len(graph.ids), "edges": len(graph.edges), **figures}))
    else:
        print(f"{figures['modularity']:.10f}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
