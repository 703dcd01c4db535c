"""Runs `nearkin partition` beside gpmetis, KaMinPar and Mt-KaHyPar, at 3% imbalance.

Every tool reads the same unweighted METIS file and writes a .part file, in a process of its own.
That whole process is timed; for KaMinPar and Mt-KaHyPar it includes the start of Python. The cut
and the balance of each result are computed here. gpmetis is in the Debian package `metis`.
"""

import argparse
import math
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.sparse

from peers import ToolError, chart
from peers.compare import build_nearkin, positive
from peers.measure import Setup, execute, find_gnu_time
from peers.process import run_to_exit

GRAPHS = [
    "snap/com-dblp.ungraph.txt.gz",
    "snap/email-Enron.txt.gz",
    "snap/web-NotreDame.txt.gz",
    "snap/cnr-2000.txt.gz",
    "graphs/road-moscow.txt.zst",
    "graphs/amazon-book.txt.zst",
]
IMBALANCE = 0.03
OWN = {"nearkin": "default", "nearkin --effort high": "high"}
#: Each peer's program, which leaves the parts in `labels`, and its preset.
KAMINPAR = """import kaminpar as k
graph = k.load_graph(path, k.GraphFileFormat.METIS)
labels = k.KaMinPar(threads, k.context_by_name(preset)).compute_partition(graph, parts, imbalance)
"""
MTKAHYPAR = """import mtkahypar as m
tool = m.initialize(threads, False)
context = tool.context_from_preset(getattr(m.PresetType, preset))
context.set_partitioning_parameters(parts, imbalance, m.Objective.CUT)
labels = tool.graph_from_file(path, context).partition(context).get_partition()
"""
PEERS = {
    "KaMinPar": (KAMINPAR, "default"),
    "KaMinPar, eco": (KAMINPAR, "eco"),
    "Mt-KaHyPar, deterministic": (MTKAHYPAR, "DETERMINISTIC"),
}
TOOLS = ["gpmetis", *OWN, *PEERS]


class Result(NamedTuple):
    cut: int
    seconds: float
    peak_bytes: int
    #: Whether no part is empty, and none is above the limit by either way of rounding it.
    is_valid: bool


def command_of(tool: str, graph: Path, parts: int, output: Path, setup: Setup) -> list[str]:
    if tool == "gpmetis":
        return ["gpmetis", f"-ufactor={round(1000 * IMBALANCE)}", str(graph), str(parts)]
    if tool in OWN:
        options = f"-k {parts} --imbalance {IMBALANCE} --effort {OWN[tool]} --output-format vector"
        options += f" --threads {setup.threads} --quiet"
        return [str(setup.nearkin), "partition", str(graph), "-o", str(output), *options.split()]
    program, preset = PEERS[tool]
    values = (str(graph), parts, IMBALANCE, setup.threads, preset)
    start = f"path, parts, imbalance, threads, preset = {values!r}\n"
    end = f"with open({str(output)!r}, 'w') as file: file.write('\\n'.join(map(str, labels)))"
    return [sys.executable, "-c", start + program + end]


def measure(
    source: Path, counts: list[int], tools: list[str], setup: Setup, folder: Path
) -> dict[int, dict[str, Result]]:
    """The result of each tool on one graph, for each number of parts."""
    graph, matrix, peak = (folder / name for name in ("graph.metis", "graph.npz", "peak.txt"))
    execute([str(setup.nearkin), "export", str(source), "-o", str(graph)], setup)
    # Not every peer reads comments.
    lines = [line for line in graph.read_text().splitlines(True) if not line.startswith("%")]
    if len(lines[0].split()) > 2:
        raise ToolError("the graph has weights, which this tool does not count")
    graph.write_text("".join(lines))
    execute([str(setup.nearkin), "export", str(graph), "-o", str(matrix)], setup)
    arcs = scipy.sparse.load_npz(matrix).tocoo()

    def run(tool: str, parts: int) -> Result:
        output = folder / f"{graph.name}.part.{parts}"
        command = command_of(tool, graph, parts, output, setup)
        began = time.perf_counter()
        execute([find_gnu_time(), "-f", "%M", "-o", str(peak), *command], setup)
        seconds, labels = time.perf_counter() - began, np.loadtxt(output, np.int64)
        output.unlink()
        sizes, mean = np.bincount(labels, minlength=parts), len(labels) / parts
        limit = max(math.ceil((1 + IMBALANCE) * mean), (1 + IMBALANCE) * math.ceil(mean))
        cut = int((labels[arcs.row] < labels[arcs.col]).sum())
        is_valid = bool(sizes.min() > 0 and sizes.max() <= limit)
        return Result(cut, seconds, 1024 * int(peak.read_text()), is_valid)

    return {parts: {tool: run(tool, parts) for tool in tools} for parts in counts}


