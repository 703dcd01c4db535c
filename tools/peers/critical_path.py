"""Measures the work, the critical path and the barriers of each phase of `nearkin detect`.

The work is the time on one thread. The critical path is the serial sections plus the longest task
between barriers, when the work is cut for --threads threads. It comes from a build of nearkin whose
scheduler (tools/serial-rayon) runs one task at a time and times it. Work over critical path bounds
the speed-up on any number of cores; waits at barriers and for memory come on top.

Any interruption of the process would count as the longest task of its section. So each section has
the shortest time that it took in --repeat runs.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import pairwise
from pathlib import Path

from peers.catalog import BY_NAME

ROOT = Path(__file__).resolve().parents[2]
MARK = "critical path\t"


@dataclass
class Phase:
    work: float = 0
    path: float = 0
    serial: float = 0
    barriers: int = 0

    def row(self, graph: str, name: str) -> str:
        times = [f"{1000 * seconds:.1f}" for seconds in (self.work, self.path, self.serial)]
        cells = [graph, name, *times, f"{self.barriers:,}", f"{self.work / self.path:.1f}"]
        return f"| {' | '.join(cells)} |"


def build() -> Path:
    """Builds in a copy of the sources, since the other scheduler changes Cargo.lock."""
    copy = ROOT / "target" / "critical-path"
    ignored = shutil.ignore_patterns(".*", "target", "corpus", "data")
    shutil.copytree(ROOT, copy, ignore=ignored, dirs_exist_ok=True)
    patch = f"patch.crates-io.rayon-core.path={json.dumps(str(ROOT / 'tools' / 'serial-rayon'))}"
    command = ["cargo", "build", "--release", "--no-default-features", "--features", "cli"]
    variables = {"RUSTFLAGS": "--cfg critical_path", "CARGO_TARGET_DIR": str(copy / "target")}
    subprocess.run([*command, "--config", patch], cwd=copy, env=os.environ | variables, check=True)
    return copy / "target" / "release" / "nearkin"


@dataclass
class Stretch:
    """One uninterrupted stretch of a phase. Its sections are serial and parallel by turns."""

    name: str
    work: float
    sections: list[float]


def parse_log(log: str) -> list[Stretch]:
    """Reads the scheduler's lines. The first covers the start of the process."""
    stretches = []
    for line in [line for line in log.splitlines() if line.startswith(MARK)][1:]:
        name, work, *marks = line.removeprefix(MARK).split("\t")
        sections = [(end - start) / 1e9 for start, end in pairwise([0, *map(int, marks)])]
        stretches.append(Stretch(name, int(work) / 1e9, sections))
    return stretches


def shortest_sections(runs: Sequence[Stretch]) -> list[float]:
    """The least time of each section, over the runs that have as many as the quickest."""
    quickest = min((run.sections for run in runs), key=sum)
    alike = [run.sections for run in runs if len(run.sections) == len(quickest)]
    return [min(times) for times in zip(*alike, strict=True)]


def summarize(alone: list[list[Stretch]], shared: list[list[Stretch]]) -> dict[str, Phase]:
    """Takes the work from runs on one thread, and the path from runs that are cut for many."""
    phases: dict[str, Phase] = defaultdict(Phase)
    for runs in zip(*alone, strict=True):
        phases[runs[0].name].work += min(run.work for run in runs)
    for runs in zip(*shared, strict=True):
        phase, sections = phases[runs[0].name], shortest_sections(runs)
        phase.path += sum(sections)
        phase.serial += sum(sections[::2])
        phase.barriers += len(sections) // 2
    return phases


def detect(binary: Path, graph: Path, threads: int) -> list[Stretch]:
    known = BY_NAME.get(graph.stem)
    flags = ["--quiet", f"--threads={threads}", *(["--weighted"] * bool(known and known.weighted))]
    with tempfile.TemporaryDirectory() as folder:
        command = [str(binary), "detect", str(graph), "-o", f"{folder}/partition.tsv", *flags]
        return parse_log(subprocess.run(command, capture_output=True, text=True, check=True).stderr)


def measure(binary: Path, graph: Path, threads: int, repeat: int) -> dict[str, Phase]:
    runs = [(detect(binary, graph, 1), detect(binary, graph, threads)) for _ in range(repeat)]
    return summarize([alone for alone, _ in runs], [shared for _, shared in runs])


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/critical-path", description=__doc__)
    parser.add_argument(
        "graphs", nargs="+", type=Path, help="graph files, such as those of `tools/suite --work`"
    )
    parser.add_argument("--threads", type=int, default=64, help="default: %(default)s")
    parser.add_argument("--repeat", type=int, default=3, help="default: %(default)s")
    arguments = parser.parse_args()
    binary = build()
    print("| graph | phase | work, ms | critical path, ms | serial, ms | barriers | bound |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for graph in arguments.graphs:
        total = Phase()
        for name, phase in measure(binary, graph, arguments.threads, arguments.repeat).items():
            print(phase.row(graph.stem, name))
            total = Phase(*(sum(pair) for pair in zip(astuple(total), astuple(phase), strict=True)))
        print(total.row(graph.stem, "all"), flush=True)


if __name__ == "__main__":
    main()
