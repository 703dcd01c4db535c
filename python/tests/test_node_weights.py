"""The weights of nodes, in each form that a caller may hold them in."""

import igraph
import nearkin
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

CPM = {"objective": "cpm", "resolution": 0.02, "absolute_resolution": True, "effort": "fast"}
FLAGS = ("--objective=cpm", "--resolution=0.02", "--absolute-resolution", "--effort=fast")

pytestmark = pytest.mark.filterwarnings("ignore:.*(tab-separated|one weight a line|read as text)")


@pytest.fixture
def sizes():
    return np.random.default_rng(5).integers(1, 40, 300) / 10


def written(path, pairs):
    path.write_text("".join(f"{node}\t{weight}\n" for node, weight in pairs))
    return path


def by_text(found):
    return dict(zip(map(str, found.nodes), found.labels.tolist(), strict=True))


@pytest.mark.parametrize("name", [int, lambda i: 3 * i - 20, "cell,{}".format])
def test_every_form_gives_what_the_command_does(edges, sizes, name, command, tmp_path):
    rows = [(name(source), name(target)) for source, target in edges.tolist()]
    by_node = dict(zip(map(name, range(300)), sizes.tolist(), strict=True))
    path = written(tmp_path / "sizes.tsv", by_node.items())
    expected = command(rows, *FLAGS, "--node-weights", path)
    assert by_text(nearkin.detect(rows, **CPM)) != expected
    graph = nx.Graph(rows)
    nx.set_node_attributes(graph, by_node, "size")
    for source in (tmp_path / "edges.tsv", pd.DataFrame(rows), graph):
        listed = [by_node.get(id) or by_node[int(id)] for id in nearkin.Graph(source).nodes]
        forms = [by_node, pd.Series(by_node)[::-1], path, str(path), iter(listed)]
        forms += [np.float32(listed), pl.Series(listed), pd.Series(listed)]
        for form in forms + ["size", graph.nodes(data="size")] * (source is graph):
            assert by_text(nearkin.detect(source, node_weights=form, **CPM)) == expected


def test_matrices_and_igraph_count_their_nodes(edges, sizes, command, tmp_path):
    path = tmp_path / "sizes.txt"
    np.savetxt(path, sizes, "%g")
    expected = command(edges, *FLAGS, "--node-weights", path)
    graph = igraph.Graph(edges.tolist(), vertex_attrs={"size": sizes})
    matrix = sparse.csr_array(graph.get_adjacency_sparse())
    cells = pd.Series(sizes, [f"cell{row}" for row in range(300)])
    for source, form in [
        (graph, "size"),
        (graph, path),
        (matrix, cells),
        (matrix.toarray(), sizes),
    ]:
        assert by_text(nearkin.detect(source, node_weights=form, **CPM)) == expected


@pytest.mark.parametrize("name", [int, "n{}".format])
def test_each_side_of_a_bipartite_graph_has_its_own(edges, name, tmp_path):
    rows = [(name(source), name(target)) for source, target in edges.tolist()]
    nodes = nearkin.Graph(rows, bipartite=True).nodes.tolist()
    sizes = dict(zip(nodes, np.random.default_rng(6).integers(1, 9, len(nodes)), strict=True))
    path = written(tmp_path / "sizes.tsv", ((f"{s}{id}", size) for (s, id), size in sizes.items()))
    for form in (sizes, list(sizes.values()), pd.Series(sizes), path):
        found = nearkin.detect(rows, bipartite=True, node_weights=form, max_size=50, effort="fast")
        sums = np.bincount(found.labels, list(sizes.values()))
        assert 40 < sums.max() == found.quality["sizes"]["heaviest"] <= 50


def test_the_potts_model_is_level_with_igraph(edges, sizes):
    def quality(labels):
        inside = (labels[edges[:, 0]] == labels[edges[:, 1]]).sum()
        return inside - 0.01 * ((np.bincount(labels, sizes) ** 2).sum() - (sizes**2).sum())

    graph = igraph.Graph(edges.tolist())
    theirs = graph.community_leiden("CPM", resolution=0.02, node_weights=sizes.tolist())
    ours = nearkin.detect(graph, node_weights=sizes, **CPM | {"effort": "default"})
    assert quality(ours.labels) >= 0.98 * quality(np.array(theirs.membership)) > 0


