"""Runs nearkin beside its peers on graphs of many kinds, and prints Markdown tables of time ratios
and modularity.
"""

import argparse
import json
import os
import sys
import tempfile
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import numpy as np

from peers import RunTimeoutError, ToolError, gve
from peers.catalog import BY_NAME, SMALL, SUITE, Benchmark
from peers.chart import draw_suite
from peers.compare import add_run_arguments, build_nearkin, describe_machine, positive
from peers.edgelist import read_pairs
from peers.measure import PACKAGES, PEERS, Setup, find_gnu_time, measure
from peers.process import run_to_exit
from peers.score import Scorer, quick_modularity
from peers.shapes import MIN_SCALE
from peers.store import Staged, Store, file_checksum
from peers.suite_table import (
    FAST,
    ONE_THREAD,
    SEARCH,
    Figures,
    compare_variants,
    compare_with_peers,
    markdown,
    summarize_runs,
    summarize_suite,
)

DEFAULT_PEERS = "plm,parallel-leiden,igraph,libreville"
#: The peers that maximize modularity.
SUITE_PEERS = [peer for peer in PEERS if peer not in ("infomap", "networkit-read")]
#: Without --peer-repeat, peers run three times on a graph with fewer edges, and else once.
FEW_EDGES = 3_000_000
#: The contestant that runs both of GVE's methods in one process.
GVE = "gve"
RULES = """
what is measured:
  Everybody reads the same plain-text file as an undirected simple graph. A weighted graph is
  clustered and scored with its weights. nearkin is timed as a whole process, from text file to
  partition file. A peer is timed from the start of reading to the end of clustering, without
  Python's start and imports, and writes no file. Each peer gets its fastest correct reader.
  libreville has none, so it gets pyarrow's parallel parser and a scipy sparse matrix, and skips
  its check of symmetry. igraph uses one thread. Contestants take turns, one at a time.

  ratio    the time of the faster NetworKit method, reader included, over nearkin's
  over X   the time of peer X over nearkin's; `>` means that the peer was stopped at --timeout
  speedup  nearkin's time on one thread over its time on --threads, if that is more than 1
  lead     nearkin's modularity minus the highest median of a peer

  All times are medians. All partitions but GVE's are scored by the same code.

clustering alone, beside GVE:
  --gve PROGRAM adds GVE-Leiden and GVE-Louvain. Build the program from your own checkout of
  github.com/puzzlef/leiden-communities-openmp, by that project's instructions. Its number of
  threads is fixed when it is built, and must equal --threads. It reads the same graph from a
  Matrix Market file, which the suite writes into the work folder and deletes after use.

  GVE writes no partition, so its time and its modularity are its own figures, as it prints them.
  That modularity follows the same formula as the others, and counts in the lead. That time leaves
  out reading the graph and allocating the main arrays. nearkin's time is the sum of the phases in
  its --report, from the first of the search to the last before `evaluate` and `write`. It leaves
  out reading the graph and the moments between phases. It comes from runs of their own, at the
  default effort and with --effort fast, so that the report does not slow the other runs.

the work folder:
  --work DIR keeps each graph as DIR/NAME.txt, and every run of a peer. A peer's modularity is
  the median of all its kept runs, each with another seed; it counts even if --peers leaves the
  peer out. Its time is the median of the last call that ran it. Kept runs apply only to the same
  file, number of threads and version of the peer; GVE's apply only when --gve names the same
  program. The whole suite takes about 4 GB.

environment:
  Needs Linux, Python 3.11 or later, GNU time and, for .zst files, zstd. The pinned peers are
  installed into tools/.venv, or into $NEARKIN_VENV.

exit status:
  0 if all went well, 1 if a contestant or a graph failed, 2 for wrong usage. A skipped graph and
  a peer that is stopped at --timeout are no failures.

examples:
  tools/suite --scale 0.05
  tools/suite --data data --work work --timeout 150 --json suite.json --chart suite.png
  tools/suite --small --data data --peers none --gve ./gve --threads 2
  tools/suite road cells --work work --reuse-peers --nearkin-args='--effort fast'
"""


