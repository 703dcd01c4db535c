"""Runs nearkin on real graphs and stand-ins."""

import json
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from peers import ToolError

#: Each node's neighbors, with the score that `nearkin similarity` prints for the edge.
Scores = dict[int, dict[int, float]]


@dataclass(frozen=True)
class Graph:
    """An edge list, its CSR file and its known communities."""

    edges: Path
    csr: Path
    truth: Path | None


@dataclass(frozen=True)
class Lab:
    """The binary and the folders that all experiments share."""

    nearkin: Path
    data: Path | None
    scratch: Path
    threads: int

    def run(self, *arguments: object) -> str:
        """Returns the standard output of nearkin."""
        words = [*map(str, arguments), "--threads", str(self.threads), "--quiet"]
        done = subprocess.run([self.nearkin, *words], capture_output=True, text=True)
        if done.returncode:
            cause = done.stderr.strip() or f"exit status {done.returncode}"
            raise ToolError(f"nearkin {' '.join(words)}: {cause}")
        return done.stdout

    def find(self, name: str) -> Path:
        """The edge list `name` of the data folder, plain or compressed."""
        if self.data is None:
            raise ToolError("name the folder of real graphs with --data or NEARKIN_DATA")
        for suffix in (".txt", ".txt.gz"):
            if (path := self.data / f"{name}{suffix}").is_file():
                return path
        raise ToolError(f"{self.data} holds neither {name}.txt nor {name}.txt.gz")

    def real(self, name: str) -> Graph:
        truth = self.find(name).with_name(f"{Path(name).name}.truth")
        return self._convert(self.find(name), truth if truth.is_file() else None)

    def stand_in(self, arguments: str) -> Graph:
        """The graph of `nearkin generate ARGUMENTS`."""
        name = "_".join(arguments.split())
        edges, truth = self.scratch / f"{name}.txt", self.scratch / f"{name}.truth"
        if not edges.exists():
            self.run("generate", *arguments.split(), "-o", edges, "--truth", truth)
        return self._convert(edges, truth)

    def detect(self, graph: Graph, options: str) -> dict[str, float]:
        """The quality figures of a run, its `nmi` if there is a truth, and its `cpu_seconds`."""
        partition, path = self.scratch / "partition.tsv", self.scratch / "report.json"
        self.run("detect", graph.csr, *options.split(), "-o", partition, "--report", path)
        report = json.loads(path.read_text())
        phases = [p for p in report["phases"] if p["name"] not in ("evaluate", "write")]
        figures: dict[str, float] = report["quality"]
        figures["cpu_seconds"] = sum(phase["cpu_seconds"] for phase in phases)
        if graph.truth:
            figures["nmi"] = self.nmi(graph, partition)
        return figures

    def nmi(self, graph: Graph, partition: Path) -> float:
        text = self.run("evaluate", graph.csr, partition, "--truth", graph.truth, "--json")
        evaluation: dict[str, Any] = json.loads(text)
        return float(evaluation["nmi"])

    def scores(self, graph: Graph, similarity: str) -> Scores:
        scores: Scores = defaultdict(dict)
        for line in self.run("similarity", graph.csr, "--similarity", similarity).splitlines():
            u, v, score = line.split()
            scores[int(u)][int(v)] = scores[int(v)][int(u)] = float(score)
        return scores

    def _convert(self, edges: Path, truth: Path | None) -> Graph:
        csr = self.scratch / f"{edges.name}.csr"
        if not csr.exists():
            self.run("convert", edges, "-o", csr)
        return Graph(edges, csr, truth)


def highest(scores: dict[int, float], share: float = 1.0) -> set[int]:
    """The neighbors that score at least `share` of the best, up to rounding."""
    least = share * max(scores.values()) - 1e-9
    return {neighbor for neighbor, score in scores.items() if score >= least}
