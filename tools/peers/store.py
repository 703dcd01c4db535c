"""The suite's work folder, which keeps what is slow to make. For each graph it holds:

    NAME.txt          the plain text that every contestant reads
    NAME.cache/       the facts about that file, and the simple graph as numpy arrays, for scoring
    NAME.peers.jsonl  one line for each run of a peer

A generated graph at another scale than 1 has the scale in its name, as in `road-x0.1.txt`.
"""

import json
import os
import shutil
import tempfile
import zlib
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from peers import shapes
from peers.catalog import STAND_IN, Benchmark
from peers.edgelist import EdgeFile, SimpleGraph, stage, write_edges
from peers.measure import Setup, execute

STAND_IN_NODES = 4_000_000


@dataclass(frozen=True)
class Staged:
    """A graph that is ready to be clustered and scored."""

    file: EdgeFile
    graph: SimpleGraph
    checksum: int


class Store:
    """One graph's files in the work folder."""

    def __init__(
        self, work: Path, benchmark: Benchmark, scale: float, versions: dict[str, str]
    ) -> None:
        """`versions` has the version of each peer whose runs can be kept and used."""
        self.benchmark, self.scale, self.versions = benchmark, scale, versions
        stem = benchmark.name if benchmark.source or scale == 1 else f"{benchmark.name}-x{scale:g}"
        self.text = work / f"{stem}.txt"
        self.cache = work / f"{stem}.cache"
        self.facts = self.cache / "facts.json"
        self.peer_log = work / f"{stem}.peers.jsonl"

    def load(self, source: Path | None) -> Staged | None:
        """Returns the staged graph, unless it is missing, was changed, or differs from `source`.

        Checking the text also brings it into the page cache, so the first contestant reads it as
        fast as the last.
        """
        if not (self.facts.is_file() and self.text.is_file()):
            return None
        facts = json.loads(self.facts.read_text())
        if source and facts["source_checksum"] != file_checksum(source):
            return None
        if facts["checksum"] != file_checksum(self.text):
            return None
        return self._open(facts)

    def prepare(self, source: Path | None, setup: Setup) -> Staged:
        """Stages the real graph in `source`, or else generates the graph."""
        self.cache.mkdir(exist_ok=True)
        self.facts.unlink(missing_ok=True)  # Written last, it marks a complete cache.
        with tempfile.TemporaryDirectory(prefix="staging-", dir=self.text.parent) as folder:
            scratch = Path(folder)
            origin = source or self._generate(scratch / "generated.txt", setup)
            file, graph = stage(origin, scratch, self.benchmark.weighted)
            plain = Path(file.path)
            if plain.parent == scratch.resolve():
                plain.replace(self.text)
            else:
                shutil.copyfile(plain, self.text)
        np.save(self.cache / "ids.npy", graph.ids)
        np.save(self.cache / "edges.npy", graph.edges)
        if graph.weights is not None:
            np.save(self.cache / "weights.npy", graph.weights)
        for path in (self.text, *self.cache.iterdir()):
            with path.open("rb") as written:  # Writing back must not slow down a timed run.
                os.fsync(written.fileno())
        facts = {
            "file": asdict(file),
            "checksum": file_checksum(self.text),
            "source_checksum": source and file_checksum(source),
        }
        self.facts.write_text(json.dumps(facts))
        return self._open(facts)

    def peer_runs(self, staged: Staged, threads: int) -> dict[str, list[dict[str, Any]]]:
        """Returns each peer's kept runs, oldest first.

        Runs on another graph, on other threads or of another version of the peer are left out.
        """
        runs: dict[str, list[dict[str, Any]]] = {}
        lines = self.peer_log.read_text().splitlines() if self.peer_log.is_file() else []
        for entry in map(json.loads, lines):
            if entry["conditions"] == self._conditions(entry["peer"], staged, threads):
                runs.setdefault(entry["peer"], []).append(entry["run"])
        return runs

    def keep_peer_run(self, peer: str, run: dict[str, Any], staged: Staged, threads: int) -> None:
        entry = {"peer": peer, "conditions": self._conditions(peer, staged, threads), "run": run}
        with self.peer_log.open("a") as log:
            log.write(json.dumps(entry) + "\n")

    def _conditions(self, peer: str, staged: Staged, threads: int) -> dict[str, Any]:
        return {"checksum": staged.checksum, "threads": threads, "version": self.versions.get(peer)}

    def _open(self, facts: dict[str, Any]) -> Staged:
        file = replace(EdgeFile(**facts["file"]), path=str(self.text.resolve()))
        names = ["ids", "edges", "weights"] if file.weighted else ["ids", "edges"]
        arrays = {name: np.load(self.cache / f"{name}.npy", mmap_mode="r") for name in names}
        return Staged(file, SimpleGraph(**arrays), facts["checksum"])

    def _generate(self, path: Path, setup: Setup) -> Path:
        if self.benchmark.name == STAND_IN:
            command = [str(setup.nearkin), "generate", "social", "--quiet", "-o", str(path)]
            if self.scale != 1:
                command += ["--nodes", str(round(STAND_IN_NODES * self.scale))]
            execute(command, replace(setup, timeout=None))
        else:
            write_edges(*shapes.generate(self.benchmark.name, self.scale), path)
        return path


def file_checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return checksum
