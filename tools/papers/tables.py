"""Redoes the papers' tables and figures with nearkin, and writes them to papers.md."""

import argparse
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Collection, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

from papers import jiang, massaro, pan, saha, zalik
from papers.curves import PLOTS
from papers.lab import Lab
from papers.page import listed
from peers import ToolError
from peers.compare import build_nearkin, describe_machine, positive
from peers.process import run_to_exit

PAPERS = ("pan", "zalik", "jiang", "massaro", "saha")
DOCS = Path(__file__).resolve().parents[2] / "docs"


def some_of(choices: Collection[str], text: str) -> list[str]:
    names = text.split(",")
    if unknown := [name for name in names if name not in choices]:
        raise argparse.ArgumentTypeError(f"'{unknown[0]}' is not one of {listed(choices)}")
    return [choice for choice in choices if choice in names]


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/tables", description=__doc__)
    add = parser.add_argument
    add(
        "--data",
        type=Path,
        metavar="DIR",
        default=os.environ.get("NEARKIN_DATA") or None,
        help="the real graphs, in small/ and snap/ (default: $NEARKIN_DATA)",
    )
    add("--nearkin", type=Path, metavar="PATH", help="the binary (default: build it)")
    for option, choices, what in (
        ("--only", PAPERS, "the papers that the page will hold"),
        ("--graphs", tuple(saha.GRAPHS), "the graphs of saha"),
    ):
        add(
            option,
            type=partial(some_of, choices),
            default=list(choices),
            metavar="A,B",
            help=f"{what}, among {listed(choices)} (default: all)",
        )
    add(
        "--threads",
        type=positive,
        metavar="N",
        default=describe_machine()["cores"],
        help="nearkin's threads (default: one for each core)",
    )
    add(
        "--out",
        type=Path,
        metavar="DIR",
        default=DOCS,
        help=f"where papers.md and {PLOTS}/*.png are replaced (default: docs)",
    )
    arguments = parser.parse_args(argv)
    if arguments.data is None and arguments.only != ["massaro"]:
        parser.error("name the folder of real graphs with --data or NEARKIN_DATA")
    return arguments


def introduction(arguments: argparse.Namespace) -> Iterator[str]:
    command = f"tools/tables --data DIR --threads {arguments.threads}"
    for option, choices in (("only", PAPERS), ("graphs", saha.GRAPHS)):
        if len(chosen := getattr(arguments, option)) < len(choices):
            command += f" --{option} {','.join(chosen)}"
    machine = describe_machine()
    yield "# The papers' results, redone"
    yield (
        "Each cell gives nearkin's figure, then **the paper's in parentheses**. Those belong to "
        "the authors named in each section; the plots are ours. Generated graphs are stand-ins "
        "for the papers' own, so close figures are the most to expect there."
    )
    yield "This command writes the whole page:"
    yield f"```sh\n{command}\n```"
    yield (
        "`DIR` holds edge lists as `small/NAME.txt`, known communities as `small/NAME.truth` and "
        "SNAP's files in `snap/`. `--only` chooses papers and `--out` another folder. Our times "
        f"cover the method alone, from a CSR file, on {machine['cpu']} ({machine['cores']} cores). "
        f"Infomap is version {version('infomap')}, with two levels."
    )


def write_page(lab: Lab, arguments: argparse.Namespace) -> Path:
    """Replaces nothing until every experiment has run."""
    sections = {
        "pan": pan.section(lab),
        "zalik": zalik.section(lab),
        "jiang": jiang.section(lab),
        "massaro": massaro.section(lab),
        "saha": saha.section(lab, arguments.graphs),
    }
    if "saha" in arguments.only:
        # Its turn comes last, which is too late to learn of a missing file.
        for name in arguments.graphs:
            lab.find(saha.GRAPHS[name].file)
    out: Path = arguments.out
    out.mkdir(parents=True, exist_ok=True)
    blocks = list(introduction(arguments))
    for paper in arguments.only:
        started = time.monotonic()
        blocks += sections[paper]
        print(f"{paper}: {time.monotonic() - started:.0f} s", file=sys.stderr)
    if (lab.scratch / PLOTS).exists():
        shutil.copytree(lab.scratch / PLOTS, out / PLOTS, dirs_exist_ok=True)
    page = out / "papers.md"
    page.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    return page


def main(argv: list[str] | None = None) -> int:
    arguments = parse_arguments(argv)
    try:
        nearkin = (arguments.nearkin or build_nearkin()).resolve()
        with tempfile.TemporaryDirectory(prefix="nearkin-tables-") as scratch:
            lab = Lab(nearkin, arguments.data, Path(scratch), arguments.threads)
            print(f"wrote {write_page(lab, arguments)}", file=sys.stderr)
    except (ToolError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    run_to_exit(main)
