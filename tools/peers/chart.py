"""One graph's times and peak memory, as two bar charts."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from peers.table import READERS

NAMES = {
    "plm": "NetworKit PLM",
    "parallel-leiden": "NetworKit ParallelLeiden",
    "igraph": "igraph Leiden",
    "infomap": "Infomap",
}
PANELS = (
    ("total_seconds", "Text file to partition, seconds", 1.0, "{:.1f}"),
    ("peak_bytes", "Peak memory, MB", 1e6, "{:,.0f}"),
)


def draw(result: dict[str, Any], path: Path) -> None:
    rows = {t: row for t, row in result["tools"].items() if t not in READERS and not row["error"]}
    labels = [f"{NAMES.get(t, t)}\nmodularity {row['modularity']:.4f}" for t, row in rows.items()]
    colors = ["#1f6feb" if tool.startswith("nearkin") else "#9aa4b2" for tool in rows]
    figure = Figure(figsize=(9, 0.9 + 0.55 * len(rows)), layout="constrained")
    for axes, (key, title, unit, form) in zip(
        figure.subplots(1, 2, sharey=True), PANELS, strict=True
    ):
        bars = axes.barh(labels, [row[key] / unit for row in rows.values()], color=colors)
        axes.bar_label(bars, fmt=form, padding=3)
        axes.set(xticks=[], ylim=(len(rows) - 0.5, -0.5))
        axes.set_title(title, loc="left", fontsize=11)
        axes.margins(x=0.15)
        axes.tick_params(length=0)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(path, dpi=100)
