"""Runs nearkin and its peers on the same edge lists, one at a time, each in its own process,
and prints a Markdown table for each file.
"""

import argparse
import json
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from peers import ToolError
from peers.chart import draw
from peers.edgelist import EdgeFile, stage
from peers.measure import NEARKIN, PACKAGES, PEERS, Run, Setup, find_gnu_time, measure
from peers.process import run_to_exit
from peers.score import Scorer, read_labels
from peers.table import NETWORKIT_METHODS, Entry, markdown, summarize

DEFAULT_TOOLS = "nearkin,plm,parallel-leiden,igraph,libreville,infomap"
TOOLS = {tool: shlex.join(["nearkin", *words]) for tool, words in NEARKIN.items()} | PEERS
RULES = """
what is measured:
  Everybody reads the same plain-text file, decompressed beforehand, as an undirected simple
  graph. A contestant that ends up with other nodes or another number of edges has failed.
  nearkin is measured as a whole process, from text file to partition file; its read time comes
  from its run report, and its cluster time is all the rest. A peer is measured from the start
  of reading to the end of clustering: the time and memory of Python and its imports are left
  out, and it writes no file. Peers get their fastest reader that is correct for the file.
  igraph's Leiden and a two-level Infomap trial use one thread, whatever --threads says.
  libreville has no reader: it gets pyarrow's parallel parser and a scipy sparse matrix.
  With --weighted, everybody clusters with the weights and is scored with them; the weights of a
  repeated edge are added up beforehand.

  Afterwards, untimed, every partition is scored alike: modularity by NetworKit, NMI (arithmetic
  mean of the entropies) by igraph and, if infomap or nearkin-map runs, the two-level code length
  in bits by Infomap. Peers' results vary from run to run. MB is 10^6 bytes.

environment:
  Needs Linux, Python 3.11 or later and, for nearkin, GNU time. The pinned peers are installed
  into tools/.venv, or into $NEARKIN_VENV.

exit status:
  0 if all went well, 1 if a contestant or a file failed, 2 for wrong usage.

examples:
  tools/compare com-dblp.ungraph.txt.gz --repeat 3
  tools/compare big.txt --tools nearkin,nearkin-convert,plm,parallel-leiden --json big.json
  tools/compare lfr.txt --tools nearkin-map,infomap --truth lfr.truth
"""


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def tool_list(text: str) -> list[str]:
    tools = list(TOOLS) if text == "all" else list(dict.fromkeys(text.split(",")))
    if unknown := [tool for tool in tools if tool not in TOOLS]:
        raise argparse.ArgumentTypeError(f"no tool {unknown[0]!r}; choose from {', '.join(TOOLS)}")
    if "nearkin-convert" in tools and not {*NETWORKIT_METHODS, "networkit-read"} & set(tools):
        tools.append("networkit-read")
    return tools


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the options that `compare` and `suite` share."""
    add = parser.add_argument
    add(
        "--threads",
        type=positive,
        default=len(os.sched_getaffinity(0)),
        metavar="N",
        help="threads for every contestant (default: %(default)s)",
    )
    add("--nearkin", type=Path, metavar="PATH", help="the binary (default: build it in release)")
    add(
        "--nearkin-args",
        type=shlex.split,
        default=[],
        metavar="ARGS",
        help="more options for nearkin, as in --nearkin-args='--memory 300M'",
    )
    add("--json", type=Path, metavar="FILE", help="also write every figure of every run here")


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    listing = "".join(f"  {tool:17}{about}\n" for tool, about in TOOLS.items())
    parser = argparse.ArgumentParser(
        prog="tools/compare",
        description=__doc__,
        epilog=f"tools:\n{listing}{RULES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("graphs", nargs="+", type=Path, metavar="GRAPH", help="integer ids; plain, gzip or zstd")
    add(
        "--tools",
        type=tool_list,
        default=DEFAULT_TOOLS,
        metavar="A,B,...",
        help="contestants from the list below, or all (default: %(default)s)",
    )
    add("--repeat", type=positive, default=1, metavar="N", help="report the medians of N runs")
    add("--weighted", action="store_true", help="read the third column as edge weights")
    add("--truth", type=Path, metavar="FILE", help="one node and its label a line; adds NMI")
    add("--chart", type=Path, metavar="FILE", help="draw the last graph's figures as a PNG")
    add_run_arguments(parser)
    add("--timeout", type=positive, metavar="SECONDS", help="fail a run that takes longer")
    add("--temp-dir", type=Path, metavar="DIR", help="where to put the scratch folder")
    arguments = parser.parse_args(argv)
    if arguments.truth and len(arguments.graphs) > 1:
        parser.error("--truth goes with a single GRAPH")
    for path in filter(None, [*arguments.graphs, arguments.truth, arguments.nearkin]):
        if not path.is_file():
            parser.error(f"{path} is not a file")
    if arguments.json and not arguments.json.parent.is_dir():
        parser.error(f"{arguments.json.parent} is not a folder")
    return arguments


def build_nearkin() -> Path:
    """Builds the release binary, and asks Cargo where it put it."""
    if not shutil.which("cargo"):
        raise ToolError("cargo is not installed; install Rust, or name a binary with --nearkin")
    command = ["cargo", "build", "--release", "--bin", "nearkin"]
    command += ["--message-format", "json-render-diagnostics"]
    root = Path(__file__).resolve().parents[2]
    build = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, text=True)
    messages = (json.loads(line) for line in build.stdout.splitlines() if line.startswith("{"))
    binaries = [message["executable"] for message in messages if message.get("executable")]
    if build.returncode or not binaries:
        raise ToolError("nearkin did not build")
    return Path(binaries[-1])


def make_setup(arguments: argparse.Namespace) -> Setup:
    nearkin = None
    if any(tool in NEARKIN for tool in arguments.tools):
        find_gnu_time()
        nearkin = arguments.nearkin.resolve() if arguments.nearkin else build_nearkin()
    return Setup(arguments.threads, arguments.timeout, nearkin, arguments.nearkin_args)


def run_all(
    arguments: argparse.Namespace, file: EdgeFile, setup: Setup, scratch: Path
) -> dict[str, Entry]:
    """Runs the contestants in rounds, so that a drift in the machine's speed hits all alike."""
    entries = {tool: Entry() for tool in arguments.tools}
    for number in range(1, arguments.repeat + 1):
        for tool, entry in entries.items():
            if entry.error:
                continue
            folder = scratch / f"{tool}-{number}"
            folder.mkdir()
            try:
                entry.runs.append(measure(tool, file, setup, folder, seed=number))
                outcome = f"{entry.runs[-1].figures['total_seconds']:.3f} s"
            except (ToolError, OSError, ValueError) as error:
                entry.error = str(error)
                outcome = f"failed: {error}"
            print(f"  {tool}, run {number} of {arguments.repeat}: {outcome}", file=sys.stderr)
    return entries


