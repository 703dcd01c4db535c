#!/usr/bin/env python3
"""Pipes a generated stand-in into `convert`, partitions and evaluates it, and prints the figures.

The default is the stand-in of Friendster's size, which needs about 60 GB of free disk.
Options that this script does not know go to `nearkin generate social`, for example
`--preset livejournal` or `--nodes 16000000 --edges 347000000`.

With --uncached, a child process takes nearly all memory beyond the budget, so that the page cache
cannot hold the graph. Use it on a machine without swap, on which nothing else is running.
"""

import argparse
import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
GIB = 1 << 30
SHOWN = ("modularity", "coverage", "overlapping", "nmi", "ari", "f1", "f1_matched", "onmi")
#: What --uncached leaves beside the budget, for the generator, the kernel and writes in flight.
LEFT_FREE = 384 << 20
#: Takes its argument's bytes until its input closes, and is the first to go if memory runs out.
HOLDER = """
import mmap, pathlib, sys
pathlib.Path("/proc/self/oom_score_adj").write_text("1000")
held = mmap.mmap(-1, int(sys.argv[1]), flags=mmap.MAP_PRIVATE)
held.madvise(mmap.MADV_HUGEPAGE)
for place in range(0, len(held), mmap.PAGESIZE):
    held[place] = 1
print(flush=True)
sys.stdin.read()
"""


def parse_arguments() -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--memory", default="8G", help="the budget of every step (default: 8G)")
    parser.add_argument("--dir", type=Path, default=Path("/var/tmp"), help="where files go")
    parser.add_argument("--nearkin", type=Path, help="the binary (default: build this checkout)")
    parser.add_argument("--cold", action="store_true", help="evict the graph before each search")
    parser.add_argument("--uncached", action="store_true", help="leave no room for the page cache")
    parser.add_argument(
        "--detect",
        action="append",
        metavar="'OPTIONS'",
        help="options of one detect run, as in --detect='--effort fast'; may be repeated "
        "(default: one plain run)",
    )
    parser.add_argument(
        "--parts", type=int, metavar="K", help="also split the graph into K balanced parts"
    )
    arguments, shape = parser.parse_known_args()
    return arguments, shape or ["--preset", "friendster"]


def build() -> Path:
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "nearkin"


def evict(path: Path) -> None:
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@contextlib.contextmanager
def memory_taken(budget: str) -> Iterator[None]:
    """Has a child process hold the machine's free memory, but for `budget` and a little more."""
    size = re.fullmatch(r"([\d.]+)([KMGT])", budget.upper())
    available = re.search(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())
    if not size or not available:
        raise OSError("--uncached needs Linux, and a budget like 400M or 4G")
    wanted = int(float(size[1]) * 1024 ** " KMGT".index(size[2])) + LEFT_FREE
    command = [sys.executable, "-c", HOLDER, str(max(int(available[1]) * 1024 - wanted, 1))]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout
        holder.stdout.readline()
        yield
        if holder.poll() is not None:
            raise OSError("the process that held the memory ended early, so the figures are void")


def print_report(title: str, path: Path) -> None:
    report: dict[str, Any] = json.loads(path.read_text())
    print(
        f"\n{title}: {report['seconds']:.1f} s, peak memory {report['peak_memory'] / GIB:.2f} GiB, "
        f"scratch disk {report['peak_scratch'] / GIB:.1f} GiB, "
        f"graph file {(path.parent / 'graph.csr').stat().st_size / GIB:.2f} GiB\n"
    )
    print("| phase | seconds | GiB read | of which from disk |\n|---|--:|--:|--:|")
    for phase in report["phases"]:
        read, disk = phase["bytes_read"] / GIB, phase["disk_bytes_read"] / GIB
        print(f"| {phase['name']} | {phase['seconds']:.1f} | {read:.1f} | {disk:.1f} |", flush=True)


def convert(nearkin: list[str], shape: list[str], folder: Path) -> None:
    generate = [*nearkin, "generate", "social", *shape, "--quiet", "--truth", f"{folder}/truth"]
    with subprocess.Popen(generate, stdout=subprocess.PIPE) as source:
        files = ["-o", f"{folder}/graph.csr", "--report", f"{folder}/run.json"]
        subprocess.run([*nearkin, "convert", "-", *files], stdin=source.stdout, check=True)
    if source.returncode != 0:
        raise subprocess.CalledProcessError(source.returncode, generate)
    print_report("generate | convert", folder / "run.json")


def evaluate(nearkin: list[str], folder: Path, *files: str) -> dict[str, Any]:
    command = [*nearkin, "evaluate", f"{folder}/graph.csr", *files, "--json"]
    figures: dict[str, Any] = json.loads(subprocess.check_output(command))
    return figures


def summary(figures: dict[str, Any]) -> str:
    shown = (f"{key} {figures[key]:.4f}" for key in SHOWN if key in figures)
    return f"{figures['communities']} communities, {', '.join(shown)}"


def search(nearkin: list[str], title: str, folder: Path) -> None:
    """Runs the subcommand and options in `title`, and evaluates the result."""
    subcommand, *options = title.split()
    files = ["-o", f"{folder}/found", "--report", f"{folder}/run.json"]
    subprocess.run([*nearkin, subcommand, f"{folder}/graph.csr", *files, *options], check=True)
    print_report(title.strip(), folder / "run.json")
    found = evaluate(nearkin, folder, f"{folder}/found", "--truth", f"{folder}/truth")
    print(f"\n{summary(found)}", flush=True)


def main() -> None:
    arguments, shape = parse_arguments()
    binary = arguments.nearkin or build()
    with (
        tempfile.TemporaryDirectory(prefix="nearkin-scale-", dir=arguments.dir) as name,
        memory_taken(arguments.memory) if arguments.uncached else contextlib.nullcontext(),
    ):
        folder = Path(name)
        nearkin = [str(binary), "--memory", arguments.memory, "--temp-dir", name]
        convert(nearkin, shape, folder)
        titles = [f"detect {options}" for options in arguments.detect or [""]]
        if arguments.parts:
            titles.append(f"partition --parts {arguments.parts}")
        for title in titles:
            if arguments.cold:
                evict(folder / "graph.csr")
            search(nearkin, title, folder)
        print(f"\nplanted: {summary(evaluate(nearkin, folder, f'{folder}/truth'))}")


if __name__ == "__main__":
    try:
        main()
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"scale run: {error}")
