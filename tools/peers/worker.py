"""Runs one peer once, in a process of its own: `python -m peers.worker JOB.json`.

The clock and the memory count start after the imports and stop before the partition is saved.
Reading includes whatever the peer needs to make the graph undirected and simple.
"""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from peers.edgelist import EdgeFile, Ids, SimpleGraph, read_pairs


class Peer(Protocol):
    """A library under test. Its constructor does the imports."""

    def read(self, file: EdgeFile) -> str:
        """Loads the graph and returns the name of the reader used."""

    def cluster(self) -> None:
        """Finds the communities."""

    def counts(self) -> tuple[int, int]:
        """Returns the nodes and edges of the graph as the peer holds it."""

    def partition(self, file: EdgeFile) -> tuple[Ids, list[int]]:
        """Returns original ids and the community of each."""


class NetworKit:
    def __init__(self, method: str, threads: int, seed: int) -> None:
        import networkit

        self.library = networkit
        self.method = method
        networkit.setNumberOfThreads(threads)
        networkit.setSeed(seed, True)

    def read(self, file: EdgeFile) -> str:
        # Both readers merge reversed and repeated edges and accept CRLF. The continuous one would
        # make a node of every gap. With continuous=False it is several times slower than the SNAP
        # reader, but it alone takes ids past 2^63.
        graphio = self.library.graphio
        if file.last_id >= 2**63:
            name = "EdgeListReader, mapped"
            reader = graphio.EdgeListReader(file.separator, 0, continuous=False)
        elif file.has_gaps:
            name = "SNAPGraphReader"
            reader = graphio.SNAPGraphReader(directed=False, remapNodes=True)
        else:
            name = "EdgeListReader, continuous"
            reader = graphio.EdgeListReader(file.separator, file.first_id, continuous=True)
        self.reader, self.graph = reader, reader.read(file.path)
        if file.loops:
            self.graph.removeSelfLoops()
        return name

    def cluster(self) -> None:
        if self.method == "plm":
            self.detector = self.library.community.PLM(self.graph, refine=True)
        else:
            self.detector = self.library.community.ParallelLeiden(self.graph)
        self.detector.run()

    def counts(self) -> tuple[int, int]:
        return self.graph.numberOfNodes(), self.graph.numberOfEdges()

    def partition(self, file: EdgeFile) -> tuple[Ids, list[int]]:
        if file.last_id >= 2**63:
            numbers = self.reader.getNodeMap()
            ids = np.array(sorted(numbers, key=numbers.get), dtype=np.uint64)
        elif file.has_gaps:
            # The reader numbers nodes as they first appear, and keeps that map to itself.
            pairs = read_pairs(Path(file.path))[:, self._snap_column_order()]
            ids, first_seen = np.unique(pairs, return_index=True)
            ids = ids[np.argsort(first_seen)]
        else:
            ids = np.arange(file.nodes, dtype=np.uint64) + np.uint64(file.first_id)
        return ids, self.detector.getPartition().getVector()

    def _snap_column_order(self) -> list[int]:
        """Finds which end of a line the SNAP reader numbers first; its compiler chose that."""
        with tempfile.NamedTemporaryFile("w") as probe:
            print("1 2\n1 3", file=probe, flush=True)
            star = self.library.graphio.SNAPGraphReader().read(probe.name)
        return [0, 1] if star.degree(0) == 2 else [1, 0]