def peer_list(text: str) -> list[str]:
    peers = [] if text == "none" else list(dict.fromkeys(text.split(",")))
    if unknown := [peer for peer in peers if peer not in SUITE_PEERS]:
        choices = ", ".join(SUITE_PEERS)
        raise argparse.ArgumentTypeError(f"no peer {unknown[0]!r}; choose from {choices}")
    return peers


def scale(text: str) -> float:
    if not MIN_SCALE <= float(text) <= 100:
        raise argparse.ArgumentTypeError(f"must be from {MIN_SCALE} to 100")
    return float(text)


def describe_choices() -> str:
    """Lists the graphs and the peers for --help."""
    lines = ["graphs:"]
    for graph in SUITE:
        notes = [f"DATA/{graph.source}" if graph.source else "generated"]
        notes += ["weighted"] * graph.weighted + ["small"] * (graph in SMALL)
        lines.append(f"  {graph.name:19}{', '.join(notes)}")
    lines += ["", "peers:", *(f"  {peer:19}{PEERS[peer]}" for peer in SUITE_PEERS)]
    return "\n".join(lines) + "\n"


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tools/suite",
        description=__doc__,
        epilog=describe_choices() + RULES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("graphs", nargs="*", metavar="GRAPH", help="names from the list below (default: all)")
    add("--small", action="store_true", help="run only the graphs that are marked small")
    add(
        "--data",
        type=Path,
        default=os.environ.get("NEARKIN_DATA") or None,
        metavar="DATA",
        help="the folder of real graphs (default: $NEARKIN_DATA); without it they are skipped",
    )
    add("--scale", type=scale, default=1.0, metavar="X", help="resize the generated graphs by X")
    add("--work", type=Path, metavar="DIR", help="keep the graphs and the peers' results here")
    add(
        "--peers",
        type=peer_list,
        default=DEFAULT_PEERS,
        metavar="A,B,...",
        help="the peers to time, or `none` (default: %(default)s)",
    )
    add("--gve", type=Path, metavar="PROGRAM", help="also time GVE-Leiden and GVE-Louvain")
    add("--reuse-peers", action="store_true", help="run no peer; take their results from --work")
    add("--repeat", type=positive, default=3, metavar="N", help="runs of nearkin (default: 3)")
    add(
        "--peer-repeat",
        type=positive,
        metavar="N",
        help=f"runs of each peer (default: 3 under {FEW_EDGES:,} edges, else 1)",
    )
    add("--timeout", type=positive, metavar="SECONDS", help="stop a run that takes longer")
    add_run_arguments(parser)
    add("--chart", type=Path, metavar="FILE", help="draw the ratios and leads, as PNG or SVG")
    arguments = parser.parse_intermixed_args(argv)
    if unknown := [name for name in arguments.graphs if name not in BY_NAME]:
        parser.error(f"no graph {unknown[0]!r}; choose from {', '.join(BY_NAME)}")
    if arguments.small and arguments.graphs:
        parser.error("name graphs or give --small, not both")
    if arguments.reuse_peers and not arguments.work:
        parser.error("--reuse-peers needs --work")
    for program in filter(None, (arguments.nearkin, arguments.gve)):
        if not program.is_file():
            parser.error(f"{program} is not a file")
    if arguments.gve and any(word.startswith("--effort") for word in arguments.nearkin_args):
        parser.error("--gve times two efforts by itself; take --effort out of --nearkin-args")
    if arguments.chart and arguments.chart.suffix not in (".png", ".svg"):
        parser.error("--chart needs a name that ends in .png or .svg")
    outputs = filter(None, (arguments.json, arguments.chart))
    for folder in filter(None, (arguments.data, *(output.parent for output in outputs))):
        if not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    return arguments


