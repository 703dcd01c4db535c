"""The results for one graph, as Markdown and as JSON."""

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from peers.measure import NEARKIN, Run

NETWORKIT_METHODS = ("plm", "parallel-leiden")
READERS = ("nearkin-convert", "networkit-read")
COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "read_seconds": ("read s", "{:.3f}".format),
    "cluster_seconds": ("cluster s", "{:.3f}".format),
    "total_seconds": ("total s", "{:.3f}".format),
    "peak_bytes": ("peak MB", lambda size: f"{size / 1e6:,.1f}"),
    "communities": ("communities", "{:,.0f}".format),
    "modularity": ("modularity", "{:.4f}".format),
    "code_length": ("code length", "{:.4f}".format),
    "nmi": ("NMI", "{:.4f}".format),
    "time_ratio": ("time ratio", "{:.2f}".format),
    "memory_ratio": ("memory ratio", "{:.2f}".format),
}


@dataclass
class Entry:
    """All runs of one contestant. One failed run fails the contestant."""

    runs: list[Run] = field(default_factory=list)
    error: str | None = None

    def medians(self) -> dict[str, float]:
        if self.error:
            return {}
        keys = [key for key in COLUMNS if all(key in run.figures for run in self.runs)]
        return {key: median(run.figures[key] for run in self.runs) for key in keys}


def summarize(entries: dict[str, Entry]) -> dict[str, Any]:
    """Takes medians, and divides time and memory by those of the first nearkin that detects."""
    medians = {tool: entry.medians() for tool, entry in entries.items()}
    done = {tool: figures for tool, figures in medians.items() if figures}
    baseline = next((tool for tool in NEARKIN if tool in entries and tool not in READERS), None)
    for tool, figures in done.items():
        base = done.get("nearkin-convert" if tool in READERS else baseline or "")
        if base:
            figures["time_ratio"] = figures["total_seconds"] / base["total_seconds"]
            figures["memory_ratio"] = figures["peak_bytes"] / base["peak_bytes"]
    tools = {
        tool: {
            **medians[tool],
            "error": entry.error,
            "runs": [run.figures | run.details for run in entry.runs],
        }
        for tool, entry in entries.items()
    }
    return {"baseline": baseline, "speedups": _speedups(done), "tools": tools}


def _speedups(done: dict[str, dict[str, float]]) -> dict[str, dict[str, Any]]:
    """Sets each nearkin beside NetworKit's faster method, and `convert` beside its best read."""
    speedups = {}
    for tool in (tool for tool in done if tool in NEARKIN):
        key = "read_seconds" if tool in READERS else "total_seconds"
        rivals = (*NETWORKIT_METHODS, "networkit-read") if tool in READERS else NETWORKIT_METHODS
        if times := [(done[rival][key], rival) for rival in rivals if rival in done]:
            seconds, rival = min(times)
            ratio = seconds / done[tool][key]
            speedups[tool] = {"against": rival, "seconds": seconds, "ratio": ratio}
    return speedups


def markdown(result: dict[str, Any]) -> str:
    tools = result["tools"]
    keys = [key for key in COLUMNS if key == "total_seconds" or _any_has(tools, key)]
    rows = [["tool", *(COLUMNS[key][0] for key in keys)]]
    for tool, figures in tools.items():
        blank = "failed" if figures["error"] else "-"
        cells = (COLUMNS[key][1](figures[key]) if key in figures else blank for key in keys)
        rows.append([tool, *cells])
    heading = (
        f"### {result['graph']}\n\n{result['nodes']:,} nodes, {result['edges']:,} "
        f"{'weighted ' if result['weighted'] else ''}edges. "
        f"Threads: {result['threads']}. Runs: {result['repeat']}"
        f"{' (medians)' if result['repeat'] > 1 else ''}."
    )
    notes = "\n".join(f"- {note}" for note in _notes(result))
    return "\n\n".join(filter(None, (heading, grid(rows), notes))) + "\n"


def _any_has(tools: dict[str, dict[str, Any]], key: str) -> bool:
    return any(key in figures for figures in tools.values())


def grid(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    lines = []
    for name, *cells in (rows[0], rule, *rows[1:]):
        padded = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        lines.append(f"| {name.ljust(widths[0])} | {' | '.join(padded)} |")
    return "\n".join(lines)


def _notes(result: dict[str, Any]) -> list[str]:
    notes = []
    tools = result["tools"]
    if "time_ratio" in tools.get(result["baseline"], {}):
        notes.append(
            f"Ratios are a method's total time and peak memory over {result['baseline']}'s."
        )
    if "time_ratio" in tools.get("nearkin-convert", {}):
        notes.append("The ratios of a reader alone are over nearkin-convert's.")
    for tool, speedup in result["speedups"].items():
        rival = "NetworKit's reader"
        if tool not in READERS:
            both = all("total_seconds" in tools.get(name, {}) for name in NETWORKIT_METHODS)
            rival = f"the {'faster' if both else 'one measured'} NetworKit method"
            rival += f", {speedup['against']}"
        ratio, seconds = speedup["ratio"], speedup["seconds"]
        notes.append(f"{tool} is {ratio:.2f} times as fast as {rival} ({seconds:.3f} s).")
    if "truth_nodes" in result:
        notes.append(f"NMI is over the {result['truth_nodes']:,} nodes that have a true label.")
    if result["rewritten"]:
        notes.append("The file was first rewritten as tab-separated columns, for everybody.")
    notes += [f"**{tool} failed:** {row['error']}" for tool, row in tools.items() if row["error"]]
    return notes
