"""The suite's figures: from single runs to ratios and leads, and from those to Markdown.

A run is a dictionary of figures, or has an `error`. `total_seconds` is its time from file to file,
and `search_seconds` that of clustering alone. If it was stopped at the time limit, `stopped_after`
has that limit. Its `session` names the call of the suite.
"""

from statistics import fmean, geometric_mean, median
from typing import Any

from peers import gve
from peers.table import NETWORKIT_METHODS, grid

Figures = dict[str, Any]

#: The variants of nearkin: on one thread, and with a run report at two efforts.
ONE_THREAD, SEARCH, FAST = "nearkin-one-thread", "nearkin-search", "nearkin-fast"
#: The ratios of clustering alone: the variant of nearkin, the peer, and the title of the column.
SEARCH_RATIOS = {
    "gve-leiden": (SEARCH, "gve-leiden", "over Leiden"),
    "gve-louvain": (SEARCH, "gve-louvain", "over Louvain"),
    "gve-louvain-fast": (FAST, "gve-louvain", "fast over Louvain"),
}
#: What the summary calls a ratio, unless it is a peer's time over nearkin's from file to file.
RATIO_NAMES = {
    "networkit": "Ratio, the faster NetworKit method's time over nearkin's",
    "speedup": "Speedup, nearkin's time on one thread over its time on all",
    "gve-leiden": "Clustering alone, GVE-Leiden's time over nearkin's",
    "gve-louvain": "Clustering alone, GVE-Louvain's time over nearkin's",
    "gve-louvain-fast": "Clustering alone, GVE-Louvain's time over that of --effort fast",
}
LEAD_NAMES = {
    "lead": "Lead in modularity over the best peer's median",
    "fast_lead": "Lead in modularity of --effort fast over GVE-Louvain's median",
}
#: The key of each median, and of the figure of a run that it is taken from.
MEDIANS = {
    "seconds": "total_seconds",
    "search_seconds": "search_seconds",
    "peak_bytes": "peak_bytes",
}


def summarize_runs(runs: list[Figures], is_timed: bool) -> Figures:
    """Takes the median modularity of all runs, and the median time of the last session's."""
    figures: Figures = {}
    if scores := [run["modularity"] for run in runs if "modularity" in run]:
        figures |= {"modularity": median(scores), "scored_runs": len(scores)}
    if is_timed:
        latest = [run for run in runs if run["session"] == runs[-1]["session"]]
        if failed := next((run for run in latest if "error" in run), None):
            figures |= {key: failed[key] for key in ("error", "stopped_after") if key in failed}
        else:
            for name, key in MEDIANS.items():
                if key in latest[0]:
                    figures[name] = median(run[key] for run in latest)
    return figures | {"timed": is_timed, "runs": runs}


def compare_with_peers(nearkin: Figures, peers: dict[str, Figures]) -> Figures:
    """Returns nearkin's time ratios, and its lead in modularity over the best peer."""
    result: Figures = {"ratios": {}}
    if "error" in nearkin:
        return result
    for peer, figures in peers.items():
        seconds = figures.get("seconds", figures.get("stopped_after"))
        if seconds and peer not in gve.METHODS:
            rival = "networkit" if peer in NETWORKIT_METHODS else peer
            value = seconds / nearkin["seconds"]
            if rival not in result["ratios"] or value < result["ratios"][rival]["value"]:
                is_bound = "seconds" not in figures
                result["ratios"][rival] = {"value": value, "peer": peer, "at_least": is_bound}
    scores = {peer: row["modularity"] for peer, row in peers.items() if "modularity" in row}
    if scores:
        best = max(scores, key=scores.__getitem__)
        result |= {"best_peer": best, "lead": nearkin["modularity"] - scores[best]}
    return result


def compare_variants(
    nearkin: Figures, variants: dict[str, Figures], peers: dict[str, Figures]
) -> dict[str, Figures]:
    """Returns the speedup from threads, and the ratios of clustering alone."""
    times = {"speedup": (variants.get(ONE_THREAD, {}).get("seconds"), nearkin.get("seconds"))}
    for name, (variant, peer, _) in SEARCH_RATIOS.items():
        theirs, ours = peers.get(peer, {}), variants.get(variant, {})
        times[name] = (theirs.get("search_seconds"), ours.get("search_seconds"))
    return {
        name: {"value": other / own, "at_least": False}
        for name, (other, own) in times.items()
        if other and own
    }


