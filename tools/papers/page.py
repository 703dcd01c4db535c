"""Pieces of Markdown."""

from collections.abc import Iterable, Mapping, Sequence

Picks = Mapping[int, set[int]]


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def beside(ours: float, theirs: float, form: str = ".3f") -> str:
    """Our figure, then the paper's in parentheses."""
    return f"{ours:{form}} ({theirs:{form}})"


def listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))


def picks_of(pickers: Mapping[int, Sequence[int]]) -> Picks:
    """Turns the nodes that pick each neighbor into the neighbors that each node picks."""
    nodes = sorted({node for group in pickers.values() for node in group})
    return {node: {pick for pick, group in pickers.items() if node in group} for node in nodes}


def picks_table(comparisons: Mapping[str, tuple[Picks, Picks]]) -> str:
    """Counts the nodes whose most similar neighbors are the paper's, and lists all others."""
    rows = []
    for name, (ours, theirs) in comparisons.items():
        differences = [
            f"{node} → {listed(sorted(ours[node]))} ({listed(sorted(picks))})"
            for node, picks in theirs.items()
            if ours[node] != picks
        ]
        same = f"{len(theirs) - len(differences)} of {len(theirs)}"
        rows.append([name, same, "; ".join(differences) or "none"])
    return table(["similarity", "nodes as in the paper", "the others: node → neighbors"], rows)
