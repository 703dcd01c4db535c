"""The columns of `describe`, beside NetworkX."""

import csv
import statistics

import networkx as nx
import numpy as np
import pytest


def described(nearkin, folder, graph, communities, *flags):
    rows = graph.edges(data="weight")
    (folder / "graph.txt").write_text("".join(f"{a} {b} {weight}\n" for a, b, weight in rows))
    rows = (f"{node}\t{label}\n" for label, members in communities.items() for node in members)
    (folder / "found.tsv").write_text("node\tcommunity\n" + "".join(rows))
    flags += ("--weighted", *["--directed"] * graph.is_directed())
    text = nearkin("describe", folder / "graph.txt", folder / "found.tsv", *flags)
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def planted(is_directed, overlap):
    graph = nx.random_partition_graph([30, 20, 15, 8], 0.4, 0.05, seed=1, directed=is_directed)
    rng = np.random.default_rng(1)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.5, 2) for edge in graph.edges}, "weight")
    blocks = zip("wxyz", graph.graph["partition"], strict=True)
    return graph, {
        label: own | set(range(min(own), max(own) + overlap + 1)) & set(graph)
        for label, own in blocks
    }


@pytest.mark.parametrize("overlap", [0, 4])
@pytest.mark.parametrize("is_directed", [False, True])
def test_communities_equal_networkx(nearkin, tmp_path, is_directed, overlap):
    graph, communities = planted(is_directed, overlap)
    rows = described(nearkin, tmp_path, graph, communities)
    assert [row["community"] for row in rows] == list(communities)
    # Each direction becomes an edge of its own.
    both = nx.MultiGraph(list(graph.edges(data=True)))
    for row, own in zip(rows, communities.values(), strict=True):
        inside = graph.subgraph(own)
        expected = {
            "size": len(own),
            "inner_weight": inside.size("weight"),
            "outer_weight": nx.cut_size(both, own, weight="weight"),
            "density": nx.density(inside),
            "conductance": nx.conductance(both, own, weight="weight"),
        }
        assert {name: float(row[name]) for name in expected} == pytest.approx(expected)
        degrees = dict(inside.degree(weight="weight"))
        assert row["top_nodes"] == "; ".join(map(str, sorted(own, key=degrees.get)[:-4:-1]))
        links = {
            label: nx.cut_size(both, own, other - own, "weight")
            for label, other in communities.items()
        }
        assert row["nearest_community"] == max(links, key=links.get)


@pytest.mark.parametrize("is_directed", [False, True])
def test_nodes_equal_networkx(nearkin, tmp_path, is_directed):
    graph, communities = planted(is_directed, 0)
    rows = described(nearkin, tmp_path, graph, communities, "--by", "node")
    assert [int(row["node"]) for row in rows] == sorted(graph)
    for node, row in enumerate(rows):
        own, degree = communities[row["community"]], graph.degree(node, "weight")
        inner = dict(graph.subgraph(own).degree(weight="weight"))
        links = {
            label: graph.subgraph(other | {node}).degree(node, "weight")
            for label, other in communities.items()
        }
        mean, spread = statistics.mean(inner.values()), statistics.pstdev(inner.values())
        expected = {
            "degree": degree,
            "inner_degree": inner[node],
            "participation": 1 - sum((weight / degree) ** 2 for weight in links.values()),
            "within_z": (inner[node] - mean) / spread,
        }
        assert {name: float(row[name]) for name in expected} == pytest.approx(expected)
        del links[row["community"]]
        assert row["second_community"] == (max(links, key=links.get) if any(links.values()) else "")


def test_bipartite_density_equals_networkx(nearkin, tmp_path):
    graph = nx.bipartite.random_graph(12, 9, 0.5, seed=1)
    nx.set_edge_attributes(graph, 1, "weight")
    halves = {half: {node for node in graph if node % 2 == half} for half in (0, 1)}
    named = {half: {"LR"[node >= 12] + str(node) for node in own} for half, own in halves.items()}
    rows = described(nearkin, tmp_path, graph, named, "--bipartite")
    for row, own in zip(rows, halves.values(), strict=True):
        expected = nx.bipartite.density(graph.subgraph(own), [node for node in own if node < 12])
        assert float(row["density"]) == pytest.approx(expected)
