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
from numpy.typing import NDArray

from peers.edgelist import EdgeFile, Ids, SimpleGraph, read_pairs, read_weights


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
        # reader, but it alone takes ids past 2^63. The SNAP reader takes no weights, so a weighted
        # file with few gaps is read as continuous, and the gaps stay as nodes without an edge.
        graphio = self.library.graphio
        self.is_mapped = file.last_id >= 2**63 or (
            file.weighted and file.has_gaps and not file.has_small_ids
        )
        self.gap_nodes = 0
        if self.is_mapped:
            name = "EdgeListReader, mapped"
            reader = graphio.EdgeListReader(file.separator, 0, continuous=False)
        elif file.has_gaps and not file.weighted:
            name = "SNAPGraphReader"
            reader = graphio.SNAPGraphReader(directed=False, remapNodes=True)
        else:
            name = "EdgeListReader, continuous"
            reader = graphio.EdgeListReader(file.separator, file.first_id, continuous=True)
            self.gap_nodes = file.last_id - file.first_id + 1 - file.nodes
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
        return self.graph.numberOfNodes() - self.gap_nodes, self.graph.numberOfEdges()

    def partition(self, file: EdgeFile) -> tuple[Ids, list[int]]:
        labels = self.detector.getPartition().getVector()
        if self.is_mapped:
            numbers = self.reader.getNodeMap()
            ids = np.array(sorted(numbers, key=numbers.get), dtype=np.uint64)
        elif self.gap_nodes:
            ids = np.unique(read_pairs(Path(file.path)))
            labels = [labels[node - file.first_id] for node in ids.tolist()]
        elif file.has_gaps:
            # The reader numbers nodes as they first appear, and keeps that map to itself.
            pairs = read_pairs(Path(file.path))[:, self._snap_column_order()]
            ids, first_seen = np.unique(pairs, return_index=True)
            ids = ids[np.argsort(first_seen)]
        else:
            ids = np.arange(file.nodes, dtype=np.uint64) + np.uint64(file.first_id)
        return ids, labels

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
        # Read_Edgelist is the faster reader, but it takes no weights and makes a node of every gap.
        self.has_names = file.weighted or not file.has_small_ids
        self.weights = "weight" if file.weighted else None
        with Path(file.path).open("rb", buffering=0) as text:
            text.seek(file.header_bytes)  # Neither reader knows comments.
            if self.has_names:
                read_ncol = self.library.Graph.Read_Ncol
                self.graph = read_ncol(text, weights=file.weighted, directed=False)
            else:
                self.graph = self.library.Graph.Read_Edgelist(text, directed=False)
        self.ids = np.arange(self.graph.vcount(), dtype=np.uint64)
        if self.graph.vcount() > file.nodes:
            unused = np.array(self.graph.degree()) == 0
            self.graph.delete_vertices(self.ids[unused].tolist())
            self.ids = self.ids[~unused]
        if file.loops or file.repeats:
            self.graph.simplify(combine_edges="sum" if file.weighted else None)
        return "Read_Ncol" if self.has_names else "Read_Edgelist"

    def cluster(self) -> None:
        self.clustering = self.graph.community_leiden(
            "modularity", weights=self.weights, n_iterations=self.iterations
        )

    def counts(self) -> tuple[int, int]:
        return self.graph.vcount(), self.graph.ecount()

    def partition(self, file: EdgeFile) -> tuple[Ids, list[int]]:
        ids = np.array(self.graph.vs["name"], dtype=np.uint64) if self.has_names else self.ids
        return ids, self.clustering.membership


class Libreville:
    """sc-cluster-libreville has no reader, and takes a symmetric sparse matrix.

    It gets pyarrow's parallel parser and scipy's counting sort, which together are several times
    faster than its own `leiden_edges`.
    """

    def __init__(self, iterations: int, threads: int, seed: int) -> None:
        import cluster_libreville
        import pyarrow.csv
        import scipy.sparse

        self.library, self.arrow, self.sparse = cluster_libreville, pyarrow, scipy.sparse
        self.options = {"n_iterations": iterations, "threads": threads, "seed": seed}
        pyarrow.set_cpu_count(threads)

    def read(self, file: EdgeFile) -> str:
        sources, targets, *rest = self._parse(file)
        weights = rest[0] if file.weighted else np.ones(len(sources))
        self.ids, sources, targets = self._number(file, sources, targets)
        if file.loops:
            kept = sources != targets
            sources, targets, weights = sources[kept], targets[kept], weights[kept]
        arcs = self.sparse.csr_array((weights, (sources, targets)), shape=(file.nodes, file.nodes))
        self.matrix = arcs + arcs.T
        if file.repeats:  # They were added up. Only an unweighted file has any.
            self.matrix.data[:] = 1
        return "pyarrow.csv, scipy.sparse"

    def cluster(self) -> None:
        self.labels = self.library.leiden(self.matrix, check_symmetry=False, **self.options)

    def counts(self) -> tuple[int, int]:
        return self.matrix.shape[0], self.matrix.nnz // 2

    def partition(self, file: EdgeFile) -> tuple[Ids, list[int]]:
        return self.ids, self.labels.tolist()

    def _parse(self, file: EdgeFile) -> list[NDArray[Any]]:
        id_type = "int32" if file.last_id < 2**31 else "uint64"
        types = {"source": id_type, "target": id_type}
        if file.weighted:
            types["weight"] = "float64"
        csv = self.arrow.csv
        with self.arrow.OSFile(file.path) as text:
            text.seek(file.header_bytes)
            table = csv.read_csv(
                text,
                csv.ReadOptions(column_names=list(types)),
                csv.ParseOptions(delimiter=file.separator, quote_char=False),
                csv.ConvertOptions(column_types=types),
            )
        return [column.to_numpy() for column in table.columns]

    @staticmethod
    def _number(
        file: EdgeFile, sources: NDArray[Any], targets: NDArray[Any]
    ) -> tuple[Ids, NDArray[Any], NDArray[Any]]:
        """Returns the ascending ids, and both columns as positions in them."""
        if not file.has_gaps:
            ids = np.arange(file.nodes, dtype=np.uint64) + np.uint64(file.first_id)
            if file.first_id:
                sources, targets = sources - file.first_id, targets - file.first_id
            return ids, sources, targets
        if file.has_small_ids:
            present = np.zeros(file.last_id + 1, dtype=bool)
            present[sources] = present[targets] = True
            position = np.cumsum(present, dtype=np.int32) - 1
            return np.flatnonzero(present).astype(np.uint64), position[sources], position[targets]
        ids, ends = np.unique(np.concatenate((sources, targets)), return_inverse=True)
        return ids.astype(np.uint64), ends[: len(sources)], ends[len(sources) :]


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
        weights = read_weights(Path(file.path)) if file.weighted else None
        graph = SimpleGraph.from_pairs(read_pairs(Path(file.path)), weights)
        self.ids = graph.ids
        self.engine.add_links(graph.links())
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
        case "libreville":
            return Libreville(2, threads, seed)
        case "libreville-full":
            return Libreville(-1, threads, seed)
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
