"""Signed graphs, and the flow of directed ones."""

import igraph
import leidenalg
import nearkin
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse


@pytest.fixture
def signs(edges, weights):
    """Most edges inside the planted groups are positive, and most others negative."""
    is_noise = np.random.default_rng(3).random(len(edges)) < 0.1
    return weights * np.where((edges[:, 0] % 6 == edges[:, 1] % 6) ^ is_noise, 1, -1)


def test_every_source_gives_what_the_command_does(edges, signs, command, tmp_path):
    rows = [(*edge, sign) for edge, sign in zip(edges.tolist(), signs.tolist(), strict=True)]
    expected = command(rows, "--signed")
    upper = sparse.coo_array((signs, edges.T), (300, 300))
    graph = nx.Graph()
    graph.add_weighted_edges_from(rows)
    directed = nx.DiGraph()
    directed.add_weighted_edges_from(rows)
    for source in (
        tmp_path / "edges.tsv",
        rows,
        np.c_[edges, signs],
        pd.DataFrame(rows, columns=["source", "target", "weight"]),
        pd.DataFrame(rows, columns=["source", "target", "rating"]),
        pl.DataFrame({"sign": signs, "source": edges[:, 0], "target": edges[:, 1]}),
        upper,
        upper + upper.T,
        (upper + upper.T).toarray(),
        graph,
        directed,
        igraph.Graph(edges.tolist(), edge_attrs={"weight": signs}),
    ):
        found = nearkin.detect(source, signed=True)
        assert dict(zip(map(str, found.nodes), found.labels, strict=True)) == expected
    assert "signed modularity 0." in repr(found)
    assert found.graph.is_signed and "signed edges" in repr(found.graph)


def test_the_measures_follow_their_formulas(edges, signs):
    labels = np.arange(300) % 4
    found = nearkin.evaluate(edges, labels, weights=signs, signed=True)
    graph = igraph.Graph(edges.tolist())
    positive, negative = np.maximum(signs, 0), np.maximum(-signs, 0)
    first, second = (one.sum() * graph.modularity(labels, one) for one in (positive, negative))
    assert found["signed_modularity"] == pytest.approx((first - second) / np.abs(signs).sum())
    is_inside = labels[edges[:, 0]] == labels[edges[:, 1]]
    assert found["frustration"] == negative[is_inside].sum() + positive[~is_inside].sum()


def test_correlation_clustering_is_level_with_leidenalg(edges, signs):
    graph = nearkin.Graph(edges, weights=signs, signed=True)
    theirs = leidenalg.find_partition(
        igraph.Graph(edges.tolist()),
        leidenalg.CPMVertexPartition,
        weights=signs,
        resolution_parameter=0,
        seed=1,
    )
    ours = nearkin.detect(graph, 0, objective="cpm").quality["frustration"]
    assert 0 < ours <= 1.02 * nearkin.evaluate(graph, theirs.membership)["frustration"]


def test_a_converted_graph_keeps_its_signs(edges, signs, tmp_path):
    nearkin.convert(edges, tmp_path / "a.csr", weights=signs, signed=True)
    expected = nearkin.detect(edges, weights=signs, signed=True)
    assert nearkin.detect(tmp_path / "a.csr").quality == expected.quality


def test_a_negative_weight_names_the_keyword(tmp_path):
    rows, path = [(0, 1, 2.0), (1, 2, -1.0)], tmp_path / "edges.txt"
    path.write_text("0 1 2\n1 2 -1\n")
    graph = nx.Graph([(0, 1, {"weight": -1})])
    table = pd.DataFrame(rows, columns=["source", "target", "weight"])
    for source in (path, rows, np.array(rows), table, graph, -np.ones((4, 4)), -sparse.eye(2)):
        with pytest.raises(ValueError, match=r"negative.*signed=True"):
            nearkin.detect(source, weighted=True)


ROWS = [(0, 1, 1), (1, 2, -1)]
BOTH = pd.DataFrame({"source": [0, 1], "target": [1, 2], "weight": [2, 3], "sign": [1, -1]})


@pytest.mark.parametrize(
    ("graph", "options", "words"),
    [
        (ROWS, {"directed": True}, "signed=True does not go with directed=True"),
        (ROWS, {"bipartite": True}, "signed=True does not go with bipartite=True"),
        (ROWS, {"weighted": False}, "weighted=False"),
        (ROWS, {"objective": "map"}, "objective='map' cannot use a signed graph"),
        (ROWS, {"method": "lpa"}, "method='lpa' cannot use a signed graph"),
        (ROWS, {"resolution": 0}, "except with objective='cpm'"),
        (np.eye(3) - 1, {}, "csr_array"),
        (pd.DataFrame(np.eye(5) - 0.5), {}, "to_numpy"),
        ([(0, 1)], {}, "there are none"),
        (nx.path_graph(3), {}, "there are none"),
        (BOTH, {}, r"columns=\['source', 'target', 'sign'\]"),
    ],
)
def test_bad_input(graph, options, words):
    with pytest.raises(ValueError, match=words):
        nearkin.detect(graph, signed=True, **options)


def test_a_named_column_settles_between_weights_and_signs():
    assert nearkin.Graph(BOTH, signed=True, weight="sign").adjacent(1) == {0: 1, 2: -1}


def test_the_map_equation_follows_directions_as_in_the_command(edges, command):
    arcs = np.where(np.random.default_rng(4).random((len(edges), 1)) < 0.5, edges, edges[:, ::-1])
    expected = command(arcs, "--directed", "--objective", "map")
    found = nearkin.detect(nx.DiGraph(arcs.tolist()), objective="map")
    assert dict(zip(map(str, found.nodes), found.labels, strict=True)) == expected
    assert found.quality["flow_code_length"] != found.quality["code_length"]
    assert "flow_code_length" not in nearkin.evaluate(arcs, found)