class Igraph:
    def __init__(self, iterations: int) -> None:
        import igraph

        self.library = igraph
        self.iterations = iterations
        # The default generator calls back into Python for every number; igraph's own is faster,
        # but cannot be seeded from here.
        igraph.set_random_number_generator(None)

    def read(self, file: EdgeFile) -> str:
        with Path(file.path).open("rb", buffering=0) as text:
            text.seek(file.header_bytes)  # Neither reader knows comments.
            if file.has_small_ids:
                self.graph = self.library.Graph.Read_Edgelist(text, directed=False)
            else:
                self.graph = self.library.Graph.Read_Ncol(text, weights=False, directed=False)
        self.ids = np.arange(self.graph.vcount(), dtype=np.uint64)
        if self.graph.vcount() > file.nodes:
            unused = np.array(self.graph.degree()) == 0
            self.graph.delete_vertices(self.ids[unused].tolist())
            self.ids = self.ids[~unused]
        if file.loops or file.repeats:
            self.graph.simplify()
        return "Read_Edgelist" if file.has_small_ids else "Read_Ncol"

    def cluster(self) -> None:
        self.clustering = self.graph.community_leiden("modularity", n_iterations=self.iterations)

    def counts(self) -> tuple[int, int]:
        return self.graph.vcount(), self.graph.ecount()

    def partition(self, file: EdgeFile) -> tuple[Ids, list[int]]:
        ids = self.ids if file.has_small_ids else np.array(self.graph.vs["name"], dtype=np.uint64)
        return ids, self.clustering.membership


class Infomap:
    def __init__(self, threads: int, seed: int) -> None:
        import infomap

        self.engine = infomap.Infomap(f"--two-level --num-threads {threads}", seed=seed)
        self.ids: Ids | None = None

    def read(self, file: EdgeFile) -> str:
        # Infomap's own reader adds repeated edges up into weights, and its ids have 32 bits.
        if not file.loops and not file.repeats and file.last_id < 2**31:
            self.engine.read_file(file.path)
            return "read_file"
        graph = SimpleGraph.from_pairs(read_pairs(Path(file.path)))
        self.ids = graph.ids
        self.engine.add_links(graph.edges)
        degrees = np.bincount(graph.edges.ravel(), minlength=len(graph.ids))
        self.engine.add_nodes(np.flatnonzero(degrees == 0).tolist())
        return "numpy.loadtxt, add_links"

    def cluster(self) -> None:
        self.result = self.engine.run()

    def counts(self) -> tuple[int, int]:
        return self.result.num_nodes, self.result.num_links

    def partition(self, file: EdgeFile) -> tuple[Ids, list[int]]:
        modules = self.result.modules()
        nodes = np.array(list(modules), dtype=np.uint64)
        return nodes if self.ids is None else self.ids[nodes], list(modules.values())


def make_peer(tool: str, threads: int, seed: int) -> Peer:
    match tool:
        case "plm" | "parallel-leiden" | "networkit-read":
            return NetworKit(tool, threads, seed)
        case "igraph":
            return Igraph(2)
        case "igraph-x20":
            return Igraph(20)
        case "infomap":
            return Infomap(threads, seed)
    raise ValueError(f"unknown peer {tool}")


def memory_bytes(field: str) -> int:
    """Reads one of this process's memory figures from the kernel."""
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024


def run(job: dict[str, Any]) -> dict[str, Any]:
    file = EdgeFile(**job["file"])
    peer = make_peer(job["tool"], job["threads"], job["seed"])
    baseline = memory_bytes("VmRSS")
    started = time.perf_counter()
    reader = peer.read(file)
    figures = {"read_seconds": time.perf_counter() - started}
    if job["partition"]:
        started = time.perf_counter()
        peer.cluster()
        figures["cluster_seconds"] = time.perf_counter() - started
    figures["total_seconds"] = sum(figures.values())
    figures["peak_bytes"] = memory_bytes("VmHWM") - baseline
    if job["partition"]:
        ids, labels = peer.partition(file)
        np.save(job["partition"], np.column_stack((ids, np.array(labels, dtype=np.uint64))))
    nodes, edges = peer.counts()
    details = {"reader": reader, "import_bytes": baseline, "nodes": nodes, "edges": edges}
    return {"figures": figures, "details": details}


if __name__ == "__main__":
    request = json.loads(Path(sys.argv[1]).read_text())
    Path(request["result"]).write_text(json.dumps(run(request)))