def add_scores(run: Run, scorer: Scorer, with_code_length: bool) -> None:
    if run.partition is None:
        return
    if run.partition.suffix == ".npy":
        nodes, labels = np.load(run.partition).T
    else:
        nodes, labels = read_labels(run.partition, run.partition.parent)
    run.figures |= scorer.score(scorer.align(nodes, labels), with_code_length)


def compare(path: Path, arguments: argparse.Namespace, setup: Setup) -> dict[str, Any]:
    print(f"{path}: preparing", file=sys.stderr)
    result = {"graph": path.name, "threads": setup.threads, "repeat": arguments.repeat}
    with tempfile.TemporaryDirectory(prefix="nearkin-compare-", dir=arguments.temp_dir) as folder:
        scratch = Path(folder)
        file, graph = stage(path, scratch, arguments.weighted)
        result |= {"nodes": file.nodes, "edges": file.edges, "rewritten": file.rewritten}
        result["weighted"] = file.weighted
        scorer = Scorer(graph, setup.threads)
        if arguments.truth:
            result["truth_nodes"] = scorer.set_truth(*read_labels(arguments.truth, scratch))
        entries = run_all(arguments, file, setup, scratch)
        print(f"{path}: scoring", file=sys.stderr)
        with_code_length = "infomap" in entries or "nearkin-map" in entries
        for entry in (entry for entry in entries.values() if not entry.error):
            try:
                for run in entry.runs:
                    add_scores(run, scorer, with_code_length)
            except (ToolError, OSError) as error:
                entry.error = str(error)
    return result | summarize(entries)


def describe_machine() -> dict[str, Any]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "cpu": next(models, platform.machine()),
        "cores": len(os.sched_getaffinity(0)),
        "memory_bytes": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
    }


def main(argv: list[str] | None = None) -> int:
    arguments = parse_arguments(argv)
    try:
        setup = make_setup(arguments)
    except ToolError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    record: dict[str, Any] = {
        "machine": describe_machine(),
        "versions": {name: version(name) for name in PACKAGES.values()},
        "nearkin_args": setup.nearkin_args,
        "graphs": [],
    }
    failed = False
    for path in arguments.graphs:
        try:
            result = compare(path, arguments, setup)
            print(markdown(result), flush=True)
            if arguments.chart:
                draw(result, arguments.chart)
            failed |= any(row["error"] for row in result["tools"].values())
        except (ToolError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            result = {"graph": path.name, "error": str(error)}
            failed = True
        record["graphs"].append(result)
        if arguments.json:
            arguments.json.write_text(json.dumps(record, indent=2) + "\n")
    return int(failed)


if __name__ == "__main__":
    run_to_exit(main)