def summarize_suite(rows: list[Figures]) -> Figures:
    """Returns the mean and the worst of each ratio and of each lead."""
    summary: Figures = {}
    for name in _ratio_names(rows):
        ratios = {row["graph"]: row["ratios"][name] for row in rows if name in _ratios(row)}
        worst = min(ratios, key=lambda graph: ratios[graph]["value"])
        mean = {
            "value": geometric_mean(ratio["value"] for ratio in ratios.values()),
            "at_least": any(ratio["at_least"] for ratio in ratios.values()),
        }
        summary.setdefault("ratios", {})[name] = {
            "graphs": len(ratios),
            "geometric_mean": mean,
            "worst": ratios[worst],
            "worst_graph": worst,
        }
    if "networkit" in _ratios(summary):
        summary["ratio"] = summary["ratios"]["networkit"]
    all_leads = {
        "lead": {row["graph"]: row["lead"] for row in rows if "lead" in row},
        "fast_lead": {row["graph"]: lead for row in rows if (lead := _fast_lead(row)) is not None},
    }
    for name, leads in all_leads.items():
        if leads:
            worst = min(leads, key=leads.__getitem__)
            summary[name] = {
                "graphs": len(leads),
                "mean": fmean(leads.values()),
                "worst": leads[worst],
                "worst_graph": worst,
            }
    return summary


def _fast_lead(row: Figures) -> float | None:
    ours = row.get("variants", {}).get(FAST, {}).get("modularity")
    theirs = row.get("peers", {}).get("gve-louvain", {}).get("modularity")
    return None if ours is None or theirs is None else ours - theirs


def format_ratio(ratio: Figures | None) -> str:
    if ratio is None:
        return "-"
    digits = 2 if ratio["value"] < 3 else 1
    return f"{'>' if ratio['at_least'] else ''}{ratio['value']:.{digits}f}"


def format_lead(lead: float) -> str:
    return f"{lead:+.4f}" if round(lead, 4) else "0.0000"


def markdown(record: Figures) -> str:
    rows = [row for row in record["graphs"] if "nearkin" in row]
    heading = f"Threads: {record['threads']}. Runs of nearkin: {record['repeat']}."
    if record["scale"] != 1:
        heading += f" Generated graphs are at scale {record['scale']:g}."
    if not record["side_by_side"]:
        heading += " **Not side by side:** the peers' times are kept from an earlier run."
    parts = [heading, _main_table(rows), _search_table(rows), _bullets(_totals(record["summary"]))]
    parts += [_peer_table(rows), _bullets(_notes(record))]
    return "\n\n".join(filter(None, parts)) + "\n"


def _ratios(row: Figures) -> dict[str, Figures]:
    return dict(row.get("ratios", {}))


def _ratio_names(rows: list[Figures]) -> list[str]:
    """Lists the ratios that any graph has: NetworKit's, the other peers', and then the rest."""
    names = dict.fromkeys(name for row in rows for name in _ratios(row))
    first, *rest = RATIO_NAMES
    order = dict.fromkeys([first, *(name for name in names if name not in rest), *rest])
    return [name for name in order if name in names]


