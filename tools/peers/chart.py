"""Bar charts: one graph's times and peak memory, or the whole suite's ratios and leads."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from peers import ToolError
from peers.suite_table import format_lead, format_ratio
from peers.table import READERS

BLUE, GRAY, RED = "#1f6feb", "#9aa4b2", "#cf222e"
MARKERS = "os^*DvP"

NAMES = {
    "plm": "NetworKit PLM",
    "parallel-leiden": "NetworKit ParallelLeiden",
    "igraph": "igraph Leiden",
    "libreville": "libreville Leiden",
    "infomap": "Infomap",
}
#: The ratios that the suite's chart shows, if they were measured.
SUITE_PANELS = {
    "networkit": "Times as fast as NetworKit,\ntext file to partition",
    "gve-leiden": "Times as fast as GVE-Leiden,\nclustering alone",
}
PANELS = (
    ("total_seconds", "Text file to partition, seconds", 1.0, "{:.1f}"),
    ("peak_bytes", "Peak memory, MB", 1e6, "{:,.0f}"),
)


def draw(result: dict[str, Any], path: Path) -> None:
    rows = {t: row for t, row in result["tools"].items() if t not in READERS and not row["error"]}
    labels = [f"{NAMES.get(t, t)}\nmodularity {row['modularity']:.4f}" for t, row in rows.items()]
    colors = [BLUE if tool.startswith("nearkin") else GRAY for tool in rows]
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


def draw_tradeoff(title: str, rows: dict[str, list[float]], path: Path) -> None:
    """Draws two measures of each tool against its time. A row has the seconds, and then the two."""
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left")
    for place, measure in enumerate(("One-to-one F1", "Overlapping NMI"), 1):
        axes = figure.add_subplot(1, 2, place, xscale="log", xlabel="seconds", ylabel=measure)
        for number, (name, row) in enumerate(rows.items()):
            color = BLUE if name.startswith("nearkin") else GRAY
            axes.scatter(row[0], row[place], color=color, marker=MARKERS[number], label=name, s=60)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_ylim(bottom=-0.02)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)


def draw_parts(rows: dict[str, list[float]], cases: int, path: Path) -> None:
    """Draws the cut, the time and the memory of each partitioner, which start its row."""
    figure = Figure(figsize=(10, 1.2 + 0.4 * len(rows)), layout="constrained")
    title = f"Against {next(iter(rows))}, geometric means of {cases} cases; less is better"
    figure.suptitle(title, x=0.01, ha="left")
    colors = [BLUE if tool.startswith("nearkin") else GRAY for tool in rows]
    titles = ("Edges cut", "Time, file to file", "Peak memory")
    for place, axes in enumerate(figure.subplots(1, 3, sharey=True)):
        bars = axes.barh(list(rows), [row[place] for row in rows.values()], color=colors)
        axes.bar_label(bars, fmt="{:.2f}", padding=3)
        axes.set(xticks=[], ylim=(len(rows) - 0.5, -0.5))
        axes.set_title(titles[place], loc="left", fontsize=11)
        axes.margins(x=0.2)
        axes.tick_params(length=0)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(path, dpi=100)


def draw_suite(record: dict[str, Any], path: Path) -> None:
    """Draws each graph's time ratios over NetworKit and GVE-Leiden, and its lead in modularity."""
    rows = [row for row in record["graphs"] if "lead" in row]
    if not rows:
        raise ToolError("no chart: no graph has results of both nearkin and a peer")
    panels = [name for name in SUITE_PANELS if any(name in row["ratios"] for row in rows)]
    figure = Figure(figsize=(10, 1.3 + 0.25 * len(rows)), layout="constrained")
    *speeds, quality = figure.subplots(1, len(panels) + 1, sharey=True, squeeze=False)[0]
    names = [row["graph"] for row in rows]

    for speed, name in zip(speeds, panels, strict=True):
        ratios = [row["ratios"].get(name) for row in rows]
        lengths = [ratio["value"] if ratio else 0 for ratio in ratios]
        bars = speed.barh(names, lengths, color=[BLUE if size >= 1 else RED for size in lengths])
        speed.bar_label(bars, [format_ratio(ratio) for ratio in ratios], padding=3)
        speed.axvline(1, color=GRAY, linewidth=1)
        speed.set_title(SUITE_PANELS[name], loc="left", fontsize=11)
        speed.margins(x=0.18)

    leads = [row["lead"] for row in rows]
    bars = quality.barh(names, leads, color=[BLUE if lead >= 0 else RED for lead in leads])
    quality.bar_label(bars, [format_lead(lead) for lead in leads], padding=3)
    quality.axvline(0, color=GRAY, linewidth=1)
    quality.use_sticky_edges = False  # Leave room for labels on both sides of zero.
    quality.set_title("Modularity over\nthe best peer's median", loc="left", fontsize=11)
    quality.margins(x=0.4)

    for axes in (*speeds, quality):
        axes.set(xticks=[], ylim=(len(rows) - 0.5, -0.5))
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    if not record["side_by_side"]:
        figure.supxlabel("Not side by side: the peers' times are from an earlier run.", fontsize=9)
    figure.savefig(path, dpi=100)
