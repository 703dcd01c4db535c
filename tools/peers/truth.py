"""Runs nearkin beside Infomap and NetworKit's LFM and PLM on graphs with known communities.

`nearkin evaluate` scores every result, and a cell has the medians over the seeds of the one-to-one
F1 and the overlapping NMI. nearkin is timed from a text file to its output, and a peer for
clustering only.
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import infomap
import networkit
import numpy as np

from peers import chart
from peers.compare import build_nearkin, positive
from peers.edgelist import decompress
from peers.objectives import run_nearkin
from peers.process import run_to_exit

DBLP = "snap/com-dblp.ungraph.txt.gz"
#: Each task's graph and truth.
TASKS = {
    "com-dblp": (DBLP, "snap/com-dblp.top5000.cmty.txt"),
    "com-dblp-all": (DBLP, "known/com-dblp-all.cmty.txt.zst"),
    **{
        name: (f"known/{name}.txt.zst", f"known/{name}.cmty.txt.zst")
        for name in ("amazon-core", "yeast-collins", "bioplex-corum")
    },
}
OWN = [[], ["--objective=map"], ["--objective=map", "--reweight"], ["--overlap"]]

Memberships = Iterable[tuple[int, int]]
#: Takes the graph and a seed, and returns the clustering, which is what is timed.
Peer = Callable[[networkit.Graph, int], Callable[[], Memberships]]


def by_infomap(graph: networkit.Graph, seed: int) -> Callable[[], Memberships]:
    network = infomap.Network()
    network.add_links(graph.iterEdges())
    options = infomap.Options(two_level=True, silent=True, seed=seed + 1)
    return lambda: network.run(options=options).modules().items()


def by_lfm(graph: networkit.Graph, seed: int) -> Callable[[], Memberships]:
    networkit.setSeed(seed, False)
    search = networkit.community.LFM(graph, networkit.scd.LFMLocal(graph))

    def cluster() -> Memberships:
        cover = search.run().getCover()
        return ((node, label) for node in graph.iterNodes() for label in cover.subsetsOf(node))

    return cluster


def by_plm(graph: networkit.Graph, seed: int) -> Callable[[], Memberships]:
    networkit.setSeed(seed, False)
    search = networkit.community.PLM(graph, refine=True)
    return lambda: enumerate(search.run().getPartition().getVector())


PEERS: dict[str, Peer] = {"Infomap": by_infomap, "NetworKit LFM": by_lfm, "NetworKit PLM": by_plm}


def run_peer(peer: Peer, text: Path, seed: int, output: Path) -> float:
    ids, ends = np.unique(np.loadtxt(text, np.int64, usecols=(0, 1)), return_inverse=True)
    graph = networkit.Graph(len(ids))
    for first, second in ends.reshape(-1, 2).tolist():
        graph.addEdge(first, second)
    cluster, began = peer(graph, seed), time.perf_counter()
    memberships, seconds = cluster(), time.perf_counter() - began
    output.write_text("".join(f"{ids[node]}\t{label}\n" for node, label in memberships))
    return seconds


def measure(binary: Path, text: Path, truth: Path, seeds: int) -> dict[str, list[float]]:
    """The seconds, the F1 and the NMI of each tool."""
    output, runs = text.with_name("found.tsv"), dict[str, list[list[float]]]()

    def record(tool: str, seconds: float) -> None:
        command = [binary, "evaluate", text, output, "--cover", "--truth", truth, "--json", "-q"]
        scores = json.loads(subprocess.check_output(list(map(str, command))))
        runs.setdefault(tool, []).append([seconds, scores["f1_matched"], scores["onmi"]])

    for seed in range(seeds):
        for flags in OWN:
            name = " ".join(["nearkin", *flags]).replace("=", " ")
            record(name, run_nearkin(binary, [str(text), *flags], seed, output))
        for name, peer in PEERS.items():
            record(name, run_peer(peer, text, seed, output))
    return {tool: np.median(own, axis=0).tolist() for tool, own in runs.items()}


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/truth", description=__doc__)
    add = parser.add_argument
    files = ", ".join(dict.fromkeys(file for task in TASKS.values() for file in task))
    add("data", type=Path, metavar="DIR", help=f"a folder with {files}")
    add("--only", choices=TASKS, action="append", help="run this task; may be repeated")
    add("--seeds", type=positive, default=3, metavar="N", help="default: 3")
    add("--chart", type=Path, metavar="FILE.png", help="draw the first task")
    add("--nearkin", type=Path, metavar="BINARY", help="default: build this checkout")
    arguments = parser.parse_args()
    binary, names, tasks = arguments.nearkin or build_nearkin(), arguments.only or list(TASKS), []
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            graph, truth = (arguments.data / file for file in TASKS[name])
            text = Path(folder) / "graph.txt"
            text.write_bytes(decompress(graph, Path(folder) / "source").read_bytes())
            tasks.append(measure(binary, text, truth, arguments.seeds))
    print(f"| | {' | '.join(names)} | mean | seconds on {names[0]} |")
    print("|---|" + "--:|" * (len(names) + 2))
    for tool, first in tasks[0].items():
        scores = [task[tool][1:] for task in tasks]
        cells = (f"{f1:.3f} / {nmi:.3f}" for f1, nmi in [*scores, np.mean(scores, axis=0)])
        print(f"| {tool} | {' | '.join(cells)} | {first[0]:.2f} |")
    if arguments.chart:
        title = f"Agreement with the known communities of {names[0]}"
        chart.draw_tradeoff(title, tasks[0], arguments.chart)
    return 0


if __name__ == "__main__":
    run_to_exit(main)
