"""The benchmark against known communities."""

from itertools import combinations

from peers import chart, truth


def test_every_tool_is_scored_and_only_covers_find_shared_nodes(binary, tmp_path):
    # A ring of cliques, each of which shares two nodes with the next.
    cliques = [[3 * (node % 240) for node in range(at, at + 10)] for at in range(0, 240, 8)]
    edges = {tuple(sorted(edge)) for clique in cliques for edge in combinations(clique, 2)}
    graph, known = tmp_path / "graph.txt", tmp_path / "truth.cmty"
    graph.write_text("".join(f"{first} {second}\n" for first, second in edges))
    known.write_text("".join(" ".join(map(str, clique)) + "\n" for clique in cliques))
    rows = truth.measure(binary, graph, known, 1)
    assert len(rows) == len(truth.OWN) + len(truth.PEERS)
    assert rows["nearkin --overlap"][1] > 0.95 > rows["Infomap"][1]
    assert all(0.2 < f1 <= 1 and seconds > 0 for seconds, f1, _ in rows.values())
    chart.draw_tradeoff("ring", rows, tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
