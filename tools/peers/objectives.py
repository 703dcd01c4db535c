"""Runs nearkin beside Infomap, leidenalg and igraph on directed, signed and bipartite graphs, and
with node weights.

Both results are scored by the same formula, and a row has the medians over the seeds. nearkin is
timed from a text file to its output, and a peer for clustering only. The plain run is nearkin's
with the same objective on the same edges, without the directions, signs, sides or node weights.
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from peers import formulas
from peers.compare import build_nearkin, positive
from peers.edgelist import decompress
from peers.formulas import Edges, Labels
from peers.process import run_to_exit

FLOWS = [
    "snap/wiki-Vote.txt",
    "graphs/openflights.txt.zst",
    "snap/email-Eu-core.txt.gz",
    "snap/soc-Epinions1.txt.gz",
    "snap/web-NotreDame.txt.gz",
]
SIGNED = ["formats/soc-sign-bitcoinalpha.csv", "known/signed-bitcoin-otc.txt.zst"]
BIPARTITE = ["graphs/amazon-book.txt.zst"]
WEIGHED = ["snap/email-Enron.txt.gz", "snap/com-dblp.ungraph.txt.gz"]
#: Each node weighs the root of its degree, and a pair costs this much for each unit.
RESOLUTION = 0.005


@dataclass(frozen=True)
class Task:
    name: str
    edges: Edges
    flags: list[str]
    plain_flags: list[str]
    score: Callable[[Edges, Labels], float]
    peer: Callable[[int], list[int]]


def read(path: Path, folder: Path, directed: bool) -> Edges:
    """Drops loops, and adds up repeats."""
    text, separator = decompress(path, folder / "source"), "," if ".csv" in path.name else r"\s+"
    table = pd.read_csv(text, sep=separator, comment="#", header=None, keep_default_na=False)
    ends = pd.factorize(table[[0, 1]].to_numpy().ravel(), sort=True)[0].reshape(-1, 2)
    table[[0, 1]] = ends if directed else np.sort(ends)
    groups = table[table[0] != table[1]].groupby([0, 1])
    sums = groups[2].sum() if 2 in table else groups.size().clip(upper=1)
    sums = sums[sums != 0]
    ends = np.unique(sums.index.to_frame().to_numpy(), return_inverse=True)[1]
    return Edges(ends.reshape(-1, 2), sums.to_numpy(np.float64))


def tasks(data: Path, folder: Path) -> Iterator[Task]:
    def each(files: list[str], directed: bool) -> Iterator[tuple[str, Edges]]:
        for path in (data / file for file in files):
            yield path.name.split(".")[0], read(path, folder, directed)

    for name, edges in each(FLOWS, directed=True):
        flags, score = ["--objective=map"], formulas.flow_code_length
        peer = partial(formulas.by_infomap, formulas.flow_network(edges))
        yield Task(f"flow, {name}", edges, [*flags, "--directed"], flags, score, peer)
    for name, edges in each(SIGNED, directed=False):
        layers = [edges.of_sign(sign).as_igraph() for sign in (1, -1)]
        peer = partial(formulas.by_two_layers, layers, resolution=1)
        yield Task(f"signed, {name}", edges, ["--signed"], [], formulas.signed_modularity, peer)
        flags, score = ["--objective=cpm", "--resolution=0"], formulas.frustration
        peer = partial(formulas.by_two_layers, layers, resolution=0)
        yield Task(f"frustration, {name}", edges, [*flags, "--signed"], flags, score, peer)
    for name, edges in each(BIPARTITE, directed=True):
        peer = partial(formulas.by_leidenalg, edges.as_igraph(directed=True))
        score = formulas.directed_modularity
        yield Task(f"bipartite, {name}", edges, ["--bipartite"], [], score, peer)
    for name, edges in each(WEIGHED, directed=False):
        weights, file = np.sqrt(edges.degrees()), folder / "node-weights.txt"
        file.write_text("".join(f"{node} {own!r}\n" for node, own in enumerate(weights.tolist())))
        plain = ["--objective=cpm", f"--resolution={RESOLUTION * weights.mean() ** 2}"]
        flags = ["--objective=cpm", f"--resolution={RESOLUTION}", f"--node-weights={file}"]
        score = partial(formulas.potts, node_weights=weights, resolution=RESOLUTION)
        peer = partial(formulas.by_igraph, edges.as_igraph(), weights.tolist(), RESOLUTION)
        yield Task(f"node weights, {name}", edges, flags, plain, score, peer)


def write(edges: Edges, path: Path) -> list[str]:
    """Returns the arguments that read the file."""
    table, is_weighted = pd.DataFrame(edges.ends), bool((abs(edges.weights) != 1).any())
    if is_weighted or (edges.weights < 0).any():
        table[2] = edges.weights
    table.to_csv(path, sep="\t", header=False, index=False)
    return [str(path)] + ["--weighted"] * is_weighted


def run_nearkin(binary: Path, arguments: list[str], seed: int, output: Path) -> float:
    began = time.perf_counter()
    command = [binary, "detect", *arguments, f"--seed={seed}", "--quiet", "--output", output]
    subprocess.run(list(map(str, command)), check=True)
    return time.perf_counter() - began


def read_labels(path: Path) -> Labels:
    table = pd.read_csv(path, sep="\t", header=None, dtype={0: str})
    return np.asarray(table[1], np.int64)[np.argsort(table[0].str.lstrip("LR").astype(int))]


def row(task: Task, binary: Path, seeds: int, folder: Path) -> str:
    edges, output = task.edges, folder / "labels.tsv"
    own = write(edges, folder / "graph.txt") + task.flags
    plain = write(Edges(edges.ends, abs(edges.weights)), folder / "plain.txt") + task.plain_flags
    runs = []
    for seed in range(seeds):
        plain_seconds = run_nearkin(binary, plain, seed, output)
        seconds, began = run_nearkin(binary, own, seed, output), time.perf_counter()
        theirs = np.unique(task.peer(seed), return_inverse=True)[1]
        peer_seconds = time.perf_counter() - began
        scores = [task.score(edges, labels) for labels in (read_labels(output), theirs)]
        runs.append([*scores, seconds, peer_seconds, plain_seconds])
    ours, peers, seconds, peer_seconds, plain_seconds = map(median, zip(*runs, strict=True))
    ratios = f"{peer_seconds / seconds:.1f} | {seconds / plain_seconds:.2f}"
    return f"| {task.name} | {ours:.5g} | {peers:.5g} | {seconds:.3f} | {ratios} |"


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/objectives", description=__doc__)
    add, files = parser.add_argument, ", ".join(FLOWS + SIGNED + BIPARTITE + WEIGHED)
    add("data", type=Path, metavar="DIR", help=f"a folder with {files}")
    add("--only", default="", metavar="TEXT", help="run the rows that start with this")
    add("--seeds", type=positive, default=5, metavar="N", help="default: 5")
    add("--nearkin", type=Path, metavar="BINARY", help="default: build this checkout")
    arguments = parser.parse_args()
    binary = arguments.nearkin or build_nearkin()
    print("| task | nearkin | peer | seconds | times as fast | against plain |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for task in tasks(arguments.data, Path(folder)):
            if task.name.startswith(arguments.only):
                print(row(task, binary, arguments.seeds, Path(folder)), flush=True)
    return 0


if __name__ == "__main__":
    run_to_exit(main)