def test_a_graph_and_its_file_keep_them(edges, sizes, tmp_path):
    graph = nearkin.Graph(edges, node_weights=sizes)
    assert graph.has_node_weights and "300 weighted nodes" in repr(graph)
    np.savetxt(tmp_path / "edges.txt", edges, "%d")
    path, files = written(tmp_path / "sizes.tsv", enumerate(sizes)), set()
    for source, form in [(edges, sizes), *((tmp_path / "edges.txt", one) for one in (sizes, path))]:
        nearkin.convert(source, tmp_path / "a.csr", node_weights=form)
        files.add((tmp_path / "a.csr").read_bytes())
    assert len(files) == 1
    assert nearkin.detect(tmp_path / "a.csr", **CPM).quality == nearkin.detect(graph, **CPM).quality
    with pytest.warns(nearkin.Notice, match="weights of the nodes are ignored"):
        nearkin.detect(graph)


def test_the_degrees_of_networkx_are_weights():
    graph = nx.star_graph("abcd")
    figures = nearkin.evaluate(graph, [0, 0, 1, 1], node_weights=graph.degree)
    assert (figures["sizes"]["lightest"], figures["sizes"]["heaviest"]) == (2, 4)


PATH = nx.path_graph("cab")
PATH.nodes["a"]["size"] = 1


@pytest.mark.parametrize(
    ("weights", "error", "words"),
    [
        ([1, 2], ValueError, r"shape \(2,\), for 3 nodes"),
        ([-1, 2, 3], ValueError, "node 'c' weighs -1"),
        ([1, 2, np.inf], ValueError, "node 'b' weighs inf"),
        ([1, None, 3], ValueError, "node 'a' no weight"),
        (pd.Series([1, pd.NA, 3], dtype="Int64"), ValueError, "node 'a' no weight"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), ValueError, "node 'a' no weight"),
        (["1", "2", "3"], TypeError, "real numbers"),
        ({"a": 1, "b": 1}, ValueError, "node 'c' no weight"),
        (dict.fromkeys("abcd", 1), ValueError, "no node 'd'"),
        (pd.Series(1, list("abca")), ValueError, "node 'a' two weights"),
        ("size", ValueError, "node 'c' no weight"),
        ("mass", ValueError, "no node has the attribute 'mass'"),
        ({1, 2, 3}, TypeError, "type set"),
        (2, TypeError, "a sequence"),
    ],
)
def test_bad_weights(weights, error, words):
    with pytest.raises(error, match=words):
        nearkin.detect(PATH, node_weights=weights, **CPM)


def test_a_node_that_is_too_heavy_is_named():
    with pytest.raises(ValueError, match="node 'c' alone weighs 9, which is more than max_size=3"):
        nearkin.detect(PATH, node_weights=[9, 1, 1], max_size=3)


def test_a_bad_file_names_the_line_and_the_node(tmp_path):
    path = written(tmp_path / "sizes.tsv", [("a", 1), ("b", 2), ("z", 3)])
    with pytest.raises(ValueError, match=r"sizes.tsv.*3.*'z' is not a node"):
        nearkin.Graph(PATH, node_weights=path)
    with pytest.raises(FileNotFoundError):
        nearkin.Graph([(0, 1)], node_weights="size")


@pytest.mark.parametrize("options", [{}, {"objective": "map"}, {"method": "lpa"}])
def test_weights_that_nothing_would_use_are_refused(options):
    with pytest.raises(ValueError, match="`node_weights` would be ignored"):
        nearkin.detect(PATH, node_weights=[1, 2, 3], **options)


def test_a_search_has_no_use_for_them():
    with pytest.raises(ValueError, match="`node_weights` would be ignored"):
        nearkin.neighbors(PATH, node_weights=[1, 2, 3])
