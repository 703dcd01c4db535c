"""Graphs with two kinds of nodes."""

import pickle

import igraph
import nearkin
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse


@pytest.fixture
def matrix():
    """Faint blocks, so that another numbering of the nodes gives another result."""
    chance = np.where(np.arange(120)[:, None] % 4 == np.arange(45) % 4, 0.25, 0.12)
    random = np.random.default_rng(1)
    return (random.random(chance.shape) < chance) * random.integers(1, 4, chance.shape)


def rows_of(matrix, left=int, right=int):
    return [(left(i), right(j), int(matrix[i, j])) for i, j in np.argwhere(matrix).tolist()]


def by_name(found):
    sides = zip("LR", (found.left, found.right), strict=True)
    return {f"{at}{id}": label for at, side in sides for id, label in zip(*side, strict=True)}


@pytest.mark.parametrize(
    ("left", "right"),
    [(int, int), ("u{}".format, "u{}".format), (lambda i: 7 * i - 50, lambda j: 10**12 + j)],
)
@pytest.mark.filterwarnings("ignore:.*tab-separated")
def test_two_columns_give_what_the_command_does(matrix, left, right, command, tmp_path):
    rows = rows_of(matrix, left, right)
    expected = command(rows, "--bipartite", "--weighted")
    columns = dict(zip(["user", "item", "weight"], zip(*rows, strict=True), strict=True))
    sources = [rows, pd.DataFrame(columns), pl.DataFrame(columns), pa.table(columns)]
    if not isinstance(rows[0][0], str):
        sources.append(np.array(rows))
    for source in [tmp_path / "edges.tsv", *sources]:
        found = nearkin.detect(source, bipartite=True, weighted=True)
        assert by_name(found) == expected
        assert [f"{side}{id}" for side, id in found.nodes] == list(by_name(found))
    assert set(found.left.nodes) == {row[0] for row in rows}
    assert found.right.nodes.tolist() == sorted({row[1] for row in rows})
    nodes = [[*side.nodes[::-1]] for side in (found.left, found.right)]
    found = nearkin.detect(rows, bipartite=True, nodes=nodes)
    assert by_name(found) == expected and found.left.nodes.tolist() == nodes[0]


@pytest.mark.parametrize("height", [120, 45])
def test_a_matrix_gives_labels_for_its_rows_and_columns(matrix, height, command, tmp_path):
    matrix = matrix[:height]
    expected = command(rows_of(matrix), "--bipartite", "--weighted")
    for source in (matrix, sparse.csc_array(matrix), sparse.coo_matrix(matrix)):
        found = nearkin.detect(source, bipartite=True)
        assert by_name(found) == expected
        assert found.left.nodes.tolist() == list(range(height))
        assert found.right.nodes.tolist() == list(range(45))
    named = nearkin.detect(matrix, bipartite=True, nodes=(None, [f"g{-j}" for j in range(45)]))
    assert named.labels.tolist() == found.labels.tolist() and named.nodes[-1] == ("R", "g-44")
    nearkin.convert(matrix, tmp_path / "a.csr", bipartite=True)
    stored = nearkin.detect(tmp_path / "a.csr")
    assert stored.to_pandas().equals(found.to_pandas())


def test_networkx_and_igraph_keep_their_nodes(matrix, command):
    rows = rows_of(matrix, lambda i: 2 * i, lambda j: 2 * j + 1)
    expected = command(rows, "--bipartite", "--weighted")
    for kind, values in [(nx.Graph, (0, 1)), (nx.DiGraph, ("author", "book"))]:
        graph = kind()
        graph.add_weighted_edges_from(row if row[2] == 1 else (*row[1::-1], row[2]) for row in rows)
        nx.set_node_attributes(graph, {id: values[id % 2] for id in graph}, "bipartite")
        found = nearkin.detect(graph, bipartite=True)
        assert by_name(found) == expected and found.nodes.tolist() == list(graph)
        assert nearkin.evaluate(graph, found.to_pandas(), bipartite=True) == found.quality
    graph = igraph.Graph.Biadjacency(matrix.tolist(), weighted=True)
    found = nearkin.detect(graph, bipartite=True)
    assert found.nodes.tolist() == list(range(165))
    rows = rows_of(matrix, int, lambda j: 120 + j)
    assert by_name(found) == command(rows, "--bipartite", "--weighted")


def test_the_measure_is_that_of_barber(matrix):
    found = nearkin.detect(matrix, bipartite=True)
    chance = np.outer(matrix.sum(1), matrix.sum(0)) / matrix.sum()
    expected = (matrix - chance)[found.left.labels[:, None] == found.right.labels].sum()
    assert found.quality["bipartite_modularity"] == pytest.approx(expected / matrix.sum())
    assert f"bipartite modularity {expected / matrix.sum():.4f}" in repr(found)