@dataclass(frozen=True)
class Session:
    """One call of the suite."""

    arguments: argparse.Namespace
    setup: Setup
    work: Path
    started: str
    #: The version of each peer. GVE has none, so the checksum of its program stands for it.
    versions: dict[str, str]

    @property
    def peers(self) -> list[str]:
        """The peers whose times are shown."""
        return [*self.arguments.peers, *(gve.METHODS if self.arguments.gve else ())]

    @property
    def variants(self) -> dict[str, Setup]:
        """The other ways in which nearkin is run."""
        variants = {ONE_THREAD: replace(self.setup, threads=1)} if self.setup.threads > 1 else {}
        if self.arguments.gve:
            variants |= dict.fromkeys((SEARCH, FAST), replace(self.setup, with_report=True))
        return variants

    def run_graph(self, benchmark: Benchmark) -> Figures:
        """Stages a graph if need be, runs the contestants, and returns the graph's row."""
        data = self.arguments.data
        path = data / benchmark.source if data and benchmark.source else None
        source = path if path and path.is_file() else None
        store = Store(self.work, benchmark, self.arguments.scale, self.versions)
        staged = store.load(source)
        if staged is None:
            if benchmark.source and not source:
                return {"skipped": "not in the data folder" if data else "for lack of --data"}
            print(f"{benchmark.name}: preparing", file=sys.stderr)
            staged = store.prepare(source, self.setup)

        with tempfile.TemporaryDirectory(prefix="matrix-", dir=self.work) as folder:
            runs = self.run_contestants(store, staged, Path(folder) / "graph.mtx")
        nearkin = summarize_runs(runs["nearkin"], is_timed=True)
        variants = {name: summarize_runs(runs[name], is_timed=True) for name in self.variants}
        peers = {
            peer: summarize_runs(runs[peer], is_timed=peer in self.peers)
            for peer in self.versions
            if peer in runs
        }
        file = staged.file
        row: Figures = {"nodes": file.nodes, "edges": file.edges, "weighted": file.weighted}
        row |= compare_with_peers(nearkin, peers)
        row["ratios"] |= compare_variants(nearkin, variants, peers)
        return row | {"nearkin": nearkin, "variants": variants, "peers": peers}

    def run_contestants(
        self, store: Store, staged: Staged, matrix: Path
    ) -> dict[str, list[Figures]]:
        """Runs in rounds, so that a drift in the machine's speed hits all alike.

        Returns the new runs after the kept ones. GVE's input is written to `matrix`.
        """
        repeats = dict.fromkeys(["nearkin", *self.variants], self.arguments.repeat)
        if not self.arguments.reuse_peers:
            count = self.arguments.peer_repeat or (3 if staged.file.edges < FEW_EDGES else 1)
            if self.arguments.gve:
                gve.write_matrix(staged.graph, matrix)
                repeats[GVE] = count
            repeats |= dict.fromkeys(self.arguments.peers, count)
        runs = store.peer_runs(staged, self.setup.threads)
        for number in range(1, max(repeats.values()) + 1):
            for tool in [tool for tool, count in repeats.items() if number <= count]:
                seed = len(runs.get(tool, [])) + 1
                for name, run in self.run_once(tool, staged, matrix, seed).items():
                    run["session"] = self.started
                    runs.setdefault(name, []).append(run)
                    if name in self.versions:
                        store.keep_peer_run(name, run, staged, self.setup.threads)
                    if "error" in run:
                        repeats.pop(tool, None)
                    line = f"{store.benchmark.name}: {name}, run {number}: {describe_run(run)}"
                    print(line, file=sys.stderr)
        return runs

    def run_once(self, tool: str, staged: Staged, matrix: Path, seed: int) -> dict[str, Figures]:
        """Returns the figures or the error of each method that a contestant runs."""
        try:
            if tool == GVE:
                return gve.run(self.arguments.gve.resolve(), matrix, staged.graph, self.setup)
            return {tool: self.time_and_score(tool, staged, seed)}
        except RunTimeoutError as error:
            failure = {"error": str(error), "stopped_after": self.setup.timeout}
        except (ToolError, OSError, ValueError) as error:
            failure = {"error": str(error)}
        return {name: dict(failure) for name in (gve.METHODS if tool == GVE else [tool])}

    def time_and_score(self, tool: str, staged: Staged, seed: int) -> Figures:
        """Times a contestant and scores its partition. Only peers take the seed."""
        is_repeat = tool in (ONE_THREAD, SEARCH)  # These find nearkin's partition again.
        setup = self.variants.get(tool, self.setup)
        with tempfile.TemporaryDirectory(prefix="run-", dir=self.work) as folder:
            run = measure("nearkin" if is_repeat else tool, staged.file, setup, Path(folder), seed)
            if is_repeat:
                return run.figures | run.details
            assert run.partition, "every contestant of the suite clusters"
            rows = np.load(run.partition) if tool in PEERS else read_pairs(run.partition)
        scorer = Scorer(staged.graph, self.setup.threads)
        labels = scorer.align(rows[:, 0], rows[:, 1].astype(np.int64))
        scores = {
            "communities": int(labels.max()) + 1,
            "modularity": quick_modularity(staged.graph, labels),
        }
        return scores | run.figures | run.details


