"""Peers read back what `export` writes, in every format and for every view of a graph."""

import csv
from collections import Counter

import igraph
import networkit
import networkx
import pytest
import scipy.io

# Ids have gaps, so that a format that numbers its nodes needs its legend.
EDGES = {
    (10, 20): 3, (10, 30): 1, (20, 30): 2, (30, 45): 7, (20, 45): 4,
    (50, 61): 5, (50, 70): 1, (61, 70): 6,
    (80, 99): 9,
    (45, 50): 2, (10, 70): 8, (61, 80): 3,
}  # fmt: skip
COMMUNITY = {10: 0, 20: 0, 30: 0, 45: 0, 50: 1, 61: 1, 70: 1, 80: 2, 99: 2}
VIEWS = {
    "plain": [],
    "communities": [],
    "cut": ["--community", 1],
    "contracted": ["--contract"],
}


def legend(path):
    """From the comments of a numbered format: each node's id, and its community or size."""
    lines = path.read_text().splitlines()
    rows = [
        list(map(int, line.split()[1:])) for line in lines if line[:2] == "% " and line[2].isdigit()
    ]
    assert [row[0] for row in rows] == list(range(1, len(rows) + 1))
    return [row[1] for row in rows], {row[1]: row[2] for row in rows if len(row) > 2}


def read_edge_list(path):
    columns = path.read_text().splitlines()[0].split()[3:]
    graph = networkx.read_edgelist(
        path,
        nodetype=int,
        create_using=networkx.MultiDiGraph,
        data=[(name, float) for name in columns],
    )
    edges, facts = [], {}
    for u, v, values in graph.edges(data=True):
        edges.append((u, v, values.get("weight", 1)))
        if "source_community" in values:
            facts |= {u: values["source_community"], v: values["target_community"]}
    return edges, facts


def read_metis(path):
    graph, (ids, facts) = networkit.graphio.METISGraphReader().read(str(path)), legend(path)
    assert graph.numberOfNodes() == len(ids)
    assert graph.checkConsistency()
    return [(ids[u], ids[v], weight) for u, v, weight in graph.iterEdgesWeights()], facts


def read_matrix_market(path):
    matrix, (ids, facts) = scipy.io.mmread(path, spmatrix=False), legend(path)
    assert matrix.shape == (len(ids), len(ids))
    entries = zip(matrix.row, matrix.col, matrix.data, strict=True)
    return [(ids[u], ids[v], weight) for u, v, weight in entries if u <= v], facts


def read_graphml(path):
    graph = igraph.Graph.Read_GraphML(str(path))
    assert not graph.is_directed()
    ids = list(map(int, graph.vs["id"]))
    edges = [(ids[e.source], ids[e.target], e.attributes().get("weight", 1)) for e in graph.es]
    names = {"community", "size"} & set(graph.vs.attributes())
    return edges, {ids[node.index]: node[name] for node in graph.vs for name in names}


def read_gexf(path):
    graph = networkx.read_gexf(path, node_type=int)
    assert type(graph) is networkx.Graph
    assert len({id for *_, id in graph.edges(data="id")}) == len(graph.edges)
    facts = {
        node: values[name]
        for node, values in graph.nodes(data=True)
        for name in {"community", "size"} & set(values)
    }
    return list(graph.edges(data="weight", default=1)), facts


def read_neo4j(path):
    nodes, links = (
        list(csv.DictReader((path / name).read_text().splitlines()))
        for name in ("nodes.csv", "relationships.csv")
    )
    ends = [(row[":START_ID"], row[":END_ID"]) for row in links]
    assert set(sum(ends, ())) <= {row["id:ID"] for row in nodes}
    weights = [float(row.get("weight:double", 1)) for row in links]
    names = {"community:long", "size:long"} & set(nodes[0])
    facts = {int(row["id:ID"]): int(row[name]) for row in nodes for name in names}
    return [(int(u), int(v), weight) for (u, v), weight in zip(ends, weights, strict=True)], facts


READERS = {
    "edgelist": read_edge_list,
    "metis": read_metis,
    "mtx": read_matrix_market,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "neo4j": read_neo4j,
}


def export(nearkin, folder, edges, form, options):
    source, target = folder / "graph.txt", folder / "exported"
    source.write_text("".join(f"{u} {v} {weight}\n" for (u, v), weight in edges.items()))
    nearkin("export", source, "--format", form, "-o", target, *options)
    found, facts = READERS[form](target)
    weights = {(min(u, v), max(u, v)): weight for u, v, weight in found}
    assert len(weights) == len(found), "an edge is repeated"
    return weights, facts


def expected_edges(view, weighted):
    edges = Counter()
    for (u, v), weight in EDGES.items():
        ends = tuple(sorted((COMMUNITY[u], COMMUNITY[v])))
        if (view == "cut" and ends != (1, 1)) or (view == "contracted" and ends[0] == ends[1]):
            continue
        edges[ends if view == "contracted" else (u, v)] += weight if weighted else 1
    return dict(edges)


@pytest.mark.parametrize("weighted", [False, True], ids=["unweighted", "weighted"])
@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("form", READERS)
def test_a_peer_reads_the_export(nearkin, tmp_path, form, view, weighted):
    options = VIEWS[view] + ["--weighted"] * weighted
    if view != "plain":
        partition = tmp_path / "partition.tsv"
        partition.write_text("".join(f"{node}\t{at}\n" for node, at in COMMUNITY.items()))
        options += ["--partition", partition]
    edges, facts = export(nearkin, tmp_path, EDGES, form, options)
    assert edges == expected_edges(view, weighted)
    if view == "communities":
        assert facts == COMMUNITY
    if view == "contracted" and form != "edgelist":
        assert facts == Counter(COMMUNITY.values())


@pytest.mark.parametrize("form", READERS)
def test_fractional_weights_survive_or_are_scaled(nearkin, tmp_path, form):
    weights = {edge: weight / 7 for edge, weight in EDGES.items()}
    edges, _ = export(nearkin, tmp_path, weights, form, ["--weighted"])
    if form == "metis":
        largest = max(weights.values())
        weights = {edge: round(weight / largest * 1e6) for edge, weight in weights.items()}
    assert edges == pytest.approx(weights, rel=1e-12)
