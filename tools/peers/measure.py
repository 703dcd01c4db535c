"""Runs one contestant once, and records its time, its memory and where its partition is."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from peers import RunTimeoutError, ToolError
from peers.edgelist import EdgeFile

PEERS = {
    "plm": "NetworKit PLM with refinement",
    "parallel-leiden": "NetworKit ParallelLeiden",
    "igraph": "igraph Leiden, modularity, 2 iterations",
    "igraph-x20": "igraph Leiden, modularity, 20 iterations",
    "libreville": "sc-cluster-libreville Leiden, 2 iterations",
    "libreville-full": "sc-cluster-libreville Leiden, until nothing changes (its default; slow)",
    "infomap": "Infomap, two-level",
    "networkit-read": "NetworKit's reader alone",
}
#: The Python distribution behind each peer.
PACKAGES = {
    "plm": "networkit",
    "parallel-leiden": "networkit",
    "igraph": "igraph",
    "igraph-x20": "igraph",
    "libreville": "sc-cluster-libreville",
    "libreville-full": "sc-cluster-libreville",
    "infomap": "infomap",
    "networkit-read": "networkit",
}
NEARKIN = {
    "nearkin": ["detect"],
    "nearkin-fast": ["detect", "--effort", "fast"],
    "nearkin-high": ["detect", "--effort", "high"],
    "nearkin-map": ["detect", "--objective", "map"],
    "nearkin-convert": ["convert"],
}
#: A phase of nearkin's run report counts as reading if its name starts with one of these.
READ_PHASES = ("parse", "number", "deal", "sort", "sync")


@dataclass(frozen=True)
class Setup:
    """What all runs share."""

    threads: int
    timeout: float | None
    nearkin: Path | None
    nearkin_args: list[str]
    #: Ask `detect` for its run report, which gives the read time but costs an evaluation pass.
    with_report: bool = True


@dataclass
class Run:
    """One run of one contestant."""

    figures: dict[str, float]
    details: dict[str, Any] = field(default_factory=dict)
    partition: Path | None = None


def measure(tool: str, file: EdgeFile, setup: Setup, folder: Path, seed: int) -> Run:
    """Runs `tool`, which leaves its files in the empty `folder`."""
    if tool in NEARKIN:
        return _run_nearkin(tool, file, setup, folder)
    partition = None if tool == "networkit-read" else folder / "partition.npy"
    job_path, result_path = folder / "job.json", folder / "result.json"
    job = {
        "tool": tool,
        "file": asdict(file),
        "threads": setup.threads,
        "seed": seed,
        "partition": partition and str(partition),
        "result": str(result_path),
    }
    job_path.write_text(json.dumps(job))
    execute([sys.executable, "-P", "-m", "peers.worker", str(job_path)], setup)
    run = Run(**json.loads(result_path.read_text()), partition=partition)
    _check_counts(run.details, file)
    return run


def find_gnu_time() -> str:
    """Finds GNU time. A direct child of this process would inherit its peak memory figure."""
    if path := shutil.which("time"):
        return path
    raise ToolError("measuring nearkin's memory needs GNU time; install the package `time`")


def read_seconds(report: dict[str, Any]) -> float | None:
    """Returns the time that a nearkin run report gives for turning text into a graph."""
    phases = [p for p in report.get("phases", []) if p["name"].lower().startswith(READ_PHASES)]
    return sum(phase["seconds"] for phase in phases) if phases else None


def search_seconds(report: dict[str, Any]) -> float:
    """Returns the time of the phases between reading the graph and evaluating the partition."""
    others = (*READ_PHASES, "evaluate", "write")
    return float(sum(p["seconds"] for p in report["phases"] if not p["name"].startswith(others)))


def _run_nearkin(tool: str, file: EdgeFile, setup: Setup, folder: Path) -> Run:
    subcommand, *options = NEARKIN[tool]
    output = folder / ("graph.csr" if subcommand == "convert" else "partition.tsv")
    report_path, peak_path = folder / "report.json", folder / "peak.txt"
    command = [str(setup.nearkin), subcommand, file.path, "-o", str(output), *options]
    command += ["--threads", str(setup.threads), "--quiet", *setup.nearkin_args]
    if file.weighted:
        command.append("--weighted")
    if subcommand == "detect" and setup.with_report:
        command += ["--report", str(report_path)]
    command = [find_gnu_time(), "-f", "%M", "-o", str(peak_path), *command]

    started = time.perf_counter()
    execute(command, setup)
    seconds = time.perf_counter() - started
    figures = {"total_seconds": seconds, "peak_bytes": int(peak_path.read_text()) * 1024}

    if subcommand == "convert":
        info = json.loads(execute([str(setup.nearkin), "info", str(output), "--json"], setup))
        output.unlink()
        _check_counts(info, file)
        return Run(figures | {"read_seconds": seconds}, {"info": info})
    if not setup.with_report:
        return Run(figures, partition=output)
    report = json.loads(report_path.read_text())
    figures["search_seconds"] = search_seconds(report)
    if (reading := read_seconds(report)) is not None:
        figures |= {"read_seconds": reading, "cluster_seconds": seconds - reading}
    return Run(figures, {"report": report}, output)


def _check_counts(counts: dict[str, Any], file: EdgeFile) -> None:
    if (counts["nodes"], counts["edges"]) != (file.nodes, file.edges):
        raise ToolError(
            f"read {counts['nodes']:,} nodes and {counts['edges']:,} edges, "
            f"but the graph has {file.nodes:,} and {file.edges:,}"
        )


def execute(command: list[str], setup: Setup) -> str:
    """Runs a command to its end and returns its standard output."""
    environment = os.environ | {
        "OMP_NUM_THREADS": str(setup.threads),
        "OPENBLAS_NUM_THREADS": "1",  # No contestant uses BLAS, and its idle threads spin.
        "PYTHONPATH": str(Path(__file__).resolve().parent.parent),
    }
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=environment,
        errors="replace",
        process_group=0,
    ) as process:
        try:
            output, errors = process.communicate(timeout=setup.timeout)
        except subprocess.TimeoutExpired:
            raise RunTimeoutError(f"not finished after {setup.timeout:g} s") from None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    if status := process.returncode:
        cause = f"exit status {status}" if status > 0 else f"killed by signal {-status}"
        lines = errors.strip().splitlines()
        sys.stderr.write(errors)
        message = next((line for line in lines if line.startswith("error")), "".join(lines[-1:]))
        raise ToolError(f"{cause}: {message}" if message else cause)
    return output
