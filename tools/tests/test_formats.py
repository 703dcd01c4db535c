"""nearkin and a peer find the same edges and weights in real files of each format.

Each reader yields `(u, v, weight)` under the ids that nearkin gives, as often as the file does.
"""

from collections import Counter

import igraph
import networkit
import networkx
import pytest
import scipy.io


def matrix_market(path, scratch):
    # SciPy insists on the two percent signs of the banner.
    scratch.write_bytes(b"%%" + path.read_bytes().lstrip(b"%"))
    matrix = scipy.io.mmread(scratch, spmatrix=False)
    mirrored = scipy.io.mminfo(scratch)[-1] == "symmetric"
    entries = zip(matrix.row, matrix.col, matrix.data, strict=True)
    return [(u + 1, v + 1, weight) for u, v, weight in entries if u >= v or not mirrored]


def metis(path, _scratch):
    graph = networkit.graphio.METISGraphReader().read(str(path))
    return [(u + 1, v + 1, weight) for u, v, weight in graph.iterEdgesWeights()]


def konect(path, _scratch):
    graph = networkx.read_weighted_edgelist(path, comments="%", create_using=networkx.MultiDiGraph)
    left, right = ("L", "R") if path.read_text().startswith("% bip") else ("", "")
    return [(left + u, right + v, weight) for u, v, weight in graph.edges(data="weight", default=1)]


def dimacs(path, scratch):
    # igraph reads flow problems only. They have the same arcs, after a source and a sink.
    head, problem = path.read_text().split("p sp ")
    scratch.write_text(head + "p max " + problem.replace("\n", "\nn 1 s\nn 2 t\n", 1))
    graph = igraph.Graph.Read_DIMACS(str(scratch), directed=True)
    return [(edge.source + 1, edge.target + 1, edge["capacity"]) for edge in graph.es]


def pajek(path, _scratch):
    graph = igraph.Graph.Read_Pajek(str(path))
    return [(e.source + 1, e.target + 1, e.attributes().get("weight", 1)) for e in graph.es]


def gml(path, _scratch):
    graph = igraph.Graph.Read_GML(str(path))
    ids = list(map(int, graph.vs["id"]))
    return [(ids[e.source], ids[e.target], e.attributes().get("value", 1)) for e in graph.es]


def graphml(path, _scratch):
    return networkx.read_graphml(path, force_multigraph=True).edges(data="weight", default=1)


def gexf(path, _scratch):
    return networkx.read_gexf(path).edges(data="weight", default=1)


# No peer reads twotriangles.net, whose *Vertices line has no count.
READERS = {
    "LFAT5.mtx": matrix_market,
    "Ragusa16.mtx": matrix_market,
    "ca-netscience.mtx": matrix_market,
    "chesapeake.mtx": matrix_market,
    "karate.graph": metis,
    "lesmis.graph": metis,
    "polblogs.graph": metis,
    "tiny_03.graph": metis,
    "out.arenas-email": konect,
    "out.moreno_crime_crime": konect,
    "out.moreno_innovation_innovation": konect,
    "out.moreno_lesmis": konect,
    "gapbs-4.gr": dimacs,
    "pajek_edgeslist.net": pajek,
    "us-air97.net": pajek,
    "football.gml": gml,
    "karate.gml": gml,
    "netscience.gml": gml,
    "airlines.graphml": graphml,
    "lesmis.graphml": graphml,
    "risk.graphml": graphml,
    "risk.gexf": gexf,
}
WITH_POSITIVE_WEIGHTS = [
    "Ragusa16.mtx",
    "lesmis.graph",
    "tiny_03.graph",
    "out.moreno_lesmis",
    "gapbs-4.gr",
    "us-air97.net",
    "netscience.gml",
    "lesmis.graphml",
]


def peer_edges(path, folder):
    """The simple graph: loops go, and repeated edges add up."""
    edges = Counter()
    for u, v, weight in READERS[path.name](path, folder / path.name):
        if u != v:
            edges[frozenset((str(u), str(v)))] += weight
    assert edges
    return dict(edges)


def our_rows(nearkin, path, *options):
    lines = nearkin("export", path, "--format", "edgelist", *options).splitlines()[1:]
    return [[field.strip('"') for field in line.split("\t")] for line in lines]


@pytest.mark.filterwarnings("ignore:Unterminated entity")  # Texas A&M, in football.gml.
@pytest.mark.parametrize("name", READERS)
def test_edges_equal_a_peers(nearkin, data, tmp_path, name):
    path = data / "formats" / name
    ours = Counter(map(frozenset, our_rows(nearkin, path)))
    assert ours == dict.fromkeys(peer_edges(path, tmp_path), 1)


@pytest.mark.parametrize("name", WITH_POSITIVE_WEIGHTS)
def test_weights_equal_a_peers(nearkin, data, tmp_path, name):
    path = data / "formats" / name
    rows = our_rows(nearkin, path, "--weighted")
    ours = {frozenset((u, v)): float(weight) for u, v, weight in rows}
    assert ours == pytest.approx(peer_edges(path, tmp_path), rel=1e-9)