def summarize(cases: list[dict[str, Result]]) -> dict[str, list[float]]:
    """Each tool's cut, time and memory over those of the first, as geometric means; then its worst
    ratio of cuts, and its number of results that are not valid."""
    rows = {}
    for tool in cases[0]:
        pairs = [(case[tool], next(iter(case.values()))) for case in cases]
        cuts = [max(own.cut, 1) / max(first.cut, 1) for own, first in pairs]
        times = [own.seconds / first.seconds for own, first in pairs]
        peaks = [own.peak_bytes / first.peak_bytes for own, first in pairs]
        means = map(statistics.geometric_mean, (cuts, times, peaks))
        rows[tool] = [*means, max(cuts), sum(not own.is_valid for own, _ in pairs)]
    return rows


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/parts", description=__doc__)
    add = parser.add_argument
    folder_help = f"a graph, or a folder with {', '.join(GRAPHS)}"
    add("graphs", type=Path, nargs="+", metavar="PATH", help=folder_help)
    add("--parts", type=positive, nargs="+", default=[2, 16, 256], help="default: 2 16 256")
    add("--only", choices=TOOLS[1:], action="append", help="run this tool beside gpmetis")
    add("--threads", type=positive, default=2, metavar="N", help="default: 2")
    add("--chart", type=Path, metavar="FILE.png", help="draw the means")
    add("--nearkin", type=Path, metavar="BINARY", help="default: build this checkout")
    arguments = parser.parse_args()
    if not shutil.which("gpmetis"):
        parser.error("gpmetis is not on PATH; install the package `metis`")
    tools, cases = ["gpmetis", *(arguments.only or TOOLS[1:])], list[dict[str, Result]]()
    setup = Setup(arguments.threads, None, arguments.nearkin or build_nearkin(), [])
    print(f"| cut / seconds / MB | parts | {' | '.join(tools)} |\n|---|--:|{'--:|' * len(tools)}")
    for path in arguments.graphs:
        for source in [path / file for file in GRAPHS] if path.is_dir() else [path]:
            with tempfile.TemporaryDirectory() as folder:
                try:
                    results = measure(source, arguments.parts, tools, setup, Path(folder))
                except ToolError as error:
                    sys.exit(f"error: {source}: {error}")
            for parts, case in results.items():
                cells = (
                    f"{cut:,}{'' if is_valid else '*'} / {seconds:.2f} / {peak / 1e6:.0f}"
                    for cut, seconds, peak, is_valid in case.values()
                )
                name = source.name.split(".")[0]
                print(f"| {name} | {parts} | {' | '.join(cells)} |", flush=True)
            cases += results.values()
    rows = summarize(cases)
    print("\n| against gpmetis | cut | time | peak memory | worst cut | not valid (*) |")
    print("|---|--:|--:|--:|--:|--:|")
    for tool, (*ratios, invalid) in rows.items():
        print(f"| {tool} | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} | {invalid} |")
    if arguments.chart:
        chart.draw_parts(rows, len(cases), arguments.chart)
    return 0


if __name__ == "__main__":
    run_to_exit(main)