def _bullets(lines: list[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def _main_table(rows: list[Figures]) -> str:
    if not rows:
        return ""
    rivals = [name for name in _ratio_names(rows) if name not in SEARCH_RATIOS]
    own_titles = {"networkit": "ratio", "speedup": "speedup"}
    titles = [own_titles.get(rival, f"over {rival}") for rival in rivals]
    lines = [["graph", "edges", "seconds", *titles, "modularity", "lead", "best peer"]]
    for row in rows:
        nearkin = row["nearkin"]
        lines.append(
            [
                row["graph"],
                f"{row['edges']:,}",
                _format_seconds(nearkin),
                *(format_ratio(row["ratios"].get(rival)) for rival in rivals),
                _format_modularity(nearkin),
                format_lead(row["lead"]) if "lead" in row else "-",
                row.get("best_peer", "-"),
            ]
        )
    return grid(lines)


def _search_table(rows: list[Figures]) -> str:
    rows = [row for row in rows if SEARCH in row["variants"]]
    if not rows:
        return ""
    titles = [title for _, _, title in SEARCH_RATIOS.values()]
    lines = [["graph", "seconds", *titles, "default", "Leiden", "fast", "Louvain"]]
    for row in rows:
        variants, peers = row["variants"], row["peers"]
        leiden, louvain = peers.get("gve-leiden", {}), peers.get("gve-louvain", {})
        lines.append(
            [
                row["graph"],
                _format_seconds(variants[SEARCH], "search_seconds"),
                *(format_ratio(row["ratios"].get(name)) for name in SEARCH_RATIOS),
                *map(_format_modularity, (row["nearkin"], leiden, variants[FAST], louvain)),
            ]
        )
    heading = "Clustering alone beside GVE: nearkin's time, GVE's over it, and the modularities:"
    return f"{heading}\n\n{grid(lines)}"


def _totals(summary: Figures) -> list[str]:
    lines = []
    for name, ratio in _ratios(summary).items():
        title = RATIO_NAMES.get(name, f"The time of {name} over nearkin's")
        lines.append(
            f"{title} ({_count(ratio)}): geometric mean {format_ratio(ratio['geometric_mean'])}, "
            f"worst {format_ratio(ratio['worst'])} ({ratio['worst_graph']})."
        )
    for name, title in LEAD_NAMES.items():
        if lead := summary.get(name):
            lines.append(
                f"{title} ({_count(lead)}): mean {format_lead(lead['mean'])}, "
                f"worst {format_lead(lead['worst'])} ({lead['worst_graph']})."
            )
    return lines


def _count(total: Figures) -> str:
    return f"{total['graphs']} graph{'' if total['graphs'] == 1 else 's'}"


def _peer_table(rows: list[Figures]) -> str:
    names = dict.fromkeys(peer for row in rows for peer in row["peers"])
    peers = [peer for peer in names if peer not in gve.METHODS]
    if not peers:
        return ""
    lines = [["graph", *(title for peer in peers for title in (f"{peer}, s", "modularity"))]]
    for row in rows:
        cells = [row["graph"]]
        for figures in (row["peers"].get(peer, {}) for peer in peers):
            runs = f" ({figures['scored_runs']})" if "scored_runs" in figures else ""
            cells += [_format_seconds(figures), _format_modularity(figures) + runs]
        lines.append(cells)
    return f"The peers' medians, with the number of runs behind each modularity:\n\n{grid(lines)}"


def _format_seconds(figures: Figures, key: str = "seconds") -> str:
    if key in figures:
        return f"{figures[key]:.3f}"
    if "stopped_after" in figures:
        return f">{figures['stopped_after']:g}"
    return "failed" if "error" in figures else "-"


def _format_modularity(figures: Figures) -> str:
    return f"{figures['modularity']:.4f}" if "modularity" in figures else "-"


def _notes(record: Figures) -> list[str]:
    graphs_by_note: dict[str, list[str]] = {}
    for row in record["graphs"]:
        for note in _graph_notes(row, record["peers"]):
            graphs_by_note.setdefault(note, []).append(row["graph"])
    return [f"{note}: {', '.join(graphs)}." for note, graphs in graphs_by_note.items()]


def _graph_notes(row: Figures, chosen_peers: list[str]) -> list[str]:
    if "skipped" in row:
        return [f"Skipped, {row['skipped']}"]
    if "error" in row:
        return [f"**Failed** ({row['error']})"]
    notes = ["Clustered and scored with weights"] if row["weighted"] else []
    for tool, figures in {"nearkin": row["nearkin"], **row["variants"], **row["peers"]}.items():
        if not figures["timed"] and "modularity" in figures:
            notes.append(f"{tool} was not run, but its kept results count for the best modularity")
        elif "stopped_after" in figures:
            notes.append(f"{tool} was stopped after {figures['stopped_after']:g} s")
        elif "error" in figures:
            notes.append(f"**{tool} failed** ({figures['error']})")
    notes += [f"{peer} has no kept results" for peer in chosen_peers if peer not in row["peers"]]
    timed = [
        method
        for method in NETWORKIT_METHODS
        if {"seconds", "stopped_after"} & row["peers"].get(method, {}).keys()
    ]
    if len(timed) == 1:
        notes.append(f"The ratio is over {timed[0]} alone")
    return notes
