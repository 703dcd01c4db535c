"""The suite's figures: from single runs to ratios and leads, and from those to Markdown.

A run is a dictionary with `total_seconds` and `modularity`, or with an `error`. If it was stopped
at the time limit, `stopped_after` has that limit. Its `session` names the call of the suite.
"""

from statistics import fmean, geometric_mean, median
from typing import Any

from peers.table import NETWORKIT_METHODS, grid

Figures = dict[str, Any]

#: The columns of ratios that every table has. Each other peer that was chosen adds its own.
MAIN_RIVALS = ("networkit", "igraph", "libreville")


def summarize_runs(runs: list[Figures], is_timed: bool) -> Figures:
    """Takes the median modularity of all runs, and the median time of the last session's."""
    figures: Figures = {}
    if scores := [run["modularity"] for run in runs if "error" not in run]:
        figures |= {"modularity": median(scores), "scored_runs": len(scores)}
    if is_timed:
        latest = [run for run in runs if run["session"] == runs[-1]["session"]]
        if failed := next((run for run in latest if "error" in run), None):
            figures |= {key: failed[key] for key in ("error", "stopped_after") if key in failed}
        else:
            figures["seconds"] = median(run["total_seconds"] for run in latest)
            figures["peak_bytes"] = median(run["peak_bytes"] for run in latest)
    return figures | {"timed": is_timed, "runs": runs}


def compare_with_peers(nearkin: Figures, peers: dict[str, Figures]) -> Figures:
    """Returns nearkin's time ratios, and its lead in modularity over the best peer."""
    result: Figures = {"ratios": {}}
    if "error" in nearkin:
        return result
    for peer, figures in peers.items():
        if seconds := figures.get("seconds", figures.get("stopped_after")):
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


def summarize_suite(rows: list[Figures]) -> Figures:
    """Returns the mean and the worst of the ratio over NetworKit, and of the lead."""
    summary: Figures = {}
    ratios = {r["graph"]: r["ratios"]["networkit"] for r in rows if "networkit" in _ratios(r)}
    if ratios:
        worst = min(ratios, key=lambda name: ratios[name]["value"])
        mean = {
            "value": geometric_mean(ratio["value"] for ratio in ratios.values()),
            "at_least": any(ratio["at_least"] for ratio in ratios.values()),
        }
        summary["ratio"] = {
            "graphs": len(ratios),
            "geometric_mean": mean,
            "worst": ratios[worst],
            "worst_graph": worst,
        }
    if leads := {row["graph"]: row["lead"] for row in rows if "lead" in row}:
        worst = min(leads, key=leads.__getitem__)
        summary["lead"] = {
            "graphs": len(leads),
            "mean": fmean(leads.values()),
            "worst": leads[worst],
            "worst_graph": worst,
        }
    return summary


def format_ratio(ratio: Figures | None) -> str:
    if ratio is None:
        return "-"
    return f"{'>' if ratio['at_least'] else ''}{ratio['value']:.1f}"


def format_lead(lead: float) -> str:
    return f"{lead:+.4f}" if round(lead, 4) else "0.0000"


def markdown(record: Figures) -> str:
    rows = [row for row in record["graphs"] if "nearkin" in row]
    heading = f"Threads: {record['threads']}. Runs of nearkin: {record['repeat']}."
    if record["scale"] != 1:
        heading += f" Generated graphs are at scale {record['scale']:g}."
    if not record["side_by_side"]:
        heading += " **Not side by side:** the peers' times are kept from an earlier run."
    parts = [heading, _main_table(rows), _bullets(_totals(record["summary"]))]
    parts += [_peer_table(rows), _bullets(_notes(record))]
    return "\n\n".join(filter(None, parts)) + "\n"


def _ratios(row: Figures) -> dict[str, Figures]:
    return dict(row.get("ratios", {}))


def _bullets(lines: list[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def _main_table(rows: list[Figures]) -> str:
    if not rows:
        return ""
    rivals = list(dict.fromkeys([*MAIN_RIVALS, *(name for row in rows for name in _ratios(row))]))
    titles = ["ratio", *(f"over {rival}" for rival in rivals[1:])]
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


def _totals(summary: Figures) -> list[str]:
    lines = []
    if ratio := summary.get("ratio"):
        lines.append(
            f"Ratio, the faster NetworKit method's time over nearkin's ({_count(ratio)}): "
            f"geometric mean {format_ratio(ratio['geometric_mean'])}, "
            f"worst {format_ratio(ratio['worst'])} ({ratio['worst_graph']})."
        )
    if lead := summary.get("lead"):
        lines.append(
            f"Lead in modularity over the best peer's median ({_count(lead)}): "
            f"mean {format_lead(lead['mean'])}, "
            f"worst {format_lead(lead['worst'])} ({lead['worst_graph']})."
        )
    return lines


def _count(total: Figures) -> str:
    return f"{total['graphs']} graph{'' if total['graphs'] == 1 else 's'}"


def _peer_table(rows: list[Figures]) -> str:
    peers = list(dict.fromkeys(peer for row in rows for peer in row["peers"]))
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


def _format_seconds(figures: Figures) -> str:
    if "seconds" in figures:
        return f"{figures['seconds']:.3f}"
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
    for tool, figures in {"nearkin": row["nearkin"], **row["peers"]}.items():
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