def describe_run(run: Figures) -> str:
    forms = {
        "error": "{}",
        "total_seconds": "{:.3f} s",
        "search_seconds": "{:.4f} s of clustering",
        "modularity": "{:.4f}",
    }
    return ", ".join(form.format(run[key]) for key, form in forms.items() if key in run)


def has_failed(row: Figures) -> bool:
    own = [row, row.get("nearkin", {}), *row.get("variants", {}).values()]
    peers = row.get("peers", {}).values()
    return any("error" in figures for figures in own) or any(
        "error" in peer and "stopped_after" not in peer for peer in peers
    )


def run_suite(session: Session) -> Figures:
    """Runs the chosen graphs. The JSON file is rewritten after each, so a stop loses little."""
    arguments = session.arguments
    record: Figures = {
        "started": session.started,
        "machine": describe_machine(),
        "versions": {PACKAGES[peer]: version(PACKAGES[peer]) for peer in SUITE_PEERS},
        "threads": arguments.threads,
        "scale": arguments.scale,
        "repeat": arguments.repeat,
        "nearkin_args": arguments.nearkin_args,
        "peers": session.peers,
        "side_by_side": not arguments.reuse_peers,
        "graphs": [],
    }
    named = [BY_NAME[name] for name in dict.fromkeys(arguments.graphs)]
    for benchmark in named or (SMALL if arguments.small else SUITE):
        try:
            row = session.run_graph(benchmark)
        except (ToolError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            row = {"error": str(error)}
        record["graphs"].append({"graph": benchmark.name} | row)
        record["summary"] = summarize_suite(record["graphs"])
        if arguments.json:
            arguments.json.write_text(json.dumps(record, indent=2) + "\n")
    return record


def main(argv: list[str] | None = None) -> int:
    arguments = parse_arguments(argv)
    try:
        find_gnu_time()
        nearkin = arguments.nearkin.resolve() if arguments.nearkin else build_nearkin()
        setup = Setup(
            arguments.threads, arguments.timeout, nearkin, arguments.nearkin_args, with_report=False
        )
        with tempfile.TemporaryDirectory(prefix="nearkin-suite-") as temporary:
            work = arguments.work or Path(temporary)
            work.mkdir(parents=True, exist_ok=True)
            versions = {peer: version(PACKAGES[peer]) for peer in SUITE_PEERS}
            if arguments.gve:
                gve.check_program(arguments.gve.resolve(), Path(temporary), setup)
                versions |= dict.fromkeys(gve.METHODS, f"{file_checksum(arguments.gve):08x}")
            started = datetime.now(UTC).isoformat()
            record = run_suite(Session(arguments, setup, work, started, versions))
        print(markdown(record), end="", flush=True)
        if arguments.chart:
            draw_suite(record, arguments.chart)
    except (ToolError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return int(any(map(has_failed, record["graphs"])))


if __name__ == "__main__":
    run_to_exit(main)
