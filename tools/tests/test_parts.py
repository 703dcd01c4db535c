"""The benchmark of balanced partitioning."""

from itertools import combinations

from peers import chart, parts
from peers.measure import Setup


def test_cuts_are_counted_and_compared(binary, tmp_path):
    # A ring of eight cliques, each of which has one edge to the next.
    edges = [edge for at in range(0, 48, 6) for edge in combinations(range(at, at + 6), 2)]
    edges += [(at, (at + 7) % 48) for at in range(0, 48, 6)]
    graph = tmp_path / "ring.txt"
    graph.write_text("".join(f"{first} {second}\n" for first, second in edges))
    cases = parts.measure(graph, [2, 8], list(parts.OWN), Setup(2, None, binary, []), tmp_path)
    for count, case in cases.items():
        assert all(result.cut == count and result.is_valid for result in case.values())
    worse = cases[2]["nearkin"]._replace(cut=8, is_valid=False)
    rows = parts.summarize([cases[2] | {"other": worse}, cases[8] | {"other": worse}])
    assert rows["nearkin"] == [1, 1, 1, 1, 0]
    assert (round(rows["other"][0], 9), *rows["other"][3:]) == (2, 4, 2)
    chart.draw_parts(rows, 2, tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