def test_a_result_goes_back_in_every_form(matrix, tmp_path):
    graph = nearkin.Graph(matrix, bipartite=True)
    assert graph.is_bipartite and "165 nodes of two kinds" in repr(graph)
    found = pickle.loads(pickle.dumps(nearkin.detect(graph)))
    table = found.to_pandas().sample(frac=1, random_state=1)
    assert list(table) == ["side", "node", "community"] and table["node"].dtype == np.int64
    for form in (
        found,
        np.r_[found.left.labels, found.right.labels],
        found.communities(),
        table,
        pl.from_pandas(table),
        table.set_index(["side", "node"]),
        table.set_index(["side", "node"])["community"],
        by_name(found),
        pd.DataFrame(by_name(found).items()),
    ):
        figures = nearkin.evaluate(graph, form, truth=found)
        assert figures["nmi"] == pytest.approx(1)
    assert nearkin.detect(graph, initial=table, keep_labels=True).quality["communities"] > 1
    assert graph.adjacent(("R", 3)) == {("L", i): w for i, w in enumerate(matrix[:, 3]) if w}
    assert graph.adjacent(100) == graph.adjacent("L100") == graph.adjacent(("L", "100"))
    with pytest.raises(ValueError, match=r"both sides have a node 3; say \('L', 3\)"):
        nearkin.evaluate(graph, found, truth={3: "a", 100: "b"})
    nearkin.detect([("ann", "tea"), ("tea", "ann")], bipartite=True).write_report(tmp_path / "a")
    assert "Rtea" in (tmp_path / "a").read_text()


def test_isolated_nodes_and_equal_ids():
    found = nearkin.detect([(1, 1), (2, 0)], bipartite=True, nodes=(3, 2))
    assert {("L", 1), ("R", 1)} in found.communities() and len(found.communities()) == 3
    assert len(nearkin.detect(sparse.csr_array((2, 11)), bipartite=True).right.labels) == 11
    mixed = pd.DataFrame({"user": ["7", "x"], "item": [7, 8]})
    assert nearkin.detect(mixed, bipartite=True).to_pandas()["node"].tolist() == ["7", "x", 7, 8]
    for empty in ([], np.empty((0, 2), int), sparse.csr_array((0, 0)), nx.Graph(), igraph.Graph()):
        assert nearkin.detect(empty, bipartite=True).left.labels.tolist() == []
    assert not hasattr(nearkin.detect([(0, 1)]), "left")


def with_sides(*sides):
    graph = nx.path_graph(len(sides))
    nx.set_node_attributes(graph, dict(enumerate(sides)), "bipartite")
    return graph


@pytest.mark.parametrize(
    ("graph", "options", "error", "words"),
    [
        (with_sides(0, 1, 1), {}, ValueError, r"the edge \(1, 2\) has both ends on one side"),
        (with_sides(0, 1, None), {}, ValueError, "'bipartite', which node 2 lacks"),
        (with_sides(0, 1, 2), {}, ValueError, "3 values"),
        (with_sides(0, 1), {"directed": True}, ValueError, "does not go with directed=True"),
        (igraph.Graph([(0, 1)]), {}, ValueError, "'type', which node 0 lacks"),
        ([(0, 1)], {"nodes": 2}, TypeError, "`nodes` is a pair"),
        (np.array([[0, 1]]), {"nodes": (1, 1)}, ValueError, "not below the 1 nodes"),
        ([(0, 1)], {"nodes": ([0], [2])}, ValueError, "no node 1"),
        ([(0, 1)], {"self_loops": "keep"}, ValueError, "self_loops='keep'"),
        (np.ones((4, 5)), {"nodes": ("abcd", "abcd")}, ValueError, "4 ids for a side of 5"),
        (np.ones((9, 3)), {}, ValueError, "csr_array"),
        (np.ones((9, 2)), {}, ValueError, "csr_array"),
    ],
)
def test_bad_input(graph, options, error, words):
    with pytest.raises(error, match=words):
        nearkin.detect(graph, bipartite=True, **options)


def test_an_array_of_ratings_and_times_gets_a_notice(matrix):
    ratings = np.array(rows_of(matrix[:5]))
    with pytest.warns(nearkin.Notice, match="matrix with 4 right nodes"):
        nearkin.Graph(np.c_[ratings, np.arange(len(ratings))], bipartite=True)
    assert nearkin.Graph(matrix[:, :4] > 0, bipartite=True).node_count == 124


def test_a_file_never_gets_other_ids(tmp_path):
    for graph in (with_sides(0, 1), [("a", "b")]):
        with pytest.raises(ValueError, match="lose these node ids"):
            nearkin.convert(graph, tmp_path / "a.csr", bipartite=True)
